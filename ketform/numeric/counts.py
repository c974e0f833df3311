"""The counts of a sample, as a mapping from outcome to count."""

from collections import UserDict
from collections.abc import ItemsView, Iterator, MutableMapping, Sequence, ValuesView
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from ketform.circuits.masks import gather
from ketform.numeric.bits import Array

_LARGEST_DICT = 100_000
"""A dict of more outcomes than this would take longer to fill than they take to draw."""
_SEARCHES = 10_000
"""After this many look-ups in the arrays, a dict is worth filling."""
_STEP = 1 << 14


def tally(outcomes: Array, counts: Array, qubits: Sequence[int]) -> MutableMapping[int, int]:
    """Counts of whole outcomes as counts of the values of `qubits`, in increasing order."""
    first = qubits[0] if qubits else 0
    if list(qubits) != list(range(first, first + len(qubits))):
        values = gather(outcomes, qubits)
    elif first or outcomes.max(initial=0) >> len(qubits):
        values = outcomes >> first & (1 << len(qubits)) - 1
    else:
        values = outcomes
    if not (values[1:] > values[:-1]).all():
        values, counts = _merged(values, counts, 1 << len(qubits))
    if len(values) > _LARGEST_DICT:
        return Counts.of(values, counts)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))


def _merged(values: Array, counts: Array, limit: int) -> tuple[Array, Array]:
    """The distinct values, which are below `limit`, with the total count of each."""
    if limit <= 4 * len(values):
        totals = np.zeros(limit, counts.dtype)
        np.add.at(totals, values, counts)
        return np.flatnonzero(totals), totals[totals > 0]
    order = np.argsort(values)
    starts = np.flatnonzero(np.diff(values[order], prepend=-1))
    return values[order[starts]], np.add.reduceat(counts[order], starts)


class Counts(UserDict[int, int]):
    """A large sample. It has every method of a dict, and `dict(counts)` is one.

    Length, iteration and look-ups read two sorted arrays. Anything else fills a dict first.

    >>> counts = Counts.of(np.array([2, 5]), np.array([7, 1]))
    >>> len(counts), counts[5], 3 in counts, sum(counts.values()), counts == {2: 7, 5: 1}
    (2, 1, False, 8, True)
    """

    _arrays: tuple[Array, Array] | None = None
    _searches = 0

    @classmethod
    def of(cls, outcomes: Array, counts: Array) -> "Counts":
        made = cls.__new__(cls)
        made._arrays = outcomes, counts
        return made

    @cached_property
    def data(self) -> dict[int, int]:  # type: ignore[override]
        filled, self._arrays = dict(self.items()), None
        return filled

    def __len__(self) -> int:
        arrays = self._arrays
        return len(self.data if arrays is None else arrays[0])

    def __iter__(self) -> Iterator[int]:
        arrays = self._arrays
        return iter(self.data) if arrays is None else _ints(arrays[0])

    def __reversed__(self) -> Iterator[int]:
        return reversed(self.data)

    def __contains__(self, outcome: object) -> bool:
        return self.get(outcome, self) is not self

    def __getitem__(self, outcome: int) -> int:
        if (count := self.get(outcome, self)) is self:
            raise KeyError(outcome)
        return count  # type: ignore[no-any-return]

    def __copy__(self) -> "Counts":
        arrays = self._arrays
        return Counts(self.data) if arrays is None else Counts.of(*arrays)

    copy = __copy__

    def get(self, outcome: Any, default: Any = None) -> Any:
        arrays = self._arrays
        if arrays is None or self._searches > _SEARCHES or type(outcome) is not int:
            return self.data.get(outcome, default)
        self._searches += 1
        place = min(int(arrays[0].searchsorted(outcome % 2**63)), len(arrays[0]) - 1)
        return int(arrays[1][place]) if int(arrays[0][place]) == outcome else default

    def values(self) -> ValuesView[int]:
        return _Values(self)

    def items(self) -> ItemsView[int, int]:
        return _Items(self)

    def popitem(self) -> tuple[int, int]:
        return self.data.popitem()

    def clear(self) -> None:
        self.data, self._arrays = {}, None


class _Values(ValuesView[int]):
    _mapping: Counts

    def __iter__(self) -> Iterator[int]:
        arrays = self._mapping._arrays
        return iter(self._mapping.data.values()) if arrays is None else _ints(arrays[1])


class _Items(ItemsView[int, int]):
    _mapping: Counts

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


def _ints(array: Array) -> Iterator[int]:
    return chain.from_iterable(array[i : i + _STEP].tolist() for i in range(0, len(array), _STEP))
