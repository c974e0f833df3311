"""Marginals, sampling and display of a state."""

import numpy as np
import pytest
from scipy.stats import chisquare

from ketform import Circuit, KetformError, simulate
from ketform.numeric import State, steps
from tests.numeric.random_circuits import random_state


def values_of(qubits, n):
    return sum((np.arange(2**n) >> q & 1) << i for i, q in enumerate(qubits))


@pytest.fixture(scope="module")
def state():
    return State(random_state(18, np.random.default_rng(0)), {"a": 3, "b": 12, "c": 3})


@pytest.mark.parametrize(
    ("register", "qubits"),
    [
        (None, range(18)),
        ("a", range(3)),
        ("b", range(3, 15)),
        (Circuit(a=3, b=12, c=3)["c"], range(15, 18)),
        (["c", "a"], [15, 16, 17, 0, 1, 2]),
        ([17, 0, 9], [17, 0, 9]),
        ([5, 4], [5, 4]),
        (17, [17]),
    ],
)
def test_marginals_and_samples_of_a_register(state, register, qubits):
    values = values_of(qubits, 18)
    expected = np.bincount(values, abs(np.asarray(state)) ** 2)
    assert np.abs(state.probabilities(register) - expected).max() < 1e-13
    whole, counts = state.sample(500, seed=3), state.sample(500, register=register, seed=3)
    tallied = np.bincount(values[list(whole)], list(whole.values()))
    assert counts == {value: count for value, count in enumerate(tallied) if count}
    assert list(counts) == sorted(counts)


@pytest.mark.parametrize("shots", [1500, 50_000, 10**6, 10**12])
@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_samples_follow_the_probabilities(shots, dtype):
    rng = np.random.default_rng(1)
    outcomes = np.sort(rng.choice(3 << 17, 12, replace=False))
    outcomes[1] = outcomes[0] + 1
    weights = rng.uniform(1, 4, 12)
    amplitudes = np.zeros(2**20, dtype)
    amplitudes[outcomes] = 1j * np.sqrt(weights / weights.sum())
    counts = State(amplitudes, {"q": 20}).sample(shots, seed=2)
    assert list(counts) == outcomes.tolist() and sum(counts.values()) == shots
    assert chisquare(list(counts.values()), shots * weights / weights.sum()).pvalue > 1e-3


def test_a_seed_fixes_the_sample_for_any_number_of_threads():
    amplitudes = random_state(20, np.random.default_rng(0))
    state, threaded = State(amplitudes, {"q": 20}), State(amplitudes, {"q": 20}, threads=3)
    assert state.sample(3000, seed=1) == threaded.sample(3000, seed=1)
    assert state.sample(3000, seed=1) != state.sample(3000, seed=2)
    assert state.sample(0) == {}
    assert {type(x) for pair in state.sample(5).items() for x in pair} == {int}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda s: s.probabilities("d"), "no register 'd'"),
        (lambda s: s.probabilities([18]), "out of range"),
        (lambda s: s.probabilities(["a", 0]), "used twice"),
        (lambda s: s.sample(-1), "shots is -1"),
        (lambda s: s.sample(2.5), "shots is 2.5"),
        (lambda s: s.sample(1, seed="x"), "seed 'x'"),
        (lambda s: s[{"a": 1}], "leaves out"),
    ],
)
def test_bad_requests_are_refused(state, call, cause):
    with pytest.raises(KetformError, match=cause):
        call(state)


def test_a_state_shows_its_registers():
    state = simulate(Circuit(key=1, value=2).h(0).cx(0, 2))
    for text in (str(state), state._repr_html_(), str(state.table())):
        assert "key" in text and "0.707" in text
    assert repr(state) == "<State {'key': 1, 'value': 2} in complex128>"
    assert state.plot().axes[0].get_ylabel() == "magnitude"
    assert (len(state), state.num_qubits, list(state.registers)) == (8, 3, ["key", "value"])


def test_steps_by_gate_and_by_checkpoint():
    circuit = Circuit(2).x(0).checkpoint("half").cx(0, 1).x(0)
    for by, outcomes in (("gate", [0, 1, 1, 3, 2]), ("checkpoint", [0, 1, 2])):
        trace = steps(circuit, by=by)
        assert [int(np.argmax(state.probabilities())) for _, state in trace] == outcomes
    assert steps(circuit, initial=2)["half"][3] == 1
    with pytest.raises(KetformError, match="by is 'layer'"):
        steps(circuit, by="layer")
    with pytest.raises(KetformError, match="memory"):
        steps(Circuit(50).h(0))
