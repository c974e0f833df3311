"""Fusion: many small instructions become a few diagonals, permutations and dense blocks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from ketform.circuits.masks import members
from ketform.numeric.direct import Product
from ketform.numeric.instructions import Gather, Local, Matrix, Phases
from ketform.numeric.parities import cancel_flips
from ketform.numeric.tuning import Tuning

_SHUFFLE = 1.1
_MULTIPLY = (0.0, 0.7, 0.8, 1.3, 2.4, 4.6)
"""Relative costs for each amplitude: of moving a block's qubits into place, and of multiplying
by a complex block of each width. A real block costs half as much to multiply by."""

_TOO_WIDE = (1 << 62) - 1


@dataclass(slots=True, eq=False)
class _Unit:
    """Instructions that stay together. `cone` adds the slots of all that must run before them."""

    mask: int
    parts: list[Local]
    cone: int = 0


def fuse(instructions: list[Local], tuning: Tuning, varying: bool = False) -> list[Local]:
    """The same operator in fewer instructions. The time taken is linear in their number.

    `varying` says that each row of a sweep needs its own matrices, which favours narrow blocks.
    """
    real = all(instruction.real for instruction in instructions)
    widest = min(tuning.block, 5 if real and not varying else 4)
    costs = [_SHUFFLE + cost * (0.55 if real else 1) for cost in _MULTIPLY[: widest + 1]]
    if varying:
        costs = [cost + 4**k / 100 for k, cost in enumerate(costs)]
    units = _by_depth(_pairs(_runs(cancel_flips(instructions), widest, tuning.gather)))
    return [_joined(unit) for unit in _blocks(units, costs)]


def _runs(instructions: Iterable[Local], widest: int, gather: int) -> Iterator[Local]:
    """Connected runs of diagonals, or of permutations, that are too wide for a block, joined."""
    open_runs: dict[int, _Unit] = {}

    def close(run: _Unit) -> list[Local]:
        return [_joined(run)] if run.mask.bit_count() > widest + 1 else run.parts

    for instruction in instructions:
        mask = instruction.touches
        limit = 64 if isinstance(instruction, Phases) else gather
        joins = isinstance(instruction, Phases | Gather) and 0 < mask.bit_count() <= limit
        new = _Unit(mask, [])
        for slot in members(mask) if open_runs else ():
            if run := open_runs.get(slot):
                for other in members(run.mask):
                    del open_runs[other]
                alike = joins and type(run.parts[0]) is type(instruction)
                if alike and (new.mask | run.mask).bit_count() <= limit:
                    run.parts += new.parts
                    new = _Unit(new.mask | run.mask, run.parts)
                else:
                    yield from close(run)
        if joins:
            new.parts.append(instruction)
            open_runs.update(dict.fromkeys(members(new.mask), new))
        else:
            yield instruction
    for run in dict.fromkeys(open_runs.values()):
        yield from close(run)


def _pairs(instructions: Iterable[Local]) -> list[_Unit]:
    """One-qubit instructions joined to a two-qubit neighbour, and repeats on a pair joined."""
    units: list[_Unit] = []
    last: dict[int, _Unit] = {}
    for instruction in instructions:
        mask = instruction.touches
        before = [last.get(slot) for slot in members(mask)]
        first = before[0] if before else None
        if first and first.mask.bit_count() <= 2 and before.count(first) == len(before):
            first.parts.append(instruction)
            continue
        unit = _Unit(mask, [])
        for other in before if len(before) == 2 else ():
            if other and other.mask.bit_count() == 1:
                unit.parts += other.parts
                other.parts = []
        unit.parts.append(instruction)
        units.append(unit)
        last.update(dict.fromkeys(members(mask), unit))
    return [unit for unit in units if unit.parts]


def _by_depth(units: list[_Unit]) -> list[_Unit]:
    levels: dict[int, int] = {}

    def depth(unit: _Unit) -> int:
        slots = list(members(unit.mask))
        level = 1 + max([levels.get(slot, 0) for slot in slots], default=0)
        levels.update(dict.fromkeys(slots, level))
        return level

    return sorted(units, key=depth)


def _blocks(units: list[_Unit], costs: list[float]) -> Iterator[_Unit]:
    """Again and again, the set of slots on which the most can be done next for its cost."""
    slots = {unit.mask: tuple(members(unit.mask)) for unit in units}
    count = max(slots, default=0).bit_length()
    widest, reach = len(costs) - 1, 2 * count + 8
    queue = iter(units)
    window: list[_Unit] = []
    while window := window + list(islice(queue, reach - len(window))):
        cones, kept = [0] * count, []
        gains: dict[int, float] = {}
        for unit in window:
            own, cone = slots[unit.mask], 0
            for slot in own:
                cone |= cones[slot]
            if len(own) > widest and not cone:
                yield unit
                continue
            cone |= unit.mask
            if cone.bit_count() <= widest:
                gains[cone] = gains.get(cone, 0) + max(len(own) - 1, 0.6)
            else:
                cone = _TOO_WIDE
            for slot in own:
                cones[slot] = cone
            unit.cone = cone
            kept.append(unit)
        window = kept
        if gains:
            best = _best(gains, costs)
            yield _Unit(best, [part for u in kept if not u.cone & ~best for part in u.parts])
            window = [unit for unit in kept if unit.cone & ~best]


def _best(gains: dict[int, float], costs: list[float]) -> int:
    """A union of cones with a high ratio of gain to cost, grown greedily."""

    def ratio(mask: int) -> float:
        total, subset = gains.get(0, 0), mask
        while subset:
            total += gains.get(subset, 0)
            subset = (subset - 1) & mask
        return total / costs[mask.bit_count()]

    best = current = max(gains, key=ratio)
    while wider := [
        current | cone
        for cone in gains
        if current.bit_count() < (current | cone).bit_count() < len(costs)
    ]:
        current = max(wider, key=ratio)
        best = max(best, current, key=ratio)
    return best


def _joined(unit: _Unit) -> Local:
    """One instruction of the cheapest kind that can stand for all of a unit's."""
    parts, slots = unit.parts, tuple(members(unit.mask))
    diagonals = [part for part in parts if isinstance(part, Phases)]
    gathers = [part for part in parts if isinstance(part, Gather)]
    if len(parts) == 1 and (len(slots) > 3 or not isinstance(parts[0], Matrix)):
        return parts[0]
    if len(diagonals) == len(parts):
        return Phases([factor for part in diagonals for factor in part.factors], unit.mask)
    if len(gathers) == len(parts):
        return Gather(slots, 0, 0, tuple(gathers))
    return Matrix(slots, 0, 0, Product(parts, slots))
