"""A device's instruction set: copies of part of it, and what a circuit costs on it."""

import copy
import math
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ketform.errors import KetformError

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

Site = tuple[int, ...]

_CLIFFORD_PAIRS = {"cx", "cz", "ecr"}
_BASIC = {"rz", "sx", "x", "id", "delay", "measure", "reset", *_CLIFFORD_PAIRS}


def restricted(
    target: "Target", qubits: Sequence[int], keep: Callable[[str, Any], bool] = lambda *_: True
) -> "Target":
    """The target on some qubits, renumbered from 0, with the instructions that `keep` accepts.

    `keep` is given an instruction's name and its properties at one site.
    """
    from qiskit.transpiler import Target

    index = {q: i for i, q in enumerate(qubits)}
    known = target.qubit_properties
    part = Target(
        num_qubits=len(qubits),
        dt=target.dt,
        granularity=target.granularity,
        min_length=target.min_length,
        pulse_alignment=target.pulse_alignment,
        acquire_alignment=target.acquire_alignment,
        qubit_properties=[known[q] for q in qubits] if known else None,
    )
    for name in target:
        instruction = target.operation_from_name(name)
        if isinstance(instruction, type):
            continue  # Control flow, or a simulator's gate of any width.
        sites = {
            site and tuple(index[q] for q in site): copy.copy(properties)
            for site, properties in target[name].items()
            if index.keys() >= set(site or ()) and keep(name, properties)
        }
        if sites:
            limited = name == "rzz" and target.gate_has_angle_bounds(name)
            bounds = [(0, math.pi / 2)] if limited else None
            part.add_instruction(instruction, sites, name=name, angle_bounds=bounds)
    return part


def without_broken_couplers(target: "Target") -> "Target":
    if not any(_is_broken(target, name, p) for name in target for p in target[name].values()):
        return target
    return restricted(target, range(target.num_qubits), lambda *at: not _is_broken(target, *at))


def with_basic_gates(target: "Target") -> "Target":
    """The target with only RZ, √X, X and a Clifford gate on pairs, if it has those."""
    names = set(target)
    if names <= _BASIC or not names >= {"rz", "sx"} or names.isdisjoint(_CLIFFORD_PAIRS):
        return target
    return restricted(target, range(target.num_qubits), lambda name, _: name in _BASIC)


def _is_broken(target: "Target", name: str, properties: Any) -> bool:
    """Whether this is a coupler that calibration marks as out of order, by an error of 1."""
    error = getattr(properties, "error", None) or 0
    return error >= 1 and target.operation_from_name(name).num_qubits == 2


def instructions(circuit: "QuantumCircuit") -> Iterator[tuple[str, Site]]:
    """The name and the qubits of each instruction, barriers left out."""
    index = {qubit: i for i, qubit in enumerate(circuit.qubits)}
    for instruction in circuit.data:
        if instruction.name != "barrier":
            yield instruction.name, tuple(index[q] for q in instruction.qubits)


def check_instructions(circuit: "QuantumCircuit", target: "Target", operation: str) -> None:
    """Refuse a circuit that the device cannot run. The Sampler does not check this."""
    for name, site in set(instructions(circuit)):
        if not target.instruction_supported(name, site):
            raise KetformError(
                operation,
                f"the backend has no {name} on the qubits {site}",
                "Use a backend with measurements and a universal set of gates",
            )


def two_qubit_count(circuit: "QuantumCircuit") -> int:
    """The number of gates on two qubits, or on more where a simulator has such gates."""
    count: int = circuit.num_nonlocal_gates()
    return count


def estimated_fidelity(circuit: "QuantumCircuit", target: "Target") -> float:
    """Π(1 − error) over the calibrated errors of all gates and measurements.

    This is the chance that none of them fails. Decay while a qubit waits is left out.
    """
    return math.prod(
        1.0 - min(getattr(target[name].get(site), "error", None) or 0.0, 1.0)
        for name, site in instructions(circuit)
    )


def uses_broken_coupler(circuit: "QuantumCircuit", target: "Target") -> bool:
    used = set(instructions(circuit))
    return any(_is_broken(target, name, target[name].get(site)) for name, site in used)
