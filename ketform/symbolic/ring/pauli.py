"""Means of Pauli strings, by carrying each back through its light cone.

An observable is a sum of strings X^x·Z^z, where x and z are masks of qubits. A gate U turns each
string P into U†·P·U. Once a qubit's first gate is passed, its state is |0⟩, so only I and Z are
kept there. One layer of QAOA thus never holds more than a few dozen strings, whatever the degree.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from ketform.circuits.masks import gather, mask_of, scatter
from ketform.circuits.observables import Pauli
from ketform.circuits.operations import Ops
from ketform.circuits.transforms import inverse, relabel
from ketform.symbolic.budget import spend
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.cones import Unit
from ketform.symbolic.ring.evolution import Machine, Matrix
from ketform.symbolic.ring.values import MINUS_ONE, ZERO, Value

_Strings: TypeAlias = dict[tuple[int, int], Value]
_Step: TypeAlias = tuple[int, tuple[int, ...]]
"""The number of a unit's shape, and its qubits."""


class Propagator:
    """Works out each shape of gate once, and each shape of cone once. It holds `most` strings."""

    def __init__(self, ring: Ring, most: float) -> None:
        self.ring = ring
        self.most = most
        self._machine = Machine(ring)
        self._shapes: dict[Ops, int] = {}
        self._shape_of: dict[int, tuple[Unit, int]] = {}
        self._matrices: list[tuple[Matrix, Matrix]] = []
        self._images: dict[tuple[int, int, int], _Strings] = {}
        self._means: dict[tuple[tuple[str, ...], tuple[_Step, ...]], Value | None] = {}

    def mean(self, pauli: Pauli, cone: Sequence[Unit]) -> Value | None:
        """⟨0|U†·P·U|0⟩, given the units of U in the string's light cone, last first."""
        spend(4 * len(cone), "the light cones grew too large")
        names = {q: i for i, (q, _) in enumerate(pauli)}
        steps = tuple(
            (self._shape(unit), tuple(names.setdefault(q, len(names)) for q in unit.qubits))
            for unit in cone
        )
        question = (tuple(letter for _, letter in pauli), steps)
        if question not in self._means:
            self._means[question] = self._mean(*question)
        return self._means[question]

    def _shape(self, unit: Unit) -> int:
        if id(unit) not in self._shape_of:
            ops = relabel(unit.ops, lambda qubits: tuple(map(unit.qubits.index, qubits)))
            if ops not in self._shapes:
                qubits = tuple(range(len(unit.qubits)))
                columns = self._machine.columns
                self._matrices.append((columns(ops, qubits), columns(inverse(ops), qubits)))
                self._shapes[ops] = len(self._shapes)
            self._shape_of[id(unit)] = unit, self._shapes[ops]
        return self._shape_of[id(unit)][1]

    def _mean(self, letters: Sequence[str], steps: Sequence[_Step]) -> Value | None:
        ring = self.ring
        x, z = (mask_of(q for q, p in enumerate(letters) if p in kind) for kind in ("XY", "YZ"))
        i = Value(1, 1, ring.layout.half // 2)
        strings = {(x, z): ring.power(i, letters.count("Y"))}  # Y = i·X·Z
        for shape, qubits, finished in _scheduled(steps):
            strings = self._through(strings, shape, qubits, finished)
            if len(strings) > self.most:
                return None
        return ring.sum(value for (x, _), value in strings.items() if not x)

    def _through(self, strings: _Strings, shape: int, qubits: Sequence[int], done: int) -> _Strings:
        """The strings before a unit, with the qubits in the mask `done` put in |0⟩."""
        ring, mask = self.ring, mask_of(qubits)
        sums: dict[tuple[int, int], list[Value]] = {}
        moved: dict[tuple[int, int], list[tuple[int, int, Value]]] = {}
        for (x, z), value in strings.items():
            here = x & mask, z & mask
            if here not in moved:
                image = self._image(shape, gather(x, qubits), gather(z, qubits))
                placed = [
                    (scatter(a, qubits), scatter(b, qubits), w) for (a, b), w in image.items()
                ]
                moved[here] = [(a, b & ~done, w) for a, b, w in placed if not a & done]
            spend(4 + 8 * len(moved[here]), "the observable grew to too many Pauli strings")
            for a, b, weight in moved[here]:
                sums.setdefault((x & ~mask | a, z & ~mask | b), []).append(
                    ring.times(value, weight)
                )
        totals = {string: ring.sum(values) for string, values in sums.items()}
        return {string: value for string, value in totals.items() if value.above}

    def _image(self, shape: int, x: int, z: int) -> Mapping[tuple[int, int], Value]:
        """U†·X^x·Z^z·U as a sum of strings."""
        if (shape, x, z) not in self._images:
            ring, (matrix, adjoint) = self.ring, self._matrices[shape]
            size = len(matrix)

            def signed(value: Value, bits: int) -> Value:
                return ring.times(value, MINUS_ONE) if bits.bit_count() % 2 else value

            columns = [
                self._machine.image(adjoint, {row ^ x: signed(v, row & z) for row, v in c.items()})
                for c in matrix
            ]
            image = {}
            for a in sorted({row ^ c for c, column in enumerate(columns) for row in column}):
                spend(3 * size * size, "the gates are too wide")
                for b in range(size):
                    trace = ring.sum(
                        signed(columns[c].get(c ^ a, ZERO), c & b) for c in range(size)
                    )
                    if trace.above:
                        image[a, b] = ring.times(trace, Value(1, size))
            self._images[shape, x, z] = image
        return self._images[shape, x, z]


def _scheduled(steps: Sequence[_Step]) -> list[tuple[int, tuple[int, ...], int]]:
    """The steps, each with the mask of the qubits that no later step touches.

    The one-qubit gates that a qubit starts with are moved up to its first wider gate.
    """
    opening: dict[int, list[_Step]] = {}
    forward: list[_Step] = []
    joined: set[int] = set()
    for step in reversed(steps):
        qubits = step[1]
        if len(qubits) == 1 and qubits[0] not in joined:
            opening.setdefault(qubits[0], []).append(step)
        else:
            forward += [early for q in qubits for early in opening.pop(q, ())]
            forward.append(step)
            joined.update(qubits)
    forward += [step for alone in opening.values() for step in alone]
    seen, result = 0, []
    for shape, qubits in forward:
        result.append((shape, qubits, mask_of(qubits) & ~seen))
        seen |= mask_of(qubits)
    return result[::-1]
