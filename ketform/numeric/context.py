"""What one run owns: its numbers, threads and scratch space. Plans hold none of these."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from ketform.numeric.bits import Array, aligned
from ketform.numeric.values import Angles

Item = TypeVar("Item")
Result = TypeVar("Result")


class Context:
    """One run. `advance` is told of work done, and `memo` keeps what several steps share."""

    def __init__(
        self,
        angles: Angles,
        dtype: Any,
        threads: int = 1,
        advance: Callable[[float], None] = lambda work: None,
    ) -> None:
        self.angles = angles
        self.dtype: np.dtype[Any] = np.dtype(dtype)
        self.threads = threads
        self.advance = advance
        self.memo: dict[Any, Any] = {}
        self._pool: ThreadPoolExecutor | None = None
        self._busy = False
        self._stopped = [False]
        self._scratch: dict[int, Array] = {}

    def __enter__(self) -> "Context":
        _BLAS.hold()
        return self

    def __exit__(self, *error: object) -> None:
        try:
            if self._pool is not None:
                self._pool.shutdown()
        finally:
            _BLAS.release()

    @contextmanager
    def child(self, angles: Angles | None = None, dtype: Any = None) -> Iterator["Context"]:
        """A context for a part of this run. It stops when this one does, and shows no progress."""
        threads = 1 if self._busy else self.threads
        with Context(angles or self.angles, dtype or self.dtype, threads) as child:
            child._stopped, child._scratch = self._stopped, self._scratch
            yield child

    def check(self) -> None:
        """Give up if another thread of the run has failed or was interrupted."""
        if self._stopped[0]:
            raise CancelledError

    def number_type(self, real: bool) -> np.dtype[Any]:
        return np.dtype(self.dtype.char.lower()) if real else self.dtype

    def scratch(self, shape: tuple[int, int], dtype: np.dtype[Any]) -> tuple[Array, Array]:
        """Two arrays that the calling thread may use until it next asks."""
        size, thread = shape[0] * shape[1] * dtype.itemsize, threading.get_ident()
        raw = self._scratch.get(thread)
        if raw is None or len(raw) < 2 * size:
            raw = self._scratch[thread] = aligned((2 * size,), np.dtype(np.uint8))
        first, second = raw[: 2 * size].view(dtype).reshape(2, *shape)
        return first, second

    def spread(self, task: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`task` of each item, on this run's threads. The first error stops them and is raised."""
        helpers = 0 if self._busy else min(self.threads, len(items)) - 1
        results: list[Any] = [None] * len(items)
        queue, lock = iter(range(len(items))), threading.Lock()
        errors: list[BaseException] = []

        def work() -> None:
            while True:
                self.check()
                with lock:
                    i = next(queue, None)
                if i is None:
                    return
                results[i] = task(items[i])

        def guarded(action: Callable[[], object]) -> None:
            try:
                action()
            except BaseException as error:
                errors.append(error)
                self._stopped[0] = True

        if helpers <= 0:
            work()
            return results
        pool = self._pool = self._pool or ThreadPoolExecutor(self.threads - 1, "ketform")

        def lead() -> None:
            futures = [pool.submit(guarded, work) for _ in range(helpers)]
            work()
            wait(futures)

        self._busy = True
        guarded(lead)
        self._busy = False
        if errors:
            raise errors[0]
        return results


class _BlasLimit:
    """Holds BLAS to one thread while any run is under way, since the runs bring their own."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._runs = 0
        self._before: list[int] = []

    def hold(self) -> None:
        with self._lock:
            if not self._runs:
                self._before = [library.get_num_threads() for library in _libraries()]
                for library in _libraries():
                    library.set_num_threads(1)
            self._runs += 1

    def release(self) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                for library, threads in zip(_libraries(), self._before, strict=True):
                    library.set_num_threads(threads)


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


_BLAS = _BlasLimit()
