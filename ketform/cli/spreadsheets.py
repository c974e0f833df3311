"""CSV text as spreadsheets save it, cut into cells."""

import csv
import io
import re
import unicodedata
from typing import NamedTuple

from ketform.cli.numerals import is_number
from ketform.errors import KetformError


class Line(NamedTuple):
    """A row's cells, and where it is in the file."""

    number: int
    cells: list[str]
    unit: str = "line"

    @property
    def place(self) -> str:
        return f"{self.unit} {self.number}"

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def read_sheet(text: str) -> tuple[list[Line], str]:
    """The rows that hold something, all of one width and with no empty margin; the delimiter.

    >>> lines, delimiter = read_sheet("Prices, 2024\\n;\\nvalue;weight;\\n1,5; 2;\\n")
    >>> lines[-1].place, lines[-1].cells, delimiter
    ('line 4', ['1,5', '2'], ';')
    """
    declared = re.match(r'\s*"?sep=(.)"?[^\w\n]*\n', text, re.IGNORECASE)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    # Commas and spaces also stand inside cells, so an earlier mark needs only half their fit.
    fits = {mark: _fit(_lines(text, mark)) for mark in (declared[1] if declared else "\t;|, ")}
    best = max((fit for mark, fit in fits.items() if mark != " "), default=0) or max(fits.values())
    delimiter = next(mark for mark, fit in fits.items() if 2 * fit >= best) if best else ","
    lines = _lines(text, delimiter)
    used = [i for line in lines for i, cell in enumerate(line.cells) if cell]
    if not used:
        raise KetformError("solve", "the file has no cells", "Check where it came from")
    first, end = min(used), max(used) + 1
    return [Line(n, (cells + [""] * end)[first:end]) for n, cells, _ in lines], delimiter


def transposed(lines: list[Line]) -> list[Line]:
    """The columns that hold something, as rows."""
    columns = enumerate(zip(*(line.cells for line in lines), strict=True), 1)
    return [Line(number, list(cells), "column") for number, cells in columns if any(cells)]


def _lines(text: str, delimiter: str) -> list[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [Line(reader.line_num, [_trimmed(cell) for cell in row]) for row in reader]
    except csv.Error as error:
        cause = f"line {reader.line_num} is not CSV ({error})"
        raise KetformError("solve", cause, "Check its quotation marks") from None
    return [line for line in lines if line.filled]


def _trimmed(cell: str) -> str:
    return unicodedata.normalize("NFC", cell).strip(" \t\n\xa0\u200b\u202f\u3000\ufeff")


def _fit(lines: list[Line]) -> int:
    """How many rows have several cells and a number among them."""
    return sum(len(line.cells) > 1 and any(map(is_number, line.cells)) for line in lines)
