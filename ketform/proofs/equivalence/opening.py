"""Opening blocks into gates, as far as that is cheap. Long and symbolic powers stay whole."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy as sp

from ketform.circuits.angles import exact
from ketform.circuits.decomposition import expand, gate_count
from ketform.circuits.operations import Controlled, Gate, Loop, Op, Ops, Power, Size
from ketform.circuits.transforms import control, inverse, map_angles, own_qubits, walk
from ketform.proofs.equivalence.cancelling import axes, canonical, merged
from ketform.symbolic.budget import spend
from ketform.symbolic.paths.gates import eigenbasis

_UNROLLED = 2000
_WHAT = "the circuits are too long to write out"


def on_known_qubits(ops: Iterable[Op]) -> bool:
    """Whether no size and no qubit is symbolic."""
    return all(
        not isinstance(op, Loop) and all(type(q) is int for q in own_qubits(op)) for op in walk(ops)
    )


def exact_angles(ops: Iterable[Op]) -> Ops:
    """The operations with their angles read exactly, and their matrices left as they were given."""
    return map_angles(ops, exact, lambda dense: dense)


def opened(ops: Iterable[Op], longest: float = _UNROLLED) -> Ops:
    """Operations on known qubits as gates, and as powers that would take over `longest` gates."""
    return tuple(part for op in ops for part in _opened(op, longest))


def _opened(op: Op, longest: float) -> Iterable[Op]:
    if isinstance(op, Gate):
        spend(10, _WHAT)
        return (op,)
    if isinstance(op, Power):
        return _power(merged(opened(op.body, longest)), op.exponent, longest)
    if isinstance(op, Controlled) and len(op.body) == 1 and isinstance(op.body[0], Power):
        body = control(op.body[0].body, op.controls, op.open_controls)
        return _opened(Power(body, op.body[0].exponent), longest)
    if not any(isinstance(part, Power) for part in walk((op,))):
        spend(gate_count((op,)), _WHAT)
    return opened(expand(op), longest)


def _power(body: Ops, exponent: Size, longest: float) -> Iterator[Op]:
    if not body or exponent == 0:
        return
    if len(body) > 2 and not merged((body[0], body[-1])):
        yield from (body[0], *_power(body[1:-1], exponent, longest), body[-1])
    elif all(map(_has_eigenbasis, body)) and _commute(body):
        for gate in body:
            assert isinstance(gate, Gate)
            yield from _gate_power(gate, exponent)
    elif len(body) == 1 and isinstance(body[0], Power):
        yield from _power(body[0].body, body[0].exponent * exponent, longest)
    elif isinstance(exponent, int) and exponent * len(body) <= longest:
        spend(10 * exponent * len(body), _WHAT)
        yield from body * exponent
    else:
        yield Power(body, exponent)


def _has_eigenbasis(op: Op) -> bool:
    return isinstance(op, Gate) and op.dense is None and len(op.angles) <= 1


def _commute(ops: Ops) -> bool:
    seen: dict[int, str | None] = {}
    for op in ops:
        for qubit, axis in axes(op).items():
            if qubit in seen and (axis is None or seen[qubit] != axis):
                return False
            seen[qubit] = axis
    return True


def _gate_power(gate: Gate, exponent: Size) -> Ops:
    """A gate with one angle is a one-parameter group, and each other gate is one in its basis."""
    gate = canonical(gate)
    if gate.angles:
        return (replace(gate, angles=(gate.angles[0] * exponent,)),)
    if isinstance(exponent, int):
        return (gate,) * (exponent % 4)
    if (found := eigenbasis(gate)) is not None:
        outer, middle = found
    elif gate.name == "h":
        outer, middle = (Gate("ry", gate.targets, (-sp.pi / 4,)),), replace(gate, name="z")
    else:
        a, b = gate.targets
        outer = (Gate("x", (a,), (), (b,)),)
        middle = Gate("x", (b,), (), (*gate.controls, a), gate.open_controls)
    return (*outer, *_gate_power(middle, exponent), *inverse(outer))
