"""Drawing measurement outcomes from an array of amplitudes, in one pass over it.

The pass sums the probability of each short row. Shots are shared among pieces of the state by
those sums. In a piece, sorted uniform numbers pick rows, and only the picked rows are read again.
"""

from functools import cache

import numpy as np

from ketform.numeric.bits import Array
from ketform.numeric.context import Context
from ketform.numeric.measurement import squares
from ketform.numeric.values import Angles

_FEW = 1024
"""Up to this many amplitudes, every outcome simply draws its own count."""
_ROWS = 1 << 15
"""The rows in a piece, which is one thread's task."""
_READ = 1 << 16
"""The amplitudes that are read again at a time, to stay in the cache."""
_NEGLIGIBLE = 2.0**-60
"""A row with less than this part of its piece's probability is rounding noise."""


def draw(
    amplitudes: Array, shots: int, rng: np.random.Generator, threads: int = 1
) -> tuple[Array, Array]:
    """The outcomes of `shots` measurements, in increasing order, and how often each came.

    Each piece draws from its own stream, so the result does not depend on the number of threads.
    """
    if not shots:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    if len(amplitudes) <= _FEW:
        return _share(squares(amplitudes), shots, rng)
    # Long rows make the pass quicker, and short ones each shot.
    length = 16 if shots > len(amplitudes) >> 7 else 32
    pieces = amplitudes.reshape(-1, min(_ROWS, len(amplitudes) // length), length)
    with Context(Angles(), amplitudes.dtype, threads) as context:
        sums = context.spread(_row_sums, list(pieces))
        if len(pieces) == 1:
            return _draw_piece(pieces[0], sums[0], shots, rng)
        totals = np.array([each.sum(dtype=np.float64) for each in sums])
        hit, shares = _share(totals, shots, rng)
        key = int(rng.integers(1 << 62))

        def visit(job: tuple[int, int]) -> tuple[Array, Array]:
            i, share = job
            stream = np.random.default_rng([key, i])
            outcomes, counts = _draw_piece(pieces[i], sums[i], share, stream)
            return outcomes + i * pieces[i].size, counts

        jobs = list(zip(hit.tolist(), shares.tolist(), strict=True))
        outcomes, counts = zip(*context.spread(visit, jobs), strict=True)
    return np.concatenate(outcomes), np.concatenate(counts)


def _share(weights: Array, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The places that get any of the shots, and how many. A weight of 0 never gets one."""
    possible = np.flatnonzero(weights)
    counts = rng.multinomial(shots, weights[possible] / weights.sum())
    return possible[counts > 0], counts[counts > 0]


def _row_sums(piece: Array) -> Array:
    rows = piece.view(piece.real.dtype)
    long = rows[0].nbytes >= 512
    sums: Array = np.vecdot(rows, rows) if long else np.einsum("ij,ij->i", rows, rows)
    return sums


def _draw_piece(
    piece: Array, sums: Array, shots: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    if shots > piece.size // 2:
        return _share(squares(piece.ravel()), shots, rng)
    picked, fractions = _pick_rows(sums, shots, rng)
    rows, length = piece.view(sums.dtype), piece.shape[1]
    outcomes, step = picked * length, _READ // length
    for first in range(0, shots, step):
        part = slice(first, first + step)
        parts = rows.take(picked[part], 0)
        running = _accumulator(length, rows.dtype) @ np.square(parts, out=parts).T
        passed = running < fractions[part] * running[-1]
        outcomes[part] += passed.view(np.uint8).sum(axis=0, dtype=np.uint8)
    changes = np.ones(shots + 1, bool)
    np.not_equal(outcomes[1:], outcomes[:-1], out=changes[1:-1])
    bounds = np.flatnonzero(changes)
    return outcomes[bounds[:-1]], bounds[1:] - bounds[:-1]


def _pick_rows(sums: Array, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each shot's row, in increasing order, and how far into the row it falls, in (0, 1]."""
    possible = np.flatnonzero(sums > sums.max() * _NEGLIGIBLE)
    edges = np.zeros(len(possible) + 1)
    np.cumsum(sums.take(possible), dtype=np.float64, out=edges[1:])
    points = rng.standard_exponential(shots + 1).cumsum()  # Scaled, these are sorted uniforms.
    points *= edges[-1] / points[-1]
    places = np.interp(points[:-1], edges, np.arange(len(edges), dtype=float))
    np.maximum(places, _NEGLIGIBLE, out=places)
    whole = np.ceil(places) - 1
    return possible.take(whole.astype(np.intp)), (places - whole).astype(sums.dtype, copy=False)


@cache
def _accumulator(length: int, dtype: np.dtype[np.floating]) -> Array:
    """The matrix from a row's squared real and imaginary parts to its running probability."""
    return np.tri(length, dtype=dtype).repeat(2, axis=1)
