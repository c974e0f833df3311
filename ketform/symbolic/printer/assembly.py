"""Building SymPy products quickly.

A state has thousands of products of the same few factors. Where SymPy would find nothing to
combine, they are put in its own order here, which gives the expression that it would have made.
"""

from collections.abc import Sequence
from functools import cmp_to_key, lru_cache

import sympy as sp

from ketform.symbolic.printer.length import length
from ketform.symbolic.sinc import sincd

ROOT_TWO = sp.sqrt(2)

_in_sympy_order = cmp_to_key(lru_cache(maxsize=1 << 14)(sp.Basic.compare))


@lru_cache(maxsize=1 << 12)
def _base(factor: sp.Expr) -> sp.Expr | None:
    """What a factor would be combined by, or None if it may combine in other ways."""
    if factor.func is sp.exp:
        return sp.E if factor.free_symbols and factor.args[0].is_Mul else None
    base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
    return base if base.func in (sp.sin, sp.cos, sincd) or factor in (sp.I, ROOT_TWO) else None


def product(coefficient: sp.Rational, factors: Sequence[sp.Expr]) -> sp.Expr:
    """The same as `sp.Mul(coefficient, *factors)`."""
    factors = [factor for factor in factors if factor is not sp.S.One]
    bases = {*map(_base, factors)}
    if None in bases or len(bases) < len(factors) or not coefficient.p:
        return sp.Mul(coefficient, *factors)
    first = () if coefficient is sp.S.One else (coefficient,)
    return sp.Mul(*first, *sorted(factors, key=_in_sympy_order), evaluate=False)


def phase(angle: sp.Expr) -> sp.Expr:
    """exp(i·angle), with what the terms of the angle share outside the bracket if that is shorter.

    >>> a, b = sp.symbols("a b", real=True)
    >>> phase(-a / 2 - b / 2), phase(a / 2 + b)
    (exp(-I*(a + b)/2), exp(I*(a/2 + b)))
    """
    exponent = sp.I * angle
    if angle.is_Add:
        scale, bracket = angle.primitive()
        if all(term.as_coeff_Mul()[0] < 0 for term in bracket.args):
            scale, bracket = -scale, -bracket
        exponent = min(exponent, sp.Mul(scale, sp.I, bracket), key=length)
    # With real symbols, there is nothing to evaluate.
    symbols = angle.free_symbols
    is_plain = symbols and not any(s.is_integer for s in symbols) and not angle.has(sp.Function)
    return sp.exp(exponent, evaluate=not is_plain)
