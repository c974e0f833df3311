"""A circuit as text, with its blocks kept whole.

Wire w is row 2w + 1 of the picture; the rows between hold the edges of boxes and the stems of
controls. Each operation is a shape, some centred text for each of its rows, and goes in the first
column where those rows are free.
"""

import html
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import sympy as sp
from rich.cells import cell_len

from ketform.circuits.captions import caption, full_caption, printable, value_caption
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Fourier,
    Gate,
    Loop,
    Op,
    Permutation,
    Power,
    Qubits,
    Size,
    Span,
)
from ketform.circuits.transforms import own_qubits, support
from ketform.circuits.wiring import Wiring
from ketform.errors import KetformError, brief

Shape = dict[int, str]

MAX_OPERATIONS = 200
MAX_WIRES = 32
MAX_WIRES_UNCUT = 1024
_MAX_CAPTION = 56


class Drawing(str):
    """Text that shows as itself at a prompt and in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        style = (
            "font-family:'DejaVu Sans Mono',Menlo,Consolas,monospace;font-size:13px;"
            "line-height:1.15;white-space:pre;overflow-x:auto;background:none;color:inherit"
        )
        return f'<pre style="{style}">{html.escape(self)}</pre>'


def draw(
    registers: Mapping[str, Size],
    ops: Sequence[Op],
    *,
    width: int = 100,
    limit: int | None = MAX_OPERATIONS,
) -> Drawing:
    """The first `limit` operations, folded at `width` characters. Qubit 0 is on top.

    >>> draw({"q": 2}, [Gate("h", (0,)), Gate("x", (1,), controls=(0,)), Fourier((0, 1))])
                     ┌─────┐
    q[0] ──┤H├───●───┤     ├──
                 │   │ QFT │
    q[1] ───────┤X├──┤     ├──
                     └─────┘
    """
    for name, value in (("width", width), ("limit", 1 if limit is None else limit)):
        if type(value) is not int or value < 1:
            raise KetformError("draw", f"the {name} is {brief(value)}", "Give a positive integer")
    wiring = Wiring(registers, MAX_WIRES_UNCUT if limit is None else MAX_WIRES)
    columns: list[Shape] = []
    free = [0] * (2 * len(wiring.wires) + 1)
    phases = []
    for op in islice(ops, limit):
        shape = _shape(op, wiring)
        if not shape:
            phases.append(value_caption(op.angles[0]) if isinstance(op, Gate) else caption(op))
            continue
        column = max(free[row] for row in shape)
        if column == len(columns):
            columns.append({})
        columns[column].update(shape)
        for row in shape:
            free[row] = column + 1
    parts = list(_pages(columns, wiring, width))
    if phases:
        parts.append(printable("global phase: " + " + ".join(phases), max(width, 40)))
    if limit is not None and len(ops) > limit:
        parts.append(f"… and {len(ops) - limit:,} more operation(s); draw(limit=None) shows all")
    return Drawing("\n\n".join(parts))


def _shape(op: Op, wiring: Wiring) -> Shape:
    if isinstance(op, Checkpoint):
        return {row: "┊" if row else caption(op) for row in range(2 * len(wiring.wires) + 1)}
    ones, zeros, targets = _roles(op)
    text = caption(op)
    if isinstance(op, Gate) and op.name == "gphase" and ones and not isinstance(ones[-1], Span):
        ones, targets, text = ones[:-1], ones[-1:], text.replace("Phase", "P", 1)
    if isinstance(op, Loop) and (layer := _layer(op)) is not None:
        targets, text = (layer,), caption(op.body[0])
        if sp.Tuple(*getattr(op.body[0], "angles", ())).has(op.index):
            text += f" on each {value_caption(op.index)}"
    lines = wiring.lines(targets)
    named = (ones, zeros) if _is_sprawling(op, targets) else (ones, zeros, targets)
    if not all(map(wiring.is_plain, named)) or set(lines) & set(wiring.lines(ones + zeros)):
        lines, text = wiring.lines(ones + zeros + targets), _spelt_out(op, wiring)
        return _tile(lines[0], text) if len(lines) == 1 else _box(lines, text, False)
    dots = {2 * w + 1: dot for qs, dot in ((ones, "●"), (zeros, "○")) for w in wiring.lines(qs)}
    if not lines:
        shape = {max(dots): f"{dots[max(dots)]} {text}"} if dots else {}
    elif isinstance(op, Gate) and op.name == "swap" and len(lines) == 2:
        shape = {2 * line + 1: "×" for line in lines}
    elif len(lines) == 1 and isinstance(op, Gate | Loop):
        shape = _tile(lines[0], text)
    else:
        shape = _box(lines, text, lines != sorted(lines) and _has_order(op), dots)
    return _with_stem({**dots, **shape})


def _roles(op: Op) -> tuple[Qubits, Qubits, Qubits]:
    """An operation's controls, open controls and targets."""
    if isinstance(op, Gate):
        return op.controls, op.open_controls, op.targets
    if isinstance(op, Controlled):
        return op.controls, op.open_controls, _touched(op.body)
    return (), (), own_qubits(op) or _touched((op,))


def _is_sprawling(op: Op, targets: Qubits) -> bool:
    """Whether a block's body has several symbolic runs of qubits, which have no short name."""
    symbolic = len(targets) > 1 and any(not isinstance(qubit, int) for qubit in targets)
    return symbolic and isinstance(op, Controlled | Power | Conjugation) and not _has_order(op)


def _has_order(op: Op) -> bool:
    """Whether an operation's caption depends on the order of its targets."""
    if isinstance(op, Controlled | Power):
        return len(op.body) == 1 and _has_order(op.body[0])
    if isinstance(op, Gate):
        return op.dense is not None or bool(op.controls + op.open_controls)
    return isinstance(op, Fourier | Permutation)


def _touched(ops: Sequence[Op]) -> Qubits:
    """The qubits of a body, with a loop over a register counted as that register."""
    if len(ops) == 1 and _has_order(ops[0]):
        return support(ops)
    layers = [_layer(op) if isinstance(op, Loop) else None for op in ops]
    rest = support(op for op, layer in zip(ops, layers, strict=True) if layer is None)
    qubits = (*dict.fromkeys(filter(None, layers)), *rest)
    return tuple(sorted(qubits)) if all(isinstance(q, int) for q in qubits) else qubits


def _layer(loop: Loop) -> Span | None:
    """The run of qubits of a loop that puts a one-qubit gate on each in turn."""
    qubits = own_qubits(loop.body[0]) if len(loop.body) == 1 else ()
    if len(qubits) != 1 or not isinstance(loop.body[0], Gate) or isinstance(qubits[0], Span):
        return None
    start = qubits[0] - loop.index
    return None if start.has(loop.index) or not loop.body[0].targets else Span(start, loop.count)


def _spelt_out(op: Op, wiring: Wiring) -> str:
    """A caption that names its qubits, for an operation on part of a bundle."""
    if isinstance(op, Loop):
        body = [_spelt_out(inner, wiring) for inner in op.body[:2]]
        scope = f"for {value_caption(op.index)} < {value_caption(op.count)}"
        return f"{scope}: " + "; ".join(body + ["…"] * (len(op.body) > 2))
    ones, zeros, targets = _roles(op)
    names = [wiring.names(ones), "not " * bool(zeros) + wiring.names(zeros), wiring.names(targets)]
    return f"{full_caption(op)} {', '.join(filter(None, names))}"


def _tile(line: int, text: str) -> Shape:
    return {2 * line + 1: f"┤{printable(text, _MAX_CAPTION)}├"}


def _box(lines: list[int], text: str, numbered: bool, dots: Shape | None = None) -> Shape:
    """A box across some wires. A wire that only passes behind it is not joined to it."""
    text = printable(text, _MAX_CAPTION)
    top, bottom = 2 * min(lines) + 1, 2 * max(lines) + 1
    ports = {2 * line + 1: str(i) if numbered else "" for i, line in enumerate(lines)}
    marks = {**{row: dot for row, dot in (dots or {}).items() if top < row < bottom}, **ports}
    margin = max(map(len, marks.values()))
    inside = (margin + cell_len(text) + 2) | 1
    shape = {top - 1: f"┌{'─' * inside}┐", bottom + 1: f"└{'─' * inside}┘"}
    for row in range(top, bottom + 1):
        middle = _centred(text if row == (top + bottom) // 2 else "", inside - margin, " ")
        left, right = "┤├" if row in marks else "┆┆" if row % 2 else "││"
        shape[row] = left + marks.get(row, "").ljust(margin) + middle + right
    return shape


def _with_stem(shape: Shape) -> Shape:
    """A shape with its parts joined by a vertical line."""
    if not shape:
        return shape
    top, bottom = min(shape), max(shape)
    joined = {row: shape.get(row, "┼" if row % 2 else "│") for row in range(top, bottom + 1)}
    for row, text in shape.items():
        if row % 2 == 0 and top < row < bottom and text[0] in "┌└":
            half = len(text) // 2
            joined[row] = text[:half] + ("┴" if text[0] == "┌" else "┬") + text[half + 1 :]
    return joined


def _centred(text: str, width: int, fill: str) -> str:
    spare = width - cell_len(text)
    return fill * (spare // 2) + text + fill * (spare - spare // 2)


def _pages(columns: list[Shape], wiring: Wiring, width: int) -> Iterator[str]:
    """The columns, in runs that fit the width."""
    labels, fills = [""], [" "]
    for line, wire in enumerate(wiring.wires):
        labels += [wire.label, ""]
        fills += ["━" if wiring.is_bundle(line) else "─", " "]
    margin = max(map(cell_len, labels))
    pages: list[list[tuple[Shape, int]]] = [[]]
    used = 0
    for column in columns:
        size = (max(map(cell_len, column.values())) | 1) + 2
        if pages[-1] and margin + 3 + used + size > width:
            pages.append([])
            used = 0
        pages[-1].append((column, size))
        used += size
    for page in pages:
        rows = []
        for row, (label, fill) in enumerate(zip(labels, fills, strict=True)):
            start = "…" if row % 2 and page is not pages[0] else fill
            end = "…" if row % 2 and page is not pages[-1] else fill
            body = "".join(_centred(column.get(row, ""), size, fill) for column, size in page)
            rows.append(f"{' ' * (margin - cell_len(label))}{label} {start}{body}{end}".rstrip())
        yield "\n".join(rows).strip("\n")
