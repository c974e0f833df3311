"""Writing any gate in the gates that another language has, with the global phase kept."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from ketform.circuits.angles import Angle
from ketform.circuits.dense import Dense
from ketform.circuits.gates import GATES
from ketform.circuits.operations import Gate, Qubit, Qubits
from ketform.circuits.transforms import inverse

Accepts = Callable[[str, int], bool]
"""Whether a language has the gate of this name with this many controls."""


# For each gate: the change of basis on each target, its angles, and what the gate is in that basis.
_BASES: dict[str, tuple[str, tuple[Angle, ...], str]] = {
    "x": ("h", (), "z"),
    "y": ("rx", (sp.pi / 2,), "z"),
    "h": ("ry", (-sp.pi / 4,), "z"),
    "sx": ("h", (), "s"),
    "sxdg": ("h", (), "sdg"),
    "rx": ("h", (), "rz"),
    "ry": ("rx", (sp.pi / 2,), "rz"),
    "rxx": ("h", (), "rzz"),
    "ryy": ("rx", (sp.pi / 2,), "rzz"),
}


def change_of_basis(gate: Gate) -> tuple[tuple[Gate, ...], Gate] | None:
    """V and a simpler gate U such that a gate is V†·U·V, its controls aside. Only U needs those."""
    if gate.name == "swap":
        a, b = gate.targets
        return (Gate("x", (a,), (), (b,)),), Gate("x", (b,), (), (a,))
    if gate.name not in _BASES:
        return None
    change, angles, diagonal = _BASES[gate.name]
    outer = tuple(Gate(change, (q,), angles) for q in gate.targets)
    return outer, Gate(diagonal, gate.targets, gate.angles)


def standard_gates(gates: Iterable[Gate], accepts: Accepts) -> Iterator[Gate]:
    """The gates with no open controls, in a language that has at least these.

    It needs H, RY, RZ, "unitary" and "gphase" with no controls, and X and P with any number.
    """
    for gate in _closed(gates):
        yield from _accepted(gate, accepts)


def _closed(gates: Iterable[Gate]) -> Iterator[Gate]:
    """Open controls as X pairs. Neighbouring gates with the same open control share a pair."""
    flipped: dict[Qubit, None] = {}
    for gate in gates:
        for q in gate.controls + gate.targets:
            if q in flipped:
                del flipped[q]
                yield Gate("x", (q,))
        for q in gate.open_controls:
            if q not in flipped:
                flipped[q] = None
                yield Gate("x", (q,))
        if gate.open_controls:
            controls = gate.controls + gate.open_controls
            yield Gate(gate.name, gate.targets, gate.angles, controls, (), gate.dense)
        else:
            yield gate
        # Pairs close before any other kind of gate, so that recognition finds them again.
        if flipped and gate.name != "gphase":
            yield from (Gate("x", (q,)) for q in flipped)
            flipped.clear()
    yield from (Gate("x", (q,)) for q in flipped)


def _accepted(gate: Gate, accepts: Accepts) -> Iterator[Gate]:
    if accepts(gate.name, len(gate.controls)):
        yield gate
    else:
        for part in _closed(_simpler(gate)):
            yield from _accepted(part, accepts)


def _simpler(gate: Gate) -> list[Gate]:
    controls, targets, angles = gate.controls, gate.targets, gate.angles

    def free(name: str, *values: Angle, on: Qubits = targets) -> list[Gate]:
        return [Gate(name, (q,), values) for q in on]

    def held(name: str, *values: Angle, on: Qubits = targets) -> list[Gate]:
        return [Gate(name, on, values, controls)]

    def around(outer: list[Gate], inner: list[Gate]) -> list[Gate]:
        return [*outer, *inner, *(op for op in inverse(outer) if isinstance(op, Gate))]

    match gate.name:
        case "gphase":
            return [Gate("p", controls[-1:], angles, controls[:-1])]
        case "z" | "s" | "sdg" | "t" | "tdg":
            terms = GATES[gate.name].terms
            assert terms is not None
            return held("p", terms()[0].angle)
        case "ry" | "rz":
            half = angles[0] / 2
            return [*free(gate.name, half), *around(held("x"), free(gate.name, -half))]
        case "u":
            return held("p", angles[2]) + held("ry", angles[0]) + held("p", angles[1])
        case "phased_u":
            return held("u", *angles[:3]) + held("gphase", angles[3], on=())
        case "rzz":
            return around(
                [Gate("x", targets[1:], (), targets[:1])], held("rz", *angles, on=targets[1:])
            )
    if (parts := change_of_basis(gate)) is not None:
        outer, inner = parts
        return around(list(outer), [replace(inner, controls=controls + inner.controls)])
    assert gate.dense is not None
    basis, phases = _diagonalized(gate.dense)
    middle_gates = [
        Gate(
            "gphase",
            (),
            (phase,),
            controls + tuple(q for i, q in enumerate(targets) if x >> i & 1),
            tuple(q for i, q in enumerate(targets) if not x >> i & 1),
        )
        for x, phase in enumerate(phases)
    ]
    return around([Gate("unitary", targets, dense=basis.adjoint())], middle_gates)


def _diagonalized(dense: Dense) -> tuple[Dense, list[float]]:
    """V and φ with U = V·diag(exp(iφ))·V†. Schur's V is unitary even where eigenvalues meet."""
    from scipy.linalg import schur

    triangle, basis = schur(dense.array(), output="complex")
    return Dense(basis), np.angle(np.diag(triangle)).tolist()
