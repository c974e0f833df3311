"""Which slots lie inside a shard, and what one shard sees of an array or of an instruction."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from operator import or_

import numpy as np

from ketform.circuits.masks import gather, mask_of, scatter
from ketform.numeric.bits import Array
from ketform.numeric.instructions import (
    Factor,
    Instruction,
    Layout,
    Phases,
    Repeat,
    Rotation,
    Turn,
)


@dataclass(frozen=True)
class Sharding:
    """`inner` is the layout of each shard. Bit i of a shard's index is the slot `outer[i]`."""

    inner: Layout
    outer: Layout

    @property
    def count(self) -> int:
        return 1 << len(self.outer)

    def fixed(self, index: int) -> int:
        """The mask of the outer slots that are 1 in a shard."""
        return int(scatter(index, self.outer))

    def place(self, index: int) -> float:
        """Neighbouring shards share a worker, so the lowest outer slots cross no network."""
        return (index + 0.5) / self.count


def section(array: Array, slots: Sequence[int], free: Sequence[int], fixed: int) -> Array:
    """The part of an array in the layout `slots` where all but `free` agree with `fixed`.

    Its layout is `free`. It may be a view.

    >>> section(np.arange(8), (5, 6, 7), (7, 5), 1 << 6).tolist()
    [2, 6, 3, 7]
    """
    index = [slice(None) if slot in free else fixed >> slot & 1 for slot in reversed(slots)]
    axes = [slot for slot in reversed(slots) if slot in free]
    view = array.reshape((2,) * len(slots))[*index, ...]
    return view.transpose([axes.index(slot) for slot in reversed(free)]).reshape(-1)


def product(factors: Iterable[tuple[Layout, Array]], free: Layout, fixed: int) -> Array:
    """The `section` of a tensor product, as a new array. The product itself is never made."""
    layout: list[int] = []
    result = None
    for slots, values in factors:
        kept = [slot for slot in slots if slot in free]
        part = section(values, slots, kept, fixed)
        result = part.copy() if result is None else np.multiply.outer(part, result).reshape(-1)
        layout += kept
    assert result is not None
    return np.ascontiguousarray(section(result, layout, free, 0))


class Restriction:
    """Instructions as one shard runs them, on its positions.

    Its outer slots are plain bits there. They decide controls and phases, with no communication.
    """

    def __init__(self, sharding: Sharding, index: int) -> None:
        self._outer, self._fixed = mask_of(sharding.outer), sharding.fixed(index)
        self._position = {slot: p for p, slot in enumerate(sharding.inner)}
        self._inside = cache(lambda mask: gather(mask, sharding.inner))

    def positions(self, slots: Iterable[int]) -> Layout:
        return tuple(self._position[slot] for slot in slots)

    def factors(self, factors: Iterable[Factor]) -> list[Factor]:
        return [
            Factor(phase, self._inside(mask), self._inside(value))
            for phase, mask, value in factors
            if self._holds(mask, value)
        ]

    def instructions(self, instructions: Iterable[Instruction]) -> Iterator[Instruction]:
        inside = self._inside
        for each in instructions:
            if isinstance(each, Phases):
                if factors := self.factors(each.factors):
                    yield Phases(factors, reduce(or_, (factor.mask for factor in factors)))
            elif isinstance(each, Rotation):
                turns = [
                    Turn(exponent, inside(ones), inside(zeros))
                    for exponent, ones, zeros in each.turns
                    if self._holds(ones | zeros, ones)
                ]
                if turns:
                    yield replace(each, targets=self.positions(each.targets), turns=turns)
            elif self._holds(each.ones | each.zeros, each.ones):
                ones, zeros = inside(each.ones), inside(each.zeros)
                if not isinstance(each, Repeat):
                    yield replace(
                        each, targets=self.positions(each.targets), ones=ones, zeros=zeros
                    )
                elif body := list(self.instructions(each.body)):
                    yield Repeat(body, each.count, ones, zeros, inside(each.touches))

    def _holds(self, mask: int, value: int) -> bool:
        return not mask & self._outer & (value ^ self._fixed)


def controlled(instruction: Instruction, ones: int, zeros: int) -> Instruction:
    """An instruction with more controls."""
    both = ones | zeros
    match instruction:
        case Phases(factors, touches):
            return Phases([Factor(x, m | both, v | ones) for x, m, v in factors], touches | both)
        case Rotation(turns=turns):
            return replace(instruction, turns=[Turn(k, a | ones, b | zeros) for k, a, b in turns])
        case Repeat(body, count, own_ones, own_zeros, touches):
            return Repeat(body, count, own_ones | ones, own_zeros | zeros, touches | both)
    return replace(instruction, ones=instruction.ones | ones, zeros=instruction.zeros | zeros)
