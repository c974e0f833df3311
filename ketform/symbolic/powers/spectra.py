"""Splitting a small matrix, whose eigenvalues have modulus 1, into invariant blocks.

Floats only suggest where to split. Each split is then proved exactly.
"""

import itertools
from collections.abc import Sequence
from functools import cache, partial, reduce

import numpy as np
import sympy as sp

from ketform.circuits.gates import gate_matrix
from ketform.circuits.operations import Gate
from ketform.symbolic.budget import spend
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.algebra import cis, short, vanishes
from ketform.symbolic.powers.blocks import (
    Block,
    Matrix,
    Steady,
    Turning,
    Unsolved,
    bounded,
    normal,
    polynomial,
)
from ketform.symbolic.powers.normal import opened
from ketform.symbolic.powers.rotation import Rotation
from ketform.symbolic.sizes import shortest

_CLOSE = 1e-7


@cache
def common_symmetries(num_qubits: int) -> tuple[Matrix, ...]:
    """Involutions that circuits often commute with: strings of Z, X, Y and H, and the swap."""
    letters = [gate_matrix(Gate(name, (0,))) for name in ("zxyh" if num_qubits < 3 else "zxy")]
    strings = itertools.product((Matrix.eye(2), *letters), repeat=num_qubits)
    products = tuple(Matrix(reduce(sp.kronecker_product, factors)) for factors in strings)
    return (*products, gate_matrix(Gate("swap", (0, 1)))) if num_qubits == 2 else products


def decompose(matrix: Matrix, inverse: Matrix, symmetries: Sequence[Matrix] = ()) -> list[Block]:
    """The blocks of a diagonalisable matrix. `symmetries` are involutions to try."""
    splitter, blocks = _Splitter(matrix, inverse, symmetries), []
    for part in matrix.connected_components():
        projector = Matrix.diag(*(int(i in part) for i in range(matrix.rows)))
        blocks += splitter.blocks(projector, len(part))
    return [block.plainest() if isinstance(block, Turning) else block for block in blocks]


def _is_zero(matrix: Matrix) -> bool:
    return all(map(vanishes, set(matrix)))


def _angle(unit: sp.Expr) -> sp.Expr:
    return algebra.argument(short(opened(unit)))


class _Splitter:
    def __init__(self, matrix: Matrix, inverse: Matrix, symmetries: Sequence[Matrix]) -> None:
        self.matrix, self.inverse, self.symmetries = matrix, inverse, symmetries
        self.floats = partial(algebra.sample, point=algebra.sample_point(matrix))

    def blocks(self, projector: Matrix, rank: int) -> list[Block]:
        """The blocks inside the range of a projector that commutes with the matrix."""
        spend(300 * self.matrix.rows**3, "the algebra on the matrix of a power's body")
        part = normal(self.matrix * projector)
        mean = opened(part.trace() / rank)
        if rank == 1 or _is_zero(part - mean * projector):
            return [Steady(projector, _angle(mean))]
        if rank == 2:
            phase = _angle(2 * mean**2 - (part * part).trace() / 2) / 2
            return self.turning(projector, phase, _real(mean * cis(-phase)))
        if found := self.by_symmetry(projector, rank):
            return found
        powers, chi = _characteristic(projector, part, rank)
        return (
            self.by_fixed_eigenvalue(powers, chi, algebraic=True)
            or self.by_pairs(projector, chi)
            or self.by_fixed_eigenvalue(powers, chi, algebraic=False)
            or [Unsolved(powers, chi)]
        )

    def half_sum(self, phase: sp.Expr, sign: int) -> Matrix:
        """(V ± V⁻¹)/2 for V = exp(−i·phase)·U."""
        return normal((self.matrix * cis(-phase) + sign * self.inverse * cis(phase)) / 2)

    def turning(self, projector: Matrix, phase: sp.Expr, cosine: sp.Expr) -> list[Block]:
        turn = normal(self.half_sum(phase, -1) * projector)
        block = Turning(projector, phase, Rotation.with_cosine(cosine), turn)
        angle = block.rotation.angle
        if phase != 0 and (angle / sp.pi).is_Rational and not (angle / sp.pi).is_Integer:
            side = turn * opened(2 / (cis(angle) - cis(-angle)))
            return [Steady(normal((projector + s * side) / 2), phase + s * angle) for s in (1, -1)]
        return [block]

    def by_symmetry(self, projector: Matrix, rank: int) -> list[Block]:
        if projector.free_symbols or not self.symmetries:
            return []
        whole = self.floats(projector)
        part = self.floats(self.matrix) @ whole
        for symmetry in self.symmetries:
            s = _as_array(symmetry)
            even = round(np.trace(whole + s @ whole).real / 2)
            if not 0 < even < rank or np.abs(s @ part - part @ s).max() > _CLOSE:
                continue
            kept = (projector, self.matrix * projector)
            if all(_is_zero(symmetry * m - m * symmetry) for m in kept):
                half = normal((projector + symmetry * projector) / 2)
                return self.blocks(half, even) + self.blocks(normal(projector - half), rank - even)
        return []

    def by_fixed_eigenvalue(
        self, powers: list[Matrix], chi: list[sp.Expr], *, algebraic: bool
    ) -> list[Block]:
        """Split off an eigenvalue that is a root of unity, and that no other can reach.

        With `algebraic`, only where the division that this takes leaves no denominator.
        """
        for value in np.linalg.eigvals(self.floats(powers[1])):
            angle = algebra.root_of_unity(value)
            if angle is None:
                continue
            rest, (lower, remainder) = chi, _divided(chi, cis(angle))
            while vanishes(remainder):
                rest, (lower, remainder) = lower, _divided(lower, cis(angle))
            if rest is chi or not algebra.never_zero(short(remainder)):
                continue
            scale = opened(1 / remainder)
            if algebraic and any(p.base.is_Add for p in scale.atoms(sp.Pow)):
                continue
            fixed = normal(polynomial(rest, powers) * scale)
            return [Steady(fixed, angle), *self.blocks(normal(powers[0] - fixed), len(rest) - 1)]
        return []

    def by_pairs(self, projector: Matrix, chi: list[sp.Expr]) -> list[Block]:
        """Split a block of dimension 3 or 4 whose polynomial is real once a phase is taken out.

        Its eigenvalues are then conjugate pairs and signs.
        """
        rank = len(chi) - 1
        if rank > 4:
            return []
        base = _angle((-1) ** rank * chi[-1]) / rank
        options = (
            [(2 * k, 1) for k in range(3)] if rank == 3 else [(0, 1), (2, 1), (1, -1), (-1, -1)]
        )
        for turn, determinant in options:
            phase = base + sp.pi * turn / rank
            if (phase / sp.pi).is_Rational:
                phase = phase if rank == 3 else (phase + sp.pi / 4) % sp.pi - sp.pi / 4
            trace, second = opened(-chi[1] * cis(-phase)), opened(chi[2] * cis(-2 * phase))
            if not vanishes(trace - conjugate(trace)) or (determinant < 0 and not vanishes(second)):
                continue
            even = normal(self.half_sum(phase, 1) * projector)
            if rank == 4 and determinant > 0:
                return self.two_pairs(projector, even, phase, trace / 4, second)
            cosine = (trace - 1) / 2 if rank == 3 else trace / 2
            side = normal(even - cosine * projector)
            if rank == 3:
                axes = [(1, side)]
            else:
                axes = [(s, normal(side * (even + s * projector) / 2)) for s in (1, -1)]
            rotation, odd = Rotation.with_cosine(_real(cosine)), self.half_sum(phase, -1)
            return [Turning(projector, phase, rotation, normal(odd * projector), tuple(axes))]
        return []

    def two_pairs(
        self, projector: Matrix, even: Matrix, phase: sp.Expr, mean: sp.Expr, second: sp.Expr
    ) -> list[Block]:
        """The cosines of the pairs are mean ± gap. Where they meet, any split serves."""
        gap = algebra.signed_root(_real(mean**2 + (2 - second) / 4))
        side, odd = normal(even - mean * projector), normal(self.half_sum(phase, -1) * projector)
        tilt, turn = bounded(side, gap), bounded(normal(odd * side), gap)
        return [
            Turning(
                (projector + s * tilt) / 2,
                phase,
                Rotation.with_cosine(_real(mean) + s * gap),
                (odd + s * turn) / 2,
            )
            for s in (1, -1)
        ]


@cache
def _as_array(matrix: Matrix) -> np.ndarray:
    return np.array(matrix.tolist(), dtype=complex)


def _real(value: sp.Expr) -> sp.Expr:
    """A real number, tidied. A matrix read from decimals leaves an imaginary rounding error."""
    forms = algebra.real_part(value), algebra.real_part(opened(value))
    return shortest([form for form in forms if not form.has(sp.I)] or forms)


def _characteristic(
    projector: Matrix, part: Matrix, rank: int
) -> tuple[list[Matrix], list[sp.Expr]]:
    """Powers of a block, and its characteristic polynomial by Newton's identities."""
    powers = [projector, part]
    while len(powers) < rank:
        powers.append(normal(powers[-1] * part))
    traces = [opened(p.trace()) for p in (*powers[1:], powers[-1] * part)]
    chi = [sp.S.One]
    for k in range(1, rank + 1):
        chi.append(opened(-sp.Add(*map(sp.Mul, chi, traces[:k][::-1])) / k))
    return powers, chi


def _divided(chi: Sequence[sp.Expr], root: sp.Expr) -> tuple[list[sp.Expr], sp.Expr]:
    """The quotient and remainder of a polynomial by x − root, highest coefficient first."""
    *quotient, remainder = itertools.accumulate(chi, lambda total, c: opened(total * root + c))
    return quotient, remainder
