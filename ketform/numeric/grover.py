"""The rule for a reflection and for powers of a Grover iterate: any power is one plane rotation.

The iterate may be written in any cyclic order. Its oracle may read qubits outside the reflection,
use ancillas, kick a phase back, or be a sign flip in another basis.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ketform.circuits.decomposition import expand, gate_count
from ketform.circuits.masks import mask_of, members
from ketform.circuits.operations import Conjugation, Gate, Op, Ops, Reflection
from ketform.circuits.transforms import inverse, own_qubits, support, symbols, walk
from ketform.numeric import oracles
from ketform.numeric.instructions import (
    Gather,
    Instruction,
    Matrix,
    Phases,
    Rotation,
    Transform,
    Turn,
)
from ketform.numeric.oracles import Marks
from ketform.numeric.plane import GroverPlane

if TYPE_CHECKING:
    from ketform.numeric.lowering import Lowering

_FEW_ROUNDS = 64
"""Up to this power, an iterate that would cost a new plan for each value is repeated instead."""
_WIDE_ROUNDS = 2
"""Rotating about a state too wide to hold costs as much as this many rounds."""


class ValuesNeeded(Exception):
    """Whether a rule applies depends on these symbols, so they must be bound before planning."""


def lower(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    """Add the power as a rotation, if `body` is an oracle and a reflection."""
    tuning, turn = lowering.planner.tuning, Turn(count, ones, zeros)
    if len(lowering.wire) <= tuning.direct and count * gate_count(body) <= tuning.unroll:
        return False
    mirrors = [(i, op) for i, op in enumerate(body) if isinstance(op, Reflection)]
    for i, mirror in sorted(mirrors, key=lambda pair: (len(pair[1].qubits), pair[0]))[:-3:-1]:
        if count == 1 and len(mirror.qubits) < tuning.block:
            continue
        after, oracle = body[i + 1 :], body[i + 1 :] + body[:i]
        if unknown := symbols(oracle):
            if count > _FEW_ROUNDS and len(support(body)) > 6:
                raise ValuesNeeded(*unknown)
        elif not after and (found := _marks(lowering, oracle, mirror)):
            return _rotate(lowering, *found, mirror, turn)
        elif count > 1 and _conjugated(lowering, inverse(after), oracle, mirror, turn):
            return True  # With P, R and Q in that order, (P R Q)^k is Q† (Q P R)^k Q.
    return False


def _conjugated(
    lowering: "Lowering", outer: Ops, oracle: Ops, mirror: Reflection, turn: Turn
) -> bool:
    """Add a power between `outer` and its inverse, taking more of the oracle outside as needed."""
    anywhere = lowering.branch(lowering.wire, from_zero=False)
    while not (found := _marks(anywhere, oracle, mirror)):
        if len(oracle) == 1 and isinstance(oracle[0], Reflection):
            oracle = expand(oracle[0])
        if not oracle or not isinstance(first := oracle[0], Conjugation) or support(oracle[1:]):
            return False
        # V·R·V† is the reflection about Vψ, or R itself if V acts on other qubits.
        if set(mirror.qubits).issuperset(support(first.outer)):
            mirror = Reflection(mirror.qubits, mirror.prepare + first.outer)
        elif not set(mirror.qubits).isdisjoint(support(first.outer)):
            return False
        outer, oracle = outer + first.outer, first.inner + oracle[1:]
    lowering.add(outer)
    if not _rotate(lowering, *found, mirror, turn):
        lowering.add((*oracle, mirror) * turn.exponent, turn.ones, turn.zeros)
    lowering.add(inverse(outer))
    return True


def _kicked(oracle: Ops, others: Iterable[int]) -> Ops:
    """H on each qubit that the oracle only ever flips. Between these, the flips are signs."""
    flipped = dict.fromkeys(others, True)
    for op in walk(oracle):
        targets = op.targets if isinstance(op, Gate) and op.name == "x" else ()
        flipped.update((q, False) for q in own_qubits(op) if q not in targets)
    return tuple(Gate("h", (q,)) for q, only in flipped.items() if only)


def _marks(lowering: "Lowering", oracle: Ops, mirror: Reflection) -> tuple[Marks, Ops] | None:
    """What an oracle marks, and the change of basis around it that this takes."""
    searched = sorted(mirror.qubits)
    others = sorted(set(support(oracle)) - set(searched))
    clean, history = oracles.ancillas(lowering, oracle, others)
    slots = lowering.slots(clean)
    state = (*zip(clean, slots, strict=True), *history, lowering.set & mask_of(slots))
    key = ("marks", oracle, tuple(searched), state)
    found: list[tuple[Marks, Ops] | None] = lowering.planner.shared.setdefault(key, [])
    if not found:
        marks, basis = oracles.read(lowering, oracle, searched + others), tuple[Op, ...]()
        if marks is None and clean:
            keys = [q for q in others if q not in clean]
            marks = oracles.probe(lowering, oracle, searched + keys, clean, history)
        if marks is None:
            basis = _kicked(oracle, others)
            marks = oracles.probe(lowering, basis + oracle + basis, searched + others)
        found.append(None if marks is None else (marks, basis))
    return found[0]


def _rotate(lowering: "Lowering", marks: Marks, basis: Ops, mirror: Reflection, turn: Turn) -> bool:
    """Add the rotation, unless repeating its few rounds is cheaper."""
    planner = lowering.planner
    if (key := ("plane", marks, mirror.prepare, len(lowering.wire))) not in planner.shared:
        room = max(planner.tuning.spare_bytes, 5 << len(lowering.wire))
        planner.shared[key] = GroverPlane(planner, mirror, marks, room)
    plane: GroverPlane = planner.shared[key]
    targets = lowering.slots(marks.qubits)
    rotation = None if basis else _continued(lowering.out, plane, targets, turn)
    if rotation is not None:
        rotation.turns.append(turn)
        return True
    fresh = _is_prepared(lowering, mirror)
    if not fresh and plane.wide and turn.exponent <= _WIDE_ROUNDS:
        return False
    plane.expect(fresh)
    lowering.add(basis)
    lowering.emit(Rotation(targets, plane, [turn], fresh))
    lowering.add(basis)
    return True


def _continued(
    instructions: list[Instruction], plane: GroverPlane, targets: tuple[int, ...], turn: Turn
) -> Rotation | None:
    """A rotation of the same plane shortly before, which can take this turn as well."""
    slots, controls = mask_of(targets), turn.ones | turn.zeros
    for earlier in instructions[:-9:-1]:
        if isinstance(earlier, Rotation) and earlier.plane is plane and earlier.targets == targets:
            return earlier
        if earlier.touches & (slots if isinstance(earlier, Phases) else slots | controls):
            break
    return None


def _is_prepared(lowering: "Lowering", mirror: Reflection) -> bool:
    """Whether the reflection's qubits have had its preparation and nothing else."""
    slots = mask_of(lowering.slots(mirror.qubits))
    if not lowering.from_zero:
        return False
    history: list[Instruction] = []
    for instruction in lowering.out:
        if instruction.touches & slots:
            if instruction.touches & ~slots or isinstance(instruction, Rotation):
                return False
            history.append(instruction)
    ordered = dict(zip(sorted(mirror.qubits), members(slots), strict=True))
    model = lowering.branch(ordered, from_zero=True)
    model.add(mirror.prepare)
    return (
        model.slots(mirror.qubits) == lowering.slots(mirror.qubits)
        and (model.known, model.set) == (lowering.known & slots, lowering.set & slots)
        and _lanes(model.out) == _lanes(history)
    )


def _lanes(instructions: list[Instruction]) -> dict[int, list[object]]:
    """What happens to each slot in turn. Lists with equal lanes are the same operator."""
    lanes = defaultdict(list)
    for instruction in instructions:
        key: object = instruction
        match instruction:
            case Phases(factors) if len(set(factors)) == len(factors):
                key = frozenset(factors)
            case Matrix(targets, ones, zeros, Gate() as gate):
                key = (targets, ones, zeros, gate.name, gate.angles, gate.dense)
            case Gather(targets, ones, zeros, source):
                key = (targets, ones, zeros, tuple(source))
            case Transform(targets, ones, zeros, sign):
                key = (targets, ones, zeros, sign)
        for slot in members(instruction.touches):
            lanes[slot].append(key)
    return lanes
