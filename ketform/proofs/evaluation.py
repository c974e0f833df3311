"""The value of a formula: roughly on whole arrays, or to any precision at one point.

No code is generated from a formula. The rough reading gives NaN wherever rounding could mislead
it (near a pole, at a tie, in a function that it does not know), and the exact one then decides.
"""

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from ketform.symbolic.budget import spend

_NEAR = 1e-9
_MAX_TERMS = 1 << 14
_MAX_ROWS = 1 << 10
_PER_TERM = 600


def _reciprocal(x: Any) -> Any:
    return np.where(np.abs(x) < _NEAR, np.nan, 1 / x)


def _settled(result: Any, gap: Any, whole: bool) -> Any:
    """A step function's result, unless its argument is within rounding of the step."""
    unsure = np.isnan(gap) | ((np.abs(gap) < _NEAR) & (not whole))
    return np.where(unsure, np.nan, result)


_SMOOTH: dict[Any, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.And: lambda *truths: reduce(np.minimum, truths),
    sp.Or: lambda *truths: reduce(np.maximum, truths),
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Max: lambda *values: reduce(np.maximum, values),
    sp.Not: lambda truth: 1 - truth,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tan: lambda x: np.sin(x) * _reciprocal(np.cos(x)),
    sp.cot: lambda x: np.cos(x) * _reciprocal(np.sin(x)),
    sp.exp: np.exp,
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.atan: np.arctan,
    sp.sinc: lambda x: np.sinc(x / np.pi),
    sp.log: lambda x: np.log(np.where(np.abs(x) < _NEAR, np.nan, x)),
    sp.Abs: np.abs,
    sp.re: np.real,
    sp.im: np.imag,
    sp.conjugate: np.conjugate,
}
_RELATIONS: dict[Any, Callable[..., Any]] = {
    sp.Eq: operator.eq,
    sp.KroneckerDelta: operator.eq,
    sp.Ne: operator.ne,
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
}


class Rough:
    """Formulas in floats, where each symbol is an exact number or an array."""

    def __init__(self, values: Mapping[sp.Symbol, Any]) -> None:
        self.values = values
        self.known: dict[sp.Basic, Any] = {s: np.asarray(v, float) for s, v in values.items()}

    def __call__(self, formula: sp.Basic) -> Any:
        with np.errstate(all="ignore"):
            return self.read(formula)

    def read(self, node: sp.Basic) -> Any:
        if node not in self.known:
            try:
                value = self.work_out(node)
            except (TypeError, ValueError, OverflowError):
                value = np.float64(np.nan)
            doubtful = not np.ndim(value) and np.isnan(value)
            self.known[node] = self.exactly(node) if doubtful else value
        return self.known[node]

    def exactly(self, node: sp.Basic) -> Any:
        """A part that has one value for the whole array, so that its doubt does not spread."""
        if any(np.ndim(self.values.get(symbol, ())) for symbol in node.free_symbols):
            return np.float64(np.nan)
        point = {symbol: sp.S.Zero + self.values[symbol] for symbol in node.free_symbols}
        if not isinstance(node, sp.Expr):
            truth = substituted(node, point)
            return np.float64(bool(truth) if truth in (sp.true, sp.false) else np.nan)
        value = complex(value_at(node, point))
        return np.complex128(value) if value.imag else np.float64(value.real)

    def work_out(self, node: sp.Basic) -> Any:
        if node in (sp.true, sp.false):
            return np.float64(bool(node))
        if node.is_Atom:
            return np.complex128(1j) if node is sp.I else np.float64(node)
        if isinstance(node, sp.Piecewise):
            result: Any = np.nan
            for branch, condition in reversed(node.args):
                truth = self.read(condition)
                result = _settled(np.where(truth == 1, self.read(branch), result), truth, True)
            return result
        if isinstance(node, sp.Sum | sp.Product):
            return self.series(node)
        args = [self.read(arg) for arg in node.args]
        if node.func in _SMOOTH:
            return _SMOOTH[node.func](*args)
        if node.is_Pow:
            return _power(node, *args)
        whole = all(arg.is_integer for arg in node.args)
        if node.func in _RELATIONS:
            return _settled(_RELATIONS[node.func](*args[:2]), args[0] - args[1], whole)
        if isinstance(node, sp.Mod) and whole:
            return np.mod(*args)
        if isinstance(node, sp.floor | sp.ceiling):
            dyadic = (node.args[0] * 2**52).expand().is_integer
            stairs = np.floor if isinstance(node, sp.floor) else np.ceil
            return _settled(stairs(args[0]), args[0] - np.rint(args[0]), bool(dyadic))
        if isinstance(node, sp.sign | sp.Heaviside) and np.isrealobj(args[0]):
            step = np.sign if isinstance(node, sp.sign) else np.heaviside
            return _settled(step(*args), args[0], bool(node.args[0].is_integer))
        if hasattr(node, "_imp_") and all(np.all(np.abs(arg) < 2.0**53) for arg in args):
            typed = (
                np.rint(value).astype(np.int64) if arg.is_integer else value
                for arg, value in zip(node.args, args, strict=True)
            )
            return node._imp_(*typed) * 1.0
        return _tabulated(node, args) if whole and any(map(np.ndim, args)) else np.float64(np.nan)

    def series(self, node: sp.Sum | sp.Product) -> Any:
        index, low, high = node.limits[-1]
        body = node.func(node.function, *node.limits[:-1]) if node.limits[1:] else node.function
        indices = range(int(self.read(low)), int(self.read(high)) + 1)
        if not 0 <= indices.stop - indices.start <= _MAX_TERMS:
            return np.float64(np.nan)
        terms = (Rough({**self.values, index: i}).read(body) for i in indices)
        if isinstance(node, sp.Sum):
            return reduce(operator.add, terms, np.float64(0))
        return reduce(operator.mul, terms, np.float64(1))


def _tabulated(node: sp.Basic, args: list[Any]) -> Any:
    """Any function of integers that take few values over an array, from its exact values."""
    table = np.stack(np.broadcast_arrays(*args), axis=-1)
    if not np.all(np.abs(table) < _MAX_TERMS):
        return np.float64(np.nan)
    rows, places = np.unique(np.rint(table), axis=0, return_inverse=True)
    if len(rows) > _MAX_ROWS:
        return np.float64(np.nan)
    values = np.array([complex(value_at(node.func(*map(sp.Integer, row)), {})) for row in rows])
    return (values if values.imag.any() else values.real)[places.ravel()]


def _power(node: sp.Pow, base: Any, exponent: Any) -> Any:
    if not node.base.is_number and not node.exp.is_nonnegative:
        base = np.where(np.abs(base) < _NEAR, np.nan, base)
    if node.exp.is_integer or (np.isrealobj(base) and np.all(base >= 0)):
        return base**exponent
    return (base + 0j) ** exponent


def substituted(formula: sp.Expr, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A formula with exact values put in, and with sums and products of known length written out.

    It is NaN where SymPy refuses the values.
    """

    def put(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
        if not node.has(sp.Sum, sp.Product):
            return node.xreplace(values)
        if not isinstance(node, sp.Sum | sp.Product):
            return node.func(*(put(arg, values) for arg in node.args))
        index, *ends = node.limits[-1]
        low, high = (put(end, values) for end in ends)
        body = node.func(node.function, *node.limits[:-1]) if node.limits[1:] else node.function
        if not (low.is_Integer and high.is_Integer and -1 <= high - low < _MAX_TERMS):
            outer = {symbol: value for symbol, value in values.items() if symbol != index}
            return node.func(put(body, outer), (index, low, high))
        spend(_PER_TERM * int(high - low + 1), "a sum has too many terms")
        terms = (put(body, {**values, index: sp.Integer(i)}) for i in range(low, high + 1))
        return sp.Add(*terms) if isinstance(node, sp.Sum) else sp.Mul(*terms)

    try:
        return put(formula, point)
    except (TypeError, ValueError, ZeroDivisionError):
        return sp.nan


def value_at(formula: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], digits: int = 30) -> sp.Expr:
    """A formula's value to so many digits, or NaN if it has no finite value there."""
    try:
        number = substituted(formula, point).evalf(digits, maxn=2 * digits + 100)
        parts = number.as_real_imag()
    except (TypeError, ValueError, ZeroDivisionError):
        return sp.nan
    return number if all(part.is_Number and part.is_finite for part in parts) else sp.nan
