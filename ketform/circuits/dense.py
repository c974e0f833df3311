"""The matrix of a `unitary` gate: checked once, then frozen."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform.circuits.angles import check_depth, exact, exact_entry
from ketform.errors import KetformError

_TOLERANCE = 1e-9


class Dense:
    """A unitary matrix, held as a read-only array or, if it was given so, as SymPy entries."""

    __slots__ = ("_hash", "entries")

    def __init__(self, entries: NDArray[np.complex128] | sp.ImmutableMatrix) -> None:
        if isinstance(entries, np.ndarray):
            entries = np.ascontiguousarray(entries + 0.0)  # a copy, with no negative zeros
            entries.flags.writeable = False
        self.entries: Any = entries
        self._hash = hash(entries.tobytes() if isinstance(entries, np.ndarray) else entries)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Dense) or self._hash != other._hash:
            return False
        return bool(np.all(self.entries == other.entries))

    def __reduce__(self) -> tuple[Any, ...]:
        return Dense, (self.entries,)

    def __repr__(self) -> str:
        return f"Dense({self.entries.shape[0]}×{self.entries.shape[0]})"

    @property
    def symbols(self) -> set[sp.Symbol]:
        return set(getattr(self.entries, "free_symbols", ()))

    def array(self) -> NDArray[np.complex128]:
        """The entries as numbers. They must hold no symbols."""
        if isinstance(self.entries, np.ndarray):
            return self.entries
        return np.array(self.entries.evalf(17).tolist(), dtype=np.complex128)

    def exact(self) -> sp.ImmutableMatrix:
        """The entries with no floats. Entries read as decimals are unitary only to rounding."""
        if isinstance(self.entries, np.ndarray):
            return sp.ImmutableMatrix([[exact_entry(x) for x in row] for row in self.entries])
        return self.entries.applyfunc(exact)

    def adjoint(self) -> "Dense":
        if isinstance(self.entries, np.ndarray):
            return Dense(self.entries.conj().T)
        real = {s: sp.Dummy(real=True) for s in self.symbols if not s.is_real}
        return Dense(self.entries.xreplace(real).H.xreplace({d: s for s, d in real.items()}))

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Dense":
        if self.symbols.isdisjoint(values):
            return self
        entries = self.entries.xreplace(values)
        return Dense(entries) if entries.free_symbols else as_dense(entries, None, "bind")


def as_dense(matrix: Any, num_qubits: int | None, operation: str) -> Dense:
    """Check that a matrix is unitary and of the size for its qubits."""
    remedy = "Give a square array of numbers, or a SymPy matrix"
    if _holds_range(matrix, 2):  # NumPy would write it out, however long.
        raise KetformError(operation, "the matrix is not a table of numbers", remedy)
    try:
        array = np.array(matrix.tolist() if isinstance(matrix, sp.MatrixBase) else matrix)
    except (TypeError, ValueError) as error:
        raise KetformError(operation, "the matrix is not a rectangular array", remedy) from error
    if num_qubits is not None and array.shape != (2**num_qubits,) * 2:
        raise KetformError(
            operation,
            f"the matrix has shape {array.shape}, but acts on {num_qubits} qubit(s)",
            f"Give a 2^{num_qubits} × 2^{num_qubits} matrix",
        )
    if array.dtype.kind in "iufc":
        dense = Dense(array.astype(np.complex128))
    elif array.dtype.kind == "O":
        dense = Dense(sp.ImmutableMatrix([[_entry(x, operation) for x in row] for row in array]))
    else:
        raise KetformError(operation, "the matrix entries are not numbers", remedy)
    _check_unitary(dense, operation)
    return dense


def _holds_range(value: Any, depth: int) -> bool:
    if depth and isinstance(value, list | tuple):
        return any(_holds_range(item, depth - 1) for item in value)
    return isinstance(value, range)


def _entry(value: Any, operation: str) -> sp.Expr:
    if isinstance(value, numbers.Number):
        value = sp.sympify(value, strict=True)
    if not isinstance(value, sp.Expr) or value.is_Matrix:
        raise KetformError(
            operation, "a matrix entry is not a number", "Give numbers or SymPy expressions"
        )
    check_depth(value, operation, "matrix entry")
    return value


def _check_unitary(dense: Dense, operation: str) -> None:
    """A matrix with symbols is checked at three points here, and again when they are bound."""
    symbols = sorted(dense.symbols, key=str)
    for trial in range(3 if symbols else 1):
        point = {
            s: sp.Integer(trial + i + 1) if s.is_integer else sp.Rational(3 + 2 * trial, 11 + i)
            for i, s in enumerate(symbols)
        }
        try:
            array = (Dense(dense.entries.xreplace(point)) if symbols else dense).array()
        except TypeError:
            array = np.full((1, 1), np.nan, dtype=np.complex128)
        if not np.isfinite(array).all():
            raise KetformError(operation, "the matrix holds NaN or infinity", "Give finite entries")
        error = np.abs(array.conj().T @ array - np.eye(len(array))).max()
        if not error <= _TOLERANCE:
            raise KetformError(
                operation,
                f"the matrix is not unitary: U†U differs from the identity by {error:.2g}",
                "Give a unitary matrix, to full precision",
            )
