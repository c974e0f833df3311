"""Sequences that stay finite where eigenvalues meet, as SymPy functions."""

from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import special
from sympy.core.function import ArgumentIndexError

# An exact value is written out when it has at most about this many bits.
_PLAIN_BITS = 64


def _real(x: Any) -> Any:
    """`cmath` gives a real cosine as a complex number, at which SciPy loses every digit."""
    return np.real(x) if np.iscomplexobj(x) and not np.any(np.imag(x)) else x


def _second_kind_value(order: Any, x: Any) -> Any:
    if not isinstance(x, mpmath.mpf | mpmath.mpc):
        return special.eval_chebyu(np.asarray(order).astype(np.int64), _real(x))
    if x in (1, -1):
        return (order + 1) * x ** int(order)
    with mpmath.extraprec(int(order).bit_length() + 20):
        sign = -1 if x.real < 0 else 1
        angle = mpmath.acos(sign * x)
        value = sign ** int(order % 2) * mpmath.sin((order + 1) * angle) / mpmath.sin(angle)
    return value if x.imag else +value.real


def _whole(order: sp.Expr) -> sp.Expr:
    """`evalf(subs=…)` hands an integer over as a Float."""
    return sp.Integer(order) if order.is_Float and (order % 1).is_zero else order


def is_plain(order: sp.Expr, x: sp.Expr) -> bool:
    """Whether a polynomial of this degree at x is a short exact number."""
    square = x**2
    return bool(
        order.is_Integer
        and square.is_Rational
        and abs(order) * int(square.q).bit_length() <= 2 * _PLAIN_BITS
    )


class chebyshevu(sp.chebyshevu):
    """The Chebyshev polynomial U_m(cos t) = sin((m+1)t)/sin t, which is finite at sin t = 0.

    SymPy's own function expands as soon as m is a number. That takes minutes for a large m, and
    the sum cancels to noise at a float x. This one stays whole, and is evaluated through t.

    >>> m, t = sp.symbols("m t")
    >>> chebyshevu(m, 1), chebyshevu(4, sp.Rational(1, 4)), chebyshevu(10**6, sp.cos(t))
    (m + 1, 5/16, chebyshevu(1000000, cos(t)))
    """

    _imp_ = staticmethod(_second_kind_value)

    @classmethod
    def eval(cls, order: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        order = _whole(order)
        if x in (1, -1):
            return x**order * (order + 1)
        if x == 0:
            return sp.cos(sp.pi * order / 2)
        if order.is_Integer and (abs(order + 1) <= 3 or is_plain(order, x)):
            return sp.chebyshevu(order, x)
        if order.is_Integer and x.is_Float:
            return cls(order, x, evaluate=False)._eval_evalf(x._prec)
        return None

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        order, x = self.args
        if argindex == 1:
            return sp.acos(x) * chebyshevt(order + 1, x) / sp.sqrt(1 - x**2)
        inside = (order * x * self - (order + 1) * chebyshevu(order - 1, x)) / (x**2 - 1)
        ends = x ** (order + 1) * order * (order + 1) * (order + 2) / 3
        return sp.Piecewise((ends, sp.Eq(x**2, 1)), (inside, True))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _evaluated_polynomial(self, prec)

    def _eval_is_real(self) -> bool | None:
        return True if self.args[1].is_real else None

    def _eval_expand_func(self, **hints: Any) -> sp.Expr:
        return sp.chebyshevu(*self.args) if self.args[0].is_Integer else self

    def _eval_rewrite_as_sin(self, order: sp.Expr, x: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.sin((order + 1) * sp.acos(x)) / sp.sqrt(1 - x**2)


def _first_kind_value(order: Any, x: Any) -> Any:
    if not isinstance(x, mpmath.mpf | mpmath.mpc):
        return special.eval_chebyt(np.asarray(order).astype(np.int64), _real(x))
    with mpmath.extraprec(int(order).bit_length() + 20):
        value = mpmath.cos(order * mpmath.acos(x))
    return value if x.imag else +value.real


class chebyshevt(sp.chebyshevt):
    """The Chebyshev polynomial T_m(x) = cos(m·acos x), whose derivative is finite at x = ±1.

    Like `chebyshevu`, it stays whole when m is a large number.

    >>> m, x = sp.symbols("m x")
    >>> chebyshevt(m, x).diff(x).subs(x, 1), chebyshevt(2, x), chebyshevt(m, x).rewrite(sp.cos)
    (m**2, 2*x**2 - 1, cos(m*acos(x)))
    """

    _imp_ = staticmethod(_first_kind_value)

    @classmethod
    def eval(cls, order: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        order = _whole(order)
        if x in (1, -1):
            return x**order
        if order.is_Integer and (abs(order) <= 2 or is_plain(order, x)):
            return sp.chebyshevt(order, x)
        if order.is_Integer and x.is_Float:
            return cls(order, x, evaluate=False)._eval_evalf(x._prec)
        return None

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        order, x = self.args
        if argindex == 1:
            return -sp.acos(x) * sp.sin(order * sp.acos(x))
        return order * chebyshevu(order - 1, x)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _evaluated_polynomial(self, prec)

    def _eval_is_real(self) -> bool | None:
        return True if self.args[1].is_real else None

    def _eval_expand_func(self, **hints: Any) -> sp.Expr:
        return sp.chebyshevt(*self.args) if self.args[0].is_Integer else self

    def _eval_rewrite_as_cos(self, order: sp.Expr, x: sp.Expr, **hints: Any) -> sp.Expr:
        return sp.cos(order * sp.acos(x))

    _eval_rewrite_as_sin = _eval_rewrite_as_cos


def _evaluated_polynomial(polynomial: chebyshevt | chebyshevu, prec: int) -> sp.Expr | None:
    order, x = _whole(polynomial.args[0]), polynomial.args[1]
    if not (order.is_Integer and x.is_number):
        return None
    with mpmath.workprec(2 * (prec + int(order).bit_length()) + 20):
        value = polynomial._imp_(int(order), x._to_mpmath(mpmath.mp.prec, allow_ints=False))
    return sp.Expr._from_mpmath(value, prec)


def _recurrence_value(index: Any, *coefficients: Any) -> Any:
    """The corner of a power of the companion matrix."""
    size = len(coefficients)
    if any(np.ndim(x) for x in (index, *coefficients)):
        return np.vectorize(_recurrence_value, otypes=[complex])(index, *coefficients)
    precise = any(isinstance(c, mpmath.mpf | mpmath.mpc) for c in coefficients)
    with mpmath.extraprec(size * int(index).bit_length() + 20):
        companion = mpmath.matrix([coefficients, *np.eye(size - 1, size).tolist()])
        value = (companion ** int(index))[size - 1, 0]
    return +value if precise else complex(value)


class recurrence(sp.Function):
    """`recurrence(m, c₁, …, c_d)`: the sequence s(m) = c₁·s(m−1) + … + c_d·s(m−d).

    It starts 0, …, 0, 1 with s(d−1) = 1. Where the roots λ of χ(x) = x^d − c₁x^(d−1) − … − c_d
    are distinct it is Σ λ^m/χ′(λ). It stands for that sum when the roots have no short form.

    >>> [recurrence(m, 1, 1) for m in range(7)]
    [0, 1, 1, 2, 3, 5, 8]
    """

    _imp_ = staticmethod(_recurrence_value)

    @classmethod
    def eval(cls, index: sp.Expr, *coefficients: sp.Expr) -> sp.Expr | None:
        index, size = _whole(index), len(coefficients)
        rational = all(c.is_Rational for c in coefficients)
        if not (index.is_Integer and 0 <= index <= (_PLAIN_BITS if rational else size)):
            return None
        terms = [sp.S.Zero] * (size - 1) + [sp.S.One]
        while len(terms) <= index:
            terms.append(sp.Add(*(c * s for c, s in zip(coefficients, terms[::-1], strict=False))))
        return terms[index]

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        """The derivative in a coefficient obeys the recurrence of χ²."""
        if argindex < 2:
            raise ArgumentIndexError(self, argindex)
        index, *coefficients = self.args
        chi = [1, *(-c for c in coefficients)]
        size = len(coefficients)
        square = [
            -sp.Add(*(chi[i] * chi[k - i] for i in range(max(0, k - size), min(k, size) + 1)))
            for k in range(1, 2 * size + 1)
        ]
        return recurrence(index + size - argindex + 1, *square)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        index, coefficients = _whole(self.args[0]), self.args[1:]
        if not (index.is_Integer and all(c.is_number for c in coefficients)):
            return None
        value = _evaluated_recurrence(int(index), coefficients, 128 * (prec // 128 + 1))
        return value._evalf(prec)


@lru_cache(maxsize=256)
def _evaluated_recurrence(index: int, coefficients: tuple[sp.Expr, ...], prec: int) -> sp.Expr:
    """Remembered, because `evalf` asks again for every occurrence, at slightly more digits."""
    with mpmath.workprec(prec + len(coefficients) * index.bit_length() + 20):
        values = [c._to_mpmath(mpmath.mp.prec) for c in coefficients]
        return sp.Expr._from_mpmath(_recurrence_value(index, *values), prec)
