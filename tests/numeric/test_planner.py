"""The fast path against brute force and the plain path, and that its rules really fire."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import workloads
from ketform import Circuit, simulate, to_kernel
from ketform import algorithms as alg
from ketform.numeric import chunks
from ketform.numeric.tuning import Tuning
from tests import reference
from tests.numeric.random_circuits import (
    SMALL,
    TINY,
    kernel_with,
    random_circuit,
    random_state,
    some,
)

seeds = st.integers(0, 2**32)


@settings(max_examples=80)
@given(seeds, st.integers(1, 6))
def test_both_paths_equal_brute_force(seed, n):
    circuit = random_circuit(n, np.random.default_rng(seed))
    expected = reference.state(circuit)
    for optimize in (True, False):
        assert np.abs(simulate(circuit, optimize=optimize) - expected).max() < 1e-12
    assert np.abs(to_kernel(circuit)() - expected).max() < 1e-12  # Planned, however small.


@settings(max_examples=150)
@given(seeds, st.integers(5, 10), st.sampled_from([TINY, SMALL]), st.booleans())
def test_small_chunks_equal_the_plain_path(seed, n, tuning, given_state):
    rng = np.random.default_rng(seed)
    circuit = random_circuit(n, rng, length=20)
    initial = random_state(n, rng) if given_state else int(rng.integers(2**n)) * (seed % 2)
    expected = simulate(circuit, initial=initial, optimize=False)
    assert np.abs(kernel_with(circuit, tuning)(initial=initial) - expected).max() < 1e-12


@settings(max_examples=50)
@given(seeds, st.integers(1, 8), st.sampled_from([Tuning(), TINY, SMALL]), st.booleans())
def test_a_sweep_equals_its_points(seed, n, tuning, single):
    rng = np.random.default_rng(seed)
    circuit = random_circuit(n, rng, symbolic=True)
    values = {symbol: rng.uniform(-3, 3, 3) for symbol in circuit.parameters}
    dtype = np.complex64 if single else np.complex128
    states = np.atleast_2d(kernel_with(circuit, tuning, dtype, threads=2)(values))
    assert states.dtype == dtype
    for i, state in enumerate(states):
        bound = circuit.bind({symbol: column[i] for symbol, column in values.items()})
        assert np.abs(state - simulate(bound, optimize=False)).max() < (1e-4 if single else 1e-11)


def every_kind(n, rng):
    """One of each thing that has a fast path, on qubits in a random order."""
    order = some(rng, n, n)
    circuit = workloads.random(False, n, depth=2, seed=rng).qft(order[:13], rng.random() < 0.5)
    circuit.phase_polynomial([(rng.random(), some(rng, n, 2)) for _ in range(20)])
    circuit.mcp(0.3, order[:9], order[9]).h(order[:6]).mcx(order[1:], order[0])
    circuit.append(Circuit(3).iqft(), order[:3], controls=order[3:6])
    circuit.permute(rng.permutation(128).tolist(), order[-7:])
    iterate = Circuit(9).mcp(np.pi, range(3), 3).reflect(Circuit(9).ry(0.4, range(9)).cx(0, 8))
    circuit.append(iterate.power(2), order[2:11], controls=order[:1])
    circuit.append(Circuit(2).rx(0.2, 0).cx(0, 1).power(17), order[:2])
    return circuit.append(workloads.random(False, 8, depth=2), order[:8], controls=order[8:9])


@settings(max_examples=3)
@given(seeds, st.booleans())
def test_real_chunks_and_threads_equal_the_plain_path(seed, given_state):
    rng, n = np.random.default_rng(seed), 18
    circuit = every_kind(n, rng)
    initial = random_state(n, rng) if given_state else None
    expected = simulate(circuit, initial=initial, optimize=False)
    assert (
        np.linalg.norm(simulate(circuit, initial=initial, threads=3) - np.asarray(expected)) < 1e-12
    )
    single = simulate(circuit, initial=initial, dtype=np.complex64)
    assert np.linalg.norm(single - np.asarray(expected)) < 1e-5


def test_that_circuit_reaches_every_move(monkeypatch):
    moves = [chunks.Shuffle, chunks.Block, chunks.Fft, chunks.Table, chunks.Sparse, chunks.Sliced]
    seen = set()
    for move in moves:

        def bind(self, *arguments, original=move.bind):
            seen.add(type(self))
            return original(self, *arguments)

        monkeypatch.setattr(move, "bind", bind)
    kernel = to_kernel(every_kind(18, np.random.default_rng(0)))
    kernel()
    assert seen == set(moves)
    for words in ("4 chunk(s)", "rotation", "squaring", "real block", "1/2 of the state", "⊗"):
        assert words in kernel.explain()


SIZES = {
    "fourier": ({"n": 17}, "FFT"),
    "grover": ({"n": 14, "iterations": 5}, "rotation, power 5"),
    "dictionary": ({"keys": 7, "values": 7, "iterations": 3}, "rotation, power 3"),
    "counting": ({"bits": 4, "n": 10}, "rotation, controlled powers"),
}


@pytest.mark.parametrize("name", SIZES)
@pytest.mark.parametrize("blocks", [False, True])
def test_workloads_keep_their_rule_in_any_order_and_from_any_state(name, blocks):
    sizes, rule = SIZES[name]
    rng, circuit = np.random.default_rng(1), workloads.WORKLOADS[name](blocks, **sizes)
    flat, n = workloads.WORKLOADS[name](False, **sizes), circuit.num_qubits
    order = some(rng, n, n)
    kernel = to_kernel(Circuit(n).append(circuit, order))
    for initial in (None, random_state(n, rng)):
        expected = simulate(Circuit(n).append(flat, order), initial=initial, optimize=False)
        assert np.linalg.norm(kernel(initial=initial) - expected) < 1e-11
        assert rule in kernel.explain(initial=initial)


def test_swaps_and_known_bits_cost_no_pass():
    circuit = Circuit(20).x(0).cx(0, 7).ccx(0, 7, 19).cx(3, 4).swap(19, 2).h(5).cp(0.3, 0, 5)
    kernel = to_kernel(circuit)
    assert "pass" not in kernel.explain()
    assert np.abs(kernel() - simulate(circuit, optimize=False)).max() < 1e-15


def test_real_gates_stay_real():
    circuit = Circuit(14)
    for layer in range(6):
        circuit.ry(0.3 + layer, range(14))
        for q in range(13):
            circuit.cx(q, q + 1)
    kernel = to_kernel(circuit.s(13))
    assert "14 qubit(s), real" in kernel.explain()
    assert np.abs(kernel() - simulate(circuit, optimize=False)).max() < 1e-14


def test_thousands_of_marked_outcomes():
    rng, n = np.random.default_rng(2), 18
    marked = rng.choice(2**n, 3000, replace=False)
    expected = np.full(2**n, 2.0**-9)
    expected[marked] *= -1
    state = simulate(alg.uniform(n).append(alg.phase_oracle(n, marked.tolist())))
    assert np.abs(state - expected).max() < 1e-15


def test_operations_wider_than_a_chunk():
    rng, n = np.random.default_rng(3), 18
    table, start = rng.permutation(2**17), random_state(n, rng)
    expected = np.empty((2**17, 2), complex)
    expected[table] = start.reshape(-1, 2)
    state = simulate(Circuit(n).permute(table.tolist(), range(1, n)), initial=start)
    assert np.array_equal(state, expected.ravel())
    matrix = np.linalg.qr(rng.normal(size=(128, 128)) + 1j * rng.normal(size=(128, 128)))[0]
    state = simulate(Circuit(n).unitary(matrix, range(11, n)), initial=start)
    assert np.abs(state - (matrix @ start.reshape(128, -1)).ravel()).max() < 1e-15
