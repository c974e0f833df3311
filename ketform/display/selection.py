"""Choosing what to show of a large state, without copying it."""

import numpy as np

from ketform.display.inputs import Array

_CHUNK = 1 << 18


def likeliest(amplitudes: Array, count: int) -> tuple[list[int], int]:
    """Up to `count` likeliest outcomes in increasing order, and how many are not zero.

    Rounding noise counts as zero, and among equals the lowest outcomes win.

    >>> likeliest(np.array([0.5, 1e-17, -0.7, 0.5]), 2)
    ([0, 2], 3)
    """
    noise = noise_floor(amplitudes)
    best, sizes, present = np.empty(0, dtype=np.intp), np.empty(0), 0
    for start in range(0, amplitudes.size, _CHUNK):
        magnitudes = np.abs(amplitudes[start : start + _CHUNK])
        present += int(np.count_nonzero(magnitudes > noise))
        magnitudes = np.rint(magnitudes / noise)
        found = np.flatnonzero(magnitudes > (sizes[-1] if len(sizes) == count else 0.5))
        best = np.concatenate([best, found + start])
        sizes = np.concatenate([sizes, magnitudes[found]])
        order = np.argsort(-sizes, kind="stable")[:count]
        best, sizes = best[order], sizes[order]
    return sorted(best.tolist()), present


def noise_floor(amplitudes: Array) -> float:
    """The magnitude below which an amplitude of a unit vector is rounding error."""
    return 1e-7 if np.finfo(amplitudes.dtype).bits <= 32 else 1e-14


def pooled(grid: Array, height: int, width: int) -> Array:
    """A grid shrunk to at most a size, by keeping the largest entry of each block.

    Averaging would hide a lone peak. All sizes are powers of two.

    >>> pooled(np.array([[1, -3, 0, 0], [2, 0, 0, 5]]), 1, 2).tolist()
    [[-3, 5]]
    """
    height, width = min(height, grid.shape[0]), min(width, grid.shape[1])
    if grid.shape == (height, width):
        return grid
    tall = grid.shape[0] // height
    result = np.empty((height, width), dtype=grid.dtype)
    for row in range(height):
        band = grid[row * tall : (row + 1) * tall].reshape(tall, width, -1)
        blocks = band.transpose(1, 0, 2).reshape(width, -1)
        result[row] = blocks[np.arange(width), np.abs(blocks).argmax(axis=1)]
    return result


def thinned(amplitudes: Array, count: int) -> Array:
    """At most `count` amplitudes: the largest of each run of neighbours."""
    return pooled(amplitudes.reshape(min(count, amplitudes.size), -1), count, 1)[:, 0]
