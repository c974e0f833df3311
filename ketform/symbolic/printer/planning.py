"""Choosing how to write each sum, by an estimate of its length. No SymPy is built here."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ketform.symbolic.budget import current_budget, spend, within
from ketform.symbolic.printer import groupings
from ketform.symbolic.printer.cosines import is_binomial
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.terms import Terms
from ketform.symbolic.ring.values import Factor, Value

_POLISH = 1_000_000
"""The steps that one planner may spend looking for shorter forms. Then it takes the plain ones."""

_MAX_SIZE = 4000
_MAX_TERMS = 256
"""A sum that is longer than these, as it stands or opened, is not regrouped."""


class Plan(NamedTuple):
    size: float
    wave: int = 0
    turn: int = 0
    """The phase that is taken out in front: the key of its wave, and its turn up to sign."""
    summands: Sequence[Value] = ()


def _commonest(items: Iterable[int]) -> int:
    counts = Counter(items)
    return max(counts, key=lambda item: (counts[item], -abs(item)))


class Planner:
    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self._plans: dict[int, Plan] = {0: Plan(-0.5)}
        self._polish = min(_POLISH, current_budget().left / 4)

    def plan(self, factor: Factor) -> Plan:
        if factor.index not in self._plans:
            self._plans[factor.index] = Plan(math.inf)  # So that no plan holds its own factor.
            try:
                self._plans[factor.index] = self._plan(factor)
            except BaseException:
                del self._plans[factor.index]
                raise
        return self._plans[factor.index]

    def size(self, value: Value) -> float:
        """About how many operations the value takes to write."""
        return self._product(value).size

    def _plan(self, factor: Factor) -> Plan:
        ring = self.ring
        if factor.letter is not None:
            return Plan(factor.letter.steps > 1)
        if is_binomial(ring, factor):
            step = sum(factor.terms or {})
            wave = self._wave(step)
            is_sine = sum((factor.terms or {}).values()) == 0
            turn = (step - wave + is_sine * ring.layout.half) // 2
            return Plan(self._angle(wave) + (2 if 0 != wave != step else 0), wave // 2, turn)
        if factor.terms == {}:
            return Plan(0, summands=[Value(0)])
        options = [factor.parts] if factor.parts else self._flat(ring.polynomial(factor))
        if self._polish > 0 and factor.size < _MAX_SIZE:
            budget = current_budget()
            before = budget.spent
            options += within(self._polish, lambda: self._regrouped(factor)) or []
            self._polish -= budget.spent - before
        return min(map(self._sum, options), key=lambda plan: plan.size)

    def _flat(self, terms: Terms) -> list[Sequence[Value]]:
        return [groupings.paired(self.ring, terms), groupings.monomials(self.ring, terms)]

    def _regrouped(self, factor: Factor) -> list[Sequence[Value]]:
        ring = self.ring
        terms = ring.terms(factor, _MAX_TERMS)
        if terms is None or len(terms) > _MAX_TERMS:
            return []
        product = ring.factored(terms)
        if product.factors != factor.value.factors:
            return [[product]]
        options = self._flat(terms) if factor.parts and len(terms) <= factor.size else []
        options += groupings.as_one_product(ring, terms)
        options += groupings.by_powers(ring, terms)
        collected = list(groupings.by_one_variable(ring, terms))
        collected.sort(key=lambda summands: sum(map(ring.size, summands)))
        return [*options, *collected[: 3 if len(terms) <= 16 else 1]]

    def _sum(self, summands: Sequence[Value]) -> Plan:
        spend(10 * len(summands), "the formula has too many terms")
        common = self.ring.common(summands)
        plans = [self._product(self.ring.without(value, common)) for value in summands]
        shared = self._product(Value(1, 1, 0, common))
        wave = _commonest(plan.wave for plan in plans)
        weight = _commonest(abs(value.above) * value.below for value in summands)
        size = len(plans) - 1 + sum(abs(v.above) * v.below != weight for v in summands) / 2
        half = self.ring.layout.half
        turn = _commonest(plan.turn for plan in plans if plan.wave == wave)
        for plan in plans:
            offset = 0 if plan.turn == turn else 3 if 2 * (plan.turn - turn) % half else 1
            size += plan.size + offset + (plan.wave != wave and 2 + self._angle(plan.wave - wave))
        return Plan(
            size + shared.size + bool(common), wave + shared.wave, turn + shared.turn, summands
        )

    def _product(self, value: Value) -> Plan:
        size, wave = max(0.0, len(value.factors) - 1), self._wave(value.key)
        turn = value.key - wave
        for index, exponent in value.factors:
            plan = self.plan(self.ring.factors[index])
            size += plan.size + (exponent != 1)
            wave, turn = wave + exponent * plan.wave, turn + exponent * plan.turn
        return Plan(size, wave, turn % self.ring.layout.half)

    def _wave(self, key: int) -> int:
        return key - (key & self.ring.layout.turn_mask)

    def _angle(self, wave: int) -> float:
        digits = self.ring.layout.exponents(wave)
        return max(2, sum(6 if digit.whole else 2 for digit, _ in digits))
