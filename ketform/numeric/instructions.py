"""What the planner works on: a few kinds of instruction, each of which has one kernel.

Instructions name *slots*. A slot is a qubit until a swap renames it. Sets of slots are bit masks.
A *layout* lists the slot at each position of an array, lowest bit first.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import sympy as sp

from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Gate
from ketform.numeric.bits import Array
from ketform.numeric.context import Context

Layout: TypeAlias = tuple[int, ...]

_REAL_GATES = frozenset({"h", "ry"})


class Operator(Protocol):
    """A matrix that is worked out when it is needed."""

    @property
    def real(self) -> bool: ...

    @property
    def label(self) -> str: ...

    def matrices(self, context: Context) -> Array:
        """An array (rows, d, d), where rows is 1 unless the matrix varies over a sweep."""


class Factor(NamedTuple):
    """Multiplies each x with `x & mask == value` by a number, or by exp(i·expression)."""

    phase: complex | sp.Expr
    mask: int
    value: int


@dataclass(slots=True, eq=False)
class Phases:
    """A diagonal: the product of its factors."""

    factors: list[Factor]
    touches: int
    needs = 0

    @property
    def real(self) -> bool:
        return all(isinstance(factor.phase, float) for factor in self.factors)


@dataclass(slots=True, eq=False)
class Action:
    """Acts on `targets`, lowest bit first, where the slots in `ones` are 1 and in `zeros` are 0."""

    targets: tuple[int, ...]
    ones: int
    zeros: int

    @property
    def needs(self) -> int:
        """The slots whose amplitudes mix, and so must be in one chunk."""
        return mask_of(self.targets)

    @property
    def touches(self) -> int:
        return mask_of(self.targets) | self.ones | self.zeros


@dataclass(slots=True, eq=False)
class Matrix(Action):
    source: Gate | Operator

    @property
    def real(self) -> bool:
        if not isinstance(self.source, Gate):
            return self.source.real
        dense = self.source.dense
        return self.source.name in _REAL_GATES if dense is None else not dense.array().imag.any()


@dataclass(slots=True, eq=False)
class Gather(Action):
    """A permutation. Amplitude x comes from `source[x]`; a tuple stands for its members in turn."""

    source: Array | tuple["Gather", ...]
    real = True


@dataclass(slots=True, eq=False)
class Transform(Action):
    """An FFT with the kernel exp(sign·2πi·xy/N)/√N."""

    sign: int
    real = False


Local: TypeAlias = Phases | Matrix | Gather | Transform
"""The instructions that can be applied to one chunk of the state at a time."""


class Turn(NamedTuple):
    """One power of an iterate, and its controls."""

    exponent: int
    ones: int
    zeros: int


class Plane(Protocol):
    """What a Grover iterate rotates: the prepared state ψ, and the outcomes that are marked."""

    @property
    def real(self) -> bool: ...

    def extra_bytes(self, itemsize: int) -> int: ...

    def rotate(self, state: Array, turns: list[Turn], fresh: bool, context: Context) -> None:
        """Apply the turns. Their controls count positions above those of the iterate."""


@dataclass(slots=True, eq=False)
class Rotation:
    """Powers of one Grover iterate. `fresh` says that the state of `targets` is ψ itself."""

    targets: tuple[int, ...]
    plane: Plane
    turns: list[Turn]
    fresh: bool

    @property
    def touches(self) -> int:
        mask = mask_of(self.targets)
        for turn in self.turns:
            mask |= turn.ones | turn.zeros
        return mask

    @property
    def real(self) -> bool:
        return self.plane.real


@dataclass(slots=True, eq=False)
class Repeat:
    """A body that is planned once and run `count` times, on the part where the controls hold."""

    body: list["Instruction"]
    count: int
    ones: int
    zeros: int
    touches: int

    @property
    def real(self) -> bool:
        return all(instruction.real for instruction in self.body)


Instruction: TypeAlias = Local | Rotation | Repeat


def weight(instruction: Instruction) -> int:
    """Roughly how many gates an instruction costs as much as."""
    if isinstance(instruction, Repeat):
        return instruction.count * sum(map(weight, instruction.body))
    return 6 if isinstance(instruction, Rotation | Transform) else 1
