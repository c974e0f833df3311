"""Short names for angles and operations, as a drawing shows them."""

from itertools import groupby, islice
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from ketform.circuits.angles import over_pi
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Loop,
    Op,
    Ops,
    Permutation,
    Power,
    Reflection,
)

_NAMES = {
    "sdg": "S†",
    "tdg": "T†",
    "sx": "√X",
    "sxdg": "√X†",
    "phased_u": "U",
    "gphase": "Phase",
    "unitary": "Unitary",
}
_MAX_NODES = 60


class _Printer(StrPrinter):
    def _print_Pi(self, _: sp.Expr) -> str:
        return "π"

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return str(symbol.name)

    def _print_Float(self, number: sp.Float) -> str:
        return f"{float(number):.4g}"


def printable(text: str, limit: int) -> str:
    """A user's text on one line, with no control characters, and cut short."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: limit + 1])
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def value_caption(value: Any, limit: int = 24) -> str:
    """An angle, a size or an exponent.

    >>> value_caption(0.7853981633974483), value_caption(2 * sp.pi * sp.Symbol("v") ** 2)
    ('π/4', '2·π·v^2')
    """
    if isinstance(value, float):
        multiple = over_pi(value)
        if multiple is None or abs(multiple.numerator) > 999 or multiple.denominator > 1 << 20:
            return f"{value:.4g}"
        value = sp.Rational(multiple) * sp.pi
    nodes = list(islice(sp.preorder_traversal(sp.S.One * value), _MAX_NODES))
    huge = any(x.is_Rational and max(abs(x.p), x.q).bit_length() > 4000 for x in nodes)
    if huge or len(nodes) == _MAX_NODES:
        return "…"
    return printable(_Printer().doprint(value).replace("**", "^").replace("*", "·"), limit)


def caption(op: Op, detail: bool = True) -> str:
    """What an operation does on its targets. Without `detail`, angles and bodies are left out."""
    match op:
        case Gate():
            name = _NAMES.get(op.name, op.name.upper())
            angles = ", ".join(map(value_caption, op.angles)) if detail else ""
            return f"{name}({angles})" if angles else name
        case Fourier():
            return "QFT" + "†" * op.inverse + " no swaps" * (detail and not op.swaps)
        case Diagonal():
            return "Diagonal"
        case Permutation():
            return "Permute"
        case Reflection():
            return "Reflect"
        case Checkpoint():
            return printable(op.name, 24)
        case Controlled():
            return summary(op.body) if detail else "Block"
        case Conjugation():
            return f"V†({summary(op.inner)})V" if detail else "V†UV"
        case Power():
            exponent = value_caption(op.exponent)
            body = summary(op.body) if detail else "…"
            if op.exponent == 1 and detail:
                return body
            body = body if len(op.body) == 1 and isinstance(op.body[0], Gate) else f"({body})"
            return f"{body}^{exponent if exponent.isalnum() else f'({exponent})'}"
        case Loop():
            scope = f"for {value_caption(op.index)} < {value_caption(op.count)}"
            return f"{summary(op.body)} {scope}" if detail else "Loop"


def full_caption(op: Op, detail: bool = True) -> str:
    """The caption with a C in front for each control."""
    if not isinstance(op, Gate | Controlled):
        return caption(op, detail)
    count = len(op.controls + op.open_controls)
    return (
        ("C" * count if count < 3 else "MC")
        + "-" * isinstance(op, Controlled)
        + caption(op, detail)
    )


def summary(body: Ops) -> str:
    """The first few operations of a body, in the order in which they run."""
    if len(body) == 1:
        return full_caption(body[0])
    runs = groupby(full_caption(op, detail=False) for op in islice(body, 1000))
    counted = [(name, len(list(repeats))) for name, repeats in islice(runs, 4)]
    names = [name if count == 1 else f"{count} {name}" for name, count in counted[:3]]
    if len(counted) > 3 or len(body) > 1000:
        names = [*names[:2], f"… {len(body):,} ops"]
    return ", ".join(names) or "I"
