"""The state table, as text, in a terminal's colours, and as HTML."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np
import sympy as sp

from ketform.display import escape, inputs, markup
from ketform.display.colours import phase_hex
from ketform.display.formulas import is_larger
from ketform.display.inputs import Array, Registers
from ketform.display.rows import AMPLITUDE_HEADS, Row, decimal, exact_row, number_row, typeset
from ketform.display.selection import likeliest, noise_floor
from ketform.errors import brief

PREVIEW_AMPLITUDES = 1 << 22
_WHOLE = 16  # A state this small keeps its rows of zeros.
_RANKED_EXACTLY = 256
_MAX_REGISTERS = 6
_BAR_CELLS = 12
_BAR_PIXELS = 120


class StateTable:
    """What `state_table` and `counts_table` return.

    `print` gives plain text, `show` adds colour in a terminal, and a notebook shows HTML.
    """

    def __init__(
        self,
        heads: Sequence[str],
        rows: Sequence[Row],
        registers: Registers,
        signed: Sequence[str] = (),
        note: str = "",
    ) -> None:
        if len(registers) > _MAX_REGISTERS:
            registers = {"q": sum(registers.values())}
        named = len(registers) > 1 or bool(signed)
        names = [escape.terminal(name, 20) for name in registers] if named else []
        self._heads = ["outcome", *names, "bits", *heads]
        self._rows = rows
        self._note = note
        self._longest = max((row.length or 0 for row in rows), default=0) or 1
        self._cells = []
        for row in rows:
            parts = list(zip(inputs.split(row.outcome, registers), registers.items(), strict=True))
            values = [inputs.to_signed(x, n) if name in signed else x for x, (name, n) in parts]
            bits = " ".join(f"{x:0{n}b}" for x, (_, n) in reversed(parts))
            labels = [brief(x, 40) for x in (row.outcome, *values[: len(names)])]
            self._cells.append([*labels, escape.terminal(bits, 130), *row.cells])

    def show(self) -> None:
        """Print the table, with its bars coloured by phase if the terminal has colours."""
        from rich.console import Console

        console = Console()
        if console.is_jupyter:
            import_module("IPython.display").display(self)
            return
        with console.capture() as coloured:
            console.print(self, soft_wrap=True)
        print(coloured.get(), end="")

    def __repr__(self) -> str:
        return "\n".join((text + bar).rstrip() for text, bar, _ in self._lines())

    def __rich_console__(self, console: Any, options: Any) -> Iterator[Any]:
        from rich.text import Text

        for text, bar, style in self._lines():
            yield Text.assemble(text, (bar, style)) if bar else Text(text.rstrip(), style)

    def _columns(self) -> list[int]:
        """The columns that have something in them, apart from rows of zeros."""
        every = range(len(self._heads))
        lit = [cells for row, cells in zip(self._rows, self._cells, strict=True) if row.length != 0]
        return [i for i in every if not lit or any(cells[i] for cells in lit)]

    def _lines(self) -> Iterator[tuple[str, str, str]]:
        """Each line's text, its bar, and the style of the bar or else of the line."""
        from rich.cells import cell_len

        table = [self._heads, *self._cells]
        widths = {i: max(cell_len(cells[i]) for cells in table) for i in self._columns()}

        def line(cells: Sequence[str]) -> str:
            return "".join(
                " " * (w - cell_len(cells[i])) + cells[i] + "  " for i, w in widths.items()
            )

        yield line(self._heads), "", "bold"
        for row, cells in zip(self._rows, self._cells, strict=True):
            whole, eighths = divmod(round(8 * _BAR_CELLS * (row.length or 0) / self._longest), 8)
            bar = "█" * whole + " ▏▎▍▌▋▊▉"[eighths].strip()
            yield line(cells), bar, phase_hex(row.phase) if bar else "dim" * (row.length == 0)
        if self._note:
            yield self._note, "", "dim"

    def _repr_html_(self) -> str:
        columns = self._columns()
        right = "text-align:right;white-space:nowrap"
        head = f"font-weight:600;border-bottom:{markup.RULE}"
        heads = [escape.html(self._heads[i]) for i in columns] + [""]
        lines = ["".join(markup.cell(text, right, head, name="th") for text in heads)]
        for row, cells in zip(self._rows, self._cells, strict=True):
            look = [right, markup.MONOSPACE, *(["opacity:.4"] if row.length == 0 else [])]
            texts = {i: escape.html(typeset(cells[i])) for i in columns}
            if row.phase is not None:
                texts[len(cells) - 3] += _arrow(row.phase)
            line = "".join(markup.cell(text, *look) for text in texts.values())
            lines.append(line + markup.cell(self._bar(row)))
        note = markup.tag("div", escape.html(self._note), markup.FAINT, "padding:3px 10px")
        return markup.card(markup.table(lines) + (note if self._note else ""))

    def _bar(self, row: Row) -> str:
        if not row.length:
            return ""
        width = max(1.0, _BAR_PIXELS * row.length / self._longest)
        shape = f"width:{width:.1f}px;height:12px;border-radius:2px"
        return markup.tag("div", "", shape, f"background:{phase_hex(row.phase)}")


def _arrow(phase: float) -> str:
    turn = f"transform:rotate({-np.degrees(phase):.0f}deg);color:{phase_hex(phase)}"
    return markup.tag(
        "span", "➜", "display:inline-block;margin-left:6px;font-size:16px;line-height:1", turn
    )


def state_table(
    state: Any,
    *,
    registers: Mapping[str, Any] | None = None,
    rows: int = 32,
    signed: str | Iterable[str] = (),
) -> StateTable:
    """The `rows` likeliest outcomes of a state. Bars are magnitudes, coloured by phase.

    The registers named in `signed` are read as two's complement. An exact state stays exact;
    one with symbols, or with over 256 amplitudes that are not 0, shows its first rows instead.

    >>> state_table([0.6, -0.8j])
    outcome  bits         amplitude  direction  magnitude  probability
          0     0  0.6000 + 0.0000i       0.0°     0.6000       0.3600  █████████
          1     1  0.0000 - 0.8000i     -90.0°     0.8000       0.6400  ████████████
    """
    vector = inputs.read_vector(state, "state_table")
    sizes = inputs.read_registers(registers, state, inputs.qubits_in(vector), "state_table")
    names = _signed(signed, sizes, "state_table")
    limit = inputs.read_integer(rows, 1, None, "rows", "state_table")
    found, note = (_exact_rows if vector.dtype == object else _number_rows)(vector, limit)
    return StateTable(AMPLITUDE_HEADS, found, sizes, names, note)


def preview(state: Any, registers: Mapping[str, Any] | None = None, rows: int = 16) -> StateTable:
    """A state's table at a bounded cost: a large state is read only in part."""
    vector = inputs.read_vector(state, "state_table")
    if vector.size <= PREVIEW_AMPLITUDES:
        return state_table(state, registers=registers, rows=rows)
    sizes = inputs.read_registers(registers, state, inputs.qubits_in(vector), "state_table")
    found, _ = _number_rows(vector[:PREVIEW_AMPLITUDES], rows)
    note = (
        f"Only the first {PREVIEW_AMPLITUDES:,} of {vector.size:,} outcomes were read. "
        "Ask for the state's table to read them all."
    )
    return StateTable(AMPLITUDE_HEADS, found, sizes, note=note)


def counts_table(
    counts: Mapping[Any, Any],
    *,
    registers: Mapping[str, Any] | None = None,
    rows: int = 32,
    signed: str | Iterable[str] = (),
) -> StateTable:
    """The `rows` most frequent outcomes of a run. Bars are grey, since counts have no phase.

    >>> counts_table({0: 250, 3: 750})
    outcome  bits  count  frequency
          0    00    250     0.2500  ████
          3    11    750     0.7500  ████████████
    """
    seen, width = inputs.read_counts(counts, "counts_table")
    sizes = inputs.read_registers(registers, counts, width, "counts_table", at_least=True)
    limit = inputs.read_integer(rows, 1, None, "rows", "counts_table")
    total = sum(seen.values())
    shown = sorted(heapq.nsmallest(limit, seen, key=lambda x: (-seen[x], x)))
    found = [Row(x, (f"{seen[x]:,.12g}", decimal(seen[x] / total)), seen[x]) for x in shown]
    note = ""
    if len(seen) > limit:
        rest = decimal(1 - sum(seen[x] for x in shown) / total)
        note = f"{len(seen) - limit:,} more outcome(s), with frequency {rest} in all."
    names = _signed(signed, sizes, "counts_table")
    return StateTable(("count", "frequency"), found, sizes, names, note)


def _signed(signed: Any, registers: Registers, operation: str) -> list[str]:
    names = signed if isinstance(signed, list | tuple | set) else [signed]
    return [inputs.check_register(name, registers, operation) for name in names]


def _number_rows(vector: Array, limit: int) -> tuple[list[Row], str]:
    amplitudes = inputs.read_numbers(vector, "state_table")
    shown, present = likeliest(amplitudes, limit)
    values = {x: complex(amplitudes[x]) for x in shown}
    if amplitudes.size <= min(limit, _WHOLE):
        return [number_row(x, values.get(x, 0)) for x in range(amplitudes.size)], ""
    note = f"The other {amplitudes.size - present:,} outcome(s) have amplitude 0."
    if present > limit:
        total = float(np.vdot(amplitudes, amplitudes).real)
        rest = total - sum(abs(z) ** 2 for z in values.values())
        mass = decimal(rest) if rest > 10 * noise_floor(amplitudes) else "near 0"
        note = f"{present - limit:,} more outcome(s), with probability {mass} in all."
    return [number_row(x, z) for x, z in values.items()], note * (len(shown) < amplitudes.size)


def _exact_rows(vector: Array, limit: int) -> tuple[list[Row], str]:
    present = {x: sp.S.One * entry for x, entry in enumerate(vector) if entry != 0}
    ranked = list(present)[: max(limit, _RANKED_EXACTLY)]
    values = {x: _value(present[x]) for x in ranked}
    known = len(ranked) == len(present) and None not in values.values()
    if known:
        ranked.sort(key=lambda x: -round(abs(values[x] or 0), 14))
    shown = range(vector.size) if vector.size <= min(limit, _WHOLE) else sorted(ranked[:limit])
    rows = [exact_row(x, present.get(x, sp.S.Zero), values.get(x, 0)) for x in shown]
    if len(present) > limit:
        return rows, f"{len(present) - limit:,} {'more' if known else 'later'} outcome(s)."
    rest = vector.size - len(rows)
    return rows, f"The other {rest:,} outcome(s) have amplitude 0." if rest else ""


def _value(amplitude: sp.Expr) -> complex | None:
    if is_larger(amplitude, 400) or amplitude.free_symbols:
        return None
    z = complex(inputs.read_numbers(np.array([amplitude], dtype=object), "state_table")[0])
    # SymPy evaluates a zero in disguise to a number of about 1e-125 with no correct digit.
    return 0 if abs(z) < 1e-100 and amplitude.is_Add else z
