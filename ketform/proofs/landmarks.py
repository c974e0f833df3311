"""Where a formula has its poles, branch points and steps, and where it is too large to evaluate."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations, pairwise

import sympy as sp

_TIES = (sp.KroneckerDelta, sp.Rel, sp.Max, sp.Min, sp.binomial, sp.ff)
_KINKS = (sp.Abs, sp.sign, sp.Heaviside, sp.log, sp.sinc, sp.arg, sp.asin, sp.acos, sp.atan)
_STAIRS = (sp.floor, sp.ceiling, sp.frac)
_PLAIN_ON_A_STRETCH = (*_STAIRS, sp.Mod, sp.Abs)
_MOST_EXPRESSIONS = 64
_MOST_ROOTS = 24
_LARGEST_EXPONENT = 1 << 14


def critical(formula: sp.Basic) -> list[sp.Expr]:
    """Expressions at whose zeros a formula has a pole, a branch point or a step."""
    found = {p.base for p in formula.atoms(sp.Pow) if not (p.exp.is_integer and p.exp.is_positive)}
    found |= {a - b for node in formula.atoms(*_TIES) for a, b in _sides(node)}
    found |= {node.args[0] for node in formula.atoms(*_KINKS)}
    found |= {sp.sin(2 * node.args[0]) for node in formula.atoms(sp.tan, sp.cot, sp.sec, sp.csc)}
    for side in (0, 1, -1):
        found |= {node.args[0] - side for node in formula.atoms(*_STAIRS)}
        found |= {node.args[0] - side * node.args[1] for node in formula.atoms(sp.Mod)}
    factors = {factor for e in found for factor in sp.Mul.make_args(e) if factor.free_symbols}
    return sorted(factors, key=sp.default_sort_key)[:_MOST_EXPRESSIONS]


def _sides(node: sp.Basic) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The pairs of arguments that a function compares."""
    return combinations((arg for arg in node.args if isinstance(arg, sp.Expr)), 2)


def growths(formula: sp.Basic) -> list[sp.Expr]:
    """The powers, exponentials and factorials of a symbol, innermost first."""
    nodes = formula.atoms(sp.Pow, sp.exp, sp.factorial, sp.gamma, sp.fibonacci)
    growing = (node for node in nodes if node.args[-1].free_symbols and not node.has(sp.I))
    return sorted(growing, key=lambda node: len(list(sp.preorder_traversal(node))))


def is_tame(nodes: Iterable[sp.Expr], point: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether each of some `growths` has at most thousands of digits at a point.

    >>> j = sp.Symbol("j", integer=True)
    >>> [is_tame(growths(2**2**j), {j: sp.Integer(value)}) for value in (10, 60)]
    [True, False]
    """
    for node in nodes:
        *base, exponent = (arg.xreplace(point) for arg in node.args)
        if base and (not base[0].is_Rational or abs(base[0]) in (0, 1)):
            continue
        size = (abs(exponent) if base else exponent).evalf(5)
        if size.is_Float and size > _LARGEST_EXPONENT:
            return False
    return True


def landmarks(expressions: Iterable[sp.Expr], symbol: sp.Symbol) -> list[sp.Expr]:
    """Values of a symbol at the zeros of some expressions, between them and beside them.

    >>> j = sp.Symbol("j", integer=True)
    >>> {1000, 1001} <= set(landmarks(critical(sp.Mod(j, 1000)), j))
    True
    """
    zeros = (root for expression in expressions for root in _zeros(expression, symbol))
    roots = list(dict.fromkeys(zeros))[:_MOST_ROOTS]
    ends = sorted(roots, key=lambda root: root.evalf(30))
    ends = [ends[0] - 2, *ends, ends[-1] + 2] if ends else []
    between = [(a + b) / 2 for a, b in pairwise(ends)]
    if symbol.is_integer:
        roots, between = ([sp.floor(x) for x in values] for values in (roots, between))
    step = 1 if symbol.is_integer else sp.Rational(1, 10**6)
    beside = [root + side * step for side in (1, -1) for root in roots]
    return list(dict.fromkeys(roots + beside + between))


def _zeros(expression: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """Some real zeros of an expression in one symbol, or else the places where its waves turn.

    A floor, a remainder or a magnitude is its own argument on some stretch, and is searched there.
    """
    expression = expression.replace(
        lambda node: isinstance(node, _PLAIN_ON_A_STRETCH), lambda node: node.args[0]
    )
    if expression.free_symbols != {symbol}:
        return []
    if expression.is_polynomial(symbol):
        return _polynomial_zeros(expression, symbol)
    waves = [node.args[0] for node in expression.atoms(sp.sin, sp.cos, sp.tan)]
    waves += [node.args[0] / sp.I for node in expression.atoms(sp.exp)]
    return [
        root
        for wave in sorted(waves, key=sp.default_sort_key)
        if wave.is_polynomial(symbol)
        for turn in (0, sp.pi, sp.pi / 2, 2 * sp.pi)
        for root in _zeros(wave - turn, symbol)
    ]


def _polynomial_zeros(expression: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    slope = expression.diff(symbol)
    if slope.is_number and slope != 0:
        root = sp.expand(-expression.xreplace({symbol: sp.S.Zero}) / slope)
        return [root] if root.is_real else []
    polynomial = expression.as_poly(symbol)
    if polynomial is None or polynomial.degree() > 8:
        return []
    return [root for root in sp.roots(polynomial, cubics=False, quartics=False) if root.is_real]
