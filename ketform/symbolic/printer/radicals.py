"""Algebraic numbers in square roots, where a few of them do."""

import math
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from ketform.symbolic.budget import spend
from ketform.symbolic.printer.cosines import Written
from ketform.symbolic.ring.algebraic import minimal_polynomial
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.balls import Ball, enclose
from ketform.symbolic.ring.layout import Layout
from ketform.symbolic.ring.nodes import read
from ketform.symbolic.ring.terms import Terms
from ketform.symbolic.ring.values import ONE, Value

_MAX_TERMS = 24
"""A number with more terms than this in normal form is not tried."""


def radical_forms(ring: Ring, number: Value, known: Written) -> Iterator[Written]:
    """Other ways to write an algebraic number, given one way."""
    known = known.spelled()
    rest = ring.over(number, known.front)
    divides = any(exponent < 0 for _, exponent in rest.factors)
    if not divides and normal_form(ring, rest) is None:
        return
    product = sp.Mul(*known.factors)
    ball = enclose(product, bits=512)
    if ball is not None and not ball.contains(0):
        is_real = ball.imag.contains(0)
        turns = (0 if ball.real > 0 else 1) if is_real else float(ball.arg()) / math.pi
        turn = round(Fraction(turns) * ring.layout.half)
        phase = ring.power(Value(1, 1, 1), turn)
        real = enclose(product * _root_of_unity(ring, -turn), bits=512)
        if real is not None and real.imag.contains(0):
            root = _root(minimal_polynomial(ring, ring.over(rest, phase), real, 4), real)
            # A new nested root would hide from later sums that the number is cyclotomic.
            if root is not None and (
                _is_nested(ring.layout) or not _is_nested(Layout([read(root)]))
            ):
                yield _with_content(ring, ring.times(known.front, phase), root)
    for front in dict.fromkeys([ONE, known.front]):
        if (flat := flat_form(ring, number, front)) is not None:
            yield flat


def flat_form(ring: Ring, number: Value, front: Value = ONE) -> Written | None:
    """The number as front·(a + b·i), where a and b are sums of roots."""
    flat = _flat(ring, ring.over(number, front))
    return None if flat is None else _with_content(ring, front, flat)


def _is_nested(layout: Layout) -> bool:
    """Whether there are algebraic numbers beyond roots of unity and roots of rationals."""
    return any(digit.constant and not digit.atom.is_Rational for digit in layout.digits)


def _root_of_unity(ring: Ring, turn: int) -> sp.Expr:
    return sp.exp(sp.I * sp.pi * sp.Rational(turn, ring.layout.half))


def _with_content(ring: Ring, front: Value, expr: sp.Expr) -> Written:
    content, rest = expr.as_content_primitive()
    if rest.could_extract_minus_sign() and not rest.is_Add:
        content, rest = -content, -rest
    return Written(ring.times(front, Value(content.p, content.q)), (rest,))


def normal_form(ring: Ring, value: Value) -> tuple[Terms, int] | None:
    """(p, d) with p/d the value and every relation applied, if p is short."""
    if any(exponent < 0 for _, exponent in value.factors):
        return None
    opened = ring.open_sum([value], 512 if ring.relations.rules else 64)
    if opened is None:
        return None
    terms, below = ring.relations.reduce(opened[0])
    return (terms, below * opened[1]) if len(terms) <= _MAX_TERMS else None


def _flat(ring: Ring, number: Value) -> sp.Expr | None:
    """The number in real and imaginary parts, if its angles are multiples of π/8 or π/12."""
    layout, normal = ring.layout, normal_form(ring, number)
    if normal is None:
        return None
    terms, below = normal
    turns = {key: Fraction(key & layout.turn_mask, layout.half) for key in terms}
    if any(
        key >> layout.wave_offset or 24 % turn.denominator or turn.denominator == 24
        for key, turn in turns.items()
    ):
        return None
    spend(800 * len(terms), "a number has too many terms")
    parts: tuple[list[sp.Expr], list[sp.Expr]] = [], []
    for key, c in terms.items():
        size = sp.Mul(sp.Rational(c, below), *(d.raised(n) for d, n in layout.exponents(key)))
        for part, function in zip(parts, (sp.cos, sp.sin), strict=True):
            part += [size * x for x in sp.Add.make_args(function(sp.pi * sp.Rational(turns[key])))]
    scale, imaginary = sp.Add(*parts[1]).as_content_primitive()
    return sp.Add(*parts[0], sp.Mul(scale, sp.I, imaginary))


def _root(polynomial: list[int] | None, ball: Ball) -> sp.Expr | None:
    """The positive root in a ball, of a polynomial that is linear, quadratic or biquadratic."""
    if polynomial is None or max(map(abs, polynomial)).bit_length() > 128:
        return None
    spend(2000, "the formula has too many different numbers")
    match polynomial:
        case [c, b]:
            return sp.Rational(-c, b)
        case [c, b, a]:
            roots = _quadratic(a, b, c)
        case [c, 0, b, 0, a]:
            roots = [_square_root(square) for square in _quadratic(a, b, c)]
        case _:
            return None
    balls = {root: enclose(root, bits=512) for root in roots}
    inside = [root for root, own in balls.items() if own is None or own.overlaps(ball)]
    return inside[0] if len(inside) == 1 else None


def _quadratic(a: int, b: int, c: int) -> list[sp.Expr]:
    return [(sign * sp.sqrt(b * b - 4 * a * c) - b) / (2 * a) for sign in (1, -1)]


def _square_root(square: sp.Expr) -> sp.Expr:
    """√(a + b√c), with integers under the root, or as √x ± √y if a² − b²c is a square."""
    a, surd = square.as_coeff_Add()
    gap = sp.sqrt(a**2 - surd**2)
    if gap.is_Rational and a > 0 and surd.is_real:
        return sp.sqrt((a + gap) / 2) + sp.sign(surd) * sp.sqrt((a - gap) / 2)
    content, primitive = square.as_content_primitive()
    outside, inside = sp.sqrt(content).as_coeff_Mul()
    return outside * sp.sqrt(primitive * inside**2)
