"""How long an expression is to read."""

from functools import lru_cache

import sympy as sp


@lru_cache(maxsize=1 << 14)
def length(expr: sp.Basic) -> float:
    """About the number of operations, with long numbers counted by their digits.

    >>> length(sp.Rational(61, 64)) < length(sp.sin(5 * sp.asin(sp.Rational(1, 4))))
    True
    """
    if expr.is_Rational:
        return float((expr.q != 1) + (expr.p.bit_length() + expr.q.bit_length()) / 16)
    if expr.is_Add or expr.is_Mul:
        own = len(expr.args) - 1 - 0.75 * (expr.args[0] is sp.S.NegativeOne and expr.is_Mul)
    elif expr.is_Pow:
        return 1 + length(expr.base) + (0 if expr.exp in (sp.S.Half, -1) else length(expr.exp))
    else:
        own = bool(expr.args)
    return float(own + sum(map(length, expr.args)))
