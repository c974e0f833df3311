"""SymPy expressions, read as sums and products of numbers, phases and letters.

This is all that the ring knows of an expression. Each rewriting here is an identity for complex
arguments too, so nothing rests on a symbol's being real.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from types import SimpleNamespace
from typing import TypeAlias

import sympy as sp

Linear: TypeAlias = dict[sp.Expr, Fraction]
"""An angle as rational multiples of its atoms, such as π, 1, θ, π·v, a·b and asin(1/4)."""

_MAX_ATOMS = 256
"""A product of brackets that would open into more atoms than this is one atom itself."""


class Node:
    """A part of an expression. Nodes have just enough arithmetic to write a gate's matrix."""

    def __mul__(self, other: "Node | int") -> "Node":
        return Product((self, as_node(other)))

    def __rmul__(self, other: int) -> "Node":
        return self * other

    def __neg__(self) -> "Node":
        return self * -1

    def __truediv__(self, other: int) -> "Node":
        return self * Number(Fraction(1, other))

    def __radd__(self, other: int) -> "Node":
        return Sum((as_node(other), self))

    def __rsub__(self, other: int) -> "Node":
        return other + -self


@dataclass(frozen=True, eq=False)
class Number(Node):
    value: Fraction


@dataclass(frozen=True, eq=False)
class Phase(Node):
    """exp(i·angle)."""

    angle: Linear


@dataclass(frozen=True, eq=False)
class Letter(Node):
    """base^(rate·power), which the ring does not look into: x, √3, 2^(n/2), δ(k, 3)."""

    base: sp.Expr
    rate: sp.Expr = sp.S.One
    power: Fraction = Fraction(1)


@dataclass(frozen=True, eq=False)
class Sum(Node):
    args: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Product(Node):
    args: tuple[Node, ...]


@dataclass(frozen=True, eq=False)
class Raised(Node):
    base: Node
    exponent: int


def as_node(value: Node | int) -> Node:
    return value if isinstance(value, Node) else Number(Fraction(value))


@lru_cache(maxsize=1 << 14)
def linear(angle: sp.Expr) -> Linear:
    """An angle with its brackets opened. The result is shared, so it must not be changed.

    >>> v, k = sp.symbols("v k")
    >>> linear(sp.pi * (v - 3) / 4) == {sp.pi * v: Fraction(1, 4), sp.pi: Fraction(-3, 4)}
    True
    """
    if angle.is_Add:
        return _collected([item for arg in angle.args for item in linear(arg).items()])
    factors = _brackets(angle)
    if len(factors) < 2 or math.prod(map(len, factors)) > _MAX_ATOMS:
        return _collected([(angle, Fraction(1))])
    result = factors[0]
    for factor in factors[1:]:
        result = _collected([(a * b, x * y) for a, x in result.items() for b, y in factor.items()])
    return result


def _brackets(angle: sp.Expr) -> list[Linear]:
    """The factors of an angle that is a product or a power."""
    if angle.is_Mul:
        return [linear(arg) for arg in angle.args]
    if not angle.is_Pow:
        return []
    base, exponent = angle.args
    if base.is_Add and exponent.is_Integer and 1 < exponent <= 8:
        return [linear(base)] * int(exponent)
    constant, rest = exponent.as_coeff_Add()
    if base.is_Rational and base > 0 and rest and constant.is_Rational and abs(constant) < 4096:
        return [_collected([(base**part, Fraction(1))]) for part in (constant, rest)]
    return []


def _collected(items: list[tuple[sp.Expr, Fraction]]) -> Linear:
    result: Linear = {}
    for term, weight in items:
        coefficient, atom = term.as_coeff_Mul(rational=True)
        result[atom] = result.get(atom, 0) + weight * Fraction(coefficient.p, coefficient.q)
    return {atom: weight for atom, weight in result.items() if weight}


def cis(angle: sp.Expr) -> Node:
    return Phase(linear(angle))


def cosine(angle: sp.Expr, quarter_turns: int = 0) -> Node:
    """cos(angle + quarter_turns·π/2)."""
    forward = dict(linear(angle))
    forward[sp.pi] = forward.get(sp.pi, 0) + Fraction(quarter_turns, 2)
    return Sum((Phase(forward), Phase({atom: -x for atom, x in forward.items()}))) / 2


def sine(angle: sp.Expr) -> Node:
    return cosine(angle, -1)


NODES = SimpleNamespace(
    cos=cosine, sin=sine, cis=cis, i=cis(sp.pi / 2), root_half=cosine(sp.pi / 4)
)
"""The arithmetic in which the gate table writes its matrices for the ring."""

_QUOTIENTS = {
    sp.tan: (sine, cosine),
    sp.cot: (cosine, sine),
    sp.sec: (lambda _: as_node(1), cosine),
    sp.csc: (lambda _: as_node(1), sine),
}


@lru_cache(maxsize=1 << 14)
def read(expr: sp.Expr) -> Node:
    """An expression as a tree of nodes. What the ring has no rule for is a letter."""
    if expr.is_Rational:
        return Number(Fraction(expr.p, expr.q))
    if expr is sp.I:
        return cis(sp.pi / 2)
    if expr.is_Add or expr.is_Mul:
        return (Sum if expr.is_Add else Product)(tuple(map(read, expr.args)))
    if expr.func in (sp.cos, sp.sin):
        return (cosine if expr.func is sp.cos else sine)(expr.args[0])
    if expr.func in _QUOTIENTS:
        above, below = (part(expr.args[0]) for part in _QUOTIENTS[expr.func])
        return above * Raised(below, -1)
    if expr.func is sp.exp or expr is sp.E:
        return _exponential(expr.as_base_exp()[1])
    return _power(*expr.args) if expr.is_Pow else Letter(expr)


def _exponential(exponent: sp.Expr) -> Node:
    angle: Linear = {}
    letters: list[Node] = []
    for atom, weight in linear(exponent).items():
        factors = sp.Mul.make_args(atom)
        if sp.I in factors:
            angle[sp.Mul(*(f for f in factors if f is not sp.I))] = weight
        else:
            letters.append(Letter(sp.E, atom, weight))
    return Product((Phase(angle), *letters))


def _power(base: sp.Expr, exponent: sp.Expr) -> Node:
    if exponent.is_Integer:
        return Raised(read(base), int(exponent))
    argument = _argument(base)
    if argument is not None:
        return cis(argument * exponent)
    if base.is_Rational and base < 0:
        return cis(sp.pi * exponent) * _power(-base, exponent)
    if base.is_Rational and base > 0:
        primes = sp.factorint(base.p, limit=1000)
        primes |= {p: -times for p, times in sp.factorint(base.q, limit=1000).items()}
        return Product(
            tuple(
                _prime_power(sp.Integer(prime), rate, weight * times)
                for prime, times in primes.items()
                for rate, weight in linear(exponent).items()
            )
        )
    return _radical(base, exponent) if exponent.is_Rational else Letter(base**exponent)


def _argument(base: sp.Expr) -> sp.Expr | None:
    """The principal argument of a root of unity."""
    if base.func is sp.exp:
        turns = base.args[0] / (sp.I * sp.pi)
        return sp.pi * (1 - (1 - turns) % 2) if turns.is_Rational else None
    return {sp.S.NegativeOne: sp.pi, sp.I: sp.pi / 2, -sp.I: -sp.pi / 2}.get(base)


def _prime_power(prime: sp.Expr, rate: sp.Expr, power: Fraction) -> Node:
    if rate == 1 and power.denominator == 1:
        return Raised(read(prime), int(power))
    if rate == 1 and prime == 2 and power.denominator == 2:
        return Raised(2 * NODES.root_half, power.numerator)
    return Letter(prime, rate, power)


def _radical(base: sp.Expr, exponent: sp.Rational) -> Node:
    """A root, with positive factors taken out, so that √(1 − 1/N) and √(N − 1) share a letter."""
    power = Fraction(exponent.p, exponent.q)
    if not base.is_Add or sp.count_ops(base) > 40:
        return Letter(base, power=power)
    above, below = sp.expand_mul(base).as_numer_denom()
    content, inside = sp.expand_mul(above).as_content_primitive()
    if not below.is_positive or below.is_Add:
        return Letter(base, power=power)
    outside = read(content**exponent) * read(below**-exponent)
    if not inside.is_Add:
        return outside * read(inside**exponent)
    if power.denominator == 2 and inside in _squared_cosines():
        scale, angle = _squared_cosines()[inside]
        return outside * read(scale**exponent) * Raised(cosine(angle), power.numerator)
    return outside * Letter(inside, power=power)


@cache
def _squared_cosines() -> dict[sp.Expr, tuple[sp.Expr, sp.Expr]]:
    """Radicands r = s·cos²θ, as (s, θ). SymPy writes cos(π/8) and its kin with nested roots."""
    table = {}
    for angle in (sp.pi * p / q for q in (8, 10, 12) for p in range(1, q // 2)):
        content, radicand = ((1 + sp.cos(2 * angle)) / 2).as_content_primitive()
        table[radicand] = 1 / content, angle
    return table
