"""Angles: checking them, and reading floats exactly."""

import math
import numbers
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ketform.errors import KetformError, brief

Angle: TypeAlias = float | sp.Expr

# A float is a simple multiple of π if it is within rounding of π·2^e·p/q with p·q below this bound.
# About one arbitrary float in a million qualifies by chance, and then moves by a rounding error.
_SIMPLE = 1 << 24
_ROUNDING = 6e-16
# A compiler's angles, which are sums of many floats, drift further. That is forgiven only for the
# plainest multiples, within two turns.
_PLAINEST = 1 << 10
_DRIFT = 3e-14
_NOT_FINITE = (sp.nan, sp.oo, -sp.oo, sp.zoo, sp.AccumBounds)
_MAX_DEPTH = 100


def check_depth(value: sp.Basic, operation: str, what: str) -> None:
    """Refuse an expression so deep that SymPy, which recurses over it, would run out of stack."""
    if _is_deep(value):
        cause = f"the {what} is nested more than {_MAX_DEPTH} deep"
        raise KetformError(operation, cause, "Give a flatter expression")


def _is_deep(value: sp.Basic) -> bool:
    level = [value]
    for _ in range(_MAX_DEPTH):
        level = list({id(part): part for whole in level for part in whole.args}.values())
        if not level:
            return False
    return True


def as_angle(value: Any, operation: str, what: str = "angle") -> Angle:
    """Check that a value is a finite real number or expression. Text is never evaluated."""
    if isinstance(value, float | np.floating):
        if math.isfinite(value):
            return float(value)
        raise KetformError(operation, f"the {what} is {value}, not finite", "Give a real number")
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        try:
            fit = _is_fit(value)
        except RecursionError:  # Even hashing it, for the cache, recurses.
            fit = False
        if fit:
            return value
        check_depth(value, operation, what)
        fault = _fault(value)
        raise KetformError(operation, f"the {what} {brief(value)} {fault}", "Give a real value")
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        if value.denominator == 1 and abs(int(value.numerator)) < 2**53:
            return float(value)
        return sp.Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, complex | np.complexfloating):
        if value.imag == 0:
            return as_angle(value.real, operation, what)
        raise KetformError(operation, f"the {what} {value} is complex", "Give a real number")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return as_angle(value.item(), operation, what)
    raise KetformError(
        operation,
        f"the {what} {brief(value)} is a {type(value).__name__}",
        "Give a real number or a SymPy expression",
    )


@lru_cache(maxsize=4096)
def _is_fit(value: sp.Expr) -> bool:
    return not _is_deep(value) and _fault(value) is None


def _fault(value: sp.Expr) -> str | None:
    if value.has(*_NOT_FINITE):
        return "is NaN or not finite"
    if value.atoms(sp.core.function.AppliedUndef, sp.Indexed):
        return "holds an undefined function or an indexed name, which cannot be bound"
    symbols = value.free_symbols
    if any(symbol.is_real is False for symbol in symbols):
        return "holds a symbol declared complex"
    if not symbols:
        if value.is_real:
            return None
        number = value.evalf(30)
        if not number.is_number or number.has(*_NOT_FINITE):
            return "is not a finite number"
        return "is complex" if abs(sp.im(number)) > 1e-25 * abs(number) else None
    if value.has(sp.I):
        real = value.xreplace({s: sp.Dummy(real=True) for s in symbols if not s.is_real})
        if sp.simplify(sp.im(real)) != 0:
            return "is complex"
    return None


def exact(angle: Angle) -> sp.Expr:
    """An angle with every float read exactly: as a simple multiple of π, else as its decimal.

    >>> exact(math.pi / 4), exact(4.7), exact(math.pi * sp.Symbol("v") / 2)
    (pi/4, 47/10, pi*v/2)
    """
    if isinstance(angle, float):
        return _exact_float(angle)
    floats = angle.atoms(sp.Float)
    return angle.xreplace({f: _exact_sympy_float(f) for f in floats}) if floats else angle


def _exact_sympy_float(number: sp.Float) -> sp.Expr:
    if number._prec <= 53 and 1e-300 < abs(number) < 1e300:
        return _exact_float(float(number))
    return sp.Rational(str(number))


@lru_cache(maxsize=4096)
def _exact_float(number: float) -> sp.Expr:
    multiple = _float_over_pi(number)
    if multiple is None:
        return sp.Rational(Fraction(repr(float(number))))
    return sp.Rational(multiple) * sp.pi


def _float_over_pi(number: float) -> Fraction | None:
    mantissa, exponent = math.frexp(number)
    ratio = abs(mantissa) / math.pi
    if ratio == 0:
        return Fraction(0)
    # Convergents of the continued fraction of the ratio, in integers.
    a, b = ratio.as_integer_ratio()
    p, q, last_p, last_q = 1, 0, 0, 1
    while b and q < 4 * _SIMPLE:
        digit, a, b = a // b, b, a % b
        p, q, last_p, last_q = digit * p + last_p, digit * q + last_q, p, q
        error = abs(p / q - ratio) / ratio
        if error <= _DRIFT:
            height = (p // (p & -p)) * (q // (q & -q))
            drifted = height < _PLAINEST and abs(number) < 13
            if drifted or (error <= _ROUNDING and height < _SIMPLE):
                return Fraction(p if number > 0 else -p, q) * Fraction(2) ** exponent
    return None


@lru_cache(maxsize=1 << 14, typed=True)
def over_pi(angle: Angle) -> Fraction | None:
    """The angle divided by π when `exact` makes that a rational number, else None.

    >>> over_pi(-math.pi / 8), over_pi(3 * sp.pi), over_pi(0.3)
    (Fraction(-1, 8), Fraction(3, 1), None)
    """
    if isinstance(angle, float):
        return _float_over_pi(angle)
    coefficient, rest = exact(angle).as_coeff_Mul()
    if coefficient == 0 or rest is sp.pi:
        return Fraction(coefficient.p, coefficient.q)
    return None


def exact_entry(number: complex) -> sp.Expr:
    """A matrix entry read exactly: √(p/q)·exp(iπ·r/s) if it is that to rounding, else its decimal.

    >>> exact_entry(complex(2**-0.5)), exact_entry(0.6 + 0.8j)
    (sqrt(2)/2, 3/5 + 4*I/5)
    """
    square = Fraction(abs(number) ** 2).limit_denominator(1024)
    turn = Fraction(math.atan2(number.imag, number.real) / math.pi).limit_denominator(1024)
    if abs(math.sqrt(square) * np.exp(1j * math.pi * float(turn)) - number) < 1e-15:
        return sp.sqrt(sp.Rational(square)) * sp.exp(sp.I * sp.pi * sp.Rational(turn))
    real, imaginary = (sp.Rational(Fraction(repr(float(x)))) for x in (number.real, number.imag))
    return real + sp.I * imaginary


@lru_cache(maxsize=1 << 14, typed=True)
def to_float(angle: Angle) -> float:
    """The value of an angle with no symbols, as a float.

    A large exact angle is first reduced modulo 4π, a period of every gate, so that it keeps its
    precision.
    """
    if isinstance(angle, float):
        return angle
    multiple = over_pi(angle)
    if multiple is not None:
        return float(multiple if abs(multiple) <= 4 else multiple % 4) * math.pi
    value = sp.re(angle.evalf(20))
    if abs(value) < 1024:
        return float(value)
    digits = 20 + int(sp.log(abs(value), 10))
    return float(sp.re(exact(angle).evalf(digits)) % (4 * sp.pi).evalf(digits))
