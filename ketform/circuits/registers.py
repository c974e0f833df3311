"""Registers, and the reading of qubit arguments."""

import operator
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ketform.circuits.angles import check_depth
from ketform.circuits.operations import Qubit, Qubits, Size, Span
from ketform.errors import KetformError, brief

MAX_QUBITS = 1_000_000
_MAX_LIST_DEPTH = 32
_NEVER_WHOLE = (sp.Float, sp.I, sp.core.function.AppliedUndef)


@dataclass(frozen=True)
class Register:
    """A named run of qubits, lowest bit first. Index, slice and loop over it as over a list.

    >>> key = Register("key", 2, 3)
    >>> key[0], key[::-1], len(key)
    (2, [4, 3, 2], 3)
    """

    name: str
    start: Size
    size: Size

    def _range(self) -> range:
        if isinstance(self.start, int) and isinstance(self.size, int):
            return range(self.start, self.start + self.size)
        raise KetformError(
            f"register {self.name!r}",
            "it has a symbolic size or place, so Python cannot count through it",
            "Pass the register whole, read its .size, or use Circuit.loop",
        )

    def __len__(self) -> int:
        return self.size if isinstance(self.size, int) else len(self._range())

    def __iter__(self) -> Iterator[Qubit]:
        return iter(run(self.start, self.size) if isinstance(self.size, int) else self._range())

    def __add__(self, other: Iterable[Qubit]) -> list[Qubit]:
        return [*wires(self), *(wires(other) if isinstance(other, Register) else other)]

    def __radd__(self, other: Iterable[Qubit]) -> list[Qubit]:
        return [*other, *wires(self)]

    def __getitem__(self, index: Any) -> Any:
        operation = f"register {self.name!r}"
        if isinstance(index, slice):
            return self._slice(index, operation)
        index = as_integer(index, operation, "index")
        place = index + self.size if isinstance(index, int) and index < 0 else index
        if _surely(place < 0) or _surely(place >= self.size):
            raise KetformError(
                operation,
                f"index {brief(index)} is out of range for {self.size} qubit(s)",
                f"Use an index from 0 to {self.size - 1}",
            )
        return plain(self.start + place)

    def _slice(self, index: slice, operation: str) -> list[Qubit]:
        ends = [x if x is None else as_integer(x, operation, "index") for x in _parts(index)]
        if ends[2] == 0:
            raise KetformError(operation, "the step of the slice is 0", "Give another step")
        if isinstance(self.size, int) and all(x is None or isinstance(x, int) for x in ends):
            return list(self)[slice(*ends)]
        step = 1 if ends[2] is None else ends[2]
        if step not in (1, -1):
            raise KetformError(
                operation, "a symbolic slice needs a step of 1 or -1", "Use Circuit.loop"
            )
        defaults = (0, self.size) if step == 1 else (self.size - 1, -1)
        first, last = (
            default if x is None else x + self.size if isinstance(x, int) and x < 0 else x
            for x, default in zip(ends[:2], defaults, strict=True)
        )
        size = plain((last - first) * step)
        if isinstance(size, int) and size > MAX_QUBITS:
            raise KetformError(operation, f"the slice has {brief(size)} qubits", "Take fewer")
        return list(run(self.start + first, size, step))


def _parts(index: slice) -> tuple[Any, Any, Any]:
    return index.start, index.stop, index.step


def _surely(claim: Any) -> bool:
    return claim is True or claim is sp.true


def plain(value: Size) -> Size:
    """A SymPy integer as an int; anything else as it is."""
    return int(value) if isinstance(value, sp.Integer) else value


def run(start: Size, size: Size, step: int = 1) -> Qubits:
    """`size` qubits from `start`: listed if the size is known, else as one `Span`."""
    start, size = plain(start), plain(size)
    if not isinstance(size, int):
        return (Span(start, size, step),)
    if isinstance(start, int):
        return tuple(range(start, start + step * size, step))
    return tuple(plain(start + step * i) for i in range(size))


def wires(register: Register) -> Qubits:
    """A register as the tuple of qubits that operations hold."""
    return run(register.start, register.size)


def width(qubits: Qubits) -> Size:
    """How many qubits a tuple stands for."""
    return plain(sum(q.size if isinstance(q, Span) else 1 for q in qubits))


def as_integer(value: Any, operation: str, what: str) -> Size:
    """Check that a value is an integer, or an expression that may be one."""
    if type(value) is int:
        return value
    if isinstance(value, sp.Basic):
        check_depth(value, operation, what)
    if isinstance(value, sp.Expr) and not value.is_Matrix and value.free_symbols:
        if value.is_integer is not False and not value.has(*_NEVER_WHOLE):
            return value
    elif not isinstance(value, bool):
        try:
            return operator.index(value)
        except TypeError:
            pass
    raise KetformError(
        operation,
        f"the {what} {brief(value)} is not an integer",
        "Give an int or an integer SymPy symbol",
    )


def is_collection(value: Any) -> bool:
    """Whether a value can be looped over. An array of no dimensions only claims that."""
    return isinstance(value, Iterable) and getattr(value, "ndim", None) != 0


def as_qubits(value: Any, operation: str, depth: int = 0) -> Qubits:
    """A qubit, a register, or a list of those, as a flat tuple."""
    if type(value) is int:
        return (value,)
    if isinstance(value, Register):
        return wires(value)
    if isinstance(value, Span):
        return (value,)
    if isinstance(value, str | bytes | set | frozenset | dict):
        raise KetformError(
            operation,
            f"the qubits {brief(value)} are a {type(value).__name__}",
            "Give an int, a list of ints, or a register such as circuit['key']",
        )
    if not is_collection(value):
        return (as_integer(value, operation, "qubit"),)
    if depth > _MAX_LIST_DEPTH:
        raise KetformError(operation, "the list of qubits is nested too deep", "Give a flat list")
    qubits: list[Qubit] = []
    for item in value:
        qubits += (item,) if type(item) is int else as_qubits(item, operation, depth + 1)
        if len(qubits) > MAX_QUBITS:
            raise KetformError(
                operation,
                f"{brief(value)} is out of range: no circuit has over {MAX_QUBITS:,} qubits",
                "Give the circuit's qubits",
            )
    return tuple(qubits)


def check_qubits(qubits: Qubits, num_qubits: Size, operation: str) -> None:
    """Refuse qubits that are out of range or used twice.

    Symbolic qubits are refused when that is certain, and are checked again once they are bound.
    """
    for qubit in qubits:
        if isinstance(qubit, int) and isinstance(num_qubits, int):
            outside = not 0 <= qubit < num_qubits
        elif isinstance(qubit, Span):
            qubit = qubit.start + (qubit.size - 1 if qubit.step == 1 else 0)  # its highest
            outside = _surely(sp.expand(qubit - num_qubits) >= 0)
        else:
            outside = _surely(qubit < 0) or _surely(sp.expand(qubit - num_qubits) >= 0)
        if outside:
            raise KetformError(
                operation,
                f"qubit {brief(qubit)} is out of range for a circuit of {num_qubits} qubit(s)",
                f"Use a qubit from 0 to {num_qubits - 1}",
            )
    if len(set(qubits)) < len(qubits):
        twice = next(q for q, count in Counter(qubits).items() if count > 1)
        raise KetformError(operation, f"qubit {twice} is used twice", "Give distinct qubits")
