"""The smallest invariant subspace that holds a state, whatever the body looks like.

The moments m_k = ⟨φ|U^k|φ⟩ give every inner product among φ, Uφ, U²φ, …, so they show the first
polynomial χ with χ(U)·φ = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ketform.circuits.decomposition import expand, gate_count
from ketform.circuits.gates import DIAGONAL_GATES, gate_matrix
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Diagonal,
    Gate,
    Op,
    Ops,
    Permutation,
    Power,
    Qubits,
)
from ketform.circuits.transforms import inverse, support, walk
from ketform.symbolic.budget import spend
from ketform.symbolic.powers import algebra, spectra
from ketform.symbolic.powers.algebra import cis, conjugate, short, vanishes
from ketform.symbolic.powers.orbits import Cycle, Mode, Orbit, Plane, Values
from ketform.symbolic.powers.regions import Region, flips, overlap, phase_gate, separate
from ketform.symbolic.powers.rewriting import local_matrix, small_matrix
from ketform.symbolic.powers.rotation import Rotation

MAX_DIMENSION = 8
"""The largest subspace that is looked for through moments."""


@dataclass(frozen=True)
class Subspace(Orbit):
    """U acts on the span of the pieces as a matrix with these blocks; φ has these coordinates."""

    blocks: Sequence[spectra.Block]
    coordinates: spectra.Matrix

    def _weights(self, matrix: spectra.Matrix) -> Values:
        column = matrix * self.coordinates
        return [x if x.has(sp.Piecewise) else short(x) for x in column]

    def _eigenspaces(self) -> list[tuple[sp.Expr, Values]] | None:
        spaces = [block.eigenspaces() for block in self.blocks]
        if None in spaces:
            return None
        parts = ((s.phase, self._weights(s.projector)) for some in spaces for s in some or ())
        return [(angle, weights) for angle, weights in parts if any(w != 0 for w in weights)]

    def modes(self, j: sp.Expr) -> list[Mode]:
        terms = (term for block in self.blocks for term in block.power(j))
        return [Mode(factor, self._weights(matrix)) for factor, matrix in terms]

    def angles(self) -> Values | None:
        spaces = self._eigenspaces()
        return spaces and [angle for angle, _ in spaces]

    def components(self, values: Values) -> Values:
        return [algebra.dot(weights, values) for _, weights in self._eigenspaces() or ()]


def krylov_orbit(start: Ops, body: Ops, largest: int = MAX_DIMENSION) -> Orbit | None:
    """The orbit of a state that returns to itself soon, or stays in a small subspace."""
    pieces, moments = [start], [sp.S.One]
    chi, error = [sp.S.One], sp.S.One  # Lowest coefficient first; the error is ‖χ(U)φ‖².
    while len(pieces) <= largest:
        moments.append(overlap(start, pieces[-1] + body))
        if algebra.is_unit(moments[-1]) and (len(pieces) != 2 or moments[1] == 0):
            return Cycle(tuple(pieces), algebra.argument(moments[-1]))
        if len(pieces) == 2 and (plane := _balanced_plane(start, body, *moments[1:])):
            return plane
        if not algebra.never_zero(error):
            return None
        # Szegő's recursion: the next polynomial that is orthogonal to all of lower degree.
        step = short(algebra.dot(chi, moments[1:]) / error)
        mirrored = [*map(conjugate, chi[::-1]), 0]
        chi = [short(a - step * b) for a, b in zip([0, *chi], mirrored, strict=True)]
        error = short(error * (1 - step * conjugate(step)))
        if vanishes(error):
            return _companion_orbit(tuple(pieces), chi)
        pieces.append(pieces[-1] + body)
    return None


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
    return Plane((start, (*start, *inverse(body), phase_gate(phase))), rotation, phase)


def _companion_orbit(pieces: tuple[Ops, ...], chi: Values) -> Subspace:
    size = len(pieces)
    identity = spectra.Matrix.eye(size)
    forward = identity[:, 1:].row_join(-spectra.Matrix(chi[:-1]))
    backward = (-spectra.Matrix(chi[1:]) * conjugate(chi[0])).row_join(identity[:, :-1])
    return Subspace(pieces, spectra.decompose(forward, backward), identity[:, 0])


def matrix_orbit(start: Ops, body: Ops, widest: int) -> Subspace | None:
    """The orbit in the whole space of a body on a few qubits."""
    qubits = support(body)
    parts = separate(start, Region.of(qubits))
    blocks = None if parts is None else small_matrix(body, widest)
    if parts is None or blocks is None:
        return None
    pieces = tuple(parts[1] + flips(qubits, x) for x in range(2 ** len(qubits)))
    return Subspace(pieces, blocks, local_matrix(parts[0], qubits)[:, 0])


def classical_orbit(start: Ops, body: Ops) -> Cycle | None:
    """The cycle of a basis state under a body that sends basis states to basis states."""
    parts = separate(start, Region.touched(body))
    if parts is None or not (is_classical(body) and is_classical(parts[0])):
        return None
    qubits = support(body + parts[0])
    first = state = _step(parts[0], _Basis(frozenset(), sp.S.Zero))
    pieces, cost = [], 200 * gate_count(body)
    while not pieces or state.ones != first.ones:
        spend(cost + 2000, f"the cycle of the state grew past {len(pieces):,} steps")
        pattern = sum(1 << i for i, q in enumerate(qubits) if q in state.ones)
        pieces.append((*parts[1], *flips(qubits, pattern), phase_gate(state.angle)))
        state = _step(body, state)
    return Cycle(tuple(pieces), state.angle - first.angle)


def is_classical(ops: Ops) -> bool:
    """Whether each operation, on known qubits, only permutes basis states and gives them phases."""
    blocks = (Diagonal, Permutation, Controlled, Conjugation, Checkpoint)
    return all(type(q) is int for q in support(ops)) and all(
        isinstance(op, blocks)
        or (isinstance(op, Power) and isinstance(op.exponent, int))
        or (isinstance(op, Gate) and op.name in {"x", "y", "swap", *DIAGONAL_GATES})
        for op in walk(ops)
    )


@dataclass(frozen=True)
class _Basis:
    """The basis state with these qubits 1, times exp(i·angle)."""

    ones: frozenset[int]
    angle: sp.Expr

    def read(self, qubits: Qubits) -> int:
        return sum(1 << i for i, q in enumerate(qubits) if q in self.ones)

    def written(self, qubits: Qubits, value: int, angle: sp.Expr = sp.S.Zero) -> "_Basis":
        ones = self.ones.difference(qubits) | {q for i, q in enumerate(qubits) if value >> i & 1}
        return _Basis(ones, self.angle + angle)


def _step(ops: Sequence[Op], state: _Basis) -> _Basis:
    for op in ops:
        if isinstance(op, Gate | Controlled) and (
            not state.ones.issuperset(op.controls) or state.read(op.open_controls)
        ):
            continue
        match op:
            case Gate():
                column = gate_matrix(op)[:, state.read(op.targets)]
                row = next(i for i, entry in enumerate(column) if entry != 0)
                state = state.written(op.targets, row, algebra.argument(column[row]))
            case Permutation():
                state = state.written(op.qubits, op.table[state.read(op.qubits)])
            case Controlled():
                state = _step(op.body, state)
            case _:
                state = _step(expand(op), state)
    return state
