"""Which line of a drawing carries which qubits."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from ketform.circuits.captions import printable, value_caption
from ketform.circuits.operations import Qubit, Qubits, Size, Span
from ketform.circuits.registers import plain

_TYPICAL_SIZE = 1000


@dataclass(frozen=True)
class Wire:
    """One qubit of a register, or a bundle of all of them."""

    register: str
    start: Size
    size: Size
    index: int | None

    @property
    def label(self) -> str:
        if self.index is None:
            return f"{self.register} /{value_caption(self.size)}"
        return self.register if self.size == 1 else f"{self.register}[{self.index}]"


class Wiring:
    """The wires of some registers. One of symbolic size is a bundle, as are the largest if need be.

    Symbolic qubits are placed by giving every size one large value, and loop indices the value 1.
    """

    def __init__(self, registers: Mapping[str, Size], max_wires: int) -> None:
        if len(registers) > max_wires:
            registers = {"qubits": sum(registers.values())}
        apart = {name: size for name, size in registers.items() if isinstance(size, int)}
        while sum(apart.values()) + len(registers) - len(apart) > max_wires:
            del apart[max(apart, key=apart.__getitem__)]
        self._sizes = sp.Tuple(*registers.values()).free_symbols
        self.wires: list[Wire] = []
        start: Size = 0
        for name, size in registers.items():
            indices = range(apart[name]) if name in apart else [None]
            self.wires += [Wire(printable(name, 20), start, size, i) for i in indices]
            start = plain(start + size)
        self._firsts = [self._typical(w.start + (w.index or 0)) for w in self.wires]

    def _typical(self, qubit: Qubit) -> int:
        if isinstance(qubit, int):
            return qubit
        values = {
            s: sp.Integer(_TYPICAL_SIZE if s in self._sizes else 1) for s in qubit.free_symbols
        }
        value = qubit.xreplace(values)
        return int(value) if value.is_Rational else 0

    def _line(self, qubit: Qubit) -> int:
        return max(0, bisect_right(self._firsts, self._typical(qubit)) - 1)

    def lines(self, qubits: Iterable[Qubit]) -> list[int]:
        """The wires that qubits lie on, in order of first use."""
        found: list[int] = []
        for qubit in qubits:
            if isinstance(qubit, Span):
                first, last = (self._line(end) for end in _ends(qubit))
                found += range(first, last + qubit.step, qubit.step)
            else:
                found.append(self._line(qubit))
        return list(dict.fromkeys(found))

    def is_bundle(self, line: int) -> bool:
        return self.wires[line].index is None

    def is_plain(self, qubits: Qubits) -> bool:
        """Whether the wires say it all: each run is single wires or whole bundles, in order."""
        for first, last in _runs(qubits):
            if any(getattr(x, "free_symbols", set()) - self._sizes for x in (first, last)):
                return False
            low, high = self.wires[self._line(first)], self.wires[self._line(last)]
            if low.index is None and first - low.start != 0:
                return False
            if high.index is None and last - high.start - high.size + 1 != 0:
                return False
        return True

    def names(self, qubits: Qubits) -> str:
        """Qubits by register and index, such as "q[0], key[1…n - 1]"."""
        parts = []
        for first, last in islice(_runs(qubits), 5):
            low, high = self.wires[self._line(first)], self.wires[self._line(last)]
            begin, end = value_caption(first - low.start), value_caption(last - high.start)
            if first == last:
                parts.append(f"{low.register}[{begin}]")
            elif last - first == 1:
                parts.append(f"{low.register}[{begin}], {high.register}[{end}]")
            elif low.start == high.start:
                parts.append(f"{low.register}[{begin}…{end}]")
            else:
                parts.append(f"{low.register}[{begin}]…{high.register}[{end}]")
        return ", ".join(parts if len(parts) < 5 else [*parts[:3], "…"])


def _ends(qubit: Qubit) -> tuple[Size, Size]:
    if isinstance(qubit, Span):
        return plain(qubit.start), plain(qubit.start + qubit.step * (qubit.size - 1))
    return qubit, qubit


def _runs(qubits: Qubits) -> list[tuple[Size, Size]]:
    """The first and last qubit of each run of consecutive ones."""
    runs: list[tuple[Size, Size]] = []
    for qubit in qubits:
        first, last = _ends(qubit)
        if runs and getattr(qubit, "step", 1) == 1 and first - runs[-1][1] == 1:
            first = runs.pop()[0]
        runs.append((first, last))
    return runs
