"""Checks on the arguments of a run, other than its values."""

import operator
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ketform.circuits.circuit import Circuit
from ketform.circuits.outcomes import read_outcome
from ketform.errors import KetformError, brief
from ketform.numeric.bits import Array

_THREADS_PER_CORE = 8
"""More threads than this gain nothing, and each one holds its own scratch space."""


def read_dtype(dtype: Any, operation: str) -> np.dtype[Any]:
    try:
        found: np.dtype[Any] | None = np.dtype(dtype)
    except (TypeError, ValueError):
        found = None
    if found is None or found not in (np.complex64, np.complex128):
        raise KetformError(
            operation,
            f"the dtype {brief(dtype)} is not supported",
            "Use numpy.complex128 or numpy.complex64",
        )
    return found


def read_count(value: Any, least: int, what: str, operation: str) -> int:
    """An integer from `least` up."""
    try:
        count = -1 if isinstance(value, bool) else operator.index(value)
    except TypeError:
        count = -1
    if not least <= count < 2**63:
        raise KetformError(
            operation, f"{what} is {brief(value)}", f"Give an integer from {least} to 2^63 − 1"
        )
    return count


def read_threads(threads: Any, operation: str) -> int:
    """The most threads to use: by default, one for each core that the process may run on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if threads is None:
        return cores or 1
    return min(read_count(threads, 1, "threads", operation), _THREADS_PER_CORE * (cores or 1))


def read_switch(value: Any, what: str, operation: str) -> bool:
    """True or False. Text such as "False" would otherwise count as true."""
    if not isinstance(value, int | np.bool_):
        raise KetformError(operation, f"{what} is {brief(value)}", "Give True or False")
    return bool(value)


def read_seed(seed: Any, operation: str) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise KetformError(
            operation,
            f"the seed {brief(seed)} cannot be used",
            "Give a non-negative int, a NumPy Generator or None",
        ) from error


def read_initial(initial: Any, registers: Mapping[str, int], operation: str) -> int | Array:
    """The initial state: the index of a basis state, or the caller's own checked amplitudes."""
    if initial is None:
        return 0
    if isinstance(initial, int | np.integer | str | Mapping):
        parts = read_outcome(Circuit(**registers), initial, operation, complete=False)
        if all(isinstance(value, int) for value in parts.values()):
            return sum(value << register.start for register, value in parts.items())
    n = sum(registers.values())
    try:
        array = np.asarray(initial)
        if array.dtype.kind == "O" and not any(isinstance(x, str | bytes) for x in array.flat):
            array = array.astype(np.complex128)
    except (TypeError, ValueError):
        array = np.array(None)
    if array.dtype.kind not in "iufc":
        raise KetformError(
            operation,
            f"the initial state {brief(initial)} is not an array of numbers",
            "Give amplitudes, a State, or an outcome such as 5 or '101'",
        )
    if array.shape not in ((1 << n,), (1 << n, 1)):
        raise KetformError(
            operation,
            f"the initial state has shape {array.shape}, but the circuit has {n} qubit(s)",
            f"Give a flat array of 2^{n} amplitudes",
        )
    array = array.reshape(-1)
    pieces = (array[i : i + 8192].astype(complex, copy=False) for i in range(0, len(array), 8192))
    norm = sum(np.vdot(piece, piece).real for piece in pieces) ** 0.5
    if not np.isfinite(norm) and not np.isfinite(array).all():
        raise KetformError(
            operation, "the initial state holds NaN or infinity", "Give finite amplitudes"
        )
    if not abs(norm - 1) <= (1e-4 if array.dtype in (np.float32, np.complex64) else 1e-8):
        raise KetformError(
            operation,
            f"the initial state is not normalised: its norm is {norm:.10g}",
            "Divide it by numpy.linalg.norm of it",
        )
    return array
