"""Choosing the shortest among equal expressions."""

from collections.abc import Callable, Iterable

import sympy as sp

from ketform.symbolic.printer import tidy
from ketform.symbolic.printer.length import length
from ketform.symbolic.sinc import sincd

__all__ = ["canonical", "length", "shortest", "tidiest"]

# Sincs on this many qubits are opened into cosines, unless the formula is this short per sinc.
_OPENED = 3
_KEPT = 14
# A form with i in it counts as this much longer than a real one.
_COMPLEX = 1.5


def shortest(forms: Iterable[sp.Expr]) -> sp.Expr:
    """The first of the shortest."""
    return min(forms, key=length)


def tidiest(value: sp.Expr, change: Callable[[sp.Expr], sp.Expr] = lambda x: x) -> sp.Expr:
    """`change(value)` by the printer. Signs are read as phases, or small sincs opened, if it helps.

    >>> w, x = sp.Symbol("w", integer=True), sp.Symbol("x", real=True)
    >>> tidiest(1 + (-1) ** w * sp.exp(sp.I * x), lambda z: z * z.conjugate())
    4*cos(pi*w/2 + x/2)**2
    """
    expression = change(value)
    forms = [tidy(expression), expression]
    signs = [p for p in value.atoms(sp.Pow) if p.base == -1 and p.exp.is_integer]
    if signs and length(forms[0]) > 4:
        counts = {p.exp: sp.Dummy(real=True) for p in signs}
        phased = value.xreplace({p: sp.exp(sp.I * sp.pi * counts[p.exp]) for p in signs})
        forms.append(tidy(change(phased)).xreplace({new: old for old, new in counts.items()}))
    sincs = [s for s in expression.atoms(sincd) if s.args[0].is_Integer and s.args[0] <= _OPENED]
    if sincs and length(forms[0]) > _KEPT * len(sincs):
        forms.append(tidy(expression.xreplace({s: s.rewrite(sp.cos) for s in sincs})))
    return min(forms, key=lambda form: length(form) * (_COMPLEX if form.has(sp.I) else 1))


def canonical(expression: sp.Expr) -> sp.Expr:
    """The expression as SymPy would build it, so that a copy or a pickle of it is equal to it."""
    rebuilt: dict[sp.Basic, sp.Basic] = {}

    def visit(part: sp.Basic) -> sp.Basic:
        if part.args and part not in rebuilt:
            rebuilt[part] = part.func(*map(visit, part.args))
        return rebuilt.get(part, part)

    return visit(expression)
