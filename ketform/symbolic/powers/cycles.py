"""States that return to themselves, and bodies that permute basis states."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from ketform.circuits.decomposition import expand
from ketform.circuits.gates import DIAGONAL_GATES, gate_matrix
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Diagonal,
    Gate,
    Op,
    Ops,
    Permutation,
    Power,
    Qubits,
)
from ketform.circuits.transforms import support, walk
from ketform.symbolic.budget import spend
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.algebra import cis, dot, short
from ketform.symbolic.powers.gram import Gram
from ketform.symbolic.powers.orbits import HALF, Mode, Orbit, Values
from ketform.symbolic.powers.regions import Region, flips, phase_gate, separate
from ketform.symbolic.powers.rotation import Ratio
from ketform.symbolic.states import ExactState
from ketform.symbolic.steps import record

# The most qubits on which a superposition is followed basis state by basis state.
_WIDEST = 10


@dataclass(frozen=True)
class Cycle(Orbit):
    """The pieces are φ, Uφ, …, U^(r−1)·φ, and U^r·φ = exp(i·phase)·φ."""

    phase: sp.Expr

    def modes(self, j: sp.Expr) -> list[Mode]:
        size = len(self.pieces)
        rows = sp.eye(size).tolist()
        return [Mode(Ratio.of(self.linear(j, row)), row) for row in rows]

    def describe(self, j: sp.Expr) -> None:
        size = len(self.pieces)
        record(
            "cycle",
            "The state returns to itself after {} step(s). With u its values along the way:",
            cis(self.phase * sp.floor(j / size)) * sp.Function("u")(sp.Mod(j, size)),
            size,
        )

    def _chosen(self, j: sp.Expr, values: Values) -> sp.Expr:
        """values[j mod r]."""
        size = len(values)
        if size == 2:
            even, odd = dot((HALF, HALF), values), dot((HALF, -HALF), values)
            return sp.factor_terms(even + odd * (-1) ** j)
        places: dict[sp.Expr, list[int]] = {}
        for k, value in enumerate(values):
            places.setdefault(value, []).append(k)
        *rare, common = sorted(places, key=lambda value: len(places[value]))
        cases = [(v, sp.Or(*(sp.Eq(sp.Mod(j, size), k) for k in places[v]))) for v in rare]
        return sp.Piecewise(*cases, (common, True))

    def linear(self, j: sp.Expr, values: Values) -> sp.Expr:
        return cis(self.phase * sp.floor(j / len(values))) * self._chosen(j, values)

    def quadratic(self, j: sp.Expr, gram: Gram) -> sp.Expr:
        return self._chosen(j, [gram(k, k) for k in range(len(self.pieces))])

    def angles(self) -> Values:
        size = len(self.pieces)
        return [(self.phase + 2 * sp.pi * s) / size for s in range(size)]

    def components(self, values: Values) -> Values:
        terms = [(k, value) for k, value in enumerate(values) if value != 0]
        sums = (sp.Add(*(cis(-k * angle) * v for k, v in terms)) for angle in self.angles())
        return [(short(total) if len(terms) > 1 else total) / len(values) for total in sums]


@dataclass(frozen=True)
class Cycles(Orbit):
    """A superposition of the pieces of several cycles. Each comes with φ's coordinates in it."""

    cycles: Sequence[tuple[Cycle, Mapping[int, sp.Expr]]]

    def _shares(self, values: Values) -> Iterator[tuple[Cycle, Values]]:
        """For each cycle, the values on φ's part in it after 0, 1, … steps."""
        rest = iter(values)
        for cycle, coordinates in self.cycles:
            own = list(islice(rest, len(cycle.pieces)))
            spend(10 * len(own) * len(coordinates), "the state spreads over long cycles")
            twice = own + [cis(cycle.phase) * value for value in own]
            steps = ([twice[t + k] for k in coordinates] for t in range(len(own)))
            yield cycle, [dot(coordinates.values(), shifted) for shifted in steps]

    def modes(self, j: sp.Expr) -> list[Mode]:
        rows = sp.eye(len(self.pieces)).tolist()
        return [Mode(Ratio.of(self.linear(j, row)), row) for row in rows]

    def describe(self, j: sp.Expr) -> None:
        record(
            "cycles",
            "The body permutes basis states. The cycles that the state meets have the lengths:",
            sp.Tuple(*sorted({len(cycle.pieces) for cycle, _ in self.cycles})),
        )

    def linear(self, j: sp.Expr, values: Values) -> sp.Expr:
        return sp.Add(*(cycle.linear(j, share) for cycle, share in self._shares(values)))

    def angles(self) -> Values:
        return [angle for cycle, _ in self.cycles for angle in cycle.angles()]

    def components(self, values: Values) -> Values:
        return [part for cycle, share in self._shares(values) for part in cycle.components(share)]


def classical_orbit(start: Ops, body: Ops) -> Orbit | None:
    """The orbit of a state under a body that sends basis states to basis states."""
    if not is_classical(body) or not all(type(q) is int for q in support(start)):
        return None
    inside, outside = separate(start, Region.touched(body)) or (start, ())
    qubits = support(body + inside)
    if is_classical(inside):
        return _cycle(_step(inside, _Basis(frozenset(), sp.S.Zero)), body, qubits, outside)[0]
    if len(qubits) > _WIDEST:
        return None
    left = ExactState(inside).amplitudes()
    cycles = []
    while left:
        ones = frozenset(q for q in qubits if next(iter(left)) >> q & 1)
        cycle, states = _cycle(_Basis(ones, sp.S.Zero), body, qubits, outside)
        places = ((k, sum(1 << q for q in s.ones), s.angle) for k, s in enumerate(states))
        cycles.append(
            (cycle, {k: left.pop(x) * cis(-angle) for k, x, angle in places if x in left})
        )
    return Cycles(tuple(piece for cycle, _ in cycles for piece in cycle.pieces), cycles)


def _cycle(
    first: "_Basis", body: Ops, qubits: Qubits, outside: Ops
) -> tuple[Cycle, list["_Basis"]]:
    states, cost = [first], 2000 + 200 * sum(1 for _ in walk(body))
    while (state := _step(body, states[-1])).ones != first.ones:
        spend(cost, f"the cycle of the state grew past {len(states):,} steps")
        states.append(state)
    pieces = tuple((*outside, *flips(qubits, s.read(qubits)), phase_gate(s.angle)) for s in states)
    return Cycle(pieces, state.angle - first.angle), states


def is_classical(ops: Ops) -> bool:
    """Whether each operation, on known qubits, only permutes basis states and gives them phases."""
    blocks = (Diagonal, Permutation, Controlled, Conjugation, Checkpoint)
    return all(type(q) is int for q in support(ops)) and all(
        isinstance(op, blocks)
        or (isinstance(op, Power) and isinstance(op.exponent, int))
        or (isinstance(op, Gate) and op.name in {"x", "y", "swap", *DIAGONAL_GATES})
        for op in walk(ops)
    )


@dataclass(frozen=True)
class _Basis:
    """The basis state with these qubits 1, times exp(i·angle)."""

    ones: frozenset[int]
    angle: sp.Expr

    def read(self, qubits: Qubits) -> int:
        return sum(1 << i for i, q in enumerate(qubits) if q in self.ones)

    def written(self, qubits: Qubits, value: int, angle: sp.Expr = sp.S.Zero) -> "_Basis":
        ones = self.ones.difference(qubits) | {q for i, q in enumerate(qubits) if value >> i & 1}
        return _Basis(ones, self.angle + angle)


def _step(ops: Sequence[Op], state: _Basis) -> _Basis:
    for op in ops:
        if isinstance(op, Gate | Controlled) and (
            not state.ones.issuperset(op.controls) or state.read(op.open_controls)
        ):
            continue
        match op:
            case Gate():
                column = gate_matrix(op)[:, state.read(op.targets)]
                row = next(i for i, entry in enumerate(column) if entry != 0)
                state = state.written(op.targets, row, algebra.argument(column[row]))
            case Permutation():
                state = state.written(op.qubits, op.table[state.read(op.qubits)])
            case Diagonal():
                x = state.read(op.qubits)
                angle = sp.Add(*(a for a, mask, value in op.terms if x & mask == value))
                state = _Basis(state.ones, state.angle + angle)
            case Controlled():
                state = _step(op.body, state)
            case _:
                state = _step(expand(op), state)
    return state
