"""Conjugates and squared moduli of formulas whose symbols are real."""

from collections.abc import Sequence
from itertools import combinations

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.sizes import length, shortest, tidiest

_EXPANDED = 400
_MOST_EXCLUSIVE = 64


def conjugate(value: sp.Expr) -> sp.Expr:
    """The complex conjugate. SymPy's own cannot tell that √(1 − sin²x) is real."""
    roots = {
        power: (-power.base) ** power.exp * sp.exp(-sp.I * sp.pi * power.exp)
        for power in value.atoms(sp.Pow)
        if power.base.is_negative and not power.exp.is_integer
    }
    return value.xreplace({sp.I: -sp.I, **roots})


def _are_exclusive(terms: Sequence[sp.Expr]) -> bool:
    """Whether the terms hold δ(k, a), δ(k, b), … for one k, where a, b, … all differ."""
    deltas = [
        {f.args[0]: f.args[1] for f in sp.Mul.make_args(term) if isinstance(f, bits.delta)}
        for term in terms
    ]
    return len(terms) <= _MOST_EXCLUSIVE and all(
        any((first[k] - second[k]).is_zero is False for k in first if k in second)
        for first, second in combinations(deltas, 2)
    )


def squared_modulus(value: sp.Expr) -> sp.Expr:
    """|value|², factor by factor, so that a product stays a product.

    >>> x = sp.Symbol("x", real=True)
    >>> squared_modulus(sp.exp(sp.I * x) * sp.cos(x) / 2)
    cos(x)**2/4
    """
    if isinstance(value, sp.Piecewise):
        return sp.Piecewise(*((squared_modulus(part), where) for part, where in value.args))
    if value.is_Mul:
        return sp.Mul(*map(squared_modulus, value.args))
    if value.is_Pow and value.base in (-1, sp.I, -sp.I):
        return sp.S.One
    other = conjugate(value)
    if value.is_Add and _are_exclusive(value.args):
        return sp.Add(*map(squared_modulus, value.args))
    if not value.is_Add or other == value:
        return value * other
    forms = [tidiest(value * other)]
    if length(value) <= _EXPANDED:
        real, imaginary = (sp.expand_mul(x / 2) for x in (value + other, (value - other) / sp.I))
        if not real.has(sp.I) and not imaginary.has(sp.I):
            forms.append(real**2 + imaginary**2)
    return shortest(forms)
