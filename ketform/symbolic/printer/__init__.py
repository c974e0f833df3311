"""The printer: formulas as a person would write them.

An expression is read into the exact ring, which factors it, and is written out again with conjugate
exponentials paired into sines and cosines, doubling products as `sincd`, and the phase in front.
"""

import sympy as sp

from ketform.symbolic.budget import Budget, current_budget, within
from ketform.symbolic.printer.angles import write_angle
from ketform.symbolic.printer.length import length
from ketform.symbolic.printer.writer import Writer
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.nodes import linear, read
from ketform.symbolic.sinc import sincd

__all__ = ["tidy"]

_SLACK = 2
"""The printer's own form is taken if it is at most this many operations longer than the given."""

_MOST = 3_000_000
"""The most steps that tidying one expression takes, however large the budget."""


def tidy(expr: sp.Expr, budget: Budget | None = None) -> sp.Expr:
    """An equal expression, as short as is found. If the work is too much, it is the same one.

    >>> x = sp.Symbol("x", real=True)
    >>> tidy((1 - sp.cos(x)) / 2), tidy(1 + sp.exp(2 * sp.I * x) + 2 * sp.exp(sp.I * x))
    (sin(x/2)**2, 4*exp(I*x)*cos(x/2)**2)
    >>> tidy(sp.cos(x / 2) * sp.cos(x / 4) * sp.cos(x / 8)), tidy(sp.sin(5 * sp.asin(sp.S(1) / 4)))
    (sincd(3, x), 61/64)
    """
    expr = sp.S.One * expr
    if expr.is_Atom or expr.has(sp.nan, sp.zoo):
        return expr
    with budget or current_budget() as current:
        try:
            result = within(min(_MOST, current.left / 2), lambda: _tidy(expr))
        except (ZeroDivisionError, RecursionError):
            result = None
    return expr if result is None else result


def _tidy(expr: sp.Expr) -> sp.Expr:
    if expr.is_Atom:
        return expr
    prepared = expr.xreplace({part: _inside(part) for part in _opaque(expr, {})})
    node = read(prepared)
    ring = Ring([node])
    written = Writer(ring).write(ring.evaluate(node))
    shortest = min(prepared, expr, key=length)
    return written if length(written) <= length(shortest) + _SLACK else shortest


def _opaque(expr: sp.Expr, seen: dict[sp.Expr, bool]) -> list[sp.Expr]:
    """The outermost parts that are not sums, products or whole powers."""
    if expr in seen:
        return []
    seen[expr] = True
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return [part for arg in expr.args for part in _opaque(arg, seen)]
    return [expr]


def _inside(part: sp.Expr) -> sp.Expr:
    """A part that the ring takes as a letter, with its own arguments tidied."""
    if part.func is sincd:
        size, angle = part.args
        return sincd(size, min(write_angle(linear(angle)), angle, key=length))
    if part.is_Pow or part.func is sp.Abs:
        inner = _tidy(part.args[0]) if part.args[0].has(sp.Function) else part.args[0]
        return part if inner == part.args[0] else part.func(inner, *part.args[1:])
    if part.func is sp.Piecewise:
        return sp.Piecewise(*((_tidy(value), condition) for value, condition in part.args))
    return part
