"""Writing a polynomial in the bits of an outcome in terms of the outcome itself.

Bits whose coefficients double are a number, such as k. Bits with one coefficient are a count, such
as w(k). Every form is equal to the polynomial modulo 2π, coefficient for coefficient.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.budget import spend
from ketform.symbolic.paths.boolean import EMPTY, Boolean, Monomial
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import (
    HALF,
    ZERO,
    Phase,
    Polynomial,
    accumulate,
    as_phase,
    doubling_chains,
)
from ketform.symbolic.sizes import shortest

_HIGHEST_DEGREE = 4
_MOST_TERMS = 5000


def regroup(polynomial: Polynomial, outcome: OutcomeBits, *, powers: bool = True) -> sp.Expr:
    """An angle equal to the polynomial modulo 2π. Without `powers`, k² and the like are not used.

    >>> outcome = OutcomeBits([((0, 1), sp.Symbol("k", integer=True))])
    >>> low, high = frozenset({-1}), frozenset({-2})
    >>> regroup({low: as_phase(sp.pi / 4), high: as_phase(sp.pi / 2)}, outcome)
    pi*k/4
    """
    spend(200 * len(polynomial), f"the formula grew to {len(polynomial):,} terms in the outcome")
    rest = dict(polynomial)
    parts = [rest.pop(EMPTY, ZERO).angle()]
    for run in outcome.by_value(EMPTY.union(*rest)):
        members = frozenset(run)
        own = {m: rest.pop(m) for m in list(rest) if m <= members}
        forms = [_termwise(own, outcome)]
        if powers:
            forms = [*_with_powers(own, outcome), *forms]
        parts.append(shortest(forms))
    return sp.Add(*parts, _termwise(rest, outcome))


def regroup_integers(polynomial: Mapping[Monomial, int], outcome: OutcomeBits) -> sp.Expr:
    """An expression equal to a polynomial with integer coefficients."""
    plain = {m: Phase(0, sp.Integer(c)) for m, c in polynomial.items() if c}
    return regroup(plain, outcome, powers=False)


def parity(function: Boolean, outcome: OutcomeBits) -> sp.Expr:
    """An integer that is odd exactly where the function is 1."""
    angle = regroup(dict.fromkeys(function, HALF), outcome, powers=False)
    return sp.expand_mul(-angle / sp.pi, deep=False)


def _termwise(polynomial: Polynomial, outcome: OutcomeBits) -> sp.Expr:
    linear = {min(m): phase for m, phase in polynomial.items() if len(m) == 1}
    rest = {m: phase for m, phase in polynomial.items() if len(m) > 1}
    parts = [*_take_diagonals(rest, outcome), *_take_products(rest, outcome)]
    for monomial, phase in rest.items():
        parts.append(sp.Mul(phase.angle(), *(outcome.number([x]) for x in monomial)))
    return sp.Add(_linear(linear, outcome), *parts)


def _linear(linear: dict[int, Phase], outcome: OutcomeBits) -> sp.Expr:
    """The bits of one value: as numbers and then counts, or as w(k) and then corrections."""
    if not linear:
        return sp.S.Zero
    forms = [_numbers(linear, outcome), _counts(linear, outcome)]
    some = next(iter(linear))
    ((common, repeats),) = Counter(linear.values()).most_common(1)
    if 2 * repeats > outcome.size(some) > 1:
        every = [x for x in outcome.place if outcome.place[x][0] == outcome.place[some][0]]
        others = {x: change for x in every if (change := linear.get(x, ZERO) - common)}
        forms.append(common.angle() * outcome.count(every) + _counts(others, outcome))
    return shortest(forms)


def _counts(linear: Mapping[int, Phase], outcome: OutcomeBits) -> sp.Expr:
    groups = defaultdict(list)
    for x in sorted(linear, reverse=True):
        groups[linear[x]].append(x)
    terms = (
        phase.angle() * (_number(run, phase, outcome) if len(run) == 1 else outcome.count(run))
        for phase, run in groups.items()
    )
    return sp.Add(*terms)


def _numbers(linear: Mapping[int, Phase], outcome: OutcomeBits) -> sp.Expr:
    chains = doubling_chains({x: {EMPTY: phase} for x, phase in linear.items()})
    runs = [[x for x, _ in chain] for chain in chains]
    single = {run[0]: linear[run[0]] for run in runs if len(run) == 1}
    terms = (
        linear[run[0]].angle() * _number(run, linear[run[0]], outcome)
        for run in runs
        if len(run) > 1
    )
    return sp.Add(*terms, _counts(single, outcome))


def _number(run: Sequence[int], unit: Phase, outcome: OutcomeBits) -> sp.Expr:
    """The number with these bits. Higher bits may stay in it if they add only whole turns."""
    low = outcome.place[run[0]][1]
    rising = outcome.positions(run) == list(range(low, low + len(run)))
    if rising and not unit * (1 << len(run)) and (len(run) > 1 or not low):
        size = outcome.size(run[0])
        return bits.field(outcome.whole(run[0]), size, low, size - low)
    return outcome.number(run)


def _take_diagonals(terms: Polynomial, outcome: OutcomeBits) -> list[sp.Expr]:
    """Remove each sum c·Σ aᵢ·bᵢ₊d from the terms, and give it as a `bit_dot`."""
    groups = defaultdict(list)
    for monomial, phase in terms.items():
        if len(monomial) == 2:
            a, b = sorted(monomial, reverse=True)
            (first, i), (second, j) = outcome.place[a], outcome.place[b]
            groups[first, second, j - i, phase].append((a, b))
    parts = []
    for (_, _, shift, phase), pairs in groups.items():
        if len(pairs) > 1:
            lows, highs = zip(*sorted(pairs, reverse=True), strict=True)
            left, right = outcome.number(lows), outcome.number(highs)
            if shift >= 0 and len(pairs) == outcome.size(highs[0]) - shift:
                left = outcome.whole(lows[0])
            parts.append(phase.angle() * bits.bit_dot(left, right))
            for pair in pairs:
                del terms[frozenset(pair)]
    return parts


def _take_products(terms: Polynomial, outcome: OutcomeBits) -> list[sp.Expr]:
    """Remove each product of one value's bits with a polynomial in the other values."""
    parts = []
    for run in outcome.by_value(EMPTY.union(*terms)):
        members = frozenset(run)
        cofactors: defaultdict[int, Polynomial] = defaultdict(dict)
        for monomial in [m for m in terms if len(m & members) == 1]:
            cofactors[min(monomial & members)][monomial - members] = terms.pop(monomial)
        for chain in doubling_chains(cofactors):
            number = outcome.number([x for x, _ in chain])
            parts.append(number * regroup(cofactors[chain[0][0]], outcome, powers=False))
    return parts


def _with_powers(polynomial: Polynomial, outcome: OutcomeBits) -> Iterable[sp.Expr]:
    """The polynomial as one of the same degree in the number that its tangled bits spell."""
    tangled = EMPTY.union(*(m for m in polynomial if len(m) > 1))
    degree = max(map(len, polynomial), default=0)
    if not 2 <= degree <= _HIGHEST_DEGREE:
        return
    for members in {tangled, EMPTY.union(*polynomial)}:
        if math.comb(len(members), degree) > min(_MOST_TERMS, 8 * len(polynomial)):
            continue
        inside = {m: phase for m, phase in polynomial.items() if m <= members}
        outside = {m: phase for m, phase in polynomial.items() if not m <= members}
        for run in (sorted(members, reverse=True), sorted(members)):
            coefficients = _coefficients(inside, run, degree)
            if _multilinear(coefficients, run) == inside:
                x = outcome.number(run)
                terms = (c * x**power for power, c in enumerate(coefficients))
                yield sp.Add(*terms, _termwise(outside, outcome))


def _coefficients(polynomial: Polynomial, run: Sequence[int], degree: int) -> list[sp.Expr]:
    """The only candidate: Newton's polynomial through the values at 0, 1, …, degree."""
    values = []
    for x in range(degree + 1):
        ones = {y for i, y in enumerate(run) if x >> i & 1}
        values.append(sp.Add(*(phase.angle() for m, phase in polynomial.items() if m <= ones)))
    coefficients = [sp.S.Zero] * (degree + 1)
    basis = [Fraction(1)]
    for order in range(degree + 1):
        for power, share in enumerate(basis):
            coefficients[power] += values[0] * sp.Rational(share)
        values = [b - a for a, b in pairwise(values)]
        shifted = zip([Fraction(0), *basis], [*basis, Fraction(0)], strict=True)
        basis = [(higher - order * same) / (order + 1) for higher, same in shifted]
    return coefficients


def _multilinear(coefficients: Sequence[sp.Expr], run: Sequence[int]) -> Polynomial:
    """Σ cⱼ·x^j as a polynomial in the bits of x."""
    total: Polynomial = {}
    power: Mapping[Monomial, int] = {EMPTY: 1}
    for coefficient in coefficients[1:]:
        spend(5 * len(power) * len(run), "a polynomial in the outcome grew")
        product: Counter[Monomial] = Counter()
        for monomial, c in power.items():
            for i, y in enumerate(run):
                product[monomial | {y}] += c << i
        power = product
        accumulate(total, ((m, as_phase(coefficient) * c) for m, c in power.items()))
    return total
