"""Sparse Laurent polynomials: a dict from the key of each monomial to its integer coefficient.

The only relation known here is exp(iπ) = −1. The others are in `relations`.
"""

import heapq
import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

from flint import fmpz_mpoly_ctx

from ketform.symbolic.budget import spend
from ketform.symbolic.ring.layout import Layout

Terms: TypeAlias = dict[int, int]

_PACKED = fmpz_mpoly_ctx.get(("key",), "lex")
_LONG = 24
"""FLINT multiplies two polynomials that both have this many terms; below, converting costs more."""

_CANDIDATES = 40
"""How many binomials are tried as divisors of one polynomial."""


def pay(layout: Layout, count: float) -> None:
    """Pay for handling `count` terms."""
    spend(
        4 + count * (1 + min(len(layout.digits), 48) / 12 + layout.bits // 2048),
        "the sums in the exact ring grew too long",
    )


def shifted(layout: Layout, terms: Terms, key: int, scale: int = 1) -> Terms:
    """The polynomial times one monomial."""
    half, mask = layout.half, layout.turn_mask
    if not key & mask:
        return {k + key: c * scale for k, c in terms.items()}
    result = {}
    for k, c in terms.items():
        k += key
        if k & mask >= half:
            result[k - half] = -c * scale
        else:
            result[k] = c * scale
    return result


def added(polynomials: Iterable[Terms]) -> Terms:
    result: Terms = {}
    for terms in polynomials:
        if not result:
            result = dict(terms)
            continue
        for key, c in terms.items():
            result[key] = result.get(key, 0) + c
    return {key: c for key, c in result.items() if c}


def multiplied(layout: Layout, a: Terms, b: Terms) -> Terms:
    if len(a) > len(b):
        a, b = b, a
    if not a:
        return {}
    words = math.prod(1 + max(map(abs, x.values())).bit_length() // 512 for x in (a, b))
    if len(a) < _LONG:
        pay(layout, len(a) * len(b) * words)
        return added(shifted(layout, b, key, c) for key, c in a.items())
    pay(layout, len(a) * len(b) * words / 4 + 4 * len(b))
    lows = [min(x) & ~layout.turn_mask for x in (a, b)]
    left, right = (
        _PACKED.from_dict({(key - low,): c for key, c in x.items()})
        for x, low in zip((a, b), lows, strict=True)
    )
    product = left * right
    pay(layout, 4 * len(product))
    result: Terms = {}
    for (packed,), c in product.terms():
        key, sign = layout.product(int(packed), sum(lows))
        result[key] = result.get(key, 0) + sign * int(c)
    return {key: c for key, c in result.items() if c}


def conjugated(layout: Layout, terms: Terms) -> Terms:
    result = {}
    for key, c in terms.items():
        letters = key & layout.letter_mask
        key, sign = layout.inverse(key - letters)
        for digit, exponent in layout.exponents(letters):
            key += exponent << (digit.conjugate or digit).offset
        result[key] = sign * c
    return result


def layers(terms: Terms, part: Callable[[int], int]) -> dict[int, Terms]:
    """The coefficient of each monomial `part(key)`, as a polynomial in what is left."""
    result: dict[int, Terms] = {}
    for key, c in terms.items():
        layer = part(key)
        result.setdefault(layer, {})[key - layer] = c
    return result


def normalized(layout: Layout, terms: Terms) -> tuple[int, int, Terms]:
    """(scale, phase key, p) whose product is the polynomial.

    Polynomials that differ only by a scale and a phase get the same p, but for rare ties.
    """
    low = min(terms) & ~layout.turn_mask
    layer = {key - low: c for key, c in terms.items() if key <= low + layout.turn_mask}
    anchor = low + _anchor(layout, layer)
    content = math.gcd(*terms.values()) * (1 if terms[anchor] > 0 else -1)
    phase = anchor & ~layout.letter_mask
    if content != 1:
        terms = {key: c // content for key, c in terms.items()}
    return content, phase, shifted(layout, terms, *layout.inverse(phase)) if phase else terms


def _anchor(layout: Layout, layer: Terms) -> int:
    """One turn of a cyclotomic number, chosen so that the choice turns with the number."""
    if len(layer) == 1:
        return next(iter(layer))
    turns = sorted(layer)
    marks = [(abs(layer[t]), (t - turns[i - 1]) % layout.half) for i, t in enumerate(turns)]
    best = max(marks)
    ties = [t for t, mark in zip(turns, marks, strict=True) if mark == best][:8]

    def seen_from(turn: int) -> list[tuple[int, int]]:
        key, sign = layout.inverse(turn)
        return sorted(shifted(layout, layer, key, sign if layer[turn] > 0 else -sign).items())

    return ties[0] if len(ties) == 1 else max(ties, key=seen_from)


def cyclotomic_content(layout: Layout, terms: Terms) -> tuple[Terms, Terms] | None:
    """(c, q) with the product `terms`, if every coefficient is one cyclotomic number c, turned."""
    coefficients = layers(terms, lambda key: key & ~layout.turn_mask)
    if len(coefficients) < 2 or {*map(len, coefficients.values())} != {
        len(terms) // len(coefficients)
    }:
        return None
    content: Terms = {}
    quotient = {}
    for layer, coefficient in coefficients.items():
        scale, turn, shape = normalized(layout, coefficient)
        content = content or shape
        if shape != content or len(shape) == 1:
            return None
        quotient[layer + turn] = scale
    return content, quotient


def binomial_divisor(layout: Layout, terms: Terms) -> tuple[Terms, Terms] | None:
    """(1 ± u, q) with the product `terms`, for a wave u and a quotient q of like length."""
    order = sorted(terms)
    first, last = order[0], order[-1]
    back, back_sign = layout.inverse(first & ~layout.letter_mask)
    for key in order[1 : _CANDIDATES + 1]:
        same_wave = key >> layout.wave_offset == first >> layout.wave_offset
        if same_wave or (key ^ first) & layout.letter_mask:
            continue
        step, sign = layout.product(key & ~layout.letter_mask, back)
        if layout.product(last, layout.inverse(step)[0])[0] not in terms:
            continue
        sign *= back_sign if terms[key] * terms[first] > 0 else -back_sign
        quotient = _quotient(layout, terms, order, step, sign)
        if quotient is not None and len(quotient) <= len(terms) + len(terms) // 6:
            return {0: 1, step: sign}, quotient
    return None


def _quotient(layout: Layout, terms: Terms, order: list[int], step: int, sign: int) -> Terms | None:
    """Long division by 1 + sign·step. It gives up soon if it keeps making new terms."""
    heap, misses = order.copy(), 0
    quotient: Terms = {}
    changes: Terms = {}
    while heap and misses <= 1 + len(quotient) // 4:
        key = heapq.heappop(heap)
        c = terms.get(key, 0) + changes.get(key, 0)
        if c:
            quotient[key] = c
            key, turn = layout.product(key, step)
            changes[key] = -c * sign * turn
            if key not in terms:
                heapq.heappush(heap, key)
                misses += 1
    pay(layout, 3 * len(quotient) + len(order) / 64)
    return None if heap else quotient
