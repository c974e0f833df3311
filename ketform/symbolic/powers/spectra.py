"""Powers and eigenspaces of a small matrix whose eigenvalues have modulus 1.

The space is split into invariant blocks. On a block where U = exp(iγ)·V and (V + V⁻¹)/2 is the
number cos δ,

    U^j = exp(iγj)·[cos jδ + sin jδ/sin δ·(V − V⁻¹)/2].

Every 2×2 matrix is one such block. The formula divides by no difference of eigenvalues that the
Chebyshev polynomial cannot absorb, so it holds where they meet.

Floats only suggest where to split. Each split is then proved exactly.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.gates import gate_matrix
from ketform.circuits.operations import Gate
from ketform.symbolic.budget import spend
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.algebra import cis, short, vanishes
from ketform.symbolic.powers.functions import recurrence
from ketform.symbolic.powers.rotation import Ratio, Rotation

Matrix = sp.ImmutableMatrix
_CLOSE = 1e-7


def _tidied(matrix: Matrix) -> Matrix:
    spend(300 * matrix.rows**3, f"the algebra on a {matrix.rows}×{matrix.rows} matrix")
    entries = {entry: short(entry) for entry in set(matrix)}
    return Matrix(matrix.applyfunc(entries.__getitem__))


def _is_zero(matrix: Matrix) -> bool:
    return all(map(vanishes, set(matrix)))


@dataclass(frozen=True)
class Steady:
    """An eigenspace, of eigenvalue exp(i·phase)."""

    projector: Matrix
    phase: sp.Expr

    def power(self, j: sp.Expr) -> list[tuple[Ratio, Matrix]]:
        return [(Ratio.of(cis(self.phase * j)), self.projector)]

    def eigenspaces(self) -> list["Steady"] | None:
        return [self]


@dataclass(frozen=True)
class Turning:
    """A block on which U = exp(i·phase)·(cos δ·projector + turn)."""

    projector: Matrix
    phase: sp.Expr
    rotation: Rotation
    turn: Matrix

    def power(self, j: sp.Expr) -> list[tuple[Ratio, Matrix]]:
        phase = Ratio.of(cis(self.phase * j))
        return [
            (phase * Ratio.of(self.rotation.cosine(j)), self.projector),
            (phase * self.rotation.sine_ratio(j), self.turn),
        ]

    def eigenspaces(self) -> list[Steady] | None:
        axis = self.turn.applyfunc(lambda x: algebra.bounded_quotient(x, self.rotation.sin))
        return [
            Steady((self.projector - s * sp.I * axis) / 2, self.phase + s * self.rotation.angle)
            for s in (1, -1)
        ]


@dataclass(frozen=True)
class Unsolved:
    """A block of dimension d, with U⁰, …, U^(d−1) on it and its characteristic polynomial."""

    powers: Sequence[Matrix]
    chi: Sequence[sp.Expr]

    def power(self, j: sp.Expr) -> list[tuple[Ratio, Matrix]]:
        """U^j = Σ_k s(j + d − 1 − k)·(U^k + χ₁U^(k−1) + … + χ_k), where s is χ's `recurrence`."""
        size, coefficients = len(self.powers), [-c for c in self.chi[1:]]
        return [
            (
                Ratio.of(recurrence(j + size - 1 - k, *coefficients)),
                _tidied(_polynomial(self.chi[: k + 1], self.powers)),
            )
            for k in range(size)
        ]

    def eigenspaces(self) -> list[Steady] | None:
        return None


Block = Steady | Turning | Unsolved


@cache
def pauli_symmetries(num_qubits: int) -> tuple[Matrix, ...]:
    """Involutions that circuits often commute with: Pauli strings, then H and the swap."""
    x, y, z, h = (gate_matrix(Gate(name, (0,))) for name in "xyzh")
    strings = itertools.product((Matrix.eye(2), z, x, y, h), repeat=num_qubits)
    products = tuple(Matrix(reduce(sp.kronecker_product, factors)) for factors in strings)
    return (*products, gate_matrix(Gate("swap", (0, 1)))) if num_qubits == 2 else products


def decompose(matrix: Matrix, inverse: Matrix, symmetries: Sequence[Matrix] = ()) -> list[Block]:
    """The blocks of a diagonalisable matrix. `symmetries` are involutions to try."""
    splitter = _Splitter(matrix, inverse, symmetries)
    return [block for part in _coordinate_parts(matrix) for block in splitter.blocks(*part)]


def _coordinate_parts(matrix: Matrix) -> Iterator[tuple[Matrix, int]]:
    for part in matrix.connected_components():
        yield Matrix.diag(*(int(i in part) for i in range(matrix.rows))), len(part)


class _Splitter:
    def __init__(self, matrix: Matrix, inverse: Matrix, symmetries: Sequence[Matrix]) -> None:
        self.matrix, self.inverse, self.symmetries = matrix, inverse, symmetries
        self.point = {
            s: sp.Integer(5 + 2 * i) if s.is_integer else sp.Float(0.37 + 0.1913 * i**1.1)
            for i, s in enumerate(sp.ordered(matrix.free_symbols))
        }

    def floats(self, matrix: Matrix) -> Any:
        return np.array([complex(x.xreplace(self.point)) for x in matrix]).reshape(matrix.shape)

    def blocks(self, projector: Matrix, rank: int) -> list[Block]:
        """The blocks inside the range of a projector that commutes with the matrix."""
        part = _tidied(self.matrix * projector)
        mean = short(part.trace() / rank)
        if rank == 1 or _is_zero(part - mean * projector):
            return [Steady(projector, algebra.argument(mean))]
        if rank == 2:
            determinant = short(2 * mean**2 - (part * part).trace() / 2)
            phase = algebra.argument(determinant) / 2
            cosine = algebra.real_and_imaginary(short(mean * cis(-phase)))[0]
            return self.turning(projector, phase, cosine)
        powers, chi = self.characteristic(projector, part, rank)
        return (
            self.by_symmetry(projector, rank)
            or self.by_fixed_eigenvalue(powers, chi)
            or self.by_two_cosines(projector, chi)
            or [Unsolved(powers, chi)]
        )

    def turning(self, projector: Matrix, phase: sp.Expr, cosine: sp.Expr) -> list[Block]:
        odd = _tidied((self.matrix * cis(-phase) - self.inverse * cis(phase)) / 2)
        guarded = projector.has(sp.Piecewise)
        turn = odd * projector if guarded else _tidied(odd * projector)
        block = Turning(projector, phase, Rotation.with_cosine(cosine), turn)
        if phase != 0 and (block.rotation.angle / sp.pi).is_Rational and not guarded:
            return [Steady(_tidied(s.projector), s.phase) for s in block.eigenspaces() or ()]
        return [block]

    def characteristic(
        self, projector: Matrix, part: Matrix, rank: int
    ) -> tuple[list[Matrix], list[sp.Expr]]:
        """Powers of the block, and its characteristic polynomial by Newton's identities."""
        powers = [projector, part]
        while len(powers) < rank:
            powers.append(_tidied(powers[-1] * part))
        traces = [short(p.trace()) for p in (*powers[1:], powers[-1] * part)]
        chi = [sp.S.One]
        for k in range(1, rank + 1):
            chi.append(short(-algebra.dot(chi, traces[:k][::-1]) / k))
        return powers, chi

    def by_symmetry(self, projector: Matrix, rank: int) -> list[Block]:
        if projector.free_symbols:
            return []
        whole = self.floats(projector)
        part = self.floats(self.matrix) @ whole
        for symmetry in self.symmetries:
            s = self.floats(symmetry)
            even = round(np.trace(whole + s @ whole).real / 2)
            if not 0 < even < rank or np.abs(s @ part - part @ s).max() > _CLOSE:
                continue
            kept = (projector, self.matrix * projector)
            if all(_is_zero(symmetry * m - m * symmetry) for m in kept):
                half = _tidied((projector + symmetry * projector) / 2)
                return self.blocks(half, even) + self.blocks(_tidied(projector - half), rank - even)
        return []

    def by_fixed_eigenvalue(self, powers: list[Matrix], chi: list[sp.Expr]) -> list[Block]:
        """Split off an eigenvalue that is a root of unity, and that no other can reach."""
        for value in np.linalg.eigvals(self.floats(powers[1])):
            angle = algebra.root_of_unity(value)
            if angle is None:
                continue
            rest, (lower, remainder) = chi, _divided(chi, cis(angle))
            while vanishes(remainder):
                rest, (lower, remainder) = lower, _divided(lower, cis(angle))
            if rest is chi or not algebra.never_zero(remainder):
                continue
            fixed = _tidied(_polynomial(rest, powers) * short(1 / remainder))
            return [Steady(fixed, angle), *self.blocks(_tidied(powers[0] - fixed), len(rest) - 1)]
        return []

    def by_two_cosines(self, projector: Matrix, chi: list[sp.Expr]) -> list[Block]:
        """Split a block whose eigenvalues, less a phase, are two conjugate pairs, or one and 1.

        The projectors are quotients that stay bounded. Where they are 0/0 the two parts have one
        cosine, so that any value serves.
        """
        rank = len(chi) - 1
        if rank > 4:
            return []
        base = algebra.argument(short((-1) ** rank * chi[-1])) / rank
        for phase in (base + 2 * sp.pi * k / rank for k in ((0, 1) if rank == 4 else (0, 1, -1))):
            trace = short(-chi[1] * cis(-phase))
            if not vanishes(trace - algebra.conjugate(trace)):
                continue
            even = _tidied((self.matrix * cis(-phase) + self.inverse * cis(phase)) * projector / 2)
            if rank == 3:
                cosine = short((trace - 1) / 2)
                fixed = _bounded(even - cosine * projector, short(1 - cosine))
                return [Steady(fixed, phase), *self.turning(projector - fixed, phase, cosine)]
            mean = short(trace / 4)
            gap = algebra.signed_root(short(mean**2 + (2 - chi[2] * cis(-2 * phase)) / 4))
            side = _bounded(even - mean * projector, gap)
            halves = ((projector + s * side) / 2 for s in (1, -1))
            return [
                block
                for half, cosine in zip(halves, (mean + gap, mean - gap), strict=True)
                for block in self.turning(half, phase, cosine)
            ]
        return []


def _polynomial(coefficients: Sequence[sp.Expr], powers: Sequence[Matrix]) -> Matrix:
    """A polynomial, highest coefficient first, of the matrix with these powers."""
    terms = (c * power for c, power in zip(coefficients[::-1], powers, strict=False))
    return sum(terms, Matrix.zeros(*powers[0].shape))


def _bounded(matrix: Matrix, denominator: sp.Expr) -> Matrix:
    return _tidied(matrix).applyfunc(lambda x: algebra.bounded_quotient(x, denominator))


def _divided(chi: Sequence[sp.Expr], root: sp.Expr) -> tuple[list[sp.Expr], sp.Expr]:
    """The quotient and remainder of a polynomial by x − root, highest coefficient first."""
    *quotient, remainder = itertools.accumulate(chi, lambda total, c: short(total * root + c))
    return quotient, remainder
