"""Bodies whose parts commute, so that a power only multiplies their angles."""

from dataclasses import replace

import sympy as sp

from ketform.circuits.gates import DIAGONAL_GATES, GATES
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Gate,
    Loop,
    Op,
    Ops,
    Power,
    Size,
    Term,
)
from ketform.circuits.transforms import map_bodies, support
from ketform.symbolic.budget import spend
from ketform.symbolic.powers.regions import Region

_AXES = {"rx": "x", "rxx": "x", "ry": "y", "ryy": "y"}


def diagonal(body: Ops, j: Size) -> Ops | None:
    """Diagonal operations commute, and each angle is multiplied by the exponent."""
    return _scaled(body, j) if _is_diagonal(body) else None


def one_axis(body: Ops, j: Size) -> Ops | None:
    """Rotations about one axis add."""
    gates = [op for op in body if isinstance(op, Gate) and op.name in _AXES]
    if len(gates) < len(body) or len({replace(gate, angles=()) for gate in gates}) != 1:
        return None
    return (replace(gates[0], angles=(j * sp.Add(*(gate.angles[0] for gate in gates)),)),)


def commuting(body: Ops, j: Size) -> Ops | None:
    """Rotations commute if each qubit is used along one axis. A control is used along z."""
    axes: dict[object, str] = {}
    for op in body:
        if isinstance(op, Gate) and op.name in _AXES:
            turned = dict.fromkeys(op.targets, _AXES[op.name])
        elif _is_diagonal((op,)):
            turned = {}
        else:
            return None
        for q in support((op,)):
            axis = turned.get(q, "z")
            if type(q) is not int or axes.setdefault(q, axis) != axis:
                return None
    return _scaled(body, j)


def _permutes(op: Op) -> bool:
    return isinstance(op, Gate) and op.name in ("x", "swap")


def _is_diagonal(ops: Ops) -> bool:
    """Whether there are only phases, and permuting gates that cancel, as in CX·RZ·CX."""
    if not all(_permutes(op) or _holds_phases(op) for op in ops):
        return False
    left: list[tuple[Op, Region]] = []
    for op in filter(_permutes, ops):
        spend(20 + 5 * len(left), "the body of a power has too many gates")
        region = Region.touched((op,))
        met = (i for i in reversed(range(len(left))) if not region.avoids(left[i][1]))
        last = next(met, None)
        if last is not None and left[last][0] == op:
            del left[last]
        else:
            left.append((op, region))
    return not left


def _holds_phases(op: Op) -> bool:
    match op:
        case Gate():
            return op.name in DIAGONAL_GATES
        case Controlled() | Loop() | Power():
            return _is_diagonal(op.body)
        case Conjugation(outer, inner):
            return all(map(_permutes, outer)) and _is_diagonal(inner)
    return isinstance(op, Diagonal)


def _scaled(ops: Ops, j: Size) -> Ops:
    result: list[Op] = []
    for op in ops:
        match op:
            case Gate() if op.angles:
                result.append(replace(op, angles=(op.angles[0] * j,)))
            case Gate() if _permutes(op):
                result.append(op)
            case Gate():
                (term,) = (GATES[op.name].terms or list)()
                result.append(replace(op, name="p", angles=(term.angle * j,)))
            case Diagonal():
                result.append(replace(op, terms=tuple(Term(a * j, m, v) for a, m, v in op.terms)))
            case Power():
                result += _scaled(op.body, op.exponent * j)
            case _:
                result.append(map_bodies(op, lambda inner: _scaled(inner, j)))
    return tuple(result)
