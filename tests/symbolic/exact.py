"""Turning formulas into numbers, with nothing of the package but `sincd`'s own `evalf`."""

import numpy as np
import sympy as sp


def numbers(formulas, values=None):
    """An array of the formulas' values. No Float may be in them."""
    formulas = sp.Matrix(formulas)
    assert not formulas.has(sp.Float)
    point = {symbol: sp.Rational(str(value)) for symbol, value in (values or {}).items()}
    known = {}

    def value(expr):
        if expr not in known:
            if expr.is_Add or expr.is_Mul:
                known[expr] = (np.sum if expr.is_Add else np.prod)([*map(value, expr.args)])
            else:
                known[expr] = complex(expr.xreplace(point).evalf(20))
        return known[expr]

    return np.array([[*map(value, row)] for row in formulas.tolist()])
