"""Probabilities, marginals and samples of an array of amplitudes, with no second array its size."""

from collections.abc import Sequence

import numpy as np

from ketform.numeric.bits import Array, gather, subset_sums, width
from ketform.numeric.context import Context
from ketform.numeric.values import Angles

_PIECE = 16
_DRAWN_PIECE = 18
_FEW = 1024


def squares(amplitudes: Array) -> Array:
    """|a|² in double precision."""
    result: Array = np.square(amplitudes.real, dtype=np.float64)
    if amplitudes.dtype.kind == "c":
        result += np.square(amplitudes.imag, dtype=np.float64)
    return result


def marginal(amplitudes: Array, qubits: Sequence[int]) -> Array:
    """The probability of each value of `qubits`, the first of which is its lowest bit."""
    low = min(width(amplitudes), _PIECE)
    inner = sorted(q for q in qubits if q < low)
    places = subset_sums([1 << qubits.index(q) for q in inner])
    bins = subset_sums([1 << inner.index(q) if q in inner else 0 for q in range(low)])
    result = np.zeros(1 << len(qubits))
    in_order = inner == list(qubits[: len(inner)])
    together = not inner or inner[-1] - inner[0] < len(inner)
    for i, piece in enumerate(amplitudes.reshape(-1, 1 << low)):
        weights = squares(piece)
        if not together:
            weights = np.bincount(bins, weights)
        elif len(inner) < low:
            below = 1 << min(inner, default=0)
            weights = np.einsum("ijk->j", weights.reshape(-1, len(places), below))
        start = gather(i << low, qubits)
        result[slice(start, start + len(places)) if in_order else start + places] += weights
    return result


def draw(
    amplitudes: Array, shots: int, rng: np.random.Generator, threads: int = 1
) -> tuple[Array, Array]:
    """The outcomes of `shots` measurements, in increasing order, and how often each came.

    The shots are shared among pieces of the state, and each piece draws its own from its own
    stream. So the result does not depend on the number of threads.
    """
    pieces = amplitudes.reshape(-1, min(len(amplitudes), 1 << _DRAWN_PIECE))
    if len(amplitudes) <= _FEW:
        return _draw(pieces[0], shots, rng)
    with Context(Angles(), amplitudes.dtype, threads) as context:
        if len(pieces) == 1:
            return _draw(pieces[0], shots, rng)
        groups = np.array_split(pieces, -(-len(pieces) // 4))
        totals = np.concatenate(context.spread(_row_sums, groups))
        shares, key = rng.multinomial(shots, totals / totals.sum()), int(rng.integers(1 << 62))
        shares[np.argmax(totals)] += shares[totals == 0].sum()  # Rounding may leave some there.
        hit = np.flatnonzero(shares * (totals > 0)).tolist() or [0]

        def visit(i: int) -> tuple[Array, Array]:
            outcomes, counts = _draw(pieces[i], int(shares[i]), np.random.default_rng([key, i]))
            return outcomes + (i << _DRAWN_PIECE), counts

        outcomes, counts = zip(*context.spread(visit, hit), strict=True)
    return np.concatenate(outcomes), np.concatenate(counts)


def _row_sums(rows: Array) -> Array:
    reals = rows.view(rows.real.dtype)
    sums: Array = np.vecdot(reals, reals).astype(np.float64)
    return sums


def _draw(piece: Array, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
    if not shots:
        return np.zeros(0, np.intp), np.zeros(0, np.intp)
    if shots > len(piece) // 2 or len(piece) <= _FEW:
        weights = squares(piece)
        possible = np.flatnonzero(weights)
        counts = rng.multinomial(shots, weights[possible] / weights.sum())
        return possible[counts > 0], counts[counts > 0]
    # Pick short rows by their sums, and then look inside those rows alone.
    length = 1 << min(4, (len(piece) // shots).bit_length() // 2)
    rows = np.square(piece.view(piece.real.dtype)).reshape(-1, 2 * length)
    sums = (rows @ np.ones(2 * length, rows.dtype)).cumsum(dtype=np.float64)
    gaps = rng.standard_exponential(shots + 1).cumsum()  # Scaled, these are sorted uniforms.
    picked = sums.searchsorted(gaps[:-1] / gaps[-1] * sums[-1])
    inner = np.tri(length).repeat(2, axis=1) @ rows.take(picked, 0).T
    places = (inner < (1 - rng.random(shots)) * inner[-1]).sum(axis=0, dtype=np.uint8)
    outcomes = np.sort(picked * length + places, kind="stable")
    starts = np.flatnonzero(np.diff(outcomes, prepend=-1))
    return outcomes[starts], np.diff(starts, append=shots)


def tally(outcomes: Array, counts: Array, qubits: Sequence[int]) -> dict[int, int]:
    """Counts of distinct whole outcomes as counts of the values of `qubits`, in order."""
    first = qubits[0] if qubits else 0
    if list(qubits) == list(range(first, first + len(qubits))):
        values = outcomes >> first & (1 << len(qubits)) - 1
    else:
        values = gather(outcomes, qubits)
    if not (values[1:] > values[:-1]).all():
        order = np.argsort(values)
        values, starts = np.unique(values[order], return_index=True)
        counts = np.add.reduceat(counts[order], starts)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
