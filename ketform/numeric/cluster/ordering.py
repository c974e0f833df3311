"""Ordering instructions so that shards exchange qubits rarely."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ketform.circuits.masks import members
from ketform.numeric.cluster.stages import Product
from ketform.numeric.instructions import Instruction, Layout


class Demand(NamedTuple):
    """An instruction, the slots whose amplitudes it mixes, and those that must be inner ones."""

    instruction: Instruction
    mixes: int
    needs: int


def product_prefix(
    instructions: Iterable[Instruction], slots: Layout, limit: int
) -> tuple[Product, list[Instruction]]:
    """All that can be done from |0…0⟩ on factors of up to `limit` slots, and what is left."""
    group = {slot: 1 << slot for slot in slots}
    taken, left, blocked = [], [], 0
    for instruction in instructions:
        touches, joined = instruction.touches, 0
        for slot in members(touches):
            joined |= group[slot]
        if 0 < joined.bit_count() <= limit and not touches & blocked:
            group.update(dict.fromkeys(members(joined), joined))
            taken.append(instruction)
        else:
            blocked |= touches
            left.append(instruction)
    widest_first = sorted(set(group.values()), key=lambda mask: (-mask.bit_count(), mask))
    parts: dict[int, list[Instruction]] = {mask: [] for mask in widest_first}
    for instruction in taken:
        parts[group[instruction.touches.bit_length() - 1]].append(instruction)
    return Product([(tuple(members(mask)), part) for mask, part in parts.items()]), left


def cones(demands: Iterable[Demand]) -> list[int]:
    """For each instruction, the slots that must be inner for it and all that must precede it.

    Two instructions commute if neither mixes a slot that the other touches.
    """
    mixed: dict[int, int] = defaultdict(int)
    touched: dict[int, int] = defaultdict(int)
    found = []
    for instruction, mixes, cone in demands:
        slots = list(members(instruction.touches))
        for slot in slots:
            cone |= (touched if mixes >> slot & 1 else mixed)[slot]
        for slot in slots:
            touched[slot] |= cone
        mixed.update(dict.fromkeys(members(mixes), cone))
        found.append(cone)
    return found


def best_outer(demands: Sequence[Demand], slots: Layout, count: int, now: Layout = ()) -> Layout:
    """The `count` slots that hold up the fewest instructions as outer ones, and never the first.

    They are chosen one by one. Ties go to slots that are outer `now`, and then to high ones.
    """
    found = cones(demands)
    first = next((cone for cone in found if cone), 0)
    free = Counter(cone for cone in found if cone.bit_count() <= len(slots) - count)
    candidates, chosen = [slot for slot in slots if not first >> slot & 1], []
    for _ in range(count):
        held = {s: sum(n for cone, n in free.items() if cone >> s & 1) for s in candidates}
        best = min(candidates, key=lambda slot: (held[slot], slot not in now, -slot))
        candidates.remove(best)
        chosen.append(best)
        free = Counter({cone: n for cone, n in free.items() if not cone >> best & 1})
    return tuple(sorted(chosen))
