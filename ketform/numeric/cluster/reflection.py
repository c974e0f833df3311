"""Any power of a Grover iterate on a sharded state, with one reduction.

Split ψ into its marked and unmarked parts, g and b. The power turns their plane, and off the plane
it only changes signs (see plane.py). So each shard reports its part of |g|², |b|², ⟨g|x⟩ and
⟨b|x⟩; the sums give two coefficients; and each shard adds those multiples of g and b.

A shard is read as (rest, keys, searched), and all of this is done for each rest and key.
"""

from typing import NamedTuple, cast

import numpy as np

from ketform.circuits.masks import mask_of, members, scatter
from ketform.circuits.operations import Reflection
from ketform.circuits.transforms import support
from ketform.numeric import precise
from ketform.numeric.bits import Array, components, subset_sums
from ketform.numeric.cluster import tasks
from ketform.numeric.cluster.sharding import Restriction, Sharding, product, section
from ketform.numeric.cluster.stages import Product, Reflect, Settings, Stage
from ketform.numeric.context import Context
from ketform.numeric.instructions import Factor, Layout, Rotation
from ketform.numeric.oracles import Marks
from ketform.numeric.values import Angles

_RUN = 1 << 10
"""Dot products are this long, and are added in double precision."""


class Sums(NamedTuple):
    """Each has the marked side first. `chances` are the weights to more digits, or None."""

    weights: Array
    dots: Array
    chances: Array | None


def chances(
    mirror: Reflection, rotation: Rotation, settings: Settings
) -> list[tuple[Layout, Array]] | None:
    """`Reflect.chances`: None unless the power needs more digits, and they can be had."""
    most = max(turn.exponent for turn in rotation.turns)
    if not precise.is_needed(most, Context(Angles(), settings.dtype)):
        return None
    slot = dict(zip(sorted(mirror.qubits), rotation.targets, strict=False))
    masks = [mask_of(support((op,))) for op in mirror.prepare]
    parts = [
        (tuple(op for op, mask in zip(mirror.prepare, masks, strict=True) if mask & group), qubits)
        for group in components([*masks, *[1 << q for q in slot]])
        for qubits in [tuple(members(group))]
    ]
    numbers = precise.Numbers(most, Angles().values, 0)
    tables = numbers.probabilities(parts)
    if tables is None:
        return None
    if all(map(numbers.is_flat, tables)):
        return []
    # Only ratios matter, so numbers of unlimited precision can travel as integers.
    whole = np.frompyfunc(lambda x: int(x * (1 << most.bit_length() + 128)), 1, 1)
    return [
        (tuple(slot[q] for q in qubits), whole(table[0]) if table.dtype == object else table[0])
        for (_, qubits), table in zip(
            parts, numbers.summable(tables, 1 << len(rotation.targets)), strict=True
        )
    ]


def measure(stage: Stage, index: int, shard: Array, prepared: Array | None) -> Sums:
    """One shard's part of the sums."""
    x, psi, marked = _views(stage, index, shard, prepared)
    weights, dots = [], []
    for side in (marked, ~marked):
        part = psi * side if side.any() else None
        weights.append(np.zeros(x.shape[:2]) + (0 if part is None else _dot(part, part).real))
        dots.append(np.zeros(x.shape[:2], complex) + (0 if part is None else _dot(part, x)))
    source, exact = cast(Reflect, stage.source), None
    if source.chances is not None:
        each = np.ones(1, int)
        if source.chances:
            each = product(source.chances, _inner(stage), stage.before.fixed(index))
        exact = np.array([(each * side).sum(axis=1) for side in (marked, ~marked)])
    return Sums(np.array(weights), np.array(dots), exact)


def combine(stage: Stage, index: int, *parts: Sums) -> Array:
    """For the shards that differ from one only in searched slots: the multiples of g and of b
    to add, and the sign that the unmarked amplitudes take first."""
    source, inner = cast(Reflect, stage.source), stage.before.inner
    norms = np.sqrt(tasks.add([part.weights for part in parts]))
    exponents = [turn.exponent for turn in source.turns]
    if source.chances is None and max(exponents) < 1 << 20:
        angles = [2.0 * exponent * np.arctan2(*norms) for exponent in exponents]
    else:
        numbers = precise.Numbers(max(exponents), Angles().values, 0)
        if source.chances is None:
            weights = (norms**2).sum(axis=1)
        else:
            weights = tasks.add([part.chances for part in parts if part.chances is not None])
        angles = list(numbers.rotations(weights, exponents))
    others = [slot for slot in inner if slot not in source.searched + source.keys]
    rest = subset_sums([1 << slot for slot in others])[:, None] | stage.before.fixed(index)
    total, sign = np.zeros(norms.shape[1:]), np.ones(norms.shape[1:])
    for (exponent, ones, zeros), angle in zip(source.turns, angles, strict=True):
        active = rest & (ones | zeros) == ones
        total += active * angle
        sign *= np.where(active & bool(exponent & 1), -1, 1)
    norms[norms == 0] = np.inf
    u, w = tasks.add([part.dots for part in parts]) / norms
    c, s = np.cos(total), np.sin(total)
    return np.array([(c * u + s * w - u) / norms[0], (c * w - s * u - sign * w) / norms[1], sign])


def update(stage: Stage, index: int, shard: Array, prepared: Array | None, numbers: Array) -> Array:
    """The shard after the rotation, and after the stage's instructions."""
    x, psi, marked = _views(stage, index, shard, prepared)
    columns = numbers.astype(x.dtype)[..., None]
    result, sign = np.where(marked, columns[0], columns[1]), columns[2]
    result *= psi
    result += x if (sign == 1).all() else x * np.where(marked, 1, sign.real)
    return tasks.advance(stage, index, result.reshape(-1))


def _inner(stage: Stage) -> Layout:
    searched = cast(Reflect, stage.source).searched
    return tuple(slot for slot in stage.before.inner if slot in searched)


def _views(
    stage: Stage, index: int, shard: Array, prepared: Array | None
) -> tuple[Array, Array, Array]:
    """The shard, its part of ψ, and its marks. If it holds ψ already, that serves at any norm."""
    source, inner, fixed = cast(Reflect, stage.source), _inner(stage), stage.before.fixed(index)
    marked = _marked(source, stage.before, index).reshape(-1, 1 << len(inner))
    x = shard.reshape(-1, *marked.shape)
    if isinstance(source.prepared, Product):
        prepared = tasks.product_part(source.prepared, inner, fixed, stage.settings)
    return x, x if prepared is None else prepared, marked


def _marked(source: Reflect, sharding: Sharding, index: int) -> Array:
    slots, marks = source.searched + source.keys, source.marks.source
    free = tuple(slot for slot in sharding.inner if slot in slots)
    if isinstance(marks, np.ndarray):
        return section(marks, slots, free, sharding.fixed(index))
    factors = (Factor(x, scatter(mask, slots), scatter(value, slots)) for x, mask, value in marks)
    return Marks(free, Restriction(sharding, index).factors(factors)).table()


def _dot(left: Array, right: Array) -> Array:
    run = min(_RUN, left.shape[-1])
    runs = np.vecdot(*(array.reshape(*array.shape[:-1], -1, run) for array in (left, right)))
    total: Array = runs.sum(axis=-1, dtype=complex)
    return total
