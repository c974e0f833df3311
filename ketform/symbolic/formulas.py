"""Amplitudes and probabilities as formulas, derived from what a circuit's gates do."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import sympy as sp

from ketform.circuits.circuit import Circuit, as_circuit
from ketform.circuits.operations import Ops
from ketform.circuits.outcomes import read_outcome
from ketform.circuits.recognition import recognize
from ketform.circuits.registers import wires
from ketform.symbolic import events, overlaps, powers
from ketform.symbolic.budget import Budget, current_budget
from ketform.symbolic.derivation import Derivation, concluded, subject
from ketform.symbolic.events import Outcome
from ketform.symbolic.moduli import as_real
from ketform.symbolic.overlaps import Assignment
from ketform.symbolic.sizes import canonical
from ketform.symbolic.states import bounded
from ketform.symbolic.steps import recording
from ketform.symbolic.symbols import Renaming

_STEPS_PER_OUTCOME = 50


def amplitude(circuit: Circuit, outcome: Any, *, budget: float | None = None) -> sp.Expr:
    """⟨outcome|circuit|0…0⟩, exactly, in the caller's own symbols.

    The outcome is an int, a bit string, an integer symbol, or a dict with one of those for each
    register. `budget` bounds the work, in steps; past it, a `KetformError` says what grew.

    >>> v, k = sp.Symbol("v", real=True), sp.Symbol("k", integer=True)
    >>> c = Circuit(3).h(range(3))
    >>> for q in range(3):
    ...     _ = c.p(2 * sp.pi * v * 2**q / 8, q)
    >>> amplitude(c.iqft(), k)
    exp(7*I*pi*(-k + v)/8)*sincd(3, pi*(-k + v))
    """
    with bounded(Budget(budget, "amplitude")):
        read = read_outcome(as_circuit(circuit, "amplitude"), outcome, "amplitude", complete=True)
        question = _Question(circuit, [read])
        return question.outward(question.amplitude())


def probability(circuit: Circuit, outcome: Any, *, budget: float | None = None) -> sp.Expr:
    """The exact probability of an outcome, summed over any registers that a dict leaves out.

    For a list of outcomes it is the probability of any of them, so a repeat counts once.

    >>> theta = sp.Symbol("theta")
    >>> c = Circuit(test=1, target=1).x(1).h(0).cp(theta, 0, 1).h(0)
    >>> probability(c, {"test": 0})
    cos(theta/2)**2
    """
    with bounded(Budget(budget, "probability")):
        question = _Question(circuit, _read_event(circuit, outcome))
        return question.outward(question.probability())


def derive(circuit: Circuit, outcome: Any, *, budget: float | None = None) -> Derivation:
    """The amplitude of an outcome, with the rules that gave it.

    For a list of outcomes, or a dict that leaves out a register, it derives the probability.

    >>> derivation = derive(Circuit(1).h(0).p(sp.Symbol("t"), 0).h(0), 0)
    >>> derivation.result, [step.rule for step in derivation.steps]
    (exp(I*t/2)*cos(t/2), ['sum over paths', 'two paths'])
    """
    with bounded(Budget(budget, "derive")):
        outcomes = _read_event(circuit, outcome)
        whole = not _is_list(outcome) and (
            not isinstance(outcome, Mapping) or len(outcomes[0]) == len(circuit.registers)
        )
        question = _Question(circuit, outcomes)
        with recording() as steps:
            result = question.amplitude() if whole else question.probability()
        renamed = [step._renamed(question.renaming.outward) for step in steps]
        return concluded(renamed, question.outward(result), subject(outcomes, whole))


def _is_list(outcome: Any) -> bool:
    single = isinstance(outcome, str | bytes | Mapping) or getattr(outcome, "ndim", None) == 0
    return isinstance(outcome, Iterable) and not single


def _read_event(circuit: Circuit, outcome: Any) -> list[Outcome]:
    """One outcome or a list of them, checked, with repeats dropped."""
    budget = current_budget()
    as_circuit(circuit, budget.operation)
    given = [outcome]
    if _is_list(outcome):
        given = list(islice(outcome, int(min(budget.left, 1e10)) // _STEPS_PER_OUTCOME + 1))
        budget.spend(_STEPS_PER_OUTCOME * len(given), f"{len(given):,} or more outcomes are listed")
    read = [read_outcome(circuit, one, budget.operation, complete=False) for one in given]
    return list({tuple(one.items()): one for one in read}.values())


class _Question:
    """A circuit and its outcomes, in exact numbers and real symbols."""

    def __init__(self, circuit: Circuit, outcomes: Sequence[Outcome]) -> None:
        self.renaming = Renaming(circuit, [value for one in outcomes for value in one.values()])
        self.circuit, self.outcomes = circuit, outcomes
        self.num_qubits = self.renaming.inward(circuit.num_qubits)
        self.ops: Ops = recognize(self.renaming.ops)

    def outward(self, result: sp.Expr) -> sp.Expr:
        return canonical(self.renaming.outward(result))

    def _assignment(self, outcome: Outcome) -> Assignment:
        inward = self.renaming.inward
        return [(tuple(map(inward, wires(r))), inward(value)) for r, value in outcome.items()]

    def amplitude(self) -> sp.Expr:
        outcome = self._assignment(self.outcomes[0])

        def answer(ops: Ops) -> sp.Expr:
            result = powers.amplitude(ops, outcome)
            return (
                overlaps.amplitude_of(ops, outcome, self.num_qubits) if result is None else result
            )

        return powers.shorter_way(self.ops, answer)

    def probability(self) -> sp.Expr:
        if events.is_exclusive(self.outcomes):
            return as_real(self._total(self.outcomes))
        terms = events.union(
            [(sp.S.One, events.by_register(self.circuit, one)) for one in self.outcomes]
        )
        inward = self.renaming.inward
        return as_real(sp.Add(*(inward(c) * self._total([one]) for c, one in terms)))

    def _total(self, outcomes: Sequence[Outcome]) -> sp.Expr:
        assignments = [self._assignment(one) for one in outcomes]
        if not assignments[0]:
            return sp.S.One

        def answer(ops: Ops) -> sp.Expr:
            result = powers.probability(ops, *assignments)
            if result is None:
                result = overlaps.probability_of_any(ops, assignments, self.num_qubits)
            return result

        return powers.shorter_way(self.ops, answer)
