"""Angles modulo 2π, and polynomials in Boolean variables with such coefficients."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import sympy as sp

from ketform.symbolic.budget import spend
from ketform.symbolic.paths.boolean import Boolean, Monomial


class Phase:
    """The angle π·multiple + rest modulo 2π, with −1 ≤ multiple < 1.

    `order` is the least positive integer whose multiple of the angle vanishes, if one is known.

    >>> (QUARTER * 3).angle(), QUARTER.order
    (-pi/2, 4)
    """

    __slots__ = ("_hash", "_key", "multiple", "order", "rest")

    def __init__(self, multiple: Fraction | int = 0, rest: sp.Expr = sp.S.Zero) -> None:
        top, bottom = multiple.numerator, multiple.denominator
        if not -bottom <= top < bottom:
            top = (top + bottom) % (2 * bottom) - bottom
        self.multiple = Fraction(top, bottom)
        self.rest = rest
        self.order = (2 * bottom if top % 2 else bottom) if rest is sp.S.Zero else None
        self._key = (top, bottom, rest)
        self._hash = hash((self._key, bottom.bit_length()))  # Powers of 2 share 61 hashes.

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Phase) and self._key == other._key

    def __bool__(self) -> bool:
        return self.order != 1

    def __add__(self, other: "Phase") -> "Phase":
        return _sum(self, other)

    def __mul__(self, factor: int) -> "Phase":
        return self if factor == 1 else _multiple(self, factor)

    def __neg__(self) -> "Phase":
        return self * -1

    def __sub__(self, other: "Phase") -> "Phase":
        return self + -other

    def __repr__(self) -> str:
        return f"Phase({self.angle()})"

    def scaled(self, factor: Fraction) -> "Phase":
        """A fraction of the angle that `angle` gives."""
        return Phase(self.multiple * factor, self.rest * sp.Rational(factor))

    def is_whole_turns(self) -> bool:
        """Whether the angle is a multiple of 2π, given which symbols are integers."""
        return self.multiple == 0 and bool((self.rest / (2 * sp.pi)).expand().is_integer)

    def angle(self) -> sp.Expr:
        return sp.Rational(self.multiple) * sp.pi + self.rest


@lru_cache(maxsize=1 << 16)
def _sum(a: Phase, b: Phase) -> Phase:
    return Phase(a.multiple + b.multiple, a.rest + b.rest)


@lru_cache(maxsize=1 << 16)
def _multiple(a: Phase, factor: int) -> Phase:
    return Phase(a.multiple * factor, a.rest if a.order else a.rest * factor)


def total(phases: Sequence[Phase]) -> Phase:
    """The sum of many phases, in linear time."""
    return Phase(sum(p.multiple for p in phases), sp.Add(*(p.rest for p in phases)))


def summands(value: sp.Expr) -> list[sp.Expr]:
    """The terms of a value, with each product that holds one sum multiplied out."""
    if value.is_Add:
        return [term for part in value.args for term in summands(part)]
    sums = [factor for factor in value.args if factor.is_Add] if value.is_Mul else []
    if len(sums) != 1:
        return [value]
    others = [factor for factor in value.args if not factor.is_Add]
    return [term for part in sums[0].args for term in summands(sp.Mul(part, *others))]


@lru_cache(maxsize=1 << 14)
def as_phase(angle: sp.Expr) -> Phase:
    """An exact angle as a phase."""
    multiple, rest = sp.S.Zero, []
    for term in summands(angle):
        coefficient, factor = term.as_coeff_Mul()
        if factor is sp.pi:
            multiple += coefficient
        else:
            rest.append(term)
    return Phase(Fraction(multiple.p, multiple.q), sp.Add(*rest))


ZERO, HALF = Phase(), Phase(1)
QUARTER, EIGHTH = Phase(Fraction(1, 2)), Phase(Fraction(1, 4))

Polynomial: TypeAlias = dict[Monomial, Phase]
"""A phase for each monomial. No phase is zero."""


def accumulate(polynomial: Polynomial, terms: Iterable[tuple[Monomial, Phase]]) -> Polynomial:
    """Add terms to a polynomial in place, and return it."""
    for monomial, phase in terms:
        both = polynomial[monomial] + phase if monomial in polynomial else phase
        if both:
            polynomial[monomial] = both
        else:
            polynomial.pop(monomial, None)
    return polynomial


def times(polynomial: Polynomial, factor: int) -> Polynomial:
    return {m: product for m, phase in polynomial.items() if (product := phase * factor)}


def as_sign(polynomial: Polynomial) -> Boolean | None:
    """The function Q, if the polynomial is π·Q."""
    return frozenset(polynomial) if all(p.order == 2 for p in polynomial.values()) else None


Key: TypeAlias = frozenset[tuple[Monomial, Phase]]


def key(polynomial: Polynomial) -> Key:
    return frozenset(polynomial.items())


def doubling_chains(
    polynomials: Mapping[int, Polynomial], signs: Sequence[int] = (1,)
) -> list[list[tuple[int, int]]]:
    """Split variables into runs whose polynomials go P, ±2P, ±4P, …, longest first.

    Each variable comes with its sign, which is one of `signs`.
    """
    spend(8 * sum(map(len, polynomials.values())), f"{len(polynomials):,} phases were compared")
    waiting: dict[Key, list[int]] = {}
    for y in sorted(polynomials, key=abs):
        waiting.setdefault(key(polynomials[y]), []).append(y)
    doubles = {k: [(key(times(dict(k), 2 * s)), s) for s in signs] for k in waiting}
    chains = []
    while live := [k for k, members in waiting.items() if members]:
        later = {double for k in live for double, _ in doubles[k]}
        for start in [k for k in live if k not in later] or live[:1]:
            while waiting[start]:
                chain, last = [(waiting[start].pop(0), 1)], start
                while following := [(k, s) for k, s in doubles[last] if k and waiting.get(k)]:
                    last, sign = following[0]
                    nearest = min(waiting[last], key=lambda y: abs(y - chain[-1][0]))
                    waiting[last].remove(nearest)
                    chain.append((nearest, sign * chain[-1][1]))
                chains.append(chain)
    return sorted(chains, key=len, reverse=True)
