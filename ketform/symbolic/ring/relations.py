"""What the variables satisfy: roots, algebraic angles, integer periods, cyclotomic polynomials.

A polynomial that reduces to nothing is 0. The converse holds when the variables have no further
relation, as with symbols, decimals, square roots of rationals and multiples of π.
"""

from dataclasses import dataclass, field

import sympy as sp

from ketform.symbolic.budget import current_budget
from ketform.symbolic.ring.layout import Digit, Layout
from ketform.symbolic.ring.terms import Terms, added, layers, multiplied, pay, shifted

_LARGEST_PRIME = 100
"""Roots of unity of a larger prime order p are not reduced: that would make p terms of one."""


@dataclass
class Rule:
    """digit^order = above/below, and digit^−order = back/below."""

    digit: Digit
    order: int
    above: Terms
    back: Terms = field(default_factory=dict)
    below: Terms = field(default_factory=lambda: {0: 1})

    @property
    def is_polynomial(self) -> bool:
        return self.below.keys() == {0}


class Relations:
    """Reduction to a normal form. Rules are added innermost first, and applied outermost first."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.roots: list[Rule] = []
        """The rules for letters. They are cheap and shorten, so the ring always applies them."""
        self.rules: list[Rule] = []
        self._primes = {
            prime: prime**times
            for prime, times in sp.factorint(
                layout.half, limit=_LARGEST_PRIME, use_rho=False, use_pm1=False
            ).items()
            if 2 < prime <= _LARGEST_PRIME
        }
        self._powers: dict[tuple[int, int], Terms] = {}

    @property
    def are_hidden(self) -> bool:
        """Whether `reduce` knows more than the ring's own arithmetic."""
        return bool(self._primes) or len(self.rules) > len(self.roots)

    def add(self, rule: Rule) -> None:
        digit = rule.digit
        if digit.rate == 1 and digit.steps == 2 and digit.atom in self._primes:
            self.rules.append(Rule(digit, 1, self._gauss_sum(int(digit.atom))))
        self.rules.append(rule)
        if not digit.is_wave and rule.is_polynomial:
            self.roots.append(rule)

    def lower_roots(self, terms: Terms) -> tuple[Terms, int]:
        """(p, d) with p/d equal to the polynomial, and no root raised to its order."""
        return self._apply(self.roots, terms)

    def reduce(self, terms: Terms) -> tuple[Terms, int]:
        """(p, d) with p/d equal to the polynomial, and p in normal form."""
        terms, below = self._apply([rule for rule in self.rules if rule.is_polynomial], terms)
        return self._cyclotomic(terms), below

    def vanishes(self, terms: Terms) -> bool:
        """True if the polynomial is surely 0. Rules that divide are used here too."""
        return not self._cyclotomic(self._apply(self.rules, terms)[0])

    def _apply(self, rules: list[Rule], terms: Terms) -> tuple[Terms, int]:
        below = 1
        for rule in reversed(rules):
            terms, times = self._substitute(rule, terms)
            below *= rule.below.get(0, 1) ** times
        return terms, below

    def _substitute(self, rule: Rule, terms: Terms) -> tuple[Terms, int]:
        """(p, m) with p equal to the polynomial times rule.below^m."""
        layout, digit = self.layout, rule.digit
        pay(layout, 2 * len(terms))
        unit = rule.order << digit.offset
        groups = layers(terms, lambda key: layout.exponent(key, digit) // rule.order * unit)
        if not any(groups):
            return terms, 0
        most = max(map(abs, groups)) // unit
        parts = []
        for key, group in groups.items():
            count = key // unit
            top = self._power(rule.above if count > 0 else rule.back, abs(count))
            factor = multiplied(layout, top, self._power(rule.below, most - abs(count)))
            parts.append(multiplied(layout, group, factor))
        return added(parts), most

    def _power(self, base: Terms, exponent: int) -> Terms:
        if exponent < 2 or base == {0: 1}:
            return base if exponent else {0: 1}
        current_budget().require(exponent, "an algebraic number is raised to a very high power")
        if (id(base), exponent) not in self._powers:
            halves = (self._power(base, exponent // 2), self._power(base, (exponent + 1) // 2))
            product = multiplied(self.layout, *halves)
            lowered, below = self.lower_roots(product)
            self._powers[id(base), exponent] = lowered if below == 1 else product
        return self._powers[id(base), exponent]

    def _turned(self, key: int, turn: int) -> tuple[int, int]:
        wraps, turn = divmod((key & self.layout.turn_mask) + turn, self.layout.half)
        return (key & ~self.layout.turn_mask) + turn, -1 if wraps % 2 else 1

    def _cyclotomic(self, terms: Terms) -> Terms:
        """The p-th roots of unity sum to 0, so of each p monomials the last is written away."""
        layout = self.layout
        for prime, part in self._primes.items():
            step = 2 * layout.half // prime
            rest = dict(self._turned(0, i * step) for i in range(1, prime))
            last = {
                key: c
                for key, c in terms.items()
                if (key & layout.turn_mask) % part // (part // prime) == prime - 1
            }
            pay(layout, len(terms))
            if last:
                whole = multiplied(layout, last, {0: 1} | rest)
                terms = added([terms, shifted(layout, whole, 0, -1)])
        return terms

    def _gauss_sum(self, prime: int) -> Terms:
        """√p from the p-th roots of unity: Σ ζ^(a²) is √p or i√p."""
        half = self.layout.half
        start = 0 if prime % 4 == 1 else -half // 2
        turns = (self._turned(0, start + a * a * 2 * half // prime) for a in range(prime))
        return added({key: sign} for key, sign in turns)
