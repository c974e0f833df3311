"""The formula, the fast kernel, the plain kernel and Qiskit's Operator agree, phase included."""

import numpy as np
import sympy as sp
from hypothesis import given, settings
from qiskit.quantum_info import Operator

import ketform as kf
from ketform.proofs.strategies import circuits, values

ANGLES = sp.symbols("a b", real=True)
J, K = sp.symbols("j k", integer=True, nonnegative=True)


def close(actual, expected):
    np.testing.assert_allclose(np.array(actual, dtype=complex), expected, atol=1e-9, rtol=0)


def number(formula, point):
    return formula.subs({symbol: sp.Rational(str(x)) for symbol, x in point.items()}).evalf(20)


def own(circuit, point):
    return {symbol: point[symbol] for symbol in circuit.parameters}


def qiskit_matrix(circuit, point):
    """Angles are bound on Qiskit's side, so that the exported Parameters are tested too."""
    exported = kf.to_qiskit(circuit.bind({J: point[J]} if J in circuit.parameters else {}))
    named = {symbol.name: x for symbol, x in point.items()}
    return Operator(
        exported.assign_parameters({p: named[p.name] for p in exported.parameters})
    ).data


@settings(max_examples=150)
@given(circuits(max_qubits=6, max_ops=12, symbols=ANGLES, exponents=[J]), values([*ANGLES, J]))
def test_both_kernels_agree_with_qiskit_on_any_input(circuit, point):
    start = np.random.default_rng(0).normal(size=(2**circuit.num_qubits, 2)) @ [1, 1j]
    start /= np.linalg.norm(start)
    expected = qiskit_matrix(circuit, point)
    for optimize in (True, False):
        close(kf.simulate(circuit, own(circuit, point), optimize=optimize), expected[:, 0])
        moved = kf.simulate(circuit, own(circuit, point), initial=start, optimize=optimize)
        close(moved, expected @ start)


@settings(max_examples=100)
@given(circuits(max_qubits=4, max_ops=5, symbols=ANGLES), values(ANGLES))
def test_the_state_formula_agrees_with_both_kernels_and_qiskit(circuit, point):
    formula = kf.statevector(circuit)
    assert not formula.has(sp.Float)
    expected = qiskit_matrix(circuit, point)[:, 0]
    close(list(number(formula, point)), expected)
    for optimize in (True, False):
        close(kf.simulate(circuit, own(circuit, point), optimize=optimize), expected)


@settings(max_examples=60)
@given(circuits(max_qubits=3, max_ops=4, symbols=ANGLES), values(ANGLES))
def test_formulas_in_the_outcome_agree_with_qiskit(circuit, point):
    expected = qiskit_matrix(circuit, point)[:, 0]
    amplitude, probability = kf.amplitude(circuit, K), kf.probability(circuit, K)
    for outcome, entry in enumerate(expected):
        close(number(amplitude, {**point, K: outcome}), entry)
        close(number(probability, {**point, K: outcome}), abs(entry) ** 2)


@settings(max_examples=50)
@given(circuits(max_qubits=2, max_ops=4, symbols=ANGLES), values(ANGLES))
def test_the_matrix_formula_agrees_with_qiskit(circuit, point):
    close(number(kf.unitary(circuit), point).tolist(), qiskit_matrix(circuit, point))


@settings(max_examples=15)
@given(circuits(max_qubits=1, max_ops=3, symbols=ANGLES, nesting=1), values([*ANGLES, J]))
def test_a_controlled_symbolic_power_agrees_with_qiskit(body, point):
    circuit = kf.Circuit(2).h(0).append(body.power(J).controlled()).h(0)
    close(list(number(kf.statevector(circuit), point)), qiskit_matrix(circuit, point)[:, 0])
