"""Cancelling neighbours, and leaving out phases that no measurement sees."""

from collections import defaultdict

from ketform.circuits.masks import mask_of, members
from ketform.circuits.operations import Gate
from ketform.circuits.transforms import inverse_op
from ketform.hardware.lowering.leaves import Leaf, Leaves, Phases, phases

# Adding to a polynomial takes time in proportion to its length.
_MAX_MERGED = 4096


def cancelled(leaves: Leaves) -> Leaves:
    """Leaves without gates that meet their inverse, and with polynomials that meet added up."""
    kept: list[Leaf | None] = []
    stacks: dict[int, list[int]] = defaultdict(list)  # For each qubit, the places that touch it.
    for leaf in leaves:
        place = max((stacks[q][-1] for q in _qubits(leaf) if stacks[q]), default=None)
        last = None if place is None else kept[place]
        if place is not None and isinstance(leaf, Gate) and last == inverse_op(leaf):
            kept[place] = None
            for q in leaf.targets:
                stacks[q].pop()
        elif (
            place is not None
            and isinstance(leaf, Phases)
            and isinstance(last, Phases)
            and len(last.terms) < _MAX_MERGED
        ):
            merged = phases(last.terms + leaf.terms)
            kept[place] = merged if merged.terms else None
            for q in members(last.mask & ~merged.mask):
                stacks[q].pop()
            for q in members(merged.mask & ~last.mask):
                stacks[q].append(place)
        else:
            for q in _qubits(leaf):
                stacks[q].append(len(kept))
            kept.append(leaf)
    return [leaf for leaf in kept if leaf is not None]


def without_final_phases(leaves: Leaves) -> Leaves:
    """Leaves without the phase terms whose qubits meet no later gate."""
    kept: list[Leaf] = []
    live = 0
    for leaf in reversed(leaves):
        if isinstance(leaf, Gate):
            live |= mask_of(leaf.targets)
            kept.append(leaf)
        elif terms := tuple(term for term in leaf.terms if term.mask & live):
            kept.append(Phases(terms))
    return kept[::-1]


def _qubits(leaf: Leaf) -> list[int]:
    return list(leaf.targets) if isinstance(leaf, Gate) else members(leaf.mask)
