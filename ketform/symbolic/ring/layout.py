"""Monomials packed into integers, so that multiplying two of them is one addition.

A monomial is a root of unity, times powers of letters, times waves exp(i·atom·step). Its key has a
digit for each. From the lowest bits up:

    turn | constant letters | other letters | algebraic waves | free waves

The turn t stands for exp(iπt/half) and is kept below `half`, the sign going to the coefficient.
Digits are as wide as they need to be, so π/2^63 or a 17-digit decimal costs bits, not degree.
Letters have exponents of at least 0, and waves of either sign. Every angle that was asked for has
an even key, so half of it has a key too.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from ketform.symbolic.budget import spend
from ketform.symbolic.ring.nodes import Letter, Linear, Node, Phase, Product, Raised, Sum, read

_SLACK = 32
"""Spare bits in each digit, for squares of amplitudes and for substitutions."""

INVERSE_TRIGONOMETRIC = (sp.asin, sp.acos, sp.atan, sp.acot, sp.atan2)


@dataclass(eq=False)
class Digit:
    """One variable: the wave exp(i·atom/steps), or the letter atom^(rate/steps)."""

    atom: sp.Expr
    rate: sp.Expr | None
    steps: int = 1
    largest: Fraction = Fraction(1)
    offset: int = 0
    constant: bool = False
    """Whether it is an algebraic number, such as √3 or exp(i·asin(1/4))."""
    whole: tuple[Node, ...] = ()
    """What `steps` of it make, if that is known: a letter's radicand, a wave's cosine and sine."""
    conjugate: "Digit | None" = None
    """For a letter that may not be real, the letter that is its conjugate."""

    @property
    def is_wave(self) -> bool:
        return self.rate is None

    @property
    def is_periodic(self) -> bool:
        """Whether this is a wave of π times an integer."""
        return self.is_wave and self.atom.has(sp.pi) and bool((self.atom / sp.pi).is_integer)

    def raised(self, exponent: int) -> sp.Expr:
        if self.rate is None:
            return sp.exp(sp.I * self.atom * sp.Rational(exponent, self.steps))
        return self.atom ** (self.rate * sp.Rational(exponent, self.steps))


class Layout:
    """The digits that some expressions need, when each is used at most `uses` times."""

    def __init__(self, nodes: Iterable[Node], uses: int = 1) -> None:
        self.half = 4
        self.waves: dict[sp.Expr, Digit] = {}
        self.letters: dict[tuple[sp.Expr, sp.Expr], Digit] = {}
        self.signs: dict[sp.Expr, Digit] = {}
        """The letter (−1)^k for each atom π·k that only occurs in whole multiples."""
        self.found: list[Digit] = []
        """Every digit, each after those in its `whole`."""
        self._seen: dict[Node, tuple[int, bool]] = {}
        degree = max((self._scan(node)[0] for node in nodes), default=1)
        self.half *= 2
        self._settle()
        self._place((degree * uses).bit_length() + _SLACK)

    def _scan(self, node: Node) -> tuple[int, bool]:
        """A bound on a node's degree, and whether it is an algebraic number."""
        if node not in self._seen:
            self._seen[node] = self._measure(node)
        return self._seen[node]

    def _measure(self, node: Node) -> tuple[int, bool]:
        match node:
            case Phase():
                self.half = math.lcm(self.half, node.angle.get(sp.pi, 1).denominator)
                waves = [self._wave(a, x) for a, x in node.angle.items() if a is not sp.pi]
                return 1, all(digit.constant for digit in waves)
            case Letter():
                digit = self._letter(node)
                return 1 + sum(self._scan(part)[0] for part in digit.whole), digit.constant
            case Sum() | Product():
                parts = [self._scan(arg) for arg in node.args]
                return sum(degree for degree, _ in parts), all(known for _, known in parts)
            case Raised():
                degree, constant = self._scan(node.base)
                return degree * abs(node.exponent), constant
        return 1, True

    def _wave(self, atom: sp.Expr, weight: Fraction) -> Digit:
        if atom not in self.waves:
            parts = (sp.cos(atom), sp.sin(atom)) if atom.func in INVERSE_TRIGONOMETRIC else ()
            whole = () if any(part.has(atom) for part in parts) else tuple(map(read, parts))
            self.waves[atom] = self._new(atom, None, whole)
        return _fitted(self.waves[atom], weight)

    def _letter(self, node: Letter) -> Digit:
        name = (node.base, node.rate)
        if name not in self.letters:
            inside = read(node.base)
            known = node.rate == 1 and not (isinstance(inside, Letter) and inside.base == node.base)
            known = known and node.base is not sp.E
            self.letters[name] = self._new(*name, (inside,) if known else ())
        return _fitted(self.letters[name], node.power)

    def _new(self, atom: sp.Expr, rate: sp.Expr | None, whole: tuple[Node, ...] = ()) -> Digit:
        constants = [self._scan(node)[1] for node in whole]
        digit = Digit(atom, rate, whole=whole, constant=bool(whole) and all(constants))
        self.found.append(digit)
        return digit

    def _settle(self) -> None:
        """Halve the step of each wave, and add the letters that signs and conjugates need."""
        signs = [d for d in self.waves.values() if d.steps == 1 and d.is_periodic]
        # π·k stays a wave beside π·k/2ⁿ, so that the two can be written as one angle.
        angles = (d.atom for d in self.waves.values() if d not in signs and d.atom.has(sp.pi))
        others = {symbol for atom in angles for symbol in atom.free_symbols}
        for digit in list(self.found):
            if digit in signs and not digit.atom.free_symbols <= others:
                digit.rate, digit.atom = digit.atom / sp.pi, sp.S.NegativeOne
                self.signs[digit.rate * sp.pi] = digit
            elif digit.is_wave:
                digit.steps *= 2
            elif not _is_real(digit.raised(1)):
                digit.conjugate = self._new(sp.conjugate(digit.raised(1)), sp.S.One)
                digit.conjugate.conjugate = digit
                digit.conjugate.largest = digit.largest * digit.steps

    def _place(self, headroom: int) -> None:
        self.turn_bits = offset = self.half.bit_length() + 1
        self.turn_mask = (1 << offset) - 1
        self.digits = sorted(self.found, key=_significance, reverse=True)
        ends = [offset] * 3  # Where the first three kinds of digit end.
        for digit in self.digits:
            digit.offset = offset
            offset += math.ceil(digit.largest * digit.steps).bit_length() + headroom
            kind = 2 * digit.is_wave + (not digit.constant)
            ends[kind:] = [offset] * len(ends[kind:])
        constant_end, self.wave_offset, self.free_offset = ends
        self.letter_mask = (1 << self.wave_offset) - (1 << self.turn_bits)
        self.variable_mask = (1 << self.wave_offset) - (1 << constant_end)
        self.bits = offset
        self._offsets = [digit.offset for digit in self.digits]
        self._ends = dict(zip(self.digits, [*self._offsets[1:], offset], strict=False))

    def phase(self, angle: Linear) -> tuple[int, int]:
        """The key and the sign of exp(i·angle), leaving out the atoms in `signs`."""
        turns, key = divmod(int(angle.get(sp.pi, 0) * self.half), self.half)
        for atom, weight in angle.items():
            if atom is not sp.pi and atom not in self.signs:
                key += int(weight * self.waves[atom].steps) << self.waves[atom].offset
        return key, -1 if turns % 2 else 1

    def angle(self, key: int) -> Linear:
        """The angle of a key with no letters, its leading atom first."""
        result = {digit.atom: Fraction(e, digit.steps) for digit, e in self.exponents(key)}
        if key & self.turn_mask:
            result[sp.pi] = Fraction(key & self.turn_mask, self.half)
        return result

    def exponents(self, key: int) -> list[tuple[Digit, int]]:
        """The digits of a key that are not 0, highest first. The turn is left out."""
        key -= key & self.turn_mask
        result = []
        while key:
            digit = self.digits[bisect_right(self._offsets, abs(key).bit_length()) - 1]
            exponent = _rounded(key, digit.offset)
            result.append((digit, exponent))
            key -= exponent << digit.offset
        if len(result) > 16:
            spend(len(result) * (2 + self.bits // 2048), "an angle grew to too many terms")
        return result

    def exponent(self, key: int, digit: Digit) -> int:
        end = self._ends[digit]
        return _rounded(key - (_rounded(key, end) << end), digit.offset)

    def inverse(self, key: int) -> tuple[int, int]:
        """The key and the sign of the inverse of a phase."""
        return (self.half - key, -1) if key & self.turn_mask else (-key, 1)

    def product(self, a: int, b: int) -> tuple[int, int]:
        key = a + b
        return (key - self.half, -1) if key & self.turn_mask >= self.half else (key, 1)

    def free(self, key: int) -> int:
        """The part of a key that its free waves make."""
        return _rounded(key, self.free_offset) << self.free_offset

    def is_constant(self, key: int) -> bool:
        return not key & self.variable_mask and not self.free(key)


def _rounded(key: int, offset: int) -> int:
    return (key + (1 << (offset - 1))) >> offset


def _fitted(digit: Digit, weight: Fraction) -> Digit:
    digit.steps = math.lcm(digit.steps, weight.denominator)
    digit.largest = max(digit.largest, abs(weight))
    return digit


def _is_real(expr: sp.Expr) -> bool:
    real = {s: sp.Dummy(real=True) for s in expr.free_symbols if not s.is_real}
    return bool(expr.xreplace(real).is_extended_real)


def _significance(digit: Digit) -> tuple[Any, ...]:
    """Least for the highest digit. Real symbols lead, so that angles read v − k."""
    symbols = digit.atom.free_symbols
    return (
        not digit.is_wave,
        digit.constant,
        not symbols,
        all(s.is_integer for s in symbols),
        sp.default_sort_key(digit.atom),
    )
