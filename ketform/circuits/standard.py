"""Writing any gate in the gates that another language has, with the global phase kept."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import sympy as sp

from ketform.circuits.angles import Angle
from ketform.circuits.dense import Dense
from ketform.circuits.gates import GATES
from ketform.circuits.operations import Gate, Qubit, Qubits
from ketform.circuits.transforms import inverse

Accepts = Callable[[str, int], bool]
"""Whether a language has the gate of this name with this many controls."""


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
        case "y":
            return around(free("p", -sp.pi / 2), held("x"))
        case "h":
            return around(free("ry", -sp.pi / 4), held("z"))
        case "sx" | "sxdg":
            return around(free("h"), held("s" if gate.name == "sx" else "sdg"))
        case "rx":
            return around(free("h"), held("rz", *angles))
        case "ry" | "rz":
            half = angles[0] / 2
            return [*free(gate.name, half), *around(held("x"), free(gate.name, -half))]
        case "u":
            return held("p", angles[2]) + held("ry", angles[0]) + held("p", angles[1])
        case "phased_u":
            return held("u", *angles[:3]) + held("gphase", angles[3], on=())
        case "swap":
            middle = Gate("x", targets[1:], (), controls + targets[:1])
            return around([Gate("x", targets[:1], (), targets[1:])], [middle])
        case "rzz":
            return around(
                [Gate("x", targets[1:], (), targets[:1])], held("rz", *angles, on=targets[1:])
            )
        case "rxx":
            return around(free("h"), held("rzz", *angles))
        case "ryy":
            return around(free("rx", sp.pi / 2), held("rzz", *angles))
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
