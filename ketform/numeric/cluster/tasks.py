"""What a worker does for a stage. Each task makes a new array and changes none of its arguments."""

from collections.abc import Sequence

import numpy as np

from ketform.numeric.bits import Array, aligned
from ketform.numeric.cluster.sharding import Restriction, product, section
from ketform.numeric.cluster.stages import Product, Settings, Stage
from ketform.numeric.context import Context
from ketform.numeric.instructions import Layout
from ketform.numeric.planner import Planner
from ketform.numeric.shots import draw as draw_shots
from ketform.numeric.values import Angles


def build(stage: Stage, index: int) -> Array:
    """A shard of a product state, made where it is wanted."""
    assert isinstance(stage.source, Product)
    inner, fixed = stage.before.inner, stage.before.fixed(index)
    return advance(stage, index, product_part(stage.source, inner, fixed, stage.settings))


def cut(shard: Array, layout: Layout, kept: Layout, fixed: int) -> Array:
    """The piece of a shard that one other shard takes in an exchange."""
    piece = section(shard, layout, kept, fixed)
    return piece.copy() if np.may_share_memory(piece, shard) else piece


def join(stage: Stage, index: int, *pieces: Array) -> Array:
    """A shard from its pieces, lowest first."""
    shard = aligned((1 << len(stage.goal),), stage.settings.dtype)
    return advance(stage, index, np.concatenate(pieces, out=shard))


def advance(stage: Stage, index: int, shard: Array) -> Array:
    """Plan and run a stage's instructions on a shard that nothing else refers to yet."""
    settings, view = stage.settings, Restriction(stage.before, index)
    instructions = list(view.instructions(stage.instructions))
    plan = _planner(settings).compile(instructions, view.positions(stage.goal), from_zero=False)
    with Context(Angles(), settings.dtype, settings.threads) as context:
        plan.apply(shard[None], context)
    return shard


def product_part(source: Product, free: Layout, fixed: int, settings: Settings) -> Array:
    """The part of a product state where the slots outside `free` agree with `fixed`."""
    planner = _planner(settings)
    with Context(Angles(), settings.dtype, settings.threads) as context:
        factors = (
            (slots, planner.compile(instructions, slots, from_zero=True).run(context)[0])
            for slots, instructions in source.factors
        )
        return product(factors, free, fixed).astype(settings.dtype, copy=False)


def draw(shard: Array, shots: int, seed: Sequence[int]) -> tuple[Array, Array]:
    """Samples of a shard. The task makes its own generator, so a second try draws the same."""
    return draw_shots(shard, shots, np.random.default_rng(seed))


def add(parts: Sequence[Array]) -> Array:
    """A sum that is always taken in one order, so that it is always rounded alike."""
    total: Array = sum(parts[1:], parts[0])
    return total


def _planner(settings: Settings) -> Planner:
    return Planner(settings.operation, settings.tuning, threads=settings.threads)
