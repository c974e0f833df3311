"""The sum over paths alone, on random circuits, against brute force."""

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform.circuits.circuit import operations
from ketform.circuits.transforms import exact_ops
from ketform.proofs.generation import GATES, random_circuit
from ketform.symbolic.paths.operators import reduce_operator
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.summation import Summation
from tests import reference
from tests.symbolic.agreement import k

a = sp.Symbol("a", real=True)
WRITABLE = [gate for gate in GATES if gate != "unitary"]
CLIFFORD_T = ["h", "s", "t", "x", "cx", "cz", "swap", "ccx"]


def exact(circuit):
    return exact_ops(operations(circuit))


@pytest.mark.parametrize("seed", range(45))
def test_amplitudes_and_marginals(seed):
    gates = CLIFFORD_T if seed % 2 else WRITABLE
    body = random_circuit(
        seed, min_qubits=2, max_qubits=3, max_ops=5, gates=gates, symbols=(a,), nesting=1
    )
    circuit = kf.Circuit(body.num_qubits).h(0).append(body)
    state = reference.state(circuit, dict.fromkeys(circuit.parameters, 0.7))
    marginal = seed % 3 == 0
    expected = (abs(state.reshape(-1, 2)) ** 2).sum(0) if marginal else state
    qubits = (0,) if marginal else tuple(range(circuit.num_qubits))
    formula = Summation(exact(circuit), OutcomeBits([(qubits, k)]), marginal=marginal).value()
    run = sp.lambdify([a, k], formula)
    np.testing.assert_allclose([run(0.7, i) for i in range(len(expected))], expected, atol=1e-9)


@pytest.mark.parametrize("name", GATES)
def test_every_gate_under_control(name):
    gates = random_circuit(1, min_qubits=3, max_qubits=3, max_ops=1, gates=[name], blocks=[])
    circuit = kf.Circuit(4).h([0, 1, 2]).t(1).x(3).append(gates, controls=[0])
    formula = Summation(exact(circuit), OutcomeBits([((0, 1, 2, 3), 11)])).value()
    assert complex(formula) == pytest.approx(reference.state(circuit)[11])


def test_a_matrix_in_a_state_too_wide_for_the_ring():
    tilted = kf.Circuit(30).h(range(30)).unitary(np.array([[0.6, 0.8], [-0.8, 0.6]]), 3)
    test = kf.Circuit(test=1, q=30).h(0).append(tilted, controls=[0]).h(0)
    overlap = sp.Rational(7, 5) / 2**15
    assert kf.probability(test, {"test": 0}, budget=2e6) == (1 + overlap) / 2


def test_a_phase_on_a_wide_pattern_is_split_not_multiplied_out():
    circuit = kf.Circuit(50).h(range(50)).x(range(50)).mcp(a, range(49), 49).x(range(50))
    formula = Summation(exact(circuit.h(range(50))), OutcomeBits([])).value()
    assert sp.expand((formula - 1 - (sp.exp(sp.I * a) - 1) / 2**50).rewrite(sp.exp)) == 0


@pytest.mark.parametrize("seed", range(60))
def test_what_is_left_of_an_operator_is_true(seed):
    first = random_circuit(
        seed, min_qubits=3, max_qubits=4, max_ops=12, gates=CLIFFORD_T, blocks=[]
    )
    size = first.num_qubits
    change = kf.Circuit(size)
    if seed % 2:
        change = random_circuit(
            seed, min_qubits=size, max_qubits=size, max_ops=1, gates=CLIFFORD_T, blocks=[]
        )
    circuit = first.copy().append(change).append(first.inverse())
    matrix, residual = reference.unitary(circuit), reduce_operator(exact(circuit))
    assert residual.is_identity == np.allclose(matrix, np.eye(2**size))
    if residual.is_classical and not residual.is_identity:
        assert any(abs(matrix[x, x] - 1) > 1e-9 for x in residual.witnesses())


def test_the_qft_equals_its_gates_and_one_wrong_angle_is_seen():
    block = kf.Circuit(32).qft()
    assert reduce_operator(exact(block.copy().append(block.decompose().inverse()))).is_identity
    wrong = kf.Circuit(32).cp(sp.pi / 2**40, 3, 9).qft().append(block.inverse())
    assert reduce_operator(exact(wrong)).witnesses() == [0, 2**3 + 2**9]


def test_a_toffoli_gate_in_clifford_t_and_a_clean_ancilla():
    c = kf.Circuit(3).h(2).cx(1, 2).tdg(2).cx(0, 2).t(2).cx(1, 2).tdg(2).cx(0, 2).t([1, 2]).h(2)
    assert reduce_operator(exact(c.cx(0, 1).t(0).tdg(1).cx(0, 1).ccx(0, 1, 2))).is_identity
    borrowed = exact(kf.Circuit(2).cx(0, 1).p(a, 1).cx(0, 1).p(-a, 0))
    assert reduce_operator(borrowed, zeros=[1]).is_identity
    assert not reduce_operator(borrowed).is_identity


def test_a_global_phase_is_kept():
    residual = reduce_operator(exact(kf.Circuit(1).rz(a, 0).p(-a, 0)))
    assert residual.global_phase == -a / 2
    assert not residual.is_identity
