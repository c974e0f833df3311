"""The steps that a plan takes on one array, and the choice of layouts between them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ketform.circuits.masks import gather, members
from ketform.numeric import direct
from ketform.numeric.bits import Array
from ketform.numeric.context import Context
from ketform.numeric.fusion import fuse
from ketform.numeric.instructions import Instruction, Layout, Local, Repeat, Rotation, Turn
from ketform.numeric.passes import schedule
from ketform.numeric.tuning import Tuning

_SWEEP_WINDOW = 6
_KEPT_BOUND = 100
"""A repeated body with no more work than this keeps its tables from one round to the next."""


class Step(Protocol):
    @property
    def work(self) -> float:
        """Roughly how many times the step touches each amplitude."""

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Callable[[Array], None]:
        """The step as a function that changes an array (rows, 2**n) in place."""

    def describe(self) -> list[str]: ...


@dataclass(frozen=True)
class _Direct:
    instructions: list[Local]
    layout: Layout

    @property
    def work(self) -> float:
        return len(self.instructions)

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Callable[[Array], None]:
        def run(state: Array) -> None:
            direct.run(self.instructions, state, direct.positions(self.layout), context)
            context.advance(self.work * state.size)

        return run

    def describe(self) -> list[str]:
        return [f"one by one: {direct.summary(self.instructions)}"]


@dataclass(frozen=True)
class _Rotate:
    rotation: Rotation
    above: Layout
    work = 4.0

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Callable[[Array], None]:
        rotation, above = self.rotation, self.above
        turns = [Turn(k, gather(a, above), gather(b, above)) for k, a, b in rotation.turns]

        def run(state: Array) -> None:
            rotation.plane.rotate(state, turns, rotation.fresh, context)
            context.advance(self.work * state.size)

        return run

    def describe(self) -> list[str]:
        turns = self.rotation.turns
        powers = ", ".join(amount(turn.exponent) for turn in turns)
        kind = "controlled powers" if any(turn.ones | turn.zeros for turn in turns) else "power"
        start = ", from the prepared state" if self.rotation.fresh else ""
        return [f"reflection plane({len(self.rotation.targets)}): rotation, {kind} {powers}{start}"]


@dataclass(frozen=True)
class _Loop:
    """Steps repeated on one contiguous part of the array, since the controls are on top."""

    steps: list[Step]
    count: int
    parts: int
    part: int

    @property
    def work(self) -> float:
        return self.count * sum(step.work for step in self.steps) / self.parts

    def bind(self, context: Context, dtype: np.dtype[Any]) -> Callable[[Array], None]:
        keep = self.count > 1 and sum(step.work for step in self.steps) <= _KEPT_BOUND
        bound = [step.bind(context, dtype) for step in self.steps] if keep else None

        def run(state: Array) -> None:
            home = state.reshape(len(state), self.parts, -1)[:, self.part]
            data = np.ascontiguousarray(home)
            for _ in range(self.count):
                for function in bound or (step.bind(context, dtype) for step in self.steps):
                    function(data)
            if not home.flags.c_contiguous:
                home[...] = data

        return run

    def describe(self) -> list[str]:
        where = f" on 1/{self.parts} of the state" if self.parts > 1 else ""
        lines = [f"  {line}" for step in self.steps for line in step.describe()]
        return [f"{amount(self.count)} time(s){where}:", *lines]


def amount(count: int) -> str:
    """
    >>> amount(1234), amount(3**1000)
    ('1234', 'about 2^1584')
    """
    return str(count) if count < 10**20 else f"about 2^{count.bit_length() - 1}"


@dataclass(frozen=True)
class Compiler:
    """Turns instructions into steps. `sweep` says that arrays have many rows."""

    tuning: Tuning
    sweep: bool

    def start(self, instructions: Sequence[Instruction], goal: Layout) -> Layout:
        """The best layout to begin in, when that is free to choose."""
        first = next((i for i in instructions if isinstance(i, Rotation | Repeat)), None)
        return goal if first is None else _demanded(first, goal)

    def steps(
        self, instructions: Sequence[Instruction], layout: Layout, goal: Layout, real: bool
    ) -> list[Step]:
        """Steps that apply instructions to an array in `layout`, and leave it in `goal`."""
        steps: list[Step] = []
        waiting: list[Local] = []
        for instruction in instructions:
            if not isinstance(instruction, Rotation | Repeat):
                waiting.append(instruction)
                continue
            demanded = _demanded(instruction, layout)
            steps += self._local(waiting, layout, demanded, real)
            layout, waiting = demanded, []
            if isinstance(instruction, Rotation):
                steps.append(_Rotate(instruction, layout[len(instruction.targets) :]))
            else:
                below = len(layout) - (instruction.ones | instruction.zeros).bit_count()
                body = self.steps(instruction.body, layout[:below], layout[:below], real)
                part = gather(instruction.ones, layout[below:])
                steps.append(_Loop(body, instruction.count, 1 << (len(layout) - below), part))
        return [*steps, *self._local(waiting, layout, goal, real)]

    def _local(
        self, instructions: list[Local], layout: Layout, goal: Layout, real: bool
    ) -> Iterator[Step]:
        if instructions and len(layout) <= (2 if self.sweep else self.tuning.direct):
            for start in range(0, len(instructions), 4096):
                yield _Direct(instructions[start : start + 4096], layout)
            instructions = []
        if instructions or layout != goal:
            fused = fuse(instructions, self.tuning, self.sweep) if instructions else []
            # With many rows, each instruction holds a matrix or a table for every row.
            many = self.sweep and len(layout) <= self.tuning.chunk
            tuning = replace(self.tuning, window=_SWEEP_WINDOW) if many else self.tuning
            yield from schedule(fused, layout, goal, real, tuning)


def _demanded(instruction: Rotation | Repeat, layout: Layout) -> Layout:
    """A rotation wants its slots lowest, and a repeat wants its controls highest."""
    if isinstance(instruction, Rotation):
        return (*instruction.targets, *[s for s in layout if s not in instruction.targets])
    controls = set(members(instruction.ones | instruction.zeros))
    return tuple(sorted(layout, key=controls.__contains__))
