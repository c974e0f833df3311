"""A plan for a sharded state, as plain data.

A stage makes every shard anew, by its `source`, and then runs instructions inside each one. Only
an `Exchange` moves amplitudes between shards.
"""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ketform.numeric.bits import Array
from ketform.numeric.cluster.sharding import Sharding
from ketform.numeric.instructions import Instruction, Layout, Turn
from ketform.numeric.oracles import Marks
from ketform.numeric.tuning import Tuning


@dataclass(frozen=True)
class Settings:
    """What every task of a run has in common. `threads` is for each task."""

    operation: str
    dtype: np.dtype[Any]
    threads: int
    tuning: Tuning


@dataclass(frozen=True)
class Product:
    """A tensor product of factors, each made from |0…0⟩ and none wider than a shard."""

    factors: list[tuple[Layout, list[Instruction]]]


@dataclass(frozen=True)
class Initial:
    """The caller's amplitudes."""


@dataclass(frozen=True)
class Exchange:
    """Some outer slots change places with inner ones, which arrive as the highest positions."""


@dataclass(frozen=True)
class Reflect:
    """Powers of a Grover iterate, by one reduction. A shard has `searched` lowest, then `keys`.

    `marks` is on the slots `searched + keys`. `prepared` is ψ: a product, the stages that make it,
    or None if the searched slots hold ψ already. `chances` is |ψ|² to more digits, if a large power
    needs them, as a product of tables; with no tables, all outcomes are equally likely.
    """

    searched: Layout
    keys: Layout
    marks: Marks
    turns: list[Turn]
    prepared: "Product | list[Stage] | None"
    chances: list[tuple[Layout, Array]] | None


Source: TypeAlias = Product | Initial | Exchange | Reflect


@dataclass
class Stage:
    """Shards are made as `before` says, and the instructions leave them in the layout `goal`."""

    settings: Settings
    source: Source
    before: Sharding
    goal: Layout
    instructions: list[Instruction] = field(default_factory=list)

    @property
    def after(self) -> Sharding:
        return Sharding(self.goal, self.before.outer)
