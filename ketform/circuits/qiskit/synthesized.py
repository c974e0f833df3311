"""Knowing a wide control again in the gates that Qiskit wrote it out as.

Qiskit's OpenQASM writers define an X or a phase with many controls by its synthesis: dozens to
thousands of gates in which no oracle or reflection shows. A definition that is that synthesis, gate
for gate, is the wide control itself, whatever it is called.
"""

import math
from functools import lru_cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import library

# Wider ones have angles too small to tell from 0.
_MAX_QUBITS = 40
_ROUNDING = 1e-14


def wide_control(gate: Any) -> Any | None:
    """The `MCXGate` or `MCPhaseGate` that a gate's definition spells out, if there is one."""
    count = gate.num_qubits - 1
    if not 2 <= count < _MAX_QUBITS or len(gate.definition.data) < 4 * count:
        return None
    angles = [x for x in gate.params[:1] if isinstance(x, int | float) and math.isfinite(x)]
    for angle in (None, *angles):
        known = _synthesized(count, angle)
        if _same(gate.definition, known.definition):
            return known
    return None


@lru_cache(maxsize=64)
def _synthesized(count: int, angle: float | None) -> Any:
    return library.MCXGate(count) if angle is None else library.MCPhaseGate(angle, count)


def _same(left: QuantumCircuit, right: QuantumCircuit) -> bool:
    if len(left.data) != len(right.data) or not _close(left.global_phase, right.global_phase):
        return False
    for a, b in zip(left.data, right.data, strict=True):
        if not (a.is_standard_gate() and b.is_standard_gate() and a.name == b.name):
            return False
        sites = ([c.find_bit(q).index for q in item.qubits] for c, item in ((left, a), (right, b)))
        if next(sites) != next(sites) or not all(map(_close, a.params, b.params)):
            return False
    return True


def _close(a: Any, b: Any) -> bool:
    return isinstance(a, int | float) and math.isclose(a, b, rel_tol=_ROUNDING)
