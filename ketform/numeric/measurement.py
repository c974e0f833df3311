"""Probabilities, marginals and samples of an array of amplitudes, with no second array its size."""

from collections.abc import Sequence

import numpy as np

from ketform.numeric.bits import Array, gather, subset_sums, width

_PIECE = 16


def squares(amplitudes: Array) -> Array:
    """|a|² in double precision."""
    result: Array = np.square(amplitudes.real, dtype=np.float64)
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
    for i, piece in enumerate(amplitudes.reshape(-1, 1 << low)):
        weights = squares(piece)
        if len(inner) < low:
            weights = np.bincount(bins, weights) if inner else weights.sum()
        start = gather(i << low, qubits)
        result[slice(start, start + len(places)) if in_order else start + places] += weights
    return result


def draw(amplitudes: Array, shots: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The outcomes of `shots` measurements, in increasing order, and how often each came."""
    low = min(width(amplitudes), _PIECE)
    pieces = amplitudes.reshape(-1, 1 << low)
    totals = np.array([squares(piece).sum() for piece in pieces])
    outcomes, counts = [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    for i, share in enumerate(rng.multinomial(shots, totals / totals.sum())):
        if share:
            weights = squares(pieces[i])
            found = rng.multinomial(share, weights / weights.sum())
            outcomes.append(np.flatnonzero(found) + (i << low))
            counts.append(found[found > 0])
    return np.concatenate(outcomes), np.concatenate(counts)


def tally(outcomes: Array, counts: Array, qubits: Sequence[int]) -> dict[int, int]:
    """Counts of whole outcomes as counts of the values of `qubits`."""
    values, where = np.unique(gather(outcomes, qubits), return_inverse=True)
    totals = np.zeros(len(values), np.int64)
    np.add.at(totals, where, counts)
    return dict(zip(values.tolist(), totals.tolist(), strict=True))
