import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import ketform as kf
from ketform.circuits.circuit import operations
from ketform.circuits.transforms import exact_ops
from ketform.proofs.strategies import circuits
from ketform.symbolic.budget import Budget
from ketform.symbolic.ring import is_zero, ratio
from tests import reference

t = sp.Symbol("t", real=True)
SMALL = {
    "symbols": [t],
    "angles": ["pi", "rational"],
    "min_qubits": 3,
    "max_qubits": 3,
    "max_ops": 4,
}


def ratio_of(a, b, zeros=()):
    return ratio(exact_ops(operations(a)), exact_ops(operations(b)), a.num_qubits, zeros)


@settings(max_examples=25)
@given(circuits(**SMALL))
def test_a_circuit_against_its_gates(circuit):
    found = ratio_of(circuit.copy().global_phase(t), circuit.decompose())
    assert is_zero(found - sp.exp(sp.I * t))


@settings(max_examples=25)
@given(circuits(**SMALL), circuits(**{**SMALL, "max_ops": 1}))
def test_a_change_is_seen_unless_it_is_a_phase(circuit, change):
    matrix = reference.unitary(change, dict.fromkeys(change.parameters, 0.77))
    found = ratio_of(change.copy().append(circuit), circuit.decompose())
    assert (found is not None) == np.allclose(matrix, matrix[0, 0] * np.eye(8))


@pytest.mark.parametrize("symbolic", [True, False])
def test_dozens_of_unrelated_angles(symbolic):
    chance = np.random.default_rng(1)
    a, b = kf.Circuit(6), kf.Circuit(6)
    for i, q in enumerate(map(int, chance.integers(0, 5, 24))):
        s, u = sp.symbols(f"s{i} u{i}") if symbolic else map(sp.Rational, chance.random(2))
        a.crx(s, q, q + 1).ry(u, q)
        b.h(q + 1).rz(s / 2, q + 1).cx(q, q + 1).rz(-s / 2, q + 1).cx(q, q + 1).h(q + 1)
        b.sx(q).rz(u, q).sx(q).x(q)
    with Budget(1_000_000):
        assert ratio_of(a, b) == 1


def test_ancillas_start_and_end_in_zero():
    direct = kf.Circuit(3).cp(t, 0, 1)
    dirty = kf.Circuit(3).ccx(0, 1, 2).p(t, 2)
    clean = dirty.copy().ccx(0, 1, 2)
    assert ratio_of(clean, direct, zeros=[2]) == 1
    assert ratio_of(clean, direct) is None
    assert ratio_of(dirty, direct, zeros=[2]) is None
