"""The HTML that every table shares.

Styles are inline, since notebooks strip style sheets from untrusted output. Text takes the page's
colour and the greys are translucent, so one design suits light and dark pages.
"""

from collections.abc import Iterable

RULE = "1px solid rgba(128,128,128,.35)"
MONOSPACE = "font-family:ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;font-size:12.5px"
FAINT = "opacity:.65"


def tag(name: str, content: str, *styles: str) -> str:
    """An element around content that is already HTML."""
    return f'<{name} style="{";".join(styles)}">{content}</{name}>'


def cell(content: str, *styles: str, name: str = "td") -> str:
    return tag(name, content, "padding:3px 10px;border:0;text-align:left", *styles)


def table(rows: Iterable[str]) -> str:
    body = "".join(tag("tr", row, "background:none") for row in rows)
    return tag(
        "table",
        body,
        "border-collapse:collapse;border:0;margin:0;color:inherit;font-size:inherit",
        "table-layout:auto;font-variant-numeric:tabular-nums",
    )


def card(content: str, *styles: str) -> str:
    """The outermost element of a display."""
    return tag(
        "div",
        content,
        "font:13px/1.45 system-ui,sans-serif;margin:4px 0;max-width:100%;overflow-x:auto",
        *styles,
    )
