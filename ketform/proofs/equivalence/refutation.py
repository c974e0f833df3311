"""Finding an input and an outcome at which two circuits differ, and confirming it.

Everything here but `_Judge` only suggests entries. The judge evaluates both circuits there, with a
bound on its own error, so a poor suggestion costs time and never truth.
"""

import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import sympy as sp
from flint import ctx
from numpy.typing import NDArray

from ketform.circuits.angles import exact
from ketform.circuits.circuit import build
from ketform.circuits.masks import mask_of, scatter
from ketform.circuits.operations import Gate, Ops
from ketform.circuits.transforms import inverse, relabel, support, walk
from ketform.proofs.attempts import attempt
from ketform.proofs.entries import KERNEL_QUBITS, Entries
from ketform.proofs.equivalence.cancelling import Pair
from ketform.proofs.equivalence.comparison import Comparison
from ketform.proofs.points import own_angles
from ketform.proofs.precise import rounded
from ketform.proofs.verdicts import Counterexample
from ketform.symbolic.budget import BudgetError

Entry: TypeAlias = tuple[int, int]
"""An input and an outcome."""

DENSE_QUBITS = 8
_RANDOM_INPUTS = 8
_PATTERNS = 6
_PLAIN = 1e-3
_MOST_BITS = 1 << 15


def precision(num_qubits: int, ops: Ops, *values: sp.Expr) -> int:
    """Bits enough to see the smallest angle's effect on one of the smallest amplitudes."""
    angles = {*values, *(exact(angle) for op in walk(ops) for angle in own_angles(op))}
    finest = max((r.q.bit_length() for a in angles for r in a.atoms(sp.Rational)), default=0)
    return min(_MOST_BITS, 256 + 64 * ((num_qubits + finest) // 16))


class _Judge:
    """Compares two circuits entry by entry. Up to a phase, the first entry with size fixes it."""

    def __init__(
        self, pair: Pair, num_qubits: int, bits: int, up_to_phase: bool, effort: int
    ) -> None:
        self.num_qubits, self.bits, self.up_to_phase = num_qubits, bits, up_to_phase
        self.effort = effort
        self.ops = pair.first, pair.second
        self.sides = [Entries(ops, num_qubits, bits, effort) for ops in self.ops]
        self.reference: tuple[Entry, Any, Any] | None = None
        self.seen: set[Entry] = set()

    def first_difference(self, entries: Iterable[Entry]) -> Counterexample | None:
        """A slight difference is held back for one more entry, which may show a plainer one."""
        found: list[Counterexample] = []
        with suppress(BudgetError):
            for entry in entries:
                if entry in self.seen:
                    continue
                self.seen.add(entry)
                waiting = bool(found)
                with ctx.workprec(self.bits):
                    found += filter(None, [self._compare(entry)])
                if waiting or (found and found[0].difference > _PLAIN * abs(found[0].left)):
                    break
        return max(found, key=lambda one: one.difference, default=None)

    def _compare(self, entry: Entry) -> Counterexample | None:
        first = self.sides[0].at(*entry)
        second = first and self.sides[1].at(*entry)
        if first is None or second is None:
            return None
        left, right, error = first[0], second[0], first[1] + second[1]
        gap, reference = abs(left - right), None
        if self.up_to_phase and self.reference is not None:
            reference, phase, doubt = self.reference
            right *= phase
            gap, error = abs(left - right), error + doubt * (abs(right) + error)
        elif self.up_to_phase:
            gap = abs(abs(left) - abs(right))
            if abs(left) > 1024 * error and abs(right) > 1024 * error:
                self.reference = entry, (left / right).sgn().mid(), 4 * error / abs(right)
        if not gap > error:
            return None
        numbers = rounded(left), rounded(right), float(abs(left - right))
        return Counterexample({}, entry[0], entry[1], *numbers, reference)

    def dense_entries(self, zeros: int, rng: random.Random) -> Iterator[Entry]:
        """The entry where the circuits differ most, about, from whole vectors.

        The image of an arbitrary vector shows a row that differs, and that row shows a column.
        """
        size = 2**self.num_qubits
        precisely = self.num_qubits <= DENSE_QUBITS
        undone = [Entries(inverse(ops), self.num_qubits, self.bits) for ops in self.ops]
        allowed = np.flatnonzero(np.arange(size) & zeros == 0)

        def images(sides: list[Entries], vector: NDArray[Any]) -> list[NDArray[Any]]:
            return [side.image(vector, precisely) for side in sides]

        def basis(x: int) -> NDArray[Any]:
            return np.asarray(np.arange(size) == x, complex)

        def largest(vector: NDArray[Any]) -> int:
            return int(np.argmax([abs(a).mid() for a in vector] if precisely else np.abs(vector)))

        phase: Any = 1
        with ctx.workprec(self.bits):
            left, right = images(self.sides, basis(0))
            y = largest(left if self.up_to_phase else left - right)
            if self.up_to_phase and abs(complex(right[y])) > 1e-9:
                phase = left[y] / right[y] * abs(right[y] / left[y])
        yield 0, y
        with ctx.workprec(self.bits):
            vector = np.zeros(size, complex)
            vector[allowed] = np.random.default_rng(rng.getrandbits(62)).normal(size=len(allowed))
            left, right = images(self.sides, vector)
            y = largest(left - right * phase)
            left, right = images(undone, basis(y))
            x = allowed[largest((left - right * phase.conjugate())[allowed])]
        yield int(x), y

    def while_cheap(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """The entries, but only a few of them once the circuits have proved dear to evaluate."""
        patience = 2 * self.effort
        for entry in entries:
            yield entry
            patience -= any(side.program is None for side in self.sides)
            if not patience:
                return

    def entries_from(self, inputs: Iterable[int], rng: random.Random) -> Iterator[Entry]:
        """For each input, outcomes that either circuit is likely to give."""
        for x in inputs:
            for side in self.sides:
                yield x, side.likely(x, rng)


class _Search:
    def __init__(
        self, comparison: Comparison, num_qubits: int, up_to_phase: bool, effort: int
    ) -> None:
        self.comparison = comparison
        self.num_qubits, self.up_to_phase, self.effort = num_qubits, up_to_phase, effort
        whole = comparison.whole
        self.bits = min(_MOST_BITS, effort * precision(num_qubits, whole.first + whole.second))
        self.zeros = mask_of(comparison.zeros)
        self.rng = random.Random(effort)

    def judge_of(self, pair: Pair, num_qubits: int) -> _Judge:
        return _Judge(pair, num_qubits, self.bits, self.up_to_phase, self.effort)

    def run(self) -> Counterexample | None:
        """Look where the circuits differ, and then for an entry of the whole that shows it."""
        comparison, size = self.comparison, self.num_qubits
        core = comparison.core
        local = None
        if size > DENSE_QUBITS:
            core = min(core, comparison.rest or core, key=len)
            local = self.in_core(core)
            if local is None and len(support(core.miter)) > DENSE_QUBITS:
                comparison.cut()
                if len(cut := min(comparison.core, comparison.rest or core, key=len)) < len(core):
                    core, local = cut, self.in_core(cut)
            if local is None and len(support(core.miter)) <= DENSE_QUBITS:
                return None
            if local is not None and not core.before and not core.after:
                return local
        judge = self.judge_of(comparison.whole, size)
        searches = [] if local is None else [judge.while_cheap(self.lifted(core, local, judge))]
        if size <= KERNEL_QUBITS:
            searches.append(judge.dense_entries(self.zeros, self.rng))
        for entries in searches:
            with attempt(0.5):
                if (found := judge.first_difference(entries)) is not None:
                    return found
        if local is None:
            return None
        before, after = (
            build({"q": size}, inverse(ops)) if ops else None for ops in (core.before, core.after)
        )
        return replace(local, before=before, after=after)

    def in_core(self, core: Pair) -> Counterexample | None:
        """A difference between the parts that the circuits do not share."""
        with attempt(0.4):
            return (
                self.in_few_qubits(core)
                if len(support(core.miter)) <= DENSE_QUBITS
                else self.in_many(core)
            )
        return None

    def in_many(self, core: Pair) -> Counterexample | None:
        judge = self.judge_of(core, self.num_qubits)
        return judge.first_difference(judge.while_cheap(self.structured_entries(core, judge)))

    def in_few_qubits(self, core: Pair) -> Counterexample | None:
        qubits = sorted(support(core.miter)) or [0]
        first, second = (
            relabel(ops, lambda own: tuple(map(qubits.index, own)))
            for ops in (core.first, core.second)
        )
        judge = self.judge_of(Pair(first, second), len(qubits))
        zeros = mask_of([i for i, q in enumerate(qubits) if self.zeros >> q & 1])
        found = judge.first_difference(judge.dense_entries(zeros, self.rng))
        if found is None:
            return None
        x, y, *rest = (
            scatter(v, qubits) for v in (found.input, found.outcome, *(found.reference or ()))
        )
        return replace(found, input=x, outcome=y, reference=(rest[0], rest[1]) if rest else None)

    def arbitrary(self) -> int:
        return self.rng.getrandbits(self.num_qubits) & ~self.zeros

    def through(self, ops: Ops) -> Callable[[int], int]:
        entries = Entries(ops, self.num_qubits, 128)
        return lambda x: entries.likely(x, self.rng)

    def structured_entries(self, core: Pair, judge: _Judge) -> Iterator[Entry]:
        """Plain inputs, and those that lead to the pattern of a gate with many controls."""
        everything = (1 << self.num_qubits) - 1 & ~self.zeros
        witnesses = [x & everything for x in self.comparison.witnesses[:32]]
        yield from judge.entries_from([*witnesses, everything, self.arbitrary(), 0], self.rng)
        for ops, place in _rare_gates(core):
            gate = ops[place]
            assert isinstance(gate, Gate)
            back, forward = self.through(inverse(ops[:place])), self.through(ops[place:])
            for free in (0, self.arbitrary(), everything):
                pattern = free & ~mask_of(gate.open_controls) | mask_of(gate.controls)
                x = back(pattern) & everything
                yield x, forward(pattern)
                yield from judge.entries_from([x], self.rng)
        yield from judge.entries_from((self.arbitrary() for _ in range(_RANDOM_INPUTS)), self.rng)

    def lifted(self, core: Pair, local: Counterexample, judge: _Judge) -> Iterator[Entry]:
        """Entries of the whole circuits whose paths pass through a core's counterexample."""
        entries = [entry for entry in (local.reference, (local.input, local.outcome)) if entry]
        back, forward = self.through(inverse(core.before)), self.through(core.after)
        idle = ~mask_of(support(core.miter))
        for trial in range(_RANDOM_INPUTS):
            free = self.arbitrary() & idle if trial else 0
            for start, end in entries:
                x = back(start ^ free)
                yield x, forward(end ^ free)
                yield from judge.entries_from([x], self.rng)


def _rare_gates(core: Pair) -> list[tuple[Ops, int]]:
    """Where the gates with the most controls are. Those that only one circuit has come first."""
    counts = [Counter(core.first), Counter(core.second)]
    ranked = sorted(
        (counts[0][op] == counts[1][op], -len(op.controls + op.open_controls), side, place)
        for side, ops in enumerate((core.first, core.second))
        for place, op in enumerate(ops)
        if isinstance(op, Gate) and len(op.controls + op.open_controls) > 1
    )
    return [((core.first, core.second)[side], place) for *_, side, place in ranked[:_PATTERNS]]


def find_difference(
    comparison: Comparison, num_qubits: int, up_to_phase: bool, effort: int
) -> Counterexample | None:
    """A confirmed difference between circuits without symbols. `effort` multiplies the bits."""
    return _Search(comparison, num_qubits, up_to_phase, effort).run()
