"""Closed forms stay short when their symbols are given values."""

import numpy as np
import pytest
import sympy as sp
from sympy import I, cos, exp, pi, sin, sqrt

import ketform as kf
from ketform import algorithms as alg
from ketform.symbolic.printer import tidy
from tests import reference


@pytest.mark.parametrize(("size", "value"), [(2, 1.7), (2, 0.2), (2, sp.Rational(7, 6))])
def test_a_sinc_state_is_not_opened_into_nested_roots(size, value):
    circuit = alg.encode_frequency(size, value)
    state = kf.statevector(circuit)
    assert np.allclose(np.array(state, dtype=complex).ravel(), reference.state(circuit))
    assert max(map(sp.count_ops, state)) <= 12


def test_a_sinc_at_sixths_of_a_turn_is_a_surd():
    assert kf.sincd(2, 2 * pi / 3) == sqrt(3) / 4
    assert kf.sincd(5, 32 * pi / 3) == sp.Rational(1, 32)


def test_a_sine_and_a_cosine_keep_one_angle():
    half = 15 * pi / 64
    expected = sin(half) ** 2 * cos(half) ** 9
    assert kf.amplitude(alg.binomial(11, 2 * half), 3) == expected
    assert tidy(cos(pi / 2 - half) ** 2 * cos(half) ** 9) == expected


def test_the_golden_ratio_has_one_power_at_any_size():
    n, k = sp.Symbol("n", integer=True, positive=True), sp.Symbol("k", integer=True)
    formula = kf.probability(alg.fibonacci(n), k)
    found = [float(formula.subs({n: 3, k: x})) for x in range(8)]
    assert np.allclose(found, np.abs(reference.state(alg.fibonacci(3))) ** 2)
    assert sp.count_ops(formula) < 20
    assert "k" in sp.latex(formula)  # SymPy's printer tries n = 0 in bit(k, n − 1).


def test_a_phase_has_its_common_factor_outside():
    a, b = sp.symbols("a b", real=True)
    assert kf.unitary(kf.Circuit(1).rz(a, 0).rz(b, 0))[0, 0] == exp(-I * (a + b) / 2)


def test_sympy_may_try_any_size_in_a_sinc():
    n, x = sp.Symbol("n", integer=True, positive=True), sp.Symbol("x", real=True)
    formula = kf.sincd(n - 1, x)
    assert formula.subs(n, 0) is sp.nan
    assert formula.is_constant() is not True
    assert (2 * formula).equals(formula) is not True


def test_mirrored_terms_keep_a_fractional_coefficient():
    """A coefficient with a factor √2 is held as a half of another."""
    a = sp.Symbol("a", real=True)
    circuit = kf.Circuit(2).x(0).ry(a, 0).append(kf.Circuit(2).rxx(a, 1, 0).t(1).power(5))
    state = np.array(kf.statevector(circuit).subs(a, 0.7), dtype=complex).ravel()
    assert np.allclose(state, reference.state(circuit, {a: 0.7}))


def test_a_symbol_inside_floor_stays_real():
    v = sp.Symbol("v")
    nearest = kf.probability(alg.encode_frequency(3, v), sp.floor(v))
    assert float(nearest.subs(v, 4.7)) == pytest.approx(0.12895**2 + 0.34953**2, abs=1e-5)
    circuit = kf.Circuit(1).x(0).power(sp.floor(v)).p(2 * pi * v, 0)
    assert complex(kf.amplitude(circuit, 1).subs(v, 1.25)) == pytest.approx(1j)


def test_mirrored_terms_may_both_vanish():
    """Their coefficients are sums of cube roots of unity."""
    a = sp.Symbol("a", real=True)
    body = kf.Circuit(2).t(1).p(a, 0).rxx(pi / 3, 1, 0)
    circuit = kf.Circuit(2).sx(0).cx(1, 0).cx(0, 1).h(1).append(body.power(5))
    chances = np.abs(reference.state(circuit, {a: 0.7})) ** 2
    found = [complex(kf.probability(circuit, x).subs(a, 0.7)) for x in range(4)]
    assert np.allclose(found, chances)
    mean = complex(kf.expectation(circuit, "Z0").subs(a, 0.7))
    assert mean == pytest.approx(chances @ [1, -1, 1, -1])
