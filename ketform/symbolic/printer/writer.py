"""From the ring's values to SymPy."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

import sympy as sp

from ketform.symbolic.budget import Allowance, current_budget, spend, within
from ketform.symbolic.printer import assembly
from ketform.symbolic.printer.angles import write_angle
from ketform.symbolic.printer.cosines import Cosines, Written, is_binomial
from ketform.symbolic.printer.length import length
from ketform.symbolic.printer.planning import Planner
from ketform.symbolic.printer.radicals import flat_form, normal_form, radical_forms
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.layout import Digit
from ketform.symbolic.ring.nodes import Linear, linear
from ketform.symbolic.ring.values import ONE, Factor, Value
from ketform.symbolic.sinc import sincd

_PER_NUMBER = 60_000
"""The steps given to finding radicals for one number."""

_PER_OPERATION = 8
"""What each operation of a result costs, however much of it is shared: its reader sees a tree."""


Key = TypeVar("Key")


class Writer:
    """Writes the values of one ring. What they share is written once."""

    def __init__(self, ring: Ring) -> None:
        self.ring = ring
        self.layout = ring.layout
        self._planner = Planner(ring)
        self._cosines = Cosines(ring)
        self._results: dict[Value, sp.Expr] = {Value(0): sp.S.Zero}
        self._products: dict[Value, Written] = {}
        self._sums: dict[tuple[int, int], Written] = {}
        self._numbers: dict[Value, Written] = {}
        self._phases: dict[tuple[int, Fraction], sp.Expr] = {}
        self._for_numbers = Allowance(25 * _PER_NUMBER)
        self._size = 0.0
        self._is_reducing = False
        self._has_inverse_functions = any(
            digit.is_wave and digit.whole and not digit.constant for digit in self.layout.digits
        )

    def write(self, value: Value) -> sp.Expr:
        """The value as a number, a phase and a product of short factors."""
        if value not in self._results:
            best = self._planner.best(value)
            size = self._planner.size(best)
            self._size += size
            spend(_PER_OPERATION * size, f"the result grew to about {self._size:,.0f} operations")
            forms = [best, *(self._reduced(value) if self._has_inverse_functions else ())]
            results = [self._joined(self._product(form)) for form in forms]
            self._results[value] = min(results, key=length) if results[1:] else results[0]
        return self._results[value]

    def write_all(self, values: Mapping[Key, Value]) -> dict[Key, sp.Expr]:
        """The entries that are not 0. If they are plainly too many, none is written."""
        distinct = {*values.values()}
        least = sum(60 + 40 * len(value.factors) for value in distinct)
        current_budget().require(least, f"the result grew to {len(distinct):,} different formulas")
        written = {key: self.write(value) for key, value in values.items()}
        return {key: entry for key, entry in written.items() if entry is not sp.S.Zero}

    def _reduced(self, value: Value) -> list[Value]:
        """The value with cos(2·acos x) and the like opened into polynomials, if that is small."""
        normal = within(_PER_NUMBER, lambda: normal_form(self.ring, value))
        return [] if normal is None else [self.ring.factored(*normal)]

    def _product(self, value: Value) -> Written:
        if value not in self._products:
            ring = self.ring
            known = tuple(
                item for item in value.factors if item[0] and ring.factors[item[0]].constant
            )
            written = self._structure(ring.without(value, known))
            front, free = written.front, self.layout.free(written.front.key)
            if known or front.key - free >> self.layout.wave_offset:
                number = self._number(Value(1, 1, front.key - free, front.factors + known))
                rest = written._replace(front=Value(front.above, front.below, free))
                written = self._times([(rest, 1), (number, 1)])
            self._products[value] = written
        return self._products[value]

    def _times(self, powers: Iterable[tuple[Written, int]]) -> Written:
        front = ONE
        factors: list[sp.Expr] = []
        angles: list[Linear] = []
        for written, n in powers:
            spend(6, "the formula has too many factors")
            front = self.ring.times(
                front, written.front if n == 1 else self.ring.power(written.front, n)
            )
            factors += written.factors if n == 1 else (factor**n for factor in written.factors)
            angles += written.angles
        return Written(front, tuple(factors), tuple(angles))

    def _structure(self, value: Value) -> Written:
        """The value factor by factor."""
        binomials: list[tuple[Factor, int]] = []
        sums: list[tuple[Factor, int]] = []
        letters: list[tuple[Digit, int]] = []
        for index, exponent in value.factors:
            factor = self.ring.factors[index]
            if factor.letter is not None:
                letters.append((factor.letter, exponent))
            elif index:
                (binomials if is_binomial(self.ring, factor) else sums).append((factor, exponent))
        front = value._replace(factors=tuple(item for item in value.factors[:1] if not item[0]))
        written = self._times([(_letters(front, letters), 1), *self._cosines.write(binomials)])
        for factor, exponent in sums:
            wanted = self.layout.inverse(written.front.key)[0] if exponent == 1 else 0
            written = self._times([(written, 1), (self._sum(factor, wanted), exponent)])
        return written

    def _sum(self, factor: Factor, wanted: int) -> Written:
        """A bracket with its commonest phase taken out: on a tie, what is `wanted` outside."""
        values = self._planner.plan(factor).summands
        common = self.ring.common(values)
        summands = [self._product(self.ring.without(value, common)) for value in values]
        summands = [summand for summand in summands if summand.front.above]
        if not summands:
            return Written(Value(0))
        bits, mask = self.layout.turn_bits, self.layout.turn_mask
        keys = Counter(summand.front.key for summand in summands)
        waves = Counter(key >> bits for key in keys.elements())

        def merit(key: int) -> tuple[int, ...]:
            cancels = key >> bits == wanted >> bits, key & mask == wanted & mask
            return waves[key >> bits], cancels[0], keys[key], cancels[1], -abs(key)

        name = (factor.index, max(keys, key=merit))
        if name not in self._sums:
            bracket = self._bracket(summands, name[1]) if len(summands) > 1 else summands[0]
            self._sums[name] = self._times(
                [(bracket, 1), (self._product(Value(1, 1, 0, common)), 1)]
            )
        return self._sums[name]

    def _bracket(self, summands: Sequence[Written], key: int) -> Written:
        ring = self.ring
        above = math.gcd(*(summand.front.above for summand in summands))
        front = Value(above, math.lcm(*(summand.front.below for summand in summands)), key)
        front = front._replace(factors=ring.common([summand.front for summand in summands]))
        inside = [summand._replace(front=ring.over(summand.front, front)) for summand in summands]
        signs = [1 if summand.front.above > 0 else -1 for summand in inside]
        plainest = min(
            range(len(inside)), key=lambda i: (len(inside[i].factors), inside[i].front.key != 0)
        )
        sign = Value(1 if 2 * sum(signs) + signs[plainest] > 0 else -1)
        terms = [self._joined(s._replace(front=ring.times(s.front, sign))) for s in inside]
        spend(40 * len(terms), "the formula has too many terms")
        return self._scaled(Written(ring.times(front, sign), (sp.Add(*terms),)))

    def _scaled(self, written: Written) -> Written:
        """Long decimals in a bracket stay fractions. As integers, they would overflow a float."""
        if len(written.factors) != 1 or not (bracket := written.factors[0]).is_Add:
            return written
        largest = max(
            abs(term.as_coeff_Mul()[0].p) // term.as_coeff_Mul()[0].q for term in bracket.args
        )
        if largest < 10**12:
            return written
        scale = 10 ** int(math.log10(largest))
        return Written(self.ring.times(written.front, Value(scale)), (bracket / scale,))

    def _number(self, number: Value) -> Written:
        """An algebraic number in the shortest of its forms, or the plainest once there are many."""
        if number not in self._numbers:
            factors = [self.ring.factors[index] for index, _ in number.factors]
            plain = all(f.index == 0 or (f.letter and f.letter.atom.is_Rational) for f in factors)
            if plain and not number.key >> self.layout.wave_offset:
                written = self._structure(number)
            else:
                forms = self._for_numbers.attempt(lambda: self._forms(number), _PER_NUMBER)
                flat = None if forms else within(_PER_NUMBER, lambda: flat_form(self.ring, number))
                written = min(forms, key=self._length) if forms else flat or self._structure(number)
            self._numbers[number] = self._scaled(written)
        return self._numbers[number]

    def _forms(self, number: Value) -> list[Written]:
        given = self._structure(number)
        forms = [*radical_forms(self.ring, number, given), *self._number_by_kind(number)]
        if self.ring.relations.are_hidden and not self._is_reducing:
            forms += self._from_normal_form(number)
        return [*forms, given]

    def _from_normal_form(self, number: Value) -> list[Written]:
        self._is_reducing = True
        try:
            return [self._structure(value) for value in self._reduced(number)]
        finally:
            self._is_reducing = False

    def _number_by_kind(self, number: Value) -> list[Written]:
        """The roots of unity apart from the rest, since only the rest may have simple radicals."""
        roots = tuple(
            (index, exponent)
            for index, exponent in number.factors
            if index and not max(self.ring.factors[index].terms or [-1]) >> self.layout.turn_bits
        )
        rest = self.ring.without(number, roots)
        if not roots or not any(index for index, _ in rest.factors):
            return []
        return [self._times([(self._number(rest), 1), (self._number(Value(1, 1, 0, roots)), 1)])]

    def _length(self, written: Written) -> float:
        """A number's length. Complex brackets and inverse functions count for more."""
        front, product = written.front, sp.Mul(*written.spelled().factors)
        size = length(product) + length(sp.Rational(front.above, front.below))
        size += front.key not in (0, self.layout.half // 2)
        size += 8 * bool(front.key >> self.layout.turn_bits) + 8 * product.has(sp.exp)
        return float(size + 4 * len(product.atoms(sp.asin, sp.acos, sp.atan, sp.I)))

    def _joined(self, written: Written) -> sp.Expr:
        front, factors = written.front, list(written.spelled().factors)
        spend(40 + 10 * len(factors), "the formulas have too many factors")
        coefficient = sp.Rational(front.above, front.below)
        if front.key:
            quarters, phase = self._phase(front.key, front.above < 0, written.angles)
            coefficient = -abs(coefficient) if quarters % 4 > 1 else abs(coefficient)
            factors += [phase, sp.I] if quarters % 2 else [phase]
        if coefficient.p < 0:
            for i, factor in enumerate(factors):
                if factor.is_Add and any(term.as_coeff_Mul()[0] < 0 for term in factor.args):
                    coefficient, factors[i] = -coefficient, -factor
                    break
        return assembly.product(coefficient, factors)

    def _phase(self, key: int, negative: bool, angles: Sequence[Linear]) -> tuple[int, sp.Expr]:
        """(q, e) with ±exp(i·key) = i^q·e."""
        angle = self.layout.angle(key)
        turn = angle.pop(sp.pi, Fraction(0)) + negative
        offset = next(
            (x for x in _offsets(angle, angles) if (2 * (turn - x)).denominator == 1),
            _least_offset(turn),
        )
        name = (key >> self.layout.turn_bits, offset)
        if name not in self._phases:
            spend(400, "the formulas have too many different phases")
            self._phases[name] = assembly.phase(write_angle(angle | {sp.pi: offset}))
        return int(2 * (turn - offset)), self._phases[name]


def _least_offset(turn: Fraction) -> Fraction:
    """A multiple of π from −π to π; or what is left beside a power of i, if that is far simpler."""
    whole, rest = 1 - (1 - turn) % 2, turn - Fraction(round(2 * turn), 2)
    return rest if 64 * abs(rest) < abs(whole) else whole


def _offsets(angle: Linear, others: Sequence[Linear]) -> Iterable[Fraction]:
    """Multiples of π that would make an angle a multiple of another, as 7π(v − 3)/8 of π(v − 3)."""
    for other in others if angle else ():
        if other.keys() - {sp.pi} == angle.keys() and sp.pi in other:
            ratios = {angle[atom] / other[atom] for atom in angle}
            if len(ratios) == 1:
                yield ratios.pop() * other[sp.pi]


def _letters(front: Value, letters: Sequence[tuple[Digit, int]]) -> Written:
    """Letters, with the powers of one base put together."""
    exponents: dict[sp.Expr, sp.Expr] = {}
    for digit, exponent in letters:
        power = digit.rate * sp.Rational(exponent, digit.steps)
        exponents[digit.atom] = exponents.get(digit.atom, 0) + power
    angles = tuple(linear(base.args[1]) for base in exponents if base.func is sincd)
    return Written(front, tuple(base**power for base, power in exponents.items()), angles)
