"""Seeing a sharded run through: the checks, the plan, and the tasks of each stage."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ketform.circuits.circuit import Circuit, bound, operations
from ketform.circuits.masks import gather, mask_of, members, scatter
from ketform.circuits.operations import Gate
from ketform.display.progress import progress
from ketform.errors import KetformError
from ketform.numeric import memory
from ketform.numeric.bits import Array
from ketform.numeric.cluster import reflection, tasks
from ketform.numeric.cluster.planning import ShardPlanner, shard_bits
from ketform.numeric.cluster.sharding import Sharding, section
from ketform.numeric.cluster.stages import Exchange, Initial, Product, Reflect, Settings, Stage
from ketform.numeric.cluster.state import ShardedState
from ketform.numeric.cluster.workers import Future, Job, Workers
from ketform.numeric.inputs import read_initial
from ketform.numeric.values import Values

if TYPE_CHECKING:
    from ketform.numeric.kernel import Kernel

_TASK_ARRAYS = 4
"""A task holds up to this many arrays of a shard's size."""


def simulate_sharded(
    kernel: "Kernel", values: Values, initial: Any, threads: int | None, workers: Workers
) -> ShardedState:
    """The state at one point, left on the workers. Each task has one thread unless told."""
    programs, dtype = kernel._programs, kernel._dtype
    operation, registers = values.operation, programs.registers(values)
    n = Circuit(**registers).num_qubits
    workers.require(dtype.itemsize << n, f"a state of {n} qubits")
    ops = operations(bound(programs.circuit, values.given, operation, complete=True))
    start: Sharding | Initial | None = None
    if isinstance(initial, ShardedState) and initial._lives_on(workers, n):
        start = initial._sharding
    elif isinstance(initial := read_initial(initial, registers, operation), int):
        ops = (*[Gate("x", (q,)) for q in members(initial)], *ops)
    else:
        start = Initial()
    tuning = programs.tuning if programs.optimize else replace(programs.tuning, direct=n)
    settings = Settings(operation, dtype, threads or 1, tuning)
    planner = ShardPlanner(settings, shard_bits(n, dtype.itemsize, workers.shard_room))
    stages, wire = planner.plan(ops, n, start, programs.optimize)
    _require_room(stages, workers, kept=isinstance(start, Sharding))
    with progress("Simulating", len(stages)) as bar:
        shards = _Run(workers, initial).shards(stages, bar.advance)
    last = stages[-1].after
    qubits = (tuple(map(wire.index, slots)) for slots in (last.inner, last.outer))
    return ShardedState(shards, Sharding(*qubits), registers, dtype, workers)


def _require_room(stages: list[Stage], workers: Workers, *, kept: bool) -> None:
    first, itemsize = stages[0].before, stages[0].settings.dtype.itemsize
    if _TASK_ARRAYS * itemsize << len(first.inner) > workers.thread_room:
        raise KetformError(
            workers.operation,
            f"one operation mixes {len(first.inner)} qubits, which must share a shard, and a "
            f"worker has {memory.in_units(workers.thread_room)} for each thread",
            "Give the workers more memory or fewer threads, or split the operation",
        )
    size = _amplitudes(stages) + (first.count << len(first.inner) if kept else 0)
    what = "this state, with the initial or the prepared state beside it,"
    workers.require(itemsize * size, what)


def _amplitudes(stages: list[Stage]) -> int:
    """The most amplitudes that stages hold at once."""
    beside = [
        _amplitudes(stage.source.prepared)
        for stage in stages
        if isinstance(stage.source, Reflect) and isinstance(stage.source.prepared, list)
    ]
    return (stages[0].before.count << len(stages[0].goal)) + max(beside, default=0)


class _Run:
    """Runs stages in turn. Each hands its shards to the next one's jobs and keeps none, so a
    shard is freed as soon as its successors are made."""

    def __init__(self, workers: Workers, initial: Any = None) -> None:
        self._workers, self._initial = workers, initial
        self._shards: list[Future] = []
        self._prepared: tuple[list[Stage], list[Future]] = [], []

    def shards(
        self, stages: list[Stage], advance: Callable[[], None] = lambda: None
    ) -> list[Future]:
        sharding = stages[0].before
        for stage in stages:
            size = stage.settings.dtype.itemsize << len(stage.goal)
            shared = self._workers.share(stage)
            function, inputs = self._inputs(stage, shared, sharding, size)
            jobs = [Job(sharding.place(i), (shared, i, *each)) for i, each in enumerate(inputs)]
            del inputs
            self._shards.clear()
            self._shards, sharding = self._workers.map(function, jobs, size), stage.after
            advance()
        return self._shards

    def _inputs(
        self, stage: Stage, shared: Future, old: Sharding, size: int
    ) -> tuple[Callable[..., Array], list[list[Any]]]:
        """The task that makes a stage's shards, and what it takes for each."""
        new, initial = stage.before, self._initial
        match stage.source:
            case Product():
                return tasks.build, [[] for _ in range(new.count)]
            case Exchange():
                return tasks.join, self._pieces(old, new, size)
            case Reflect() as source:
                return reflection.update, self._reduced(source, shared, new, size)
        if isinstance(initial, ShardedState):
            given, step = initial._shards, len(initial._shards) // new.count
            return tasks.join, [given[i : i + step] for i in range(0, len(given), step)]
        slots = range(len(new.inner) + len(new.outer))
        parts = (section(initial, slots, new.inner, new.fixed(i)) for i in range(new.count))
        return tasks.join, [[part] for part in parts]

    def _pieces(self, old: Sharding, new: Sharding, size: int) -> list[list[Future]]:
        """Shards that differ only in the changed bits of their index each swap one piece."""
        changed = [p for p, slot in enumerate(old.outer) if slot != new.outer[p]]
        kept, ways = new.inner[: len(new.inner) - len(changed)], 1 << len(changed)
        changed.sort(key=lambda p: new.inner.index(old.outer[p]))

        def partners(i: int) -> list[int]:
            return [i & ~mask_of(changed) | scatter(j, changed) for j in range(ways)]

        jobs = [
            Job(old.place(i), (shard, old.inner, kept, new.fixed(partner)))
            for i, shard in enumerate(self._shards)
            for partner in partners(i)
        ]
        self._shards.clear()
        pieces = self._workers.map(tasks.cut, jobs, size // ways)
        return [
            [pieces[partner * ways + gather(i, changed)] for partner in partners(i)]
            for i in range(new.count)
        ]

    def _reduced(
        self, source: Reflect, shared: Future, sharding: Sharding, size: int
    ) -> list[list[Any]]:
        """Each shard, its part of ψ if that is sharded, and the numbers that its group found."""
        summed = [p for p, slot in enumerate(sharding.outer) if slot in source.searched]
        inputs: list[list[Any]] = [[shard, None] for shard in self._shards]
        if isinstance(source.prepared, list):
            if self._prepared[0] is not source.prepared:
                self._prepared[1].clear()
                self._prepared = source.prepared, _Run(self._workers).shards(source.prepared)
            for i, each in enumerate(inputs):
                each[1] = self._prepared[1][gather(i, summed)]
        jobs = [Job(sharding.place(i), (shared, i, *each)) for i, each in enumerate(inputs)]
        groups: dict[int, list[Future]] = {}
        for i, sums in enumerate(self._workers.map(reflection.measure, jobs, size)):
            groups.setdefault(i & ~mask_of(summed), []).append(sums)
        jobs = [Job(sharding.place(i), (shared, i, *group)) for i, group in groups.items()]
        numbers = dict(zip(groups, self._workers.map(reflection.combine, jobs), strict=True))
        return [[*each, numbers[i & ~mask_of(summed)]] for i, each in enumerate(inputs)]
