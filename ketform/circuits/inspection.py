"""Counting operations and layers."""

from collections import Counter
from collections.abc import Iterable

from ketform.circuits.gates import gate_label
from ketform.circuits.operations import Checkpoint, Fourier, Gate, Op, Qubit
from ketform.circuits.transforms import support


def label(op: Op) -> str:
    """The name under which an operation is counted."""
    if isinstance(op, Gate):
        return gate_label(op)
    if isinstance(op, Fourier):
        return "iqft" if op.inverse else "qft"
    return type(op).__name__.lower()


def count_ops(ops: Iterable[Op]) -> dict[str, int]:
    return dict(Counter(label(op) for op in ops if not isinstance(op, Checkpoint)).most_common())


def depth(ops: Iterable[Op]) -> int:
    """The longest chain of operations that share qubits. Symbolic qubits may be any qubit."""
    levels: dict[Qubit, int] = {}
    floor = deepest = 0
    for op in ops:
        qubits = support((op,))
        if not all(isinstance(q, int) for q in qubits):
            floor = deepest = deepest + 1
        elif qubits:
            level = 1 + max(floor, *(levels.get(q, 0) for q in qubits))
            levels.update(dict.fromkeys(qubits, level))
            deepest = max(deepest, level)
    return deepest
