"""The smallest invariant subspace that holds a state, whatever the body looks like.

The moments m_k = ⟨φ|U^k|φ⟩ give every inner product among φ, Uφ, U²φ, …, so they show the first
polynomial χ with χ(U)·φ = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.linalg import toeplitz

from ketform.circuits.operations import Ops
from ketform.circuits.transforms import inverse, support
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.powers import algebra, spectra
from ketform.symbolic.powers.algebra import cis, short, vanishes
from ketform.symbolic.powers.blocks import Block, Matrix
from ketform.symbolic.powers.cycles import Cycle
from ketform.symbolic.powers.marks import MarkedPlane
from ketform.symbolic.powers.normal import opened, opened_matrix
from ketform.symbolic.powers.orbits import Mode, Orbit, Plane, Values
from ketform.symbolic.powers.regions import Region, flips, overlap, phase_gate, separate
from ketform.symbolic.powers.rotation import Rotation
from ketform.symbolic.sizes import length
from ketform.symbolic.steps import record

MAX_DIMENSION = 8
"""The largest subspace that is looked for through moments."""

_LONGEST_MOMENT = 200


@dataclass(frozen=True)
class Subspace(Orbit):
    """U acts on the span of the pieces as a matrix with these blocks; φ has these coordinates."""

    blocks: Sequence[Block]
    coordinates: Matrix

    def _weights(self, matrix: Matrix) -> Values:
        return list(matrix * self.coordinates)

    @cached_property
    def _eigenspaces(self) -> list[tuple[sp.Expr, Values]] | None:
        spaces = [block.eigenspaces() for block in self.blocks]
        if None in spaces:
            return None
        parts = ((s.phase, self._weights(s.projector)) for some in spaces for s in some or ())
        return [(angle, weights) for angle, weights in parts if not all(map(vanishes, weights))]

    def describe(self, j: sp.Expr) -> None:
        def combination() -> sp.Expr:
            factors = [factor for block in self.blocks for factor, _ in block.power(j)]
            vectors = (sp.Dummy(f"u_{i + 1}") for i in range(len(factors)))
            return sp.Add(*(f.times(u) for f, u in zip(factors, vectors, strict=True)))

        record(
            "invariant subspace",
            "The state lies in a subspace of dimension {} that the body keeps. Its eigenvalues "
            "there give the state after the power, in vectors u that no exponent changes:",
            combination,
            len(self.pieces),
        )

    def modes(self, j: sp.Expr) -> list[Mode]:
        terms = (term for block in self.blocks for term in block.power(j))
        return [Mode(factor, self._weights(matrix)) for factor, matrix in terms]

    def angles(self) -> Values | None:
        spaces = self._eigenspaces
        return spaces and [angle for angle, _ in spaces]

    def components(self, values: Values) -> Values:
        return [algebra.dot(weights, values) for _, weights in self._eigenspaces or ()]


def krylov_orbit(start: Ops, body: Ops, largest: int = MAX_DIMENSION) -> Orbit | None:
    """The orbit of a state that returns to itself soon, or stays in a small subspace."""
    pieces, moments = [start], [sp.S.One]
    while len(pieces) <= largest:
        moments.append(overlap(start, pieces[-1] + body))
        if algebra.is_unit(moments[-1]) and (len(pieces) != 2 or moments[1] == 0):
            return Cycle(tuple(pieces), algebra.argument(moments[-1]))
        if len(pieces) == 2 and (plane := _balanced_plane(start, body, *moments[1:])):
            return plane
        if _seems_dependent(moments) and (chi := _annihilator(moments)):
            return _companion_orbit(tuple(pieces), chi)
        if length(moments[-1]) > _LONGEST_MOMENT:
            return None
        pieces.append(pieces[-1] + body)
    return None


def _seems_dependent(moments: Values) -> bool:
    """Whether φ, Uφ, … are dependent at a sample point. It only decides what is worth proving."""
    row = algebra.sample(sp.ImmutableMatrix([moments]), algebra.sample_point(moments))[0]
    return bool(np.linalg.eigvalsh(toeplitz(row))[0] < 1e-11)


def _annihilator(moments: Values) -> list[sp.Expr]:
    """χ with χ(U)·φ = 0, lowest coefficient first, by Szegő's recursion. Empty if unproved."""
    chi, error = [sp.S.One], sp.S.One  # The error is ‖χ(U)·φ‖².
    for size in range(1, len(moments)):
        if not algebra.never_zero(short(error)):
            return []
        step = opened(sp.Add(*map(sp.Mul, chi, moments[1 : size + 1])) / error)
        mirrored = [*map(conjugate, chi[::-1]), 0]
        chi = [opened(a - step * b) for a, b in zip([0, *chi], mirrored, strict=True)]
        error = opened(error * (1 - step * conjugate(step)))
    return chi if vanishes(error) else []


def _balanced_plane(start: Ops, body: Ops, first: sp.Expr, second: sp.Expr) -> Plane | None:
    """A state that lies half in each of two eigenvectors. This test divides by nothing.

    With U = exp(iγ)·G, it holds if ⟨G⟩ is a real number c and ⟨G²⟩ = 2c² − 1, since then
    (G − 2c + G†)·φ has norm 0.
    """
    determinant = short(2 * first**2 - second)
    if not algebra.is_unit(determinant):
        return None
    phase = algebra.argument(determinant) / 2
    cosine, imaginary = algebra.real_and_imaginary(short(first * cis(-phase)))
    if not vanishes(imaginary):
        return None
    if cosine.is_number and cosine.is_negative:
        phase, cosine = phase + sp.pi, -cosine
    rotation = Rotation.with_probability(short((1 - cosine) / 2))
    return MarkedPlane((start, (*start, *inverse(body), phase_gate(phase))), rotation, phase)


def _companion_orbit(pieces: tuple[Ops, ...], chi: Values) -> Subspace:
    size = len(pieces)
    identity = Matrix.eye(size)
    forward = identity[:, 1:].row_join(-Matrix(chi[:-1]))
    backward = (-Matrix(chi[1:]) * conjugate(chi[0])).row_join(identity[:, :-1])
    return Subspace(pieces, spectra.decompose(forward, backward), identity[:, 0])


def matrix_orbit(start: Ops, body: Ops, blocks: Sequence[Block]) -> Subspace | None:
    """The orbit in the whole space of a body on a few qubits, whose matrix has these blocks."""
    qubits = support(body)
    parts = separate(start, Region.of(qubits))
    if parts is None or not blocks:
        return None
    pieces = tuple(parts[1] + flips(qubits, x) for x in range(2 ** len(qubits)))
    return Subspace(pieces, blocks, opened_matrix(parts[0], qubits)[:, 0])
