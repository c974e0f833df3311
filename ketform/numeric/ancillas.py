"""Narrowing a wide circuit, so that no state holds the ancillas that it gives back clean.

An oracle V†·U·V often keeps each basis state a product state: every qubit is either a bit, or a
dial (|0⟩ + cis φ|1⟩)/√2 between the H and the Fourier transform that do arithmetic on it. Such a
block can be followed on all inputs at once, at a cost linear in its ancillas. If U then only
multiplies the state by a phase, the block is a diagonal on its other qubits.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

import numpy as np

from ketform.circuits.angles import to_float
from ketform.circuits.decomposition import as_diagonal, expand
from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.masks import members
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Op,
    Ops,
    Power,
    Term,
)
from ketform.circuits.transforms import support
from ketform.numeric import memory
from ketform.numeric.bits import Array

_TOLERANCE = 1e-10
_CHUNK = 1 << 14
_PATTERNS_AT_ONCE = 32


def require_room(n: int) -> None:
    memory.require(16 << n, f"a state of {n} qubits", "sample", "Use fewer qubits, or a backend")


def fold(ops: Ops, used: set[int]) -> Ops:
    """Operations that do the same while every qubit outside `used` is 0. `used` grows with them."""
    return tuple(_fold(op, used) for op in ops)


def _fold(op: Op, used: set[int]) -> Op:
    match op:
        case Power():
            # A later pass sees what an earlier one left behind.
            while True:
                before = len(used)
                body = fold(op.body, used)
                if len(used) == before:
                    return replace(op, body=body)
        case Controlled():
            used.update(op.controls + op.open_controls)
            return replace(op, body=fold(op.body, used))
        case Conjugation():
            touched = set(support((op,)))
            if touched - used and (found := _as_diagonal(op, tuple(sorted(touched & used)))):
                return found
            used.update(support(op.outer))
            return replace(op, inner=fold(op.inner, used))
    used.update(support((op,)))
    return op


class _Entangled(Exception):
    """Some input does not stay a product of bits and dials, or is not given back."""


@lru_cache(maxsize=2)  # An adaptive search runs one oracle for several rounds.
def _as_diagonal(block: Conjugation, inputs: tuple[int, ...]) -> Diagonal | None:
    n = len(inputs)
    require_room(n)
    phases = np.empty(1 << n)
    try:
        steps = tuple(_steps((block,)))
        for start in range(0, 1 << n, _CHUNK):
            x = np.arange(start, min(start + _CHUNK, 1 << n))
            product = _Product({q: x >> i & 1 == 1 for i, q in enumerate(inputs)}, {}, 0.0 * x)
            product.run(steps)
            phases[x] = product.phase
    except _Entangled:
        return None
    return Diagonal(inputs, _terms(phases))


def _terms(phases: Array) -> tuple[Term, ...]:
    """One term for each phase that is not 0. Signs are rounded, and take the shorter list."""
    every = len(phases) - 1
    if np.abs(np.sin(phases)).max() > _TOLERANCE:
        return tuple(Term(angle, every, x) for x, angle in enumerate(phases.tolist()) if angle)
    negative = np.cos(phases) < 0
    most = 2 * int(negative.sum()) > len(phases)
    terms = [Term(np.pi, every, x) for x in np.flatnonzero(negative != most).tolist()]
    return (*terms, Term(np.pi, 0, 0)) if most else tuple(terms)


@dataclass(frozen=True)
class _Nested:
    outer: tuple["_Step", ...]
    inner: tuple["_Step", ...]


_Step = Gate | Diagonal | _Nested


def _is_diagonal_gate(op: Op) -> bool:
    return isinstance(op, Gate) and op.name in DIAGONAL_GATES


def _steps(ops: Ops) -> Iterator[_Step]:
    for diagonal, run in groupby(ops, _is_diagonal_gate):
        for op in (as_diagonal(run),) if diagonal else run:
            match op:
                case Diagonal():
                    yield op
                case Conjugation():
                    yield _Nested(tuple(_steps(op.outer)), tuple(_steps(op.inner)))
                case Fourier():
                    yield from _transform_steps(op)
                case Gate(name="x") | Gate(name="h" | "swap", controls=(), open_controls=()):
                    yield op
                case _:
                    raise _Entangled


@lru_cache(maxsize=64)
def _transform_steps(transform: Fourier) -> tuple[_Step, ...]:
    return tuple(_steps(expand(transform)))


@dataclass
class _Product:
    """For each input: the bits, the angles of the dials, and the phase. Other qubits are 0."""

    bits: dict[int, Array]
    dials: dict[int, Array]
    phase: Array

    def copy(self) -> "_Product":
        return _Product(dict(self.bits), dict(self.dials), np.zeros_like(self.phase))

    def bit(self, qubit: int) -> Array:
        if qubit in self.dials:
            raise _Entangled
        return self.bits[qubit] if qubit in self.bits else np.zeros(len(self.phase), bool)

    def match(self, ones: Sequence[int], zeros: Sequence[int]) -> Array:
        found = np.ones(len(self.phase), bool)
        for q in ones:
            found &= self.bit(q)
        for q in zeros:
            found &= ~self.bit(q)
        return found

    def run(self, steps: Sequence[_Step]) -> None:
        for step in steps:
            if isinstance(step, Diagonal):
                self.turn(step)
            elif isinstance(step, _Nested):
                self.conjugate(step)
            elif step.name == "x":
                self.flip(step.targets[0], self.match(step.controls, step.open_controls))
            elif step.name == "h":
                self.hadamard(step.targets[0])
            else:
                other = dict(zip(step.targets, step.targets[::-1], strict=True))
                self.bits = {other.get(q, q): x for q, x in self.bits.items()}
                self.dials = {other.get(q, q): x for q, x in self.dials.items()}

    def conjugate(self, step: _Nested) -> None:
        """If U multiplies V|x⟩ by a phase, V†·U·V multiplies |x⟩ by the same."""
        before = self.copy()
        before.run(step.outer)
        after = before.copy()
        after.run(step.inner)
        if before.dials.keys() != after.dials.keys():
            raise _Entangled
        for q in before.bits.keys() | after.bits.keys():
            if not np.array_equal(before.bit(q), after.bit(q)):
                raise _Entangled
        for q, angle in before.dials.items():
            if np.abs(np.sin((angle - after.dials[q]) / 2)).max() > _TOLERANCE:
                raise _Entangled
        self.phase = self.phase + after.phase

    def flip(self, qubit: int, where: Array) -> None:
        if qubit in self.dials:
            turned = self.dials[qubit] * where
            self.phase = self.phase + turned
            self.dials[qubit] = self.dials[qubit] - 2 * turned
        else:
            self.bits[qubit] = self.bit(qubit) ^ where

    def hadamard(self, qubit: int) -> None:
        if qubit not in self.dials:
            self.dials[qubit] = np.pi * self.bit(qubit)
            self.bits.pop(qubit, None)
            return
        half_turns = self.dials.pop(qubit) / np.pi
        whole = np.rint(half_turns)
        if np.abs(half_turns - whole).max() > _TOLERANCE:
            raise _Entangled
        self.bits[qubit] = whole.astype(np.int64) & 1 == 1

    def turn(self, diagonal: Diagonal) -> None:
        """Each term reads some bits, and turns one dial or else the phase: one matrix product."""
        qubits = diagonal.qubits
        dials = [i for i, q in enumerate(qubits) if q in self.dials]
        rows = {1 << i: row for row, i in enumerate(dials)} | {0: len(dials)}
        on_dials = sum(rows)
        weights: defaultdict[tuple[int, int], list[float]] = defaultdict(lambda: [0.0] * len(rows))
        for angle, mask, value in diagonal.terms:
            dial, turn = mask & on_dials, to_float(angle)
            if dial not in rows:
                raise _Entangled
            column = weights[mask ^ dial, value & ~dial]
            if dial & ~value:  # A phase on |0⟩ is that phase on both, less the same on |1⟩.
                column[-1] += turn
                turn = -turn
            column[rows[dial]] += turn
        totals = np.zeros((len(rows), len(self.phase)))
        patterns = list(weights)
        for start in range(0, len(patterns), _PATTERNS_AT_ONCE):
            part = patterns[start : start + _PATTERNS_AT_ONCE]
            matches = [
                self.match(*([qubits[i] for i in members(m)] for m in (value, mask ^ value)))
                for mask, value in part
            ]
            totals += np.array([weights[p] for p in part]).T @ np.array(matches, float)
        for i, total in zip(dials, totals, strict=False):
            self.dials[qubits[i]] = self.dials[qubits[i]] + total
        self.phase = self.phase + totals[-1]
