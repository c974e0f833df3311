"""Sets of qubits as bit masks, and moving the bits of a value to and from them."""

from collections.abc import Iterable
from typing import Any


def mask_of(qubits: Iterable[int]) -> int:
    """The integer with these bits set."""
    mask = 0
    for q in qubits:
        mask |= 1 << q
    return mask


def members(mask: int) -> list[int]:
    """The bits that are set, lowest first."""
    found = []
    while mask:
        low = mask & -mask
        found.append(low.bit_length() - 1)
        mask ^= low
    return found


def scatter(value: Any, positions: Iterable[int]) -> Any:
    """An integer, or an array of them, with bit i moved to `positions[i]`.

    >>> scatter(0b011, [4, 0, 2])
    17
    """
    result = value & 0
    for i, position in enumerate(positions):
        result = result | (value >> i & 1) << position
    return result


def gather(value: Any, positions: Iterable[int]) -> Any:
    """The reverse of `scatter`: bit `positions[i]` becomes bit i."""
    result = value & 0
    for i, position in enumerate(positions):
        result = result | (value >> position & 1) << i
    return result
