"""Formulas in an exponent read as a person would write them."""

import pickle

import numpy as np
import pytest
import sympy as sp
from qiskit import transpile
from sympy import I, cos, exp, pi, sin, sqrt

import ketform as kf
from ketform import Circuit, sincd
from ketform import algorithms as alg
from ketform.symbolic.powers.functions import chebyshevt, chebyshevu
from tests import reference
from tests.symbolic.powers.checks import (
    a,
    b,
    check_amplitude,
    check_probability,
    check_state,
    j,
    k,
    n,
    number,
    y,
)

STEP = Circuit(1).rx(a, 0).rz(b, 0)
COSINE = cos(a / 2) * cos(b / 2)
TURNED = -I * sin(b / 2) * cos(a / 2) * chebyshevu(j - 1, COSINE) + chebyshevt(j, COSINE)


def test_a_sign_is_not_left_squared():
    assert kf.probability(Circuit(1).h(0).power(j), 1) == (1 - (-1) ** j) / 4


def test_an_unmarked_outcome_at_any_size():
    search = alg.grover(alg.uniform(n), alg.phase_oracle(n, [0]), j)
    assert kf.amplitude(search, 1) == cos((2 * j + 1) * sp.asin(2 ** (-n / 2))) / sqrt(2**n - 1)


def test_the_only_unmarked_outcome_is_put_in():
    search = alg.grover(Circuit(1).ry(2 * a, 0), Circuit(1).z(0), j)
    formula = kf.amplitude(search, k)
    assert formula.args[1].expr == cos((2 * j + 1) * a)


def test_eigenvalues_share_one_phase_in_front():
    estimation = alg.amplitude_estimation(Circuit(1).ry(2 * a, 0), Circuit(1).z(0), 2)
    state = check_state(estimation)
    waves = exp(4 * I * a) * sincd(2, 4 * a - pi) + exp(-4 * I * a) * sincd(2, 4 * a + pi)
    assert state[1] == exp(-3 * I * pi / 4) * waves / 2
    assert pickle.loads(pickle.dumps(state)) == state


def test_conjugate_eigenvalues_pair_into_cosines():
    walk = Circuit(3).h(0).ccx(0, 1, 2).cx(0, 1).x(0).cx(0, 1).ccx(0, 1, 2).x(0)
    assert not check_amplitude(walk.power(j), 0).has(I)


def test_the_phase_takes_the_sign_of_the_cosine():
    body = Circuit(2).ry(a, [0, 1]).cz(0, 1)
    assert check_amplitude(body.power(j), 0) == chebyshevt(j, cos(a / 2) ** 2)


def test_the_derivative_is_finite_where_the_body_is_the_identity():
    formula = kf.amplitude(STEP.power(j), 0)
    assert formula == TURNED
    assert formula.diff(b).subs({a: 0, b: 0}) == -I * j / 2  # RZ(b)^j gives exp(−ijb/2).
    assert kf.prove_amplitude(STEP.power(j), 0, formula.rewrite(cos)).status == "proved"


def test_the_mean_of_z_uses_that_the_power_is_unitary():
    flipped = (sin(a / 2) * chebyshevu(j - 1, COSINE)) ** 2
    assert kf.expectation(STEP.power(j), "Z") == 1 - 2 * flipped


def test_ten_steps_typed_out_get_the_closed_form():
    circuit = Circuit(1)
    for _ in range(10):
        circuit.rx(a, 0).rz(b, 0)
    derivation = kf.derive(circuit, 0)
    assert derivation.result == TURNED.subs(j, 10)
    assert derivation.steps[-1].rule == "exponent"
    point = {a: 0.4, b: 1.3}
    assert number(derivation.result, point) == pytest.approx(reference.state(circuit, point)[0])


@pytest.mark.parametrize("module", ["numpy", "math", "mpmath"])
@pytest.mark.parametrize("order", [0, 3, 1000])
def test_the_first_kind_evaluates(module, order):
    formula = chebyshevt(j, cos(a))
    for angle in (0.0, 0.3, np.pi):
        expected = pytest.approx(np.cos(order * angle), abs=1e-9)
        assert float(sp.lambdify([j, a], formula, module)(order, angle)) == expected
        assert float(formula.subs({j: order, a: angle})) == expected
        assert float(formula.evalf(subs={j: order, a: angle})) == expected


def test_an_angle_that_the_register_holds_gives_deltas():
    estimation = alg.phase_estimation(Circuit(1).h(0), 3)
    assert not check_probability(estimation, {"estimate": y}).has(sincd)


def test_the_probability_of_a_power_of_layers_is_a_power():
    circuit = Circuit(n)
    circuit.rx(a, circuit.qubits).rz(b, circuit.qubits)
    assert kf.probability(circuit.power(j), 0) == kf.probability(STEP.power(j), 0) ** n


def test_an_iterate_in_basis_gates_keeps_its_plane():
    iterate = Circuit(3).h(2).ccx(0, 1, 2).h(2).h(range(3)).x(range(3)).h(2).ccx(0, 1, 2).h(2)
    iterate.x(range(3)).h(range(3)).global_phase(pi)
    basis = transpile(kf.to_qiskit(iterate), basis_gates=["rz", "sx", "cx"], optimization_level=0)
    basis.global_phase = round(basis.global_phase * 8 / np.pi) * np.pi / 8  # It sums many floats.
    search = alg.uniform(3).append(kf.from_qiskit(basis).power(j))
    formula = check_amplitude(search, y)
    assert formula.args[0] == (sin((2 * j + 1) * sp.asin(sqrt(2) / 4)), sp.Eq(y, 7))
