"""Functions of the bits of an integer, for formulas in a symbolic outcome.

Each is an ordinary SymPy function: it evaluates on integers, and `lambdify` runs it on ints or on
arrays of them.
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp


def _integers(value: Any) -> Any:
    return np.asarray(value).astype(np.int64) if np.ndim(value) else int(value)


def _ones(value: Any) -> Any:
    """The count of ones. Arrays count in floats, since NumPy refuses negative integer powers."""
    return value.bit_count() if isinstance(value, int) else np.bitwise_count(value).astype(float)


def _gathered(value: Any, *positions: Any) -> Any:
    """A bit below the lowest is 0. SymPy asks for one when it tries n = 0 in bit(k, n − 1)."""
    value, places = _integers(value), map(_integers, positions)
    return sum((value >> abs(place) & (place >= 0)) << i for i, place in enumerate(places))


def _reversed(value: Any, size: Any) -> Any:
    longest = int(np.max(size))
    return _gathered(value, *reversed(range(longest))) >> (longest - _integers(size))


def _is_whole(value: sp.Expr) -> bool:
    """`evalf(subs=…)` hands integers over as Floats."""
    return bool(value.is_Integer or (value.is_Float and (value % 1).is_zero))


class _BitFunction(sp.Function):
    is_integer = True
    is_nonnegative = True

    @classmethod
    def eval(cls, *args: sp.Expr) -> sp.Expr | None:
        if all(map(_is_whole, args)):
            return sp.Integer(cls._imp_(*map(int, args)))
        return sp.S.Zero if args[0].is_zero else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = self._typeset([printer._print(arg) for arg in self.args])
        return text if exp is None else f"{{{text}}}^{{{exp}}}"

    def _typeset(self, args: Sequence[str]) -> str:
        raise NotImplementedError

    def _operand(self, index: int, text: str) -> str:
        return f"{{{text}}}" if self.args[index].is_Atom else rf"\left({text}\right)"


class bit(_BitFunction):
    """`bit(k, i)`: the binary digit of k that is worth 2^i.

    >>> bit(6, 0), bit(6, 1)
    (0, 1)
    """

    nargs = 2
    _imp_ = staticmethod(_gathered)

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return self if exponent.is_positive else None

    def _typeset(self, args: Sequence[str]) -> str:
        return f"{self._operand(0, args[0])}_{{{args[1]}}}"


class gather_bits(_BitFunction):
    """`gather_bits(k, i, j, …)`: the number whose bits, lowest first, are bits i, j, … of k.

    >>> gather_bits(0b100, 2, 0, 1)
    1
    """

    _imp_ = staticmethod(_gathered)

    def _typeset(self, args: Sequence[str]) -> str:
        digits = " ".join(f"{self._operand(0, args[0])}_{{{i}}}" for i in reversed(args[1:]))
        return rf"\left({digits}\right)_2"


class reverse_bits(_BitFunction):
    """`reverse_bits(k, n)`: the n lowest bits of k, read backwards.

    >>> reverse_bits(0b0011, 4)
    12
    """

    nargs = 2
    _imp_ = staticmethod(_reversed)

    def _typeset(self, args: Sequence[str]) -> str:
        return rf"\operatorname{{rev}}_{{{args[1]}}}\left({args[0]}\right)"


class weight(_BitFunction):
    """`weight(k)`, written w(k): the number of ones in k.

    >>> weight(0b1101)
    3
    """

    nargs = 1
    _imp_ = staticmethod(lambda k: _ones(_integers(k)))

    def _typeset(self, args: Sequence[str]) -> str:
        return rf"w\left({args[0]}\right)"


class bit_dot(_BitFunction):
    """`bit_dot(a, b)` = Σ aᵢ·bᵢ: the number of places where a and b both have a one.

    >>> bit_dot(0b1101, 0b0111)
    2
    """

    nargs = 2
    _imp_ = staticmethod(lambda a, b: _ones(_integers(a) & _integers(b)))

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if a == b:
            return weight(a)
        return sp.S.Zero if b.is_zero else super().eval(a, b)

    def _typeset(self, args: Sequence[str]) -> str:
        return rf"w\left({self._operand(0, args[0])} \wedge {self._operand(1, args[1])}\right)"


class delta(sp.KroneckerDelta):
    """`delta(a, b)`: 1 if a = b, else 0. It is a `KroneckerDelta` that also runs on arrays.

    >>> k = sp.Symbol("k", integer=True)
    >>> sp.lambdify(k, delta(k, 1))(np.arange(3))
    array([0, 1, 0])
    """

    nargs = 2
    is_nonnegative = True
    _imp_ = staticmethod(lambda a, b: (a == b) * 1)

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        equal = (a - b).is_zero
        if equal is not None:
            return sp.Integer(equal)
        return cls(b, a) if a.is_number and not b.is_number else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = r"\delta_{{{},\,{}}}".format(*map(printer._print, self.args))
        return text if exp is None else f"{text}^{{{exp}}}"


class mod(sp.Mod):
    """`mod(a, m)`: a `Mod` that leaves a symbolic argument as it is written.

    >>> k = sp.Symbol("k", integer=True)
    >>> mod(k**2 - 3, 16), mod(k**2 - 3, 16).subs(k, 1)
    (mod(k**2 - 3, 16), 14)
    """

    nargs = 2
    _imp_ = staticmethod(operator.mod)

    @classmethod
    def eval(cls, value: sp.Expr, modulus: sp.Expr) -> sp.Expr | None:
        if value.is_zero or modulus == 1:
            return sp.S.Zero if value.is_integer else None
        return value % modulus if value.is_Number and modulus.is_Number else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return str(printer._print_Mod(self, exp))


def field(value: sp.Expr, size: Any, start: Any, count: Any) -> sp.Expr:
    """The `count` bits from `start` of a value that has `size` bits.

    >>> k = sp.Symbol("k", integer=True)
    >>> field(k, 5, 0, 2), field(k, 5, 2, 3), field(k, 5, 4, 1)
    (mod(k, 4), floor(k/4), bit(k, 4))
    """
    if count == 1 and size != 1:
        return bit(value, start)
    high = value if start == 0 else sp.floor(value / sp.Integer(2) ** start)
    return high if sp.expand(size - start - count) == 0 else mod(high, sp.Integer(2) ** count)
