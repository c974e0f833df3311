"""Grover powers about a prepared state that is too wide to hold beside the state."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from benchmarks import workloads
from ketform import Circuit
from ketform import algorithms as alg
from ketform.numeric import stash
from ketform.numeric.tuning import Tuning
from tests import reference
from tests.numeric.random_circuits import TINY, kernel_with, random_circuit, random_state

CRAMPED = replace(TINY, spare_bytes=0)
t = sp.Symbol("t")


@pytest.fixture(autouse=True)
def attempts(monkeypatch):
    """Whether each attempt succeeded. Every test must make one."""
    results, attempt = [], stash.Iterate._attempt
    monkeypatch.setattr(stash, "_PIECE", 16)
    monkeypatch.setattr(
        stash.Iterate, "_attempt", lambda *args: results.append(attempt(*args)) or results[-1]
    )
    yield results
    assert results


def chain(n, angle=0.7):
    circuit = Circuit(n).ry(angle, range(n))
    for q in range(n - 1):
        circuit.cx(q, q + 1).rz(0.3 * q, q)
    return circuit


def check(iterate, count, start, tolerance=1e-10, **options):
    expected = np.linalg.matrix_power(reference.unitary(iterate), count) @ start
    state = kernel_with(iterate.power(count), CRAMPED, **options)(initial=start)
    assert np.linalg.norm(state - expected) < tolerance


@pytest.mark.parametrize("count", [5, 100, 1001])
@pytest.mark.parametrize("marked", [0, 1, 16, 17, 31, 32])
def test_any_share_of_the_outcomes_may_be_marked(marked, count):
    rng = np.random.default_rng([marked, count])
    prepare = random_circuit(5, rng, depth=1).append(chain(5)).swap(0, 3)
    oracle = alg.phase_oracle(5, rng.permutation(32)[:marked].tolist()).z(0).z(0)
    check(oracle.reflect(prepare).cz(0, 1).cz(0, 1), count, random_state(5, rng))


def test_single_precision():
    iterate = alg.phase_oracle(5, [3, 9]).reflect(chain(5))
    check(iterate, 20, random_state(5, np.random.default_rng(0)), 1e-4, dtype=np.complex64)


@pytest.mark.parametrize("angle", [0.0, 1e-7, 1e-3])
def test_a_preparation_that_is_all_but_certain_to_be_marked(attempts, angle):
    iterate = alg.phase_oracle(5, [0]).reflect(chain(5, angle))
    check(iterate, 5000, random_state(5, np.random.default_rng(0)))
    assert attempts == [False, True]


@pytest.mark.parametrize("angle", [0.0, 1e-7, 1e-3])
def test_a_preparation_that_is_hardly_ever_marked(angle):
    iterate = alg.phase_oracle(5, [31]).reflect(chain(5, angle))
    check(iterate, 5000, random_state(5, np.random.default_rng(0)))


@pytest.mark.parametrize("spare", [0, 5])
def test_a_spare_qubit_may_control_the_iterate_or_feed_its_oracle(spare):
    start, others = random_state(6, np.random.default_rng(0)), [q for q in range(6) if q != spare]
    iterate = alg.phase_oracle(5, [3, 9]).reflect(chain(5))
    check(Circuit(6).append(iterate, others, [spare]), 101, start)
    check(Circuit(6).mcp(math.pi, [spare, 2], 3).reflect(chain(5), others), 101, start)


def test_a_sweep_of_the_preparation_after_real_gates():
    def circuit(angle):
        prepare = Circuit(5).ry(angle, range(5)).cx(0, 4).cx(1, 3).cx(2, 4)
        return Circuit(5).h(range(5)).append(alg.phase_oracle(5, [3]).reflect(prepare).power(70))

    states = kernel_with(circuit(t), CRAMPED)({t: [0.4, 1.9]})
    expected = [reference.unitary(circuit(angle))[:, 0] for angle in (0.4, 1.9)]
    assert np.linalg.norm(states - expected) < 1e-10


def test_at_most_half_a_state_is_held(monkeypatch):
    monkeypatch.setattr(stash, "_PIECE", 1 << 12)
    n, prepare = 20, workloads.random(False, 20, depth=1).append(chain(20))
    circuit = Circuit(n).h(range(n)).append(Circuit(n).z(7).reflect(prepare).power(1000))
    kernel = kernel_with(circuit, Tuning(chunk=14, spare_bytes=0))
    tracemalloc.start()
    try:
        state = kernel()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * (16 << n) + (6 << 20)
    assert np.linalg.norm(state - kernel_with(circuit, Tuning())()) < 1e-10
