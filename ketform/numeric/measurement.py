"""Probabilities and marginals of an array of amplitudes, with no second array its size."""

from collections.abc import Sequence

import numpy as np

from ketform.circuits.masks import gather
from ketform.numeric.bits import Array, subset_sums, width

_PIECE = 16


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
