"""Sweeps in blocks of points, on the workers or here, with each point's state reduced or not.

Blocks and random streams depend on the points alone, so no result depends on who computes it.
"""

import math
import pickle
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from ketform.display.progress import progress
from ketform.errors import KetformError, brief
from ketform.numeric.bits import Array
from ketform.numeric.cluster.running import simulate_sharded
from ketform.numeric.cluster.workers import Job, Workers
from ketform.numeric.inputs import read_initial, read_seed, read_threads
from ketform.numeric.state import State
from ketform.numeric.values import Values

if TYPE_CHECKING:
    from ketform.numeric.kernel import Kernel

_HELD_BITS = 20
"""A task holds at most 2**20 amplitudes at a time, or else one state."""
_REDUCED_BITS = 23
"""A task that reduces its states goes through up to 2**23 amplitudes, to repay its scheduling."""
_TASK_STATES = 3
"""A state is sharded unless a thread has room for this many."""


class _PointState(State):
    """The state at one point. Given no seed, it samples from that point's stream."""

    def __init__(self, amplitudes: Array, registers: Mapping[str, int], seed: Any) -> None:
        super().__init__(amplitudes, registers)
        self._seed = seed

    def sample(
        self, shots: int, *, register: Any = None, seed: Any = None
    ) -> MutableMapping[int, int]:
        return super().sample(shots, register=register, seed=self._seed if seed is None else seed)


@dataclass(frozen=True)
class _Sweep:
    """All that the blocks share."""

    kernel: "Kernel"
    registers: dict[str, int]
    initial: Any
    threads: int | None
    reduce: Callable[[State], Any] | None
    key: int

    def stream(self, point: int) -> np.random.Generator:
        return np.random.default_rng([self.key, point])

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kernel": pickle.dumps(self.kernel)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, kernel=_kept_kernel(state["kernel"]))


_kept_kernel = lru_cache(maxsize=8)(pickle.loads)
"""A worker keeps its latest kernels, so that it plans each once for any number of sweeps."""


def sweep(
    kernel: "Kernel",
    values: Values,
    initial: Any,
    threads: int | None,
    client: Any,
    reduce: Callable[[State], Any] | None,
    seed: Any,
) -> Any:
    """What `Kernel.__call__` gives when it has a client or a reduction."""
    operation, count = values.operation, 1 if values.points is None else values.points
    if reduce is not None and not callable(reduce):
        raise KetformError(
            operation,
            f"reduce is {brief(reduce)}, which is not a function",
            "Give a function of a State, such as lambda state: state.probabilities('key')",
        )
    workers = None if client is None else Workers(client, operation)
    threads = None if threads is None else read_threads(threads, operation)
    key = int(read_seed(seed, operation).integers(1 << 62))
    registers = kernel._registers(values, room=reduce is None)
    n, shared = sum(registers.values()), _Sweep(kernel, registers, initial, threads, reduce, key)
    size = kernel._dtype.itemsize << n
    if workers and (values.points is None or _TASK_STATES * size > workers.thread_room):
        blocks = _sharded(shared, values, count, workers)
    else:
        shared = replace(shared, initial=read_initial(initial, registers, operation))
        blocks = _blocks(shared, values, count, workers)
    results: Any = np.empty((count, 1 << n), kernel._dtype) if reduce is None else [None] * count
    with progress("Sweeping", count) as bar:
        for first, block in blocks:
            results[first : first + len(block)] = block
            bar.advance(len(block))
    if values.points is None:
        return results[0]
    return results if reduce is None else _stacked(results)


def _blocks(
    shared: _Sweep, values: Values, count: int, workers: Workers | None
) -> Iterator[tuple[int, Any]]:
    """The first point and the results of each block. There are about √points blocks, or more."""
    n = sum(shared.registers.values())
    bits = _HELD_BITS if shared.reduce is None else _REDUCED_BITS
    height = max(1, min(math.isqrt(count), 1 << bits >> n))
    firsts = range(0, count, height)
    parts = [(_select(values, slice(first, first + height)), first) for first in firsts]
    if workers is None:
        return ((first, run_block(shared, part, first)) for part, first in parts)
    sent = workers.share(replace(shared, threads=shared.threads or 1))
    jobs = [Job(None, (sent, *part)) for part in parts]
    return ((firsts[k], block) for k, block in workers.fetch(run_block, jobs))


def run_block(shared: _Sweep, values: Values, first: int) -> Any:
    """The states of a block of points, or what each is reduced to."""
    if shared.reduce is None:
        return shared.kernel._run(values, shared.initial, shared.threads)
    results: list[Any] = []
    height = max(1, 1 << _HELD_BITS >> sum(shared.registers.values()))
    for top in range(0, values.points or 1, height):
        part = _select(values, slice(top, top + height))
        for row in shared.kernel._run(part, shared.initial, shared.threads):
            stream = shared.stream(first + len(results))
            result = shared.reduce(_PointState(row, shared.registers, stream))
            # A view of a state would keep all of them in memory.
            results.append(result.copy() if isinstance(result, np.ndarray) else result)
    return results


def _sharded(
    shared: _Sweep, values: Values, count: int, workers: Workers
) -> Iterator[tuple[int, Any]]:
    """The points in turn, each on the whole cluster."""
    kernel = shared.kernel
    for point in range(count):
        one = Values({s: values.at(s, point) for s in values.given}, None, values.operation)
        state = simulate_sharded(kernel, one, shared.initial, shared.threads, workers)
        state._seed = shared.stream(point)
        yield point, np.asarray(state)[None] if shared.reduce is None else [shared.reduce(state)]
        del state  # Its room is needed for the next.


def _select(values: Values, points: slice) -> Values:
    return values if values.points is None else values.select(points)


def _stacked(results: list[Any]) -> Array | list[Any]:
    """Numbers, or arrays of one shape, as one array. Anything else stays a list."""
    numeric = all(isinstance(each, Number | np.generic | np.ndarray) for each in results)
    return np.array(results) if numeric and len(set(map(np.shape, results))) < 2 else results
