"""Dask on loopback: a state beyond one worker, the bytes that workers exchange, and a sweep.

python -m benchmarks.cluster [large] [traffic] [estimate] [sweep]
"""

import resource
import sys
from contextlib import contextmanager
from itertools import cycle, pairwise

import dask
import numpy as np
import sympy as sp
from distributed import Client, LocalCluster

from benchmarks import workloads
from benchmarks.common import best_of, machine, table
from ketform import Circuit, simulate, to_kernel
from ketform import algorithms as alg
from ketform.circuits.circuit import operations
from ketform.numeric.cluster.planning import ShardPlanner, shard_bits
from ketform.numeric.cluster.stages import Exchange, Reflect, Settings
from ketform.numeric.memory import in_units
from ketform.numeric.tuning import Tuning


@contextmanager
def loopback(workers, memory_limit):
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": "ERROR"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.scheduler.work-stealing": False}),
        LocalCluster(
            n_workers=workers, threads_per_worker=1, memory_limit=memory_limit, **options
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(lambda: simulate(Circuit(1)) and None)  # Import ketform before any timing.
        yield client


def received(client):
    """The bytes that workers have fetched from one another, by Dask's own logs, now emptied."""

    def drain(dask_worker):
        log = dask_worker.transfer_incoming_log
        return sum(log.pop()["total"] for _ in range(len(log)))

    return sum(client.run(drain).values())


def large(n=26, v=4.7, limit=640 << 20):
    """A frequency and its inverse Fourier transform, against the closed form of the amplitudes."""
    with loopback(4, limit) as client:
        circuit = alg.encode_frequency(n, v)
        seconds, state = best_of(lambda: simulate(circuit, client=client), repeats=1)
        k = np.array([*range(12), 2**n // 3, 2**n // 2])
        x = np.pi * (v - k)
        exact = np.exp(1j * x * (1 - 2.0**-n)) * np.sin(np.pi * v) * (-1.0) ** k
        error = abs(state[k] - exact / (2**n * np.sin(x / 2**n))).max()
        error = max(error, abs(state.probabilities(range(n - 3, n)).sum() - 1))
        counts = state.sample(1000, seed=1)
        assert max(counts, key=counts.get) == round(v)
        peak = client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << 10)
        written = "disk-write", "bytes"
        spilled = client.run(lambda dask_worker: dask_worker.data.cumulative_metrics[written])
        sizes = 16 << n, limit, max(peak.values()), int(sum(spilled.values()))
    header = ["qubits", "state", "limit of each of 4 workers", "largest peak", "spilled"]
    table([*header, "seconds", "error"], [[n, *map(in_units, sizes), seconds, error]])


def planned(circuit, workers):
    """Exchanges, reductions, and the part of the state that the plan sends between workers."""
    n = circuit.num_qubits
    settings = Settings("simulate", np.dtype(complex), 1, Tuning())
    planner = ShardPlanner(settings, shard_bits(n, 16, 1 << 30))
    stages, _ = planner.plan(operations(circuit), n, None, True)
    top, sent = slice(-(workers.bit_length() - 1), None), 0.0
    for old, new in pairwise(stage.before.outer for stage in stages):
        sent += 1 - 0.5 ** sum(a != b for a, b in zip(old[top], new[top], strict=True))
    kinds = [type(stage.source) for stage in stages]
    return kinds.count(Exchange), kinds.count(Reflect), sent


def traffic(workers=4):
    """The five workloads, typed gate by gate."""

    def row(client, name):
        circuit = workloads.WORKLOADS[name](False)
        n = circuit.num_qubits
        received(client)
        state = simulate(circuit, client=client)
        moved = received(client)
        error = abs(np.asarray(state) - np.asarray(simulate(circuit))).max()
        exchanges, reductions, sent = planned(circuit, workers)
        return name, n, exchanges, reductions, in_units(moved), moved / (16 << n), sent, error

    header = ["workload", "qubits", "exchanges", "reductions", f"between {workers} workers"]
    with loopback(workers, "2GiB") as client:
        rows = (row(client, name) for name in workloads.WORKLOADS)
        table([*header, "÷ state", "as planned", "error"], rows)


def estimate():
    """Nothing is run: the workloads are widened and planned, for shards of 1 GiB."""

    def row(name, n, workers):
        size = {"dictionary": {"keys": n - 10}, "counting": {"n": n - 8}}.get(name, {"n": n})
        build = workloads.WORKLOADS[name]
        exchanges, reductions, sent = planned(build(name != "random", **size), workers)
        return name, n, workers, exchanges, reductions, sent, in_units(int(sent * (16 << n)))

    header = ["workload", "qubits", "workers", "exchanges", "reductions", "÷ state", "estimate"]
    sizes = ((36, 8), (40, 128))
    table(header, (row(name, *size) for size in sizes for name in workloads.WORKLOADS))


def sweep(n=16, layers=6, points=1024):
    """An ansatz, with each state reduced to a marginal on the workers."""
    symbols = sp.symbols("t:24")
    angles = cycle(symbols)
    kernel = to_kernel(workloads.ansatz(n, layers, lambda: next(angles)))
    rng = np.random.default_rng(0)
    values = {symbol: rng.uniform(0, 2 * np.pi, points) for symbol in symbols}

    def run(client):
        return kernel(values, client=client, reduce=lambda state: state.probabilities([0, 1, 2]))

    timings = []
    for workers in (1, 2):
        with loopback(workers, "2GiB") as client:
            timings.append(best_of(lambda: run(client), repeats=3, enough=20))
    (one, first), (two, second) = timings
    header = ["sweep", "1 worker, s", "2 workers, s", "speed-up", "identical"]
    what = f"{points} points, {n} qubits"
    table(header, [[what, one, two, one / two, np.array_equal(first, second)]])


def main(names=()):
    print(machine())
    parts = {part.__name__: part for part in (large, traffic, estimate, sweep)}
    for name in names or parts:
        parts[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
