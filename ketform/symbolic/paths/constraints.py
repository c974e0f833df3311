"""Equations on the bits of an outcome, solved and written as Kronecker deltas."""

from collections.abc import Iterable

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.budget import spend
from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import FALSE, TRUE, Boolean
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.regrouping import parity


def _solved(functions: Iterable[Boolean]) -> tuple[dict[int, Boolean], list[Boolean]]:
    """Gaussian elimination: high bits in terms of low ones, and the equations that are left."""
    solutions: dict[int, Boolean] = {}
    tangled = []
    for given in sorted(set(functions), key=lambda f: (len(f), sorted(map(sorted, f)))):
        spend(2 * len(given) + len(solutions), f"{len(solutions):,} equations bind the outcome")
        function = boolean.substitute(given, solutions)
        if function == TRUE or any(len(monomial) > 1 for monomial in function):
            tangled.append(function)
        elif function:
            x = min(boolean.variables(function))
            single = frozenset({x})
            solutions |= {y: f ^ function for y, f in solutions.items() if single in f}
            solutions[x] = function ^ {single}
    left = dict.fromkeys(boolean.substitute(function, solutions) for function in tangled)
    return solutions, [function for function in left if function]


def known_bits(functions: Iterable[Boolean]) -> dict[int, int]:
    """The bits that have only one value where every function is 0."""
    return {x: int(f == TRUE) for x, f in _solved(functions)[0].items() if f in (FALSE, TRUE)}


def all_zero(functions: Iterable[Boolean], outcome: OutcomeBits) -> sp.Expr:
    """1 where every function is 0, else 0.

    >>> outcome = OutcomeBits([((0, 1), sp.Symbol("k", integer=True))])
    >>> low, high = boolean.variable(-1), boolean.variable(-2)
    >>> all_zero([low ^ high, high ^ TRUE], outcome)
    delta(k, 3)
    """
    solutions, others = _solved(functions)
    pattern, copied = {}, {}
    latest: dict[Boolean, int] = {}
    for x, function in sorted(solutions.items(), reverse=True):
        if function in (FALSE, TRUE):
            pattern[x] = int(function == TRUE)
        elif len(function) == 1:
            copied[x] = latest.get(function, min(boolean.variables(function)))
            latest[function] = x
        else:
            others.append(function ^ boolean.variable(x))
    factors = [outcome.equals(pattern)]
    for run in outcome.by_value(copied):
        factors.append(bits.delta(outcome.number(run), outcome.number([copied[x] for x in run])))
    for function in others:
        odd = bits.mod(parity(function - TRUE, outcome), sp.Integer(2))
        factors.append(bits.delta(odd, int(function >= TRUE)))
    return sp.Mul(*factors)
