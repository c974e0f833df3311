"""Copying one bit to many qubits, as a GHZ state does, along the device's own couplers.

A CX onto a qubit in |0⟩ copies its control, and any earlier copy serves as well as the original.
So a chain or a star of such gates can be any tree. A chain needs a path through the device, which a
few broken couplers cut short; a tree needs only that the qubits are connected, and is shallower.
"""

import heapq
from collections import defaultdict
from typing import TYPE_CHECKING

from ketform.circuits.operations import Gate, Ops
from ketform.circuits.transforms import support
from ketform.hardware.lowering.leaves import cx

if TYPE_CHECKING:
    from qiskit.transpiler import Target

_LEAST_COPIES = 3
# The error that one more layer of waiting is taken to cost a qubit.
_WAITING = 1e-3

Links = dict[int, dict[int, float]]
"""For each physical qubit, the error of adding each of its neighbours to a tree."""


def fan_out(ops: Ops, width: int, target: "Target") -> tuple[Ops, list[int]] | None:
    """The operations with their widest fan-out as a tree, and a layout in which that needs no swap.

    None unless the fan-out reaches most of the qubits, and the device has a tree of that size.
    """
    members, places = _widest(ops)
    if len(places) < _LEAST_COPIES or 2 * len(members) <= width:
        return None
    links = _links(target)
    grown = (_grown(links, root, width) for root in list(links))
    trees = [(error, parents) for error, parents in grown if len(parents) == width]
    if not trees:
        return None
    _, parents = min(trees, key=lambda tree: tree[0])
    others = sorted(set(range(width)) - set(members))
    held = dict(zip(parents, members + others, strict=True))
    tree = [cx(held[parents[site]], held[site]) for site in list(parents)[1 : len(members)]]
    dropped = set(places)
    later = (op for i, op in enumerate(ops) if i > places[0] and i not in dropped)
    return (*ops[: places[0]], *tree, *later), sorted(held, key=held.__getitem__)


def _widest(ops: Ops) -> tuple[list[int], list[int]]:
    """The qubits of the widest fan-out, its source first, and the places of its gates."""
    fans: list[tuple[list[int], list[int]]] = []
    copies: dict[int, tuple[list[int], list[int]]] = {}  # While nothing else has acted on them.
    used: set[int] = set()
    for place, op in enumerate(ops):
        qubits = support((op,))
        is_cx = isinstance(op, Gate) and len(qubits) == 2 and op == cx(*qubits)
        if is_cx and qubits[1] not in used:
            source, copy = qubits
            if source not in copies:
                copies[source] = ([source], [])
                fans.append(copies[source])
            members, places = copies[copy] = copies[source]
            members.append(copy)
            places.append(place)
        else:
            for q in qubits:
                copies.pop(q, None)
        used.update(qubits)
    return max(fans, key=lambda fan: len(fan[0]), default=([], []))


def _links(target: "Target") -> Links:
    def error(name: str, site: tuple[int, ...]) -> float:
        return getattr(target.get(name, {}).get(site), "error", None) or 0.0

    links: Links = defaultdict(dict)
    for name in target:
        for site in target[name]:
            if site is not None and len(site) == 2:
                for a, b in (site, site[::-1]):
                    cost = error(name, site) + error("measure", (b,))
                    links[a][b] = min(cost, links[a].get(b, cost))
    return links


def _grown(links: Links, root: int, size: int) -> tuple[float, dict[int, int]]:
    """A tree grown by its cheapest link: its error, and each qubit's parent in order of growth."""
    parents: dict[int, int] = {}
    total = 0.0
    frontier = [(min(links[other][root] for other in links[root]), 0, root, root)]
    while frontier and len(parents) < size:
        error, depth, site, parent = heapq.heappop(frontier)
        if site not in parents:
            parents[site] = parent
            total += error
            for other, cost in links[site].items():
                heapq.heappush(frontier, (cost + _WAITING * depth, depth + 1, other, site))
    return total, parents
