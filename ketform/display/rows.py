"""The rows of a state table: numbers and exact values, as text."""

import cmath
import math
import re
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ketform.display.formulas import formula_text, is_larger, number_text

AMPLITUDE_HEADS = ("amplitude", "direction", "magnitude", "probability")
FORMULA_WIDTH = 64
_SMALL_EXPRESSION = 40
_EXACT_NUMBER = re.compile(r"(sqrt|exp|a?sin|a?cos|a?tan|pi|I|[-+*/() \d])+")
_SIGNS = {"sqrt": "√", "pi": "π", "I": "i", "**2": "²", "**": "^", "*": "·", "-": "−"}


@dataclass(frozen=True)
class Row:
    """An outcome's cells, and its bar's length and phase where those are known."""

    outcome: int
    cells: tuple[str, ...]
    length: float | None = None
    phase: float | None = None


def decimal(value: float) -> str:
    """A magnitude or a probability. One that is tiny is not shown as zero.

    >>> decimal(0.25), decimal(3e-7), decimal(0)
    ('0.2500', '3.0e-07', '0')
    """
    return "0" if value == 0 else f"{value:.4f}" if value >= 0.001 else f"{value:.1e}"


def amplitude_text(z: complex) -> str:
    """An amplitude with both parts, so that a column of them lines up.

    >>> amplitude_text(0.5 - 1e-17j), amplitude_text(-0.25j)
    ('0.5000 + 0.0000i', '0.0000 - 0.2500i')
    """
    if abs(z) < 0.001:
        return number_text(z, 2)
    real, imaginary = round(z.real, 4) + 0.0, round(z.imag, 4)
    return f"{real:.4f} {'-' if imaginary < 0 else '+'} {abs(imaginary):.4f}i"


def direction_text(phase: float) -> str:
    """A phase in degrees, above −180 and up to 180."""
    degrees = round(math.degrees(phase), 1) + 0.0
    return f"{180 if degrees == -180 else degrees:.1f}°"


def typeset(cell: str) -> str:
    """An exact number with the signs of print. Other text is left as it is.

    >>> typeset("-sqrt(6)*exp(I*pi/3)/4"), typeset("2*pipe")
    ('−√6·exp(i·π/3)/4', '2*pipe')
    """
    if not _EXACT_NUMBER.fullmatch(cell):
        return cell
    cell = re.sub(r"sqrt\((\d+)\)", r"sqrt\1", cell)
    return re.sub(r"sqrt|pi|I|\*\*2\b|\*\*?|-", lambda sign: _SIGNS[sign[0]], cell)


def number_row(outcome: int, z: complex) -> Row:
    if z == 0:
        return Row(outcome, ("0", "", "0", "0"), 0)
    size, phase = cmath.polar(z)
    cells = amplitude_text(z), direction_text(phase), decimal(size), decimal(size * size)
    return Row(outcome, cells, size, phase)


def exact_row(outcome: int, amplitude: sp.Expr, z: complex | None) -> Row:
    """A row in exact values where they are short. `z` is the value, if there are no symbols."""
    if z == 0:
        return number_row(outcome, 0)
    shown = formula_text(amplitude, FORMULA_WIDTH)
    square = _squared_magnitude(amplitude)
    exact = formula_text(square, FORMULA_WIDTH) if square is not None else ""
    if z is None:
        return Row(outcome, (shown, "", "", exact))
    row = number_row(outcome, z)
    _, direction, magnitude, probability = row.cells
    if 0 < len(exact) <= 24:
        probability = exact
        magnitude = formula_text(sp.sqrt(square), FORMULA_WIDTH)
    return Row(outcome, (shown, direction, magnitude, probability), row.length, row.phase)


def _squared_magnitude(amplitude: sp.Expr) -> Any:
    """|a|², where it needs no search: a is a phase times something real, or a short number."""
    if is_larger(amplitude, _SMALL_EXPRESSION):
        return None
    real = {s: sp.Dummy(real=True) for s in amplitude.free_symbols if not s.is_real}
    squares = []
    for factor in sp.Mul.make_args(amplitude):
        known = factor.xreplace(real)
        if factor == sp.I or (isinstance(known, sp.exp) and (known.exp / sp.I).is_real):
            continue
        if known.is_real:
            squares.append(factor**2)
        elif factor.is_number and all(abs(n) < 99 for n in factor.atoms(sp.Integer)):
            squares.append(sp.expand(factor * sp.conjugate(factor)))
        else:
            return None
    square = sp.Mul(*squares)
    return None if square.has(sp.I, sp.conjugate) else square
