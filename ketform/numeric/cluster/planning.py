"""From operations to stages. The local planner's lowering gives the instructions.

An instruction runs inside the shards if the slots that it mixes are inner ones. Diagonals mix
none, and controls are only read. A rotation with outer slots is a reduction.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from itertools import islice
from operator import or_
from typing import cast

from ketform.circuits.decomposition import flatten
from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Gate, Ops
from ketform.circuits.recognition import recognize
from ketform.errors import KetformError
from ketform.numeric.bits import Array
from ketform.numeric.cluster import reflection
from ketform.numeric.cluster.ordering import Demand, best_outer, cones, product_prefix
from ketform.numeric.cluster.sharding import Sharding, controlled
from ketform.numeric.cluster.stages import (
    Exchange,
    Initial,
    Product,
    Reflect,
    Settings,
    Source,
    Stage,
)
from ketform.numeric.context import Context
from ketform.numeric.instructions import Instruction, Layout, Matrix, Phases, Repeat, Rotation
from ketform.numeric.lowering import Lowering
from ketform.numeric.plane import GroverPlane
from ketform.numeric.planner import Planner
from ketform.numeric.values import Angles

_WINDOW = 1024
"""How many instructions are looked at when outer slots are chosen."""
_RADIX = 4
"""The most slots in one exchange, which cuts every shard into 2**_RADIX pieces."""
_SUMMED = 6
"""A reduction sums over at least this many inner slots, so that its messages are small."""
_PROBED = 24
"""The most qubits on which the caller's process tries out an oracle."""
_MOST_STAGES = 10_000


def shard_bits(num_qubits: int, itemsize: int, room: int) -> int:
    """The qubits in a shard of at most `room` bytes. The number of workers plays no part, so
    neither rounding nor samples depend on it.

    >>> [n - shard_bits(n, 16, 1 << 40) for n in (1, 10, 24, 32, 40)]
    [0, 2, 4, 8, 12]
    """
    outer = max(min(2, num_qubits // 2), (num_qubits - 16) // 2)
    return min(num_qubits - outer, max(1, (room // itemsize).bit_length() - 1))


@dataclass(frozen=True)
class _Known:
    """An operator whose matrix was worked out once, and not again for each shard."""

    stack: Array
    real: bool
    label: str

    def matrices(self, context: Context) -> Array:
        return self.stack


class ShardPlanner:
    """Plans one circuit for shards of `bits` qubits. A wider gate than that raises `bits`."""

    def __init__(self, settings: Settings, bits: int) -> None:
        self.settings, self.bits = settings, bits
        local = settings.tuning
        tuning = replace(local, direct=min(local.direct, bits), fft=min(local.fft, bits))
        # Here ψ is sharded too, so the memory that it takes is no reason to open a reflection.
        tuning = replace(tuning, spare_bytes=1 << 100, probe=_PROBED)
        self._planner = Planner(settings.operation, tuning)
        self._preparations: dict[object, list[Instruction]] = {}
        self._prepared: dict[object, list[Stage]] = {}

    def plan(
        self, ops: Ops, num_qubits: int, start: Sharding | Initial | None, optimize: bool
    ) -> tuple[list[Stage], Layout]:
        """The stages, and each qubit's slot after them. With no `start`, they begin at |0…0⟩."""
        slots = tuple(range(num_qubits))
        lowering = self._planner.lowering(slots, from_zero=start is None)
        lowering.add(recognize(ops) if optimize else flatten(ops, self.settings.operation))
        instructions = self._settled(lowering.finish())
        source: Source = Initial()
        sharding = None
        if start is None:
            source, instructions = product_prefix(instructions, slots, self.bits)
        elif isinstance(start, Sharding):
            self.bits = max(self.bits, len(start.inner))
            joined = self.bits - len(start.inner)
            sharding = Sharding(start.inner + start.outer[:joined], start.outer[joined:])
        stages = _Schedule(self, slots, self.bits).run(source, instructions, sharding)
        return stages, lowering.slots(slots)

    def _settled(self, instructions: list[Instruction]) -> list[Instruction]:
        """Instructions with squared matrices worked out. `bits` grows to hold the widest."""
        with Context(Angles(), self.settings.dtype, self.settings.threads) as context:
            for each in instructions:
                if isinstance(each, Repeat):
                    self._settled(each.body)
                elif isinstance(each, Rotation):
                    self.preparation(each)
                elif not isinstance(each, Phases):
                    self.bits = max(self.bits, len(each.targets))
                if isinstance(each, Matrix) and not isinstance(each.source, Gate | _Known):
                    each.source = _Known(
                        each.source.matrices(context), each.real, each.source.label
                    )
        return instructions

    def preparation(self, rotation: Rotation) -> list[Instruction]:
        """The instructions that make a rotation's ψ on its own slots, but for a phase."""
        plane = cast(GroverPlane, rotation.plane)
        if rotation.fresh:
            return []
        if (key := (plane.mirror, rotation.targets)) not in self._preparations:
            wire = dict(zip(sorted(plane.mirror.qubits), rotation.targets, strict=False))
            lowering = Lowering(self._planner, wire, from_zero=True)
            lowering.renames = False
            lowering.add(plane.mirror.prepare)
            self._preparations[key] = self._settled([i for i in lowering.finish() if i.touches])
        return self._preparations[key]

    def reflect(self, rotation: Rotation, sharding: Sharding) -> Reflect:
        """A rotation with outer slots, as the source of a stage."""
        plane, searched = cast(GroverPlane, rotation.plane), _searched(rotation)
        prepared: Product | list[Stage] | None = None
        if not rotation.fresh:
            prepared, rest = product_prefix(self.preparation(rotation), searched, self.bits)
            if rest:
                inner = tuple(slot for slot in sharding.inner if slot in searched)
                goal = Sharding(inner, tuple(slot for slot in sharding.outer if slot in searched))
                if (key := (plane.mirror, searched, goal)) not in self._prepared:
                    schedule = _Schedule(self, searched, len(inner))
                    schedule.run(prepared, rest)
                    self._prepared[key] = schedule.end_in(goal)
                prepared = self._prepared[key]
        chances = reflection.chances(plane.mirror, rotation, self.settings)
        keys = rotation.targets[len(searched) :]
        return Reflect(searched, keys, plane.marks, rotation.turns, prepared, chances)

    def widest(self, instructions: Iterable[Instruction]) -> int:
        """The fewest inner slots with which instructions can run."""
        found = 1
        for each in instructions:
            if isinstance(each, Repeat | Rotation):
                parts = each.body if isinstance(each, Repeat) else self.preparation(each)
                found = max(found, self.widest(parts))
            elif not isinstance(each, Phases):
                found = max(found, len(each.targets))
        return found


def _searched(rotation: Rotation) -> Layout:
    return rotation.targets[: len(cast(GroverPlane, rotation.plane).mirror.qubits)]


def _mixed(instruction: Instruction) -> int:
    """The slots whose amplitudes an instruction mixes."""
    if isinstance(instruction, Repeat):
        return reduce(or_, map(_mixed, instruction.body), 0)
    return mask_of(instruction.targets) if isinstance(instruction, Rotation) else instruction.needs


class _Schedule:
    """The stages of one state on `slots`, of which `bits` are inner at any time."""

    def __init__(self, planner: ShardPlanner, slots: Layout, bits: int) -> None:
        self._planner, self._slots, self._bits = planner, slots, bits
        self._outer = len(slots) - bits
        self._stages: list[Stage] = []

    def run(
        self, source: Source, instructions: list[Instruction], sharding: Sharding | None = None
    ) -> list[Stage]:
        queue = self._demands(instructions)
        window = list(islice(queue, _WINDOW))
        if sharding is None:
            outer, order = best_outer(window, self._slots, self._outer), self._slots
            if isinstance(source, Product):
                order = tuple(slot for slots, _ in source.factors for slot in slots)
            sharding = Sharding(tuple(slot for slot in order if slot not in outer), outer)
        self._begin(source, sharding)
        while window:
            left = self._take(window)
            if len(left) == len(window):
                self._exchange(best_outer(left, self._slots, self._outer, self._now.outer))
            window = left + list(islice(queue, _WINDOW - len(left)))
        return self._stages

    def end_in(self, goal: Sharding) -> list[Stage]:
        """The stages, with the shards left as `goal` says. The first may be in any order."""
        self._exchange(goal.outer)
        self._stages[-1].goal = goal.inner
        order = [self._now.outer.index(slot) for slot in goal.outer]
        for stage in self._stages:
            stage.before = replace(stage.before, outer=tuple(stage.before.outer[i] for i in order))
        return self._stages

    @property
    def _now(self) -> Sharding:
        return self._stages[-1].after

    def _begin(self, source: Source, sharding: Sharding) -> None:
        self._require_few(len(self._stages))
        self._stages.append(Stage(self._planner.settings, source, sharding, sharding.inner))

    def _require_few(self, rounds: int) -> None:
        if rounds > _MOST_STAGES:
            raise KetformError(
                self._planner.settings.operation,
                f"the shards would have to communicate more than {_MOST_STAGES:,} times",
                "Use a shorter circuit or a smaller exponent, or run it without client=",
            )

    def _take(self, window: list[Demand]) -> list[Demand]:
        """Place what can run with no exchange, up to a reduction. It gives the rest."""
        outer, left = mask_of(self._now.outer), []
        for i, (demand, cone) in enumerate(zip(window, cones(window), strict=True)):
            each = demand.instruction
            if cone & outer:
                left.append(demand)
            elif isinstance(each, Rotation) and demand.mixes & outer:
                searched = _searched(each)
                inner = sorted(
                    self._now.inner, key=lambda s: (s not in searched, s not in each.targets)
                )
                self._stages[-1].goal = tuple(inner)
                self._begin(self._planner.reflect(each, self._now), self._now)
                return left + window[i + 1 :]
            else:
                self._stages[-1].instructions.append(each)
        return left

    def _exchange(self, outer: Layout) -> None:
        while leaving := [slot for slot in outer if slot not in self._now.outer][:_RADIX]:
            now = self._now
            coming = [slot for slot in now.outer if slot not in outer][:_RADIX]
            swapped = dict(zip(coming, leaving, strict=True))
            inner = (*[slot for slot in now.inner if slot not in leaving], *coming)
            self._begin(Exchange(), Sharding(inner, tuple(swapped.get(s, s) for s in now.outer)))

    def _demands(self, instructions: Iterable[Instruction]) -> Iterator[Demand]:
        """What each instruction asks for. A repeat that no shard can hold is written out."""
        for each in instructions:
            mixed = _mixed(each)
            if isinstance(each, Rotation):
                fewest = max(min(_SUMMED, self._bits), self._planner.widest([each]))
                searched = _searched(each)
                needs = 0 if len(searched) - self._outer >= fewest else mask_of(searched[:fewest])
                yield Demand(each, mixed, needs)
            elif not isinstance(each, Repeat) or mixed.bit_count() <= self._bits:
                yield Demand(each, mixed, mixed)
            else:
                self._require_few(each.count)
                body = [controlled(part, each.ones, each.zeros) for part in each.body]
                for _ in range(each.count):
                    yield from self._demands(body)
