"""Numbers as spreadsheets write them, read exactly."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from ketform.errors import KetformError, brief

_NUMERAL = re.compile(r"([+-]?)([\d.,' ]*\d[.,]?)(?:[eE]([+-]?\d{1,3}))?(?:/([1-9]\d{0,30}))?")
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'", "٫": ".", "٬": "'"})
_MAX_LENGTH = 100


def _match(cell: str) -> re.Match[str] | None:
    """A cell's sign, digits, exponent and denominator, once its decoration is gone."""
    text = unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
    text = "".join(c for c in text if unicodedata.category(c) not in ("Sc", "Cf")).strip()
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    if text[:1] + text[-1:] == "()":  # Accountants' negative numbers.
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1].strip()
    plain = len(cell) <= _MAX_LENGTH and all(unicodedata.category(c) != "No" for c in cell)
    return _NUMERAL.fullmatch(text) if plain else None


def _reading(cell: str, mark: str) -> Fraction | None:
    """A cell's value if `mark` is the decimal mark, and any other groups the thousands."""
    match = _match(cell)
    if match is None:
        return None
    whole, _, fraction = match[2].strip().partition(mark)
    grouped = re.fullmatch(r"(?!0)\d{1,3}([.,' ])(?:\d{2,3}\1)*\d{3}", whole)
    if not re.fullmatch(r"\d*", fraction if grouped else whole + fraction):
        return None
    value = Fraction(int(re.sub(r"\D", "", whole) + fraction), 10 ** len(fraction))
    value *= Fraction(10) ** int(match[3] or 0) / int(match[4] or 1)
    return -value if match[1] == "-" else value


def is_number(cell: str) -> bool:
    return any(_reading(cell, mark) is not None for mark in ".,")


class Numerals:
    """A reader for the numbers of one file, whose decimal mark is told or shown by its cells.

    >>> Numerals(["1.234", "2,5"], ";").read("1.234", "line 1")
    Fraction(1234, 1)
    """

    def __init__(self, cells: Iterable[str], delimiter: str, mark: str | None = None) -> None:
        shown = set()
        for cell in cells if mark is None else ():
            possible = [m for m in ".," if _reading(cell, m) is not None]
            shown.update(possible if len(possible) == 1 else [])
        self._mark = mark or (shown.pop() if len(shown) == 1 else None)
        self._points_are_decimal = delimiter == "," and not shown

    def read(self, cell: str, where: str) -> Fraction:
        marks = self._mark or ("." if self._points_are_decimal and "," not in cell else ".,")
        readings = {value for mark in marks if (value := _reading(cell, mark)) is not None}
        if len(readings) == 1:
            return readings.pop()
        if readings:
            low, high = (f"{float(value):.15g}" for value in sorted(readings))
            raise KetformError(
                "solve",
                f"{brief(cell)} in {where} may mean {low} or {high}",
                "Say which is the decimal mark, with --decimal . or --decimal ,",
            )
        cause = f"{brief(cell)} in {where} is not a number" if cell else f"{where} is empty"
        raise KetformError("solve", cause, f"Write a number there, such as 2{marks[0]}5")
