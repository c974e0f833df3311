"""Cutting a comparison into small ones.

Floats only suggest where to cut. Each piece is then proved by exact algebra.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform.circuits.binding import substitute
from ketform.circuits.gates import gate_array
from ketform.circuits.operations import Gate, Op, Ops
from ketform.circuits.transforms import inverse_op, relabel
from ketform.numeric.plain import apply_gate
from ketform.proofs.equivalence.cancelling import axes
from ketform.symbolic.budget import spend

_WIDEST = 7
_LONGEST = 120
_LOOKAHEAD = 1000
_SEEDS = 12
_SETS = 120


def _front(ops: Ops, qubits: frozenset[int]) -> tuple[list[int], list[frozenset[int]]]:
    """The places of the gates within some qubits that can be moved to the start.

    Also the qubits of the first gates that reach out of them.
    """
    places: list[int] = []
    reaching: list[frozenset[int]] = []
    barred: dict[int, str | None] = {}
    for place, op in enumerate(ops[:_LOOKAHEAD]):
        own = axes(op)
        free = all(q not in barred or (a is not None and barred[q] == a) for q, a in own.items())
        if free and isinstance(op, Gate) and qubits.issuperset(own):
            places.append(place)
            continue
        if any(barred.get(q, "") is not None for q in qubits.intersection(own)):
            reaching.append(frozenset(own))
        for q, axis in own.items():
            barred[q] = axis if barred.get(q, axis) == axis else None
        if all(barred.get(q, "") is None for q in qubits):
            break
    spend(10 * place if ops else 0, "no small window was found")
    return places[:_LONGEST], reaching


def brackets(ops: Ops) -> Iterator[tuple[int, list[int], int]]:
    """The places of a matrix, of the gates that keep it from its inverse, and of that inverse."""
    opening: dict[Op, int] = {}
    for end, op in enumerate(ops):
        if isinstance(op, Gate) and op.dense is not None:
            start = opening.get(inverse_op(op))
            opening[op] = end
            if start is not None:
                later = _chained(ops, start, range(start + 1, end))
                yield start, _chained(ops, end, later[::-1])[::-1], end


def _chained(ops: Ops, first: int, places: Sequence[int]) -> list[int]:
    """The places whose gates are linked to the first through shared qubits, in this direction."""
    reached, linked = set(axes(ops[first])), []
    for place in places:
        if not reached.isdisjoint(own := axes(ops[place])):
            reached.update(own)
            linked.append(place)
    return linked


def _trail(
    gates: Ops, qubits: list[int], point: Mapping[sp.Symbol, sp.Expr]
) -> NDArray[np.complex128]:
    """A fixed arbitrary state, before the gates and after each of them."""
    spend(100 * len(gates), "no small window was found")
    state = np.random.default_rng(0).normal(size=(1, 2 ** len(qubits), 2)) @ np.array([1, 1j])
    state /= np.linalg.norm(state)
    trail = [state[0].copy()]
    local = relabel(gates, lambda own: tuple(map(qubits.index, own)))
    for gate in substitute(local, point) if point else local:
        assert isinstance(gate, Gate)
        apply_gate(gate, gate_array(gate), state)
        trail.append(state[0].copy())
    return np.array(trail)


def windows(
    first: Ops, second: Ops, point: Mapping[sp.Symbol, sp.Expr], backwards: bool
) -> Iterator[tuple[set[int], set[int]]]:
    """Places of gates at one end of each circuit that seem to do the same, up to a phase."""
    if backwards:
        for ours, theirs in _windows(first[::-1], second[::-1], point, inverse_op):
            yield {len(first) - 1 - i for i in ours}, {len(second) - 1 - i for i in theirs}
    else:
        yield from ((set(a), set(b)) for a, b in _windows(first, second, point, lambda op: op))


def _windows(
    first: Ops, second: Ops, point: Mapping[sp.Symbol, sp.Expr], met: Callable[[Op], Op]
) -> Iterator[tuple[list[int], list[int]]]:
    """Windows at the start, narrowest first. `met` gives a gate as it acts in this direction."""
    seeds = [frozenset(axes(op)) for ops in (first, second) for op in ops[:_SEEDS]]
    waiting = {qubits for qubits in seeds if 0 < len(qubits) <= _WIDEST}
    seen = set(waiting)
    for _ in range(_SETS):
        if not waiting:
            return
        qubits = min(waiting, key=lambda found: (len(found), sorted(found)))
        waiting.remove(qubits)
        (ours, more), (theirs, others) = _front(first, qubits), _front(second, qubits)
        left, right = (
            _trail(tuple(met(ops[i]) for i in places), sorted(qubits), point)
            for ops, places in ((first, ours), (second, theirs))
        )
        for i, j in sorted(
            np.argwhere(np.abs(left.conj() @ right.T) > 1 - 1e-12).tolist(), key=sum
        ):
            if any(
                axes(op) for op in (*(first[p] for p in ours[:i]), *(second[p] for p in theirs[:j]))
            ):
                yield ours[:i], theirs[:j]
                break
        wider = {qubits | extra for extra in more + others} - seen
        waiting |= {found for found in wider if len(found) <= _WIDEST}
        seen |= wider
