import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from ketform import Circuit, KetformError
from ketform.circuits.circuit import operations
from ketform.circuits.decomposition import as_diagonal, expand
from ketform.circuits.gates import DIAGONAL_GATES, GATES, gate_array, gate_matrix
from ketform.circuits.operations import Gate
from ketform.circuits.outcomes import read_outcome
from ketform.proofs.strategies import circuits
from tests import reference

theta = sp.Symbol("theta")
n, j = sp.symbols("n j", integer=True, nonnegative=True)

CALLS = [
    *((name, (1,)) for name in ["x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "sxdg"]),
    *((name, (0.7, 2)) for name in ["p", "rx", "ry", "rz"]),
    *((name, (2, 0)) for name in ["swap", "cx", "cy", "cz", "ch"]),
    *((name, (0.7, 2, 0)) for name in ["cp", "crx", "cry", "crz", "rxx", "ryy", "rzz"]),
    ("u", (0.3, 0.5, 0.7, 1)),
    ("cu", (0.3, 0.5, 0.7, 0.9, 2, 1)),
    ("ccx", (2, 0, 1)),
    ("cswap", (1, 2, 0)),
    ("mcx", ([2, 1], 0)),
    ("mcp", (0.7, [2, 0], 1)),
    ("unitary", (np.eye(4)[[1, 2, 3, 0]] * 1j, [2, 0])),
]


@pytest.mark.parametrize(("name", "arguments"), CALLS)
def test_gate_methods_match_qiskit(name, arguments):
    theirs = QuantumCircuit(3)
    getattr(theirs, name)(*arguments)
    ours = getattr(Circuit(3), name)(*arguments)
    assert_allclose(reference.unitary(ours), Operator(theirs).data, atol=1e-14)
    assert_allclose(reference.unitary(ours.inverse()), Operator(theirs).data.conj().T, atol=1e-14)


@pytest.mark.parametrize("name", GATES)
def test_every_row_of_the_gate_table(name):
    row = GATES[name]
    gate = Gate(name, tuple(range(row.num_targets)), (0.3, 1.1, -2.0, 5.0)[: row.num_angles])
    identity = np.eye(2**row.num_targets, dtype=complex)
    expected = reference.run([gate], identity)
    assert_allclose(gate_array(gate), expected, atol=1e-14)
    assert_allclose(np.array(gate_matrix(gate), dtype=complex), expected, atol=1e-14)
    assert (name in DIAGONAL_GATES) == (not (expected - np.diag(expected.diagonal())).any())
    if name in DIAGONAL_GATES:
        assert_allclose(reference.run([as_diagonal([gate])], identity), expected, atol=1e-14)


@given(circuits(max_qubits=4))
def test_new_circuits_mean_what_they_say(circuit):
    matrix = reference.unitary(circuit)
    assert_allclose(reference.unitary(circuit.inverse()), matrix.conj().T, atol=1e-10)
    assert_allclose(reference.unitary(circuit.power(-2)) @ matrix, matrix.conj().T, atol=1e-10)
    controlled = np.kron(matrix, np.diag([0, 1])) + np.kron(np.eye(len(matrix)), np.diag([1, 0]))
    flat = circuit.controlled().decompose()
    assert_allclose(reference.unitary(flat), controlled, atol=1e-10)
    assert all(expand(op) in ((op,), ()) for op in operations(flat))


def test_registers():
    c = Circuit(key=2, value=3)
    assert (list(c["key"]), list(c["value"]), c["value"][-1]) == ([0, 1], [2, 3, 4], 4)
    assert c["value"][::-1] == [4, 3, 2]
    assert c["key"] + c["value"] == list(c.qubits) == [0, 1, *c["value"]]
    assert c.h(c["value"]).x([0, np.int64(1)]).count_ops() == {"h": 3, "x": 2}
    assert list(c.controlled(2).controlled().registers) == ["control2", "control", "key", "value"]


def test_append_skips_the_controls_and_copies():
    inner = Circuit(2).cx(0, 1)
    outer = Circuit(3).append(inner, controls=[1])
    inner.h(0)
    assert outer == Circuit(3).ccx(1, 0, 2)


def test_counts_and_depth_keep_blocks_whole():
    c = Circuit(3).h([0, 1]).checkpoint("ready").qft(range(3))
    assert (c.count_ops(), c.depth()) == ({"h": 2, "qft": 1}, 2)
    assert c.decompose().count_ops() == {"h": 5, "cp": 3, "swap": 1}


def test_a_wide_qft_decomposes_exactly():
    gates = operations(Circuit(1025).qft(range(1025)).decompose())
    assert len(gates) == 1025 * 1026 // 2 + 512
    assert gates[1024].angles == (sp.pi / 2**1024,)


def test_binding_is_by_name_and_may_be_partial():
    a, b = sp.symbols("t2 t11")
    c = Circuit(2).ry(a, 0).ry(b, 1)
    assert c.bind({"t2": np.pi}).parameters == (b,)
    assert c.bind({a: b, b: a}) == Circuit(2).ry(b, 0).ry(a, 1)
    assert_allclose(reference.state(c, {"t11": 0, a: np.pi}), [0, 1, 0, 0], atol=1e-15)
    assert c.parameters == (b, a)


@pytest.mark.parametrize("size", [1, 2, 4])
def test_symbolic_sizes_bind_to_the_same_circuit(size):
    def make(count):
        part = Circuit(count)
        part.ry(theta, part.qubits)
        with part.loop(count - 1) as i:
            part.cp(theta / 2**i, i, i + 1).h(i)
        c = Circuit(flag=1, data=count)
        data = c["data"]
        c.append(part, data[::-1]).mcx(data, 0).qft(data, swaps=False).reflect(part, data)
        return c.mcp(0.3, data[:-1], data[-1]).append(part.power(j), data, [0]).inverse()

    values = {theta: 0.4, j: 2}
    expected = reference.unitary(make(size), values)
    assert_allclose(reference.unitary(make(n), {n: size, **values}), expected, atol=1e-12)


def test_a_symbolic_matrix_binds_and_inverts():
    c = Circuit(1).unitary(sp.diag(1, sp.exp(sp.I * theta)), 0).inverse()
    assert_allclose(reference.unitary(c, {theta: 0.5}), np.diag([1, np.exp(-0.5j)]))


def test_circuits_copy_and_pickle():
    c = Circuit(a=2).ry(theta, 0).unitary(np.eye(2)[::-1], 1).power(j)
    assert pickle.loads(pickle.dumps(c)) == copy.deepcopy(c) == c
    assert copy.copy(c).h(0) != c


def test_a_callers_matrix_is_not_shared():
    matrix = np.eye(2, dtype=complex)
    c = Circuit(1).unitary(matrix, 0)
    matrix[0, 0] = 5
    assert_allclose(reference.unitary(c), np.eye(2))


def fail_inside_a_loop(c):
    with c.loop(4) as i:
        c.rx(sp.Symbol("other"), i)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda c: c.h(3), "qubit 3 is out of range"),
        (lambda c: c.h([0, -1]), "qubit -1 is out of range"),
        (lambda c: c.h(range(10**12)), "out of range"),
        (lambda c: c.h(1.0), "not an integer"),
        (lambda c: c.h("q"), "register"),
        (lambda c: c.cx(1, 1), "used twice"),
        (lambda c: c.cx([0, 1], 2), "one is needed"),
        (lambda c: c.qft([0, 1, 0]), "used twice"),
        (lambda c: c.rx(float("nan"), 0), "not finite"),
        (lambda c: c.rx(sp.oo * theta, 0), "not finite"),
        (lambda c: c.rx(1j, 0), "complex"),
        (lambda c: c.rx(sp.I * theta, 0), "complex"),
        (lambda c: c.rx(sp.acos(2), 0), "complex"),
        (lambda c: c.rx("pi/2", 0), "is a str"),
        (lambda c: c.rx(sp.Symbol("theta", real=True), 0), "two different symbols"),
        (lambda c: c.unitary([[1, 1], [0, 1]], 0), "not unitary"),
        (lambda c: c.unitary(sp.diag(1, theta), 0), "not unitary"),
        (lambda c: c.unitary([[np.nan, 0], [0, 1]], 0), "NaN"),
        (lambda c: c.unitary([["1", "0"], ["0", "1"]], 0), "not numbers"),
        (lambda c: c.unitary(np.eye(2), [0, 1]), "shape"),
        (lambda c: c.permute([0, 0], [0]), "not a permutation"),
        (lambda c: c.phase_polynomial([(1, [0]), (2, [7])]), "out of range"),
        (lambda c: c.append(Circuit(4)), "out of range"),
        (lambda c: c.append(Circuit(2), [0]), "has 2 qubit"),
        (lambda c: c.append(Circuit(2), [0, 1], controls=[1]), "used twice"),
        (lambda c: c.append(QuantumCircuit(2)), "from_qiskit"),
        (lambda c: c.power(0.5), "not an integer"),
        (lambda c: c.power(10**12).decompose(), "limit"),
        (lambda c: c.power(j).decompose(), "exponent j is symbolic"),
        (lambda c: c.power(j).bind({j: 1.5}), "declared integer"),
        (lambda c: c.power(theta).bind({theta: 1.5}), "not an integer"),
        (lambda c: c.bind({"thetta": 1}), "'thetta'.*'theta'"),
        (lambda c: c.bind([1.0]), "position"),
        (lambda c: c.bind({theta: "1"}), "is a str"),
        (lambda c: c.bind({theta: np.nan}), "not finite"),
        (lambda c: c.copy().rx(1 / theta, 0).bind({theta: 0}), "not finite"),
        (lambda c: c["key"], "no register 'key'"),
        (lambda c: c["q"][3], "out of range"),
        (lambda c: Circuit(0), "0 qubits"),
        (lambda c: Circuit(n).h(n), "out of range"),
        (lambda c: Circuit(n).h(5).bind({n: 3}), "out of range"),
        (lambda c: list(Circuit(n).qubits), "symbolic"),
        (lambda c: read_outcome(c, 8, "amplitude", complete=True), "out of range"),
        (lambda c: read_outcome(c, "01", "amplitude", complete=True), "3 bits"),
        (lambda c: read_outcome(c, {}, "amplitude", complete=True), "leaves out"),
        (fail_inside_a_loop, "out of range"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(action, cause):
    c = Circuit(3).ry(theta, 0)
    with pytest.raises(KetformError, match=cause):
        action(c)
    assert (c, c.parameters) == (Circuit(3).ry(theta, 0), (theta,))


def test_heavy_libraries_load_only_when_used():
    code = (
        "import sys, ketform as kf, ketform.algorithms\n"
        "c = kf.Circuit(1).h(0); kf.simulate(c); kf.amplitude(c, 0); kf.verify(c); kf.submit\n"
        "print({'qiskit', 'matplotlib', 'dask', 'distributed'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
