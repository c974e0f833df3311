"""From a circuit to the value of its sum over paths."""

from collections.abc import Hashable

import sympy as sp

from ketform.circuits.operations import Ops
from ketform.circuits.transforms import inverse
from ketform.symbolic.budget import current_budget, spend
from ketform.symbolic.paths import gates
from ketform.symbolic.paths.boolean import FALSE, TRUE
from ketform.symbolic.paths.branching import Plan, components, expanded_terms, gadget_to_split
from ketform.symbolic.paths.display import Notation
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import doubling_chains
from ketform.symbolic.paths.products import closed_form
from ketform.symbolic.paths.reduction import GADGET_TERMS, fix_outputs, reduce
from ketform.symbolic.paths.rules import QUARTER_TURN
from ketform.symbolic.paths.sums import Edit, PathSum
from ketform.symbolic.paths.waves import LOW_ORDER, Wave, as_roots_of_unity
from ketform.symbolic.sizes import length, tidiest
from ketform.symbolic.steps import muted, record
from ketform.symbolic.typesetting import counted

STEPS_PER_CASE = 3000
"""About what one branch costs, most of it in SymPy."""

_DEEPEST = 120
_LONG = 150
_MOST_TERMS = 3000
_TIDYING = 300_000


class Summation:
    """⟨outcome|ops|0⟩, or with `marginal` its probability, reduced as far as the rules go.

    `cases` estimates the branches that `value` will take. It is 0 if the sum has a closed form.
    `terms` estimates the terms of the value when it is multiplied out.

    >>> from ketform.circuits.operations import Gate
    >>> ops = (Gate("h", (0,)), Gate("p", (0,), (sp.Symbol("t", real=True),)), Gate("h", (0,)))
    >>> Summation(ops, OutcomeBits([((0,), 0)])).value()
    exp(I*t/2)*cos(t/2)
    """

    def __init__(self, ops: Ops, outcome: OutcomeBits, *, marginal: bool = False) -> None:
        self._outcome, self._notation = outcome, Notation(outcome)
        self._paths = paths = PathSum()
        self._known: dict[Hashable, sp.Expr] = {}
        self._write(ops)
        if marginal:
            fix_outputs(paths, outcome.on_qubit)
            self._write(inverse(ops))
        wanted = dict.fromkeys(paths.outputs, FALSE)
        fix_outputs(paths, wanted if marginal else wanted | outcome.on_qubit)
        paths.outputs.clear()
        record(
            "sum over paths",
            ("The probability is ⟨0|U†ΠU|0⟩, where Π projects on the outcome. " if marginal else "")
            + "Each H adds a Boolean variable, and a rotation is a phase between two of them. Keep "
            "the paths that end at the outcome. That leaves {} and {}.",
            lambda: self._notation.expression(paths),
            counted(len(paths.summed), "variable"),
            counted(len(paths), "phase term"),
        )
        reduce(paths, self._notation)
        self._plan = Plan(paths)
        self.cases = 0 if paths.vanishes else self._plan.cases
        self.terms = expanded_terms(paths) if self.cases else 1

    def _write(self, ops: Ops) -> None:
        for gate in gates.elementary_gates(ops):
            gates.write(self._paths, gate)

    def value(self) -> sp.Expr:
        result = self._closed(self._paths.copy(), 0)
        spend(100 * length(result), f"the formula grew to {length(result):,.0f} operations")
        return self._tidied(result, 10) if self.cases else result

    def _tidied(self, value: sp.Expr, effort: int = 1) -> sp.Expr:
        """Unrelated angles are left nested, since the printer would first multiply them out."""
        if self.terms > _MOST_TERMS and length(value) > _LONG:
            return value
        with current_budget().part(effort * _TIDYING):
            return tidiest(value)

    def _closed(self, paths: PathSum, depth: int) -> sp.Expr:
        """The value of a reduced sum: the product over its components."""
        if paths.vanishes:
            return sp.S.Zero
        slopes, parts = {}, []
        for members in components(paths):
            slope = paths.slope(min(members), GADGET_TERMS) if len(members) == 1 else None
            if slope is None:
                parts.append(paths.part(members))
            else:
                slopes[min(members)] = slope
        for part in parts:
            paths.discard(part)
        waves, factors = [], []
        for chain in doubling_chains(slopes, (1, -1)):
            first = chain[0][0]
            match = QUARTER_TURN.match(paths, first, slopes[first]) if len(chain) == 1 else None
            if match is not None:
                paths.commit(QUARTER_TURN.apply(match))
                continue
            # A variable whose slope has the other sign is counted down from 1.
            values = {y: FALSE if sign == 1 else TRUE for y, sign in chain}
            paths.commit(Edit(values, root_two=2 * len(chain)))
            wave = Wave(slopes[first], len(chain))
            if self.cases and (number := as_roots_of_unity(wave)) is not None:
                factors.append(number)
            else:
                waves.append(wave)
        spend(STEPS_PER_CASE // 3, f"the sum over paths split into {len(self._known):,} cases")
        outside = closed_form(paths.polynomial(), paths.gadgets, waves, self._outcome)
        factors += [sp.sqrt(2) ** paths.root_two, outside]
        for part in parts:
            if factors[-1] == 0:
                break
            factors.append(self._branched(part, depth))
        return sp.Mul(*factors)

    def _branched(self, paths: PathSum, depth: int) -> sp.Expr:
        """The value of one component, as a sum of two cases."""
        name = (frozenset(paths.terms.items()), frozenset(paths.gadgets.items()))
        if name in self._known:
            return self._known[name]
        if depth > _DEEPEST:
            raise current_budget().refusal(f"the sum over paths split over {_DEEPEST} times")
        first, second = paths.copy(), paths.copy()
        condition = gadget_to_split(paths)
        if condition is None:
            y = max(paths.summed, key=lambda z: (self._plan.rank.get(z, -1), z))
            first.commit(Edit({y: FALSE}))
            second.commit(Edit({y: TRUE}))
            share = sp.S.One
        else:
            first.pop_gadget(condition)
            share = sp.exp(sp.I * second.pop_gadget(condition).angle()) - 1
            second.require_zero(factor ^ TRUE for factor in condition)
        with muted():
            reduce(first)
            reduce(second)
            total = self._closed(first, depth + 1) + share * self._closed(second, depth + 1)
        spend(20 * length(total), f"the formula grew to {length(total):,.0f} operations")
        if _is_cyclotomic(total):
            total = sp.expand_mul(total)
        elif depth == 0 or length(total) > _LONG:
            total = self._tidied(total)
        if depth == 0:
            record(
                "cases",
                "No rule removes {}. Split that sum into cases, and close each by the same rules."
                if condition is None
                else "Write a phase φ on a condition C as 1 + (exp(iφ) − 1)·[C], and close both "
                "sums over {} by the same rules.",
                lambda: sp.Eq(self._notation.expression(paths), total, evaluate=False),
                self._notation.listed(paths.summed),
            )
        self._known[name] = total
        return total


def _is_cyclotomic(value: sp.Expr) -> bool:
    """Whether a value is made of roots of unity of low order, so that it has few terms."""
    if value.is_Add or value.is_Mul:
        return all(map(_is_cyclotomic, value.args))
    if isinstance(value, sp.exp):
        return bool((value.exp * LOW_ORDER / (2 * sp.I * sp.pi)).is_Integer)
    return bool(value.is_Rational or value in (sp.I, sp.sqrt(2)))
