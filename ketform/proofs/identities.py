"""Showing that an expression is 0: cases are split here, and the exact ring does the rest."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from ketform.proofs.evaluation import substituted
from ketform.symbolic.powers.functions import chebyshevu
from ketform.symbolic.ring import is_zero
from ketform.symbolic.sinc import sincd

_DEEPEST = 8
_EQUALITIES = (sp.KroneckerDelta, sp.Eq, sp.Ne)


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
    cases = list(_by_condition(expression)) or list(_by_arcsine(expression))
    return bool(cases) and all(vanishes(case, depth - 1) for case in cases)


def _spelled(expression: sp.Expr) -> sp.Expr:
    """The expression in functions that the ring knows, as far as that is safe."""
    for kind, spell in ((sp.Mod, sp.Mod), (sp.Product, _as_sincd), (sp.chebyshevu, _as_sines)):
        expression = expression.xreplace({f: spell(*f.args) for f in expression.atoms(kind)})
    # Sums that differ only in the name of their index are written alike.
    alike: dict[sp.Expr, sp.Expr] = {}
    sums = sorted(expression.atoms(sp.Sum, sp.Product), key=sp.default_sort_key)
    expression = expression.xreplace({f: alike.setdefault(f.as_dummy(), f) for f in sums})
    cosines = len(expression.atoms(sp.cos))
    written = (f for f in expression.atoms(sincd) if f.args[0].is_Integer and f.args[0] <= cosines)
    return expression.xreplace({f: f.rewrite(sp.cos) for f in written})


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


def _by_condition(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression where its first condition fails, and where it holds."""
    bound = {index for node in expression.atoms(sp.Sum, sp.Product) for index in node.variables}
    tests = sorted(expression.atoms(sp.KroneckerDelta, sp.Rel), key=sp.default_sort_key)
    tests = [test for test in tests if bound.isdisjoint(test.free_symbols)]
    if not tests:
        return
    test = tests[0]
    if not isinstance(test, _EQUALITIES):
        yield from (expression.xreplace({test: truth}) for truth in (sp.true, sp.false))
        return
    gap = _gap(test)
    alike = [one for one in tests if isinstance(one, _EQUALITIES) and _gap(one) in (gap, -gap)]
    apart, met = ({one: _truth(one, equal) for one in alike} for equal in (False, True))
    yield expression.xreplace(apart)
    yield substituted(expression.xreplace(met), _root(gap))


def _gap(test: sp.Basic) -> sp.Expr:
    return sp.expand(test.args[0] - test.args[1])


def _truth(test: sp.Basic, equal: bool) -> sp.Basic:
    if isinstance(test, sp.KroneckerDelta):
        return sp.Integer(equal)
    return sp.true if equal == isinstance(test, sp.Eq) else sp.false


def _by_arcsine(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression with one arcsine written as another, for each sign that may relate them."""
    expression = expression.replace(sp.acos, lambda x: sp.pi / 2 - sp.asin(x))
    for a, b in combinations(sorted(expression.atoms(sp.asin), key=sp.default_sort_key)[:6], 2):
        u, w = a.args[0], b.args[0]
        if is_zero(u**2 - w**2):
            signs = [sign for sign in (1, -1) if is_zero(u - sign * w)][:1] or [1, -1]
            yield from (expression.xreplace({b: sign * a}) for sign in signs)
            return


def _root(expression: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """A substitution that reaches every zero of an expression; none if no such is found."""
    if expression.could_extract_minus_sign():
        expression = -expression
    if isinstance(expression, sp.sin | sp.cos):
        turns = sp.Dummy("m", integer=True) + (sp.S.Half if isinstance(expression, sp.cos) else 0)
        expression = expression.args[0] - sp.pi * turns
    expression = sp.expand(expression)
    for symbol in sorted(expression.free_symbols, key=lambda s: (bool(s.is_integer), s.name)):
        rest, moving = expression.as_independent(symbol, as_Add=True)
        slope = sp.expand(moving / symbol)
        if not slope.has(symbol) and slope.is_nonzero:
            root = sp.expand(-rest / slope)
            if root.is_integer or not symbol.is_integer:
                return {symbol: root}
    return {}
