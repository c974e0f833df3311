"""Showing that an expression is 0: cases are split here, and the exact ring does the rest."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeAlias

import sympy as sp

from ketform.proofs import cases
from ketform.proofs.evaluation import substituted
from ketform.symbolic.budget import current_budget, spend, within
from ketform.symbolic.powers.functions import chebyshevu
from ketform.symbolic.ring import is_zero
from ketform.symbolic.sinc import sincd

_Split: TypeAlias = Callable[[sp.Expr], Iterable[sp.Expr]]

_DEEPEST = 8
_MOST_BASES = 8
_SPLITS = (cases.by_arcsine, cases.by_sign, cases.by_residue, cases.by_quotient)
_PER_CASE = 10_000


def vanishes(expression: sp.Expr, depth: int = _DEEPEST) -> bool:
    """Whether exact algebra shows an expression to be 0 wherever it has a value.

    >>> k, x = sp.Symbol("k", integer=True), sp.Symbol("x", real=True)
    >>> vanishes(sp.KroneckerDelta(k, 2) * (sp.sin(k * x) - 2 * sp.sin(x) * sp.cos(x)))
    True
    """
    expression = _spelled(substituted(expression, {}))
    if expression == 0:
        return True
    # The ring takes a Piecewise for an unknown, and could work long before it gave up.
    known = None if depth and expression.has(sp.Piecewise) else is_zero(expression)
    if known is not None or not depth:
        return bool(known)
    splits: tuple[_Split, ...] = _SPLITS
    if conditional := list(cases.by_condition(expression)):
        if all(vanishes(case, depth - 1) for case in conditional):
            return True
        # Only a split by residues can tell what a condition says about the rest.
        splits = (cases.by_residue,) if expression.has(sp.Mod, sp.floor) else ()
    return any(
        within(current_budget().left / 2, partial(_all_vanish, split(expression), depth - 1))
        for split in splits
    )


def _all_vanish(split: Iterable[sp.Expr], depth: int) -> bool:
    """Whether there are cases, and each is 0."""
    found = False
    for case in split:
        spend(_PER_CASE, "there are too many cases")
        if not (found := vanishes(case, depth)):
            break
    return found


def _spelled(expression: sp.Expr) -> sp.Expr:
    """The expression in functions that the ring knows, as far as that is safe."""
    for kind, spell in (
        (sp.Mod, sp.Mod),
        (sp.Product, _as_sincd),
        (sp.chebyshevu, _as_sines),
        (sp.chebyshevt, lambda order, x: sp.cos(order * sp.acos(x))),
    ):
        expression = expression.xreplace({f: spell(*f.args) for f in expression.atoms(kind)})
    # Sums that differ only in the name of their index are written alike.
    alike: dict[sp.Expr, sp.Expr] = {}
    sums = sorted(expression.atoms(sp.Sum, sp.Product), key=sp.default_sort_key)
    expression = expression.xreplace({f: alike.setdefault(f.as_dummy(), f) for f in sums})
    expression = _with_shared_bases(expression)
    cosines = len(expression.atoms(sp.cos))
    written = (f for f in expression.atoms(sincd) if f.args[0].is_Integer and f.args[0] <= cosines)
    return expression.xreplace({f: f.rewrite(sp.cos) for f in written})


def _with_shared_bases(expression: sp.Expr) -> sp.Expr:
    """Equal sums under symbolic exponents, written alike."""
    powers = (p for p in expression.atoms(sp.Pow) if p.exp.free_symbols and p.base.is_Add)
    bases: list[sp.Expr] = []
    written = {}
    for power in sorted(powers, key=sp.default_sort_key)[:_MOST_BASES]:
        base = next((known for known in bases if is_zero(known - power.base)), None)
        if base is None:
            bases.append(power.base)
        else:
            written[power] = base**power.exp
    return expression.xreplace(written)


def _as_sincd(factor: sp.Expr, *limits: sp.Tuple) -> sp.Expr:
    """A doubling product of cosines as the sincd that it is."""
    if len(limits) == 1 and isinstance(factor, sp.cos):
        index, low, high = limits[0]
        count = sp.expand(high - low + 1)
        x = sp.powsimp(sp.expand(factor.args[0] * 2 ** (index - low + 1)))
        if not x.has(index) and count.is_nonnegative:
            return sincd(count, x)
    return sp.Product(factor, *limits)


def _as_sines(order: sp.Expr, x: sp.Expr) -> sp.Expr:
    """U(cos t) = sin((order + 1)·t)/sin t, if the zeros of sin t are isolated in real symbols."""
    square = x**2
    roots = (p for p in square.atoms(sp.Pow) if p.free_symbols and not p.exp.is_integer)
    smooth = all(isinstance(f, sp.sin | sp.cos | sp.exp) for f in square.atoms(sp.Function))
    whole = any(symbol.is_rational for symbol in x.free_symbols)
    if whole or not smooth or any(roots) or is_zero(square - 1) is not False:
        return chebyshevu(order, x)
    sign, wave = x.as_coeff_Mul()
    if abs(sign) == 1 and isinstance(wave, sp.sin | sp.cos):
        t = wave.args[0] if isinstance(wave, sp.cos) else sp.pi / 2 - wave.args[0]
        return sign**order * sp.sin((order + 1) * t) / sp.sin(t)
    return sp.sin((order + 1) * (sp.pi / 2 - sp.asin(x))) / sp.sqrt(1 - square)
