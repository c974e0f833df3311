"""Choosing the shortest among equal expressions."""

from collections.abc import Iterable

import sympy as sp

from ketform.symbolic.printer import tidy
from ketform.symbolic.printer.length import length

__all__ = ["length", "shortest", "tidiest"]


def shortest(forms: Iterable[sp.Expr]) -> sp.Expr:
    """The first of the shortest."""
    return min(forms, key=length)


def tidiest(expression: sp.Expr) -> sp.Expr:
    """The printer's form, or its form with signs read as phases, if either is shorter.

    >>> w, x = sp.Symbol("w", integer=True), sp.Symbol("x", real=True)
    >>> tidiest((1 + (-1) ** w * sp.exp(sp.I * x)) * (1 + (-1) ** w * sp.exp(-sp.I * x)))
    4*cos(pi*w/2 + x/2)**2
    """
    forms = [tidy(expression), expression]
    signs = [p for p in expression.atoms(sp.Pow) if p.base == -1 and p.exp.is_integer]
    if signs and length(forms[0]) > 4:
        counts = {p.exp: sp.Dummy(real=True) for p in signs}
        phased = tidy(expression.xreplace({p: sp.exp(sp.I * sp.pi * counts[p.exp]) for p in signs}))
        forms.append(phased.xreplace({stand_in: count for count, stand_in in counts.items()}))
    return shortest(forms)
