"""Matrix elements between prepared states, from expectations alone."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import sympy as sp

from ketform.circuits.operations import Gate, Ops, Qubit
from ketform.circuits.transforms import control
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.overlaps import Assignment, probability_of
from ketform.symbolic.powers.algebra import real_and_imaginary, real_part

Measure: TypeAlias = Callable[[Ops, Qubit | None], sp.Expr]
"""⟨H⟩ in the state that a circuit prepares; given a flag qubit, ⟨H ⊗ Z on the flag⟩."""


def probability_measure(outcomes: Sequence[Assignment]) -> Measure:
    """The measure whose H projects on disjoint outcomes."""

    def measure(ops: Ops, flag: Qubit | None) -> sp.Expr:
        if flag is None:
            return sp.Add(*(probability_of(ops, outcome) for outcome in outcomes))
        terms = ((bit, [*outcome, ((flag,), bit)]) for outcome in outcomes for bit in (0, 1))
        return sp.Add(*((-1) ** bit * probability_of(ops, outcome) for bit, outcome in terms))

    return measure


class Gram:
    """The elements ⟨i|H|k⟩ of a Hermitian H between states, each worked out when first needed.

    Off the diagonal it is a Hadamard test: the qubit `spare` chooses which state is prepared.
    """

    def __init__(self, states: Sequence[Ops], measure: Measure, spare: Qubit) -> None:
        self._states, self._measure, self._spare = states, measure, spare
        self._known: dict[tuple[int, int, bool], sp.Expr] = {}

    def __call__(self, i: int, k: int) -> sp.Expr:
        return self._part(i, k, False) + sp.I * self._part(i, k, True)

    def real(self, weight: sp.Expr, i: int, k: int) -> sp.Expr:
        """The real part of weight·⟨i|H|k⟩."""
        real, imaginary = real_and_imaginary(weight)
        parts = ((real, False), (-imaginary, True))
        return sp.Add(*(w * self._part(i, k, which) for w, which in parts if w != 0))

    def _part(self, i: int, k: int, imaginary: bool) -> sp.Expr:
        if i == k and imaginary:
            return sp.S.Zero
        if i > k:
            return (-1 if imaginary else 1) * self._part(k, i, imaginary)
        if (i, k, imaginary) not in self._known:
            self._known[i, k, imaginary] = self._find(i, k, imaginary)
        return self._known[i, k, imaginary]

    def _find(self, i: int, k: int, imaginary: bool) -> sp.Expr:
        left, right, flag = self._states[i], self._states[k], self._spare
        if i == k:
            return self._measure(left, None)
        head = _shared(left, right)
        tail = _shared(left[head:][::-1], right[head:][::-1])
        test = (
            Gate("h", (flag,)),
            *control(left[head : len(left) - tail], (), (flag,)),
            *control(right[head : len(right) - tail], (flag,)),
            *([Gate("sdg", (flag,))] if imaginary else []),
            Gate("h", (flag,)),
        )
        return self._measure(left[:head] + test + left[len(left) - tail :], flag)


class Projection(Gram):
    """The same for H = Σ |x⟩⟨x|, from rows of amplitudes ⟨x|k⟩."""

    def __init__(self, rows: Sequence[Sequence[sp.Expr]]) -> None:
        self._rows = rows
        self._known = {}

    def _find(self, i: int, k: int, imaginary: bool) -> sp.Expr:
        total = sp.Add(*(conjugate(row[i]) * row[k] for row in self._rows))
        return real_part(-sp.I * total if imaginary else total)


def _shared(left: Ops, right: Ops) -> int:
    """The length of the common beginning."""
    pairs = zip(left, right, strict=False)
    return next((i for i, (a, b) in enumerate(pairs) if a != b), min(len(left), len(right)))
