"""Users' text, made safe for each place that shows it. A name is always shown, never obeyed."""

import html as _html
import re
import unicodedata

# Controls, invisible formatting such as right-to-left overrides, surrogates, and line breaks.
_HIDDEN = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})

# Text mode has no escapes that MathJax, KaTeX and LaTeX all share, so these go in math mode.
_LATEX = {
    "\\": r"\backslash{}",
    "^": r"\hat{\ }",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
    "|": "{|}",
    "`": "{}'",
    **{character: "\\" + character for character in "{}$&#%_"},
}
_LATEX_SPECIAL = re.compile("([" + re.escape("".join(_LATEX)) + "])")


def terminal(text: object, limit: int | None = None) -> str:
    r"""One line with no control characters, of at most `limit` characters.

    >>> print(terminal("a\x1b[2Jb\n"), terminal("abcdef", 4))
    a\x1b[2Jb\n abc…
    """
    shown = str(text) if limit is None else str(text)[: limit + 1]
    if not shown.isprintable():
        shown = "".join(ascii(c)[1:-1] if unicodedata.category(c) in _HIDDEN else c for c in shown)
    return shown if limit is None or len(shown) <= limit else shown[: limit - 1] + "…"


def html(text: object, limit: int | None = None) -> str:
    """Text for the content of an HTML element.

    Notebooks typeset what stands between dollar signs or after a backslash, but only within one
    run of text, so each of those gets an element of its own.

    >>> html("<b>&")
    '&lt;b&gt;&amp;'
    """
    return re.sub(r"[$\\]", r"<span>\g<0></span>", _html.escape(terminal(text, limit)))


def latex(text: object) -> str:
    r"""Upright text for use in math mode.

    >>> print(latex("cost_1 in %"))
    \text{cost}\_\text{1 in }\%
    """
    parts = _LATEX_SPECIAL.split(terminal(text))
    return "".join(_LATEX.get(part) or rf"\text{{{part}}}" for part in parts if part)


def mathtext(text: object, limit: int | None = 60) -> str:
    r"""A Matplotlib label that is not read as mathematics.

    >>> print(mathtext("$x$"))
    \$x\$
    """
    return terminal(text, limit).replace("$", r"\$")
