import math
import pickle

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import ketform as kf
from ketform import algorithms as alg
from ketform.proofs.strategies import circuits
from ketform.symbolic import matrices
from ketform.symbolic.budget import spend
from ketform.symbolic.printer.length import length
from tests import reference
from tests.symbolic.exact import numbers

a, b, v = sp.symbols("a b v", real=True)
j = sp.Symbol("j", integer=True, nonnegative=True)
POINT = {a: 0.731, b: -2.19, v: 1.3, j: 3}


def check(circuit, whole=False, **options):
    values = {s: POINT.get(s, 0.2 + i / 3) for i, s in enumerate(circuit.parameters)}
    result = (kf.unitary if whole else kf.statevector)(circuit, **options)
    expected = (reference.unitary if whole else reference.state)(circuit, values)
    assert np.allclose(numbers(result, values).reshape(expected.shape), expected, atol=1e-10)
    assert result.free_symbols <= set(circuit.parameters)
    return result


def ansatz(n, layers):
    circuit = kf.Circuit(n)
    for layer in range(layers):
        for q in range(n):
            circuit.ry(sp.Symbol(f"t{layer}_{q}"), q)
        for q in range(n - 1):
            circuit.cx(q, q + 1)
    return circuit


@settings(max_examples=60)
@given(circuits(symbols=[a, b], max_ops=6))
def test_random_states(circuit):
    check(circuit)


@settings(max_examples=25)
@given(circuits(symbols=[a], max_qubits=3, max_ops=4))
def test_random_matrices(circuit):
    check(circuit, whole=True)


AWKWARD = [
    2 * sp.acos(sp.sqrt(sp.Rational(2, 3))),
    sp.asin((sp.sqrt(5) - 1) / 2),
    sp.atan(2),
    2 * sp.acos(sp.sqrt(a)),
    sp.atan(b),
    a * b,
    sp.sin(a) + b**2,
    sp.pi / 7,
    sp.pi / 2**63,
    sp.pi * j,
    4.7,
    0.12345678901234568,
]


@settings(max_examples=30)
@given(
    st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=2),
    st.lists(
        st.tuples(st.integers(0, 4), st.integers(0, 1), st.integers(0, 1)), min_size=4, max_size=8
    ),
)
def test_awkward_angles(angles, moves):
    circuit = kf.Circuit(2).h(0)
    for kind, q, which in moves:
        name = ("ry", "p", "cp", "crx", "rxx")[kind]
        getattr(circuit, name)(angles[which], *(q, 1 - q)[: 1 + (kind > 1)])
    check(circuit)


@pytest.mark.parametrize("n", [2, 5])
def test_the_sinc_state_from_flat_gates(n):
    size = 2**n
    expected = [
        sp.exp(sp.I * sp.pi * (size - 1) * (v - k) / size) * kf.sincd(n, sp.pi * (v - k))
        for k in range(size)
    ]
    result = check(alg.encode_frequency(n, v).decompose())
    assert sp.expand(result) == sp.expand(sp.Matrix(expected))
    assert max(map(sp.count_ops, result)) <= 10
    assert result.subs(v, 3) == sp.eye(size)[:, 3]
    assert pickle.loads(pickle.dumps(result)) == result


def test_rotations_add_at_once():
    angles = sp.symbols("t:20")
    circuit = kf.Circuit(1)
    for angle in angles:
        circuit.ry(angle, 0)
    half = sum(angles) / 2
    assert list(kf.statevector(circuit, budget=100_000)) == [sp.cos(half), sp.sin(half)]


def test_a_layer_and_a_chain_stay_products():
    result = check(ansatz(6, 1))
    assert all(entry.is_Mul and len(entry.args) == 6 for entry in result)


def test_many_symbols_stay_nested():
    result = check(ansatz(4, 3))
    assert not result.has(sp.I)
    assert length(result[0]) < 6000  # As 256 products of 12 factors, it would take twice that.


def test_a_circuit_and_its_inverse_leave_nothing():
    circuit = ansatz(3, 3)
    assert kf.statevector(circuit.append(circuit.inverse())) == sp.eye(8)[:, 0]


def test_the_fibonacci_state_has_two_radicals():
    theta = 2 * sp.asin((sp.sqrt(5) - 1) / 2)
    result = check(kf.Circuit(3).ry(theta, range(3)).cry(-theta, 0, 1).cry(-theta, 1, 2))
    low, high = sp.sqrt(sp.sqrt(5) - 2), (3 - sp.sqrt(5)) / 2
    assert list(result) == [low, low, low, 0, high, high, 0, 0]


def test_the_fourth_power_of_a_sine():
    circuit = kf.Circuit(4).ry(2 * sp.acos(sp.sqrt(sp.Rational(2, 3))), 3).p(sp.pi, 3)
    result = check(circuit.cry(sp.pi / 2, 3, 0).cx(0, 1).cx(0, 2).qft([3, 2, 1, 0], swaps=False))
    assert result[0] == 0 and result[8] == sp.sqrt(6) / 6
    assert not result.has(sp.I, sp.acos)
    assert max(map(sp.count_ops, result)) <= 14


def test_real_amplitudes_are_written_as_real():
    circuit = kf.Circuit(3).ry(0.8 * math.pi, range(3))
    assert not check(circuit.cry(0.2 * math.pi, 0, 1).cry(0.2 * math.pi, 1, 2)).has(sp.I)


def test_two_rotations_keep_their_own_angles():
    corner = kf.unitary(kf.Circuit(1).rx(a, 0).ry(b, 0))[0, 0]
    assert corner == sp.cos(a / 2) * sp.cos(b / 2) + sp.I * sp.sin(a / 2) * sp.sin(b / 2)


def test_rounded_matrices_do_not_overflow_floats():
    circuit = kf.Circuit(1)
    for seed in range(24):
        circuit.unitary(unitary_group.rvs(2, random_state=seed), 0)
    function = sp.lambdify(a, kf.statevector(circuit.rx(a, 0)))
    assert np.allclose(function(0.4)[:, 0], reference.state(circuit, {a: 0.4}))


def test_a_closed_form_stands_in_for_a_state_that_grows_on_the_way(monkeypatch):
    monkeypatch.setattr(matrices, "ExactState", lambda ops: spend(math.inf, "the state grew"))
    check(alg.encode_frequency(3, sp.Symbol("w")).decompose())


def test_floats_are_read_exactly():
    result = kf.statevector(kf.Circuit(1).ry(4.7, 0).p(math.pi / 4, 0))
    half = sp.Rational(47, 20)
    assert list(result) == [sp.cos(half), sp.exp(sp.I * sp.pi / 4) * sp.sin(half)]


def test_a_tiny_angle():
    tiny = sp.pi / 2**200
    assert kf.statevector(kf.Circuit(1).ry(tiny, 0).ry(tiny, 0))[1] == sp.sin(tiny)


def test_unitary_gates_with_roots_and_symbols():
    mixer = sp.Matrix([[sp.sqrt(a), -sp.sqrt(1 - a)], [sp.sqrt(1 - a), sp.sqrt(a)]])
    assert check(kf.Circuit(1).unitary(mixer, 0).unitary(mixer, 0), whole=True)[0, 0] == 2 * a - 1
    third = sp.Matrix([[sp.sqrt(3), -1], [1, sp.sqrt(3)]]) / 2
    assert kf.unitary(kf.Circuit(1).unitary(third, 0).ry(-sp.pi / 3, 0)) == sp.eye(2)


def test_a_periodic_power_has_a_formula():
    body = kf.Circuit(3).swap(0, 2).cx(2, 0).h(2).sx(0)
    circuit = kf.Circuit(3).t(1).sx(1).h(2).append(body.power(j))
    expected = abs(reference.state(circuit, {j: 3})[2]) ** 2
    assert numbers([kf.probability(circuit, 2)], POINT) == pytest.approx(expected)


def test_powers_that_are_huge_or_symbolic():
    body = kf.Circuit(2).cx(0, 1).rx(a, 0).cx(0, 1)
    assert kf.unitary(body.power(2**70))[0, 0] == sp.cos(2**69 * a)
    check(body.power(j), whole=True)
    search = check(alg.grover(alg.uniform(3), alg.phase_oracle(3, [5]), j))
    assert search[5] == sp.sin((2 * j + 1) * sp.asin(sp.sqrt(2) / 4))


@pytest.mark.parametrize(
    ("function", "circuit", "cause"),
    [
        (kf.statevector, kf.Circuit(60).h(0), r"2\^60 entries.*simulate"),
        (kf.statevector, kf.Circuit(5000), r"2\^5000 entries"),
        (kf.unitary, kf.Circuit(20), r"2\^40 entries.*simulate"),
        (kf.statevector, kf.Circuit(sp.Symbol("n")), "symbolic.*bind"),
        (kf.unitary, "h 0", "needs a ketform Circuit"),
    ],
)
def test_refusals(function, circuit, cause):
    with pytest.raises(kf.KetformError, match=f"{function.__name__}: .*{cause}"):
        function(circuit)


def test_the_budget_can_be_raised():
    circuit = ansatz(3, 2)
    with pytest.raises(kf.KetformError, match=r"budget of 3,000 steps.*budget=.*simulate"):
        kf.statevector(circuit, budget=3000)
    check(circuit, budget=math.inf)
