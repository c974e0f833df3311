"""Reading the distribution that counts are compared with."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.arguments import as_outcome
from ketform.circuits.binding import exact_value
from ketform.errors import KetformError, brief

_MAX_LISTED_BITS = 10
_TOLERANCE = 1e-5
_REMEDY = "Give probabilities, not amplitudes: an array, a mapping from outcome, or a formula"


def expected_probabilities(
    expected: Any,
    width: int,
    seen: Sequence[int],
    outcome: sp.Symbol | None,
    values: Mapping[str, float],
    operation: str,
) -> dict[int, float]:
    """The probability of each outcome of `width` bits. Those left out have probability 0.

    A formula on many bits is evaluated only at the outcomes `seen`, which fix the distance.
    """
    whole = True
    if isinstance(expected, sp.Expr) and not expected.is_Matrix:
        whole = width <= _MAX_LISTED_BITS
        outcomes = list(range(2**width) if whole else seen)
        expected = _evaluate(expected, outcomes, outcome, values, operation)
    elif isinstance(expected, Mapping):
        outcomes = [_outcome(x, width, operation) for x in expected]
        if len(set(outcomes)) < len(outcomes):
            raise KetformError(operation, "an outcome is given twice", "Give each outcome once")
        expected = list(expected.values())
    else:
        outcomes = None
    numbers = _as_probabilities(expected, whole, operation)
    if outcomes is not None:
        return dict(zip(map(int, outcomes), numbers.tolist(), strict=True))
    if len(numbers) != 2**width:
        raise KetformError(
            operation,
            f"there are {len(numbers)} probabilities for {width} qubit(s)",
            f"Give 2^{width}, or name the register that they belong to",
        )
    kept = range(len(numbers)) if width <= 2 * _MAX_LISTED_BITS else seen
    return {x: float(numbers[x]) for x in kept}


def _outcome(key: Any, width: int, operation: str) -> int:
    try:
        return as_outcome(key, width, operation)
    except KetformError:
        raise KetformError(
            operation,
            f"{brief(key)} is not an outcome of {width} qubit(s)",
            "Give ints or bit strings as keys, and name the register that they belong to",
        ) from None


def _as_probabilities(expected: Any, whole: bool, operation: str) -> Any:
    try:
        given = np.asarray(expected)
        numbers = None if given.dtype.kind in "SU" else given.astype(complex).ravel()
    except (TypeError, ValueError):
        numbers = None
    if numbers is None:
        raise KetformError(operation, "the expected values are not numbers", _REMEDY)
    if not (abs(numbers - abs(numbers)) <= _TOLERANCE).all():
        raise KetformError(operation, "an expected value is negative, complex or NaN", _REMEDY)
    total = numbers.real.sum()
    if total > 1 + _TOLERANCE or (whole and total < 1 - _TOLERANCE):
        raise KetformError(operation, f"the expected values add up to {total:.6g}", _REMEDY)
    return abs(numbers)


def _evaluate(
    formula: sp.Expr,
    outcomes: Sequence[int],
    outcome: sp.Symbol | None,
    values: Mapping[str, float],
    operation: str,
) -> list[sp.Expr]:
    """The formula at each outcome. Values go in exactly, so that removable singularities hold."""
    name = getattr(outcome, "name", outcome)
    given = {
        s: exact_value(s, values[s.name], operation)
        for s in formula.free_symbols
        if s.name in values and s.name != name
    }
    free = formula.free_symbols - set(given)
    if len(free) > 1 or (name is not None and any(s.name != name for s in free)):
        raise KetformError(
            operation,
            f"the formula has the symbols {', '.join(sorted(s.name for s in free))}",
            "Substitute all but the outcome",
        )
    formula = formula.subs(given)
    return [formula.subs(dict.fromkeys(free, sp.Integer(x))).doit().evalf() for x in outcomes]
