"""Recognition on a symbolic number of qubits, where only neighbouring operations are compared."""

import sympy as sp

from ketform.circuits.angles import over_pi
from ketform.circuits.operations import Diagonal, Gate, Loop, Op, Qubits, Reflection, Span, Term
from ketform.circuits.registers import width
from ketform.circuits.transforms import inverse_op, own_qubits


def lift_layers(ops: list[Op]) -> list[Op]:
    """X layers around a wide phase mark 0…0, and inverse layers around that make a reflection."""
    done: list[Op] = []  # in reverse: the search runs backwards, as for known sizes
    todo = list(ops)
    while todo:
        op = todo.pop()
        wide = _wide_phase(op)
        if wide and todo and done and _is_x_layer(todo[-1], wide) and _is_x_layer(done[-1], wide):
            assert isinstance(op, Gate)
            todo.pop()
            done.pop()
            op = Diagonal((wide,), (Term(op.angles[0], -1, 0),))
        prepare: list[Op] = []
        if span := _zero_flip(op):
            while todo and done and _mirrored(todo[-1], done[-1], span):
                todo.pop()
                prepare.append(done.pop())
        if span and prepare:
            done += (Gate("gphase", (), (sp.pi,)), Reflection((span,), tuple(prepare)))
        else:
            done.append(op)
    return done[::-1]


def _as_span(qubits: Qubits) -> Span | None:
    """The qubits as one rising span, if they follow one another."""
    if not any(isinstance(q, Span) for q in qubits):
        return None
    runs = [(q.start, q.size, q.step) if isinstance(q, Span) else (q, 1, 1) for q in qubits]
    for order in (runs, runs[::-1]):
        ends = [order[0][0], *(start + size for start, size, _ in order)]
        if all(r[0] - end == 0 and r[2] == 1 for r, end in zip(order, ends, strict=False)):
            return Span(order[0][0], width(qubits))
    return None


def _wide_phase(op: Op) -> Span | None:
    if isinstance(op, Gate) and op.name in ("p", "gphase") and not op.open_controls:
        return _as_span(own_qubits(op))
    return None


def _zero_flip(op: Op) -> Span | None:
    if isinstance(op, Diagonal) and len(op.terms) == 1 and op.terms[0][1:] == (-1, 0):
        multiple = over_pi(op.terms[0].angle)
        if multiple is not None and multiple % 2 == 1:
            return _as_span(op.qubits)
    return None


def _layer(op: Op, span: Span) -> Gate | None:
    """The gate of a loop that puts one on each qubit of the span, with its index renamed."""
    if not isinstance(op, Loop) or len(op.body) != 1 or op.count - span.size != 0:
        return None
    gate = op.body[0]
    if isinstance(gate, Gate) and gate.targets == own_qubits(gate) == (span.start + op.index,):
        angles = [(sp.S.Zero + angle).xreplace({op.index: _INDEX}) for angle in gate.angles]
        return Gate(gate.name, (), tuple(angles), dense=gate.dense)
    return None


_INDEX = sp.Dummy("i")


def _is_x_layer(op: Op, span: Span) -> bool:
    return _layer(op, span) == Gate("x", ())


def _mirrored(left: Op, right: Op, span: Span) -> bool:
    gate = _layer(right, span)
    return gate is not None and _layer(left, span) == inverse_op(gate)
