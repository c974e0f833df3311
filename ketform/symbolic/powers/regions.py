"""Sets of qubits, and the values that outcomes give them, on registers of any size."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate

import sympy as sp

from ketform.circuits.decomposition import as_diagonal, term_gate
from ketform.circuits.operations import Diagonal, Gate, Loop, Op, Ops, Qubit, Qubits, Size, Span
from ketform.circuits.registers import plain, run, width
from ketform.circuits.transforms import bodies, inverse, inverse_op, own_qubits
from ketform.symbolic import bits
from ketform.symbolic.overlaps import Assignment, amplitude_of

Interval = tuple[Size, Size]

# How far back, past operations on other qubits, an operation looks for its inverse.
_REACH = 64


@lru_cache(maxsize=4096)
def _at_most(a: Size, b: Size) -> bool:
    """Whether a ≤ b for all values of the sizes and loop indices in them."""
    gap = plain(b - a)
    if isinstance(gap, int):
        return gap >= 0
    sizes = {
        n: int(bool(n.is_positive)) + sp.Dummy(integer=True, nonnegative=True)
        for n in gap.free_symbols
    }
    return bool(sp.expand(gap.xreplace(sizes)).is_nonnegative)


def _interval(qubit: Qubit) -> Interval:
    if not isinstance(qubit, Span):
        return qubit, qubit + 1
    low = qubit.start if qubit.step == 1 else qubit.start - qubit.size + 1
    return plain(low), plain(low + qubit.size)


def _intervals(ops: Iterable[Op]) -> Iterator[Interval]:
    for op in ops:
        yield from map(_interval, own_qubits(op))
        for body in bodies(op):
            for low, high in _intervals(body):
                if isinstance(op, Loop):
                    low, high = _extreme(low, op, least=True), _extreme(high, op, least=False)
                yield low, high


def _extreme(place: Size, loop: Loop, *, least: bool) -> Size:
    """The least or greatest value of a place over the passes of a loop."""
    if isinstance(place, int) or not place.has(loop.index):
        return place
    slope = sp.diff(place, loop.index)
    if not slope.is_Number:
        return -sp.oo if least else sp.oo
    return plain(sp.expand(place.subs(loop.index, 0 if (slope > 0) == least else loop.count - 1)))


@dataclass(frozen=True)
class Region:
    """Qubits as runs [low, high). With symbolic sizes, a test is true only if it is certain."""

    runs: tuple[Interval, ...]

    @staticmethod
    def _merged(intervals: Iterable[Interval]) -> "Region":
        def place(interval: Interval) -> Size:
            low = interval[0]
            return low if isinstance(low, int) else low.subs(dict.fromkeys(low.free_symbols, 2**30))

        runs: list[Interval] = []
        for low, high in sorted(dict.fromkeys(intervals), key=place):
            joins = bool(runs) and _at_most(runs[-1][0], low) and _at_most(low, runs[-1][1])
            if joins and _at_most(runs[-1][1], high):
                runs[-1] = runs[-1][0], high
            elif not (joins and _at_most(high, runs[-1][1])):
                runs.append((low, high))
        return Region(tuple(runs))

    @staticmethod
    def of(qubits: Iterable[Qubit]) -> "Region":
        return Region._merged(map(_interval, qubits))

    @staticmethod
    def touched(ops: Iterable[Op]) -> "Region":
        """A region that holds every qubit that the operations touch."""
        return Region._merged(_intervals(ops))

    @property
    def qubits(self) -> Qubits:
        return tuple(q for low, high in self.runs for q in run(low, high - low))

    @property
    def end(self) -> Size:
        """A qubit above all of these."""
        ends = [high for _, high in self.runs]
        return next((a for a in ends if all(_at_most(b, a) for b in ends)), sum(ends))

    def __or__(self, other: "Region") -> "Region":
        return Region._merged(self.runs + other.runs)

    def without(self, other: "Region") -> "Region | None":
        """The difference, if it is certain."""
        parts = split([(self.qubits, 0)], other)
        return None if parts is None else named(parts[1])

    def holds(self, other: "Region") -> bool:
        return all(
            any(_at_most(a, low) and _at_most(high, b) for a, b in self.runs)
            for low, high in other.runs
        )

    def avoids(self, other: "Region") -> bool:
        return all(
            _at_most(b, low) or _at_most(high, a) for a, b in self.runs for low, high in other.runs
        )


def separate(ops: Ops, region: Region) -> tuple[Ops, Ops] | None:
    """The operations inside a region and those outside it, if none is both."""
    inside: list[Op] = []
    outside: list[Op] = []
    for op in ops:
        touched = Region.touched((op,))
        if region.avoids(touched):
            outside.append(op)
        elif region.holds(touched):
            inside.append(op)
        else:
            return None
    return tuple(inside), tuple(outside)


def joined(first: Ops, second: Ops) -> Ops:
    """One list after the other, less the operations that undo each other where they meet."""
    kept = list(first)
    for place, op in enumerate(second):
        touched = Region.touched((op,))
        backwards = range(len(kept) - 1, max(-1, len(kept) - 1 - _REACH), -1)
        meeting = (i for i in backwards if not touched.avoids(Region.touched((kept[i],))))
        last = len(kept) - 1 if kept and _undoes(op, kept[-1]) else next(meeting, None)
        if last is None or not _undoes(op, kept[last]):
            return (*kept, *second[place:])
        del kept[last]
    return tuple(kept)


def _undoes(op: Op, other: Op) -> bool:
    if other == inverse_op(op):
        return True
    if not all(isinstance(x, Diagonal) and Span not in map(type, x.qubits) for x in (op, other)):
        return False
    angles = defaultdict(list)
    for angle, mask, value in as_diagonal((op, other)).terms:
        angles[mask, value].append(angle)
    return all((sp.Add(*some) / sp.pi).is_even for some in angles.values())


def overlap(bra: Ops, ket: Ops) -> sp.Expr:
    """⟨bra|ket⟩ for the states that two circuits prepare."""
    return amplitude_of(joined(ket, inverse(bra)), [])


def phase_gate(angle: sp.Expr, controls: Qubits = (), open_controls: Qubits = ()) -> Gate:
    return Gate("gphase", (), (angle,), controls, open_controls)


def without_phase(ops: Ops) -> tuple[sp.Expr, Ops]:
    """The angle of the global phase gates, and the other operations."""
    phases = [op for op in ops if isinstance(op, Gate) and not own_qubits(op)]
    return sp.Add(*(op.angles[0] for op in phases)), tuple(op for op in ops if op not in phases)


def as_phases(op: Op) -> list[Gate]:
    """A diagonal operation on known qubits as controlled global phases."""
    diagonal = as_diagonal((op,))
    return [term_gate(diagonal.qubits, term) for term in diagonal.terms]


def flips(qubits: Qubits, pattern: int) -> Ops:
    """The X gates that add a pattern of bits."""
    return tuple(Gate("x", (q,)) for i, q in enumerate(qubits) if pattern >> i & 1)


def named(outcome: Assignment) -> Region:
    return Region.of(q for qubits, _ in outcome for q in qubits)


def _field(value: Size, offset: Size, size: Size, total: Size) -> Size:
    """`size` bits from `offset` of a value that has `total` bits."""
    if isinstance(value, int) and offset == 0 and _at_most(value.bit_length(), size):
        return value
    if isinstance(value, int) and _at_most(value.bit_length(), offset):
        return 0
    return plain(bits.field(sp.S.Zero + value, total, offset, size))


def split(outcome: Assignment, region: Region) -> tuple[Assignment, Assignment] | None:
    """The parts of an outcome inside and outside a region."""
    parts: dict[bool, list[tuple[Qubits, Size]]] = {True: [], False: []}
    for qubits, value in outcome:
        groups: list[tuple[bool, list[Qubit]]] = []
        for qubit in (q for whole in qubits for q in _cut(whole, region)):
            inside = region.holds(Region.of((qubit,)))
            if not inside and not region.avoids(Region.of((qubit,))):
                return None
            if not groups or groups[-1][0] != inside:
                groups.append((inside, []))
            groups[-1][1].append(qubit)
        offset: Size = 0
        for inside, group in groups:
            size = width(tuple(group))
            parts[inside].append((tuple(group), _field(value, offset, size, width(qubits))))
            offset = plain(offset + size)
    return parts[True], parts[False]


def _cut(qubit: Qubit, region: Region) -> Qubits:
    """A rising span, cut wherever a run of the region starts or ends."""
    if not isinstance(qubit, Span) or qubit.step != 1:
        return (qubit,)
    low, high = _interval(qubit)
    pieces: Qubits = ()
    for end in (end for interval in region.runs for end in interval):
        if _at_most(low, end) and _at_most(end, high):
            pieces, low = pieces + run(low, end - low), end
    return pieces + run(low, high - low)


def value_on(outcome: Assignment, qubits: Qubits) -> Size | None:
    """The value that an outcome gives these qubits, lowest first, if it names them all."""
    parts = split(outcome, Region.of(qubits))
    if parts is None:
        return None
    if tuple(q for group, _ in parts[0] for q in group) == qubits:
        offsets = accumulate((width(tuple(group)) for group, _ in parts[0]), initial=0)
        return plain(sum(x * 2**offset for (_, x), offset in zip(parts[0], offsets, strict=False)))
    digits = {
        q: _field(value, i, 1, len(group))
        for group, value in parts[0]
        if not any(isinstance(q, Span) for q in group)
        for i, q in enumerate(group)
    }
    if not all(q in digits for q in qubits):
        return None
    return plain(sum(digits[q] * 2**i for i, q in enumerate(qubits)))
