"""Numbers and SymPy values as text and LaTeX, in bounded time."""

import re
from typing import Any

import sympy as sp
from sympy.printing.latex import greek_letters_set, other_symbols
from sympy.printing.pretty.pretty_symbology import greek_unicode

from ketform.display import escape

# Names that SymPy's printer turns into sound LaTeX: letters and digits with simple subscripts,
# or one command such as \theta.
_ORDINARY = re.compile(r"[^\W_]+(_[^\W_]+)*|[^\W_]+_\{[^\W_]+\}")
_GREEK = re.compile(r"\\([A-Za-z]+)(_[^\W_]|_\{[^\W_]+\})?")
_GREEK_LETTERS = {letter: name for name, letter in greek_unicode.items()}
_HUGE_BITS = 10_000


def number_text(number: complex, digits: int = 6) -> str:
    """A real or complex number to a few significant digits.

    >>> number_text(0.5 - 0.25j), number_text(2 / 3, 3), number_text(1e-20 + 1j)
    ('0.5 - 0.25i', '0.667', '1i')
    """
    z = complex(number)
    noise = abs(z) * 10.0 ** -(digits + 2) if abs(z) < float("inf") else 0.0
    real, imaginary = (0.0 if abs(part) <= noise else part for part in (z.real, z.imag))
    if imaginary == 0:
        return f"{real:.{digits}g}"
    if real == 0:
        return f"{imaginary:.{digits}g}i"
    return f"{real:.{digits}g} {'-' if imaginary < 0 else '+'} {abs(imaginary):.{digits}g}i"


def is_larger(value: Any, nodes: int) -> bool:
    """Whether an expression, written out as a tree, has more than so many nodes."""
    pending = list(value.values()) if isinstance(value, sp.MatrixBase) else [value]
    nodes -= len(value) if isinstance(value, sp.MatrixBase) else 0
    while pending and nodes >= 0:
        item = pending.pop()
        if isinstance(item, sp.Rational) and max(abs(item.p), item.q).bit_length() > _HUGE_BITS:
            return True
        nodes -= 1
        pending += getattr(item, "args", ())
    return nodes < 0


def formula_text(value: Any, limit: int | None = 400) -> str:
    """A SymPy value on one line, of at most `limit` characters.

    >>> formula_text(sp.cos(sp.Symbol("x")) / 2)
    'cos(x)/2'
    """
    if limit is not None and is_larger(value, 2 * limit):
        return escape.terminal("(a long expression)", limit)
    text = str(value.tolist() if isinstance(value, sp.MatrixBase) else value)
    return escape.terminal(text, limit)


def formula_latex(value: Any, limit: int | None = 2000) -> str:
    r"""A SymPy value in LaTeX, or a short note if it has more than `limit` nodes.

    >>> print(formula_latex(sp.Symbol("theta") + sp.Symbol("50%")))
    \text{50}\% + \theta
    """
    if limit is not None and is_larger(value, limit):
        return r"\text{(a long expression)}"
    symbols = value.atoms(sp.Symbol) if hasattr(value, "atoms") else ()
    return str(sp.latex(value, symbol_names={s: symbol_latex(s.name) for s in symbols}))


def symbol_latex(name: str) -> str:
    r"""A symbol's name: as mathematics if it is an ordinary one, else as text.

    >>> print(symbol_latex("θ[2]"), symbol_latex("a}"))
    \theta_{2} \text{a}\}
    """
    spelt = re.sub(r"^(\w+)\[(\d+)\]$", r"\1_\2", name)
    spelt = _GREEK_LETTERS.get(spelt[:1], spelt[:1]) + spelt[1:] if _is_short(spelt) else spelt
    return str(sp.latex(sp.Symbol(spelt))) if _is_ordinary(spelt) else escape.latex(name)


def _is_short(name: str) -> bool:
    """Whether a name is one letter, perhaps with a subscript."""
    return not name[1:2].isalpha()


def _is_ordinary(name: str) -> bool:
    command = _GREEK.fullmatch(name)
    if command is None:
        return _ORDINARY.fullmatch(name) is not None
    word = command[1].lower().removeprefix("var")
    return word in greek_letters_set or word in other_symbols
