"""Which key qubits each of the caller's symbols stands for."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ketform.circuits.arguments import as_list, as_size, as_width
from ketform.circuits.operations import Size
from ketform.errors import KetformError, brief

_NUMBERED = re.compile(r"(.*?)(\d{1,9})[\]}]?")


@dataclass(frozen=True)
class Layout:
    """The key register. Each variable is the unsigned integer on its own run of qubits."""

    size: Size
    places: Mapping[Any, range]

    def runs(self) -> Mapping[Any, range]:
        """The qubits of each variable. With no symbols, the variables are the qubits' numbers."""
        return self.places or {q: range(q, q + 1) for q in range(self.size)}

    def widths(self) -> dict[Any, int]:
        return {name: len(run) for name, run in self.places.items()}

    def assignment(self, key: int) -> dict[Any, int]:
        """A key as the value of each variable."""
        places = self.runs()
        return {name: key >> run.start & (1 << len(run)) - 1 for name, run in places.items()}


def is_variable(value: Any) -> bool:
    return isinstance(value, sp.Symbol | sp.Indexed)


def variables_in(values: Iterable[Any]) -> set[Any]:
    """The symbols in those of the values that are SymPy objects. x[0] counts as one symbol."""
    found: set[Any] = set()
    pending: list[Any] = []
    for source in values:
        if isinstance(source, sp.MatrixBase):
            pending += source.values()
        elif isinstance(source, sp.Basic):
            pending.append(source)
    seen = set()
    while pending:
        value = pending.pop()
        if is_variable(value):
            found.add(value)
        elif value not in seen:
            seen.add(value)
            pending += value.args
    return found


def read_layout(keys: Any, sources: Iterable[Any], operation: str) -> Layout:
    """`keys` is a list of bit symbols, a dict from integer symbol to width, or a number of qubits.

    For a number, the variables are found among the symbols of `sources`.
    """
    if isinstance(keys, Mapping):
        widths = [(name, as_width(bits, operation)) for name, bits in keys.items()]
    elif isinstance(keys, Iterable | sp.MatrixBase) and getattr(keys, "ndim", None) != 0:
        widths = [(name, 1) for name in as_list(keys, operation, "variables")]
    else:
        symbols = variables_in(sources)
        if is_variable(keys) and keys in symbols:
            return Layout(1, {keys: range(1)})
        return _infer(as_size(keys, operation, "number of key qubits"), symbols, operation)
    places: dict[Any, range] = {}
    size = 0
    for name, bits in widths:
        if not is_variable(name):
            raise KetformError(
                operation, f"the variable {brief(name)} is not a symbol", "Use sympy.symbols"
            )
        if name in places:
            raise KetformError(operation, f"the variable {name} is listed twice", "List it once")
        places[name] = range(size, size + bits)
        size += bits
    if not places:
        raise KetformError(operation, "no variables were given", "List at least one")
    return Layout(as_width(size, operation, "number of key qubits"), places)


def _infer(size: Size, symbols: Collection[Any], operation: str) -> Layout:
    """A lone symbol, or a lone integer among others, is the whole key. Otherwise all are bits.

    A symbol that is numbered like one of the qubits, such as x0, is a bit even when alone.
    """
    if not symbols:
        return Layout(size, {})
    if not isinstance(size, int):
        raise KetformError(
            operation,
            f"an expression cannot be spread over {size} qubits, a symbolic number",
            "Give a number of qubits, or a list of (coefficient, [key qubits])",
        )
    integers = [symbol for symbol in symbols if symbol.is_integer]
    names = {symbol: _split(symbol) for symbol in integers or symbols}
    if len(names) == 1:
        ((symbol, (_, q)),) = names.items()
        return Layout(size, {symbol: range(q, q + 1) if 0 <= q < size else range(size)})
    if len(names) == size and len({symbol.is_real for symbol in names}) == 1:
        ordered = sorted(names, key=names.__getitem__)
        return Layout(size, {symbol: range(q, q + 1) for q, symbol in enumerate(ordered)})
    numbers = {q for _, q in names.values()}
    one_stem = len({stem for stem, _ in names.values()}) == 1 and len(numbers) == len(names)
    if one_stem and min(numbers) >= 0 and max(numbers) < size:
        return Layout(size, {symbol: range(q, q + 1) for symbol, (_, q) in names.items()})
    raise KetformError(
        operation,
        f"it is not clear which of {brief(sorted(symbols, key=str))} are the {size} key qubit(s)",
        f"List the bits in qubit order, as [x, y], or give an integer its width, as {{k: {size}}}",
    )


def _split(symbol: Any) -> tuple[str, int]:
    """A name such as x12 as its stem and its number, which is −1 if it has none."""
    found = _NUMBERED.fullmatch(str(symbol))
    return (found[1], int(found[2])) if found else (str(symbol), -1)
