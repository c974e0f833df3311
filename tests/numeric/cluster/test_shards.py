"""The plans and tasks of a sharded state, on shards of a few qubits and with no Dask between."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp

from benchmarks import workloads
from ketform import Circuit, KetformError, simulate
from ketform import algorithms as alg
from tests import reference
from tests.numeric.cluster.clusters import Inline, sharded
from tests.numeric.random_circuits import random_circuit, random_state

REDUCTION = ["measure", "combine", "update"]


def close(state, expected, tolerance=1e-10):
    return np.abs(np.asarray(state) - np.asarray(expected)).max() < tolerance


def entangled(n, seed=0):
    return workloads.random(False, n, 2, seed)


def tilted(n):
    circuit = Circuit(n)
    for q in range(n):
        circuit.u(0.4 + 0.2 * q, 0.3 * q, 0.1, q)
    return circuit


@pytest.mark.parametrize("seed", range(60))
def test_random_circuits_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 9))
    circuit, start = random_circuit(n, rng), random_state(n, rng)
    bits, operator = int(rng.integers(max(1, n - 4), n + 1)), reference.unitary(circuit)
    assert close(sharded(circuit, bits)[0], operator[:, 0])
    assert close(sharded(circuit, bits, initial=start)[0], operator @ start)


def test_gates_as_written_single_precision_and_outcomes_as_initial_states():
    circuit = entangled(7).qft().reflect(tilted(7))
    operator = reference.unitary(circuit)
    assert close(sharded(circuit, 4, optimize=False)[0], operator[:, 0])
    state = sharded(circuit, 4, initial="1000101", dtype=np.complex64)[0]
    assert np.asarray(state).dtype == np.complex64
    assert close(state, operator[:, 69], 1e-5)


def test_a_sharded_state_carries_on_where_it_is_and_is_not_changed():
    workers, first = Inline(), entangled(7).swap(0, 6)
    second = entangled(7, 1).permute(np.random.default_rng(0).permutation(32).tolist(), range(5))
    start = sharded(first, 3, workers=workers)[0]
    workers.result = lambda future: pytest.fail("the initial state was gathered")
    end = sharded(second, 3, initial=start, workers=workers)[0]
    del workers.result
    assert close(end, reference.unitary(second) @ reference.state(first))
    assert close(start, reference.state(first))


def test_more_outer_qubits_than_one_exchange_takes():
    circuit = entangled(12).h(range(12)).qft()
    state, calls = sharded(circuit, 6)
    assert close(state, simulate(circuit, optimize=False)) and "cut" in calls


def test_products_diagonals_and_controls_need_no_communication():
    circuit = tilted(9).cx(7, 8).swap(0, 8)
    for q in range(8):
        circuit.rzz(0.1 * q + 0.2, q, q + 1)
    circuit.mcx(range(3, 9), 0).cry(0.3, 8, 1).append(Circuit(3).qft(), range(3), controls=[5, 7])
    state, calls = sharded(circuit, 3)
    assert calls == ["build"] and close(state, reference.state(circuit))


def test_gates_are_grouped_between_exchanges():
    circuit = workloads.random(False, 14, 6)
    state, calls = sharded(circuit, 12)
    assert close(state, simulate(circuit, optimize=False))
    assert 1 <= calls.count("cut") <= 3


@pytest.mark.parametrize("blocks", [True, False])
def test_a_grover_power_is_one_reduction(blocks):
    state, calls = sharded(workloads.grover(blocks, 11, 20, 1234), 8)
    assert calls == ["build", *REDUCTION]
    assert state[1234] == pytest.approx(math.sin(41 * math.asin(2**-5.5)), abs=1e-12)


def test_a_reflection_of_any_state_is_one_reduction():
    circuit = Circuit(10).reflect(tilted(10))
    start = random_state(10, np.random.default_rng(1))
    state, calls = sharded(circuit, 7, initial=start)
    assert calls == ["join", *REDUCTION]
    assert close(state, simulate(circuit, initial=start, optimize=False))


@pytest.mark.parametrize("searched", [6, 8, 10])
def test_an_entangled_prepared_state_is_sharded_too(searched):
    step = Circuit(10).cp(0.7, 0, 9).reflect(entangled(searched).qft(), range(searched))
    circuit = tilted(10).append(step.power(3)).h(range(10)).append(step)
    assert close(sharded(circuit, 5)[0], simulate(circuit, optimize=False))


@pytest.mark.parametrize("bits", [5, 8])
@pytest.mark.parametrize(
    "circuit",
    [
        workloads.counting(True, 4, 7, (3, 77)),
        workloads.counting(False, 3, 8, (3, 77)),
        workloads.dictionary(True, 5, 6),
        alg.grover(tilted(10), alg.bit_oracle(10, [5, 700]), 7),
        Circuit(11)
        .h(range(11))
        .append(
            Circuit(11).mcp(math.pi, [0, 9], 10).cz(1, 8).reflect(tilted(7), range(7)).power(9)
        ),
    ],
    ids=["counting", "flat counting", "dictionary", "bit oracle", "oracle with keys"],
)
def test_rotations_with_controls_keys_and_ancillas(circuit, bits):
    state, calls = sharded(circuit, bits)
    assert close(state, simulate(circuit, optimize=False))
    assert calls.count("combine") <= 2


@pytest.mark.parametrize("power", [10**7, 10**30])
@pytest.mark.parametrize("angle", [sp.pi / 2, sp.Rational(7, 5)])
def test_huge_powers_keep_their_digits(power, angle):
    prepare = Circuit(11).ry(angle, range(11))
    state = sharded(alg.grover(prepare, alg.phase_oracle(11, [2047]), power), 8)[0]
    with mpmath.workdps(60):
        theta = mpmath.asin(mpmath.mpf(str((sp.sin(angle / 2) ** 11).evalf(60))))
        assert state[2047] == pytest.approx(float(mpmath.sin((2 * power + 1) * theta)), abs=1e-10)


def test_a_power_that_would_exchange_for_ever_is_refused():
    with pytest.raises(KetformError, match="communicate more than"):
        sharded(entangled(14).power(50_000), 10)


@pytest.fixture(scope="module")
def pair():
    circuit = Circuit(a=3, b=2, c=3).append(entangled(8)).qft(range(1, 8))
    return sharded(circuit, 4)[0], reference.state(circuit)


@pytest.mark.parametrize(
    "qubits", [[], [0], [7], [6, 1, 4], [3, 4], [*range(8)], [*range(8)][::-1]]
)
def test_marginals(pair, qubits):
    state, amplitudes = pair
    values = [sum((x >> q & 1) << i for i, q in enumerate(qubits)) for x in range(256)]
    assert close(state.probabilities(qubits), np.bincount(values, abs(amplitudes) ** 2))


def test_amplitudes_by_outcome(pair):
    state, amplitudes = pair
    assert len(state) == 256 and state.num_qubits == 8
    assert close(state[{"a": 1, "b": 2, "c": 5}], amplitudes[0b101_10_001])
    for index in (
        77,
        slice(200, 3, -7),
        [5, -1, 5],
        np.arange(6).reshape(2, 3),
        amplitudes.real > 0,
    ):
        assert close(state[index], amplitudes[index])
    assert state[[]].shape == (0,)
    for index in (256, [256], [0.5], "01"):
        with pytest.raises(KetformError):
            state[index]


def test_samples_follow_the_probabilities(pair):
    state, amplitudes = pair
    shots = 200_000
    counts = state.sample(shots, seed=3)
    expected = shots * abs(amplitudes) ** 2
    seen = np.array([counts.get(x, 0) for x in range(256)])
    assert seen.sum() == shots and (abs(seen - expected) < 5 * np.sqrt(expected) + 3).all()
    assert list(counts) == sorted(counts) and counts == state.sample(shots, seed=3)
    assert counts != state.sample(shots, seed=4) and state.sample(0) == {}
    by_b = seen.reshape(8, 4, 8).sum(axis=(0, 2))
    assert state.sample(shots, register="b", seed=3) == dict(enumerate(by_b))
    assert sharded(Circuit(8).x([0, 7]), 4)[0].sample(9, seed=0) == {129: 9}
