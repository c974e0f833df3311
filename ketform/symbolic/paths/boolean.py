"""Boolean functions as XORs of ANDs. A variable is an int, and `^` on the sets is XOR."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeAlias

from ketform.symbolic.budget import spend

Monomial: TypeAlias = frozenset[int]
Boolean: TypeAlias = frozenset[Monomial]
Condition: TypeAlias = frozenset[Boolean]
"""An AND of functions that is not multiplied out."""

EMPTY: Monomial = frozenset()
FALSE: Boolean = frozenset()
TRUE: Boolean = frozenset({EMPTY})


def variable(y: int) -> Boolean:
    return frozenset({frozenset({y})})


def constant(value: int) -> Boolean:
    return TRUE if value else FALSE


def variables(function: Boolean) -> Monomial:
    return EMPTY.union(*function)


@lru_cache(maxsize=1 << 12)
def condition_variables(condition: Condition) -> Monomial:
    return EMPTY.union(*map(variables, condition))


def product(factors: Iterable[Boolean]) -> Boolean:
    """The AND of functions, multiplied out."""
    result = TRUE
    for factor in factors:
        if result == TRUE:
            result = factor
            continue
        size = len(result) * len(factor)
        spend(5 + 2 * size, f"a Boolean function grew to {size:,} terms")
        terms: set[Monomial] = set()
        for a in result:
            for b in factor:
                terms ^= {a | b}
        result = frozenset(terms)
    return result


def substitute(function: Boolean, values: Mapping[int, Boolean]) -> Boolean:
    """The function with variables replaced, all at once."""
    terms: set[Monomial] = set()
    for monomial in function:
        if values.keys().isdisjoint(monomial):
            terms ^= {monomial}
        else:
            terms ^= product(replaced(monomial, values))
    return frozenset(terms)


def replaced(monomial: Monomial, values: Mapping[int, Boolean]) -> list[Boolean]:
    """The factors of a monomial after a substitution."""
    factors = [values[y] for y in monomial if y in values]
    if FALSE in factors:
        return [FALSE]
    return [frozenset({frozenset(y for y in monomial if y not in values)}), *factors]


def lift(function: Boolean, modulus: int | None = None) -> dict[Monomial, int]:
    """The integer polynomial with the same values, from a ⊕ b = a + b − 2ab.

    Terms that vanish modulo `modulus` are dropped as they arise.

    >>> sorted(lift(variable(0) ^ variable(1)).values())
    [-2, 1, 1]
    """
    if modulus == 2 or len(function) == 1:
        return dict.fromkeys(function, 1)
    result: dict[Monomial, int] = {}
    doubled: dict[Monomial, int] = {}  # The terms of −2·result, which are far fewer.
    for monomial in function:
        spend(2 + 4 * len(doubled), f"a phase polynomial grew to {len(result):,} terms")
        for m, c in [*((m | monomial, c) for m, c in doubled.items()), (monomial, 1)]:
            total = result.get(m, 0) + c
            for terms, value in ((result, total), (doubled, -2 * total)):
                if value % modulus if modulus else value:
                    terms[m] = value
                else:
                    terms.pop(m, None)
    return result


def lifted_size(factors: Iterable[Boolean], modulus: int | None) -> int:
    """A bound on the number of terms in the lift of a product. It is capped near 2^60."""
    factors = list(factors)
    length = math.prod(map(len, factors))
    degree = modulus.bit_length() - 1 if modulus and modulus.bit_count() == 1 else length
    size = sum(math.comb(length, d) for d in range(1, min(degree, length, 60) + 1))
    return min(size, 1 << min(len(condition_variables(frozenset(factors))), 60))


def pivots(function: Boolean) -> list[int]:
    """The variables y for which the function is y ⊕ (something without y)."""
    tangled = EMPTY.union(*(m for m in function if len(m) > 1))
    return sorted(y for m in function if len(m) == 1 for y in m if y not in tangled)
