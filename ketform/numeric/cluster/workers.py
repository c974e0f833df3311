"""A Dask client's workers: how much they hold, and running pure tasks on them.

Nothing is scattered. Every value on a worker is the result of a task that leaves its arguments
alone, so the scheduler can make it again when that worker is lost.
"""

import pickle
from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import Any, NamedTuple, TypeAlias

from ketform.errors import KetformError, brief
from ketform.numeric import memory

Future: TypeAlias = Any

_STATE_SHARE = 0.7
"""The part of a worker's memory that states may fill. Dask pauses a worker at 0.8."""
_SHARDS_PER_THREAD = 32
"""A thread's share of memory holds this many shards, so that a task's own arrays count little."""
_MOST_IN_FLIGHT = 64


class Job(NamedTuple):
    """A task's arguments. `place`, from 0 up to 1, says where among the workers it belongs.

    A job with no place goes to the first worker that is free.
    """

    place: float | None
    arguments: tuple[Any, ...]


class Workers:
    """The workers that a client has now. `room` is for states, and `shard_room` for one shard."""

    def __init__(self, client: Any, operation: str) -> None:
        self.client, self.operation = client, operation
        found = _describe(client, operation)
        self._addresses = sorted(found)
        self._threads = [found[address]["nthreads"] for address in self._addresses]
        limits = _limits(client, found)
        self._limits = [limits[address] for address in self._addresses]
        self._bounds = [total / sum(self._limits) for total in accumulate(self._limits)][:-1]
        self.room = int(_STATE_SHARE * sum(self._limits))
        self.thread_room = min(a // b for a, b in zip(self._limits, self._threads, strict=True))
        self.shard_room = self.thread_room // _SHARDS_PER_THREAD

    def require(self, size: int, what: str) -> None:
        """Refuse to go on unless the workers can hold `size` bytes between them."""
        if size > self.room:
            raise KetformError(
                self.operation,
                f"{what} needs {memory.in_units(size)} of memory, and the cluster's "
                f"{len(self._limits)} worker(s) have room for {memory.in_units(self.room)}",
                "Add workers, raise their memory_limit, or use fewer qubits or "
                "dtype=numpy.complex64",
            )

    def share(self, value: Any) -> Future:
        """A value that many tasks need. It travels once to each worker."""
        from distributed.protocol.pickle import dumps

        try:
            data = dumps(value)
        except (TypeError, pickle.PicklingError) as error:
            raise KetformError(
                self.operation,
                f"the work cannot be sent to the workers: {brief(str(error), 100)}",
                "Give reduce= a function that holds no lock, file or connection",
            ) from error
        return self.client.submit(pickle.loads, data, pure=False)

    def map(
        self, function: Callable[..., Any], jobs: list[Job], size: int | None = None
    ) -> list[Future]:
        """The results of jobs, finished and left on the workers. It empties `jobs` as it goes."""
        done = dict(self._run(function, jobs, size))
        return [done[i] for i in range(len(done))]

    def fetch(
        self, function: Callable[..., Any], jobs: list[Job], size: int | None = None
    ) -> Iterator[tuple[int, Any]]:
        """The number and the result of each job, as they finish. Nothing is left on the workers."""
        for i, future in self._run(function, jobs, size):
            yield i, self.result(future)

    def result(self, future: Future) -> Any:
        with self._failures():
            return future.result()

    def _run(
        self, function: Callable[..., Any], jobs: list[Job], size: int | None
    ) -> Iterator[tuple[int, Future]]:
        """Each worker is given a few jobs at a time, and another as one ends.

        So inputs are freed as outputs are made, and no worker fetches far ahead of its work. If
        each job makes a small `size` in bytes, more of them are sent together.
        """
        from distributed import as_completed

        queues: list[deque[tuple[int, Job]]] = [deque() for _ in range(len(self._addresses) + 1)]
        while jobs:
            home = -1 if jobs[-1].place is None else bisect_right(self._bounds, jobs[-1].place)
            queues[home].appendleft((len(jobs) - 1, jobs.pop()))
        running: dict[Future, tuple[int, int]] = {}
        finished = as_completed(loop=self.client.loop)

        def submit(worker: int) -> None:
            if queue := queues[worker] or queues[-1]:
                i, job = queue.popleft()
                where = {"workers": [self._addresses[worker]], "allow_other_workers": True}
                future = self.client.submit(function, *job.arguments, pure=False, **where)
                running[future] = i, worker
                finished.add(future)

        depth = max(2, min(self.shard_room // size, _MOST_IN_FLIGHT) if size else 0)
        try:
            with self._failures():
                for turn in range(depth * max(self._threads)):
                    for worker, threads in enumerate(self._threads):
                        if turn < depth * threads:
                            submit(worker)
                for future in finished:
                    i, worker = running.pop(future)
                    if future.status != "finished":
                        future.result()  # This raises the task's error, or waits if it was lost.
                    submit(worker)
                    yield i, future
        finally:
            for future in running:
                future.release()
            for queue in queues:
                queue.clear()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        _require_open(self.client, self.operation)
        try:
            yield
        except (KilledWorker, MemoryError) as error:
            raise KetformError(
                self.operation,
                "one task stopped every worker that tried it, most likely for lack of memory",
                "Raise the workers' memory_limit, or give them fewer threads",
            ) from error
        except CancelledError as error:
            raise KetformError(
                self.operation,
                "the work was cancelled, or the cluster was restarted or closed",
                "Run the circuit again on a running cluster",
            ) from error


def _describe(client: Any, operation: str) -> dict[str, Any]:
    try:
        from distributed import Client
    except ImportError:
        raise KetformError(
            operation,
            "client= needs Dask, which is not installed",
            'Add the extra ketform[cluster]: in the clone, run pip install ".[cluster]"',
        ) from None
    if not isinstance(client, Client) or client.asynchronous:
        raise KetformError(
            operation,
            f"the client {brief(client)} is not a synchronous Dask client",
            "Give a dask.distributed.Client, such as Client(cluster)",
        )
    _require_open(client, operation)
    found: dict[str, Any] = client.scheduler_info(n_workers=-1)["workers"]
    if not found:
        raise KetformError(
            operation,
            "the cluster has no workers",
            "Start some, and call client.wait_for_workers(count) first",
        )
    return found


def _require_open(client: Any, operation: str) -> None:
    if client.status != "running":
        raise KetformError(
            operation, "the Dask client is closed", "Keep it open for as long as the state is used"
        )


def _limits(client: Any, found: dict[str, Any]) -> dict[str, int]:
    """Each worker's memory. One with no limit has an equal share of what its host has free."""
    limits = {address: worker["memory_limit"] for address, worker in found.items()}
    if unlimited := [address for address, limit in limits.items() if not limit]:
        hosts = [worker["host"] for worker in found.values()]
        for address, free in client.run(memory.available, workers=unlimited).items():
            limits[address] = max(1, free // hosts.count(found[address]["host"]))
    return limits
