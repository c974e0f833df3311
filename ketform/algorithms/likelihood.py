"""Maximum likelihood in one parameter, with a likelihood-ratio interval."""

from collections.abc import Callable
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

_HALVINGS = 18
_PEAKS = 6
_ZOOMS = 7
_TINY = 1e-300


def sinc_squared(offset: Floats, size: int) -> Floats:
    """sincd(m, π·offset)² for size = 2^m: the chance of an outcome that far from the frequency."""
    near = offset - size * np.rint(offset / size)
    return np.asarray((np.sinc(near) / np.sinc(near / size)) ** 2)


def log_likelihood(chances: Floats, counts: Floats, floor: float | None = None) -> Floats:
    """Σ count·log(chance) for each row of `chances`.

    With a `floor`, some share of the shots may be noise that gives each outcome that chance, and
    the share is fitted too. Else one stray shot on a device could veto the right answer.
    """
    chances = chances + _TINY
    clean = np.log(chances) @ counts
    if floor is None:
        return np.asarray(clean)
    # The fit is concave in the share. Bisecting on its cube root resolves small shares finely.
    gap, root = floor - chances, np.full((len(chances), 1), 0.5)
    for step in 0.5 ** np.arange(2, _HALVINGS):
        root += step * np.sign((gap / (chances + root**3 * gap)) @ counts)[:, None]
    return np.asarray(np.maximum(clean, np.log(chances + root**3 * gap) @ counts))


def maximise(
    fit: Callable[[Floats], Floats], grid: Floats, confidence: float
) -> tuple[float, float, float]:
    """The best point of a log-likelihood, and the hull of all that a ratio test does not reject.

    The rising `grid` must be fine enough to meet every peak.
    """
    heights = fit(grid)
    padded = np.pad(heights, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((heights >= padded[:-2]) & (heights >= padded[2:]))
    tops = [
        _climb(fit, grid, i) for i in peaks[np.argsort(-heights[peaks], kind="stable")[:_PEAKS]]
    ]
    points, heights = np.append(grid, tops), np.append(heights, fit(np.array(tops)))
    order = np.argsort(points)
    points, heights = points[order], heights[order]
    level = heights.max() - NormalDist().inv_cdf((1 + confidence) / 2) ** 2 / 2
    first, last = np.flatnonzero(heights >= level)[[0, -1]]
    low = _edge(fit, level, points[first], points[max(first - 1, 0)])
    high = _edge(fit, level, points[last], points[min(last + 1, len(points) - 1)])
    return float(points[np.argmax(heights)]), low, high


def _climb(fit: Callable[[Floats], Floats], grid: Floats, index: int) -> float:
    """The top of the peak at a grid point. That point wins a tie, so exact cases stay exact."""
    start = grid[index : index + 1]
    for _ in range(_ZOOMS):
        grid = np.linspace(grid[max(index - 1, 0)], grid[min(index + 1, len(grid) - 1)], 17)
        heights = fit(grid)
        index = int(np.argmax(heights))
    return float(grid[index] if heights[index] > fit(start)[0] + 1e-9 else start[0])


def _edge(fit: Callable[[Floats], Floats], level: float, inside: float, outside: float) -> float:
    for _ in range(_ZOOMS):
        points = np.linspace(inside, outside, 17)
        last = np.flatnonzero(fit(points) >= level).max(initial=0)
        inside, outside = points[last], points[min(last + 1, 16)]
    return float(outside)
