"""Rigorous numerics: an interval that surely holds the value of an expression."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, TypeAlias

import sympy as sp
from flint import acb, ctx, fmpq

from ketform.symbolic.budget import spend
from ketform.symbolic.sinc import sincd

Ball: TypeAlias = Any

_ANALYTIC = ("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "sinc")
_FUNCTIONS: dict[Any, Callable[..., Ball]] = {
    **{getattr(sp, name): getattr(acb, name) for name in _ANALYTIC},
    sp.Add: lambda *args: sum(args),
    sp.Mul: lambda *args: reduce(acb.__mul__, args),
    sp.conjugate: acb.conjugate,
    sp.Abs: lambda z: acb(abs(z)),
    sp.re: lambda z: acb(z.real),
    sp.im: lambda z: acb(z.imag),
    sp.atan2: lambda y, x: acb((x + 1j * y).arg()),
}
# These are used only where they are real, away from any branch cut.
_REAL = {sp.asin: acb.asin, sp.acos: acb.acos, sp.atan: acb.atan, sp.log: acb.log}


class _Unknown(Exception):
    """The expression has no value that can be vouched for at this point."""


def enclose(
    expr: sp.Expr, point: Mapping[sp.Symbol, sp.Rational] | None = None, bits: int = 256
) -> Ball | None:
    """A complex ball around the value at a point. None if a root or an angle is not real there.

    >>> enclose(sp.sqrt(2) - sp.Rational(1414213562373095, 10**15)).contains(0)
    False
    """
    try:
        with ctx.workprec(bits):
            ball = _Evaluation(point or {}, 4 + bits // 64).ball(expr)
    except _Unknown:
        return None
    return ball if ball.is_finite() else None


class _Evaluation:
    def __init__(self, point: Mapping[sp.Symbol, sp.Rational], price: int) -> None:
        self.point = point
        self.price = price
        self.known: dict[sp.Expr, Ball] = {}

    def ball(self, expr: sp.Expr) -> Ball:
        if expr not in self.known:
            spend(self.price, "the expression is too long to evaluate")
            self.known[expr] = self._ball(self.point.get(expr, expr))
        return self.known[expr]

    def _ball(self, expr: sp.Expr) -> Ball:
        if expr.is_Rational:
            return acb(fmpq(expr.p, expr.q))
        if expr in (sp.pi, sp.I, sp.E):
            return {sp.pi: acb.pi(), sp.I: acb(0, 1), sp.E: acb(1).exp()}[expr]
        if expr.func in _FUNCTIONS:
            return _FUNCTIONS[expr.func](*map(self.ball, expr.args))
        if expr.func in _REAL:
            return _real(_REAL[expr.func](_real(self.ball(expr.args[0]))))
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr.func is sincd and (size := expr.args[0].xreplace(self.point)).is_Integer:
            spend(size * self.price, "a sincd has too many factors")
            x = self.ball(expr.args[1])
            return reduce(acb.__mul__, ((x / 2**i).cos() for i in range(1, size + 1)), acb(1))
        return self._substituted(expr)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Ball:
        power, ball = self.ball(exponent), self.ball(base)
        if (power.is_exact() and power.contains_integer()) or base.is_number:
            return ball**power
        if not _real(ball).real >= 0:
            raise _Unknown
        return ball**power

    def _substituted(self, expr: sp.Expr) -> Ball:
        """Any other function is left to SymPy, which may know its exact value at the point."""
        if not isinstance(expr, sp.Function | sp.Max | sp.Min) or expr.has(sp.Sum, sp.Product):
            raise _Unknown
        spend(2000, "the expression is too long to evaluate")
        try:
            value = expr.xreplace(self.point)
        except (TypeError, ValueError, ZeroDivisionError) as error:
            raise _Unknown from error
        if value == expr:
            raise _Unknown
        return self.ball(value)


def _real(ball: Ball) -> Ball:
    if not ball.imag.is_zero():
        raise _Unknown
    return ball
