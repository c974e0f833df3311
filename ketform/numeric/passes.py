"""Passes: as many instructions as possible for each trip of the state through the cache.

A pass picks the positions that make up a chunk. Each chunk is then loaded once, takes every
instruction that mixes only those positions, and is stored where it came from.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from operator import or_
from typing import Any

import numpy as np

from ketform.circuits.masks import mask_of, members
from ketform.numeric import phases
from ketform.numeric.bits import Array, split, subset_sums
from ketform.numeric.chunks import Block, Chunk, Fft, Move, Shuffle, Sliced, Sparse, Table
from ketform.numeric.context import Context
from ketform.numeric.instructions import Factor, Gather, Layout, Local, Matrix, Phases, Transform
from ketform.numeric.tuning import Tuning

_LONGEST_STRIDE = 6
"""An FFT further up than this is quicker if its slots are first moved down."""

_REAL_START = 6
"""Where a real block goes among complex amplitudes, so that BLAS sees rows of 128 reals."""


@dataclass(frozen=True)
class Pass:
    """Moves on every chunk. `inner` is the chunk's positions in the layout `before`."""

    before: Layout
    inner: tuple[int, ...]
    moves: list[Move]
    chunk_bits: int

    @property
    def work(self) -> float:
        return 1.0 + len(self.moves)

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Callable[[Array], None]:
        moves = [(*move.condition, move.bind(context, dtype)) for move in self.moves]
        outside = [p for p in range(len(self.before)) if p not in self.inner]
        outers = subset_sums([1 << self.before[p] for p in outside]).tolist()
        size = 1 << len(self.inner)
        height = max(1, (1 << self.chunk_bits) // size)

        def run(state: Array) -> None:
            pieces = split(state, outside)

            def visit(task: int) -> None:
                first, i = divmod(task, len(outers))
                active = [move for mask, value, move in moves if outers[i] & mask == value]
                if not active:
                    return
                rows = slice(first * height, (first + 1) * height)
                index: Any = (rows, *[i >> bit & 1 for bit in reversed(range(len(outside)))])
                home = pieces[index]
                data, spare = context.scratch((len(home), size), dtype)
                in_place = home.flags.c_contiguous
                if in_place:
                    data = home.reshape(data.shape)
                else:
                    np.copyto(data.reshape(home.shape), home)
                chunk = Chunk(data, spare, rows, outers[i])
                for move in active:
                    move(chunk)
                if not in_place or chunk.data is not data:
                    np.copyto(home, chunk.data.reshape(home.shape))

            context.spread(visit, range(-(-len(state) // height) * len(outers)))
            context.advance(self.work * state.size)

        return run

    def describe(self) -> list[str]:
        moves = ", ".join(filter(None, (move.describe() for move in self.moves)))
        chunks = 1 << (len(self.before) - len(self.inner))
        return [f"pass in {chunks} chunk(s): {moves or 'reorder qubits'}"]


def schedule(
    instructions: list[Local], layout: Layout, goal: Layout, real: bool, tuning: Tuning
) -> Iterator[Pass]:
    """Passes that apply instructions to an array in `layout`, and leave it in `goal`."""
    queue = iter(instructions)
    window: list[Local] = []
    while (window := window + list(islice(queue, tuning.window - len(window)))) or layout != goal:
        taken, window, slots = _choose(window, mask_of(layout[: tuning.line]), tuning.chunk)
        inner = _fill(slots, layout, goal, tuning.chunk)
        after = _towards(layout, goal, inner)
        writer = _Writer(tuple(layout[p] for p in inner), real, tuning)
        for instruction in taken:
            writer.add(instruction)
        yield Pass(layout, inner, writer.finish(tuple(after[p] for p in inner)), tuning.chunk)
        layout = after


def _choose(window: list[Local], slots: int, limit: int) -> tuple[list[Local], list[Local], int]:
    """The instructions that one pass takes, those that it leaves, and the slots that it needs."""
    taken: list[Local] = []
    left: list[Local] = []
    touched = mixed = 0
    for instruction in window:
        needs, touches = instruction.needs, instruction.touches
        fits = (slots | needs).bit_count() <= max(limit, slots.bit_count()) or not taken
        # Two instructions commute if neither mixes a slot that the other touches.
        if fits and not (needs & touched or touches & mixed):
            taken.append(instruction)
            controls = touches if isinstance(instruction, Gather) else 0
            roomy = (slots | needs | controls).bit_count() <= limit
            slots |= needs | (controls if roomy else 0)
        else:
            left.append(instruction)
            touched |= touches
            mixed |= needs
    return taken, left, slots


def _fill(slots: int, layout: Layout, goal: Layout, limit: int) -> tuple[int, ...]:
    """The positions of a chunk: those of `slots`, then ones that bring slots nearer the goal."""
    inner = [p for p, slot in enumerate(layout) if slots >> slot & 1]
    followed = 0
    while len(inner) < min(limit, len(layout)):
        if followed < len(inner):
            home = goal.index(layout[inner[followed]])
            followed += 1
            inner += [home] if home not in inner else []
        else:
            free = [p for p in range(len(layout)) if p not in inner]
            inner.append(next((p for p in free if layout[p] != goal[p]), free[0]))
    return tuple(sorted(inner))


def _towards(layout: Layout, goal: Layout, inner: tuple[int, ...]) -> Layout:
    """The layout with every slot of a chunk at its goal, if that is in the chunk too.

    The lowest positions are in every chunk, so they take the slots that have yet to get there.
    """
    present, wanted = [layout[p] for p in inner], {goal[p] for p in inner}
    strays = (slot for slot in present if slot not in wanted)
    result = list(layout)
    for p in inner:
        result[p] = goal[p] if goal[p] in present else next(strays)
    return tuple(result)


class _Writer:
    """Turns instructions into moves, following the layout of the chunk as they change it."""

    def __init__(self, layout: Layout, real: bool, tuning: Tuning) -> None:
        self.layout, self.real, self.tuning = layout, real, tuning
        self.inside = mask_of(layout)
        self.moves: list[Move] = []
        # Permutations wait for the next shuffle. Phases come after them, and wait for others.
        self.gathers: list[Gather] = []
        self.factors: list[Factor] = []
        self.phased = 0

    def add(self, instruction: Local) -> None:
        if isinstance(instruction, Phases):
            self.factors += instruction.factors
            self.phased |= instruction.touches
            return
        if instruction.needs & self.phased:
            self._phases()
        controls, targets = instruction.ones | instruction.zeros, instruction.targets
        if isinstance(instruction, Gather) and not controls & ~self.inside:
            self.gathers.append(instruction)
        elif isinstance(instruction, Transform) and not controls:
            start = self.layout.index(targets[0])
            if start > _LONGEST_STRIDE or self._placed(targets, start) != self.layout:
                start = 0
            self._shuffle(self._placed(targets, start))
            self.moves.append(Fft(instruction, start))
        elif isinstance(instruction, Matrix) and not controls & self.inside:
            start = 0
            if not self.real and instruction.real and len(targets) + 3 <= len(self.layout):
                start = self.layout.index(targets[0])
                if start < 4 or self._placed(targets, start) != self.layout:
                    start = min(_REAL_START, len(self.layout) - len(targets))
            self._shuffle(self._placed(targets, start))
            self.moves.append(Block(instruction, start))
        else:
            self._shuffle(self.layout)
            self.moves.append(Sliced(instruction, self.layout))

    def finish(self, layout: Layout) -> list[Move]:
        self._shuffle(layout)
        self._phases()
        return self.moves

    def _placed(self, targets: tuple[int, ...], start: int) -> Layout:
        others = [slot for slot in self.layout if slot not in targets]
        return (*others[:start], *targets, *others[start:])

    def _shuffle(self, layout: Layout) -> None:
        if self.gathers or layout != self.layout:
            self.moves.append(Shuffle(self.layout, tuple(self.gathers), layout))
            self.layout, self.gathers = layout, []

    def _phases(self) -> None:
        if not self.factors:
            return
        self._shuffle(self.layout)
        tables, sparse = phases.arrange(self.factors, self.tuning)
        for factors in tables:
            slots = list(members(reduce(or_, (factor.mask for factor in factors))))
            self.moves.append(Table(factors, phases.Spread.of(slots, self.layout)))
        self.moves += [Sparse(factors, self.layout) for factors in sparse]
        self.factors, self.phased = [], 0
