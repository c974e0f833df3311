"""A phase polynomial rewritten in fewer and narrower terms."""

import math
from typing import Any

import numpy as np

from ketform.circuits.masks import members, scatter
from ketform.circuits.operations import Term
from ketform.hardware.lowering.leaves import ROUNDING, Phases, is_numeric, phases

# The search takes 3^n steps for general angles, and far fewer for signs, whose tables repeat.
_MAX_BITS = 7
_MAX_BITS_FOR_SIGNS = 11


def simplified(polynomial: Phases) -> Phases:
    """An equal polynomial, up to a global phase: the shortest in a family of expansions.

    With f₀ and f₁ for f at x = 0 and x = 1, f is (1−x)·f₀ + x·f₁, or f₀ + x·(f₁−f₀), or
    f₁ − (1−x)·(f₁−f₀). Each qubit in each branch takes the best of the three.

    >>> marked = phases((math.pi, 0b111, x) for x in (4, 5, 6, 7))
    >>> [(term.mask, term.value) for term in simplified(marked).terms]
    [(4, 4)]
    """
    qubits = tuple(members(polynomial.mask))
    signs = all(term.angle == math.pi for term in polynomial.terms)
    most = _MAX_BITS_FOR_SIGNS if signs else _MAX_BITS
    if len(polynomial.terms) < 2 or len(qubits) > most or not is_numeric(polynomial):
        return polynomial
    index = np.arange(2 ** len(qubits))
    table = np.zeros(len(index))
    for angle, mask, value in polynomial.terms:
        where = sum(1 << i for i, q in enumerate(qubits) if mask >> q & 1)
        ones = sum(1 << i for i, q in enumerate(qubits) if value >> q & 1)
        table[index & where == ones] += angle
    memo: dict[bytes, list[Term]] = {}
    options = (_expand(table - offset, memo) for offset in {0.0, table[0], table[-1]})
    best = min(options, key=_size)
    return phases((a, scatter(mask, qubits), scatter(value, qubits)) for a, mask, value in best)


def _expand(table: Any, memo: dict[bytes, list[Term]]) -> list[Term]:
    turns = table / math.tau
    turns -= np.ceil(turns - 0.5 - ROUNDING)
    if not (abs(turns) > ROUNDING).any():
        return []
    if len(table) == 1:
        return [Term(float(turns[0]) * math.tau, 0, 0)]
    key = np.rint(turns / ROUNDING).astype(np.int64).tobytes()
    if key not in memo:
        bit = len(table) // 2
        table = turns * math.tau
        halves = table[:bit], table[bit:], table[bit:] - table[:bit]
        low, high, change = (_expand(half, memo) for half in halves)

        def where(terms: list[Term], value: int, sign: int = 1) -> list[Term]:
            return [Term(sign * a, m | bit, v | value) for a, m, v in terms]

        memo[key] = min(
            low + where(change, bit),
            high + where(change, 0, -1),
            where(low, 0) + where(high, bit),
            key=_size,
        )
    return memo[key]


def _size(terms: list[Term]) -> int:
    return sum(1 + 2 * term.mask.bit_count() for term in terms)
