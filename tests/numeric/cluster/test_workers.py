"""Sweeps and sharded states on worker processes."""

import os
import pickle
import sys
import threading
import time

import numpy as np
import pytest
import sympy as sp

from benchmarks import workloads
from ketform import Circuit, KetformError, simulate, to_kernel
from ketform import algorithms as alg
from ketform.numeric import memory
from tests import reference
from tests.numeric.cluster.clusters import loopback
from tests.numeric.random_circuits import random_state

V = sp.Symbol("v", real=True)
SINC = alg.encode_frequency(5, V)
POINTS = {V: np.linspace(0, 9, 40)}
MIXED = workloads.random(False, 11, 3).reflect(alg.uniform(11)).qft()


@pytest.fixture(scope="module")
def client():
    with loopback(2) as client:
        yield client


def close(found, expected, tolerance=1e-10):
    return np.abs(np.asarray(found) - np.asarray(expected)).max() < tolerance


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize(
    "circuit",
    [
        workloads.fourier(False, 17),
        workloads.grover(False, 12, 10),
        workloads.dictionary(True, 6, 7),
        workloads.counting(True, 4, 8, (3, 77)),
        workloads.random(False, 13, 3),
    ],
    ids=list(workloads.WORKLOADS),
)
def test_the_workloads_equal_the_local_kernel(client, circuit):
    assert close(simulate(circuit, client=client), simulate(circuit))


def test_a_state_is_read_on_the_workers_and_freed_with_its_last_reference(client, monkeypatch):
    circuit = Circuit(low=7, high=4).append(MIXED)
    state, local = simulate(circuit, client=client), simulate(circuit)
    monkeypatch.setattr(type(state), "__array__", lambda *a, **k: pytest.fail("it was gathered"))
    assert close(state.probabilities("high"), local.probabilities("high"))
    assert close(state[{"low": 5, "high": 9}], local[9 * 128 + 5])
    assert sum(state.sample(500, register="low", seed=1).values()) == 500
    observable = {"X10 Y9 Z0": 0.5, "X0 Z10": -2}
    assert close(state.expectation(observable), local.expectation(observable))
    assert "4 shard(s)" in str(state)
    assert close(simulate(circuit.inverse(), initial=state, client=client)[0], 1)
    with pytest.raises(KetformError, match="lives on its cluster"):
        pickle.dumps(state)
    del state
    eventually(lambda: not any(client.has_what().values()))


def test_values_initial_amplitudes_and_single_precision(client):
    start = random_state(5, np.random.default_rng(0))
    kept, expected = start.copy(), reference.unitary(SINC, {V: 4.7}) @ start
    assert close(simulate(SINC, {"v": 4.7}, initial=start, client=client), expected)
    single = to_kernel(SINC, dtype=np.complex64)({V: 4.7}, initial=start, client=client)
    assert single.dtype == np.complex64 and close(single, expected, 1e-5)
    assert (start == kept).all()


def test_a_sweep_is_spread_and_equals_the_local_one(client):
    kernel = to_kernel(SINC)
    assert close(kernel(POINTS, initial=3, client=client), kernel(POINTS, initial=3))
    assert kernel({V: []}, client=client).shape == (0, 32)
    where = kernel(POINTS, client=client, reduce=lambda state: time.sleep(0.01) or os.getpid())
    assert set(where) == set(client.run(os.getpid).values())


def test_an_exponent_is_swept(client):
    j = sp.Symbol("j", integer=True, nonnegative=True)
    kernel = to_kernel(alg.grover(alg.uniform(4), alg.phase_oracle(4, [13]), j))
    found = kernel({j: range(9)}, client=client, reduce=lambda state: state[13])
    assert close(found, np.sin((2 * np.arange(9) + 1) * np.arcsin(0.25)))


def test_points_too_large_for_a_thread_are_sharded(client, monkeypatch):
    monkeypatch.setattr("ketform.numeric.cluster.sweeps._TASK_STATES", 1 << 30)
    kernel, points = to_kernel(SINC), {V: [3, 4.7]}
    found = kernel(points, client=client, reduce=lambda s: (repr(s), s.probabilities([4, 0])))
    assert all("shard" in text for text, _ in found)
    assert close([p for _, p in found], kernel(points, reduce=lambda s: s.probabilities([4, 0])))


def results(client):
    state = simulate(MIXED, client=client)
    counts = to_kernel(SINC)(POINTS, client=client, reduce=lambda s: s.sample(50), seed=7)
    return np.asarray(state).tobytes(), state.sample(300, seed=7), counts


def test_the_number_of_workers_changes_no_bit(client):
    with loopback(1) as alone:
        expected = results(alone)
    assert results(client) == expected
    assert to_kernel(SINC)(POINTS, reduce=lambda s: s.sample(50), seed=7) == expected[2]
    with pytest.raises(KetformError, match="closed"):
        simulate(MIXED, client=alone)


def stop_a_worker_before_task(number, client, monkeypatch):
    """Kill one of the test's own workers as a task is submitted. Gives the addresses stopped."""
    submit, calls, stopped = client.submit, iter(range(10**9)), []

    def counted(*arguments, **options):
        if next(calls) == number:
            held = client.has_what()
            nanny = max(client.cluster.workers.values(), key=lambda n: len(held[n.worker_address]))
            assert held[nanny.worker_address]
            stopped.append(nanny.worker_address)
            client.sync(nanny.process.process.kill)
        return submit(*arguments, **options)

    monkeypatch.setattr(client, "submit", counted)
    return stopped


def replaced(client, address):
    return len(now := client.nthreads()) == 2 and address not in now


def test_a_worker_killed_during_a_sharded_run_changes_nothing(client, monkeypatch):
    start = random_state(11, np.random.default_rng(2))
    expected = simulate(MIXED, initial=start, client=client)
    expected = np.asarray(expected), expected.sample(200, seed=1)
    eventually(lambda: not any(client.has_what().values()))
    stopped = stop_a_worker_before_task(40, client, monkeypatch)
    state = simulate(MIXED, initial=start, client=client)
    assert stopped and (np.asarray(state) == expected[0]).all()
    assert state.sample(200, seed=1) == expected[1]
    eventually(lambda: replaced(client, *stopped))


def test_a_worker_killed_during_a_sweep_changes_nothing(client, monkeypatch):
    kernel, points = to_kernel(SINC), {V: np.linspace(0, 9, 100)}
    stopped = stop_a_worker_before_task(7, client, monkeypatch)
    found = kernel(points, client=client, reduce=lambda s: s.sample(20), seed=5)
    assert stopped and found == kernel(points, reduce=lambda s: s.sample(20), seed=5)
    eventually(lambda: replaced(client, *stopped))


def test_what_does_not_fit_is_refused_before_any_task(client, monkeypatch):
    monkeypatch.setattr(client, "submit", lambda *a, **k: pytest.fail("a task was submitted"))
    for n in (27, 40, 5000):
        with pytest.raises(KetformError, match=rf"{n} qubits needs .* 2 worker.* Add workers"):
            simulate(Circuit(n).h(0), client=client)
    ladder = workloads.fourier(True, 26)
    with pytest.raises(KetformError, match="prepared state beside it"):
        simulate(Circuit(26).x(3).reflect(ladder), client=client)
    with pytest.raises(KetformError, match="Add workers"):
        to_kernel(Circuit(40).ry(V, 0))(POINTS, client=client, reduce=len)


def test_gathering_is_refused_when_it_does_not_fit(client, monkeypatch):
    state = simulate(Circuit(22).h(21), client=client)
    monkeypatch.setattr(memory, "available", lambda: 1 << 25)
    with pytest.raises(KetformError, match=r"gathering .* Read it on the cluster"):
        np.asarray(state)
    assert close(state.probabilities([21]), [0.5, 0.5])


def test_errors_on_the_workers_reach_the_caller(client):
    kernel, lock = to_kernel(Circuit(1).ry(sp.acos(V), 0)), threading.Lock()
    with pytest.raises(KetformError, match="acos"):
        kernel({V: [0.5, 2]}, client=client)
    with pytest.raises(ZeroDivisionError):
        kernel({V: [0.5]}, client=client, reduce=lambda state: 1 / 0)
    with pytest.raises(KetformError, match="cannot be sent"):
        kernel({V: [0.5]}, client=client, reduce=lambda state: lock.locked())


def test_a_cluster_with_no_workers_is_refused():
    with loopback(0) as empty, pytest.raises(KetformError, match="wait_for_workers"):
        simulate(MIXED, client=empty)


def test_a_client_must_be_one():
    with pytest.raises(KetformError, match="not a synchronous Dask client"):
        simulate(MIXED, client=object())


def test_a_missing_extra_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    for run in (simulate, lambda circuit, client: to_kernel(circuit)(client=client)):
        with pytest.raises(KetformError, match=r'pip install "\.\[cluster\]"'):
            run(MIXED, client=object())
