"""Elements of the ring, kept as products.

A value is a rational number, times a phase, times powers of factors. Multiplying never opens a
bracket. Adding takes out the common factors, opens what is left if that stays small, and looks for
binomial factors in the result: a binomial 1 ± u is a sine or a cosine. If the opened sum would be
longer than its summands, the new factor remembers them, and is written from them.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ketform.symbolic.budget import spend
from ketform.symbolic.ring.layout import Digit, Layout
from ketform.symbolic.ring.terms import Terms

Powers: TypeAlias = tuple[tuple[int, int], ...]
"""Pairs of a factor's index and its exponent, in order of index."""


class Value(NamedTuple):
    """above/below · exp(i·key) · ∏ factors. Equal tuples are equal values, but not conversely."""

    above: int
    below: int = 1
    key: int = 0
    factors: Powers = ()


ZERO, ONE, MINUS_ONE = Value(0), Value(1), Value(-1)
ROOT_TWO = Value(1, 1, 0, ((0, 1),))


@dataclass(eq=False)
class Factor:
    """A letter or a sum. A sum has its `terms`, or its `parts`, or both."""

    index: int
    size: float
    """About how many operations it takes to write."""
    terms: Terms | None = None
    parts: tuple[Value, ...] = ()
    letter: Digit | None = None
    root: tuple[int, Value] | None = None
    """(n, v) if its n-th power is v."""
    constant: bool = False
    too_long: float = 0
    """It is known not to open within this many terms."""
    sample: complex | None = None

    @property
    def value(self) -> Value:
        return Value(1, 1, 0, ((self.index, 1),))


class Products:
    """The multiplicative half of the ring: the table of factors, and what needs no sums."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        eighth = layout.half // 4
        root_two = Factor(0, 1, {eighth: 1, 3 * eighth: -1}, root=(2, Value(2)), constant=True)
        self.factors = [root_two]
        self.letters = {
            digit: self.new_factor(
                1, terms={1 << digit.offset: 1}, letter=digit, constant=digit.constant
            )
            for digit in layout.digits
            if not digit.is_wave
        }

    def new_factor(
        self,
        size: float,
        *,
        constant: bool,
        terms: Terms | None = None,
        parts: tuple[Value, ...] = (),
        letter: Digit | None = None,
    ) -> Factor:
        self.factors.append(Factor(len(self.factors), size, terms, parts, letter, None, constant))
        return self.factors[-1]

    def times(self, a: Value, b: Value) -> Value:
        above, below, key = a.above * b.above, a.below * b.below, a.key + b.key
        if not above:
            return ZERO
        if key & self.layout.turn_mask >= self.layout.half:
            above, key = -above, key - self.layout.half
        if below != 1:
            common = math.gcd(above, below)
            above, below = above // common, below // common
        if not (a.factors and b.factors):
            return Value(above, below, key, a.factors or b.factors)
        powers, rooted = dict(a.factors), False
        for index, exponent in b.factors:
            if index in powers:
                rooted = rooted or self.factors[index].root is not None
                exponent += powers.pop(index)
            if exponent:
                powers[index] = exponent
        value = Value(above, below, key, tuple(sorted(powers.items())))
        return self._lowered(value) if rooted else value

    def product(self, values: Iterable[Value]) -> Value:
        result = ONE
        for value in values:
            spend(4 + len(result.factors) // 4, "a product grew too long")
            result = self.times(result, value)
        return result

    def power(self, value: Value, exponent: int) -> Value:
        """A whole power. Dividing by `ZERO` raises ZeroDivisionError."""
        above, below, key, factors = value
        if not above and exponent < 0:
            raise ZeroDivisionError
        if not above or not exponent:
            return ZERO if exponent else ONE
        if exponent < 0:
            above, below = below if above > 0 else -below, abs(above)
        count, turn = abs(exponent), key & self.layout.turn_mask
        if count > 1:
            bits = count * ((abs(above) * below).bit_length() - 1)
            spend(min(bits, 1 << 64) ** 2 >> 18, "a number grew to very many digits")
        wraps, new_turn = divmod(turn * exponent, self.layout.half)
        return self._lowered(
            Value(
                above**count * (-1 if wraps % 2 else 1),
                below**count,
                (key - turn) * exponent + new_turn,
                tuple((index, times * exponent) for index, times in factors),
            )
        )

    def over(self, a: Value, b: Value) -> Value:
        return self.times(a, self.power(b, -1))

    def _lowered(self, value: Value) -> Value:
        """The value with each root's exponent brought below its order."""
        for index, exponent in value.factors:
            factor = self.factors[index]
            if factor.root is None:
                continue
            order, whole = factor.root
            count = exponent // order
            if exponent < 0 and whole.factors:  # 1/√x is not written √x/x.
                count = -(-exponent // order)
            if count:
                powers = dict(value.factors) | {index: exponent - count * order}
                rest = value._replace(factors=tuple(item for item in powers.items() if item[1]))
                return self._lowered(self.times(rest, self.power(whole, count)))
        return value

    def without(self, value: Value, common: Powers) -> Value:
        """The value with some exponents lowered, and no root rewritten."""
        if not common:
            return value
        powers = dict(value.factors)
        for index, exponent in common:
            powers[index] = powers.get(index, 0) - exponent
        return Value(*value[:3], tuple(sorted(item for item in powers.items() if item[1])))

    def common(self, values: Sequence[Value]) -> Powers:
        """The least exponent of each factor: the common factors, over the common denominator."""
        least = dict(values[0].factors)
        for value in values[1:]:
            powers = dict(value.factors)
            for index in least.keys() | powers.keys():
                least[index] = min(least.get(index, 0), powers.get(index, 0))
        return tuple(sorted(item for item in least.items() if item[1]))

    def size(self, value: Value) -> float:
        return 1 + sum(self.factors[i].size + (exponent != 1) for i, exponent in value.factors)

    def is_constant(self, value: Value) -> bool:
        """Whether a value is an algebraic number."""
        known = all(self.factors[index].constant for index, _ in value.factors)
        return known and self.layout.is_constant(value.key)

    def sample(self, value: Value) -> complex:
        """The value at one fixed point, in floats. It only hints at which sums may be 0."""
        result = value.above / value.below * self._sample_key(value.key)
        for index, exponent in value.factors:
            factor = self.factors[index]
            if factor.sample is None and factor.terms is not None:
                factor.sample = sum(c * self._sample_key(k) for k, c in factor.terms.items())
            if factor.sample is None:
                factor.sample = sum(map(self.sample, factor.parts))
            result *= factor.sample**exponent
        return result

    def _sample_key(self, key: int) -> complex:
        layout, prime = self.layout, 4611686018427388039
        rest = (key >> layout.turn_bits) * 2850178704830799621 % prime
        return cmath.rect(1, math.pi * ((key & layout.turn_mask) / layout.half + 2 * rest / prime))
