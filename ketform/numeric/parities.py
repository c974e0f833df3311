"""Flips around a diagonal. CX·RZ·CX, the usual way to write a phase on a parity, is diagonal."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from ketform.circuits.masks import members
from ketform.numeric.direct import FLIP
from ketform.numeric.instructions import Factor, Gather, Local, Phases

_REACH = 64
"""The most diagonals that a flip looks back over, and the most factors that it rewrites."""


def cancel_flips(instructions: Iterable[Local]) -> list[Local]:
    """The same operator, without pairs of equal CX gates that have only diagonals between them."""
    out: list[Local | None] = []
    lanes: dict[int, list[int]] = defaultdict(list)
    for instruction in instructions:
        if not (isinstance(instruction, Gather) and _cancel(instruction, out, lanes)):
            for slot in members(instruction.touches):
                lanes[slot].append(len(out))
            out.append(instruction)
    return [instruction for instruction in out if instruction is not None]


def _cancel(flip: Gather, out: list[Local | None], lanes: dict[int, list[int]]) -> bool:
    """Take out an earlier twin of `flip` and rewrite the diagonals since, if that can be done."""
    control = flip.ones | flip.zeros
    if flip.source is not FLIP or control.bit_count() != 1:
        return False
    target, source = lanes[flip.targets[0]], lanes[control.bit_length() - 1]
    place = _last_mixing(target, out)
    twin = None if place is None else out[place]
    if place is None or not isinstance(twin, Gather) or twin.source is not FLIP:
        return False
    if (twin.targets, twin.ones, twin.zeros) != (flip.targets, flip.ones, flip.zeros):
        return False
    between = {i: d for i in target[-_REACH:] if i > place and isinstance(d := out[i], Phases)}
    if _last_mixing(source, out) != place or sum(len(d.factors) for d in between.values()) > _REACH:
        return False
    out[place] = None
    for i, diagonal in between.items():
        factors = [new for factor in diagonal.factors for new in _flipped(factor, flip)]
        out[i] = Phases(factors, diagonal.touches | control)
        if not diagonal.touches & control:
            source.append(i)
    return True


def _last_mixing(lane: list[int], out: list[Local | None]) -> int | None:
    for i in lane[: -_REACH - 1 : -1]:
        if out[i] is not None and not isinstance(out[i], Phases):
            return i
    return None


def _flipped(factor: Factor, flip: Gather) -> Iterator[Factor]:
    phase, mask, value = factor
    control, target = flip.ones | flip.zeros, flip.needs
    if not mask & target:
        yield factor
        return
    for bit in (value & control,) if mask & control else (0, control):
        yield Factor(phase, mask | control, (value | bit) ^ (target if bit == flip.ones else 0))
