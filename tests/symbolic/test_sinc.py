import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy as sp

from ketform import KetformError, sincd

x, v = sp.symbols("x v", real=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
n = sp.Symbol("n", integer=True, positive=True)


def by_sum(size, point, order=0):
    """The mean of the N exponentials, differentiated term by term."""
    rates = (2 * np.arange(2**size) + 1 - 2**size) / 2**size
    return np.mean((1j * rates) ** order * np.exp(1j * rates * point)).real


@pytest.mark.parametrize("size", [0, 1, 3, 7])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_every_route_to_a_number_agrees_with_the_sum(size, order):
    general = sincd(n if size else 0, x).diff(x, order)
    functions = [sp.lambdify((n, x), general, module) for module in ("numpy", "math", "mpmath")]
    for point in (sp.S.Zero, sp.pi, 2**size * sp.pi, -(2 ** (size + 1)) * sp.pi, sp.S(2)):
        values = [f(size, float(point)) for f in functions]
        values.append(general.subs({n: size, x: point}))
        values.append(general.subs(x, point).subs(n, size))
        values.append(general.evalf(subs={n: size, x: point}))
        values.append(sincd(size, x).diff(x, order).subs(x, float(point)))
        expected = by_sum(size, float(point), order)
        assert [float(value) for value in values] == pytest.approx([expected] * 7, abs=1e-12)


def test_lambdify_broadcasts_both_arguments():
    sizes, points = np.array([[1], [2], [5]]), np.pi * np.arange(-4, 5) / 2
    expected = [[by_sum(size, point) for point in points] for size in (1, 2, 5)]
    assert np.allclose(sp.lambdify((n, x), sincd(n, x))(sizes, points), expected)


def test_precision_holds_at_64_qubits_and_beside_a_zero():
    for turns in (2**62 + sp.Rational(3, 10), 1 + sp.Rational(1, 10**40)):
        with mpmath.workdps(120):
            point = mpmath.pi * turns.p / turns.q
            expected = mpmath.sin(point) / 2**64 / mpmath.sin(point / 2**64)
            assert abs(sincd(64, sp.pi * turns).evalf(30) / expected - 1) < 1e-28


def test_floats_at_a_singularity():
    formula = sincd(3, sp.pi * (v - k))
    assert [formula.subs({v: value, k: 3}) for value in (3.0, 4.0, 11.0)] == [1, 0, -1]


@pytest.mark.parametrize("rule", [sp.cos, sp.sin, sp.exp, sp.Product, sp.Sum, sp.Piecewise])
@pytest.mark.parametrize("size", [3, n])
def test_rewrites(rule, size):
    written = sincd(size, x).rewrite(rule)
    assert not written.has(sincd)
    assert complex(written.subs(n, 3).doit().subs(x, 1.3)) == pytest.approx(by_sum(3, 1.3))


def test_the_guarded_ratio_holds_at_its_singularities():
    written = sincd(3, x).rewrite(sp.Piecewise)
    assert [written.subs(x, point) for point in (0, 8 * sp.pi)] == [1, -1]


def test_series_and_limits():
    assert sincd(2, x).series(x, 0, 6) == (sp.cos(x / 2) * sp.cos(x / 4)).series(x, 0, 6)
    assert sp.expand(sincd(n, x).series(x, 0, 3).coeff(x, 2) + (1 - 2 ** (-2 * n)) / 6) == 0
    assert sp.limit(sincd(3, sp.pi * (v - 2)), v, 2) == 1
    slope = sp.limit(sincd(7, x) / (x - sp.pi), x, sp.pi)
    assert float(slope) == pytest.approx(by_sum(7, math.pi, 1))


def test_it_is_an_ordinary_real_even_function():
    formula = sincd(n, sp.pi * (v - k))
    assert formula.args[1] == sp.pi * (v - k)
    assert formula == sincd(n, sp.pi * (k - v)) == sincd(n, -sp.pi * (v - k))
    assert formula.is_real and sp.conjugate(formula) == formula and sp.im(formula) == 0
    assert sp.Abs(sp.exp(sp.I * x) * formula) ** 2 == formula**2
    assert pickle.loads(pickle.dumps(formula.diff(v) + formula)) == formula.diff(v) + formula
    assert sp.latex(sincd(3, x) ** 2) == r"\operatorname{sincd}_{3}^{2}{\left(x \right)}"
    assert sp.simplify(formula).has(sincd)


@pytest.mark.parametrize("size", [-1, sp.S.Half, 2.5])
def test_a_bad_size_is_refused(size):
    with pytest.raises(KetformError, match="number of qubits"):
        sincd(size, x)
