"""Worker processes on loopback, and a stand-in that runs the same tasks at once."""

import pickle
from contextlib import contextmanager

import dask
import numpy as np
from distributed import Client, LocalCluster

from ketform.numeric import Kernel
from ketform.numeric.cluster.running import simulate_sharded
from ketform.numeric.cluster.workers import Workers
from ketform.numeric.tuning import Tuning

PATIENT = {
    "distributed.comm.timeouts.connect": "120s",
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "1h",
}


@contextmanager
def loopback(workers, memory_limit="1GiB"):
    """A client with one-thread worker processes on 127.0.0.1."""
    with (
        dask.config.set(PATIENT),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=memory_limit,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs="CRITICAL",
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        if workers:
            client.wait_for_workers(workers)
        yield client


class Inline(Workers):
    """Runs each task here. Results are read-only, so a task that changed its input would fail."""

    def __init__(self, shard_bytes=1 << 30):
        self.client, self.operation = self, "simulate"
        self.room = self.thread_room = 1 << 40
        self.shard_room = shard_bytes
        self.calls = []

    def share(self, value):
        return pickle.loads(pickle.dumps(value))

    def result(self, future):
        return future

    def _run(self, function, jobs, size):
        self.calls.append(function.__name__)
        for i, job in reversed(list(enumerate(jobs))):
            result = function(*job.arguments)
            if isinstance(result, np.ndarray):
                result.flags.writeable = False
            yield i, result


def sharded(circuit, bits, *, initial=None, dtype=complex, optimize=True, workers=None):
    """The state in shards of at most `bits` qubits, and the names of the tasks that it took."""
    workers = workers or Inline()
    workers.shard_room, workers.calls = np.dtype(dtype).itemsize << bits, []
    kernel = Kernel(circuit, dtype, optimize, 1, "simulate", Tuning(direct=4))
    state = simulate_sharded(kernel, kernel._single(None, "simulate"), initial, None, workers)
    return state, list(workers.calls)
