"""A state whose shards stay on the workers, and reading it there."""

from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

import numpy as np

from ketform.circuits.masks import gather, mask_of, scatter
from ketform.errors import KetformError, brief
from ketform.numeric import measurement, memory, pauli
from ketform.numeric.bits import Array, split
from ketform.numeric.cluster import tasks
from ketform.numeric.cluster.sharding import Sharding
from ketform.numeric.cluster.workers import Future, Job, Workers
from ketform.numeric.counts import tally
from ketform.numeric.inputs import read_count, read_seed
from ketform.numeric.instructions import Layout
from ketform.numeric.state import State, outcome_index, read_register

_FAN_IN = 4


class ShardedState(State):
    """A `State` on a cluster. Only `np.asarray`, and what calls it, brings it to the caller.

    Its sharding names qubits. The workers free the shards when it is deleted.
    """

    def __init__(
        self,
        shards: list[Future],
        sharding: Sharding,
        registers: Mapping[str, int],
        dtype: np.dtype[Any],
        workers: Workers,
    ) -> None:
        self._shards, self._sharding, self._workers = shards, sharding, workers
        self._sizes, self._dtype = dict(registers), dtype
        self._seed: np.random.Generator | None = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        n, kind = self.num_qubits, self._dtype if dtype is None else np.dtype(dtype)
        remedy = "Read it on the cluster, with probabilities, sample or state[outcome]"
        if copy is False:
            raise KetformError("asarray", "a sharded state can only be copied", remedy)
        memory.require(kind.itemsize << n, f"gathering a state of {n} qubits", "asarray", remedy)
        result = np.empty(1 << n, kind)
        for i, shard in enumerate(self._shards):
            self._put(result, tuple(range(n)), i, self._workers.result(shard))
        return result

    def __len__(self) -> int:
        return 1 << self.num_qubits

    def __iter__(self) -> Iterator[complex]:
        return iter(np.asarray(self))

    def __getitem__(self, outcome: Any) -> Any:
        if not isinstance(outcome, slice | list | np.ndarray):
            return complex(self[[outcome_index(self._sizes, outcome)]][0])
        outcomes = self._outcomes(outcome)
        shards = gather(outcomes, self._sharding.outer)
        places = gather(outcomes, self._sharding.inner)
        hit = np.unique(shards).tolist()
        jobs = [self._job(i, places[shards == i]) for i in hit]
        result = np.empty(outcomes.shape, self._dtype)
        for k, amplitudes in self._workers.fetch(np.take, jobs):
            result[shards == hit[k]] = amplitudes
        return result

    def probabilities(self, register: Any = None) -> Array:
        qubits, sharding = read_register(self._sizes, register, "probabilities"), self._sharding
        what = f"an array of 2^{len(qubits)} probabilities"
        memory.require(8 << len(qubits), what, "probabilities", "Ask for a smaller register")
        positions = tuple(p for p, qubit in enumerate(sharding.inner) if qubit in qubits)
        asked = mask_of(p for p, qubit in enumerate(sharding.outer) if qubit in qubits)
        groups: dict[int, list[int]] = {}
        for i in range(sharding.count):
            groups.setdefault(i & asked, []).append(i)
        jobs = [self._job(i, positions) for group in groups.values() for i in group]
        function: Any = measurement.marginal
        while len(jobs) > len(groups):
            # Each group's parts are added on the workers, a few neighbours at a time.
            step, places = min(_FAN_IN, len(jobs) // len(groups)), [job.place for job in jobs]
            parts = self._workers.map(function, jobs, 8 << len(positions))
            jobs = [Job(places[k], (parts[k : k + step],)) for k in range(0, len(parts), step)]
            function, parts = tasks.add, []
        result, firsts = np.empty(1 << len(qubits)), list(groups)
        for k, part in self._workers.fetch(function, jobs, 8 << len(positions)):
            self._put(result, qubits, firsts[k], part)
        return result

    def sample(
        self, shots: int, *, register: Any = None, seed: Any = None
    ) -> MutableMapping[int, int]:
        qubits, sharding = read_register(self._sizes, register, "sample"), self._sharding
        shots = read_count(shots, 0, "shots", "sample")
        rng = read_seed(self._seed if seed is None else seed, "sample")
        # The shots are shared out by the shards' weights, and each shard has its own stream.
        weights = self.probabilities(list(sharding.outer))
        possible = np.flatnonzero(weights)
        shares = rng.multinomial(shots, weights[possible] / weights.sum())
        key, hit = int(rng.integers(1 << 62)), possible[shares > 0].tolist()
        jobs = [
            self._job(i, share, (key, i))
            for i, share in zip(hit, shares[shares > 0].tolist(), strict=True)
        ]
        outcomes, counts = [np.zeros(0, int)], [np.zeros(0, int)]
        for k, (places, times) in self._workers.fetch(tasks.draw, jobs):
            outcomes.append(scatter(places, sharding.inner) | sharding.fixed(hit[k]))
            counts.append(times)
        return tally(np.concatenate(outcomes), np.concatenate(counts), qubits)

    def _mean(self, terms: list[pauli.Term]) -> complex:
        """Each shard is paired with the one that a term's X and Y on outer qubits lead to."""
        inner, outer = self._sharding.inner, self._sharding.outer
        groups: dict[int, list[pauli.Term]] = {}
        for weight, *masks in terms:
            term = pauli.Term(weight, *(gather(mask, inner + outer) for mask in masks))
            groups.setdefault(term.flips >> len(inner), []).append(term)
        jobs = [
            self._job(i, self._shards[i ^ flips], shared, i << len(inner))
            for flips, group in groups.items()
            for shared in [self._workers.share(group)]
            for i in range(len(self._shards))
        ]
        means = dict(self._workers.fetch(pauli.mean, jobs, self._dtype.itemsize << len(inner)))
        return complex(sum(means[k] for k in range(len(means))))

    def __repr__(self) -> str:
        return f"<State {self._sizes} in {self._dtype}, as {len(self._shards)} shard(s)>"

    def __str__(self) -> str:
        return repr(self)

    _repr_html_ = None  # type: ignore[assignment]

    def __reduce__(self) -> Any:
        raise KetformError(
            "pickle", "a sharded state lives on its cluster", "Keep np.asarray(state) in its place"
        )

    def _lives_on(self, workers: Workers, num_qubits: int) -> bool:
        return self._workers.client is workers.client and self.num_qubits == num_qubits

    def _job(self, index: int, *arguments: Any) -> Job:
        return Job(self._sharding.place(index), (self._shards[index], *arguments))

    def _put(self, result: Array, qubits: Layout, index: int, part: Array) -> None:
        """Write one shard's numbers into an array that is indexed by `qubits`."""
        inner, outer = self._sharding.inner, self._sharding.outer
        fixed = {qubits.index(q): index >> p & 1 for p, q in enumerate(outer) if q in qubits}
        view = split(result[None], [qubits.index(q) for q in inner if q in qubits], fixed)
        view[...] = part.reshape(view.shape)

    def _outcomes(self, selection: slice | list[Any] | Array) -> Array:
        """A slice, a mask or a list of indices, as indices from 0 up."""
        size = 1 << self.num_qubits
        if isinstance(selection, slice):
            chosen = range(size)[selection]
            what = f"a slice of {len(chosen):,} amplitudes"
            memory.require(64 * len(chosen), what, "State", "Ask for fewer")
            return np.arange(chosen.start, chosen.stop, chosen.step)
        found = np.asarray(selection)
        if found.dtype == bool and found.shape == (size,):
            return np.flatnonzero(found)
        if found.size and (
            found.dtype.kind not in "iu" or found.min() < -size or found.max() >= size
        ):
            raise KetformError(
                "State",
                f"the outcomes {brief(selection)} are not all in range",
                f"Give integers from 0 to 2^{self.num_qubits} − 1",
            )
        return found.astype(np.int64) % size
