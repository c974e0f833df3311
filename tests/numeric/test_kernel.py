"""`simulate` and `to_kernel` as a user meets them: conventions, values and refusals."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from benchmarks import workloads
from ketform import Circuit, KetformError, simulate, to_kernel
from ketform.numeric.planner import Planner
from tests import reference

t, u = sp.symbols("t u")
n, j = sp.symbols("n j", integer=True, positive=True)
t2, t11 = sp.symbols("t2 t11")
PHASED_X = Circuit(1).global_phase(math.pi / 4).x(0)

KNOWN = [
    (Circuit(2).x(0).crx(math.pi, 0, 1), [0, 0, 0, -1j]),
    (
        Circuit(2).h(0).append(Circuit(1).global_phase(math.pi / 2), [1], [0]).h(0),
        [(1 + 1j) / 2, (1 - 1j) / 2, 0, 0],
    ),
    (Circuit(2).x(0).append(PHASED_X.power(2).controlled()), [0, 1j, 0, 0]),
    (Circuit(1).rz(2 * math.pi, 0), [-1, 0]),
    (Circuit(2).x(0).cu(0, 0, 0, 0.4, 0, 1), [0, np.exp(0.4j), 0, 0]),
    (Circuit(2).x(0).qft(), np.array([1, 1j, -1, -1j]) / 2),
    (Circuit(2).x(0).qft(swaps=False), np.array([1, -1, 1j, -1j]) / 2),
    (Circuit(1), [1, 0]),
]


@pytest.mark.parametrize("optimize", [True, False])
@pytest.mark.parametrize(("circuit", "expected"), KNOWN)
def test_phase_and_bit_order(circuit, expected, optimize):
    assert np.abs(simulate(circuit, optimize=optimize) - np.array(expected)).max() < 1e-15
    assert np.abs(to_kernel(circuit, optimize=optimize)() - expected).max() < 1e-15


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_a_tiny_circuit_is_not_planned(monkeypatch, dtype):
    monkeypatch.delattr(Planner, "circuit")
    circuit = Circuit(3).h(0).checkpoint("spread").cry(2 * t, 0, 2).rzz(sp.pi / 3, 1, 2)
    state = np.asarray(simulate(circuit, {t: 0.4}, initial=2, dtype=dtype))
    expected = reference.unitary(circuit, {t: 0.4})[:, 2]
    assert state.dtype == dtype and np.abs(state - expected).max() < 5 * np.finfo(dtype).eps


def test_values_bind_by_name():
    circuit = Circuit(2).ry(t2, 0).ry(t11, 1)
    for values in ({t11: 0, t2: math.pi}, {"t11": 0, "t2": sp.pi}):
        assert simulate(circuit, values).sample(10, seed=0) == {1: 10}


@pytest.mark.parametrize(
    "angle",
    [t**2 / 3, sp.acos(t / 4), sp.sqrt(t), sp.floor(3 * t), sp.Max(t, 1), sp.erf(t), 10**20 * t],
)
@pytest.mark.parametrize("optimize", [True, False])
def test_angles_are_any_real_expression(angle, optimize):
    circuit, points = Circuit(1).ry(angle, 0), [0.3, 2, Fraction(1, 3), sp.sqrt(2)]
    halves = [angle.subs(t, x) / 2 for x in (sp.Rational(3, 10), *points[1:])]
    expected = np.array([[sp.cos(x).evalf(30), sp.sin(x).evalf(30)] for x in halves], float)
    kernel = to_kernel(circuit, optimize=optimize)
    assert np.abs(kernel({t: points}) - expected).max() < 1e-14
    assert np.abs(kernel({t: 0.3}) - expected[0]).max() < 1e-14


def test_sizes_exponents_and_matrices_take_values():
    circuit = Circuit(n)
    circuit.h(circuit.qubits).append(Circuit(1).rx(t, 0).power(j))
    circuit.unitary(sp.Matrix([[sp.cos(u), -sp.sin(u)], [sp.sin(u), sp.cos(u)]]), [1])
    kernel = to_kernel(circuit)
    for size in (2, 4):
        states = kernel({n: size, t: 0.3, j: [1, 5, 1], u: [0.1, 0.2, 0.3]})
        for state, count, turn in zip(states, [1, 5, 1], [0.1, 0.2, 0.3], strict=True):
            expected = reference.state(circuit, {n: size, t: 0.3, j: count, u: turn})
            assert np.abs(state - expected).max() < 1e-14
    with pytest.raises(KetformError, match="once for each size"):
        kernel({n: [2, 3], t: 0.3, j: 1, u: 0})


@pytest.mark.parametrize(("size", "points"), [(1, 5000), (10, 1200), (17, 5), (20, 2)])
def test_sweeps_of_several_batches(size, points):
    values = np.linspace(0, 3, points)
    circuit = Circuit(size).h(range(size))
    for q in range(size):
        circuit.p(t * sp.Rational(2**q, 2**size), q)
    states = to_kernel(circuit.iqft())({t: values})
    waves = np.exp(1j * np.outer(values, np.arange(2**size) / 2**size))
    assert np.abs(states - np.fft.fft(waves) / 2**size).max() < 1e-12


def test_shapes():
    kernel = to_kernel(Circuit(2).rx(t, 0).ry(u, 1))
    assert kernel({t: 1, u: 2}).shape == (4,)
    assert kernel({t: [1], u: 2}).shape == (1, 4)
    assert kernel({t: range(3), u: (1, 2, 3)}).shape == (3, 4)
    assert kernel({t: [], u: 2}).shape == (0, 4)
    assert kernel.parameters == (t, u)


def test_a_kernel_plans_once_and_ignores_later_gates(monkeypatch):
    calls, plan = [], Planner.circuit
    monkeypatch.setattr(Planner, "circuit", lambda *a, **k: calls.append(1) or plan(*a, **k))
    circuit = Circuit(1).ry(t, 0)
    kernel = to_kernel(circuit)
    circuit.x(0)
    for value in (0.0, 1.0, 0.0):
        state = kernel({t: value})
        assert np.allclose(state, [math.cos(value / 2), math.sin(value / 2)])
        state[:] = 9
    assert len(calls) == 1
    assert np.array_equal(pickle.loads(pickle.dumps(kernel))({t: 0.0}), [1, 0])


def test_initial_states_are_read_and_left_alone():
    circuit, start = Circuit(a=1, b=2).x(0), np.eye(8, dtype=complex)[6]
    forms = [start, start.real.tolist(), 6, "110", {"b": 3}, sp.Matrix(np.eye(8, dtype=int)[6])]
    for initial in [*forms, simulate(Circuit(3).x([1, 2]))]:
        assert simulate(circuit, initial=initial)[7] == 1
    assert start[6] == 1
    states = to_kernel(Circuit(3).p(t, 2))({t: [0, math.pi]}, initial=start)
    assert np.allclose(states, [start, -start])


ONE = Circuit(1).rx(t, 0)
REFUSED = [
    (lambda: simulate("h"), "needs a ketform Circuit"),
    (lambda: simulate(ONE), "t is missing"),
    (lambda: simulate(ONE, {"tt": 1}), "no parameter 'tt'"),
    (lambda: simulate(ONE, [1]), "never bind by position"),
    (lambda: simulate(ONE, {t: math.nan}), "not finite"),
    (lambda: simulate(ONE, {t: 1j}), "complex"),
    (lambda: simulate(ONE, {t: "1"}), "is a str"),
    (lambda: simulate(ONE, {t: u}), "not a number"),
    (lambda: simulate(ONE, {t: [1, 2]}), "sweep with to_kernel"),
    (lambda: simulate(Circuit(1).rx(1 / t, 0), {t: 0}), "not finite"),
    (lambda: simulate(Circuit(1).h(0).power(j), {j: 1.5}), "declared integer"),
    (lambda: simulate(Circuit(1).h(0).power(t), {t: 1.5}), "not an integer"),
    (lambda: simulate(Circuit(1), initial=[1, 1]), "not normalised"),
    (lambda: simulate(Circuit(1), initial=[1, math.nan]), "NaN"),
    (lambda: simulate(Circuit(1), initial=[1, 0, 0, 0]), "has shape"),
    (lambda: simulate(Circuit(1), initial=["1", "0"]), "not an array of numbers"),
    (lambda: simulate(Circuit(1), initial=2), "out of range"),
    (lambda: simulate(Circuit(1), dtype=float), "not supported"),
    (lambda: simulate(Circuit(1), dtype="nonsense"), "not supported"),
    (lambda: simulate(Circuit(1), threads=0), "threads is 0"),
    (lambda: simulate(Circuit(1), optimize="False"), "optimize is 'False'"),
    (lambda: simulate(Circuit(1), initial=[1e200, 0]), "not normalised"),
    (lambda: to_kernel(ONE)({t: np.broadcast_to(1.0, 10**15)}), "sweep of t needs"),
    (lambda: to_kernel(ONE)({t: np.ma.array([1, 2], mask=[0, 1])}), "masked"),
    (lambda: simulate(Circuit(60)), "60 qubits needs 16 EiB of memory"),
    (lambda: simulate(Circuit(n), {n: 10**5}), "memory"),
    (lambda: simulate(Circuit(1).h(0).power(10**9), optimize=False), "written out"),
    (lambda: to_kernel(ONE)({t: [0, math.inf, 1]}), "not finite"),
    (lambda: to_kernel(ONE)({t: [0, math.nan, 1]}), "not finite"),
    (lambda: to_kernel(ONE)({t: np.array([0, 1j])}), "complex"),
    (lambda: to_kernel(ONE)({t: [[0, 1]]}), "not a flat list"),
    (lambda: to_kernel(ONE)({t: range(10**15)}), "memory"),
    (lambda: to_kernel(Circuit(1).rx(j, 0))({j: [3, 2.5, 1]}), "declared integer"),
    (lambda: to_kernel(Circuit(1).rx(j, 0))({j: [3, 0, 1]}), "declared positive"),
    (lambda: to_kernel(Circuit(1).rx(sp.sqrt(t), 0))({t: [1, -1]}), "complex"),
    (lambda: to_kernel(Circuit(1).rx(t * u, 0))({t: [1], u: [1, 2]}), "differ in length"),
    (lambda: to_kernel(Circuit(25).rx(t, 0))({t: np.zeros(10**6)}), "1,000,000 point"),
    (lambda: to_kernel(Circuit(n)).explain(), "n is missing"),
]


@pytest.mark.parametrize(("call", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_bad_input_is_refused_with_its_cause(call, cause):
    with pytest.raises(KetformError, match=cause):
        call()


def test_a_plan_is_explained_without_memory_or_values():
    text = to_kernel(workloads.grover(True, 40, 1000)).explain()
    assert "rotation, power 1000" in text and "TiB" in text
    symbolic = Circuit(14).append(Circuit(14).z(0).reflect(Circuit(14).ry(t, range(14))).power(j))
    assert "j = 100 as an example" in to_kernel(symbolic).explain()
    assert "power 7" in to_kernel(symbolic).explain({j: 7})
    assert "2 gate(s), one at a time" in to_kernel(Circuit(2).h([0, 1]), optimize=False).explain()
