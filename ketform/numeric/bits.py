"""Arrays indexed by bits. Position p of an array is bit p of the index along its last axis."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def width(array: Array) -> int:
    """How many bits index the last axis."""
    return int(array.shape[-1]).bit_length() - 1


def subset_sums(weights: Sequence[int]) -> Array:
    """For each x, the sum of `weights[i]` over the bits i of x.

    >>> subset_sums([4, 1]).tolist()
    [0, 4, 1, 5]
    """
    sums = np.zeros(1 << len(weights), np.intp)
    for i, weight in enumerate(weights):
        np.add(sums[: 1 << i], weight, out=sums[1 << i : 2 << i])
    return sums


def split(array: Array, positions: Sequence[int], fixed: Mapping[int, int] | None = None) -> Array:
    """A view of a (rows, 2**n) array with an axis for each of `positions`, highest bit first.

    The axes are: the rows, `positions` from last to first, then the runs of other bits. The
    positions in `fixed` are held at their values.
    """
    if len(positions) == 1 and not fixed:
        return array.reshape(len(array), -1, 2, 1 << positions[0]).transpose(0, 2, 1, 3)
    fixed = fixed or {}
    shape = [len(array)]
    index: list[int | slice] = [slice(None)]
    axes: dict[int, int] = {}
    others: list[int] = []
    top = width(array)
    for p in sorted((*positions, *fixed), reverse=True):
        if top > p + 1:
            others.append(len(axes) + len(others) + 1)
            shape.append(1 << (top - p - 1))
            index.append(slice(None))
        if p not in fixed:
            axes[p] = len(axes) + len(others) + 1
        shape.append(2)
        index.append(fixed.get(p, slice(None)))
        top = p
    view = array.reshape(*shape, 1 << top)[tuple(index)]
    return view.transpose(0, *[axes[p] for p in reversed(positions)], *others, view.ndim - 1)


def aligned(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    """An uninitialised array that starts on a cache line, as wide vector loads prefer."""
    size = math.prod(shape) * dtype.itemsize
    if size < 1 << 16:
        return np.empty(shape, dtype)
    raw = np.empty(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


def components(masks: Iterable[int]) -> list[int]:
    """The unions of masks that overlap, directly or through others.

    >>> components([0b0011, 0b1000, 0b0110])
    [8, 7]
    """
    groups: list[int] = []
    for mask in dict.fromkeys(masks):
        apart = []
        for group in groups:
            if group & mask:
                mask |= group
            else:
                apart.append(group)
        groups = [*apart, mask] if mask else apart
    return groups
