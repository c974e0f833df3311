"""Telling which power of one unitary a word of operations is."""

from collections import defaultdict
from collections.abc import Sequence

import sympy as sp

from ketform.circuits.decomposition import flatten, gate_count
from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.operations import Gate, Loop, Ops, Power, Qubit, Size
from ketform.circuits.transforms import inverse, inverse_op, own_qubits, walk
from ketform.symbolic.budget import spend
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.orbits import Orbit
from ketform.symbolic.powers.regions import as_phases, overlap, without_phase

Multiple = tuple[Size, sp.Expr]
"""(e, α) for a word that acts as exp(iα)·U^e."""


def bases(words: Sequence[Ops]) -> list[Ops]:
    """What the words might be powers of."""
    found = [op.body for word in words for op in word if isinstance(op, Power)][:1]
    while found and len(found[0]) == 1 and isinstance(found[0][0], Power):
        found = [found[0][0].body]
    return list(dict.fromkeys([*found, min(words[0], words[-1], key=_size), words[0], words[-1]]))


def _size(word: Ops) -> int:
    return gate_count(word) if _is_known(word) else 0


def _is_known(ops: Ops) -> bool:
    return all(
        not isinstance(op, Loop)
        and type(getattr(op, "exponent", 0)) is int
        and all(type(q) is int for q in own_qubits(op))
        for op in walk(ops)
    )


def count(word: Ops, base: Ops) -> Multiple | None:
    """A word as a power of the base, if it is written as one."""
    (extra, word), (own, bare) = without_phase(word), without_phase(base)
    total: Size = 0
    while word:
        first = word[0]
        if bare and word[: len(bare)] == bare:
            total, extra, word = total + 1, extra - own, word[len(bare) :]
        elif isinstance(first, Power) and (inner := count(first.body, base)):
            total, extra = total + first.exponent * inner[0], extra + first.exponent * inner[1]
            word = word[1:]
        else:
            return None
    return total, extra


def doublings(words: Sequence[Ops], base: Ops, orbit: Orbit) -> list[Multiple] | None:
    """Every word as a power of the base. One not written so must be its neighbour's square."""
    for direction in (-1, 1) if _size(words[-1]) < _size(words[0]) else (1, -1):
        found: list[Multiple] = []
        expected, e, extra = base, 1, sp.S.Zero
        for word in words[::direction]:
            multiple = count(word, base)
            if multiple is None:
                angle = _relative_phase(word, expected, orbit)
                if angle is None:
                    break
                multiple = e, extra + angle
            found.append(multiple)
            expected, e, extra = word + word, 2 * multiple[0], 2 * multiple[1]
        else:
            return found[::direction]
    return None


def _relative_phase(word: Ops, other: Ops, orbit: Orbit) -> sp.Expr | None:
    """α, if word = exp(iα)·other on every piece of the orbit."""
    if not _is_known(word + other):
        return None
    if (angle := phase_left(word + inverse(other))) is not None:
        return angle
    values = (overlap(piece + other, piece + word) for piece in orbit.pieces)
    first = next(values)
    if algebra.is_unit(first) and all(algebra.vanishes(value - first) for value in values):
        return algebra.argument(first)
    return None


def phase_left(ops: Ops) -> sp.Expr | None:
    """The global phase that is left if all gates cancel in pairs, across those they commute with.

    >>> h, t = Gate("h", (0,)), Gate("t", (0,))
    >>> phase_left((h, t, Gate("x", (1,), (), (0,)), inverse_op(t), Gate("x", (1,), (), (0,)), h))
    0
    """
    spend(20 * gate_count(ops), "the controlled powers are too long to compare")
    live: dict[int, Gate] = {}
    wires: dict[Qubit, dict[int, None]] = defaultdict(dict)
    total = sp.S.Zero
    parts = (as_phases(g) if g.name in DIAGONAL_GATES else (g,) for g in flatten(ops))
    for place, gate in enumerate(part for some in parts for part in some):
        qubits = own_qubits(gate)
        if not qubits:
            total += gate.angles[0]
            continue
        partner = _partner(gate, live, wires)
        if partner is None:
            live[place] = gate
        else:
            del live[partner]
        for q in qubits:
            if partner is None:
                wires[q][place] = None
            else:
                del wires[q][partner]
    return None if live else total


def _partner(gate: Gate, live: dict[int, Gate], wires: dict[Qubit, dict[int, None]]) -> int | None:
    """The earlier gate that this one undoes, if on every wire it can be reached."""
    found = set()
    for q in own_qubits(gate):
        for place in reversed(wires[q]):
            if _undoes(gate, live[place]):
                found.add(place)
                break
            if q in gate.targets or q in live[place].targets:
                return None
        else:
            return None
    return found.pop() if len(found) == 1 else None


def _undoes(gate: Gate, other: Gate) -> bool:
    if (gate.targets, set(gate.controls), set(gate.open_controls)) != (
        other.targets,
        set(other.controls),
        set(other.open_controls),
    ):
        return False
    if not gate.targets:
        return bool(((gate.angles[0] + other.angles[0]) / sp.pi).is_even)
    undone = inverse_op(gate)
    assert isinstance(undone, Gate)
    return (undone.name, undone.angles, undone.dense) == (other.name, other.angles, other.dense)
