import cmath
import math

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform import Circuit
from ketform import algorithms as alg
from tests import reference
from tests.proofs.test_amplitudes import delta, j, k, n, sinc, v


@pytest.mark.parametrize("size", [3, n])
def test_the_sinc(size):
    result = kf.verify(alg.encode_frequency(size, v), sinc(size), outcome=k)
    assert result and result.ok and result.counterexample is None
    assert result.max_error < 1e-13 and result.comparisons >= 2 * result.points > 20
    assert "Agrees" in str(result) and "Agrees" in result._repr_html_()


@pytest.mark.parametrize("form", [sp.Product, sp.Sum, sp.Piecewise, sp.exp])
def test_other_spellings(form):
    assert kf.verify(alg.encode_frequency(3, v), sinc(3).rewrite(form), outcome=k)


def test_a_wrong_formula_has_a_counterexample():
    circuit = alg.encode_frequency(3, v)
    result = kf.verify(circuit, sp.conjugate(sinc(3)), outcome=k)
    found = result.counterexample
    assert not result and result.max_error == pytest.approx(abs(found.left - found.right))
    assert found.left == pytest.approx(
        reference.state(circuit, {v: found.values[v]})[found.outcome]
    )
    assert found.right == pytest.approx(found.left.conjugate())


def test_nan_at_a_singular_point_is_a_failure():
    result = kf.verify(alg.encode_frequency(3, v), sinc(3).rewrite(sp.sin), outcome=k)
    found = result.counterexample
    assert not result.ok and result.max_error == math.inf and cmath.isnan(found.right)
    assert (found.values[v] - found.outcome) % 8 == 0
    assert not kf.verify(Circuit(1), math.nan, outcome=0).ok
    assert not kf.verify(Circuit(1), [1, math.nan]).ok


@pytest.mark.parametrize(
    "error",
    [
        delta(k, 3001) / 10**8,
        delta(v, 17.3) * delta(k, 5),
        sp.Piecewise((1, v > 10**5), (0, True)),
        sp.Piecewise((1, sp.Eq(v**2, 2)), (0, True)),
        sp.Piecewise((1, sp.Eq(v, k + sp.Rational(1, 3))), (0, True)),
        (v**2 - 49**2) / (v - 49) - v - 49,
    ],
)
def test_wrong_at_one_outcome_or_one_value(error):
    assert not kf.verify(alg.encode_frequency(12, v), sinc(12) + error, outcome=k).ok


def test_integer_symbols_and_sizes():
    search = alg.grover(alg.uniform(n), alg.phase_oracle(n, [2]), j)
    law = sp.sin((2 * j + 1) * sp.asin(2 ** (-n / 2)))
    assert kf.verify(search, law, outcome=2)
    assert kf.verify(search, law + delta(j, 123), outcome=2).counterexample.values[j] == 123
    assert kf.verify(search, law + delta(n, 11), outcome=2).counterexample.values[n] == 11
    assert kf.verify(Circuit(1).x(0).p(2 * sp.pi * j, 0), 1, outcome=1)
    assert not kf.verify(Circuit(1).x(0).p(2 * sp.pi * v, 0), 1, outcome=1)


def test_undeclared_symbols_take_the_values_that_their_place_allows():
    p, count, outcome = sp.symbols("p count outcome")
    assert kf.verify(alg.bernoulli(p), [sp.sqrt(p), sp.sqrt(1 - p)])
    assert kf.verify(
        Circuit(1).x(0).power(count), (1 + (-1) ** (count + outcome)) / 2, outcome=outcome
    )


@pytest.mark.parametrize("outcome", [None, 3, "10", k, {"a": k, "b": j}, {"b": k}, [0, 3]])
def test_no_formula_means_the_derived_one(outcome):
    assert kf.verify(Circuit(a=1, b=1).ry(v, 0).cx(0, 1).rx(0.3, 1), outcome=outcome)


def test_no_formula_for_a_wide_or_sized_circuit():
    assert kf.verify(alg.encode_frequency(10, 4.7)).comparisons == 1024
    assert kf.verify(alg.ghz(n))


def test_vectors_and_matrices():
    circuit = Circuit(1).ry(2 * v, 0)
    c, s = sp.cos(v), sp.sin(v)
    assert kf.verify(circuit, sp.Matrix([c, s])) and kf.verify(
        circuit, [c**2, s**2], kind="probability"
    )
    assert kf.verify(circuit, sp.Matrix([[c, -s], [s, c]]))
    found = kf.verify(circuit, sp.Matrix([[c, s], [s, c]])).counterexample
    assert (found.input, found.outcome) == (1, 0)
    assert kf.verify(Circuit(1).h(0), np.array([1, 1]) / 2**0.5)


def test_registers_and_probabilities():
    circuit = alg.dictionary([(1, []), (2, [0]), (3, [1])], 2, 3, signed=False)
    stored = delta(j, 1 + 2 * sp.Mod(k, 2) + 3 * sp.floor(k / 2)) / 2
    assert kf.verify(circuit, stored, outcome={"key": k, "value": j})
    assert kf.verify(circuit, sp.Rational(1, 4), outcome={"key": k})
    assert kf.verify(circuit, 0.25, outcome={"value": k}).counterexample.outcome == {"value": 0}
    assert kf.verify(circuit, 0.5, outcome=[{"key": 0}, {"value": 6}])
    assert kf.verify(Circuit(3).x(0).h([1, 2]), 0.5, outcome=2 * k + 1)


def test_a_probability_is_not_taken_for_an_amplitude():
    circuit, chance = Circuit(1).ry(2 * v, 0), sp.cos(v) ** 2
    assert kf.verify(circuit, chance, outcome=0, kind="probability")
    assert "kind='probability'" in str(kf.verify(circuit, chance, outcome=0))


def test_seeds():
    wrong = Circuit(1).ry(v, 0), sp.cos(v / 2) + sp.sin(7 * v) ** 2 / (2 + v**2)
    first, again, other = (kf.verify(*wrong, outcome=0, seed=seed) for seed in (1, 1, 2))
    assert first == again and first.counterexample != other.counterexample


def test_names_stay_text():
    odd = sp.Symbol("<b>__import__('os')", real=True)
    result = kf.verify(Circuit(1).ry(odd, 0), sp.cos(odd), outcome=0)
    assert not result and "<b>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"formula": "cos(v)", "outcome": 0}, "is a str"),
        ({"formula": [1, 0, 0]}, "3 row"),
        ({"formula": sp.cos(v)}, "no outcome was given"),
        ({"formula": k, "outcome": 0}, "neither circuit nor outcome"),
        ({"outcome": 2}, "out of range"),
        ({"kind": "phase"}, "kind"),
        ({"seed": "x"}, "seed"),
        ({"tolerance": math.nan}, "tolerance"),
    ],
)
def test_refusals(arguments, cause):
    with pytest.raises(kf.KetformError, match=cause):
        kf.verify(Circuit(1).ry(v, 0), **arguments)


def test_too_wide_for_the_kernel():
    with pytest.raises(kf.KetformError, match="memory"):
        kf.verify(alg.ghz(60), 0, outcome=1)
