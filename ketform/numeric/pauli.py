"""The mean of a sum of Pauli strings, with no second array the size of the state."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ketform.circuits.masks import mask_of
from ketform.errors import KetformError, brief
from ketform.numeric.bits import Array

_SIDE = 256
"""Amplitudes are read in squares of this side, and this many terms at a time."""


class Term(NamedTuple):
    """|x⟩ ↦ weight·(−1)^(x·signs)·|x ⊕ flips⟩ if x has all the bits of `ones`, and else 0."""

    weight: complex
    flips: int
    signs: int
    ones: int


def as_terms(observable: Mapping[Any, Any]) -> list[Term]:
    """The terms of an observable that has been read. Each Y is i·X·Z."""
    terms = []
    for string, weight in observable.items():
        if weight.free_symbols:
            raise KetformError(
                "expectation",
                f"the weight {brief(weight)} is not a number",
                "Put numbers in for its symbols, or list them in variables= if they are bits",
            )
        x, y, z, ones = (mask_of(q for q, own in string if own == letter) for letter in "XYZ1")
        terms.append(Term(complex(weight) * 1j ** y.bit_count(), x | y, y | z, ones))
    return terms


def mean(ket: Array, bra: Array, terms: Iterable[Term], start: int = 0) -> complex:
    """⟨bra|Σ terms|ket⟩. If they are parts of a state, `ket` begins at the outcome `start`, and
    `bra` is the part that the terms' higher flips lead to.

    >>> plus = np.full(2, 0.5**0.5)
    >>> round(mean(plus, plus, [Term(3, flips=1, signs=0, ones=0)]).real, 9)
    3.0
    """
    groups: dict[int, list[Term]] = {}
    for term in terms:
        groups.setdefault(term.flips % len(ket), []).append(term)
    side = min(_SIDE, len(ket))
    kets, bras, columns = ket.reshape(-1, side), bra.reshape(-1, side), np.arange(side)
    total = 0j
    for flips, group in groups.items():
        for first in range(0, len(group), _SIDE):
            weights, _, signs, ones = map(np.array, zip(*group[first : first + _SIDE], strict=True))
            # A term's sign is that of the column times that of the row.
            low = _signs(columns, signs, ones % side)
            for top in range(0, len(kets), _SIDE):
                rows = np.arange(top, min(top + _SIDE, len(kets)))
                pairs = bras[rows ^ flips // side].take(columns ^ flips % side, axis=1).conj()
                pairs *= kets[top : top + _SIDE]
                high = _signs(rows * side + start, signs, ones & -side)
                sums = pairs @ low if flips or bra is not ket else pairs.real @ low
                total += (sums * high).sum(axis=0) @ weights
    return complex(total)


def _signs(outcomes: Array, signs: Array, ones: Array) -> Array:
    """An array (outcomes, terms) of 1, −1 and 0."""
    x = outcomes[:, None]
    result: Array = np.where(np.bitwise_count(x & signs) & 1, -1.0, 1.0) * (x & ones == ones)
    return result
