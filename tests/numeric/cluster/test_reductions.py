"""Reductions of sweeps with no client, and expectation values of whole and of sharded states."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from qiskit.quantum_info import SparsePauliOp, Statevector

from ketform import Circuit, KetformError, simulate, to_kernel
from tests.numeric.cluster.clusters import sharded
from tests.numeric.random_circuits import random_state

T = sp.Symbol("t", real=True)
ANGLES = np.linspace(0, 3, 11)
PAIR = Circuit(a=1, b=1).ry(T, 0).cx(0, 1)


def test_numbers_and_arrays_are_stacked_and_anything_else_is_a_list():
    kernel = to_kernel(PAIR)
    marginals = kernel({T: ANGLES}, reduce=lambda state: state.probabilities("b"))
    assert np.allclose(marginals, np.transpose([np.cos(ANGLES / 2), np.sin(ANGLES / 2)]) ** 2)
    means = kernel({T: ANGLES}, reduce=lambda state: state.expectation("XX"))
    assert means.dtype == float and np.allclose(means, np.sin(ANGLES))
    ragged = kernel({T: [0, 1]}, reduce=lambda state: np.flatnonzero(state))
    assert [each.tolist() for each in ragged] == [[0], [0, 3]]
    assert kernel({T: 0}, reduce=lambda state: state.sample(4)) == {0: 4}
    assert len(kernel({T: []}, reduce=len)) == 0


def test_each_point_has_its_own_stream_whatever_the_length_of_the_sweep():
    def counts(points, seed):
        return to_kernel(PAIR)({T: [1.5] * points}, reduce=lambda s: s.sample(10**6), seed=seed)

    assert counts(4, seed=1) == counts(20, seed=1)[:4] != counts(4, seed=2)
    assert len({each[0] for each in counts(4, seed=1)}) == 4


def test_a_reduced_sweep_need_not_fit_in_memory(monkeypatch):
    monkeypatch.setattr("ketform.numeric.memory.available", lambda: 1 << 25)
    kernel, points = to_kernel(Circuit(16).ry(T, 15)), {T: np.linspace(0, 1, 300)}
    with pytest.raises(KetformError, match="memory"):
        kernel(points)
    assert np.allclose(kernel(points, reduce=lambda state: state[0]), np.cos(points[T] / 2))


@pytest.mark.parametrize("options", [{"reduce": "counts"}, {"reduce": len, "seed": "x"}])
def test_bad_options_are_refused(options):
    with pytest.raises(KetformError):
        to_kernel(PAIR)({T: ANGLES}, **options)


@pytest.mark.parametrize(("n", "terms"), [(1, 4), (6, 300), (11, 20), (17, 4)])
def test_pauli_sums_match_qiskit(n, terms):
    rng = np.random.default_rng(n)
    start = random_state(n, rng)
    letters = [list("IZ" if i % 2 or i > 30 else "IXYZ") for i in range(terms)]
    observable = [("".join(rng.choice(some, n)), rng.normal()) for some in letters]
    expected = Statevector(start).expectation_value(SparsePauliOp.from_list(observable)).real
    circuit = Circuit(n).x(n - 1).swap(0, n // 2).x(n - 1).swap(0, n // 2) if n > 2 else Circuit(n)
    for state in (simulate(circuit, initial=start), sharded(circuit, n, initial=start)[0]):
        assert state.expectation(observable) == pytest.approx(expected, abs=1e-12)


def test_polynomials_in_the_bits():
    start, x = random_state(10, np.random.default_rng(0)), np.arange(1024)
    polynomial = [(3, [0, 2, 4, 8, 9]), (-2, [1, 9]), (5, [])]
    values = 3 * (x & 0b1100010101 == 0b1100010101) - 2 * (x & 514 == 514) + 5
    for state in (simulate(Circuit(10), initial=start), sharded(Circuit(10), 7, initial=start)[0]):
        assert state.expectation(polynomial) == pytest.approx(values @ abs(start) ** 2, abs=1e-12)
    with pytest.raises(KetformError, match="not a number"):
        state.expectation({"Z0": T})


def test_dask_is_not_imported_without_a_client():
    code = (
        "import sys, ketform as kf\n"
        "kf.simulate(kf.Circuit(2).h(0))\n"
        "kf.to_kernel(kf.Circuit(2).h(0))(reduce=len)\n"
        "assert not {'dask', 'distributed'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
