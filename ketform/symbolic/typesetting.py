"""Expressions and sentences as text and as LaTeX, with users' names kept as text."""

import html
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ketform.display.escape import terminal
from ketform.symbolic.printer.length import length

# In operations.
_LONGEST_PHASE, _LONGEST_LINE, _LONGEST_SORTED = 18, 32, 400

_ORDINARY_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)?")
_ELEMENT = re.compile(r"(\w+)\[(\d+)\]")
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_GREEK |= {letter: _GREEK[letter.lower()].title() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_TEXT = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{letter: f"$\\{name}$" for letter, name in _GREEK.items()},
    "\\": r"$\backslash$",
    "^": r"$\wedge$",
    "~": r"$\sim$",
    "<": r"${<}$",
    ">": r"${>}$",
    "|": r"$|$",
    "⟨": r"$\langle$",
    "⟩": r"$\rangle$",
    "†": r"${}^\dagger$",
    "−": r"$-$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
    "×": r"$\times$",
    "²": r"${}^2$",
    "√": r"$\surd$",
    "…": r"$\ldots$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "⊕": r"$\oplus$",
}


def escaped(text: str) -> str:
    """Text that LaTeX shows as it is.

    >>> print(escaped("50% of a_b"))
    50\\% of a\\_b
    """
    pieces = (_TEXT.get(c, c if c.isprintable() else " ") for c in text)
    return "".join(piece + "{}" if piece.endswith("$") else piece for piece in pieces)


class ket(sp.Function):
    """`ket(x)` is the basis state |x⟩ in a step, and `ket(x, q)` is |x⟩ from the qubit q up."""

    is_commutative = False

    def _latex(self, printer: Any) -> str:
        value, *place = map(printer._print, self.args)
        return rf"\left|{value}\right\rangle" + "".join(f"_{{{q}}}" for q in place)


class tensor(sp.Function):
    """`tensor(state, i, n)` is the product of one-qubit states for i from 0 to n − 1."""

    is_commutative = False

    def _latex(self, printer: Any) -> str:
        state, index, size = self.args
        limits = rf"_{{{printer._print(index)}=0}}^{{{printer._print(size - 1)}}}"
        return rf"\bigotimes{limits}\left({printer._print(state)}\right)"


class _PositiveFirst(Printer):
    """Writes v − k where SymPy would write −k + v."""

    def _as_ordered_terms(self, expr: sp.Add, order: str | None = None) -> list[sp.Expr]:
        terms: list[sp.Expr] = super()._as_ordered_terms(expr, order)
        first = next((i for i, t in enumerate(terms) if not t.could_extract_minus_sign()), 0)
        return [terms[first], *terms[:first], *terms[first + 1 :]]


class _Latex(_PositiveFirst, LatexPrinter):
    def _print_Mul(self, expr: sp.Mul) -> str:
        """A coefficient stands before a sum or a ket, not in one fraction with it."""
        wide = [f for f in expr.args if isinstance(f, sp.Sum | sp.Product) or not f.is_commutative]
        if not wide or (len(wide) > 1 and any(f.is_commutative for f in wide)):
            return str(super()._print_Mul(expr))
        front = sp.Mul(*(factor for factor in expr.args if factor not in wide))
        text = {1: "", -1: "-"}.get(front, self._bracketed(front))
        return r"\, ".join(filter(None, [text, *map(self._bracketed, wide)]))

    def _bracketed(self, expr: sp.Expr) -> str:
        return rf"\left({self._print(expr)}\right)" if expr.is_Add else str(self._print(expr))

    def _print_Sum(self, expr: sp.Sum) -> str:
        if any(limit[1:] != (0, 1) for limit in expr.limits):
            return str(super()._print_Sum(expr))
        names = ", ".join(map(self._print, expr.variables))
        return rf"\sum_{{{names} \in \{{0, 1\}}}} {self._bracketed(expr.function)}"

    def _print_exp(self, expr: sp.exp, exp: str | None = None) -> str:
        angle = expr.exp.as_coefficient(sp.I)
        if angle is None or angle == 1:
            return str(self._print_ExpBase(expr, exp))
        negative = not angle.is_Add and angle.could_extract_minus_sign()
        text = f"e^{{{'-' * negative}i {self._bracketed(-angle if negative else angle)}}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        element = _ELEMENT.fullmatch(expr.name)
        name = f"{element[1]}_{element[2]}" if element else expr.name
        name = _GREEK.get(name[:1], name[:1]) + name[1:]
        if _ORDINARY_NAME.fullmatch(name):
            return str(self._deal_with_super_sub(name, style=style))
        if name[:1] == "\\" and name[1:].partition("_")[0] in _GREEK.values():
            return self._print_Symbol(sp.Symbol(name[1:]), style)
        return rf"\text{{{escaped(expr.name)}}}"

    _print_Dummy = _print_Symbol


class _Plain(_PositiveFirst, StrPrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return terminal(expr.name)

    _print_Dummy = _print_Symbol

    def _print_ket(self, expr: ket) -> str:
        value, *place = map(self._print, expr.args)
        return f"|{value}⟩" + "".join(f"[{q}]" for q in place)

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        return str(self._print(expr.tolist()))

    def _print_Equality(self, expr: sp.Equality) -> str:
        return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"


def _settings(expression: sp.Basic) -> dict[str, str]:
    """Sorting the terms of a long nested formula would take minutes."""
    parts = expression if isinstance(expression, sp.MatrixBase) else [expression]
    return {"order": "none"} if any(length(part) > _LONGEST_SORTED for part in parts) else {}


def latex(expression: sp.Basic) -> str:
    """An expression as LaTeX, without dollar signs."""
    return str(_Latex(_settings(expression)).doprint(expression))


def plain(value: object) -> str:
    """A value as text that is safe to show in a terminal."""
    shown = value if isinstance(value, sp.Basic) else sp.Symbol(str(value))
    return str(_Plain(_settings(shown)).doprint(shown))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def equation(expression: sp.Basic, left: str = "") -> str:
    """The body of a displayed equation, with `left` as its left-hand side if there is one.

    A long phase is set apart as Φ, and long sums are broken into lines.
    """
    phases = [e for e in expression.atoms(sp.exp) if length(e) > _LONGEST_PHASE]
    opening: list[str] = []
    lines = []
    if len(phases) == 1 and (angle := phases[0].exp.as_coefficient(sp.I)) is not None:
        name = sp.Dummy("Phi")
        expression = expression.xreplace({phases[0]: sp.exp(sp.I * name)})
        lines = _lines(latex(name), angle)
    if isinstance(expression, sp.Equality):
        left = latex(expression.lhs)
        if length(expression) > _LONGEST_LINE and length(expression.lhs) > _LONGEST_PHASE // 2:
            opening, left = [f"{{}}&{left}"], r"\quad"
        expression = expression.rhs
    lines = opening + _lines(left, expression) + lines
    if len(lines) == 1:
        return lines[0].replace("{}&", "", 1).strip()
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _lines(left: str, right: sp.Basic) -> list[str]:
    """left = right, in lines that align at the equals sign."""
    long = right.is_Add and length(right) > _LONGEST_LINE
    groups: list[list[sp.Basic]] = [[]]
    terms = right.args if _settings(right) else right.as_ordered_terms() if long else ()
    for term in terms if long else [right]:
        if groups[-1] and sum(length(t) + 1 for t in [*groups[-1], term]) > _LONGEST_LINE:
            groups.append([])
        groups[-1].append(term)
    first, *rest = (latex(group[0] if len(group) == 1 else sp.Add(*group)) for group in groups)
    return [
        f"{left} {{}}&{'= ' * bool(left)}{first}",
        *(rf"&\quad {'' if line.startswith('-') else '+ '}{line}" for line in rest),
    ]


def sentence(template: str, values: Sequence[object]) -> str:
    """A sentence as LaTeX text, with each `{}` filled by a value."""
    filled = [f"${latex(v)}$" if isinstance(v, sp.Basic) else escaped(str(v)) for v in values]
    words = map(escaped, template.split("{}"))
    return "".join(a + b for a, b in zip(words, [*filled, ""], strict=True))


def html_sentence(template: str, values: Sequence[object]) -> str:
    """A sentence as HTML for a notebook, which typesets what stands between dollar signs."""
    filled = [
        f"${latex(v)}$" if isinstance(v, sp.Basic) else plain(v).replace("$", r"\$") for v in values
    ]
    return html.escape(template.format(*filled))
