"""Checks of plain arguments: whole numbers, choices, lists and outcomes."""

import numbers
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.operations import Size
from ketform.circuits.registers import MAX_QUBITS, as_integer, is_collection
from ketform.errors import KetformError, brief


def as_whole(value: Any, operation: str, what: str, least: int = 0, most: int | None = None) -> int:
    """An int from `least` to `most`."""
    span = f"of at least {least}" if most is None else f"from {least} to {brief(most)}"
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or number < least or (most is not None and number > most):
        raise KetformError(operation, f"the {what} is {brief(value)}", f"Give an int {span}")
    return number


def as_width(value: Any, operation: str, what: str = "number of qubits", least: int = 1) -> int:
    """A number of qubits that must be known now."""
    return as_whole(value, operation, what, least, MAX_QUBITS)


def as_size(value: Any, operation: str, what: str = "number of qubits", least: int = 1) -> Size:
    """A number of qubits, which may be symbolic."""
    size = as_integer(value, operation, what)
    return as_width(size, operation, what, least) if isinstance(size, int) else size


def as_level(value: Any, operation: str, what: str) -> float:
    """A number strictly between 0 and 1."""
    if (isinstance(value, numbers.Real) or getattr(value, "is_Number", False)) and 0 < value < 1:
        return float(value)
    raise KetformError(
        operation, f"the {what} is {brief(value)}", "Give a number strictly between 0 and 1"
    )


def as_flag(value: Any, operation: str, what: str) -> bool:
    """True or False, and not merely something with a truth value."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise KetformError(operation, f"{what} is {brief(value)}", "Give True or False")


def as_choice(value: Any, choices: Sequence[str], operation: str, what: str) -> str:
    if isinstance(value, str) and value in choices:
        return value
    listed = ", ".join(map(repr, choices))
    raise KetformError(operation, f"there is no {what} {brief(value)}", f"Use one of {listed}")


def as_list(value: Any, operation: str, what: str) -> list[Any]:
    """The items of an ordered collection. Text, sets and dicts are refused."""
    if isinstance(value, sp.MatrixBase) and 1 in value.shape:
        return list(value)
    unordered = isinstance(value, str | bytes | set | frozenset | Mapping)
    if unordered or not is_collection(value):
        raise KetformError(
            operation, f"the {what} must be a list, not {brief(value)}", "Give a list or an array"
        )
    # A narrow float keeps its type, which says how many of its digits were meant.
    widen = isinstance(value, np.ndarray) and value.dtype not in (np.float16, np.float32)
    return np.asarray(value).tolist() if widen else list(value)


def as_outcome(value: Any, n: Size, operation: str, what: str = "marked value") -> int:
    """An int or a bit string that fits n qubits."""
    if isinstance(value, str):
        if not value or set(value) - {"0", "1"} or (isinstance(n, int) and len(value) != n):
            raise KetformError(
                operation,
                f"the {what} {brief(value)} is not a string of {n} bits",
                "Give one 0 or 1 for each qubit, with qubit 0 on the right",
            )
        return int(value, 2)
    number = as_whole(value, operation, what)
    if isinstance(n, int) and number.bit_length() > n:
        raise KetformError(
            operation,
            f"the {what} {brief(number)} does not fit in {n} qubit(s)",
            f"Use at least {number.bit_length()} qubits",
        )
    return number


def as_outcomes(value: Any, n: Size, operation: str, what: str = "marked value") -> list[int]:
    """One outcome or a collection of them, each once and in rising order."""
    if isinstance(value, bytes | Mapping):
        raise KetformError(
            operation, f"{brief(value)} is not a list of outcomes", "Give ints or bit strings"
        )
    items = value if is_collection(value) and not isinstance(value, str) else [value]
    return sorted({as_outcome(item, n, operation, what) for item in items})
