"""A circuit as phases on Pauli eigenspaces, followed by one Clifford operator.

Each gate is written as Clifford gates around phases on parities, and the Clifford gates are moved
to the end. Two phases on the same Pauli then add if everything between commutes with it, and a sum
that is a multiple of π/2 joins the Clifford operator. Every step is exact, global phase included.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import combinations
from typing import TypeAlias

import sympy as sp

from ketform.circuits.gates import GATES
from ketform.circuits.operations import Gate, Op, Ops
from ketform.circuits.transforms import inverse, inverse_op, relabel, support
from ketform.proofs.equivalence.cancelling import axes
from ketform.proofs.equivalence.tableau import Pauli, Tableau, commute, times, turned
from ketform.proofs.identities import vanishes
from ketform.symbolic.budget import spend
from ketform.symbolic.paths.gates import elementary

Linear: TypeAlias = dict[sp.Expr, Fraction]
"""An angle, as rational multiples of π, of 1 and of other expressions."""

# A phase on a pattern of w bits is 2^w phases on parities. A wider pattern is kept whole.
_WIDEST = 7
_WHAT = "too many rotations were left to merge"


@lru_cache(maxsize=1 << 14)
def _linear(angle: sp.Expr) -> Linear:
    """The result is shared, so it must not be changed."""
    total: Linear = {}
    for term in sp.Add.make_args(angle if angle.is_Atom else sp.expand_mul(angle)):
        coefficient, unit = term.as_coeff_Mul(rational=True)
        _add(total, {unit: Fraction(coefficient.p, coefficient.q)}, 1)
    return total


def _add(total: Linear, angle: Linear, scale: Fraction | int) -> Linear:
    for unit, coefficient in angle.items():
        total[unit] = total.get(unit, 0) + scale * coefficient
        if not total[unit]:
            del total[unit]
    return total


def _less_turns(angle: Linear) -> Linear:
    """An angle without the terms that are whole turns, such as 2π·j for an integer j."""
    return {unit: c for unit, c in angle.items() if not _is_turns(unit, c)}


def _simplest(angle: Linear) -> Linear:
    """The same, and without functions that cancel by an identity such as sin² + cos² = 1."""
    if any(unit.is_Pow or unit.has(sp.Function) for unit in angle):
        turns = {unit: c for unit, c in angle.items() if unit is sp.pi}
        if vanishes(_expression(_add(dict(angle), turns, -1))):
            angle = turns
    return _less_turns(angle)


def _is_turns(unit: sp.Expr, coefficient: Fraction) -> bool:
    if unit is sp.pi:
        return coefficient % 2 == 0
    return bool(unit.is_Mul and sp.pi in unit.args and (unit / sp.pi * coefficient / 2).is_integer)


def _expression(angle: Linear) -> sp.Expr:
    return sp.Add(*(unit * sp.Rational(c % 2 if unit is sp.pi else c) for unit, c in angle.items()))


@dataclass(frozen=True)
class _Item:
    """A phase `angle` where each of `paulis` is −1; or, with no angle, an operation kept whole.

    It commutes with whatever commutes with all of its `paulis`.
    """

    paulis: tuple[Pauli, ...]
    angle: Linear | None


class NormalForm:
    """Operations on known qubits: `items` in order, then `clifford`, times exp(i·`phase`).

    >>> t = Gate("rz", (1,), (sp.Symbol("t", real=True),))
    >>> cx, back = Gate("x", (1,), (), (0,)), Gate("x", (0,), (), (1,))
    >>> NormalForm((t, cx, back, cx, *inverse((Gate("rz", (0,), t.angles),)), back, cx, back)).angle
    0
    """

    def __init__(self, ops: Ops) -> None:
        self.clifford = Tableau(list(support(ops)))
        self.phase: Linear = {}
        self.items: dict[int, _Item] = {}
        self.rotations = 0
        self._places: dict[Hashable, list[int]] = {}
        for op in ops:
            if isinstance(op, Gate) and op.dense is None:
                for gate in elementary((op,)):
                    self._gate(gate)
            else:
                self._whole(op)

    @property
    def angle(self) -> sp.Expr | None:
        """The φ for which the operations are exp(iφ)·I, if this form shows that there is one."""
        if self.items or not self.clifford.is_scalar:
            return None
        eighths = {sp.pi: Fraction(self.clifford.eighths, 4)}
        return _expression(_simplest(_add(dict(self.phase), eighths, 1)))

    def gates(self) -> Ops | None:
        """The same operator as gates, if nothing but phases on single Paulis is left."""
        if not self.clifford.is_scalar or any(len(i.paulis) > 1 for i in self.items.values()):
            return None
        phase = _expression(self.phase) + sp.pi * self.clifford.eighths / 4
        gates: list[Op] = [Gate("gphase", (), (phase,))]
        for item in self.items.values():
            if item.angle is None:
                return None
            gates += _rotation_gates(item.paulis[0], _expression(item.angle))
        return tuple(gates)

    def _gate(self, gate: Gate) -> None:
        spend(10, _WHAT)
        clifford, ones, zeros = self.clifford, gate.controls, gate.open_controls
        terms = GATES[gate.name].terms
        if terms is not None:
            for angle, mask, value in terms(*gate.angles):
                named = [(q, value >> i & 1) for i, q in enumerate(gate.targets) if mask >> i & 1]
                pattern = dict(named) | dict.fromkeys(ones, 1) | dict.fromkeys(zeros, 0)
                self._pattern(pattern, _linear(angle))
        elif gate.name == "h":
            spend(len(clifford.zs) // 4, _WHAT)
            clifford.h(*gate.targets)
        elif gate.name == "swap":
            a, b = gate.targets
            for control, target in ((a, b), (b, a), (a, b)):
                clifford.cx(control, target)
        elif len(ones + zeros) > 1:
            clifford.h(*gate.targets)
            self._gate(Gate("z", gate.targets, (), ones, zeros))
            clifford.h(*gate.targets)
        else:
            if ones or zeros:
                clifford.cx(*ones, *zeros, *gate.targets)
            if not ones:
                clifford.x(*gate.targets)

    def _pattern(self, pattern: dict[int, int], angle: Linear) -> None:
        """A product of w bits is the signed sum of their parities, over 2^(w−1)."""
        angle = _less_turns(angle)
        if not pattern or not angle:
            _add(self.phase, angle, 1)
            return
        if len(pattern) > _WIDEST:
            paulis = tuple(turned(self.clifford.zs[q], 2 - 2 * bit) for q, bit in pattern.items())
            key = frozenset(paulis)
            self.rotations += 1
            total = _less_turns(_add(self._take(key, paulis) or {}, angle, 1))
            if total:
                self._put(key, _Item(paulis, total))
            return
        zeros = [q for q, bit in pattern.items() if not bit]
        for q in zeros:
            self.clifford.x(q)
        for size in range(1, len(pattern) + 1):
            share = _add({}, angle, Fraction((-1) ** (size + 1), 2 ** (len(pattern) - 1)))
            for qubits in combinations(pattern, size):
                self._parity(qubits, share)
        for q in zeros:
            self.clifford.x(q)

    def _parity(self, qubits: Sequence[int], angle: Linear) -> None:
        """The phase `angle` where an odd number of the qubits are 1."""
        spend(40, _WHAT)
        if _quarters(angle) is None:
            self.rotations += 1
            x, z, quarters = reduce(times, (self.clifford.zs[q] for q in qubits))
            pauli = (x, z, quarters % 2)
            # A phase where −P is −1 is a global phase, and the opposite phase where P is −1.
            sign, earlier = -1 if quarters > 1 else 1, self._take(pauli, (pauli,))
            if earlier is not None:
                if sign < 0:
                    _add(self.phase, earlier, 1)
                angle = _simplest(_add(dict(angle), earlier, sign))
            if _quarters(angle) is None:
                if sign < 0:
                    _add(self.phase, angle, 1)
                self._put(pauli, _Item((pauli,), _add({}, angle, sign)))
                return
        target, *others = qubits
        for q in others:
            self.clifford.cx(q, target)
        self.clifford.s(target, _quarters(angle) or 0)
        for q in others:
            self.clifford.cx(q, target)

    def _whole(self, op: Op) -> None:
        """A matrix or a power cancels against its inverse on qubits with the same Pauli images."""
        places: dict[int, int] = {}
        paulis: list[Pauli] = []
        for q, axis in axes(op).items():
            places[q] = len(places)
            paulis += [self.clifford.zs[q]] + [self.clifford.xs[q]] * (axis != "z")
        (local,) = relabel((op,), lambda qubits: tuple(places[q] for q in qubits))
        frame = tuple(paulis)
        if self._last((inverse_op(local), frame), frame):
            del self.items[self._places[inverse_op(local), frame].pop()]
        else:
            self._put((local, frame), _Item(frame, None))

    def _last(self, key: Hashable, paulis: Sequence[Pauli]) -> bool:
        """Whether the newest item under a key commutes with all that follow it."""
        if not self._places.get(key):
            return False
        wanted = self._places[key][-1]
        for count, place in enumerate(reversed(self.items)):
            others = self.items[place].paulis
            if place == wanted or not all(commute(p, q) for p in paulis for q in others):
                spend(2 * count * len(paulis), _WHAT)
                break
        return place == wanted

    def _take(self, key: Hashable, paulis: Sequence[Pauli]) -> Linear | None:
        return self.items.pop(self._places[key].pop()).angle if self._last(key, paulis) else None

    def _put(self, key: Hashable, item: _Item) -> None:
        place = next(reversed(self.items), 0) + 1
        self.items[place] = item
        self._places.setdefault(key, []).append(place)


def _quarters(angle: Linear) -> int | None:
    """The angle over π/2, if that is a whole number."""
    if not angle:
        return 0
    turns = angle.get(sp.pi) if len(angle) == 1 else None
    return int(2 * turns) if turns is not None and turns.denominator <= 2 else None


def _bits(mask: int) -> Iterator[int]:
    return (q for q in range(mask.bit_length()) if mask >> q & 1)


def _rotation_gates(pauli: Pauli, angle: sp.Expr) -> Iterable[Op]:
    """The phase `angle` where a Pauli is −1, with one H at each end at most."""
    x, z, _ = pauli
    pivot, *rest = _bits(x or z)
    outer: list[Op] = []
    if x:
        outer += [Gate("x", (q,), (), (pivot,)) for q in rest]
        outer += [Gate("z", (q,), (), (pivot,)) for q in _bits(z) if q != pivot]
        outer += [Gate("s", (pivot,))] * ((x & z).bit_count() % 2) + [Gate("h", (pivot,))]
    else:
        outer += [Gate("x", (pivot,), (), (q,)) for q in rest]
    image = NormalForm((*outer, Gate("z", (pivot,)))).clifford.zs[pivot]
    assert image[:2] == pauli[:2]
    ones, zeros = ((pivot,), ()) if image == pauli else ((), (pivot,))
    return (*outer, Gate("gphase", (), (angle,), ones, zeros), *inverse(outer))
