"""Cancelling and merging gates that can be brought together, and setting shared ends aside.

On each of its qubits an operation commutes with X, Y or Z, or with none of them. Two operations
commute if they have the same such axis on every qubit that they share.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from ketform.circuits.dense import Dense
from ketform.circuits.gates import DIAGONAL_GATES, GATES
from ketform.circuits.operations import Controlled, Diagonal, Gate, Op, Ops, Power, Qubit
from ketform.circuits.registers import plain
from ketform.circuits.transforms import inverse, inverse_op, support

_AXES = {
    **dict.fromkeys(DIAGONAL_GATES, "z"),
    **dict.fromkeys(("x", "rx", "sx", "sxdg", "rxx"), "x"),
    **dict.fromkeys(("y", "ry", "ryy"), "y"),
}
_PHASES = DIAGONAL_GATES - {"rz", "rzz", "gphase"}


def axes(op: Op) -> dict[Qubit, str | None]:
    """The axis that an operation commutes with on each of its qubits, if there is one."""
    found: dict[Qubit, str | None]
    if isinstance(op, Gate):
        found = dict.fromkeys(op.targets, _AXES.get(op.name))
    elif isinstance(op, Power | Controlled):
        found = shared_axes(op.body)
    else:
        found = dict.fromkeys(support((op,)), "z" if isinstance(op, Diagonal) else None)
    if isinstance(op, Gate | Controlled):
        found |= dict.fromkeys(op.controls + op.open_controls, "z")
    return found


def shared_axes(ops: Iterable[Op]) -> dict[Qubit, str | None]:
    """The axis that all of some operations commute with, on each qubit."""
    found: dict[Qubit, str | None] = {}
    for op in ops:
        for qubit, axis in axes(op).items():
            found[qubit] = axis if found.get(qubit, axis) == axis else None
    return found


def keeps(ops: Iterable[Op], zeros: Collection[Qubit]) -> bool:
    """Whether operations plainly leave some qubits in 0."""
    return not zeros or all(a == "z" for q, a in shared_axes(ops).items() if q in zeros)


def canonical(op: Gate) -> Gate:
    """One spelling for each gate on known qubits. Z, S, T and P become controlled phases."""
    name, targets, angles, ones, dense = op.name, op.targets, op.angles, op.controls, op.dense
    terms = GATES[name].terms if name in _PHASES else None
    if terms is not None:
        name, targets, angles, ones = "gphase", (), (terms(*angles)[0].angle,), ones + targets
    order = sorted(range(len(targets)), key=targets.__getitem__)
    if dense is not None and order != sorted(order):
        index = [
            sum((x >> i & 1) << q for i, q in enumerate(order)) for x in range(2 ** len(order))
        ]
        entries = dense.entries
        numeric = isinstance(entries, np.ndarray)
        dense = Dense(entries[np.ix_(index, index)] if numeric else entries.extract(index, index))
    # Every row of the table with two targets is symmetric in them.
    targets, zeros = tuple(sorted(targets)), tuple(sorted(op.open_controls))
    return Gate(name, targets, angles, tuple(sorted(ones)), zeros, dense)


@dataclass
class _Run:
    """Neighbouring operations on one qubit that share an axis there."""

    axis: str | None
    members: set[int]


class _Stack:
    """A list of operations that knows which of them can be moved to its end."""

    def __init__(self, ops: Iterable[Op] = ()) -> None:
        self.ops: dict[int, Op] = {}
        self.axes: list[dict[Qubit, str | None]] = []
        self.runs: defaultdict[Qubit, list[_Run]] = defaultdict(list)
        self.places: defaultdict[Hashable, list[int]] = defaultdict(list)
        for op in ops:
            self.push(op, op)

    def push(self, op: Op, key: Hashable) -> None:
        place = len(self.axes)
        self.ops[place] = op
        self.axes.append(axes(op))
        self.places[key].append(place)
        for qubit, axis in self.axes[place].items():
            runs = self.runs[qubit]
            if not runs or axis is None or runs[-1].axis != axis:
                runs.append(_Run(axis, set()))
            runs[-1].members.add(place)

    def has_last(self, key: Hashable) -> bool:
        """Whether the newest operation under a key commutes with all that follow it."""
        places = self.places.get(key)
        if not places:
            return False
        return all(places[-1] in self.runs[q][-1].members for q in self.axes[places[-1]])

    def pop(self, key: Hashable) -> Op:
        place = self.places[key].pop()
        for qubit in self.axes[place]:
            runs = self.runs[qubit]
            runs[-1].members.remove(place)
            if not runs[-1].members:
                runs.pop()
        return self.ops.pop(place)


def merged(ops: Iterable[Op]) -> Ops:
    """The same operator, with inverses cancelled and rotations about one axis added.

    >>> turn = lambda angle: Gate("rz", (0,), (sp.Rational(angle),))
    >>> [gate.angles for gate in merged([turn(1), Gate("x", (1,), (), (0,)), turn(2)])]
    [(), (3,)]
    """
    stack = _Stack()
    for op in ops:
        op = canonical(op) if isinstance(op, Gate) else op
        if isinstance(op, Gate) and len(op.angles) == 1:
            key = replace(op, angles=())
            angle: sp.Expr = op.angles[0]
            if stack.has_last(key):
                earlier = stack.pop(key)
                assert isinstance(earlier, Gate)
                angle = earlier.angles[0] + angle
            turns, unit = angle.as_coeff_Mul()
            period = 2 if op.name == "gphase" else 4
            if unit is sp.pi and not 0 < turns < period:
                angle = turns % period * sp.pi
            if angle != 0:
                stack.push(replace(op, angles=(angle,)), key)
        elif isinstance(op, Power):
            _push_power(stack, op)
        elif stack.has_last(undone := inverse_op(op)):
            stack.pop(undone)
        else:
            stack.push(op, op)
    return tuple(stack.ops.values())


def _push_power(stack: _Stack, power: Power) -> None:
    for body, sign in ((power.body, 1), (merged(inverse(power.body)), -1)):
        if stack.has_last(body):
            earlier = stack.pop(body)
            assert isinstance(earlier, Power)
            exponent = plain(sp.expand(earlier.exponent + sign * power.exponent))
            if isinstance(exponent, int) and exponent < 0:
                body, exponent = merged(inverse(body)), -exponent
            power = Power(body, exponent)
            break
    if power.exponent != 0:
        stack.push(power, power.body)


@dataclass(frozen=True)
class Pair:
    """Two circuits: `before`, then `first` or `second`, then `after`."""

    first: Ops
    second: Ops
    before: Ops = ()
    after: Ops = ()

    def __len__(self) -> int:
        return len(self.first) + len(self.second)

    @property
    def miter(self) -> Ops:
        """The first, and then the second undone: the identity if the two are equal."""
        return self.first + inverse(self.second)

    def merged(self) -> "Pair":
        return replace(self, first=merged(self.first), second=merged(self.second))

    def stripped(self, zeros: Collection[int]) -> "Pair":
        """With all that the two share at either end moved out. `before` leaves `zeros` in 0."""
        first, second, after = _common_end(self.first, self.second, ())
        first, second, before = _common_end(first[::-1], second[::-1], zeros)
        return Pair(first[::-1], second[::-1], self.before + before[::-1], after + self.after)


def _common_end(first: Ops, second: Ops, zeros: Collection[int]) -> tuple[Ops, Ops, Ops]:
    stacks, shared = (_Stack(first), _Stack(second)), []
    for op in reversed(second):
        if keeps((op,), zeros) and all(stack.has_last(op) for stack in stacks):
            stacks[0].pop(op)
            shared.append(stacks[1].pop(op))
    return tuple(stacks[0].ops.values()), tuple(stacks[1].ops.values()), tuple(shared[::-1])
