"""The kernel for powers of a Grover iterate G = (2|ψ⟩⟨ψ| − I)·O.

Write ψ = sin θ·g + cos θ·b, with g marked and b unmarked. G turns the plane of g and b by 2θ.
Off the plane it is −O. So Gᵏ takes two dot products and one update, whatever k is.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ketform.circuits.operations import Ops, Reflection
from ketform.circuits.transforms import support
from ketform.numeric import precise
from ketform.numeric.bits import Array, components, mask_of
from ketform.numeric.context import Context
from ketform.numeric.instructions import Turn
from ketform.numeric.measurement import squares
from ketform.numeric.oracles import Marks

if TYPE_CHECKING:
    from ketform.numeric.plan import Plan
    from ketform.numeric.planner import Planner


class GroverPlane:
    """The state is read as (rows, rest, keys, searched). Keys are qubits that only O reads.

    ψ is held as the product of a low and a high half when its preparation allows.
    """

    def __init__(self, planner: "Planner", mirror: Reflection, marks: Marks) -> None:
        self._planner: Planner | None = planner
        self._marks = marks
        self._bits, self._chunk = len(mirror.qubits), planner.tuning.chunk
        self._halves = _halves(mirror, self._chunk)
        self._plans: list[Plan] = []
        lowering = planner.lowering(mirror.qubits, from_zero=True)
        lowering.add(mirror.prepare)
        self.real = all(instruction.real for instruction in lowering.finish())

    def expect(self, fresh: bool) -> None:
        """Plan ψ, unless the state will be ψ already."""
        if not fresh and self._planner is not None:
            plan = self._planner.plan
            self._plans = [plan(ops, qubits, from_zero=True) for ops, qubits in self._halves]
            self._planner = None

    def extra_bytes(self, itemsize: int) -> int:
        halves = sum(itemsize << len(qubits) for _, qubits in self._halves)
        return halves + (1 << len(self._marks.qubits))

    def rotate(self, state: Array, turns: list[Turn], fresh: bool, context: Context) -> None:
        marked = self._marks.table().reshape(-1, 1 << self._bits)
        x = state.reshape(len(state), -1, *marked.shape)
        length = min(marked.shape[1], 1 << self._chunk)
        pieces = [slice(i, i + length) for i in range(0, marked.shape[1], length)]
        height = min(len(marked), max(1, (1 << self._chunk) // (length * len(x))))
        depth = max(1, (1 << self._chunk) // (length * len(x) * height))
        bands = [slice(i, i + height) for i in range(0, len(marked), height)]
        slabs = [slice(i, i + depth) for i in range(0, x.shape[1], depth)]
        weigh = partial(_weights, marked, bands, pieces, context)
        if fresh:
            weights = weigh(lambda band, piece: sum(_summed(x[:, s, band, piece]) for s in slabs))
        else:
            psi = partial(_piece, *self._prepared(context, state.dtype))
            weights = weigh(lambda band, piece: squares(psi(piece))[:, None])
        sines, cosines = np.sqrt(weights / np.maximum(weights.sum(0), 1e-300)).astype(float)
        angles = self._angles(weights, turns, marked, weigh, context)

        def turn(place: tuple[slice, slice]) -> None:
            slab, band = place
            part, marks, rest = x[:, slab, band], marked[band], np.arange(x.shape[1])[slab]
            total, sign = np.zeros(part.shape[:3]), np.ones((len(rest), 1))
            for (exponent, ones, zeros), angle in zip(turns, angles, strict=True):
                active = (rest & (ones | zeros) == ones)[:, None]
                total += active * angle[:, None, band]
                sign[active & bool(exponent & 1)] *= -1
            if not total.any() and (fresh or sign.min() > 0):
                return
            g, b, c, s = sines[:, None, band], cosines[:, None, band], np.cos(total), np.sin(total)
            if fresh:
                scales = _over(c * g + s * b, g), _over(c * b - s * g, b)
                context.spread(lambda p: _scale(part[..., p], marks[:, p], *scales), pieces)
                return
            dots = context.spread(lambda p: _dots(part[..., p], marks[:, p], psi(p)), pieces)
            u, w = map(_over, np.sum(dots, axis=0), (g, b))
            shifts = _over(c * u + s * w - u, g), _over(c * w - s * u - sign * w, b)
            context.spread(
                lambda p: _update(part[..., p], marks[:, p], psi(p), sign, *shifts), pieces
            )

        places = [(slab, band) for slab in slabs for band in bands]
        context.spread(turn, places)

    def _prepared(self, context: Context, dtype: np.dtype[Any]) -> list[Array]:
        """The halves of ψ. The latest ones are kept, since reflections come again and again."""
        if context.memo.get("prepared", (None,))[0] != self._halves:
            context.memo.pop("prepared", None)
            with context.child() as child:
                context.memo["prepared"] = self._halves, [plan.run(child) for plan in self._plans]
        halves: list[Array] = context.memo["prepared"][1]
        return [half.real if dtype.kind == "f" or self.real else half for half in halves]

    def _angles(
        self,
        weights: Array,
        turns: list[Turn],
        marked: Array,
        weigh: Callable[..., Array],
        context: Context,
    ) -> list[Array]:
        """2kθ modulo 2π for each turn. A large k needs θ to more digits than the state has."""
        most = max(turn.exponent for turn in turns)
        if not precise.is_needed(most, context):
            theta = np.arctan2(*np.sqrt(weights)).astype(float)
            return [2.0 * turn.exponent * theta for turn in turns]
        rows = []
        for row in range(weights.shape[1]):
            numbers = precise.Numbers(most, context.angles.values, row)
            found = weights[:, row]
            if halves := numbers.probabilities(self._halves):
                if all(map(numbers.is_flat, halves)):
                    count = np.count_nonzero(marked, axis=1)
                    found = np.array([count, marked.shape[1] - count])
                else:
                    low, high = numbers.summable(halves, marked.size)
                    found = weigh(lambda _, p, a=low, b=high: _piece(a, b, p)[:, None])[:, 0]
            rows.append(numbers.rotations(found, [turn.exponent for turn in turns]))
        return list(np.stack(rows, axis=1))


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


def _piece(low: Array, high: Array, piece: slice) -> Array:
    size = low.shape[1]
    part = high[:, piece.start // size : piece.stop // size]
    return (part[:, :, None] * low[:, None]).reshape(len(part), -1) if size > 1 else part


def _summed(part: Array) -> Array:
    return squares(part[:, 0]) if part.shape[1] == 1 else squares(part).sum(axis=1)


def _weights(
    marked: Array,
    bands: list[slice],
    pieces: list[slice],
    context: Context,
    probabilities: Callable[[slice, slice], Array],
) -> Array:
    """The probability on the marked and on the unmarked outcomes: an array (2, rows, keys)."""

    def weigh(place: tuple[slice, slice]) -> Array:
        values, marks = probabilities(*place), marked[place]
        if (side := _side(marks)) is None:
            sums = np.array([(values * marks).sum(-1), (values * ~marks).sum(-1)])
        else:
            sums = np.array([side, not side])[:, None, None] * values.sum(-1).repeat(
                len(marks) // values.shape[1], axis=1
            )
        return sums if sums.dtype == object else sums.astype(np.longdouble)

    parts = np.array(context.spread(weigh, [(band, piece) for band in bands for piece in pieces]))
    return np.concatenate(parts.reshape(len(bands), -1, *parts.shape[1:]).sum(1), axis=-1)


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
