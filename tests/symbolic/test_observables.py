import itertools
from functools import reduce

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import Pauli, SparsePauliOp
from sympy import cos, sin

import ketform as kf
from ketform import algorithms as alg
from ketform.proofs.strategies import circuits
from ketform.symbolic.ring import is_zero
from tests import reference
from tests.symbolic.exact import numbers

beta, gamma = sp.symbols("beta gamma")
j = sp.Symbol("j", integer=True, nonnegative=True)
POINT = {beta: 0.37, gamma: -1.21, j: 2}


def check(circuit, weights, observable=None):
    values = {s: POINT[s] for s in circuit.parameters}
    state = reference.state(circuit, values)
    matrix = sum(w * Pauli(text).to_matrix() for text, w in weights.items())
    result = kf.expectation(circuit, weights if observable is None else observable)
    assert numbers([result], values) == pytest.approx(np.vdot(state, matrix @ state), abs=1e-10)
    return result


def strings(n):
    return st.dictionaries(
        st.text("IXYZ", min_size=n, max_size=n), st.integers(1, 3), min_size=1, max_size=2
    )


@settings(max_examples=40)
@given(circuits(symbols=[beta], min_qubits=3, max_qubits=3, max_ops=5), strings(3))
def test_random_circuits(circuit, weights):
    check(circuit, weights)


@settings(max_examples=40)
@given(
    circuits(
        symbols=[beta],
        angles=["pi"],
        gates=["cx", "rz", "cp", "x", "swap", "ccx", "h"],
        blocks=[],
        min_qubits=4,
        max_qubits=4,
        min_ops=4,
    ),
    strings(4),
)
def test_cones_of_flips_round_phases(middle, weights):
    circuit = kf.Circuit(4).ry(gamma, range(4)).append(middle).rz(beta, 1).append(middle.inverse())
    check(circuit.rx(sp.pi / 3, 2), weights)


def qaoa(n, edges, style):
    """exp(−iβ·ΣX)·exp(−iγ·cut)|+…+⟩, up to a phase."""
    circuit = kf.Circuit(n).h(range(n))
    for u, w in edges:
        if style == "rzz":
            circuit.rzz(-gamma, u, w)
        elif style == "cx":
            circuit.cx(u, w).rz(-gamma, w).cx(u, w)
        else:
            circuit.p(-gamma, [u, w]).cp(2 * gamma, u, w)
    return circuit.rx(2 * beta, range(n))


def cut(edges):
    return [term for u, w in edges for term in ((1, [u]), (1, [w]), (-2, [u, w]))]


@pytest.mark.parametrize("style", ["rzz", "cx", "cp"])
def test_one_layer_on_a_large_cubic_graph(style):
    n = 200
    edges = [(q, (q + 1) % n) for q in range(n)] + [(q, q + n // 2) for q in range(n // 2)]
    result = kf.expectation(qaoa(n, edges, style), cut(edges))
    expected = 150 + 150 * sin(4 * beta) * sin(gamma) * cos(gamma) ** 2
    assert is_zero(result - expected)
    assert sp.count_ops(result) <= sp.count_ops(expected) + 2


@pytest.mark.parametrize("style", ["rzz", "cx", "cp"])
def test_one_layer_on_a_complete_graph(style):
    circuit = qaoa(16, itertools.combinations(range(16), 2), style)
    expected = sin(2 * beta) ** 2 * (1 - cos(2 * gamma) ** 14) / 2
    expected -= sin(4 * beta) * sin(gamma) * cos(gamma) ** 14
    result = kf.expectation(circuit, "Z0 Z1")
    assert is_zero(result - expected)
    assert sp.count_ops(result) <= sp.count_ops(expected) + 4


def test_every_way_to_write_an_observable():
    circuit = kf.Circuit(low=1, high=2).ry(beta, 0).ry(gamma, 1).cx(0, 2).cx(1, 0)
    x0, x1, x2 = sp.symbols("x:3")
    weights = {"III": 1.5, "IIZ": -0.5, "ZII": -1}  # x0 + 2·x2
    forms = [
        list(weights.items()),
        [(w, text) for text, w in weights.items()],
        {"I0": sp.Rational(3, 2), "-Z0": 0.5, "Z2": -1},
        SparsePauliOp.from_list(weights.items()),
        [(1, [0]), (2, [2])],
        x0**2 + 2 * x2,
    ]
    assert len({check(circuit, weights, form) for form in [weights, *forms]}) == 1
    check(circuit, {"III": 0.5, "IZI": -0.5}, x1)
    check(circuit, {"III": 1.5, "IZI": -0.5, "ZII": -1}, sp.Symbol("high"))
    check(circuit, {"III": 3.5, "IIZ": -0.5, "IZI": -1, "ZII": -2}, sp.Symbol("k"))
    check(circuit, {"XIY": 1, "ZZI": 1}, ["X2*Y0", "ZZI"])
    p, q, w = sp.symbols("p q w")
    weighted = kf.expectation(circuit, w * q, variables=[p, q])
    assert weighted == w * sin(gamma / 2) ** 2


def test_a_string_that_spreads_over_a_sparse_state():
    circuit = kf.Circuit(40).h(0)
    for q in range(39):
        circuit.cx(q, q + 1)
    assert kf.expectation(circuit.rz(beta, range(40)), "X" * 40, budget=10**6) == cos(40 * beta)


def test_wide_gates_and_long_products():
    circuit = kf.Circuit(6).ry(beta, range(5)).mcx(range(5), 5)
    check(circuit, {"ZIIIII": 1, "XIIIYY": 2})
    assert kf.expectation(circuit, [(1, range(6))]) == sin(beta / 2) ** 10
    bits = sp.symbols("x:40")
    assert kf.expectation(kf.Circuit(40).h(range(40)), reduce(sp.Mul, bits)) == sp.Rational(
        1, 2**40
    )


def test_symbolic_exponents_and_sizes():
    check(alg.grover(alg.uniform(3), alg.phase_oracle(3, [5]), j), {"IIZ": 1, "XXI": 2})
    check(kf.Circuit(2).h(0).append(kf.Circuit(2).ry(beta, 1).power(j)).cx(1, 0), {"ZX": 1})
    n = sp.Symbol("n", integer=True, positive=True)
    assert kf.expectation(alg.binomial(n, beta), "Z0") == cos(beta)


@pytest.mark.parametrize(
    ("observable", "cause"),
    [
        ("Z", "1 letter"),
        ("ZQ", "not a Pauli string"),
        ("", "not a Pauli string"),
        ("Z2", "out of range"),
        ("Z0 X0", "used twice"),
        ({"ZZ": 1j}, "complex"),
        ({"ZZ": float("nan")}, "not finite"),
        ({"ZZ": "1"}, "weight"),
        ([(1, [2])], "qubit"),
        ([1, 2], "not an observable"),
        (sp.sin(sp.Symbol("k")), "not a polynomial"),
        (sp.eye(4), "not a polynomial"),
        (np.eye(4), "not an observable"),
        (None, "not a polynomial"),
    ],
)
def test_bad_observables(observable, cause):
    with pytest.raises(kf.KetformError, match=f"expectation: .*{cause}"):
        kf.expectation(kf.Circuit(2).h(0), observable)
