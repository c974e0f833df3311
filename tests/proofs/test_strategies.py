import pytest
import sympy as sp
from hypothesis import find, given, settings

import ketform as kf
from ketform.circuits import operations as kinds
from ketform.circuits.circuit import operations
from ketform.circuits.gates import GATES
from ketform.circuits.transforms import walk
from ketform.proofs.generation import random_circuit
from ketform.proofs.strategies import circuits, values

a = sp.Symbol("a", positive=True)
j = sp.Symbol("j", integer=True, odd=True)


def test_every_gate_and_block_occurs():
    ops = [op for seed in range(200) for op in walk(operations(random_circuit(seed)))]
    assert {op.name for op in ops if isinstance(op, kinds.Gate)} == {*GATES, "unitary"}
    assert {type(op) for op in ops} == set(kinds.Op.__args__) - {kinds.Loop, kinds.Checkpoint}


@settings(max_examples=30)
@given(
    circuits(
        min_qubits=2, max_qubits=3, gates=["cp"], blocks=["power"], symbols=[a], exponents=[j]
    ),
    values([a, j]),
)
def test_options_are_obeyed(circuit, point):
    assert circuit.num_qubits in (2, 3) and set(circuit.parameters) <= {a, j}
    assert set(circuit.count_ops()) <= {"cp", "power"}
    assert point[a] > 0 and point[j] % 2 == 1


def test_a_failing_example_shrinks():
    found = find(circuits(gates=["h", "t"], blocks=[]), lambda circuit: "t" in circuit.count_ops())
    assert found == kf.Circuit(1).t(0)


@pytest.mark.parametrize(
    "options", [{"gates": ["cnot"]}, {"gates": "h"}, {"max_qubits": 0}, {"angles": []}]
)
def test_refusals(options):
    with pytest.raises(kf.KetformError):
        circuits(**options)
