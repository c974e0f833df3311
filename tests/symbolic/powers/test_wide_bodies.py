"""Powers of bodies that are too wide for a matrix, but fall into parts that commute."""

import pytest
import sympy as sp

import ketform as kf
from ketform import Circuit
from tests.symbolic.powers.checks import a, b, check_amplitude, check_unitary, j, y

FEW = {j: (0, 1, 3), a: (0, sp.Rational(7, 5)), b: (sp.pi, sp.Rational(-2, 3))}


def zz_chain(size):
    body = Circuit(size)
    for q in range(size - 1):
        body.cx(q, q + 1).rz(a, q + 1).cx(q, q + 1)
    return body


def test_layers_of_one_qubit_gates_are_raised_qubit_by_qubit():
    one = kf.probability(Circuit(1).rx(a, 0).rz(b, 0).power(j), 1)
    layers = Circuit(12).rx(a, range(12)).rz(b, range(12))
    assert kf.probability(layers.power(j), 2**12 - 1) == one**12


def test_qubits_in_one_state_count_by_the_weight_of_the_outcome():
    formula = check_amplitude(Circuit(4).rx(a, range(4)).rz(b, range(4)).power(j), y, FEW)
    assert sp.count_ops(formula) < 60


def test_phases_between_cx_gates_are_multiplied_by_the_exponent():
    circuit = Circuit(20).h(range(20)).append(zz_chain(20).power(j)).h(range(20))
    assert kf.amplitude(circuit, 0) == sp.cos(a * j / 2) ** 19


def test_a_chain_of_xx_rotations_commutes():
    body = Circuit(9)
    for q in range(8):
        body.rxx(a, q, q + 1)
    assert kf.amplitude(body.power(j), 0) == sp.cos(a * j / 2) ** 8


@pytest.mark.parametrize(
    "body",
    [
        zz_chain(3).t(0),
        Circuit(3).ccx(0, 1, 2).swap(0, 1).p(a, 2).rz(b, 0).swap(0, 1).ccx(0, 1, 2).s(2),
        Circuit(3).rx(a, 1).rxx(b, 1, 2).crx(a, 0, 2).t(0),
        Circuit(3).p(a, 0).rz(b, 1).h(2).z(2).ry(a, 1),
        # These look alike, but their parts do not commute.
        Circuit(2).cx(0, 1).rz(a, 1),
        Circuit(2).cx(0, 1).cx(1, 0).rz(a, 1).cx(0, 1).cx(1, 0),
        Circuit(2).crx(a, 0, 1).rx(a, 0),
    ],
    ids=range(7),
)
def test_the_matrix_is_right(body):
    check_unitary(body.power(j), FEW)
