"""Putting one circuit's operations on qubits of another."""

from ketform.circuits.operations import Ops, Qubits, Size, Span
from ketform.circuits.registers import plain, run, width
from ketform.circuits.transforms import relabel
from ketform.errors import KetformError


def place(ops: Ops, qubits: Qubits, operation: str) -> Ops:
    """The operations with qubit i moved to `qubits[i]`."""
    if qubits == run(0, width(qubits)):
        return ops
    listed = not any(isinstance(q, Span) for q in qubits)

    def move(old: Qubits) -> Qubits:
        if listed and all(type(q) is int for q in old):
            return tuple([qubits[q] for q in old])
        start, step = _as_run(qubits, operation)
        return tuple(
            Span(start + step * q.start, q.size, step * q.step)
            if isinstance(q, Span)
            else plain(start + step * q)
            for q in old
        )

    return relabel(ops, move)


def _as_run(qubits: Qubits, operation: str) -> tuple[Size, int]:
    """The start and step of qubits that follow one another."""
    start = qubits[0].start if isinstance(qubits[0], Span) else qubits[0]
    for step in (1, -1):
        expected = start
        for q in qubits:
            first, size, direction = (
                (q.start, q.size, q.step) if isinstance(q, Span) else (q, 1, step)
            )
            if first - expected != 0 or direction != step:
                break
            expected += step * size
        else:
            return start, step
    raise KetformError(
        operation,
        "a circuit of symbolic size needs qubits that follow one another",
        "Give a register, a slice of one, or neighbouring registers",
    )
