"""The moves that a pass makes on one chunk of the state, while it is in the cache.

A move is bound once for a run, which builds its matrix, table or index. The bound move is then
called for every chunk, from any thread. All its time goes to calls that release the GIL.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from ketform.circuits.masks import mask_of
from ketform.numeric import direct, phases
from ketform.numeric.bits import Array, aligned, subset_sums
from ketform.numeric.context import Context
from ketform.numeric.instructions import Action, Factor, Gather, Layout, Matrix, Transform

_SMALL_PRODUCT = 1 << 19
"""BLAS multiplies without packing its operands when m·n·k is no more than this."""


@dataclass(slots=True)
class Chunk:
    """`data` holds some `rows` of the state, where the slots outside have the bits of `outer`."""

    data: Array
    spare: Array
    rows: slice
    outer: int

    def flip(self) -> None:
        """Take what was written to `spare` as the data."""
        self.data, self.spare = self.spare, self.data

    def own(self, values: Array) -> Array:
        """This chunk's rows of something that may vary over a sweep."""
        return values[self.rows] if len(values) > 1 else values


Bound: TypeAlias = Callable[[Chunk], None]


class Move(Protocol):
    @property
    def condition(self) -> tuple[int, int]:
        """The move is made on the chunks with `outer & condition[0] == condition[1]`."""

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound: ...

    def describe(self) -> str: ...


@dataclass(frozen=True)
class Shuffle:
    """One gather, which applies permutations and then changes the chunk's layout."""

    before: Layout
    gathers: tuple[Gather, ...]
    after: Layout
    condition = (0, 0)

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound:
        moving = still = 0
        for part in self.gathers:
            moving |= part.touches
        for old, new in zip(self.before, self.after, strict=True):
            if old != new or moving >> old & 1:
                break
            still += 1
        where = direct.positions(self.before[still:])
        index = subset_sums([1 << where[slot] for slot in self.after[still:]])
        where = direct.positions(self.after[still:])
        for part in self.gathers:
            direct.permute(part, direct.sources(part), index[None], where)
        shape = (-1, len(index), 1 << still)

        def move(chunk: Chunk) -> None:
            chunk.data.reshape(shape).take(index, 1, chunk.spare.reshape(shape), "wrap")
            chunk.flip()

        return move

    def describe(self) -> str:
        return "permutation" if self.gathers else ""


@dataclass(frozen=True)
class Block:
    """A matrix on neighbouring positions from `start`. Only a real one starts above 0.

    Complex numbers are multiplied as pairs of reals, for which BLAS has its quickest kernels.
    """

    matrix: Matrix
    start: int

    @property
    def condition(self) -> tuple[int, int]:
        return self.matrix.ones | self.matrix.zeros, self.matrix.ones

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound:
        stack = direct.matrices(self.matrix, context)
        rows, size = stack.shape[:2]
        kind = context.number_type(real=True)
        if self.start:
            left = np.ascontiguousarray(stack, kind)[:, None]
            run = (dtype.itemsize // kind.itemsize) << self.start

            def from_left(chunk: Chunk) -> None:
                shape = (len(chunk.data), -1, size, run)
                out = chunk.spare.view(kind).reshape(shape)
                np.matmul(chunk.own(left), chunk.data.view(kind).reshape(shape), out=out)
                chunk.flip()

            return from_left
        if dtype.kind == "c" and size <= 32:
            pairs = aligned((rows, size, 2, size), dtype)
            pairs[:, :, 0] = stack.transpose(0, 2, 1)
            np.multiply(pairs[:, :, 0], 1j, out=pairs[:, :, 1])
            size *= 2
            right = pairs.view(kind).reshape(rows, 1, size, size)
        else:
            kind, right = dtype, np.ascontiguousarray(stack.transpose(0, 2, 1), dtype)[:, None]
        most = _SMALL_PRODUCT // size**2 if size <= 64 else 1 << 30

        def from_right(chunk: Chunk) -> None:
            data = chunk.data.view(kind)
            shape = (len(data), -1, min(most, data.shape[1] // size), size)
            out = chunk.spare.view(kind).reshape(shape)
            np.matmul(data.reshape(shape), chunk.own(right), out=out)
            chunk.flip()

        return from_right

    def describe(self) -> str:
        return describe(self.matrix)


@dataclass(frozen=True)
class Fft:
    """A transform of neighbouring positions from `start`."""

    transform: Transform
    start: int
    condition = (0, 0)

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound:
        shape = (-1, 1 << len(self.transform.targets), 1 << self.start)

        def move(chunk: Chunk) -> None:
            data = chunk.data.reshape(shape)
            direct.fft(data, self.transform.sign, out=data)

        return move

    def describe(self) -> str:
        return describe(self.transform)


@dataclass(frozen=True)
class Table:
    """Phases, as one multiplication."""

    factors: list[Factor]
    spread: phases.Spread
    condition = (0, 0)

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound:
        values = phases.table(self.factors, self.spread.slots, context)
        part = self.spread.bind(values.astype(dtype, copy=False))

        def move(chunk: Chunk) -> None:
            view = chunk.data.reshape(self.spread.chunk_shape)
            view *= part(chunk.rows, chunk.outer)

        return move

    def describe(self) -> str:
        return f"diagonal({len(self.spread.slots)})"


@dataclass(frozen=True)
class Sparse:
    """Phases on a few patterns of many bits, applied to those amplitudes alone."""

    factors: list[Factor]
    layout: Layout

    @property
    def condition(self) -> tuple[int, int]:
        outer = self.factors[0].mask & ~mask_of(self.layout) if len(self.factors) == 1 else 0
        return outer, self.factors[0].value & outer

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound:
        outer, groups, offsets = phases.sparse_groups(self.factors, self.layout, context)

        def move(chunk: Chunk) -> None:
            if group := groups.get(chunk.outer & outer):
                chunk.data[:, group[0] + offsets] *= chunk.own(group[1])

        return move

    def describe(self) -> str:
        return f"sparse diagonal({self.factors[0].mask.bit_count()})"


@dataclass(frozen=True)
class Sliced:
    """An instruction with controls, applied to the slice of the chunk where they hold."""

    action: Matrix | Gather | Transform
    layout: Layout

    @property
    def condition(self) -> tuple[int, int]:
        outer = (self.action.ones | self.action.zeros) & ~mask_of(self.layout)
        return outer, self.action.ones & outer

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Bound:
        action, where = self.action, direct.positions(self.layout)
        if isinstance(action, Transform):
            return lambda chunk: direct.transform(action, chunk.data, where)
        if isinstance(action, Gather):
            index = direct.sources(action)
            return lambda chunk: direct.permute(action, index, chunk.data, where)
        stack = direct.matrices(action, context).astype(dtype, copy=False)
        return lambda chunk: direct.multiply(
            chunk.own(stack), direct.select(action, chunk.data, where)
        )

    def describe(self) -> str:
        return describe(self.action)


def describe(action: Action) -> str:
    """An instruction in a few words, with its width in brackets."""
    text = f"{'FFT' if isinstance(action, Transform) else 'permutation'}({len(action.targets)})"
    if isinstance(action, Matrix):
        label = direct.summary([action])
        text = f"{'real ' if action.real else ''}block({len(action.targets)}: {label})"
    return f"controlled {text}" if action.ones or action.zeros else text
