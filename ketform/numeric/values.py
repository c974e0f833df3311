"""The caller's values: checking them, and evaluating angles at one point or at many."""

import math
import operator
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ketform.circuits.angles import Angle, as_angle, exact, to_float
from ketform.circuits.binding import exact_value, match_values
from ketform.errors import KetformError, brief
from ketform.numeric import memory
from ketform.numeric.bits import Array

_Formula: TypeAlias = Callable[[Mapping[sp.Symbol, Any]], Any]

_LARGEST_ANGLE = 2.0**14
"""A float above this is off by more than 1e-12, so such an angle is evaluated exactly."""

_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    sp.Pow: np.power,
    sp.Abs: np.abs,
    sp.exp: np.exp,
    sp.log: np.log,
    sp.sin: np.sin,
    sp.cos: np.cos,
    sp.tan: np.tan,
    sp.asin: np.arcsin,
    sp.acos: np.arccos,
    sp.atan: np.arctan,
    sp.atan2: np.arctan2,
    sp.tanh: np.tanh,
}
_JUST_REAL = sp.Dummy(real=True).assumptions0.keys()


@dataclass(frozen=True)
class Values:
    """Checked values. In a sweep, `points` is its length and some values are arrays that long."""

    given: Mapping[sp.Symbol, Any]
    points: int | None
    operation: str

    def at(self, symbol: sp.Symbol, point: int) -> Any:
        value = self.given[symbol]
        return value[point] if isinstance(value, np.ndarray) else value

    def select(self, points: Any) -> "Values":
        """The sweep over some of the points: a slice, or an array of indices."""
        given = {s: v[points] if isinstance(v, np.ndarray) else v for s, v in self.given.items()}
        count = next(len(v) for v in given.values() if isinstance(v, np.ndarray))
        return Values(given, count, self.operation)

    def exactly(self, angle: sp.Expr, point: int) -> sp.Expr:
        """An angle at one point, with every number read exactly."""
        numbers = {s: exact_value(s, self.at(s, point), self.operation) for s in angle.free_symbols}
        bound = exact(angle).xreplace(numbers)
        return sp.S.Zero + as_angle(bound, self.operation, f"angle {brief(angle)} =")


@dataclass(frozen=True)
class Angles:
    """The number for each symbolic angle: a float, or an array with one for each of `rows`."""

    values: Values = field(default_factory=lambda: Values({}, None, "simulate"))
    numbers: Mapping[sp.Expr, Any] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return self.values.points or 1

    def __call__(self, angle: Angle) -> Any:
        if isinstance(angle, float):
            return angle
        number = self.numbers.get(angle)
        return to_float(angle) if number is None else number

    def select(self, rows: slice) -> "Angles":
        if self.values.points is None:
            return self
        numbers = {a: x[rows] if np.ndim(x) else x for a, x in self.numbers.items()}
        return Angles(self.values.select(rows), numbers)


class Evaluator:
    """Evaluates a fixed set of symbolic angles in floating point. No code is generated."""

    def __init__(self, angles: Iterable[sp.Expr]) -> None:
        self._formulas = {angle: _compile(angle) for angle in angles}

    def __call__(self, values: Values) -> Angles:
        """Where floats overflow, leave the reals or lose digits, exact arithmetic decides."""
        if not self._formulas:
            return Angles(values)
        floats = {symbol: _floats(value) for symbol, value in values.given.items()}
        numbers = {}
        with np.errstate(all="ignore"):
            for angle, formula in self._formulas.items():
                number = formula(floats)
                if isinstance(number, np.ndarray):
                    number = number.copy()
                    for point in np.flatnonzero(~(abs(number) < _LARGEST_ANGLE)):
                        number[point] = to_float(values.exactly(angle, int(point)))
                elif not abs(number) < _LARGEST_ANGLE:
                    number = to_float(values.exactly(angle, 0))
                numbers[angle] = number
        return Angles(values, numbers)


def _compile(expression: sp.Expr) -> _Formula:
    if expression.is_Symbol:
        return operator.itemgetter(expression)
    if expression.is_number:
        constant = _floats(expression)
        return lambda floats: constant
    function = _FUNCTIONS.get(expression.func)
    if function is None:
        symbols = expression.free_symbols
        return lambda floats: math.nan * sum(floats[s] for s in symbols)
    parts = [_compile(argument) for argument in expression.args]
    return lambda floats: function(*[part(floats) for part in parts])


def _floats(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.array([_floats(x) for x in value]) if value.dtype == object else value + 0.0
    try:
        return float(value)
    except (TypeError, OverflowError):
        return math.nan


def read_values(
    parameters: Collection[sp.Symbol], values: Any, operation: str, *, complete: bool = True
) -> Values:
    """Check that each value is a real number, or a list of them as long as the others."""
    given: dict[sp.Symbol, Any] = {}
    lengths: dict[int, sp.Symbol] = {}
    for symbol, value in match_values(parameters, values, operation, complete=complete).items():
        if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
            given[symbol] = _column(symbol, value, operation)
            lengths.setdefault(len(given[symbol]), symbol)
        else:
            given[symbol] = _number(symbol, value, operation)
    if len(lengths) > 1:
        raise KetformError(
            operation,
            "the sweep's arrays differ in length: "
            + ", ".join(f"{symbol} has {length}" for length, symbol in lengths.items()),
            "Give arrays of one length, or single numbers",
        )
    return Values(given, next(iter(lengths), None), operation)


def _number(symbol: sp.Symbol, value: Any, operation: str) -> Angle:
    number = as_angle(value, operation, f"value of {symbol.name}")
    if not isinstance(number, float) and number.free_symbols:
        raise KetformError(
            operation,
            f"the value of {symbol.name} is {brief(number)}, which is not a number",
            "Give a number, or put the expression in with Circuit.bind first",
        )
    if not symbol.assumptions0.keys() <= _JUST_REAL:
        exact_value(symbol, number, operation)
    return number


def _column(symbol: sp.Symbol, value: Any, operation: str) -> Array:
    if isinstance(value, range | np.ndarray):  # Either may be far larger than what it stores.
        size = (value.stop - value.start) // value.step if type(value) is range else np.size(value)
        memory.require(8 * size, f"the sweep of {symbol.name}", operation, "Sweep fewer points")
    if hasattr(value, "compressed") and value.mask.any():
        raise KetformError(
            operation, f"some values of {symbol.name} are masked", "Drop them with compressed()"
        )
    try:
        array = np.array(value)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim != 1:
        raise KetformError(
            operation,
            f"the values of {symbol.name} are not a flat list",
            "Give a 1-D array with one value for each point; flatten a grid with ravel()",
        )
    if array.dtype.kind not in "iuf" or (not isinstance(value, np.ndarray) and _rounded(array)):
        return np.array([_number(symbol, x, operation) for x in value], dtype=object)
    if array.dtype.kind == "f":
        array = array.astype(np.float64)
    if len(array):
        # A declaration that fails anywhere fails at an extreme, at zero or at a fraction.
        with np.errstate(invalid="ignore"):
            suspects = (array, abs(array), array % 1, array % 2)
        for point in {int(pick(x)) for x in suspects for pick in (np.argmin, np.argmax)}:
            _number(symbol, array[point], operation)
    return array


def _rounded(array: Array) -> bool:
    """Whether making an array of a list may have rounded large integers."""
    return array.dtype.kind == "f" and bool((abs(array) >= 2**53).any())
