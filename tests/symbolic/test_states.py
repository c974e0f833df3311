import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings

import ketform as kf
from ketform.circuits.circuit import operations
from ketform.circuits.transforms import exact_ops
from ketform.proofs.strategies import circuits
from ketform.symbolic.budget import Budget, BudgetError
from ketform.symbolic.states import ExactState
from tests import reference
from tests.symbolic.exact import numbers

a = sp.Symbol("a", real=True)


def state_of(circuit):
    return ExactState(exact_ops(operations(circuit)))


@settings(max_examples=40)
@given(circuits(symbols=[a], min_qubits=2, max_ops=6))
def test_marginals_and_pieces_of_unrecognised_circuits(circuit):
    values = dict.fromkeys(circuit.parameters, 0.83)
    expected, state = reference.state(circuit, values), state_of(circuit)
    chance = sum(abs(z) ** 2 for x, z in enumerate(expected) if x & 1 == 0 or x & 3 == 3)
    assert numbers([state.probability([(1, 0), (3, 3)])], values) == pytest.approx(chance)
    product = {0: 1}
    for qubits, entries in state.factors():
        product = {
            x | sum((local >> i & 1) << q for i, q in enumerate(qubits)): z * entry
            for x, z in product.items()
            for local, entry in entries.items()
        }
    assert np.allclose(
        numbers([product.get(x, 0) for x in range(len(expected))], values).T, expected
    )


def test_a_wide_state_that_is_sparse():
    circuit = kf.Circuit(500).ry(a, 0)
    for q in range(499):
        circuit.cx(q, q + 1)
    assert state_of(circuit).amplitudes() == {0: sp.cos(a / 2), 2**500 - 1: sp.sin(a / 2)}


def test_qubits_that_come_apart_again_stay_apart():
    circuit = kf.Circuit(101).x(100).h(range(101))
    for q in range(0, 100, 2):
        circuit.cx(q, 100)
    state = state_of(circuit.h(range(101)))
    assert state.amplitudes() == {sum(1 << q for q in range(0, 101, 2)): 1}


def test_a_long_power_by_squaring():
    cycle = kf.Circuit(3).permute([1, 2, 3, 4, 5, 6, 0, 7]).p(a, 2)
    turns, rest = divmod(10**20, 7)
    assert rest == 2
    assert state_of(cycle.power(10**20)).amplitudes() == {2: sp.exp(3 * turns * sp.I * a)}


@pytest.mark.parametrize(
    "circuit",
    [
        kf.Circuit(50).h(range(50)).mcx(range(49), 49).ry(1, 49).mcx(range(49), 49),
        kf.Circuit(1).unitary([[0.6, -0.8], [0.8, 0.6]], 0).power(2**80),
        kf.Circuit(40).h(range(40)).cx(0, 1).power(10**9),
    ],
)
def test_growth_is_refused_before_it_happens(circuit):
    with pytest.raises(BudgetError, match="simulate"), Budget(1_000_000):
        state_of(circuit)
