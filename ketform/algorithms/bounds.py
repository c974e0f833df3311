"""Bounds on a polynomial in bits, and the size of register that they call for."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

from ketform.errors import KetformError, brief

Numbers: TypeAlias = Mapping[int, int | Fraction]

SPLIT_BUDGET = 40_000
"""The most terms that `stays_below` visits. Past it, the wider register is the safe answer."""

_REFUSAL_BUDGET = 10 * SPLIT_BUDGET  # A refusal is worth more work than a spare qubit is.


def term_bounds(polynomial: Numbers) -> tuple[int, int]:
    """Integers low ≤ f ≤ high, from the signs of the coefficients alone. Exact for a linear f.

    >>> term_bounds({0: -3, 1: 3, 2: -4})
    (-7, 0)
    """
    constant = polynomial.get(0, 0)
    low = sum(c for monomial, c in polynomial.items() if monomial and c < 0)
    high = sum(c for monomial, c in polynomial.items() if monomial and c > 0)
    return math.floor(constant + low), math.ceil(constant + high)


def signed_bits(low: int, high: int) -> int:
    """The fewest bits that hold low and high in two's complement."""
    return 1 + max((x if x >= 0 else ~x).bit_length() for x in (low, high))


def stays_below(polynomial: Numbers, limit: int, budget: int = SPLIT_BUDGET) -> bool:
    """Whether f ≤ limit can be shown, by splitting on a bit wherever the term bound is too weak."""
    pending = [polynomial]
    while pending:
        part = pending.pop()
        if term_bounds(part)[1] <= limit:
            continue
        coupled = [monomial for monomial in part if monomial & (monomial - 1)]
        budget -= len(part)
        if not coupled or budget < 0:
            return False
        bit = 1 << max(coupled, key=lambda m: max(part[m], -part[m])).bit_length() - 1
        one: dict[int, int | Fraction] = {}
        for monomial, c in part.items():
            one[monomial & ~bit] = one.get(monomial & ~bit, 0) + c
        pending += [{m: c for m, c in part.items() if not m & bit}, one]
    return True


def stays_within(polynomial: Numbers, low: int, high: int, budget: int = SPLIT_BUDGET) -> bool:
    negated = {monomial: -c for monomial, c in polynomial.items()}
    return stays_below(polynomial, high, budget) and stays_below(negated, -low, budget)


def is_unsigned(polynomial: Numbers) -> bool:
    """Whether f can be shown never to be negative."""
    return stays_within(polynomial, 0, term_bounds(polynomial)[1], _REFUSAL_BUDGET)


def bits_needed(polynomial: Numbers, *, signed: bool, budget: int = SPLIT_BUDGET) -> int:
    """The fewest bits shown to hold every value. Unsigned, the values must not be negative.

    >>> bits_needed({1: -5}, signed=True), bits_needed({0: 2, 1: 1, 2: 4, 3: 4}, signed=False)
    (4, 4)
    """
    low, high = term_bounds(polynomial)
    bits = signed_bits(low, high) if signed else max(high.bit_length(), 1)
    while bits > 1:
        top = 1 << bits - 1 - signed
        if not stays_within(polynomial, -top if signed else low, top - 1, budget):
            break
        bits -= 1
    return bits


def register_size(
    polynomial: Numbers, given: int | None, signed: bool | None, operation: str
) -> int:
    """The caller's size once it is shown to hold every value, or else the size that does.

    With `signed=None`, a size that is chosen here has a sign bit, and the caller's needs one only
    if a value may be negative.
    """
    low, high = term_bounds(polynomial)
    if given is None and signed is not False:
        return bits_needed(polynomial, signed=True)
    if given is not None and signed is not False and given >= signed_bits(low, high):
        return given
    unsigned = not signed and is_unsigned(polynomial)
    if signed is False and not unsigned:
        raise KetformError(
            operation,
            f"the values may go down to {brief(low)}, and the register is unsigned",
            "Leave signed= out, or pass wrap=True to work modulo the register's size",
        )
    needed = bits_needed(polynomial, signed=not unsigned, budget=_REFUSAL_BUDGET)
    if given is not None and given < needed:
        raise too_small(given, needed, not unsigned, operation)
    return given or needed


def too_small(given: int, needed: int, signed: bool, operation: str) -> KetformError:
    kind = "signed" if signed else "unsigned"
    return KetformError(
        operation,
        f"the values need {needed} {kind} bits, and the register has {given}",
        f"Give it {needed} qubits, leave its size out, or pass wrap=True to work modulo 2^{given}",
    )
