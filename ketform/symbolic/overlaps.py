"""Amplitudes and probabilities of operations, by the sum over paths or the exact ring.

The operations are exact, with real symbols, and every power is a known number of repeats or a power
of phases. The cheaper method, by estimate, goes first. The other gets what is left of the budget.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import sympy as sp

from ketform.circuits.decomposition import gate_count
from ketform.circuits.operations import Diagonal, Op, Ops, Size
from ketform.circuits.transforms import map_bodies, support
from ketform.symbolic import bits, listings
from ketform.symbolic.budget import BudgetError, current_budget, spend, within
from ketform.symbolic.moduli import squared_modulus
from ketform.symbolic.paths.gates import fold_powers, has_small_matrices, is_writable
from ketform.symbolic.paths.outcome import Assignment, OutcomeBits
from ketform.symbolic.paths.summation import STEPS_PER_CASE, Summation
from ketform.symbolic.printer import tidy
from ketform.symbolic.sized import answers
from ketform.symbolic.sizes import length, shortest
from ketform.symbolic.steps import Step, attempt, muted, record, release, withheld

__all__ = ["Assignment", "amplitude_of", "probability_of", "probability_of_any"]

Method: TypeAlias = Callable[[], sp.Expr]

# So few cases are summed even if the ring is cheaper, since they keep the sincs whole.
_FEW_CASES = 16
# What is spent on seeing whether a list of the outcomes is shorter than a formula in their bits.
_SECOND_OPINION = 300_000
_SHORT = 40
# The rules get this much, and more as the ring would cost more.
_FIRST_TRY = 1_000_000
_MOST_UNMEASURED = 12
_RING_QUBITS = 8


def amplitude_of(ops: Ops, outcome: Assignment, num_qubits: Size | None = None) -> sp.Expr:
    """⟨outcome|ops|0⟩. Qubits that the outcome leaves out are asked to be 0.

    `num_qubits` tells which values of a symbolic size are too small to be valid.
    """
    ops = fold_powers(ops)
    if answers.is_sized(ops, outcome):
        return answers.answer(ops, outcome, num_qubits, amplitude_of, amplitude_of, squared=False)
    return _Question(ops, outcome, squared=False).answer()


def probability_of(ops: Ops, outcome: Assignment, num_qubits: Size | None = None) -> sp.Expr:
    """The probability of the outcome, summed over the qubits that it leaves out."""
    ops = fold_powers(ops)
    if answers.is_sized(ops, outcome):
        return answers.answer(ops, outcome, num_qubits, amplitude_of, probability_of, squared=True)
    return _Question(_light_cone(ops, _named([outcome])), outcome, squared=True).answer()


def probability_of_any(
    ops: Ops, outcomes: Sequence[Assignment], num_qubits: Size | None = None
) -> sp.Expr:
    """The total probability of known outcomes that exclude one another, or of one outcome."""
    if len(outcomes) == 1:
        return probability_of(ops, outcomes[0], num_qubits)

    def one_by_one() -> sp.Expr:
        with muted():
            total = sp.Add(*(probability_of(ops, outcome, num_qubits) for outcome in outcomes))
        record("sum of outcomes", "The outcomes exclude one another, so add them up.", total)
        return shortest([total, tidy(total)])

    def at_once() -> sp.Expr:
        cone = _light_cone(fold_powers(ops), _named(outcomes))
        return listings.probability(cone, [OutcomeBits(outcome) for outcome in outcomes])

    if len(outcomes) <= _FEW_CASES or answers.is_sized(ops, outcomes[0]):
        return one_by_one()
    return _first_within_budget([at_once, one_by_one])


def _named(outcomes: Sequence[Assignment]) -> set[int]:
    return {q for outcome in outcomes for qubits, _ in outcome for q in qubits}


def _light_cone(ops: Ops, qubits: Collection[int]) -> Ops:
    """The operations that can affect a measurement of some qubits."""
    kept: list[Op] = []
    reached = set(qubits)
    for op in reversed(ops):
        touched = support((op,))
        if not reached.isdisjoint(touched):
            reached.update(touched)
            kept.append(op)
    return tuple(reversed(kept))


def _one_phase_each(ops: Ops) -> Ops:
    """For counting passes over the state: a phase polynomial takes one, however long it is."""
    return tuple(
        replace(op, terms=op.terms[:1])
        if isinstance(op, Diagonal)
        else map_bodies(op, _one_phase_each)
        for op in ops
    )


def _first_within_budget(methods: Sequence[Method]) -> sp.Expr:
    budget = current_budget()
    for method in methods[:-1]:
        with suppress(BudgetError), budget.part(budget.left * 0.6), attempt():
            return method()
    return methods[-1]()


class _Question:
    """An amplitude, or if `squared` a probability, on known qubits."""

    def __init__(self, ops: Ops, assignment: Assignment, *, squared: bool) -> None:
        self.ops, self.assignment, self.squared = ops, assignment, squared
        self.outcome = OutcomeBits(assignment)
        self.touched = support(ops)
        self.unmeasured = sorted(set(self.touched) - set(self.outcome.on_qubit)) if squared else []

    def answer(self) -> sp.Expr:
        if is_writable(self.ops):
            return self.by_estimate()
        # Paths would write a matrix's entries with inverse cosines, so they are the last resort.
        if len(self.touched) > _RING_QUBITS and has_small_matrices(self.ops):
            return _first_within_budget([self.by_ring, self.by_estimate])
        return self.by_ring()

    def by_estimate(self) -> sp.Expr:
        budget, paths = current_budget(), None
        share = min(budget.left * 0.7, _FIRST_TRY + 30 * self.ring_cost(1))
        with suppress(BudgetError), budget.part(share), withheld() as steps:
            paths = Summation(self.ops, self.outcome, marginal=bool(self.unmeasured))
        if paths is None:
            return self.by_ring()

        def by_paths() -> sp.Expr:
            return self.by_paths(paths, steps)

        if not paths.cases:
            return _first_within_budget([by_paths, self.by_ring])
        cost = paths.cases * STEPS_PER_CASE
        methods: list[Method] = [self.by_ring]
        if cost <= 50 * budget.left:
            methods.insert(
                0 if paths.cases <= _FEW_CASES or cost < self.ring_cost(paths.terms) else 1,
                by_paths,
            )
        if 0 < len(self.unmeasured) <= _MOST_UNMEASURED:
            total = None
            with suppress(BudgetError), budget.part(budget.left * 0.3), withheld() as adding:
                total = self.by_adding()
            if total is not None:
                return self._or_shorter(total, adding, methods[0])
        return _first_within_budget(methods)

    def ring_cost(self, terms: int) -> int:
        """For a dense state whose amplitudes have so many terms. A sparse one costs less."""
        entries = 1 << min(len(self.touched), 60)
        listed = 1 << min(len(self.outcome.free), 60)
        passes = gate_count(_one_phase_each(self.ops), current_budget().operation)
        return passes * entries * (2 + terms // 20) + listed * (STEPS_PER_CASE + 300 * terms)

    def by_ring(self) -> sp.Expr:
        if self.unmeasured or (self.squared and not self.outcome.free):
            return listings.probability(self.ops, [self.outcome])
        return listings.amplitude(self.ops, self.outcome, squared=self.squared)

    def by_paths(self, paths: Summation, reduction: list[Step]) -> sp.Expr:
        with withheld() as steps:
            release(reduction)
            result = paths.value()
            if self.squared and not self.unmeasured:
                result = squared_modulus(result)
                record("Born rule", "The probability is the amplitude's squared modulus.", result)
        doubtful = paths.cases or length(result) > _SHORT or result.has(bits.delta)
        if self.outcome.free and doubtful:
            return self._or_shorter(result, steps, self.by_ring)
        release(steps)
        return result

    def by_adding(self) -> sp.Expr | None:
        """Σ |amplitude|² over the unmeasured qubits, if the amplitude has a closed form in them."""
        x = sp.Dummy("x", integer=True, nonnegative=True)
        paths = Summation(self.ops, OutcomeBits([(tuple(self.unmeasured), x), *self.assignment]))
        if paths.cases:
            return None
        term, count = squared_modulus(paths.value()), 1 << len(self.unmeasured)
        spend(100 * count * length(term), f"the marginal grew to {count:,} terms")
        total = sp.Add(*(term.xreplace({x: sp.Integer(value)}) for value in range(count)))
        total = shortest([total, sp.factor_terms(total), tidy(total)])
        record(
            "marginal",
            "Add the squared modulus over the value {} of the qubits that are not measured.",
            lambda: sp.Eq(sp.Sum(term, (x, 0, count - 1)), total, evaluate=False),
            x,
        )
        return total

    def _or_shorter(self, result: sp.Expr, steps: list[Step], other: Method) -> sp.Expr:
        """The result, unless a little work by another method gives a shorter one."""
        release(steps)
        if length(result) <= 3:
            return result
        with muted():
            second = within(_SECOND_OPINION, other)
        if second is None or length(second) >= length(result):
            return result
        record("shorter form", "Take the outcomes case by case, and collect equal terms.", second)
        return second
