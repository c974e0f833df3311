"""Instructions applied one at a time, through strided views.

This runs small states, builds fused matrices, and serves inside a chunk for gates with controls.
Arrays are (rows, 2**n), and `where` gives the position of each slot.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ketform.circuits.gates import ARRAYS, FLOATS, GATES
from ketform.circuits.masks import members
from ketform.circuits.operations import Gate
from ketform.numeric import phases
from ketform.numeric.bits import Array, split
from ketform.numeric.context import Context
from ketform.numeric.instructions import Action, Gather, Local, Matrix, Phases, Transform

FLIP = np.array([1, 0])
"""The source of the `Gather` that is an X gate."""


def positions(layout: Sequence[int]) -> dict[int, int]:
    return {slot: p for p, slot in enumerate(layout)}


def matrices(instruction: Matrix, context: Context) -> Array:
    """The matrix of an instruction as an array (rows, d, d)."""
    gate = instruction.source
    if not isinstance(gate, Gate):
        return gate.matrices(context)
    if gate.dense is not None:
        return (gate.dense.array().real if instruction.real else gate.dense.array())[None]
    numbers = [context.angles(angle) for angle in gate.angles]
    if np.ndarray not in map(type, numbers):
        return np.array([GATES[gate.name].matrix(FLOATS, *numbers)])
    return _stacked(GATES[gate.name].matrix(ARRAYS, *numbers))


def _stacked(rows: list[list[Any]]) -> Array:
    """Entries that are numbers or arrays, as matrices. The sweep is the fastest axis in memory."""
    entries = np.array(np.broadcast_arrays(*[entry for row in rows for entry in row]))
    return entries.reshape(len(rows), len(rows), -1).transpose(2, 0, 1)


def sources(instruction: Gather) -> Array:
    """Where each amplitude comes from."""
    if not isinstance(instruction.source, tuple):
        return instruction.source
    index, where = np.arange(1 << len(instruction.targets))[None], positions(instruction.targets)
    for part in instruction.source:
        permute(part, sources(part), index, where)
    return index.ravel()


def run(
    instructions: Iterable[Local], array: Array, where: Mapping[int, int], context: Context
) -> None:
    """Apply instructions in place. Runs of one-qubit matrices are multiplied together first."""
    waiting: dict[int, Array] = {}

    def flush(slots: Iterable[int]) -> None:
        for slot in slots:
            if slot in waiting:
                multiply(waiting.pop(slot), split(array, (where[slot],)))

    for instruction in instructions:
        context.check()
        touches = instruction.touches
        slot = touches.bit_length() - 1
        if touches.bit_count() == 1 and isinstance(instruction, Matrix):
            new, old = matrices(instruction, context), waiting.get(slot)
            waiting[slot] = new if old is None else _product(new, old)
        elif touches.bit_count() == 1 and isinstance(instruction, Phases) and slot in waiting:
            waiting[slot] = _diagonal(instruction, context) * waiting[slot]
        else:
            flush(members(touches) if waiting else ())
            apply(instruction, array, where, context)
    flush(list(waiting))


def _product(new: Array, old: Array) -> Array:
    constant = len(new) == len(old) == 1
    return new @ old if constant else new[:, :, :1] * old[:, :1] + new[:, :, 1:] * old[:, 1:]


def _diagonal(instruction: Phases, context: Context) -> Array:
    """A one-qubit diagonal as an array (rows, 2, 1)."""
    entries: list[Any] = [1.0, 1.0]
    for phase, mask, value in instruction.factors:
        for bit in (value > 0,) if mask else (0, 1):
            entries[bit] = entries[bit] * phases.number(phase, context)
    if np.ndarray in map(type, entries):
        entries = list(np.broadcast_arrays(*entries))
    return np.array(entries).reshape(2, 1, -1).transpose(2, 0, 1)


def apply(instruction: Local, array: Array, where: Mapping[int, int], context: Context) -> None:
    match instruction:
        case Matrix():
            multiply(matrices(instruction, context), select(instruction, array, where))
        case Gather():
            permute(instruction, sources(instruction), array, where)
        case Transform():
            transform(instruction, array, where)
        case Phases() if len(instruction.factors) > 12:
            slots = sorted(members(instruction.touches), key=where.__getitem__)
            view = split(array, [where[slot] for slot in slots])
            values = phases.table(instruction.factors, slots, context)
            view *= values.reshape((-1,) + (2,) * len(slots) + (1,) * (view.ndim - len(slots) - 1))
        case Phases():
            for phase, mask, value in instruction.factors:
                view = split(array, (), {where[s]: value >> s & 1 for s in members(mask)}).T
                view *= phases.number(phase, context)


def select(action: Action, array: Array, where: Mapping[int, int]) -> Array:
    """The view that an action works on. Controls that are not in `where` are taken to hold."""
    targets, ones = [where[slot] for slot in action.targets], action.ones
    if not (ones or action.zeros):
        return split(array, targets)
    fixed = {where[s]: ones >> s & 1 for s in members(ones | action.zeros) if s in where}
    return split(array, targets, fixed)


def multiply(stack: Array, view: Array) -> None:
    """Multiply in place by matrices (rows, d, d), along the target axes of a view."""
    size = stack.shape[1]
    if len(view) == 1:
        view[...] = np.dot(stack[0], view.reshape(size, -1)).reshape(view.shape)
    elif size > 4 or view.strides[0] > view.itemsize:
        view[...] = (stack @ view.reshape(len(view), size, -1)).reshape(view.shape)
    else:
        # The sweep is the fastest axis, so each entry is best applied to all its rows at once.
        parts = [view[:, *bits].T for bits in np.ndindex((2,) * (size.bit_length() - 1))]
        totals = [stack[:, i, 0] * parts[0] for i in range(size)]
        for i, total in enumerate(totals):
            for j in range(1, size):
                total += stack[:, i, j] * parts[j]
        for part, total in zip(parts, totals, strict=True):
            part[...] = total


def permute(action: Gather, index: Array, array: Array, where: Mapping[int, int]) -> None:
    view = select(action, array, where)
    if index is FLIP:
        view[...] = view[:, ::-1]
    else:
        view[...] = view.reshape(len(view), len(index), -1).take(index, 1).reshape(view.shape)


def transform(action: Transform, array: Array, where: Mapping[int, int]) -> None:
    view = select(action, array, where)
    values = view.reshape(len(view), 1 << len(action.targets), -1)
    view[...] = fft(values, action.sign).reshape(view.shape)


def fft(array: Array, sign: int, out: Array | None = None) -> Array:
    return (np.fft.ifft if sign > 0 else np.fft.fft)(array, axis=1, norm="ortho", out=out)


class Product:
    """The matrix of a few instructions on a few slots. It is kept if it never varies."""

    def __init__(self, parts: list[Local], slots: tuple[int, ...]) -> None:
        self.parts, self.slots = parts, slots
        self.real = all(part.real for part in parts)
        self._constant = all(map(is_constant, parts))
        self._kept: Array | None = None

    @property
    def label(self) -> str:
        return summary(self.parts)

    def matrices(self, context: Context) -> Array:
        if self._kept is not None:
            return self._kept
        size, rows = 1 << len(self.slots), 1 if self._constant else context.angles.rows
        entries = np.zeros((size * size, rows), float if self.real else complex)
        entries[:: size + 1] = 1
        where = {slot: len(self.slots) + i for i, slot in enumerate(self.slots)}
        run(self.parts, entries.T, where, context)
        result = entries.T.reshape(rows, size, size)
        self._kept = result if self._constant else None
        return result


def summary(instructions: Sequence[Local]) -> str:
    """How many gates there are, and what else."""
    others = []
    for each in instructions:
        if isinstance(each, Transform):
            others.append("FFT")
        elif isinstance(each, Matrix) and not isinstance(each.source, Gate):
            others.append(each.source.label)
    gates = len(instructions) - len(others)
    return " + ".join([f"{gates} gate(s)"] * (gates > 0) + others[:3] + ["…"] * (len(others) > 3))


def is_constant(instruction: object) -> bool:
    """Whether an instruction surely holds no symbol."""
    match instruction:
        case Phases():
            return all(isinstance(factor.phase, float | complex) for factor in instruction.factors)
        case Matrix(source=Gate(angles=angles)):
            return all(isinstance(angle, float) or angle.is_number for angle in angles)
    return isinstance(instruction, Gather | Transform)
