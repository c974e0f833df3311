"""Diagonals: phase factors as tables, and tables multiplied into chunks.

A table is built by doubling, with one multiplication for each entry and no trigonometry.
"""

import cmath
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.masks import gather, mask_of, members
from ketform.numeric.bits import Array, subset_sums
from ketform.numeric.context import Context
from ketform.numeric.instructions import Factor, Layout
from ketform.numeric.tuning import Tuning

_RUN = 6
"""Tables are spread over this many low positions, so that NumPy's inner loops are long."""


def cis(angle: float) -> complex:
    """exp(i·angle), exact at quarter turns, and a float when it is real.

    >>> cis(math.pi), cis(math.pi / 2)
    (-1.0, 1j)
    """
    quarters = angle / (math.pi / 2)
    whole = round(quarters)
    if abs(quarters - whole) <= 4e-16 * abs(whole) <= 2e-12:
        return (1.0, 1j, -1.0, -1j)[whole % 4]
    return cmath.exp(1j * angle)


def number(phase: complex | sp.Expr, context: Context) -> Any:
    """A factor's value: a number, or an array with one for each row."""
    if isinstance(phase, float | complex):
        return phase
    if phase not in context.memo:
        context.memo[phase] = np.exp(1j * context.angles(phase))
    return context.memo[phase]


def table(factors: Iterable[Factor], slots: Sequence[int], context: Context) -> Array:
    """The product of the factors for each value of `slots`, as an array (rows, 2**len(slots))."""
    bit = {slot: 1 << i for i, slot in enumerate(slots)}

    def local(mask: int) -> int:
        return sum([bit[slot] for slot in members(mask)])

    terms = [(number(phase, context), local(mask), local(value)) for phase, mask, value in factors]
    rows = max((len(term[0]) for term in terms if isinstance(term[0], np.ndarray)), default=1)
    real = all(isinstance(term[0], float) for term in terms)
    product = _doubled(terms, rows, float if real else complex)
    repeats = (1 << len(slots)) // product.shape[1]
    return np.tile(product, repeats) if repeats > 1 else product


def _doubled(terms: list[tuple[Any, int, int]], rows: int, kind: type) -> Array:
    """The table up to the highest bit in use, from those of the terms with and without that bit."""
    top = 1 << reduce(or_, [term[1] for term in terms], 0).bit_length() >> 1
    if not top:
        constant: Array = np.empty((rows, 1), kind)
        constant[:, 0] = math.prod([term[0] for term in terms])
        return constant

    def below(part: list[tuple[Any, int, int]]) -> Array:
        found = _doubled(part, rows, kind)
        short = 1 < found.shape[1] < 1 << _RUN and top >> _RUN > 8
        return np.tile(found, (1 << _RUN) // found.shape[1]) if short else found

    shared = below([term for term in terms if term[1] < top])
    result: Array = np.empty((rows, 2, top), kind)
    result.reshape(rows, -1, shared.shape[1])[...] = shared[:, None]
    for half, value in enumerate((0, top)):
        part = [(x, m ^ top, v & ~top) for x, m, v in terms if m >= top and v & top == value]
        if part:
            inner = below(part)
            view = result[:, half].reshape(rows, -1, inner.shape[1])
            view *= inner[:, None]
    return result.reshape(rows, -1)


def arrange(factors: list[Factor], tuning: Tuning) -> tuple[list[list[Factor]], list[list[Factor]]]:
    """Factors sorted into a few groups that each fit a table, and groups that share a wide mask."""
    by_mask: dict[int, list[Factor]] = {}
    for factor in factors:
        by_mask.setdefault(factor.mask, []).append(factor)
    wide = [mask for mask in by_mask if mask.bit_count() >= tuning.sparse]
    # Wide masks are worth a table only when many of them fit in one.
    crowded = len(wide) > 16 and reduce(or_, wide).bit_count() <= tuning.table + 2
    wide = [mask for mask in wide if not crowded or mask.bit_count() > tuning.table]
    sparse = [by_mask.pop(mask) for mask in wide]
    covers = [_first_fit(sorted(by_mask), tuning.table)]
    if len(covers[0]) > 2:
        backwards = sorted(by_mask, key=lambda mask: f"{mask:064b}"[::-1])
        covers.append(_first_fit(backwards, tuning.table))
    groups = min(covers, key=len)
    return [[factor for mask in group for factor in by_mask[mask]] for group in groups], sparse


def _first_fit(masks: list[int], limit: int) -> list[list[int]]:
    groups = []
    while masks:
        union, inside, outside = masks[0], [], []
        for mask in masks:
            if (union | mask).bit_count() <= limit or mask == union:
                union |= mask
                inside.append(mask)
            else:
                outside.append(mask)
        groups.append(inside)
        masks = outside
    return groups


@dataclass(frozen=True)
class Spread:
    """Lines a table up with chunks. The table's slots are those in the chunk, then the others."""

    slots: Layout
    outer: Layout
    chunk_shape: tuple[int, ...]
    table_shape: tuple[int, ...]
    steps: tuple[int, ...] | None

    @staticmethod
    def of(slots: Sequence[int], layout: Layout) -> "Spread":
        inner = [slot for slot in layout if slot in slots]
        outer = tuple(slot for slot in slots if slot not in inner)
        padded = bool(set(layout[:_RUN]) & set(inner))
        held = [slot in inner or (padded and p < _RUN) for p, slot in enumerate(layout)]
        chunk_shape: list[int] = []
        table_shape: list[int] = []
        for p in reversed(range(len(layout))):
            if not chunk_shape or held[p] != held[p + 1]:
                chunk_shape.append(1)
                table_shape.append(1)
            chunk_shape[-1] *= 2
            table_shape[-1] *= 2 if held[p] else 1
        kept = [slot for slot, keep in zip(layout, held, strict=True) if keep]
        steps = tuple(1 << inner.index(slot) if slot in inner else 0 for slot in kept)
        shapes = (-1, *chunk_shape), (-1, *table_shape)
        return Spread((*inner, *outer), outer, *shapes, steps if 0 in steps else None)

    def bind(self, values: Array) -> Callable[[slice, int], Array]:
        """The part of a table for given rows and outer bits, shaped to broadcast over a chunk."""
        parts = values.reshape(len(values), 1 << len(self.outer), -1)
        index = None if self.steps is None else subset_sums(self.steps)
        if index is not None and len(values) * len(index) << len(self.outer) <= 1 << 16:
            parts, index = parts.take(index, 2), None

        def part(rows: slice, outer: int) -> Array:
            found = parts[rows if len(parts) > 1 else slice(1), gather(outer, self.outer)]
            if index is not None:
                found = found.take(index, 1, mode="wrap")
            return found.reshape(self.table_shape)

        return part


def sparse_groups(
    factors: Sequence[Factor], layout: Layout, context: Context
) -> tuple[int, dict[int, tuple[Array, Array]], Array]:
    """Factors that share a mask, by the bits that they ask of the slots outside a chunk.

    It gives those slots, (places, numbers) for each of their values, and the offsets that the
    chunk's other positions add to a place.
    """
    mask = factors[0].mask
    outer = mask & ~mask_of(layout)
    products: dict[int, dict[int, Any]] = {}
    for phase, _, value in factors:
        group = products.setdefault(value & outer, {})
        group[value] = group.get(value, 1.0) * number(phase, context)
    groups = {}
    for key, group in products.items():
        numbers = list(group.values())
        if any(isinstance(x, np.ndarray) for x in numbers):
            numbers = list(np.broadcast_arrays(*numbers))
        places = gather(np.array(list(group)), layout)
        groups[key] = places[:, None], np.array(numbers).reshape(len(group), -1).T[:, :, None]
    offsets = subset_sums([1 << p for p, slot in enumerate(layout) if not mask >> slot & 1])
    return outer, groups, offsets
