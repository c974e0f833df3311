"""`prove_amplitude` and `prove_probability`: whether a formula gives a circuit's outcome."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product
from typing import Any

import sympy as sp
from flint import arb, ctx

from ketform.circuits.circuit import Circuit, build, operations, sizes
from ketform.display.fields import value_text
from ketform.display.formulas import formula_text
from ketform.errors import KetformError
from ketform.proofs.attempts import attempt, proof_budget
from ketform.proofs.claims import Claim, Kind, Point, at, read_claim
from ketform.proofs.entries import Entries
from ketform.proofs.equivalence.cancelling import merged
from ketform.proofs.equivalence.comparison import is_rounded
from ketform.proofs.equivalence.opening import exact_angles, on_known_qubits, opened
from ketform.proofs.equivalence.refutation import precision
from ketform.proofs.evaluation import substituted, value_at
from ketform.proofs.identities import vanishes
from ketform.proofs.points import Sampler, bind_point, fits
from ketform.proofs.precise import number, rounded
from ketform.proofs.verdicts import Counterexample, Verdict, confirmation
from ketform.proofs.verification import worst_point
from ketform.symbolic import formulas
from ketform.symbolic.budget import current_budget, spend

_LISTED = 1 << 12
"""Up to this many outcomes are proved one by one."""


def prove_amplitude(
    circuit: Circuit, outcome: Any, formula: Any, *, budget: float | None = None
) -> Verdict:
    """Prove that ⟨outcome|circuit|0…0⟩ is the formula for all values of the symbols, or refute it.

    A symbol in the outcome stands for every value of its register.

    >>> t = sp.Symbol("t", real=True)
    >>> c = Circuit(1).h(0).rz(t, 0).h(0)
    >>> prove_amplitude(c, 0, sp.cos(t / 2)).status, prove_amplitude(c, 1, sp.sin(t / 2)).status
    ('proved', 'refuted')
    """
    return _prove(circuit, outcome, formula, "amplitude", budget)


def prove_probability(
    circuit: Circuit, outcome: Any, formula: Any, *, budget: float | None = None
) -> Verdict:
    """The same for a probability. The outcome may be a list, and may leave registers out.

    >>> prove_probability(Circuit(2).h(0).cx(0, 1), [0, 1], sp.Rational(1, 2)).status
    'proved'
    """
    return _prove(circuit, outcome, formula, "probability", budget)


def _prove(circuit: Circuit, outcome: Any, formula: Any, kind: Kind, limit: Any) -> Verdict:
    claim = read_claim(circuit, outcome, formula, kind, f"prove_{kind}")
    with proof_budget(limit, claim.unknowns.operation):
        return _Prover(claim).verdict()


class _Prover:
    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.circuit = _without_undone_matrices(claim.circuit)
        self.steps: list[str] = []
        self.remainder = "the budget ran out"
        self.derived: sp.Expr | None = None
        self.unproved: Point = {}
        self.rng = random.Random(0)

    def verdict(self) -> Verdict:
        """A short search, the proof, and then a longer search if there is no proof."""
        claim = self.claim
        asked, formula = value_text(claim.asked({})), formula_text(claim.formula, 200)
        text = f"the {claim.kind} of {asked} is {formula}"
        scope = claim.unknowns.scope(claim.circuit.num_qubits, claim.ranging)
        found, proved = self.search(3, 1), False
        if found is None:
            with attempt(0.7):
                proved = self.at_once() or self.one_by_one()
            found = self.gap() if proved else self.search(40, 4)
        if found is not None:
            found = replace(found, values=claim.unknowns.theirs(found.values))
            return Verdict("refuted", text, scope, (*self.steps, *confirmation(found)), found)
        if not proved:
            steps = (*self.steps, "No values that were tried show a difference.")
            return Verdict("undecided", text, scope, steps, remainder=self.remainder)
        if _may_lack_a_value(claim.formula):
            scope += "; except where the formula divides by 0"
        return Verdict("proved", text, scope, tuple(self.steps))

    def derive(self, point: Point, share: float) -> sp.Expr | None:
        claim, budget = self.claim, current_budget()
        method = formulas.amplitude if claim.kind == "amplitude" else formulas.probability
        try:
            derived = method(self.circuit, claim.asked(point), budget=max(1, budget.left * share))
        except KetformError as error:
            self.remainder = f"no formula was derived: {error.cause}"
            return None
        spend(20_000, "there are too many outcomes")
        return derived

    def at_once(self) -> bool:
        self.derived = self.derive({}, 0.25)
        if self.derived is None:
            return False
        how = ", with matrix entries read as decimals" * is_rounded(operations(self.circuit))
        derived = formula_text(self.derived, 300)
        self.steps.append(f"Derive the {self.claim.kind} from the gates{how}: {derived}.")
        difference = self.derived - self.claim.formula
        self.remainder = f"{formula_text(difference, 300)}, which was not shown to be 0"
        with attempt(0.3):
            if vanishes(difference):
                self.steps.append("Subtract the formula. In exact arithmetic the difference is 0.")
                return True
        return False

    def outcomes(self) -> list[Point] | None:
        """Every value of the symbols of the outcome, if they are few."""
        ranging = self.claim.ranging
        bits = sum(ranging.values())
        if not ranging or not isinstance(bits, int) or 2**bits > _LISTED:
            return None
        axes = []
        for symbol, size in ranging.items():
            slope, offset = self.claim.lines.get(symbol, (0, None))
            if not isinstance(offset, int):
                return None
            values = (sp.Rational(outcome - offset, slope) for outcome in range(2**size))
            axes.append([x for x in values if fits(symbol, x)])
        return [dict(zip(ranging, point, strict=True)) for point in product(*axes)]

    def one_by_one(self) -> bool:
        points = self.outcomes()
        for point in points or ():
            derived = self.derive(point, 0.25) if self.derived is None else self.derived
            spend(2000, "there are too many outcomes")
            if derived is None:
                return False
            difference = substituted(derived, point) - substituted(self.claim.formula, point)
            if not vanishes(difference):
                self.unproved = point
                self.remainder = (
                    f"at outcome {value_text(self.claim.asked(point))}, "
                    f"{formula_text(difference, 300)}, which was not shown to be 0"
                )
                return False
        if points:
            self.steps.append(
                f"For each of the {len(points):,} outcomes, subtract the formula from the exact "
                f"{self.claim.kind}. Every difference is 0."
            )
        return bool(points)

    def gap(self) -> Counterexample | None:
        """Whole numbers at which a formula, right wherever it has a value, has none."""
        if not _may_lack_a_value(self.claim.formula):
            return None
        with attempt(0.5):
            for point in self.points(60):
                point = self.generic(point)
                lacking = value_at(self.claim.formula, point, 15) is sp.nan
                if lacking and (found := self.compare(point, 1)) is not None:
                    return found
        return None

    def generic(self, point: Point) -> Point:
        """A point with its real symbols moved slightly, off any isolated pole."""
        moved = {
            s: x + sp.Rational(self.rng.randrange(1, 1000), 10**6 + 3) for s, x in point.items()
        }
        return {s: moved[s] if fits(s, moved[s]) else x for s, x in point.items()}

    def points(self, count: int, far: bool = False) -> Iterator[Point]:
        claim = self.claim
        both = sp.Tuple(claim.formula, self.derived or 0)
        sampler = Sampler([claim.circuit], self.rng, both, claim)
        every = sampler.sizes(far=far)
        for size in every[:count]:
            for point in islice(sampler.points(size, far=far), max(2, count // len(every))):
                yield point | self.unproved
                if self.unproved:
                    yield point

    def search(self, count: int, effort: int) -> Counterexample | None:
        with attempt(0.2 * effort):
            if effort > 1:
                for point in worst_point(self.claim, self.rng):
                    if (found := self.compare(point, effort)) is not None:
                        return found
            for point in self.points(count, far=effort > 1):
                found = self.compare(point, effort) or self.compare(self.likely(point), effort)
                if found is not None and not (effort == 1 and math.isinf(found.difference)):
                    return found
        return None

    def likely(self, point: Point) -> Point | None:
        """The point with its outcome changed to one that the circuit is likely to give."""
        circuit = bind_point(self.claim.circuit, point) if self.claim.ranging else None
        if circuit is None:
            return None
        index = Entries(operations(circuit), circuit.num_qubits, 128).likely(0, self.rng)
        changed = {
            value: sp.Integer(
                index >> at(register.start, point) & (1 << at(register.size, point)) - 1
            )
            for register, value in self.claim.outcomes[0].items()
            if value in self.claim.ranging
        }
        return point | changed if all(fits(s, x) for s, x in changed.items()) else None

    def compare(self, point: Point | None, effort: int) -> Counterexample | None:
        """Both sides at one point, if they surely differ there."""
        claim = self.claim
        if point is None or (patterns := claim.patterns(point)) is None:
            return None
        circuit = bind_point(claim.circuit, point)
        if circuit is None:
            return None
        ops, size = operations(circuit), circuit.num_qubits
        bits = effort * precision(size, ops, claim.formula)
        spend(20_000, "too many points were tried")
        if self.derived is not None:
            gap = value_at(self.derived - claim.formula, point, bits // 3)
            if gap is not sp.nan and abs(gap) < sp.Rational(1, 2 ** (bits // 2)):
                return None
        entries = Entries(ops, size, bits, effort)
        with ctx.workprec(bits):
            if claim.kind == "amplitude":
                left = entries.at(0, patterns[0][1])
            else:
                left = entries.probability(patterns)
            if left is None and self.derived is not None and not is_rounded(ops):
                value = value_at(self.derived, point, ctx.dps)
                left = None if value is sp.nan else (number(value), arb(2) ** (-bits // 2))
            if left is None:
                return None
            outcome, value = claim.asked(point), value_at(claim.formula, point, ctx.dps)
            if value is sp.nan:
                if not substituted(claim.formula, point).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                    return None
                return Counterexample(
                    point, 0, outcome, rounded(left[0]), complex(math.nan), math.inf
                )
            right = number(value)
            gap = abs(left[0] - right)
            if not gap > 2 * left[1]:
                return None
            again = value_at(claim.formula, point, 2 * ctx.dps)
            if again is sp.nan or not abs(number(again) - right) * 1024 < gap:
                return None
            return Counterexample(point, 0, outcome, rounded(left[0]), rounded(right), float(gap))


def _without_undone_matrices(circuit: Circuit) -> Circuit:
    """A matrix of floats cancels against its inverse, which its decimals alone would not do."""
    ops = operations(circuit)
    if is_rounded(ops) and on_known_qubits(ops):
        with attempt(0.1):
            flat = merged(opened(exact_angles(ops)))
            if not is_rounded(flat):
                return build(sizes(circuit), flat)
    return circuit


def _may_lack_a_value(formula: sp.Expr) -> bool:
    poles = (p for p in formula.atoms(sp.Pow) if not p.exp.is_nonnegative)
    divisors = [p.base for p in poles] + [node.args[-1] for node in formula.atoms(sp.Mod, sp.log)]
    return formula.has(sp.tan, sp.cot, sp.sec, sp.csc) or any(
        divisor.is_zero is not False for divisor in divisors
    )
