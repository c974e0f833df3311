"""The sequences that stand in for quotients where those would be 0/0."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

from ketform.symbolic.powers.functions import chebyshevu, recurrence

m = sp.Symbol("m", integer=True)
x = sp.Symbol("x", real=True)


@pytest.mark.parametrize("order", [-5, -2, -1, 0, 3, 12])
@pytest.mark.parametrize("point", [-1, sp.Rational(-2, 3), 0, sp.cos(1), 1])
def test_chebyshev_and_its_derivative_match_the_polynomial(order, point):
    polynomial, formula = sp.chebyshevu(order, x), chebyshevu(m, x)
    for mine, theirs in ((formula, polynomial), (formula.diff(x), polynomial.diff(x))):
        expected = pytest.approx(float(theirs.subs(x, point)), abs=1e-10)
        assert float(mine.subs({m: order, x: point})) == expected
        assert float(mine.evalf(subs={m: order, x: point})) == expected
    for module in ("numpy", "scipy", "mpmath", "math"):
        value = sp.lambdify((m, x), formula, module)(order, float(point))
        assert float(value) == pytest.approx(float(polynomial.subs(x, point)), abs=1e-10)


def test_chebyshev_of_a_large_order_keeps_its_digits():
    with mpmath.workdps(40):
        expected = float(mpmath.sin(mpmath.mpf(10**6 + 1) / 3) / mpmath.sin(mpmath.mpf(1) / 3))
    assert float(chebyshevu(10**6, sp.cos(sp.Rational(1, 3)))) == pytest.approx(expected, rel=1e-13)
    assert chebyshevu(200, 0.3) == pytest.approx(np.sin(201 * np.arccos(0.3)) / np.sqrt(0.91))


def test_recurrence_is_the_sum_over_roots():
    coefficients = (x, sp.I / 2, -1)
    chi = np.array([1, -0.3, -0.5j, 1])
    roots = np.roots(chi)
    formula = recurrence(m, *coefficients)
    for index in (-3, 0, 2, 9):
        expected = pytest.approx(np.sum(roots**index / np.polyval(np.polyder(chi), roots)))
        assert complex(formula.subs({m: index, x: sp.Rational(3, 10)})) == expected
        assert sp.lambdify((m, x), formula)(np.array([index]), 0.3)[0] == expected


def test_recurrence_derivative():
    formula = recurrence(m, x, 2 * x, 1)
    terms = [0, 0, 1]
    while len(terms) < 8:
        terms.append(x * terms[-1] + 2 * x * terms[-2] + terms[-3])
    assert formula.diff(x).subs({m: 7, x: 2}) == terms[7].diff(x).subs(x, 2)


@pytest.mark.parametrize("formula", [chebyshevu(m, x), recurrence(m, x, 1)])
def test_ordinary_sympy(formula):
    assert pickle.loads(pickle.dumps(formula)) == formula
    assert "m" in sp.latex(formula**2)
