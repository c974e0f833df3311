"""A titled list of fields: how verdicts, results and reports show themselves."""

import html
import numbers
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any, Literal

import numpy as np
import sympy as sp

from ketform.display import escape, markup
from ketform.display.formulas import formula_text, number_text
from ketform.errors import brief

_COLOURS = {"good": "#2a9d5c", "bad": "#d9484a", "unsure": "#d99a1e", None: "#6f86c9"}
_MAX_ITEMS = 16
_MAX_LINES = 24
_MAX_TEXT = 400


def value_text(value: Any, depth: int = 2) -> str:
    """Any value on one short line.

    >>> value_text({"x": 0.1 + 0.2, "items": (1, 2)})
    'x = 0.3, items = [1, 2]'
    """
    if isinstance(value, np.generic) or (isinstance(value, np.ndarray) and value.ndim == 0):
        value = value.item()
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return formula_text(value, _MAX_TEXT)
    if isinstance(value, float | complex):
        return number_text(value, 12 if isinstance(value, float) and abs(value) >= 1e5 else 6)
    if isinstance(value, numbers.Integral):
        return brief(value, _MAX_TEXT)
    if not isinstance(value, Mapping | list | tuple | set | frozenset | np.ndarray):
        return escape.terminal(value, _MAX_TEXT)
    if depth == 0:
        return "…"
    items = [value_text(item, depth - 1) for item in islice(value, _MAX_ITEMS)]
    if isinstance(value, Mapping):
        values = (value_text(item, depth - 1) for item in value.values())
        items = [f"{key} = {item}" for key, item in zip(items, values, strict=False)]
    if len(value) > _MAX_ITEMS:
        items.append(f"… {len(value) - _MAX_ITEMS:,} more")
    text = ", ".join(items)
    if isinstance(value, Mapping):
        return escape.terminal((text or "none") if depth == 2 else f"{{{text}}}", _MAX_TEXT)
    return escape.terminal(f"[{text}]", _MAX_TEXT)


class Fields:
    """A title, labelled values and numbered notes. Values that are None are left out.

    A notebook typesets `latex` under the title, so users' names in it must be escaped.

    >>> print(Fields("Best found", {"value": 7, "items": [0, 2], "bound": None}).text())
    Best found
      value  7
      items  [0, 2]
    """

    def __init__(
        self,
        title: str,
        rows: Mapping[str, Any] | Iterable[tuple[str, Any]] = (),
        tone: Literal["good", "bad", "unsure"] | None = None,
        notes: Sequence[Any] = (),
        latex: str | None = None,
    ) -> None:
        pairs = rows.items() if isinstance(rows, Mapping) else rows
        self._title = escape.terminal(title, _MAX_TEXT)
        self._latex = latex
        self._colour = _COLOURS[tone]
        self._rows = [
            (escape.terminal(label, 40), value_text(value))
            for label, value in islice(pairs, 2 * _MAX_LINES)
            if value is not None
        ]
        self._notes = [value_text(note) for note in notes[:_MAX_LINES]]
        self._rest = f"… and {len(notes) - _MAX_LINES:,} more" if len(notes) > _MAX_LINES else ""

    def text(self) -> str:
        width = max((len(label) for label, _ in self._rows), default=0)
        lines = [f"{label:<{width}}  {value}" for label, value in self._rows]
        lines += [f"{i}. {note}" for i, note in enumerate(self._notes, 1)]
        formula = self._latex and escape.terminal(self._latex)
        return "\n  ".join(filter(None, [self._title, formula, *lines, self._rest]))

    def html(self) -> str:
        top = "vertical-align:baseline"
        parts = [
            markup.tag("div", escape.html(self._title), "font-weight:600;padding:2px 10px"),
            markup.table(
                markup.cell(escape.html(label), markup.FAINT, top, "white-space:nowrap")
                + markup.cell(escape.html(value), markup.MONOSPACE, top, "overflow-wrap:anywhere")
                for label, value in self._rows
            ),
        ]
        if self._latex:
            formula = f"$${html.escape(self._latex)}$$"
            parts.insert(1, markup.tag("div", formula, "padding:0 10px"))
        if self._notes:
            items = "".join(f"<li>{escape.html(note)}</li>" for note in self._notes)
            parts.append(markup.tag("ol", items, "margin:4px 0;padding:0 10px 0 32px"))
        if self._rest:
            parts.append(markup.tag("div", self._rest, markup.FAINT, "padding:0 10px"))
        return markup.card(
            "".join(parts),
            f"border-left:3px solid {self._colour};padding:4px 2px;width:fit-content",
            "background:rgba(128,128,128,.07);border-radius:0 4px 4px 0",
        )


class Shown:
    """A mixin that shows an object's `_fields()` in a terminal, in IPython and in a notebook."""

    __slots__ = ()

    def __init_subclass__(cls, **options: Any) -> None:
        # IPython would otherwise prefer a subclass's own `__repr__` to an inherited method.
        super().__init_subclass__(**options)
        cls._repr_pretty_ = cls._repr_pretty_  # type: ignore[method-assign]

    def _fields(self) -> Fields:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._fields().text()

    def _repr_html_(self) -> str:
        return self._fields().html()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
