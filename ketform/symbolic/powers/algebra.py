"""Small exact questions about expressions: roots, arguments, and whether a quotient is safe.

Every symbol is real, and so is every root and inverse sine that this package writes.
"""

import cmath
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from ketform.symbolic.budget import current_budget, within
from ketform.symbolic.moduli import conjugate, squared_modulus
from ketform.symbolic.printer import tidy
from ketform.symbolic.ring import is_zero
from ketform.symbolic.sizes import length, shortest
from ketform.symbolic.steps import record

# A root of unity is looked for up to this order.
_MAX_ORDER = 512
# The steps that tidying one part of a formula may take.
_TIDYING = 400_000
# The longest expression whose brackets are opened to find its real part.
_EXPANDED = 300


def vanishes(value: sp.Expr) -> bool:
    """Whether a value is proved to be 0."""
    return bool(value == 0) or (not value.is_Number and is_zero(value) is True)


def short(value: sp.Expr) -> sp.Expr:
    """The value, tidied."""
    return value if value.is_Atom else tidy(value, current_budget().part(_TIDYING))


def factored(value: sp.Expr) -> sp.Expr:
    """The value with the common factors of its terms taken out, and the brackets tidied."""
    factors = sp.Mul.make_args(sp.factor_terms(value))
    return sp.Mul(*(shortest((f, short(f))) if f.is_Add else f for f in factors))


def dot(weights: Iterable[sp.Expr], values: Iterable[sp.Expr]) -> sp.Expr:
    """Σ weight·value, tidied."""
    return short(sp.Add(*(w * v for w, v in zip(weights, values, strict=True))))


def cis(angle: sp.Expr) -> sp.Expr:
    """exp(i·angle), as a power of −1 where it is a sign."""
    turns = sp.expand_mul(angle / sp.pi)
    return sp.S.NegativeOne**turns if turns.is_integer else sp.exp(sp.I * angle)


def real_and_imaginary(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The two parts, tidied, and written with no i where they can be.

    >>> x = sp.Symbol("x", real=True)
    >>> real_and_imaginary((1 + 2 * sp.I) * sp.exp(sp.I * x))[0]
    -2*sin(x) + cos(x)
    """
    if conjugate(value) == value:
        return value, sp.S.Zero
    return real_part(value), real_part(-sp.I * value)


def real_part(value: sp.Expr) -> sp.Expr:
    """Re value. The printer may write a real number as a phase times a complex one."""
    tidied = short((value + conjugate(value)) / 2)
    if not tidied.has(sp.I) or length(value) > _EXPANDED:
        return tidied
    terms = []
    for term in sp.Add.make_args(sp.expand_mul(value)):
        size, phase = term.as_independent(sp.I, as_Add=False)
        if not all(f is sp.I or isinstance(f, sp.exp) or f == 1 for f in sp.Mul.make_args(phase)):
            return tidied
        terms.append(size * sp.cos(argument(phase)))
    return sp.Add(*terms)


def born(amplitude: sp.Expr) -> sp.Expr:
    """The squared modulus, tidied only as far as that is quick."""
    quick = within(2 * _TIDYING, lambda: squared_modulus(amplitude))
    return amplitude * conjugate(amplitude) if quick is None else quick


def is_unit(value: sp.Expr) -> bool:
    """Whether a value is proved to have modulus 1."""
    return vanishes(value * conjugate(value) - 1)


def signed_root(square: sp.Expr) -> sp.Expr:
    """A real square root, of either sign, of a value that is never negative.

    >>> x = sp.Symbol("x", real=True)
    >>> signed_root(sp.sin(x) ** 6 * sp.cos(x) ** 2 / 2)
    sqrt(2)*sin(x)**3*cos(x)/2
    """
    outside, inside = [], []
    for factor in sp.Mul.make_args(square):
        base, exponent = factor.as_base_exp()
        half = sp.expand_mul(exponent / 2)
        if base.is_positive or (half.is_integer and conjugate(base) == base):
            outside.append(base**half)
        else:
            inside.append(factor)
    return sp.Mul(*outside) * sp.sqrt(sp.Mul(*inside))


def sample_point(values: Iterable[sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Unremarkable values for the symbols of some expressions."""
    symbols = sp.ordered({symbol for value in values for symbol in value.free_symbols})
    return {
        s: sp.Integer(5 + 2 * i) if s.is_integer else sp.Float(0.37 + 0.1913 * i**1.1, 20)
        for i, s in enumerate(symbols)
    }


def sample(matrix: sp.ImmutableMatrix, point: Mapping[sp.Symbol, sp.Expr]) -> Any:
    """A matrix at a point, as an array."""
    return np.array([complex(x.xreplace(point)) for x in matrix]).reshape(matrix.shape)


def root_of_unity(number: complex) -> sp.Expr | None:
    """The rational multiple of π that the argument of a number seems to be: a guess, to check."""
    turn = Fraction(cmath.phase(number) / math.pi).limit_denominator(_MAX_ORDER)
    if abs(cmath.exp(1j * math.pi * turn) - number) > 1e-7:
        return None
    return sp.pi * (sp.Rational(turn) if turn != -1 else 1)


def argument(unit: sp.Expr) -> sp.Expr:
    """An angle whose exponential is a value of modulus 1.

    >>> x = sp.Symbol("x", real=True)
    >>> argument(-sp.exp(sp.I * x)), argument((1 + sp.I) / sp.sqrt(2))
    (x + pi, pi/4)
    """
    angle, rest = sp.S.Zero, sp.S.One
    for factor in sp.Mul.make_args(unit):
        base, exponent = factor.as_base_exp()
        if base is sp.E and not sp.expand_mul(exponent / sp.I).has(sp.I):
            angle += sp.expand_mul(exponent / sp.I)
        elif factor.is_Pow and base in (-1, sp.I, -sp.I):
            angle += sp.arg(base) * exponent
        else:
            rest *= factor
    guess = root_of_unity(complex(rest)) if rest.is_number else None
    if guess is not None and vanishes(rest - cis(guess)):
        return angle + guess
    return angle + sp.atan2(*real_and_imaginary(rest)[::-1])


def arccos(cosine: sp.Expr) -> sp.Expr | None:
    """An angle with this cosine, if one can be written without an inverse function."""
    sign, rest = cosine.as_coeff_Mul()
    if sign in (1, -1) and isinstance(rest, sp.cos):
        return rest.args[0] if sign == 1 else sp.pi - rest.args[0]
    if sign in (1, -1) and isinstance(rest, sp.sin):
        return sp.pi / 2 - sign * rest.args[0]
    if not cosine.is_number:
        return None
    guess = root_of_unity(cmath.exp(1j * cmath.acos(complex(cosine))))
    return guess if guess is not None and vanishes(cosine - sp.cos(guess)) else None


def is_regular(
    value: sp.Expr, trusted: sp.Expr = sp.S.One, least: Mapping[sp.Symbol, int] | None = None
) -> bool:
    """Whether a product divides by nothing that can be 0, the factors of `trusted` aside.

    `least` holds the smallest values of sizes.
    """
    if value.has(sp.nan, sp.zoo):
        return False
    shifted = {
        n: low + sp.Dummy(integer=True, nonnegative=True) for n, low in (least or {}).items()
    }
    return all(
        power.exp.is_nonnegative or never_zero(power.base.xreplace(shifted))
        for power in set(sp.Mul.make_args(value)) - set(sp.Mul.make_args(trusted))
        if power.is_Pow
    )


def never_zero(value: sp.Expr) -> bool:
    """Whether a value is proved not to be 0 for any values of its symbols.

    >>> x = sp.Symbol("x", real=True)
    >>> never_zero(1 - (sp.sin(x) * sp.cos(x)) ** 2), never_zero(1 - sp.sin(x) ** 2)
    (True, False)
    """
    if value.is_number:
        return bool(value != 0 if value.is_Number else is_zero(value) is False)
    if value.is_Mul:
        return all(map(never_zero, value.args))
    if value.is_Pow:
        return never_zero(value.base)
    if isinstance(value, sp.exp) or value.is_zero is False:
        return True
    constant, rest = value.as_independent(*value.free_symbols, as_Add=True)
    return abs(complex(constant)) > _bound(rest) + 1e-9


def _bound(value: sp.Expr) -> float:
    """An upper bound on the modulus."""
    if value.is_number:
        return abs(complex(value))
    if value.is_Add:
        return sum(map(_bound, value.args))
    total = 1.0
    powers = value.as_powers_dict()
    for base, exponent in powers.items():
        if isinstance(base, sp.sin | sp.cos) and exponent.is_nonnegative:
            other = powers.get(sp.cos(*base.args), sp.S.Zero)
            if isinstance(base, sp.sin) and exponent.is_positive and other.is_positive:
                a, b = (float(e) if e.is_number else 1.0 for e in (exponent, other))
                total *= (a / (a + b)) ** (a / 2) * (b / (a + b)) ** (b / 2)
        elif (base**exponent).is_number:
            total *= abs(complex(base**exponent))
        elif base.is_Rational and base > 1:
            start, slope = sp.expand(exponent).as_coeff_Add()
            start -= 1 if slope.is_integer and slope.is_negative else 0
            total *= float(base) ** min(float(start), 100) if slope.is_nonpositive else math.inf
        elif exponent.is_Rational and exponent > 0 and base.is_Add:
            total *= _bound(base) ** float(exponent)
        else:
            return math.inf
    return total


def quotient(numerator: sp.Expr, denominator: sp.Expr) -> sp.Expr:
    """The quotient, with what the two plainly share cancelled."""
    if denominator == 0:
        return sp.nan
    plain = sp.Mul(*(b**e for b, e in (numerator / denominator).as_powers_dict().items()))
    if denominator.is_number:
        return shortest((plain, short(plain))) if plain.is_number and plain.has(sp.Add) else plain
    if is_regular(plain, numerator):
        return plain
    # sin 2x hides the factors sin x and cos x.
    halves = {f.args[0] for f in plain.atoms(sp.sin, sp.cos)}
    opened = plain.xreplace({sp.sin(2 * x): 2 * sp.sin(x) * sp.cos(x) for x in halves})
    opened = sp.factor_terms(opened)
    return opened if is_regular(opened, numerator) else plain


def bounded_quotient(numerator: sp.Expr, denominator: sp.Expr) -> sp.Expr:
    """A quotient whose value does not matter at 0/0, where it is taken to be 0."""
    if numerator == 0 or denominator == 0:
        return sp.S.Zero
    value = quotient(numerator, denominator)
    if is_regular(value, numerator):
        return value
    below = sp.Mul(*(f for f in sp.Mul.make_args(value) if not is_regular(f, numerator)))
    roots = (f.base if f.is_Pow and f.exp.is_positive else f for f in sp.Mul.make_args(denominator))
    guarded = sp.Piecewise((0, sp.Eq(sp.Mul(*roots), 0)), (below, True))
    return guarded * sp.Mul(*(f for f in sp.Mul.make_args(value) if is_regular(f, numerator)))


class Aliases:
    """Symbols that stand for long real expressions while other methods work on a circuit."""

    def __init__(self) -> None:
        self._symbols: dict[sp.Expr, sp.Symbol] = {}

    def name(self, value: sp.Expr, name: str) -> sp.Symbol:
        value = self.restore(value)
        if value not in self._symbols:
            taken = sum(s.name.partition("_")[0] == name for s in self._symbols.values())
            label = f"{name}_{taken + 1}" if taken else name
            self._symbols[value] = symbol = sp.Dummy(label, real=True)
            record("abbreviation", "For short, write:", sp.Eq(symbol, value, evaluate=False))
        return self._symbols[value]

    def restore(self, value: sp.Expr) -> sp.Expr:
        return value.xreplace({symbol: meaning for meaning, symbol in self._symbols.items()})
