"""Powers of small, diagonal, classical and product bodies."""

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform.proofs.generation import random_circuit
from ketform.symbolic.powers.functions import recurrence
from tests.symbolic.powers.checks import (
    a,
    b,
    check_amplitude,
    check_probability,
    check_state,
    check_unitary,
    j,
    k,
    n,
    number,
    y,
)

C = kf.Circuit
FEW = {j: (0, 3)}

BODIES = {
    "x": C(1).x(0),
    "h": C(1).h(0),
    "h t": C(1).h(0).t(0),
    "rx rz": C(1).rx(a, 0).rz(b, 0),
    "h p": C(1).h(0).p(a, 0),
    "u": C(1).u(a, b, 1, 0),
    "swap": C(2).swap(0, 1),
    "bell": C(2).h(0).cx(0, 1),
    "two cx": C(2).cx(0, 1).cx(1, 0),
    "ry cx": C(2).ry(a, 0).cx(0, 1),
    "couplings": C(2).rxx(a, 0, 1).rzz(b, 0, 1),
    "cry": C(2).cry(a, 1, 0),
    "ry swap": C(2).ry(a, 0).swap(0, 1),
    "signs and a pair": C(2).ry(a, 0).cx(0, 1).ry(1, 1),
    "an axis and a pair": C(2).cry(a, 0, 1).cry(a, 1, 0),
    "fourier": C(2).qft(),
}


@pytest.mark.parametrize("name", BODIES)
def test_power_holds_where_eigenvalues_meet(name):
    assert not check_unitary(BODIES[name].power(j), FEW).has(recurrence)


def test_two_pairs_of_eigenvalues():
    body = C(2).cry(a, 0, 1).cry(b, 1, 0).x(0)
    ranges = {a: (0, 2 * sp.pi, 1), b: (0, sp.pi), j: (0, 3)}
    assert not check_amplitude(body.power(j), 1, ranges).has(recurrence)


def test_forms_are_the_usual_ones():
    assert kf.amplitude(C(1).ry(a, 0).power(2 * j + 1), 1).expand() == sp.sin(a * j + a / 2)
    assert sp.count_ops(kf.amplitude(C(1).x(0).power(j), 1)) <= 5
    assert sp.count_ops(kf.amplitude(C(1).h(0).power(j), 1)) <= 8


def test_eigenvalues_with_no_short_form():
    body = C(2).h(0).cp(a, 0, 1).h(1)
    assert check_amplitude(body.power(j), 2, {a: (0, 2), j: (0, 2, 7)}).has(recurrence)


@pytest.mark.parametrize("seed", range(5))
def test_random_bodies(seed):
    body = random_circuit(seed, max_qubits=2, min_ops=2, max_ops=4, angles=["pi"], blocks=[])
    check_state(C(body.num_qubits).h(0).append(body.power(j)), {j: (0, 1, 6)})


def test_nested_controlled_and_several_powers():
    turn = C(1).h(0).t(0)
    check_state(turn.power(j).power(k))
    check_state(C(1).append(turn.power(j)).x(0).power(k))
    check_state(C(2).h(0).append(turn.power(j), [1], controls=[0]).cx(1, 0).append(turn.power(k)))
    check_probability(C(p=1, q=1).h(1).append(C(2).ry(a, 0).cx(0, 1).power(j)), {"q": y})


def test_wide_bodies_with_structure():
    phases = C(4).cp(a, 0, 3).t(1).rzz(1, 1, 2).mcp(2, [0, 1], 2)
    check_amplitude(C(4).h(range(4)).append(phases.power(j)).h(0), 14)
    check_amplitude(C(4).h(0).t(0).ry(a, 1).cx(2, 3).h(2).power(j), 7, FEW)
    check_amplitude(C(4).conjugate(C(4).h(0).cx(0, 1).cx(1, 2).cx(2, 3), C(1).rx(a, 0)).power(j), 0)
    check_amplitude(C(4).x(1).append(C(4).qft().power(j)), 14, {j: range(5)})


def test_layer_on_every_size():
    body = C(n)
    check_amplitude(body.ry(a, body.qubits).power(j), 0)
    body = C(n)
    check_amplitude(body.h(body.qubits).power(j), 0)


def test_qubits_that_depend_on_the_size():
    circuit = C(n)
    with circuit.loop(n) as i:
        circuit.append(C(1).ry(a, 0).power(j), [i])
    check_amplitude(circuit, 1, {a: (1,)})
    met = kf.Circuit(n).x(0).ry(a, n - 1).power(j)
    with pytest.raises(kf.KetformError):
        kf.amplitude(met, 0)  # One qubit if n = 1, else two: there is no one formula.


def test_derivations_show_each_rule():
    circuit = C(3).t(0).ry(a, 1).h(2).t(2).power(j)
    derivation = kf.derive(circuit, 0)
    assert {"tensor product", "diagonal", "one axis", "eigenvalues"} <= {
        step.rule for step in derivation.steps
    }
    assert "RY_1(a*j)" in str(derivation)
    assert not any(step.expression in (sp.true, sp.false) for step in derivation.steps)
    assert "invariant subspace" in kf.derive(BODIES["signs and a pair"].power(j), 0).latex().lower()


def test_permutations():
    add = C(4).permute([(x + 3) % 16 for x in range(16)])
    check_amplitude(C(4).x(0).append(add.power(j)), 7, {j: range(19)})
    check_amplitude(C(4).h([0, 2]).t(2).append(add.power(j)), 7, {j: range(19)})
    shift = C(4).swap(0, 1).swap(1, 2).swap(2, 3).s(0)
    check_state(C(4).x(0).append(shift.power(j)), {j: range(10)})


def test_large_exponent():
    formula = kf.amplitude(C(1).h(0).t(0).power(10**6), 1)
    matrix = np.diag([1, np.exp(1j * np.pi / 4)]) @ np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    assert number(formula, {}) == pytest.approx(
        np.linalg.matrix_power(matrix, 10**6)[1, 0], abs=1e-8
    )


def test_no_closed_form_is_refused():
    body = C(4).h(0).t(0).cx(0, 1).h(1).cx(1, 2).h(2).cx(2, 3).h(3)
    with pytest.raises(kf.KetformError, match="simulate"):
        kf.amplitude(body.power(j), 0)
