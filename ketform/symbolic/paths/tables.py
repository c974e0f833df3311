"""Products of many like cosines, as powers whose exponents count patterns of bits.

A cosine that depends on a few bits takes a few values. Over the whole product, each value is raised
to the number of times that it occurs. So RY(ω) on every qubit gives sin^w(k)·cos^(n−w(k)).
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.budget import Budget, spend
from ketform.symbolic.paths.boolean import EMPTY, Monomial
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import HALF, ZERO, Phase, Polynomial, accumulate
from ketform.symbolic.paths.regrouping import regroup_integers
from ketform.symbolic.printer import tidy
from ketform.symbolic.ring import is_zero
from ketform.symbolic.sizes import shortest

MOST_BITS = 3
# A base is cached, so tidying it has a budget of its own.
_TIDYING = 300_000


class Entry(NamedTuple):
    """The value base·exp(i·phase), taken where the integer polynomial `where` is 1."""

    where: dict[Monomial, int]
    base: sp.Expr
    phase: Phase


@lru_cache(maxsize=4096)
def polar(slope: Phase) -> tuple[sp.Expr, Phase]:
    """(1 + exp(i·slope))/2 as a real base and a phase. Related slopes give the same base.

    >>> polar(Phase(1, sp.Symbol("omega", real=True)))
    (sin(omega/2), Phase(omega/2 - pi/2))
    """
    if slope.rest.could_extract_minus_sign():
        base, phase = polar(-slope)
        return base, phase + slope
    half = slope.scaled(Fraction(1, 2))
    base = sp.sin(half.rest) if slope.multiple == -1 else sp.cos(half.angle())
    if base.is_number and not base.is_Rational and not isinstance(base, sp.sin | sp.cos):
        base = shortest([tidy(base, Budget(_TIDYING)), base])
    if base.is_number and base.is_negative:
        return -base, half + HALF
    return base, half


def _subsets(members: Monomial) -> Iterator[Monomial]:
    for size in range(len(members) + 1):
        yield from map(frozenset, combinations(sorted(members), size))


def table(slope: Polynomial) -> list[Entry]:
    """The values of (1 + exp(i·slope))/2, one for each setting of its bits."""
    members = EMPTY.union(*slope)
    spend(300 << len(members), "the formula grew by many cosines")
    entries = []
    for ones in _subsets(members):
        where = {ones | more: (-1) ** len(more) for more in _subsets(members - ones)}
        value = sum((phase for m, phase in slope.items() if m <= ones), ZERO)
        entries.append(Entry(where, *polar(value)))
    return entries


def as_powers(entries: Iterable[Entry], phases: Polynomial, outcome: OutcomeBits) -> sp.Expr:
    """The product of the entries' bases. Their phases are added to `phases`."""
    exponents: defaultdict[sp.Expr, Counter[Monomial]] = defaultdict(Counter)
    excluded = []
    for where, base, phase in entries:
        exponents[base].update(where)
        accumulate(phases, ((m, phase * c) for m, c in where.items()))
        if base == 0:
            excluded.append(where)
    violations = exponents.pop(sp.S.Zero, Counter())
    exponents.pop(sp.S.One, None)
    # Where the product vanishes anyway, a multiple of that pattern may be added to any polynomial.
    for where in sorted(excluded, key=lambda w: -max(map(len, w))):
        top = max(where, key=len)
        surplus = phases.get(top, ZERO) * where[top]
        accumulate(phases, ((m, surplus * -c) for m, c in where.items()))
        for exponent in exponents.values():
            excess = exponent[top] * where[top]
            exponent.subtract({m: excess * c for m, c in where.items()})
    _pair_complements(exponents)
    squares = _merge_squares(exponents) if outcome.free else {}
    powers = ((base, regroup_integers(exponent, outcome)) for base, exponent in exponents.items())
    product = sp.Mul(*(squares[b] ** (e / 2) if b in squares else b**e for b, e in powers))
    if not excluded:
        return product
    count = regroup_integers(violations, outcome)
    if any(base.free_symbols and _may_be_negative(e) for base, e in exponents.items()):
        return sp.Piecewise((product, sp.Eq(count, 0)), (0, True))
    return product * bits.delta(count, 0)


def _may_be_negative(exponent: Counter[Monomial]) -> bool:
    return exponent[EMPTY] + sum(c for m, c in exponent.items() if m and c < 0) < 0


def _pair_complements(exponents: dict[sp.Expr, Counter[Monomial]]) -> None:
    """Beside the number cos x, write cos(π/2 − x) as sin x."""
    angles = {base.args[0] for base in exponents if isinstance(base, sp.cos) and base.is_number}
    for x in angles:
        if sp.pi / 2 - x in angles and x < sp.pi / 4:
            exponents.setdefault(sp.sin(x), Counter()).update(exponents.pop(sp.cos(sp.pi / 2 - x)))


def _merge_squares(exponents: dict[sp.Expr, Counter[Monomial]]) -> dict[sp.Expr, sp.Expr]:
    """Count each number that is exactly the square of a positive base under that base.

    Returns the squares, by their roots.
    """
    squares = {}
    numbers = {base: complex(base) for base in exponents if base.is_number}
    for root in list(numbers) if len(numbers) <= 8 else ():
        for square in numbers:
            close = math.isclose((numbers[root] ** 2).real, numbers[square].real)
            both = root != square and root in exponents and square in exponents
            if close and both and root.is_positive and is_zero(root**2 - square):
                squares[root] = square
                exponents[root].update({m: 2 * c for m, c in exponents.pop(square).items()})
    return squares
