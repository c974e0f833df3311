"""Splitting an expression into cases. It is 0 if each of the cases of one split is."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import sympy as sp

from ketform.proofs.evaluation import substituted
from ketform.symbolic.ring import is_zero

_EQUALITIES = (sp.KroneckerDelta, sp.Eq, sp.Ne)
_SIGNED = (sp.Abs, sp.sign, sp.Heaviside, sp.sinc, sp.Max, sp.Min, sp.Lt, sp.Le, sp.Gt, sp.Ge)
_LONGEST_PERIOD = 64


def by_condition(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression where its first condition fails, and where it holds."""
    tests = _free(expression, sp.KroneckerDelta, sp.Rel)
    if not tests:
        return
    test = tests[0]
    if not isinstance(test, _EQUALITIES):
        either = (expression.xreplace({test: truth}) for truth in (sp.true, sp.false))
        yield from list(by_sign(expression)) or either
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


def by_sign(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression for each sign of the first quantity whose sign it asks for."""
    gaps = {node: _signed(node) for node in _free(expression, *_SIGNED)}
    plain = (gap for gap in gaps.values() if gap.is_extended_real and not gap.has(*_SIGNED))
    gap = next(plain, None)
    if gap is None:
        return
    for sign, possible in ((1, gap.is_positive), (-1, gap.is_negative), (0, gap.is_zero)):
        if possible is not False:
            sides = {node: sign if own == gap else -sign for node, own in gaps.items()}
            case = {n: _at_sign(n, sides[n]) for n, own in gaps.items() if own in (gap, -gap)}
            yield substituted(expression.xreplace(case), {} if sign else _root(gap))


def _signed(node: sp.Basic) -> sp.Expr:
    """The quantity on whose sign a function turns."""
    gap = _gap(node) if isinstance(node, sp.Max | sp.Min | sp.Rel) else sp.expand(node.args[0])
    return gap.as_content_primitive()[1]


def _at_sign(node: sp.Basic, sign: int) -> sp.Basic:
    if isinstance(node, sp.Max | sp.Min):
        first, second, *others = node.args
        return node.func(first if (sign > 0) == isinstance(node, sp.Max) else second, *others)
    if isinstance(node, sp.Abs):
        return sign * node.args[0]
    if isinstance(node, sp.sinc):
        return sp.sin(node.args[0]) / node.args[0] if sign else sp.S.One
    return node.func(sign, 0) if isinstance(node, sp.Rel) else node.func(sign, *node.args[1:])


def by_residue(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression for each residue of an integer in whose period its phases and steps repeat."""
    for symbol in sorted(expression.free_symbols, key=sp.default_sort_key):
        period = math.lcm(*_periods(expression, symbol)) if symbol.is_integer else 1
        if 1 < period <= _LONGEST_PERIOD:
            quotient = sp.Dummy("q", integer=True, nonnegative=symbol.is_nonnegative or None)
            for residue in range(period):
                odd = residue % 2 == 1
                if period % 2 or not (symbol.is_even if odd else symbol.is_odd):
                    yield substituted(expression, {symbol: period * quotient + residue})
            return


def _periods(expression: sp.Expr, symbol: sp.Symbol) -> Iterator[int]:
    """The denominators of the terms that are fractions of a turn, or of a step, times a symbol."""
    turns = [node.args[0] / (2 * sp.pi) for node in _free(expression, sp.sin, sp.cos)]
    turns += [node.args[0] / (2 * sp.pi * sp.I) for node in _free(expression, sp.exp)]
    turns += [node.exp / 2 for node in _free(expression, sp.Pow) if node.base == -1]
    turns += [node.exp / 4 for node in _free(expression, sp.Pow) if node.base in (sp.I, -sp.I)]
    turns += [node.args[0] for node in _free(expression, sp.floor, sp.ceiling)]
    turns += [node.args[0] / node.args[1] for node in _free(expression, sp.Mod)]
    for turn in turns:
        for term in sp.Add.make_args(sp.expand(turn)) if turn.has(symbol) else ():
            fraction, rest = term.as_coeff_Mul(rational=True)
            if rest.has(symbol) and rest.is_integer and rest.is_polynomial(symbol):
                yield fraction.q


def by_quotient(expression: sp.Expr) -> Iterator[sp.Expr]:
    """The expression with a remainder as its argument less a multiple of its modulus."""
    for node in _free(expression, sp.Mod)[:1]:
        value, modulus = node.args
        if value.is_extended_real and modulus.is_nonzero:
            yield expression.xreplace({node: value - modulus * sp.floor(value / modulus)})


def _free(expression: sp.Expr, *kinds: type) -> list[Any]:
    """The parts of some kinds that hold no index of a sum or a product, in a fixed order."""
    bound = {index for node in expression.atoms(sp.Sum, sp.Product) for index in node.variables}
    parts = sorted(expression.atoms(*kinds), key=sp.default_sort_key)
    return [part for part in parts if bound.isdisjoint(part.free_symbols)]


def by_arcsine(expression: sp.Expr) -> Iterator[sp.Expr]:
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
