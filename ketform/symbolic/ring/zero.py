"""Deciding whether an expression is 0.

"Yes" comes only from exact algebra, and "no" only from an interval that leaves out 0.
"""

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import sympy as sp

from ketform.circuits.angles import exact
from ketform.symbolic.budget import Budget, current_budget, spend, within
from ketform.symbolic.ring.algebraic import minimal_polynomial
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.balls import enclose
from ketform.symbolic.ring.layout import INVERSE_TRIGONOMETRIC
from ketform.symbolic.ring.nodes import linear, read
from ketform.symbolic.ring.terms import layers
from ketform.symbolic.ring.values import Factor, Value
from ketform.symbolic.sinc import sincd

_MAX_DEGREE = 16
_MAX_FACTORS = 1024
"""A sincd of up to this many qubits is read as its product."""


def is_zero(expr: sp.Expr, budget: Budget | None = None) -> bool | None:
    """Whether an expression is 0 for all valid values of its symbols, or None if that is not found.

    Symbols are real, and obey what they were declared to be. It never raises.

    >>> x = sp.Symbol("x")
    >>> is_zero(sincd(64, x) * 2**64 * sp.sin(x / 2**64) - sp.sin(x))
    True
    >>> is_zero(sp.cos(sp.pi / 2**63) - 1), is_zero(sp.sin(3 * sp.asin(x)) - 3 * x + 4 * x**3)
    (False, True)
    """
    expr = exact(sp.S.Zero + expr)
    polynomials = expr.atoms(sp.chebyshevt)
    expr = expr.xreplace({f: sp.cos(f.args[0] * sp.acos(f.args[1])) for f in polynomials})
    if expr.is_Rational:
        return bool(expr == 0)
    with budget or current_budget() as current:
        try:
            return within(current.left / 2, lambda: _decide(expr))
        except (ZeroDivisionError, RecursionError):
            return None


def _decide(expr: sp.Expr) -> bool | None:
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        return None
    points = _points(expr.free_symbols)
    if any(_surely_not_zero(expr, point, 256) for point in itertools.islice(points, 3)):
        return False
    if any(within(current_budget().left / 2, partial(_vanishes, form)) for form in _forms(expr)):
        return True
    return False if any(_surely_not_zero(expr, point, 4096) for point in points) else None


def _surely_not_zero(expr: sp.Expr, point: dict[sp.Symbol, sp.Rational], bits: int) -> bool:
    ball = enclose(expr, point, bits)
    return ball is not None and not ball.contains(0)


def _points(symbols: set[sp.Symbol]) -> Iterator[dict[sp.Symbol, sp.Rational]]:
    """A fixed series of values that the symbols' declarations allow."""
    chance = random.Random(0)
    for trial in range(24 if symbols else 4):
        point = {}
        for symbol in sorted(symbols, key=sp.default_sort_key):
            for _ in range(20):
                value = sp.Integer(chance.randint(-(trial // 4), 3 + trial // 2))
                if not symbol.is_integer:
                    value = sp.Rational(chance.randint(1, 1008), 1009) + value * (trial > 8)
                facts = symbol.assumptions0.items()
                if all(getattr(value, f"is_{fact}") == holds for fact, holds in facts):
                    point[symbol] = value
                    break
        yield point


def _vanishes(expr: sp.Expr) -> bool:
    node = read(expr)
    ring = Ring([node])
    value = ring.evaluate(node)
    sums = (ring.factors[index] for index, exponent in value.factors if exponent > 0)
    return vanishes(ring, value) or any(_has_null_coefficients(ring, factor) for factor in sums)


def _has_null_coefficients(ring: Ring, factor: Factor) -> bool:
    """Whether each algebraic coefficient is 0, by a relation that the ring does not know."""
    layout = ring.layout
    terms = ring.relations.reduce(ring.polynomial(factor))[0]
    for coefficient in layers(
        terms, lambda k: layout.free(k) + (k & layout.variable_mask)
    ).values():
        number = ring.factored(coefficient)
        ball = enclose(spelled(ring, number))
        if ball is None or not ball.contains(0):
            return False
        if minimal_polynomial(ring, number, ball, _MAX_DEGREE) != [0, 1]:
            return False
    return True


def spelled(ring: Ring, value: Value) -> sp.Expr:
    """A value as a product of plain sums of monomials."""
    layout = ring.layout

    def monomial(key: int) -> sp.Expr:
        spend(1000, "a sum has too many terms")
        turn = sp.exp(sp.I * sp.pi * sp.Rational(key & layout.turn_mask, layout.half))
        return sp.Mul(turn, *(digit.raised(n) for digit, n in layout.exponents(key)))

    sums = (
        sp.Add(*(c * monomial(key) for key, c in ring.polynomial(ring.factors[i]).items())) ** n
        for i, n in value.factors
    )
    return sp.Mul(sp.Rational(value.above, value.below), monomial(value.key), *sums)


def vanishes(ring: Ring, value: Value) -> bool:
    """True if exact algebra shows a value to be 0."""
    if not value.above:
        return True
    sums = [ring.factors[index] for index, exponent in value.factors if exponent > 0]
    if any(ring.relations.vanishes(ring.polynomial(factor)) for factor in sums):
        return True
    if len(sums) < 2 or not ring.relations.rules:
        return False
    # With relations, factors that are not 0 may have the product 0: (1 + (−1)^k)(1 − (−1)^k).
    opened = ring.open_sum([ring.product(factor.value for factor in sums)], 4096)
    return opened is not None and ring.relations.vanishes(opened[0])


def _forms(expr: sp.Expr) -> Iterator[sp.Expr]:
    """Equal expressions, each with more of its functions opened to the ring."""
    yield expr
    real = {s: sp.Dummy(real=True) for s in expr.free_symbols if s.is_real is None}
    opened = _with_shared_angles(expr.xreplace(real)).replace(sincd, _opened_sincd)
    opened = opened.replace(
        lambda part: part.is_Pow and part.base.func is sp.Abs and part.exp.is_even,
        lambda part: (part.base.args[0] * sp.conjugate(part.base.args[0])) ** (part.exp / 2),
    )
    if opened != expr.xreplace(real):
        yield opened
        yield opened.replace(sincd, _sincd_ratio)
    elif expr.has(sincd):
        yield expr.replace(sincd, _sincd_ratio)


def _opened_sincd(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    whole = sincd(n, sp.Add(*(sp.Rational(weight) * atom for atom, weight in linear(x).items())))
    return whole.rewrite(sp.cos) if n.is_Integer and n <= _MAX_FACTORS else whole


def _sincd_ratio(n: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The sine ratio, if a real symbol moves x steadily: its gaps then close by continuity."""
    for symbol in x.free_symbols:
        slope = x.diff(symbol)
        if not symbol.is_integer and slope.is_nonzero and not slope.has(symbol):
            return sp.sin(x) / (2**n * sp.sin(x / 2**n))
    return sincd(n, x)


def _with_shared_angles(expr: sp.Expr) -> sp.Expr:
    """The expression with inverse sines and their kin written in terms of one another.

    The ring takes j·asin(1/4) and j·acos(7/8) to be unrelated, though one is twice the other.
    """
    expr = expr.replace(sp.acos, lambda x: sp.pi / 2 - sp.asin(x))
    angles = sorted((a for a in expr.atoms(*INVERSE_TRIGONOMETRIC) if a.is_number), key=str)
    kept: list[sp.Expr] = []
    written = {}
    for angle in angles[:8]:
        match = next(filter(None, (_in_terms_of(angle, other) for other in kept)), None)
        if match is None:
            kept.append(angle)
        else:
            written[angle] = match
    return expr.xreplace(written)


def _in_terms_of(angle: sp.Expr, other: sp.Expr) -> sp.Expr | None:
    """r·other + s·π, for a simple r, if that is exactly the angle."""
    a, b = (enclose(x / sp.pi) for x in (angle, other))
    if a is None or b is None:
        return None
    for ratio in (sp.Integer(sign * 2**k) / 4 for k in range(5) for sign in (1, -1)):
        gap = float(a.real) - float(ratio) * float(b.real)
        turns = Fraction(gap).limit_denominator(24)
        guess = ratio * other + sp.Rational(turns) * sp.pi
        # The difference is tiny, so it is 0 if its sine is.
        if abs(gap - turns) < 1e-12 and _vanishes(sp.sin(ratio.q * (angle - guess))):
            return guess
    return None
