"""A power of a Grover iterate on a state that leaves no room for a copy of ψ = A|0…0⟩.

ψ is never stored. Between A† and A, the first amplitude is ⟨ψ|x⟩, and adding c to it adds cψ to x.
Of the marked and the unmarked outcomes, the fewer are *near* and the others *far*. The near
amplitudes are stashed, which takes at most half a state, and zeros are left in their places.
Adding ψ once then shows ψ itself in those places, and gives the far side's dot product. A second
addition completes the far side. So any power costs four runs of the preparation.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ketform.numeric import precise
from ketform.numeric.bits import Array
from ketform.numeric.context import Context
from ketform.numeric.measurement import squares

_PIECE = 1 << 16
_LIGHT = 1e-2
_MOST_GAIN = 1e4
"""The far side's probability is 1 less the near side's. Where it is below `_LIGHT`, this is the
most by which a power may multiply that difference's rounding error."""


@dataclass(frozen=True)
class Iterate:
    """`prepare` and `undo` apply A and A† in place. `marks` has a bit for each outcome."""

    prepare: Callable[[Array], None]
    undo: Callable[[Array], None]
    marks: Array
    context: Context

    def apply(self, x: Array, exponent: int) -> None:
        """Apply a power in place to a flat state."""
        near_is_marked = 2 * int(np.bitwise_count(self.marks).sum()) <= len(x)
        if not self._attempt(x, exponent, near_is_marked):
            self._attempt(x, exponent, not near_is_marked)

    def _attempt(self, x: Array, exponent: int, near_is_marked: bool) -> bool:
        """False, with the state as it was, if too little of ψ is far for an accurate angle."""
        stash = []
        for piece, near in self._pieces(x, near_is_marked):
            stash.append(piece[near])
            piece[near] = 0
        far_dot, near_dot, weight = self._add(x, 1), 0j, 0.0
        for (piece, near), kept in zip(self._pieces(x, near_is_marked), stash, strict=True):
            psi = piece[near].astype(complex, copy=False)
            near_dot += complex(np.vdot(psi, kept))
            weight += float(squares(psi).sum())
        rest = max(1 - weight, 0.0)
        accurate = rest > _LIGHT or exponent < _MOST_GAIN * math.sqrt(rest)
        order = 1 if near_is_marked else -1
        weights, dots = (weight, rest)[::order], (near_dot, far_dot)[::order]
        changes = self._changes(weights, dots, exponent if accurate else 0)
        (near_sign, near_shift), (far_sign, far_shift) = changes[::order]
        for (piece, near), kept in zip(self._pieces(x, near_is_marked), stash, strict=True):
            kept *= near_sign
            kept += near_shift * piece[near]
        self._add(x, far_sign * far_shift - 1)
        for (piece, near), kept in zip(self._pieces(x, near_is_marked), stash, strict=True):
            piece *= far_sign
            piece[near] = kept
        return accurate

    def _changes(
        self, weights: tuple[float, ...], dots: tuple[complex, ...], exponent: int
    ) -> list[tuple[int, complex]]:
        """For the marked side and the unmarked: the power makes x into sign·x + shift·ψ there."""
        numbers = precise.Numbers(exponent, self.context.angles.values, 0)
        angle = float(numbers.rotations(np.array(weights)[:, None], [exponent])[0, 0])
        cos, sin, sign = math.cos(angle), math.sin(angle), -1 if exponent & 1 else 1
        g, b = (math.sqrt(weight) or math.inf for weight in weights)
        u, w = dots[0] / g, dots[1] / b
        return [(1, (cos * u + sin * w - u) / g), (sign, (cos * w - sin * u - sign * w) / b)]

    def _add(self, x: Array, amount: complex) -> complex:
        """Add a multiple of ψ to x. The result is ⟨ψ|x⟩ as it was before."""
        self.undo(x[None])
        dot = complex(x[0])
        x[0] += amount
        self.prepare(x[None])
        return dot

    def _pieces(self, x: Array, marked: bool) -> Iterator[tuple[Array, Array]]:
        """Each piece of the state, with the places in it that are marked, or else unmarked."""
        for first in range(0, len(x), _PIECE):
            self.context.check()
            piece = x[first : first + _PIECE]
            bits = np.unpackbits(self.marks[first // 8 : (first + _PIECE) // 8], count=len(piece))
            yield piece, np.flatnonzero(bits == marked)
