"""Sums over eigenvalues, written with one phase in front."""

from collections.abc import Sequence

import sympy as sp

from ketform.symbolic.moduli import conjugate, parts
from ketform.symbolic.printer.angles import write_angle
from ketform.symbolic.printer.assembly import phase
from ketform.symbolic.ring.nodes import Linear, linear
from ketform.symbolic.sizes import shortest


def collected(angle: sp.Expr) -> sp.Expr:
    """π(v − k), and not πv − πk."""
    return shortest((angle, write_angle(linear(angle))))


def phased_sum(terms: Sequence[sp.Expr]) -> sp.Expr:
    """The sum, with each term's exponentials joined, and what all of them share taken out.

    >>> a, b, x, y = sp.symbols("a b x y", real=True)
    >>> phased_sum([x * sp.exp(sp.I * (a + b)), y * sp.exp(sp.I * a) * sp.exp(-sp.I * b)])
    (x*exp(I*b) + y*exp(-I*b))*exp(I*a)
    """
    pairs = [_split(term) for term in terms if term != 0]
    if not any(angle for _, angle in pairs):
        return sp.Add(*terms)
    shared = {
        atom: weight
        for atom, weight in pairs[0][1].items()
        if all(angle.get(atom) == weight for _, angle in pairs)
    }
    inside = sp.Add(
        *(
            size * _phase({atom: x for atom, x in angle.items() if atom not in shared})
            for size, angle in pairs
        )
    )
    if inside.has(sp.I) and conjugate(inside) == inside:
        inside = parts(inside)[0]  # Conjugate terms pair into cosines.
    return _phase(shared) * inside


def _split(term: sp.Expr) -> tuple[sp.Expr, Linear]:
    """(r, φ) with the term equal to r·exp(iφ)."""
    factors = sp.Mul.make_args(term)
    size = sp.Mul(*(f for f in factors if not isinstance(f, sp.exp)))
    exponent = sp.Add(*(f.exp for f in factors if isinstance(f, sp.exp)))
    angle = linear(-sp.I * exponent)
    return (term, {}) if any(atom.has(sp.I) for atom in angle) else (size, angle)


def _phase(angle: Linear) -> sp.Expr:
    return phase(write_angle(angle))
