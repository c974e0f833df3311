"""Ways to write one polynomial as a sum of products. Each gives values that add up to it."""

import math
from collections.abc import Callable, Iterator

from flint import fmpz_mpoly_ctx

from ketform.symbolic.budget import spend
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.layout import Digit
from ketform.symbolic.ring.terms import (
    Terms,
    added,
    conjugated,
    layers,
    multiplied,
    normalized,
    shifted,
)
from ketform.symbolic.ring.values import Value

_MAX_VARIABLES = 8
_MAX_DEGREE = 128


def _by_layer(ring: Ring, terms: Terms, part: Callable[[int], int]) -> list[Value]:
    groups = layers(terms, part).items()
    return [ring.times(ring.factored({key: 1}), ring.factored(rest)) for key, rest in groups]


def _outer_wave(ring: Ring, terms: Terms) -> Callable[[int], int]:
    """What to pair by: the free waves if there are any, and else the algebraic ones."""
    layout = ring.layout
    if any(map(layout.free, terms)):
        return layout.free
    return lambda key: key >> layout.wave_offset << layout.wave_offset


def monomials(ring: Ring, terms: Terms) -> list[Value]:
    """One summand for each exponential, with a number as its coefficient."""
    wave = _outer_wave(ring, terms)
    if len({wave(key) + (key & ring.layout.variable_mask) for key in terms}) == 1:
        return [ring.factored({key: c}) for key, c in terms.items()]
    return _by_layer(ring, terms, lambda key: wave(key) + (key & ring.layout.variable_mask))


def paired(ring: Ring, terms: Terms) -> list[Value]:
    """Each exponential with its mirror image, which makes a sum of sines and cosines."""
    wave, letters = _outer_wave(ring, terms), ring.layout.letter_mask
    if not any(map(wave, terms)):
        return _paired_roots(ring, terms)
    ends = wave(min(terms)) + wave(max(terms))
    groups = layers(terms, lambda key: wave(key) + (key & letters))
    return _mirrored(ring, groups, lambda layer: ends - layer + 2 * (layer & letters))


def _mirrored(ring: Ring, groups: dict[int, Terms], mirror: Callable[[int], int]) -> list[Value]:
    """a·u + b·w is (a + b)(u + w)/2 + (a − b)(u − w)/2: a cosine and a sine."""
    layout, result = ring.layout, []
    for key, a in groups.items():
        other = mirror(key)
        if other == key or other not in groups:
            result.append(ring.times(ring.factored({key: 1}), ring.factored(a)))
        elif key < other:
            b = groups[other]
            first, second = ring.factored(a), ring.factored(b)
            rest = Value(1, first.below, 0, first.factors)
            is_alike = (first.below, first.factors) == (second.below, second.factors)
            if is_alike and abs(first.above) == abs(second.above) != 0:
                ends = (
                    ring.times(Value(v.above, 1, v.key), Value(1, 1, k))
                    for v, k in ((first, key), (second, other))
                )
                binomial = ring.factored({end.key: end.above for end in ends})
                result.append(ring.times(binomial, rest))
                continue
            for sign in (1, -1):
                weight = ring.factored(added([a, shifted(layout, b, 0, sign)]), 2)
                result.append(ring.times(weight, ring.factored({key: 1, other: sign})))
    return [value for value in result if value.above]


def _paired_roots(ring: Ring, terms: Terms) -> list[Value]:
    """Roots of unity, paired across the line that leaves the fewest of them single."""
    layout = ring.layout

    def pairs(axis: int) -> dict[int, int]:
        images = {k: k - (t := k & layout.turn_mask) + (axis - t) % layout.half for k in terms}
        return {
            k: image for k, image in images.items() if abs(terms.get(image, 0)) == abs(terms[k])
        }

    turns = sorted(key & layout.turn_mask for key in terms)
    spend(4 * len(terms) * min(len(terms), 32), "a number has too many terms")
    best = max((pairs(turns[0] + turn) for turn in turns[:32]), key=len)
    groups = {
        min(k, best.get(k, k)): {k: terms[k], best.get(k, k): terms[best.get(k, k)]} for k in terms
    }
    if len(groups) == 1:
        return monomials(ring, terms)
    return [ring.factored(group) for group in groups.values()]


def _variables(ring: Ring, terms: Terms) -> list[Digit]:
    spend(4 * len(terms), "a sum has too many terms")
    first = min(terms) | ring.layout.turn_mask
    found = (ring.layout.exponents((key | ring.layout.turn_mask) - first) for key in terms)
    return list(dict.fromkeys(digit for exponents in found for digit, _ in exponents))


def by_one_variable(ring: Ring, terms: Terms) -> Iterator[list[Value]]:
    """The sum collected by the powers of one letter, or the sines and cosines of one angle."""
    layout = ring.layout
    digits = [digit for digit in _variables(ring, terms) if not digit.constant]
    is_real = normalized(layout, conjugated(layout, terms))[2] == terms
    for digit in digits[:_MAX_VARIABLES] if len(digits) > 1 else ():

        def part(key: int, digit: Digit = digit) -> int:
            return layout.exponent(key, digit) << digit.offset

        if not (digit.is_wave and is_real):
            yield _by_layer(ring, terms, part)
        if digit.is_wave:
            groups = layers(terms, part)
            yield _mirrored(ring, groups, (min(groups) + max(groups)).__sub__)
            yield from _with_squares(ring, groups)


def _with_squares(ring: Ring, groups: dict[int, Terms]) -> Iterator[list[Value]]:
    """a + b·sin x + c·cos x, with sin²(x/2) or cos²(x/2) in place of cos x."""
    low, middle, high = min(groups), (min(groups) + max(groups)) // 2, max(groups)
    if groups.keys() != {low, middle, high} or low == high:
        return
    layout, outer = ring.layout, added([groups[low], groups[high]])
    odd = added([groups[low], shifted(layout, groups[high], 0, -1)])
    for sign in (1, -1):
        pairs = [
            (ring.factored(odd, 2), {low: 1, high: -1}),
            (ring.factored(outer, 2), {low: 1, middle: 2 * sign, high: 1}),
            (ring.factored(added([groups[middle], shifted(layout, outer, 0, -sign)])), {middle: 1}),
        ]
        yield [ring.times(weight, ring.factored(wave)) for weight, wave in pairs if weight.above]


def by_powers(ring: Ring, terms: Terms) -> Iterator[list[Value]]:
    """A polynomial in one wave, as a polynomial in a sine or in a cosine."""
    layout = ring.layout
    step = math.gcd(*terms)
    if any(key != layout.free(key) for key in terms) or not 4 <= max(terms) // step <= _MAX_DEGREE:
        return
    degree = max(terms) // step
    for base in ({0: 1, step: 1}, {0: 1, step: -1}, {0: 1, 2 * step: 1}, {0: 1, 2 * step: -1}):
        powers = [{0: 1}]
        while len(powers) * max(base) <= degree * step:
            powers.append(multiplied(layout, powers[-1], base))
        rest, summands = terms, []
        while rest and min(rest) + max(rest) == degree * step:
            low, (exponent, gap) = min(rest), divmod(max(rest) - min(rest), max(base))
            if gap:
                break
            summands.append(
                ring.times(Value(rest[low], 1, low), ring.power(ring.factored(base), exponent))
            )
            rest = added([rest, shifted(layout, powers[exponent], low, -rest[low])])
        if not rest:
            yield summands


def as_one_product(ring: Ring, terms: Terms) -> Iterator[list[Value]]:
    """The sum with its relations applied, or factored in full."""
    layout = ring.layout
    if ring.relations.are_hidden:

        def algebraic(key: int) -> int:
            return (key - layout.free(key)) >> layout.wave_offset

        waves = {*map(algebraic, terms)}
        centre = (min(waves) + max(waves)) // 2 << layout.wave_offset
        reduced, below = ring.relations.reduce(shifted(layout, terms, -centre))
        is_opened = len(waves) > 1 and not any(map(algebraic, reduced))
        if len(reduced) < len(terms) * (2 if is_opened else 1):
            yield [ring.times(ring.factored(reduced, below), Value(1, 1, centre))]
    # The turns are counted from the end of their widest gap, so that none has wrapped round.
    turns = sorted({key & ring.layout.turn_mask for key in terms})
    start = max(range(len(turns)), key=lambda i: (turns[i] - turns[i - 1]) % ring.layout.half)
    turned = shifted(ring.layout, terms, *ring.layout.inverse(turns[start]))
    if (product := _irreducible_factors(ring, turned)) is not None:
        yield [ring.times(product, Value(1, 1, turns[start]))]


def _irreducible_factors(ring: Ring, terms: Terms) -> Value | None:
    """The product that FLINT finds, with the root of unity taken as one more variable."""
    layout = ring.layout
    digits = _variables(ring, terms)
    rows = [
        [key & layout.turn_mask, *(layout.exponent(key, digit) for digit in digits)]
        for key in terms
    ]
    columns = list(zip(*rows, strict=True))
    lows = [min(column) for column in columns]
    steps = [math.gcd(*(e - min(column) for e in column)) or 1 for column in columns]
    powers = [
        tuple((e - low) // s for e, low, s in zip(row, lows, steps, strict=True)) for row in rows
    ]
    if len(digits) > _MAX_VARIABLES or max(map(max, powers)) > _MAX_DEGREE:
        return None
    spend(400 + 40 * len(terms), "a sum has too many terms")
    context = fmpz_mpoly_ctx.get(("x", len(lows)), "lex")
    content, factors = context.from_dict(dict(zip(powers, terms.values(), strict=True))).factor()
    if sum(times for _, times in factors) < 2:
        return None
    offsets = [0, *(digit.offset for digit in digits)]

    def key_of(exponents: tuple[int, ...]) -> int:
        return sum(
            int(e) * s << offset for e, s, offset in zip(exponents, steps, offsets, strict=True)
        )

    first = next(iter(terms)) - key_of(powers[0])
    values = [
        ring.power(ring.factored({key_of(e): int(c) for e, c in factor.terms()}), int(times))
        for factor, times in factors
    ]
    return ring.product([ring.factored({first: int(content)}), *values])
