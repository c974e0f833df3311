"""Between products and polynomials: opening brackets, and finding them again."""

import math
from collections.abc import Sequence

from ketform.symbolic.budget import within
from ketform.symbolic.ring.layout import Digit, Layout
from ketform.symbolic.ring.relations import Relations
from ketform.symbolic.ring.terms import (
    Terms,
    added,
    binomial_divisor,
    cyclotomic_content,
    multiplied,
    normalized,
    pay,
    shifted,
)
from ketform.symbolic.ring.values import ROOT_TWO, ZERO, Factor, Powers, Products, Value


class Factoring(Products):
    """Values as polynomials and back. Equal polynomials get one factor, so that they cancel."""

    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self.relations = Relations(layout)
        self._interned: dict[frozenset[tuple[int, int]], Factor] = {}
        self._factored: dict[frozenset[tuple[int, int]], Value] = {}
        self._opened: dict[Powers, Terms] = {(): {0: 1}}
        self._too_long: dict[Powers, float] = {}

    def open_sum(
        self, values: Sequence[Value], limit: float = math.inf
    ) -> tuple[Terms, int] | None:
        """(p, d) with p/d the sum of values that divide by no factor. None past `limit` terms."""
        below = math.lcm(*(value.below for value in values))
        terms = self._open_sum(values, below, limit)
        if terms is None:
            return None
        terms, more = self.relations.lower_roots(terms)
        return terms, below * more

    def _open_sum(self, values: Sequence[Value], scale: int, limit: float) -> Terms | None:
        summands, count = [], 0
        for value in values:
            terms = self._open(value.factors, limit)
            if terms is None or count > 16 * limit:
                return None
            count += len(terms)
            pay(self.layout, len(terms))
            coefficient = value.above * (scale // value.below)
            summands.append(shifted(self.layout, terms, value.key, coefficient))
        terms = added(summands)
        return terms if len(terms) <= 2 * limit else None

    def _open(self, factors: Powers, limit: float) -> Terms | None:
        if factors not in self._opened and limit >= 2 * self._too_long.get(factors, 0):
            terms = self._multiply_out(factors, limit)
            if terms is None:
                self._too_long[factors] = limit
            else:
                self._opened[factors] = terms
        return self._opened.get(factors)

    def _multiply_out(self, factors: Powers, limit: float) -> Terms | None:
        brackets, letters = [], 0
        for index, times in factors:
            factor = self.factors[index]
            if factor.letter is not None:
                letters += times << factor.letter.offset
                continue
            terms = self.terms(factor, limit)
            if terms is None or max(times, len(terms)) > limit:
                return None
            brackets.append((terms, times))
        result = {letters: 1}
        # Narrow brackets go first, so that (1 − u)(1 + u)(1 + u²)… telescopes.
        for terms, times in sorted(brackets, key=lambda item: max(item[0], default=0)):
            for _ in range(times):
                if len(result) > limit or len(result) * len(terms) > 64 * limit:
                    return None
                result = multiplied(self.layout, result, terms)
        return result

    def terms(self, factor: Factor, limit: float = math.inf) -> Terms | None:
        """A factor as a polynomial, or None if it does not open within `limit` terms."""
        if factor.terms is None and limit >= 2 * factor.too_long:
            factor.terms = self._open_sum(factor.parts, 1, limit)
            factor.too_long = limit
        return factor.terms

    def polynomial(self, factor: Factor) -> Terms:
        """A factor as a polynomial, however long."""
        terms = self.terms(factor)
        assert terms is not None
        return terms

    def fractions(self, values: Sequence[Value]) -> tuple[list[Terms], Terms]:
        """Values as polynomials over one common denominator."""
        lowest = tuple(item for item in self.common(values) if item[1] < 0)
        tops = [self.without(value, lowest) for value in values]
        scale = math.lcm(*(value.below for value in values))
        bottom = self.without(Value(1), lowest)
        opened = [self._open_sum([value], scale, math.inf) or {} for value in (*tops, bottom)]
        return opened[:-1], opened[-1]

    def factored(self, terms: Terms, below: int = 1) -> Value:
        """The value terms/below, with its letters, its content and its binomials taken out."""
        if not terms:
            return ZERO
        pay(self.layout, 16 + 2 * len(terms))
        scale, key, terms = normalized(self.layout, terms)
        front = self.times(Value(scale, 1, key), Value(1, below))
        if terms == {0: 1}:
            return front
        name = frozenset(terms.items())
        if name not in self._factored:
            self._factored[name] = self._split(terms)
        return self.times(front, self._factored[name])

    def _split(self, terms: Terms) -> Value:
        layout = self.layout
        letters = self._letter_content(terms)
        if letters:
            key = sum(exponent << digit.offset for digit, exponent in letters.items())
            powers = [self.power(self.letters[digit].value, n) for digit, n in letters.items()]
            return self.product([*powers, self.factored({k - key: c for k, c in terms.items()})])
        if self.relations.are_hidden:
            reduced = within(4000 + 200 * len(terms), lambda: self.relations.reduce(terms))
            if reduced is not None and len(reduced[0]) < 2:
                return self.factored(*reduced)
        if len({key >> layout.turn_bits for key in terms}) < len(terms):
            doubled = multiplied(layout, terms, self.factors[0].terms or {})
            if len(doubled) < len(terms):
                return self.times(self.factored(doubled, 2), ROOT_TWO)
            pair = cyclotomic_content(layout, terms) or binomial_divisor(layout, terms)
        else:
            pair = binomial_divisor(layout, terms) if len(terms) > 2 else None
        return self.product(map(self.factored, pair)) if pair else self.intern(terms).value

    def _letter_content(self, terms: Terms) -> dict[Digit, int]:
        """The letters that divide every term, with their exponents."""
        layout = self.layout
        if not all(key & layout.letter_mask for key in terms):
            return {}
        least = {
            digit: min(layout.exponent(key, digit) for key in terms)
            for digit, _ in layout.exponents(min(terms) & layout.letter_mask)
        }
        return {digit: exponent for digit, exponent in least.items() if exponent}

    def intern(self, terms: Terms) -> Factor:
        """The factor for a normalized polynomial."""
        name = frozenset(terms.items())
        if name not in self._interned:
            layout = self.layout
            spread = (max(terms) | layout.turn_mask) - (min(terms) | layout.turn_mask)
            size = len(terms) * (1 + max(0.5, len(layout.exponents(spread))))
            constant = all(map(layout.is_constant, terms))
            self._interned[name] = self.new_factor(size, terms=terms, constant=constant)
        return self._interned[name]
