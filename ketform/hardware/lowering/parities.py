"""A phase polynomial as phases on parities, which CX gates visit one after another."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from ketform.circuits.angles import Angle
from ketform.circuits.masks import members
from ketform.circuits.operations import Gate, Term
from ketform.hardware.lowering.leaves import ROUNDING, cx, phases, reduced

_MAX_GREEDY = 64


def parity_network(terms: Iterable[Term]) -> list[Gate]:
    """Gates for the terms, up to a global phase. On k qubits there are fewer than 2^k CX."""
    singles: list[Gate] = []
    angles: dict[int, Angle] = {}
    for parity, angle in _parities(terms).items():
        if parity.bit_count() == 1 or angle == math.pi:
            singles += [Gate("p", (q,), (angle,)) for q in members(parity)]
        else:
            angles[parity] = angle
    if all(parity.bit_count() == 2 for parity in angles):
        return singles + [gate for item in angles.items() for gate in _pair(*item)]
    return singles + min((_tours(angles, choose) for choose in (min, max)), key=len)


def _parities(terms: Iterable[Term]) -> dict[int, Angle]:
    """The phase on each parity, from x = (1 − Z)/2 and 1 − x = (1 + Z)/2, qubit by qubit."""
    sums: dict[tuple[int, int, int], Angle] = {
        (mask, value, 0): angle for angle, mask, value in phases(terms).terms
    }
    while any(mask for mask, _, _ in sums):
        last, sums = sums, {}
        for (mask, value, parity), angle in last.items():
            bit = mask & -mask
            shares = {parity: angle}
            if bit:
                shares = {parity: angle / 2, parity | bit: (-angle if value & bit else angle) / 2}
            for new, share in shares.items():
                key = (mask ^ bit, value & ~bit, new)
                sums[key] = sums[key] + share if key in sums else share
    angles = {parity: reduced(-2 * angle) for (_, _, parity), angle in sums.items() if parity}
    return {parity: angle for parity, angle in angles.items() if angle}


def _pair(parity: int, angle: Angle) -> list[Gate]:
    a, b = members(parity)
    if isinstance(angle, float) and abs(abs(angle) - math.pi / 2) < ROUNDING:
        return [Gate("p", (a,), (angle,)), Gate("p", (b,), (angle,)), Gate("z", (b,), (), (a,))]
    return [Gate("rzz", (a, b), (angle,))]


def _tours(angles: dict[int, Angle], choose: Callable[..., Any]) -> list[Gate]:
    """One qubit after another collects each of the remaining parities that it is part of."""
    gates: list[Gate] = []
    left = set(angles)
    while left:
        uses = Counter(q for parity in left for q in members(parity))
        target = choose(sorted(uses), key=uses.__getitem__)
        own = {parity for parity in left if parity >> target & 1}
        left -= own
        held = 1 << target
        for parity in _route(own, held):
            gates += [cx(q, target) for q in members(held ^ parity)]
            gates.append(Gate("p", (target,), (angles[parity],)))
            held = parity
        gates += [cx(q, target) for q in members(held ^ 1 << target)]
    return gates


def _route(parities: set[int], start: int) -> list[int]:
    """An order with few changed bits: Gray code order, or the nearest first if that is shorter."""
    gray = sorted(parities, key=lambda parity: _gray_rank(parity ^ start))
    if len(gray) > _MAX_GREEDY:
        return gray
    nearest, left = [start], list(gray)
    while left:
        nearest.append(min(left, key=lambda parity: (parity ^ nearest[-1]).bit_count()))
        left.remove(nearest[-1])

    def length(route: list[int]) -> int:
        steps = zip([start, *route], [*route, start], strict=True)
        return sum((a ^ b).bit_count() for a, b in steps)

    return min(gray, nearest[1:], key=length)


def _gray_rank(code: int) -> int:
    rank = 0
    while code:
        rank, code = rank ^ code, code >> 1
    return rank
