"""Checking the states, counts and formulas that tables and plots are given."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform.errors import KetformError, brief

Array = NDArray[Any]
Registers = dict[str, int]

_STATE = "Give a State, 2^n amplitudes, or a SymPy vector"


def read_integer(value: Any, low: int, high: int | None, what: str, operation: str) -> int:
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if whole and low <= int(value) and (high is None or int(value) <= high):
        return int(value)
    allowed = f"of at least {low}" if high is None else f"from {low} to {high}"
    raise KetformError(operation, f"{what} is {brief(value)}", f"Give an integer {allowed}")


def read_vector(state: Any, operation: str) -> Array:
    """A state as a flat array, not copied. An exact state is an array of SymPy objects."""
    try:
        if isinstance(state, sp.MatrixBase) and 1 in state.shape:
            array = np.array(state.flat(), dtype=object)
        else:
            array = np.asarray(state)
    except (ValueError, TypeError):
        array = np.asarray(None)
    if array.ndim == 2 and 1 in array.shape:
        array = array.reshape(-1)
    exact = array.dtype == object and all(
        isinstance(entry, sp.Expr | numbers.Number) for entry in array.flat
    )
    if array.ndim != 1 or not (exact or array.dtype.kind in "iufc"):
        remedy = "Simulate the circuit first" if hasattr(state, "count_ops") else _STATE
        raise KetformError(operation, f"{brief(state)} is not a state", remedy)
    if array.size < 2 or array.size & (array.size - 1):
        raise KetformError(operation, f"the state has {array.size} amplitude(s)", _STATE)
    return array


def read_amplitudes(state: Any, operation: str) -> Array:
    """A state as a flat array of floating-point numbers."""
    return read_numbers(read_vector(state, operation), operation)


def read_numbers(values: Any, operation: str) -> Array:
    """An array of finite numbers. Exact ones are evaluated."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        array = np.asarray(None)
    if array.dtype == object:
        evaluated = [evaluate(entry, operation) for entry in array.flat]
        array = np.array(evaluated, dtype=complex).reshape(array.shape)
    if array.dtype.kind not in "iufc":
        raise KetformError(operation, f"{brief(values)} does not hold numbers", "Give numbers")
    if not np.isfinite(array.sum()):
        raise KetformError(operation, "a value is NaN or infinite", "Give finite numbers")
    return array if array.dtype.kind in "fc" else array.astype(float)


def read_reals(values: Any, operation: str) -> Array:
    """A flat list of real numbers."""
    array = read_numbers(values, operation)
    if array.ndim != 1 or (array.dtype.kind == "c" and np.abs(array.imag).max(initial=0) > 1e-9):
        raise KetformError(
            operation,
            f"{brief(values)} is not a list of real numbers",
            "Give a flat list; for amplitudes, give their squared magnitudes",
        )
    return array.real


def evaluate(value: Any, operation: str) -> complex:
    """The value of a number, or of an expression with no symbols."""
    if isinstance(value, sp.Expr) and value.free_symbols:
        names = ", ".join(sorted(str(symbol) for symbol in value.free_symbols))
        raise KetformError(
            operation, f"the value of {brief(names)} is missing", "Put values in with .subs"
        )
    try:
        if isinstance(value, sp.Expr | numbers.Number):
            return complex(value)  # type: ignore[arg-type]
    except (TypeError, OverflowError):
        pass
    raise KetformError(operation, f"{brief(value)} is not a number", "Give numbers")


def tabulate(formula: Any, symbol: Any, points: list[int], operation: str) -> Array:
    """A real formula at integer values of a symbol, by default its only one."""
    name = getattr(symbol, "name", symbol)
    free = [s for s in formula.free_symbols if name in (None, s.name)]
    free = free if len(free) == 1 else []
    values = [formula.subs(dict.fromkeys(free, sp.Integer(x))) for x in points]
    return read_reals(np.array(values, dtype=object), operation)


def read_counts(counts: Any, operation: str) -> tuple[dict[int, float], int]:
    """Counts by integer outcome, and the fewest qubits that hold them. Keys may be bit strings."""
    remedy = "Give a mapping from outcomes to counts, as State.sample returns"
    if not isinstance(counts, Mapping):
        raise KetformError(operation, f"{brief(counts)} is not a mapping", remedy)
    found: dict[int, float] = {}
    width = 1
    for key, count in counts.items():
        bits = key.replace(" ", "") if isinstance(key, str) else ""
        if bits and set(bits) <= {"0", "1"}:
            key, width = int(bits, 2), max(width, len(bits))
        if not isinstance(key, numbers.Integral) or int(key) < 0:
            raise KetformError(operation, f"{brief(key)} is not an outcome", remedy)
        number = count if type(count) is int else evaluate(count, operation)
        if number.imag or not 0 <= number.real < float("inf"):
            raise KetformError(operation, f"{brief(count)} is not a count", remedy)
        found[int(key)] = found.get(int(key), 0) + number.real
    if not any(found.values()):
        raise KetformError(operation, "there are no counts", remedy)
    return found, max(width, max(found).bit_length())


def read_registers(
    registers: Any, owner: Any, num_qubits: int, operation: str, *, at_least: bool = False
) -> Registers:
    """Sizes by name that add up to `num_qubits`: those given, else the owner's, else one."""
    if registers is None:
        registers = getattr(owner, "registers", None) or {"q": num_qubits}
    remedy = "Give sizes by name, lowest first, such as {'key': 3, 'value': 4}"
    if not isinstance(registers, Mapping):
        raise KetformError(operation, f"the registers are {brief(registers)}", remedy)
    sizes = {
        str(name): read_integer(
            size if isinstance(size, numbers.Integral) else getattr(size, "size", size),
            1,
            None,
            f"the size of {brief(name)}",
            operation,
        )
        for name, size in registers.items()
    }
    total = sum(sizes.values())
    if total < num_qubits or (total > num_qubits and not at_least):
        raise KetformError(
            operation, f"the registers have {total} qubit(s), but {num_qubits} are needed", remedy
        )
    return sizes


def check_register(name: Any, registers: Registers, operation: str) -> str:
    """The name of one of the registers."""
    name = getattr(name, "name", name)
    if isinstance(name, str) and name in registers:
        return name
    raise KetformError(
        operation, f"there is no register {brief(name)}", f"Use one of {brief(list(registers))}"
    )


def qubits_in(amplitudes: Array) -> int:
    return amplitudes.size.bit_length() - 1


def split(outcome: int, registers: Registers) -> list[int]:
    """An outcome's value in each register.

    >>> split(0b11001, {"key": 3, "value": 2})
    [1, 3]
    """
    values = []
    for size in registers.values():
        outcome, value = divmod(outcome, 1 << size)
        values.append(value)
    return values


def to_signed(value: int, size: int) -> int:
    """A register's value read as two's complement."""
    return value - (value >> (size - 1) << size)
