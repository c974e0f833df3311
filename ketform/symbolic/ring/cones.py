"""Light cones: the gates that an observable can feel."""

import heapq
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.operations import Gate, Ops
from ketform.circuits.transforms import own_qubits, support
from ketform.symbolic.budget import spend

WIDEST = 4
"""The most qubits that gates are joined into one unit on."""


class Unit(NamedTuple):
    """Gates that are taken together, such as CX·RZ·CX, which is diagonal only as a whole."""

    ops: Ops
    qubits: tuple[int, ...]
    is_diagonal: bool


class Cones:
    """A circuit's units, indexed by qubit."""

    def __init__(self, gates: Iterable[Gate]) -> None:
        self._units: dict[int, Unit] = {}
        self._places: dict[int, list[int]] = {}
        for place, gate in enumerate(gates):
            spend(12, "the circuit has too many gates")
            qubits = own_qubits(gate)
            if qubits and not (self._closes_a_pair(gate) or self._joins_the_last(gate)):
                self._put(place, Unit((gate,), qubits, gate.name in DIAGONAL_GATES))

    def _put(self, place: int, unit: Unit) -> None:
        self._units[place] = unit
        for q in unit.qubits:
            places = self._places.setdefault(q, [])
            at = bisect_left(places, place)
            if places[at : at + 1] != [place]:
                places.insert(at, place)

    def _joins_the_last(self, gate: Gate) -> bool:
        """Join a diagonal gate to a diagonal unit just before it on the same qubits."""
        qubits = own_qubits(gate)
        lasts = {(self._places.get(q) or [-1])[-1] for q in qubits}
        last = self._units.get(min(lasts))
        joins = last and len(lasts) == 1 and len(last.qubits) == len(qubits) and last.is_diagonal
        if last is None or not joins or gate.name not in DIAGONAL_GATES or len(last.ops) > 16:
            return False
        self._units[min(lasts)] = last._replace(ops=(*last.ops, gate))
        return True

    def _closes_a_pair(self, gate: Gate) -> bool:
        """If a bit flip meets its twin across diagonal units, wrap each of those in the pair."""
        if gate.name != "x":
            return False
        twins, between = set(), {}
        for q in own_qubits(gate):
            for place in reversed(self._places.get(q, [])[-8:]):
                if not self._units[place].is_diagonal:
                    twins.add((q, place))
                    break
                if q in gate.targets:
                    between[place] = (gate, *self._units[place].ops, gate)
        twin = min((place for _, place in twins), default=None)
        if twin is None or twins != {(q, twin) for q in own_qubits(gate)}:
            return False
        if self._units[twin].ops != (gate,) or any(
            len(support(o)) > WIDEST for o in between.values()
        ):
            return False
        for q in self._units.pop(twin).qubits:
            del self._places[q][bisect_left(self._places[q], twin)]
        for place, ops in between.items():
            self._put(place, Unit(ops, support(ops), True))
        return True

    def behind(self, flipped: Iterable[int], measured: Iterable[int]) -> list[Unit]:
        """The units that may change an observable, last first.

        The observable acts on `measured`, and is diagonal on all of those but `flipped`. A diagonal
        unit matters only where the observable, carried back to it, is not diagonal.
        """
        off, active = set(flipped), set()
        heap: list[tuple[int, int]] = []
        kept: list[tuple[Unit, list[int]]] = []

        def follow(qubit: int, place: float) -> None:
            places = self._places.get(qubit, [])
            if at := bisect_left(places, place):
                heapq.heappush(heap, (-places[at - 1], qubit))

        for q in measured:
            active.add(q)
            follow(q, float("inf"))
        while heap:
            spend(6, "the light cones grew too large")
            place = -heap[0][0]
            while heap and heap[0][0] == -place:
                follow(heapq.heappop(heap)[1], place)
            unit = self._units[place]
            targets = () if unit.is_diagonal else _targets(unit)
            if off.isdisjoint(unit.qubits) and active.isdisjoint(targets):
                continue
            kept.append((unit, sorted({*unit.qubits} - off)))
            if targets and not (_is_classical(unit) and off.isdisjoint(unit.qubits)):
                off.update(targets)
            for q in {*unit.qubits} - active:
                active.add(q)
                follow(q, place)
        return _by_neighbour(kept)


def _targets(unit: Unit) -> tuple[int, ...]:
    gate = unit.ops[0]
    assert isinstance(gate, Gate)
    return gate.targets


def _is_classical(unit: Unit) -> bool:
    return any(isinstance(gate, Gate) and gate.name in ("x", "swap") for gate in unit.ops)


def _by_neighbour(kept: Sequence[tuple[Unit, list[int]]]) -> list[Unit]:
    """Diagonal units commute, so each run is sorted to finish with one neighbour at a time."""
    result = []
    for is_diagonal, run in groupby(kept, key=lambda item: item[0].is_diagonal):
        items = list(run)
        if is_diagonal:
            items.sort(key=lambda item: item[1])
        result += [unit for unit, _ in items]
    return result
