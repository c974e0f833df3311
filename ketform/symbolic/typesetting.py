"""Expressions and sentences as text and as LaTeX, with users' names kept as text."""

import html
import re
from collections.abc import Sequence

import sympy as sp
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

_ORDINARY_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)?")
_ELEMENT = re.compile(r"(\w+)\[(\d+)\]")
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφϕχψωΓΔΘΛΞΠΣΦΨΩ",
        [
            "alpha",
            "beta",
            "gamma",
            "delta",
            "epsilon",
            "zeta",
            "eta",
            "theta",
            "iota",
            "kappa",
            "lambda",
            "mu",
            "nu",
            "xi",
            "pi",
            "rho",
            "sigma",
            "tau",
            "upsilon",
            "varphi",
            "phi",
            "chi",
            "psi",
            "omega",
            "Gamma",
            "Delta",
            "Theta",
            "Lambda",
            "Xi",
            "Pi",
            "Sigma",
            "Phi",
            "Psi",
            "Omega",
        ],
        strict=True,
    )
)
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


class _Latex(LatexPrinter):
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


class _Plain(StrPrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in expr.name)

    _print_Dummy = _print_Symbol

    def _print_Equality(self, expr: sp.Equality) -> str:
        return f"{self._print(expr.lhs)} = {self._print(expr.rhs)}"


def latex(expression: sp.Basic) -> str:
    """An expression as LaTeX, without dollar signs."""
    return str(_Latex().doprint(expression))


def plain(value: object) -> str:
    """A value as text that is safe to show in a terminal."""
    shown = value if isinstance(value, sp.Basic) else sp.Symbol(str(value))
    return str(_Plain().doprint(shown))


def displayed(expression: sp.Basic) -> str:
    return f"\\[ {latex(expression)} \\]"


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
