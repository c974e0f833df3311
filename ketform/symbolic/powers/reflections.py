"""Finding the plane that an oracle and a reflection rotate.

Let R = 2|ψ⟩⟨ψ| − I, and let O be any operator with O²ψ = ψ. Then ψ and Oψ span a plane that both
keep, and R·O turns it by 2θ, where cos 2θ = ⟨ψ|O|ψ⟩. R may leave out some qubits that O uses,
as long as O hands them back as it found them.
"""

from dataclasses import dataclass, replace

import sympy as sp

from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Gate,
    Op,
    Ops,
    Power,
    Qubit,
    Reflection,
)
from ketform.circuits.recognition import recognize
from ketform.circuits.transforms import inverse, inverse_op, walk
from ketform.symbolic.overlaps import probability_of
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.marks import MarkedPlane, read_marks
from ketform.symbolic.powers.orbits import Orbit, TiltedPlane
from ketform.symbolic.powers.regions import (
    Region,
    joined,
    overlap,
    phase_gate,
    separate,
    without_phase,
)
from ketform.symbolic.powers.rotation import Rotation


@dataclass(frozen=True)
class _Iterate:
    """exp(i·phase)·T·(R·O)^direction·T†, where T is `tail`."""

    oracle: Ops
    mirror: Reflection
    phase: sp.Expr
    direction: int = 1
    tail: Ops = ()

    def rephased(self, angle: sp.Expr) -> "_Iterate":
        """The same operator, with a phase moved from the oracle to the front."""
        oracle = (*self.oracle, phase_gate(-angle))
        return replace(self, oracle=oracle, phase=self.phase + self.direction * angle)


def reflected_orbit(start: Ops, body: Ops) -> Orbit | None:
    """The orbit of a state under an oracle and a reflection, if the body is that."""
    phase, body = without_phase(_exposed(_with_kickback(start, body)))
    places = [i for i, op in enumerate(body) if isinstance(op, Reflection)][::-1][:2]
    readings = [_read(body, i, phase) for i in places]
    readings.sort(key=lambda iterate: iterate.mirror.prepare != start)
    for build in (_plane, _tilted_plane):
        for iterate in readings:
            orbit = build(joined(start, inverse(iterate.tail)), iterate)
            if orbit is not None:
                return orbit.followed(iterate.tail)
    return None


def _exposed(ops: Ops) -> Ops:
    """The operations with reflections taken out of conjugations. V†·R·V reflects about V†ψ."""
    result: list[Op] = []
    for op in ops:
        inner = _exposed(op.inner) if isinstance(op, Conjugation) else ()
        mirrors = [part for part in inner if isinstance(part, Reflection)]
        if not isinstance(op, Conjugation) or not mirrors:
            result.append(op)
        elif len(inner) == 1 and Region.of(mirrors[0].qubits).holds(Region.touched(op.outer)):
            result.append(
                replace(mirrors[0], prepare=joined(mirrors[0].prepare, inverse(op.outer)))
            )
        else:
            result += op.outer + inner + inverse(op.outer)
    return tuple(result)


def _read(body: Ops, place: int, phase: sp.Expr) -> _Iterate:
    first, mirror, last = body[:place], body[place], body[place + 1 :]
    assert isinstance(mirror, Reflection)
    keys, touched = Region.of(mirror.qubits), Region.touched(last)
    if keys.avoids(touched):
        return _Iterate(_cancelled(first, last) if last else first, mirror, phase)
    if not first:
        return _Iterate(inverse(last), mirror, phase, direction=-1)  # O·R = (R·O†)†
    if keys.holds(touched):
        moved = replace(mirror, prepare=mirror.prepare + last)  # T·R = (T·R·T†)·T
        return _Iterate(_cancelled(first, last), moved, phase)
    return _Iterate(_cancelled(last, first), mirror, phase, tail=last)


def _cancelled(first: Ops, second: Ops) -> Ops:
    """One list after the other, recognised as a body is, with its conjugations."""
    (block,) = recognize((Power(joined(first, second), 2),))
    assert isinstance(block, Power)
    return block.body


def _with_kickback(start: Ops, body: Ops) -> Ops:
    """X on a qubit that stays in |−⟩ is the phase −1."""
    tags = {op.targets[0] for op in walk(body) if isinstance(op, Gate) and op.name == "x"}
    for tag in sorted(tags, key=str):
        kicked = _kicked(body, tag) if Region.touched(start).holds(Region.of((tag,))) else None
        if kicked is not None and probability_of((*start, Gate("h", (tag,))), [((tag,), 1)]) == 1:
            body = recognize(kicked)
    return body


def _kicked(ops: Ops, tag: Qubit) -> Ops | None:
    """The operations with each X on the tag made a sign, if nothing else touches the tag."""
    result: list[Op] = []
    alone = Region.of((tag,))
    for op in ops:
        match op:
            case _ if alone.avoids(Region.touched((op,))):
                result.append(op)
            case Gate("x", (target,)) if target == tag:
                result.append(phase_gate(sp.pi, op.controls, op.open_controls))
            case Conjugation() if alone.avoids(Region.touched(op.outer)):
                if (inner := _kicked(op.inner, tag)) is None:
                    return None
                result.append(Conjugation(op.outer, inner))
            case _:
                return None
    return tuple(result)


def is_involution(ops: Ops) -> bool:
    """Whether the operations square to the identity by their shape alone."""
    if len(ops) != 1:
        return ops == inverse(ops)
    match ops[0]:
        case Conjugation(_, inner) | Controlled(inner):
            return is_involution(inner)
    marks = read_marks(ops)
    return ops[0] == inverse_op(ops[0]) or (marks is not None and (marks[1] / sp.pi).is_Integer)


def _squaring_to_one(iterate: _Iterate, *states: Ops) -> _Iterate | None:
    """The iterate with its oracle's phase chosen so that O² fixes the states, if any does."""
    if not is_involution(iterate.oracle):
        twice = [overlap(state, state + 2 * iterate.oracle) for state in states]
        if not all(
            algebra.is_unit(value) and algebra.vanishes(value - twice[0]) for value in twice
        ):
            return None
        if twice[0] != 1:
            return iterate.rephased(algebra.argument(twice[0]) / 2)
    # A reflection marks everything but its own state.
    single = len(iterate.oracle) == 1 and isinstance(iterate.oracle[0], Reflection)
    return iterate.rephased(sp.pi) if single else iterate


def _inside(mirror: Reflection, state: Ops) -> sp.Expr:
    """The probability of finding the reflected state on the reflection's qubits."""
    return probability_of(joined(state, inverse(mirror.prepare)), [(mirror.qubits, 0)])


def _starts_on_axis(start: Ops, mirror: Reflection) -> bool:
    parts = separate(start, Region.of(mirror.qubits))
    if parts is not None and parts[0] == mirror.prepare:
        return True
    return algebra.vanishes(_inside(mirror, start) - 1)


def _turn(state: Ops, iterate: _Iterate) -> tuple[_Iterate, Rotation] | None:
    """The rotation of the plane of a state on the axis, if the oracle keeps that plane."""
    cosine = overlap(state, state + iterate.oracle)
    if not Region.of(iterate.mirror.qubits).holds(Region.touched(iterate.oracle)):
        kept = _inside(iterate.mirror, state + iterate.oracle)
        if not algebra.vanishes(kept - cosine**2):
            return None
    if cosine.is_number and (iterate.phase / sp.pi).is_odd and cosine.is_negative:
        iterate, cosine = iterate.rephased(sp.pi), -cosine
    return iterate, Rotation.with_probability(algebra.short((1 - cosine) / 2))


def _plane(start: Ops, iterate: _Iterate) -> Orbit | None:
    if not _starts_on_axis(start, iterate.mirror):
        return None
    listed = read_marks(iterate.oracle)
    if listed and Region.of(iterate.mirror.qubits).holds(Region.of(listed[0].qubits)):
        marks, angle = listed
        p = marks.probability(iterate.mirror.prepare)
        rotation = Rotation.with_probability(p, marks.least_sizes())
        iterate = iterate.rephased(angle) if angle != 0 else iterate
        plane = (
            (start, start + iterate.oracle),
            rotation,
            _reduced(iterate.phase),
            iterate.direction,
        )
        return MarkedPlane(*plane, marks=marks)
    signed = _squaring_to_one(iterate, start)
    found = signed and _turn(start, signed)
    if not found:
        return None
    iterate, rotation = found
    pieces = (start, start + iterate.oracle)
    return MarkedPlane(pieces, rotation, _reduced(iterate.phase), iterate.direction)


def _tilted_plane(start: Ops, iterate: _Iterate) -> Orbit | None:
    keys = Region.of(iterate.mirror.qubits)
    parts = separate(start, keys)
    if parts is None:
        return None
    others = parts[1]
    axis = others + iterate.mirror.prepare
    signed = _squaring_to_one(iterate, axis, start)
    found = signed and _turn(axis, signed)
    if not found:
        return None
    iterate, rotation = found
    oracle = iterate.oracle
    if not keys.holds(Region.touched(oracle)):
        # The reflection acts as on one state only while the other qubits are as they began.
        outside = Region.touched(start + oracle).without(keys)
        if outside is None:
            return None
        for state in (axis, start):
            restored = probability_of(state + oracle + inverse(others), [(outside.qubits, 0)])
            if not algebra.vanishes(restored - 1):
                return None
    plain, flipped = overlap(axis, start), overlap(axis, start + oracle)
    good, bad = algebra.short((plain - flipped) / 2), algebra.short((plain + flipped) / 2)
    pieces = (start, start + oracle, axis, axis + oracle)
    return TiltedPlane(pieces, rotation, _reduced(iterate.phase), iterate.direction, good, bad)


def _reduced(angle: sp.Expr) -> sp.Expr:
    turns = angle / sp.pi
    return sp.pi * (1 - (1 - turns) % 2) if turns.is_Rational else angle
