"""Outcomes, symbols and refusals of `amplitude` and `probability`."""

import random

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform.circuits.circuit import build, operations
from ketform.proofs.generation import random_circuit
from tests import reference
from tests.symbolic.agreement import assert_amplitudes, assert_marginal, k

a = sp.Symbol("a", real=True)


def sample():
    return kf.Circuit(low=1, high=2).ry(0.7, 0).h(1).cx(0, 2).cry(1.1, 1, 2).t(2)


@pytest.mark.parametrize("seed", range(30))
def test_any_small_circuit_has_a_formula_in_its_outcome(seed):
    body = random_circuit(seed, min_qubits=2, max_qubits=3, max_ops=4, symbols=(a,), nesting=1)
    size = body.num_qubits
    circuit = build({"low": 1, "high": size - 1}, operations(kf.Circuit(size).h(0).append(body)))
    if seed % 2:
        assert_amplitudes(circuit, kf.amplitude(circuit, k), {a: 0.7}, {a: 0})
    else:
        formula = kf.probability(circuit, {"high": k})
        assert_marginal(circuit, "high", formula, dict.fromkeys(circuit.parameters, 0.7))


@pytest.mark.parametrize("outcome", [5, np.int64(5), sp.Integer(5), "101", {"low": 1, "high": -2}])
def test_every_way_to_write_an_outcome(outcome):
    assert complex(kf.amplitude(sample(), outcome)) == pytest.approx(reference.state(sample())[5])


@pytest.mark.parametrize(
    ("event", "members"),
    [
        ([], []),
        ({}, range(8)),
        ([3, "011", 5], [3, 5]),
        (range(2, 7), range(2, 7)),
        (np.array([1, 6]), [1, 6]),
        ([{"low": 1}, {"high": 2}], [1, 3, 4, 5, 7]),
        ([{"high": 2}, 5, 0], [0, 4, 5]),
    ],
)
def test_a_list_is_one_event(event, members):
    expected = (abs(reference.state(sample())[list(members)]) ** 2).sum()
    assert float(kf.probability(sample(), event)) == pytest.approx(expected)


def test_a_symbol_in_a_list_is_not_counted_twice():
    formula, chances = kf.probability(sample(), [k, 5]), abs(reference.state(sample())) ** 2
    assert float(formula.subs(k, 5)) == pytest.approx(chances[5])
    assert float(formula.subs(k, 2)) == pytest.approx(chances[2] + chances[5])


def test_a_long_list():
    circuit = kf.Circuit(6).ry(a, range(6))
    even = [x for x in range(64) if x.bit_count() % 2 == 0]
    assert float(kf.probability(circuit, even).subs(a, 1)) == pytest.approx(
        (1 + np.cos(1) ** 6) / 2
    )


def test_undeclared_symbols_are_real_and_come_back():
    t, outcome = sp.symbols("t m")
    circuit = kf.Circuit(2).h([0, 1]).p(t, 0).p(2 * t, 1)
    assert kf.amplitude(circuit, outcome) == sp.exp(sp.I * t * outcome) / 2
    assert kf.probability(circuit.h(0), 0) == sp.cos(t / 2) ** 2 / 2


def test_an_outcome_may_be_an_expression_or_a_symbol_of_the_circuit():
    circuit = kf.Circuit(3).h(range(3))
    for q in range(3):
        circuit.p(2 * sp.pi * k * 2**q / 8, q)
    for outcome, expected in [(k, 1), (k + 1, 0)]:
        formula = kf.amplitude(circuit.copy().iqft(), outcome)
        assert [formula.subs(k, value) for value in range(7)] == [expected] * 7


def test_a_probability_is_written_without_i():
    b = sp.Symbol("b")
    formula = kf.probability(kf.Circuit(1).ry(a, 0).p(b, 0).h(0), 0)
    assert formula == (1 + sp.sin(a) * sp.cos(b)) / 2


def test_the_circuit_is_left_as_it_was():
    circuit = sample()
    kf.derive(circuit, k)
    assert circuit == sample()


@pytest.mark.parametrize(
    ("outcome", "cause"),
    [
        (8, "out of range"),
        (-1, "out of range"),
        ("10", "3 bits"),
        (1.5, "not an integer"),
        ([1, 2], "not an integer"),
        ({"low": 1}, "leaves out"),
        ({"lo": 1, "high": 0}, "no register"),
    ],
)
def test_a_bad_outcome_is_refused(outcome, cause):
    with pytest.raises(kf.KetformError, match=cause):
        kf.amplitude(sample(), outcome)


@pytest.mark.parametrize("function", [kf.amplitude, kf.probability, kf.derive])
def test_work_past_the_budget_is_refused_with_the_remedy(function):
    rng, circuit = random.Random(0), kf.Circuit(24)
    for _ in range(300):
        p, q, r = rng.sample(range(24), 3)
        circuit.h(p).t(q).ccx(p, q, r)
    with pytest.raises(kf.KetformError, match=r"budget of 200,000 steps.*simulate") as caught:
        function(circuit, 0, budget=200_000)
    assert caught.value.operation == function.__name__
    with pytest.raises(kf.KetformError, match="not a positive number"):
        function(circuit, 0, budget=-1)
    with pytest.raises(kf.KetformError, match="needs a ketform Circuit"):
        function("h 0", 0)


def test_a_larger_budget_finishes_the_work():
    circuit = kf.Circuit(30).h(range(30)).qft()
    with pytest.raises(kf.KetformError, match="budget"):
        kf.amplitude(circuit, 0, budget=1000)
    assert kf.amplitude(circuit, 0, budget=1e6) == 1


def test_an_endless_list_is_refused():
    with pytest.raises(kf.KetformError, match="outcomes are listed"):
        kf.probability(kf.Circuit(60), range(2**59))
