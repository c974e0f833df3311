"""Exact comparison of two operators.

A·B† is built from the middle outwards, with A's gates on the left and B's on the right. If the
circuits are equal, an angle that both have finished with leaves the product again. So the two
sides are kept in step by their angles, and few angles are ever in the product at once.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction

import sympy as sp

from ketform.circuits.angles import exact
from ketform.circuits.decomposition import expand, gate_count
from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Controlled, Gate, Op, Ops, Permutation, Power
from ketform.circuits.transforms import relabel, support
from ketform.symbolic.budget import current_budget, spend
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.evolution import Machine, ring_for
from ketform.symbolic.ring.nodes import linear
from ketform.symbolic.ring.state import Piece, State
from ketform.symbolic.ring.values import ONE, ZERO, Value
from ketform.symbolic.ring.zero import is_zero, spelled, vanishes

_PATIENCE = 4096
_WRITTEN_OUT = 2000
"""A power of up to this many gates is written out."""


def ratio(a: Ops, b: Ops, num_qubits: int, zeros: Collection[int] = ()) -> sp.Expr | None:
    """The c with A = c·B for all values of the symbols. None if there is none, or none is found.

    With `zeros`, the claim is only for inputs in which those qubits are 0, and it includes that
    they end in 0. The result is exact, but not tidied.

    >>> h, z, x = (Gate(name, (0,)) for name in "hzx")
    >>> ratio((h, z, h), (x,), 1), ratio((z, x), (x, z), 1), ratio((z,), (x,), 1)
    (1, -1, None)
    """
    with current_budget():
        left, right = _without_shared_ends(list(_units(a)), list(_units(b)), {*zeros})
        ring = ring_for((*left, *right), patience=_PATIENCE)
        product = _Miter(ring, num_qubits, zeros)
        for side, op in _in_step(left, right):
            product.multiply(side, op)
        for difference in product.differences():
            if not (vanishes(ring, difference) or is_zero(spelled(ring, difference))):
                return None
        return spelled(ring, product.state.amplitude(0))


class _Miter:
    """An operator as a state: qubit q is a bit of its row, and q + n a bit of its column.

    It starts as the identity, but as |0⟩⟨0| on the qubits in `zeros`.
    """

    def __init__(self, ring: Ring, num_qubits: int, zeros: Collection[int]) -> None:
        self.ring = ring
        self.n = num_qubits
        self.zeros = mask_of(zeros)
        self.state = State(ring)
        self.machines = Machine(ring), Machine(ring, mirrored=True)
        self.used = dict.fromkeys(zeros)

    def multiply(self, side: int, op: Op) -> None:
        """M ← op·M on side 0, and M ← M·op† on side 1."""
        qubits, n = support((op,)), self.n
        for q in qubits:
            if q not in self.used:
                self.used[q] = None
                both = 1 << q | 1 << q + n
                pair = Piece({q, q + n}, both, {0: ONE, both: ONE})
                self.state.homes |= {q: pair, q + n: pair}
        moved = relabel((op,), lambda some: tuple(q + side * n for q in some))
        self.machines[side].run(self.state, moved)
        for q in qubits:
            self.state.split([q, q + n])

    def differences(self) -> Iterator[Value]:
        """Values that are all 0 just if the operator is a multiple of what it started as."""
        ring, state, n = self.ring, self.state, self.n
        for q in self.used:
            state.join([q, q + n])
        for piece in state.pieces:
            entries = piece.amplitudes
            diagonal = {i for i in entries if i >> n == i % (1 << n) and not i & self.zeros}
            is_full = len(diagonal) == 1 << (piece.mask >> n & ~self.zeros).bit_count()
            corner = entries[0] if is_full else ZERO
            for value, is_diagonal in dict.fromkeys((v, i in diagonal) for i, v in entries.items()):
                yield ring.minus(value, corner) if is_diagonal else value


def _units(ops: Iterable[Op]) -> Iterator[Op]:
    """The operations as gates, but for permutations and long powers."""
    for op in ops:
        inner = op.body[0] if isinstance(op, Controlled) and len(op.body) == 1 else op
        is_long = isinstance(op, Power) and gate_count((op,)) > _WRITTEN_OUT
        spend(20, "the circuits have too many gates")
        if isinstance(op, Gate) or isinstance(inner, Permutation) or is_long:
            yield op
        else:
            yield from _units(expand(op))


def _without_shared_ends(a: list[Op], b: list[Op], kept: set[int]) -> tuple[list[Op], list[Op]]:
    for _ in range(2):
        while a and b and a[-1] == b[-1] and kept.isdisjoint(support(a[-1:])):
            del a[-1], b[-1]
        a, b = a[::-1], b[::-1]
    return a, b


def _angles(op: Op) -> list[object]:
    """What an operation's angles are made of. A decimal stands for its halves and doubles too."""
    names: dict[object, None] = {}
    for angle in op.angles if isinstance(op, Gate) else ():
        for atom, weight in linear(exact(angle)).items():
            if atom is not sp.pi:
                p, q = abs(weight).as_integer_ratio()
                names[Fraction(p // (p & -p), q // (q & -q)) if atom == 1 else atom] = None
    return list(names)


class _Queue:
    """Operations that are handed out in any order that keeps each qubit's own."""

    def __init__(self, ops: list[Op]) -> None:
        self.ops = ops
        self.waiting = dict.fromkeys(range(len(ops)))
        self.earlier: list[set[int]] = []
        last: dict[int, int] = {}
        for place, op in enumerate(ops):
            qubits = support((op,))
            self.earlier.append({last[q] for q in qubits if q in last})
            last |= dict.fromkeys(qubits, place)

    def is_ready(self, place: int) -> bool:
        return place in self.waiting and not any(p in self.waiting for p in self.earlier[place])

    def through(self, place: int) -> list[Op]:
        """One operation, after those that must come before it."""
        due, stack = [], [place]
        while stack:
            if (top := stack.pop()) in self.waiting:
                del self.waiting[top]
                due.append(top)
                stack += self.earlier[top]
        return [self.ops[p] for p in sorted(due)]


def _in_step(a: list[Op], b: list[Op]) -> Iterator[tuple[int, Op]]:
    """Both lists as one series of (side, operation). Each angle is used up evenly on both sides."""
    queue = _Queue(b)
    totals = Counter(name for op in a for name in _angles(op))
    places: dict[object, list[int]] = {}
    for place, op in enumerate(b):
        for name in (op, *_angles(op)):
            places.setdefault(name, []).append(place)
    shared = {place for name in totals for place in places.get(name, ())}
    used: Counter[object] = Counter()
    for done, op in enumerate(a, 1):
        yield 0, op
        due = [place for place in places.get(op, ()) if queue.is_ready(place)][:1]
        for name in _angles(op):
            used[name] += 1
            others = places.get(name, [])
            due += others[: -(-len(others) * used[name] // totals[name])]
        yield from ((1, other) for place in due for other in queue.through(place))
        spend(len(queue.waiting) / 8, "the circuits have too many gates")
        for place in [p for p in queue.waiting if p < len(b) * done / len(a) - 4]:
            if place not in shared and queue.is_ready(place):
                yield 1, queue.through(place)[0]
    yield from ((1, b[place]) for place in queue.waiting)
