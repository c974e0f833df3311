"""Conjugates and squared moduli of formulas whose symbols are real."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from itertools import combinations

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.budget import current_budget, spend
from ketform.symbolic.printer import tidy
from ketform.symbolic.sizes import length, shortest, tidiest

_CROSSED = 4
_TIDIED, _LONGEST = 200, 10_000  # in operations
_TIDYING = 1_000_000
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
    if value.is_Pow and value.exp.is_integer and value.base.has(sp.I):
        return squared_modulus(value.base) ** value.exp
    other = conjugate(value)
    if value.is_Add and _are_exclusive(value.args):
        return sp.Add(*map(squared_modulus, value.args))
    if not value.is_Add or other == value:
        return value * other
    spend(30 * length(value), f"the formula grew to {length(value):,.0f} operations")
    real, imaginary = parts(value)
    if length(real) + length(imaginary) > _LONGEST:
        return value * other
    forms = [real**2 + imaginary**2]
    if length(value) <= _TIDIED:
        with current_budget().part(_TIDYING):
            forms = [tidiest(value, lambda z: z * conjugate(z)), *_by_terms(value), *forms]
            forms.append(tidy(real) ** 2 + tidy(imaginary) ** 2)
    return shortest([form for form in forms if not form.has(sp.I)] or forms)


def _by_terms(value: sp.Add) -> list[sp.Expr]:
    """|a + b|² = |a|² + |b|² + 2·Re(a·b̄), for a sum of a few terms."""
    if len(value.args) > _CROSSED:
        return []
    crossed = sp.Add(*(a * conjugate(b) for a, b in combinations(value.args, 2)))
    return [tidy(sp.Add(*map(squared_modulus, value.args))) + tidy(2 * parts(crossed)[0])]


@lru_cache(maxsize=1 << 12)
def parts(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part, with nothing multiplied out.

    >>> x = sp.Symbol("x", real=True)
    >>> parts(1 + sp.I * sp.exp(sp.I * x))
    (1 - sin(x), cos(x))
    """
    if value.is_Add:
        real, imaginary = zip(*map(parts, value.args), strict=True)
        return sp.Add(*real), sp.Add(*imaginary)
    if value.is_Mul:
        return reduce(_times, map(parts, value.args))
    other = conjugate(value)
    if other == value:
        return value, sp.S.Zero
    if value.is_Pow and value.exp.is_Integer and 1 < value.exp <= _CROSSED:
        return reduce(_times, [parts(value.base)] * value.exp)
    if isinstance(value, sp.exp) and not (angle := sp.expand_mul(value.exp / sp.I)).has(sp.I):
        return sp.cos(angle), sp.sin(angle)
    return (value + other) / 2, (value - other) / (2 * sp.I)


def _times(x: tuple[sp.Expr, sp.Expr], y: tuple[sp.Expr, sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    if x[1] is sp.S.Zero and y[1] is sp.S.Zero:
        return x[0] * y[0], sp.S.Zero
    return x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]


def as_real(value: sp.Expr) -> sp.Expr:
    """A value that is known to be real, written without i unless that makes it very long."""
    if (
        not value.has(sp.I)
        or length(value) > _LONGEST
        or length(real := parts(value)[0]) > _LONGEST
    ):
        return value
    with current_budget().part(_TIDYING):
        tidied = tidy(real) if length(real) <= _TIDIED else real
    return real if tidied.has(sp.I) else tidied
