"""The form that lowering works in: uncontrolled gates, and phase polynomials."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ketform.circuits.angles import Angle, to_float
from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Gate, Qubits, Term
from ketform.circuits.transforms import inverse_op

ROUNDING = 1e-12
"""An angle this close to 0 or π is read as that."""


class Pattern(NamedTuple):
    """The basis states x with `x & mask == value`. Bit q of x is qubit q."""

    mask: int = 0
    value: int = 0

    def given(self, ones: Qubits, zeros: Qubits = ()) -> "Pattern":
        """The pattern with more qubits required to be 1, and to be 0."""
        return Pattern(self.mask | mask_of(ones) | mask_of(zeros), self.value | mask_of(ones))


@dataclass(frozen=True, slots=True)
class Phases:
    """A phase polynomial on the whole circuit's qubits, as `phases` normalises it."""

    terms: tuple[Term, ...]

    @property
    def mask(self) -> int:
        """The qubits that it depends on."""
        found = 0
        for term in self.terms:
            found |= term.mask
        return found


Leaf: TypeAlias = Gate | Phases
Leaves: TypeAlias = Sequence[Leaf]


def phases(terms: Iterable[tuple[Angle, int, int]]) -> Phases:
    """Terms added up by pattern and reduced, with zeros and the global phase left out."""
    sums: dict[tuple[int, int], Angle] = {}
    for angle, mask, value in terms:
        if mask:
            known = sums.get((mask, value))
            sums[mask, value] = reduced(angle) if known is None else known + reduced(angle)
    summed = (Term(reduced(angle), *pattern) for pattern, angle in sums.items())
    return Phases(tuple(term for term in summed if term.angle))


def reduced(angle: Angle) -> Angle:
    """A number as a float in (−π, π]; an angle with symbols as it is."""
    if not isinstance(angle, float) and angle.free_symbols:
        return angle
    number = to_float(angle)
    if abs(number) > 64:  # The float 2π is too rough for a large quotient.
        number = math.atan2(math.sin(number), math.cos(number))
    number = math.remainder(number, math.tau)
    if abs(number) < ROUNDING:
        return 0.0
    return math.pi if abs(number) > math.pi - ROUNDING else number


def is_numeric(leaf: Leaf) -> bool:
    angles = leaf.angles if isinstance(leaf, Gate) else (term.angle for term in leaf.terms)
    return all(isinstance(angle, float) or not angle.free_symbols for angle in angles)


def undone(leaves: Leaves) -> list[Leaf]:
    """The inverse."""
    return [
        inverse_op(leaf) if isinstance(leaf, Gate) else phases((-a, m, v) for a, m, v in leaf.terms)  # type: ignore[misc]
        for leaf in reversed(leaves)
    ]


def cx(control: int, target: int) -> Gate:
    return Gate("x", (target,), (), (control,))
