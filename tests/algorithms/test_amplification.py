import math

import numpy as np
import pytest
import sympy as sp

from ketform import Circuit, KetformError
from ketform import algorithms as alg
from tests import reference
from tests.algorithms.checks import amplitudes, chances, close

a, b, c = sp.symbols("a b c")


def test_rotation_in_the_plane_of_any_preparation():
    prepare = Circuit(3).ry(0.4, 0).h(1).crx(1.9, 1, 2).t(2).cy(2, 0).global_phase(0.3)
    oracle, psi = alg.phase_oracle(3, [2, 7]), amplitudes(prepare)
    good = psi * np.isin(range(8), [2, 7])
    theta = math.asin(np.linalg.norm(good))
    for j in range(4):
        state, turn = amplitudes(alg.grover(prepare, oracle, j)), (2 * j + 1) * theta
        expected = math.sin(turn) * good / math.sin(theta)
        close(state, expected + math.cos(turn) * (psi - good) / math.cos(theta))
        close(np.vdot(psi, state), math.cos(2 * j * theta))
    plane = np.linalg.qr(np.stack([good, psi - good], axis=1))[0]
    iterate = plane.conj().T @ reference.unitary(alg.grover_iterate(prepare, oracle)) @ plane
    close(sorted(np.angle(np.linalg.eigvals(iterate))), [-2 * theta, 2 * theta])


def test_one_of_eight_with_symbolic_size_and_count():
    n, j = sp.symbols("n j", integer=True, nonnegative=True)
    circuit = alg.grover(alg.uniform(n), alg.phase_oracle(n, [5]), j)
    found = [chances(circuit.bind({n: 3, j: count}))[5] for count in (1, 2, 3)]
    close(found, [25 / 32, 121 / 128, 169 / 512])


@pytest.mark.parametrize(
    "oracle",
    [
        alg.phase_oracle(3, (a | b) & (~a | ~b) & c, (a, b, c)),
        alg.bit_oracle(3, (a | b) & (~a | ~b) & c, (a, b, c)),
        alg.bit_oracle(3, [5, 6]),
        alg.canonical_oracle(sp.Eq(a + b + 3 * c, 4), (a, b, c)),
        Circuit(4).cx(0, 3).cx(1, 3).cz(2, 3).cx(1, 3).cx(0, 3),
    ],
)
def test_oracles_with_ancillas(oracle):
    close(amplitudes(alg.grover(alg.uniform(3), oracle, 1))[[5, 6]], 0.5**0.5)
    assert alg.count(oracle, 3, n=3, seed=1).count == 2


def test_ancillas_keep_clear_of_the_preparation():
    oracle = alg.phase_oracle(3, (a | b) & (~a | ~b) & c, (a, b, c))
    pairs = alg.dictionary(a + b, (a, b, c))
    close(chances(alg.grover(pairs, oracle, 1), "key")[[5, 6]], 0.5)
    close(chances(alg.grover(pairs, alg.bit_oracle(3, [5, 6]), 1), "key")[[5, 6]], 0.5)
    n = sp.Symbol("n", integer=True, positive=True)
    general = alg.grover(alg.dictionary([(1, [0])], n, 2), alg.bit_oracle(n, [2]), 1)
    close(chances(general.bind({n: 2}), "key")[2], 1)
    padded = Circuit(oracle.num_qubits).h(range(3))
    assert alg.grover(padded, oracle, 1).num_qubits == oracle.num_qubits
    close(chances(alg.grover(padded, oracle, 1))[[5, 6]], 0.5)
    kicked = Circuit(4).x(3).h(range(4))
    close(chances(alg.grover(kicked, alg.bit_oracle(3, [5, 6]), 1))[[5, 6, 13, 14]], 0.25)


def test_best_iterations():
    assert alg.best_iterations(7, 19) == 1
    oracle = alg.phase_oracle(7, range(19))
    found = [chances(alg.grover(alg.uniform(7), oracle, j))[:19].sum() for j in (1, 2)]
    close(found, [0.85946, 0.84349], 5e-6)
    assert [alg.best_iterations(2, marked) for marked in range(5)] == [0, 1, 0, 0, 0]
    assert alg.best_iterations(8) == 12
    assert alg.best_iterations(200) == int(sp.pi * 2**98)
    for marked in range(1, 129):
        theta, j = math.asin(math.sqrt(marked / 256)), alg.best_iterations(8, marked)
        assert abs(j - (math.pi / (4 * theta) - 0.5)) <= 0.5 + 1e-12
        assert alg.best_iterations(probability=marked / 256) == j


@pytest.mark.parametrize(
    "call",
    [
        lambda: alg.grover(alg.uniform(3), alg.phase_oracle(4, [13]), 1),
        lambda: alg.grover(alg.uniform(4), alg.phase_oracle(3, [5]), 1),
        lambda: alg.grover(alg.uniform(3), alg.phase_oracle(3, [5]), -1),
        lambda: alg.grover(alg.uniform(3), alg.phase_oracle(3, [5]), 1.5),
        lambda: alg.grover(alg.uniform(3), [5], 1),
        lambda: alg.best_iterations(2, 5),
        lambda: alg.best_iterations(probability=1.5),
        lambda: alg.best_iterations(),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(KetformError):
        call()
