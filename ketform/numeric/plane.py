"""The kernel for powers of a Grover iterate G = (2|ψ⟩⟨ψ| − I)·O.

Write ψ = sin θ·g + cos θ·b, with g marked and b unmarked. G turns the plane of g and b by 2θ.
Off the plane it is −O. So Gᵏ takes two dot products and one update, whatever k is.
"""

from collections.abc import Callable
from functools import partial, reduce
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Ops, Reflection
from ketform.circuits.transforms import inverse, support
from ketform.numeric import precise
from ketform.numeric.bits import Array, components
from ketform.numeric.context import Context
from ketform.numeric.instructions import Turn
from ketform.numeric.measurement import squares
from ketform.numeric.oracles import Marks
from ketform.numeric.stash import Iterate

if TYPE_CHECKING:
    from ketform.numeric.plan import Plan
    from ketform.numeric.planner import Planner


class GroverPlane:
    """The state is read as (rows, rest, keys, searched). Keys are qubits that only O reads.

    ψ is held as the product of a low and a high half when its preparation allows. A `wide` ψ
    would still take too much of the memory, so it is never held: see `stash`.
    """

    def __init__(self, planner: "Planner", mirror: Reflection, marks: Marks, room: int) -> None:
        self._planner: Planner | None = planner
        self.mirror, self.marks = mirror, marks
        self._bits, self._chunk = len(mirror.qubits), planner.tuning.chunk
        self._halves = _halves(mirror, self._chunk)
        self._plans: list[Plan] = []
        self.wide = self._psi_bytes(16) > room
        lowering = planner.lowering(mirror.qubits, from_zero=True)
        lowering.add(mirror.prepare)
        self.real = all(instruction.real for instruction in lowering.finish())

    def expect(self, fresh: bool) -> None:
        """Plan ψ, unless the state will be ψ already."""
        if not fresh and self._planner is not None:
            plan, self._planner = self._planner.plan, None
            if self.wide:
                both = self.mirror.prepare, inverse(self.mirror.prepare)
                self._plans = [plan(a, sorted(self.mirror.qubits), from_zero=False) for a in both]
                self.real = False  # A plan that works in place does so on complex numbers.
            else:
                self._plans = [plan(ops, qubits, from_zero=True) for ops, qubits in self._halves]

    def extra_bytes(self, itemsize: int) -> int:
        table = 1 << len(self.marks.qubits)
        if self.wide:
            return max(table, itemsize << self._bits >> 1) + table // 8
        return self._psi_bytes(itemsize) + table

    def _psi_bytes(self, itemsize: int) -> int:
        return sum(itemsize << len(qubits) for _, qubits in self._halves)

    def rotate(self, state: Array, turns: list[Turn], fresh: bool, context: Context) -> None:
        if self.wide and not fresh:
            self._rotate_in_place(state, turns, context)
            return
        tiles = _Tiles(self.marks.table().reshape(-1, 1 << self._bits), state, self._chunk, context)
        psi = None if fresh else self._prepared(context)
        weights = tiles.weigh(tiles.probabilities if psi is None else psi.probabilities)
        norms = np.sqrt(weights / np.maximum(weights.sum(0), 1e-300)).astype(float)
        angles = self._angles(weights, turns, tiles, context)

        def turn(place: tuple[slice, slice]) -> None:
            slab, band = place
            rest = np.arange(*slab.indices(tiles.x.shape[1]))[:, None]
            total, sign = np.zeros(tiles.x[:, slab, band].shape[:3]), np.ones(rest.shape)
            for (exponent, ones, zeros), angle in zip(turns, angles, strict=True):
                active = rest & (ones | zeros) == ones
                total += active * angle[:, None, band]
                sign[active & bool(exponent & 1)] *= -1
            if not total.any() and sign.min() > 0:
                return
            (g, b), cos, sin = norms[:, :, None, band], np.cos(total), np.sin(total)
            if psi is None:
                scales = _over(cos * g + sin * b, g), _over(cos * b - sin * g, b)
                tiles.each(place, lambda part, marks, _: _scale(part, marks, *scales))
                return
            dots = tiles.each(place, lambda part, marks, piece: _dots(part, marks, psi[piece]))
            u, w = map(_over, np.sum(dots, axis=0), (g, b))
            shifts = _over(cos * u + sin * w - u, g), _over(cos * w - sin * u - sign * w, b)
            tiles.each(place, lambda part, marks, p: _update(part, marks, psi[p], sign, *shifts))

        context.spread(turn, list(product(tiles.slabs, tiles.bands)))

    def _rotate_in_place(self, state: Array, turns: list[Turn], context: Context) -> None:
        marks = np.packbits(self.marks.table().reshape(-1, 1 << self._bits), axis=1)
        x = state.reshape(len(state), -1, len(marks), 1 << self._bits)
        for row, rest, key in np.ndindex(x.shape[:3]):
            if exponent := sum(k for k, ones, zeros in turns if rest & (ones | zeros) == ones):
                with context.child(context.angles.select(slice(row, row + 1))) as child:
                    prepare, undo = (partial(plan.apply, context=child) for plan in self._plans)
                    Iterate(prepare, undo, marks[key], child).apply(x[row, rest, key], exponent)

    def _prepared(self, context: Context) -> "_Halves":
        """ψ. The latest is kept, since the same reflection tends to come again and again."""
        if context.memo.get("prepared", (None,))[0] != self._halves:
            context.memo.pop("prepared", None)
            with context.child() as child:
                context.memo["prepared"] = self._halves, [plan.run(child) for plan in self._plans]
        return _Halves(*[half.real if self.real else half for half in context.memo["prepared"][1]])

    def _angles(
        self, weights: Array, turns: list[Turn], tiles: "_Tiles", context: Context
    ) -> list[Array]:
        """2kθ modulo 2π for each turn. A large k needs θ to more digits than the state has."""
        exponents = [turn.exponent for turn in turns]
        if not precise.is_needed(max(exponents), context):
            theta = np.arctan2(*np.sqrt(weights)).astype(float)
            return [2.0 * exponent * theta for exponent in exponents]
        rows = []
        for row in range(weights.shape[1]):
            numbers = precise.Numbers(max(exponents), context.angles.values, row)
            found, halves = weights[:, row], numbers.probabilities(self._halves)
            if halves and all(map(numbers.is_flat, halves)):
                count = np.count_nonzero(tiles.marked, axis=1)
                found = np.array([count, tiles.marked.shape[1] - count])
            elif halves:
                found = tiles.weigh(_Halves(*numbers.summable(halves, tiles.marked.size)).tile)[
                    :, 0
                ]
            rows.append(numbers.rotations(found, exponents))
        return list(np.stack(rows, axis=1))


class _Tiles:
    """A state cut to fit the cache: the rest into slabs, the keys into bands, and the searched
    qubits into pieces."""

    def __init__(self, marked: Array, state: Array, chunk_bits: int, context: Context) -> None:
        self.marked, self.context = marked, context
        self.x = state.reshape(len(state), -1, *marked.shape)
        cuts: list[list[slice]] = []
        room = max(1, (1 << chunk_bits) // len(state))
        for size in self.x.shape[:0:-1]:
            step = min(size, room if cuts else 1 << chunk_bits)
            cuts.append([slice(i, i + step) for i in range(0, size, step)])
            room = max(1, room // step)
        self.pieces, self.bands, self.slabs = cuts

    def each(
        self, place: tuple[slice, slice], task: Callable[[Array, Array, slice], Any]
    ) -> list[Any]:
        """`task(amplitudes, marks, piece)` for each piece of one slab and band."""
        part, marks = self.x[:, place[0], place[1]], self.marked[place[1]]
        return self.context.spread(lambda p: task(part[..., p], marks[:, p], p), self.pieces)

    def probabilities(self, band: slice, piece: slice) -> Array:
        """Of the state itself, summed over the rest."""
        parts = (squares(self.x[:, slab, band, piece]) for slab in self.slabs)
        return reduce(np.add, (p.sum(axis=1) if p.shape[1] > 1 else p[:, 0] for p in parts))

    def weigh(self, probabilities: Callable[[slice, slice], Array]) -> Array:
        """The probability on the marked and on the unmarked outcomes, as (2, rows, keys)."""

        def weigh(place: tuple[slice, slice]) -> Array:
            values, marks = probabilities(*place), self.marked[place]
            if (side := _side(marks)) is None:
                sums = np.array([(values * marks).sum(-1), (values * ~marks).sum(-1)])
            else:
                sums = np.full((2, 1, len(marks)), [[[side]], [[not side]]]) * values.sum(-1)
            return sums if sums.dtype == object else sums.astype(np.longdouble)

        parts = np.array(self.context.spread(weigh, list(product(self.bands, self.pieces))))
        return np.concatenate(parts.reshape(len(self.bands), -1, *parts.shape[1:]).sum(1), axis=-1)


class _Halves:
    """The tensor product of two arrays (rows, size), made a piece at a time."""

    def __init__(self, low: Array, high: Array) -> None:
        self.low, self.high = low, high

    def __getitem__(self, piece: slice) -> Array:
        size = self.low.shape[1]
        part = self.high[:, piece.start // size : piece.stop // size]
        return (part[:, :, None] * self.low[:, None]).reshape(len(part), -1) if size > 1 else part

    def tile(self, band: slice, piece: slice) -> Array:
        return self[piece][:, None]

    def probabilities(self, band: slice, piece: slice) -> Array:
        return squares(self.tile(band, piece))


def _halves(mirror: Reflection, limit: int) -> list[tuple[Ops, list[int]]]:
    """The preparation as two on the low and high qubits, as nearly equal in width as may be."""
    qubits = sorted(mirror.qubits)
    masks = [mask_of(support((op,))) for op in mirror.prepare]
    groups = components(masks)
    cuts = [
        cut
        for cut in range(min(limit + 1, len(qubits)))
        if not any(group >> qubits[cut] and group % (1 << qubits[cut]) for group in groups)
    ]
    cut = min(cuts, key=lambda cut: abs(2 * cut - len(qubits)))
    low = [0 < mask < 1 << qubits[cut] for mask in masks]
    return [
        (tuple(op for op, lower in zip(mirror.prepare, low, strict=True) if lower == side), part)
        for side, part in ((True, qubits[:cut]), (False, qubits[cut:]))
    ]


def _side(marks: Array) -> bool | None:
    """Whether all of a piece is marked or none of it, as most pieces are. None if it is mixed."""
    count = np.count_nonzero(marks)
    return None if 0 < count < marks.size else bool(count)


def _over(top: Array, bottom: Array) -> Array:
    """A quotient, or 0 where a side of the plane is empty."""
    result: Array = top / np.where(bottom > 0, bottom, np.inf)
    return result


def _choice(marks: Array, marked: Array, unmarked: Array, like: Array) -> Array:
    kind = like.dtype if np.iscomplexobj(marked) else like.real.dtype
    if (side := _side(marks)) is not None:
        return (marked if side else unmarked).astype(kind)[..., None]
    return np.where(marks, marked.astype(kind)[..., None], unmarked.astype(kind)[..., None])


def _scale(part: Array, marks: Array, marked: Array, unmarked: Array) -> None:
    part *= _choice(marks, marked, unmarked, part)


def _dots(part: Array, marks: Array, psi: Array) -> list[Array]:
    psi = psi.astype(part.dtype, copy=False)[:, None, None]
    if (side := _side(marks)) is not None:
        dots = np.vecdot(psi, part)
        return [dots * side, dots * (not side)]
    good = psi * marks
    return [np.vecdot(good, part), np.vecdot(psi - good, part)]


def _update(
    part: Array, marks: Array, psi: Array, sign: Array, marked: Array, unmarked: Array
) -> None:
    if sign.min() < 0:
        _scale(part, marks, np.ones_like(sign), sign)
    part += _choice(marks, marked, unmarked, part) * psi[:, None, None]
