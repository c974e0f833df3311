"""Invariant blocks of a matrix whose eigenvalues have modulus 1, and their powers.

Where U = exp(iγ)·V and (V + V⁻¹)/2 is the number cos δ,

    U^j = exp(iγj)·[cos jδ + sin jδ/sin δ·(V − V⁻¹)/2].

Every 2×2 matrix is one such block. The formula divides by no difference of eigenvalues that a
Chebyshev polynomial cannot absorb, so it holds where they meet.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from ketform.symbolic.powers.algebra import bounded_quotient, cis, short
from ketform.symbolic.powers.functions import recurrence
from ketform.symbolic.powers.normal import opened
from ketform.symbolic.powers.rotation import Ratio, Rotation

Matrix: TypeAlias = sp.ImmutableMatrix
Summands: TypeAlias = list[tuple[Ratio, Matrix]]

_SHORT = 12


def normal(matrix: Matrix) -> Matrix:
    """The matrix with its entries opened."""
    entries = {entry: opened(entry) for entry in set(matrix)}
    return Matrix(matrix.applyfunc(entries.__getitem__))


def bounded(matrix: Matrix, denominator: sp.Expr) -> Matrix:
    """A quotient that stays bounded, and whose value does not matter where it is 0/0."""
    return matrix.applyfunc(lambda entry: bounded_quotient(short(entry), denominator))


def polynomial(coefficients: Sequence[sp.Expr], powers: Sequence[Matrix]) -> Matrix:
    """A polynomial, highest coefficient first, of the matrix with these powers."""
    terms = (c * power for c, power in zip(coefficients[::-1], powers, strict=False))
    return sum(terms, Matrix.zeros(*powers[0].shape))


def _is_short(matrix: Matrix) -> bool:
    lengths = (len(sp.Add.make_args(entry)) for entry in matrix)
    return not matrix.has(sp.Piecewise) and max(lengths) <= _SHORT


@dataclass(frozen=True)
class Steady:
    """An eigenspace, of eigenvalue exp(i·phase)."""

    projector: Matrix
    phase: sp.Expr

    @property
    def is_short(self) -> bool:
        return _is_short(self.projector)

    def power(self, j: sp.Expr) -> Summands:
        return [(Ratio.of(cis(self.phase * j)), self.projector)]

    def eigenspaces(self) -> list["Steady"] | None:
        return [self]


@dataclass(frozen=True)
class Turning:
    """A block on which V = exp(−i·phase)·U rotates by δ, and (V − V⁻¹)/2 is `turn`.

    It may also hold axes, on which V is a sign s. Each is given as s and as (1 − s·cos δ) times
    its projector, which is finite where the rotation meets it.
    """

    projector: Matrix
    phase: sp.Expr
    rotation: Rotation
    turn: Matrix
    axes: tuple[tuple[int, Matrix], ...] = ()

    @property
    def is_short(self) -> bool:
        plain = not self.rotation.angle.has(sp.acos) or self.turn.rows == 2
        return plain and _is_short(self.turn) and not self.axes

    def plainest(self) -> "Turning":
        """The same block with −V for V, if the phase can take a minus sign off the cosine."""
        cosine = self.rotation.cos
        if self.phase == 0 or not self.rotation.angle.has(sp.acos) or cosine.as_coeff_Mul()[0] > 0:
            return self
        phase = self.phase + (-sp.pi if self.phase.coeff(sp.pi).is_positive else sp.pi)
        axes = tuple((-sign, axis) for sign, axis in self.axes)
        return Turning(self.projector, phase, Rotation.with_cosine(-cosine), -self.turn, axes)

    def power(self, j: sp.Expr) -> Summands:
        terms = [
            (Ratio.of(self.rotation.cosine(j)), self.projector),
            (self.rotation.sine_ratio(j), self.turn),
            *((self.rotation.versine_ratio(j, sign), axis) for sign, axis in self.axes),
        ]
        return [(Ratio.of(cis(self.phase * j)) * factor, matrix) for factor, matrix in terms]

    def eigenspaces(self) -> list[Steady] | None:
        spaces = [
            Steady(bounded(axis, 1 - s * self.rotation.cos), self.phase + sp.acos(s))
            for s, axis in self.axes
        ]
        plane = sum((-space.projector for space in spaces), self.projector)
        quarter = bounded(self.turn, self.rotation.sin)
        return spaces + [
            Steady((plane - s * sp.I * quarter) / 2, self.phase + s * self.rotation.angle)
            for s in (1, -1)
        ]


@dataclass(frozen=True)
class Unsolved:
    """A block of dimension d, with U⁰, …, U^(d−1) on it and its characteristic polynomial χ."""

    powers: Sequence[Matrix]
    chi: Sequence[sp.Expr]
    is_short = False

    def power(self, j: sp.Expr) -> Summands:
        """U^j = Σ_k s(j + d − 1 − k)·(U^k + χ₁U^(k−1) + … + χ_k), where s is χ's `recurrence`."""
        size, coefficients = len(self.powers), [short(-c) for c in self.chi[1:]]
        return [
            (
                Ratio.of(recurrence(j + size - 1 - k, *coefficients)),
                polynomial(self.chi[: k + 1], self.powers),
            )
            for k in range(size)
        ]

    def eigenspaces(self) -> list[Steady] | None:
        return None


Block: TypeAlias = Steady | Turning | Unsolved
