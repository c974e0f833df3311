"""Choosing how to write each sum, by an estimate of its length. No SymPy is built here."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

from ketform.symbolic.budget import Allowance, spend
from ketform.symbolic.printer import groupings
from ketform.symbolic.printer.cosines import is_binomial
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.layout import Digit
from ketform.symbolic.ring.terms import Terms, normalized
from ketform.symbolic.ring.values import Factor, Powers, Value

_POLISH = 1_000_000
"""The steps that one planner may spend looking for shorter forms. Then it takes the plain ones."""

_MAX_SIZE = 4000
_MAX_TERMS = 512
"""A sum that is longer than these, as it stands or opened, is not regrouped."""


_FEW_VARIABLES = 3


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
        self._best: dict[Value, Value] = {}
        self._polish = Allowance(_POLISH)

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
        if factor.size < _MAX_SIZE:
            options += self._polish.attempt(lambda: self._regrouped(factor)) or []
        plans = [*map(self._sum, options)]

        def size(plan: Plan) -> float:
            """Turning the circuit's own summands by an odd angle puts a phase in front."""
            is_turned = factor.parts and 2 * (plan.turn - plans[0].turn) % ring.layout.half
            return plan.size + (4 if is_turned else 0)

        plan = min(plans, key=size)
        summands = [*map(self.best, plan.summands)]
        return plan if summands == [*plan.summands] else min(plan, self._sum(summands), key=size)

    def best(self, value: Value) -> Value:
        """The value, or an equal one that is shorter for being factored less.

        1 − cos¹⁴x has the factor sin²x, and sin 3x the factor sin x, but nobody takes those out.
        """
        if len(value.factors) < 2 or self.size(value) == math.inf:
            return value
        if value not in self._best:
            self._best[value] = min([value, *self._less_factored(value)], key=self.size)
        return self._best[value]

    def _less_factored(self, value: Value) -> list[Value]:
        ring = self.ring
        factors = [(ring.factors[i], n) for i, n in value.factors if not ring.factors[i].constant]
        sums = [(f, n) for f, n in factors if not f.letter and not is_binomial(ring, f)]
        if len(sums) != 1 or sums[0][1] != 1 or len(factors) < 2 or not sums[0][0].terms:
            return []
        factor = sums[0][0]
        own = self._variables(factor)
        if len(own) == 1:
            alike = [(f.index, n) for f, n in factors if 0 < n <= 2 and self._variables(f) == own]
            pairs = [sorted([item, (factor.index, 1)]) for item in alike if item[0] != factor.index]
            return [
                ring.times(ring.without(value, group), form)
                for group in dict.fromkeys(map(tuple, [*pairs, alike] if pairs else []))
                for form in self._polish.attempt(partial(self._multiplied_out, group)) or ()
            ]
        if len(own) > _FEW_VARIABLES:
            return []
        outer = ring.without(value, factor.value.factors)
        spread = [ring.times(outer, summand) for summand in self.plan(factor).summands]
        summands = [*map(self.best, spread)]
        return [self._bracket(summands)] if summands != spread else []

    def _variables(self, factor: Factor) -> set[Digit]:
        return {digit for digit, _ in self.ring.layout.exponents(max(factor.terms or [0]))}

    def _multiplied_out(self, factors: Powers) -> list[Value]:
        ring = self.ring
        opened = ring.open_sum([Value(1, 1, 0, factors)], _MAX_TERMS)
        if opened is None or not opened[0]:
            return []
        scale, key, terms = normalized(ring.layout, opened[0])
        options = [groupings.paired(ring, terms), *groupings.by_powers(ring, terms)]
        front = ring.times(Value(scale, 1, key), Value(1, opened[1]))
        return [ring.factored(*opened), *(ring.times(front, self._bracket(o)) for o in options)]

    def _bracket(self, summands: Sequence[Value]) -> Value:
        """A new factor, which is written as these summands."""
        plan = self._sum(summands)
        factor = self.ring.new_factor(plan.size, parts=tuple(summands), constant=False)
        factor.too_long = math.inf  # Its parts may be fractions, so it is never opened.
        self._plans[factor.index] = plan
        return factor.value

    def _flat(self, terms: Terms) -> list[Sequence[Value]]:
        return [groupings.paired(self.ring, terms), groupings.monomials(self.ring, terms)]

    def _regrouped(self, factor: Factor) -> list[Sequence[Value]]:
        ring = self.ring
        limit = _MAX_TERMS if len(ring.layout.digits) <= _FEW_VARIABLES else _MAX_TERMS // 4
        terms = ring.terms(factor, limit)
        if terms is None or len(terms) > 2 * limit:
            return []
        product = ring.factored(terms)
        if product.factors != factor.value.factors:
            return [[product]]
        options = self._flat(terms) if factor.parts and len(terms) <= factor.size else []
        options += groupings.as_one_product(ring, terms)
        options += groupings.by_powers(ring, terms)
        collected = list(groupings.by_one_variable(ring, terms))
        collected.sort(key=lambda summands: sum(map(ring.size, summands)))
        is_small = len(terms) <= 16 or len(ring.layout.digits) <= 2
        return [*options, *collected[: 4 if is_small else 1]]

    def _sum(self, summands: Sequence[Value]) -> Plan:
        spend(10 * len(summands), "the formula has too many terms")
        common = self.ring.common(summands)
        plans = [self._product(self.ring.without(value, common)) for value in summands]
        shared = self._product(Value(1, 1, 0, common))
        wave = _commonest(plan.wave for plan in plans)
        content = math.gcd(*(value.above for value in summands))
        below = math.lcm(*(value.below for value in summands))
        weights = (abs(value.above) // content * below // value.below for value in summands)
        size = len(plans) - 1 + sum(0.5 + min(w.bit_length(), 32) / 8 for w in weights if w > 1)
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
