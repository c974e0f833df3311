"""A path sum as a SymPy expression, for the steps of a derivation."""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.paths.boolean import Boolean, Monomial
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.sums import PathSum

_MOST_TERMS = 40
_MOST_VARIABLES = 10


@lru_cache(maxsize=1024)
def path_symbol(y: int) -> sp.Symbol:
    return sp.Dummy(f"y_{y}", integer=True, nonnegative=True)


def listed(variables: Sequence[int]) -> sp.Basic | str:
    """Variables as a sentence names them."""
    if len(variables) > _MOST_VARIABLES:
        return f"{len(variables):,} variables"
    symbols = [path_symbol(y) for y in sorted(variables)]
    return symbols[0] if len(symbols) == 1 else sp.Tuple(*symbols)


def _product(monomial: Monomial, outcome: OutcomeBits) -> sp.Expr:
    return sp.Mul(*(path_symbol(y) if y >= 0 else outcome.number([y]) for y in monomial))


def as_value(function: Boolean, outcome: OutcomeBits) -> sp.Expr:
    """A Boolean function as an expression that is 0 or 1."""
    total = sp.Add(*(_product(monomial, outcome) for monomial in function))
    if len(function) == 2 and frozenset() in function:
        return 2 - total
    return total if len(function) <= 1 else bits.modulo(total, sp.Integer(2))


def as_expression(paths: PathSum, outcome: OutcomeBits, ket: sp.Expr = sp.S.One) -> sp.Expr:
    """The sum, with `ket` for its outputs. One too long to read is shown as Σ exp(i·Φ(y))."""
    if paths.vanishes:
        return sp.S.Zero
    scale = sp.sqrt(2) ** paths.root_two
    if len(paths) > _MOST_TERMS or len(paths.summed) > _MOST_VARIABLES:
        y = sp.Dummy("y", integer=True)
        last = sp.Integer(2) ** len(paths.summed) - 1
        return scale * sp.Sum(sp.exp(sp.I * sp.Function("Phi")(y)) * ket, (y, 0, last))
    slopes = defaultdict(list)
    for monomial, phase in paths.terms.items():
        first = frozenset(sorted(monomial & paths.summed)[:1])
        slopes[first].append(phase.angle() * _product(monomial - first, outcome))
    terms = [_product(first, outcome) * sp.Add(*parts) for first, parts in slopes.items()]
    for condition, phase in paths.gadgets.items():
        terms.append(sp.Mul(phase.angle(), *(as_value(f, outcome) for f in condition)))
    angle = sp.Add(*terms)
    summand = sp.exp(sp.I * angle, evaluate=angle.is_number) * ket
    limits = [(path_symbol(y), 0, 1) for y in sorted(paths.summed, reverse=True)]
    return scale * (sp.Sum(summand, *limits) if limits else summand)
