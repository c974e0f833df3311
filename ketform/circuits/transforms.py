"""Pure functions from operations to operations: inverse, control, power, relabelling."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from ketform.circuits.angles import Angle, exact
from ketform.circuits.dense import Dense
from ketform.circuits.gates import GATES
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Loop,
    Op,
    Ops,
    Permutation,
    Power,
    Qubit,
    Qubits,
    Reflection,
    Size,
    Term,
)


def bodies(op: Op) -> tuple[Ops, ...]:
    """The operation lists directly inside an operation."""
    match op:
        case Controlled() | Power() | Loop():
            return (op.body,)
        case Conjugation():
            return (op.outer, op.inner)
        case Reflection():
            return (op.prepare,)
    return ()


def map_bodies(op: Op, change: Callable[[Ops], Ops]) -> Op:
    """The operation with each list directly inside it changed."""
    match op:
        case Controlled() | Power() | Loop():
            return replace(op, body=change(op.body))
        case Conjugation():
            return Conjugation(change(op.outer), change(op.inner))
        case Reflection():
            return Reflection(op.qubits, change(op.prepare))
    return op


def walk(ops: Iterable[Op]) -> Iterator[Op]:
    """Every operation at every depth, each body once."""
    for op in ops:
        yield op
        if not isinstance(op, Gate):
            for body in bodies(op):
                yield from walk(body)


def nesting(ops: Iterable[Op]) -> int:
    """How many blocks deep the innermost operation stands."""
    depth = 0
    level = [ops]
    while level := [
        body for part in level for op in part if type(op) is not Gate for body in bodies(op)
    ]:
        depth += 1
    return depth


def own_qubits(op: Op) -> Qubits:
    """The qubits that an operation names itself, leaving out those of its bodies."""
    match op:
        case Gate():
            return op.controls + op.open_controls + op.targets
        case Controlled():
            return op.controls + op.open_controls
        case Fourier() | Diagonal() | Reflection() | Permutation():
            return op.qubits
    return ()


def support(ops: Iterable[Op]) -> Qubits:
    """The qubits that operations touch, in order of first use."""
    found: dict[Qubit, None] = {}
    for op in ops:
        found.update(dict.fromkeys(own_qubits(op)))
        if not isinstance(op, Gate | Reflection):
            for body in bodies(op):
                found.update(dict.fromkeys(support(body)))
    return tuple(found)


def symbols(ops: Iterable[Op]) -> set[sp.Symbol]:
    """The free symbols in angles, exponents, sizes and qubits."""
    found: set[sp.Symbol] = set()
    for op in ops:
        values: Sequence[object] = own_qubits(op)
        match op:
            case Gate():
                values = (*values, *op.angles)
                if op.dense is not None:
                    found |= op.dense.symbols
            case Diagonal():
                values = (*values, *(term.angle for term in op.terms))
            case Power():
                values = (op.exponent,)
            case Loop():
                found |= (symbols(op.body) - {op.index}) | op.count.free_symbols
                continue
        for value in values:
            if isinstance(value, sp.Basic):
                found |= _free_symbols(value)
        for body in bodies(op):
            found |= symbols(body)
    return found


@lru_cache(maxsize=1 << 14)
def _free_symbols(value: sp.Basic) -> frozenset[sp.Symbol]:
    return frozenset(value.free_symbols)


def without_checkpoints(ops: Iterable[Op]) -> Ops:
    return tuple(op for op in ops if not isinstance(op, Checkpoint))


def inverse(ops: Sequence[Op]) -> Ops:
    """The inverse, with every block kept whole."""
    return tuple(inverse_op(op) for op in reversed(ops))


def inverse_op(op: Op) -> Op:
    match op:
        case Gate():
            if op.dense is not None:
                return replace(op, dense=op.dense.adjoint())
            row = GATES[op.name]
            if not op.angles and row.inverse is None:
                return op
            name, angles = row.inverse or op.name, row.inverse_angles(*op.angles)
            return Gate(name, op.targets, angles, op.controls, op.open_controls)
        case Controlled() | Power():
            return replace(op, body=inverse(op.body))
        case Conjugation():
            return Conjugation(op.outer, inverse(op.inner))
        case Fourier():
            return replace(op, inverse=not op.inverse)
        case Diagonal():
            return Diagonal(op.qubits, tuple(Term(-a, mask, value) for a, mask, value in op.terms))
        case Permutation():
            order = sorted(range(len(op.table)), key=op.table.__getitem__)
            return Permutation(op.qubits, tuple(order))
        case Loop():
            body = inverse(op.body)
            if len(body) == 1 and _is_layer(op):
                return replace(op, body=body)
            backwards = {op.index: op.count - 1 - op.index}
            return replace(op, body=rewrite(body, lambda value: value.xreplace(backwards)))
    return op


def _is_layer(loop: Loop) -> bool:
    """Whether each pass is one gate on a qubit of its own, so that their order is free."""
    gate = loop.body[0]
    if not isinstance(gate, Gate) or len(own_qubits(gate)) != 1 or len(gate.targets) != 1:
        return False
    return sp.diff(gate.targets[0], loop.index) in (1, -1)


def control(ops: Iterable[Op], controls: Qubits, open_controls: Qubits = ()) -> Ops:
    """The operations under control. A single gate or controlled block takes the controls itself."""
    body = without_checkpoints(ops)
    if not body or not (controls or open_controls):
        return body
    first = body[0]
    if len(body) == 1 and isinstance(first, Gate | Controlled):
        ones, zeros = controls + first.controls, open_controls + first.open_controls
        return (replace(first, controls=ones, open_controls=zeros),)
    return (Controlled(body, controls, open_controls),)


def power(ops: Iterable[Op], exponent: Size) -> Ops:
    """The operations as one block to an integer power."""
    body = without_checkpoints(ops)
    if isinstance(exponent, int) and exponent < 0:
        body, exponent = inverse(body), -exponent
    if len(body) == 1 and isinstance(body[0], Power):
        inner = body[0]
        if isinstance(exponent, int) and isinstance(inner.exponent, int):
            body, exponent = inner.body, exponent * inner.exponent
    return (Power(body, exponent),)


def relabel(ops: Iterable[Op], move: Callable[[Qubits], Qubits]) -> Ops:
    """The operations with every tuple of qubits passed through `move`."""

    def moved(op: Op) -> Op:
        match op:
            case Gate():
                ones, zeros = move(op.controls), move(op.open_controls)
                return Gate(op.name, move(op.targets), op.angles, ones, zeros, op.dense)
            case Controlled():
                op = Controlled(op.body, move(op.controls), move(op.open_controls))
            case Fourier() | Diagonal() | Reflection() | Permutation():
                op = replace(op, qubits=move(op.qubits))
        return map_bodies(op, lambda body: relabel(body, move))

    return tuple(moved(op) for op in ops)


def map_angles(
    ops: Iterable[Op], change: Callable[[Angle], Angle], matrix: Callable[[Dense], Dense]
) -> Ops:
    """The operations with every angle, and every matrix of a `unitary` gate, changed."""

    def changed(op: Op) -> Op:
        match op:
            case Gate() if op.dense is not None:
                return replace(op, dense=matrix(op.dense))
            case Gate() if op.angles:
                angles = tuple(map(change, op.angles))
                return Gate(op.name, op.targets, angles, op.controls, op.open_controls)
            case Diagonal():
                return Diagonal(op.qubits, tuple(Term(change(a), m, v) for a, m, v in op.terms))
        return map_bodies(op, lambda body: map_angles(body, change, matrix))

    return tuple(changed(op) for op in ops)


def exact_ops(ops: Iterable[Op]) -> Ops:
    """The operations with every float read exactly. Exact work does this before any arithmetic."""
    return map_angles(ops, exact, lambda dense: Dense(dense.exact()))


def rewrite(ops: Iterable[Op], change: Callable[[sp.Basic], sp.Basic]) -> Ops:
    """The operations with every SymPy value changed, and nothing checked or unrolled.

    This renames symbols. To give them values, use `binding.substitute`.
    """

    def value(x: Size) -> Size:
        if not isinstance(x, sp.Basic):
            return x
        return change(x)

    def whole(x: Size) -> Size:
        x = value(x)
        return int(x) if isinstance(x, sp.Integer) else x

    def matrix(dense: Dense) -> Dense:
        return Dense(dense.entries.applyfunc(change)) if dense.symbols else dense

    def sizes(body: Ops) -> Ops:
        return tuple(size(map_bodies(op, sizes)) for op in body)

    def size(op: Op) -> Op:
        if isinstance(op, Loop):
            return replace(op, count=value(op.count))
        return replace(op, exponent=whole(op.exponent)) if isinstance(op, Power) else op

    return sizes(relabel(map_angles(ops, value, matrix), lambda qs: tuple(map(whole, qs))))
