"""Expressions as plain sums of monomials in exponentials.

Linear algebra is done in this form. A tidied expression is shorter, but it hides relations, such as
that of √(2 + √2) to exp(iπ/8), so products of tidied entries do not cancel.
"""

import cmath
from functools import lru_cache

import sympy as sp
from flint import fmpq_poly, fmpz_poly

from ketform.circuits.operations import Ops, Qubits
from ketform.circuits.transforms import relabel
from ketform.symbolic.budget import spend
from ketform.symbolic.powers import algebra
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.evolution import Machine, ring_for
from ketform.symbolic.ring.layout import Layout
from ketform.symbolic.ring.nodes import read
from ketform.symbolic.ring.terms import Terms, multiplied
from ketform.symbolic.ring.values import Value
from ketform.symbolic.sinc import sincd

# A denominator is cleared if it is a sum of roots of unity of at most twice this order.
_LARGEST_FIELD = 512


def opened(value: sp.Expr) -> sp.Expr:
    """The value with every bracket opened.

    >>> opened(sp.sqrt(2 + sp.sqrt(2)) * sp.exp(sp.I * sp.pi / 8)), opened(1 / (1 + sp.I))
    (1 + exp(I*pi/4), 1/2 - I/2)
    """
    if value.is_Atom:
        return value
    parts = {f: f.rewrite(sp.cos) for f in value.atoms(sincd) if f.args[0].is_Integer}
    parts |= {p: _as_cosine(p) for p in value.atoms(sp.Pow) if p.is_number and p.base.is_Add}
    node = read(value.xreplace(parts))
    ring = Ring([node])
    return _written(ring, ring.evaluate(node))


def opened_matrix(ops: Ops, qubits: Qubits) -> sp.ImmutableMatrix:
    """The matrix of operations on some qubits, the first being the lowest bit."""
    local = relabel(ops, lambda some: tuple(map(qubits.index, some)))
    ring = ring_for(local)
    columns = Machine(ring).columns(local, tuple(range(len(qubits))))
    size = len(columns)
    return sp.ImmutableMatrix(
        size, size, lambda row, x: _written(ring, columns[x][row]) if row in columns[x] else 0
    )


@lru_cache(maxsize=256)
def _as_cosine(power: sp.Pow) -> sp.Expr:
    """A nested root that is twice the cosine of a rational multiple of π, in exponentials."""
    if power.exp.is_Integer or not (2 * power.exp).is_Integer:
        return power
    root = sp.sqrt(power.base)
    angle = algebra.root_of_unity(cmath.exp(1j * cmath.acos(complex(root) / 2)))
    if angle is None or not algebra.vanishes(root - 2 * sp.cos(angle)):
        return power
    return (sp.exp(sp.I * angle) + sp.exp(-sp.I * angle)) ** (2 * power.exp)


def _written(ring: Ring, value: Value) -> sp.Expr:
    layout, reduce = ring.layout, ring.relations.reduce
    (above,), below = ring.fractions([value])
    below, scale = reduce(below)
    if max(map(abs, below)) < layout.half <= _LARGEST_FIELD and len(below) > 1:
        inverse, common = _reciprocal(layout, below)
        above, below = multiplied(layout, above, inverse), {0: common}
    above, other = reduce(above)
    if below.keys() == {0}:
        return _sum(layout, above, sp.Rational(scale, other * below[0]))
    return _sum(layout, above, sp.Rational(scale, other)) / _sum(layout, below, sp.S.One)


def _reciprocal(layout: Layout, terms: Terms) -> tuple[Terms, int]:
    """(p, d) with p/d the inverse of a sum of roots of unity."""
    polynomial = fmpq_poly([terms.get(turn, 0) for turn in range(layout.half)])
    _, inverse, _ = polynomial.xgcd(fmpq_poly(fmpz_poly.cyclotomic(2 * layout.half)))
    coefficients = enumerate(inverse.numer().coeffs())
    return {turn: int(c) for turn, c in coefficients if c}, int(inverse.denom())


def _sum(layout: Layout, terms: Terms, scale: sp.Expr) -> sp.Expr:
    spend(150 * len(terms), "the entries of a matrix grew too long")
    return sp.Add(
        *(
            sp.Mul(
                c * scale,
                sp.exp(sp.I * sp.pi * sp.Rational(key & layout.turn_mask, layout.half)),
                *(digit.raised(exponent) for digit, exponent in layout.exponents(key)),
            )
            for key, c in terms.items()
        )
    )
