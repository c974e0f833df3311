"""Making a job small enough to simulate, and running it when Aer is missing."""

import warnings
from typing import TYPE_CHECKING, Any

from ketform.errors import KetformError
from ketform.hardware.backends import INSTALL_AER
from ketform.hardware.targets import instructions, restricted

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2

MAX_SIMULATED = 26
"""The most qubits that a fake backend's job may touch. Each shot costs a whole simulation."""


class HardwareWarning(UserWarning):
    """A job was submitted, but its counts will not show what the caller may expect."""


def is_simulator(backend: "BackendV2") -> bool:
    """Whether a backend is Aer's own, which carries its noise model with it."""
    return any(kind.__module__.startswith("qiskit_aer.") for kind in type(backend).__mro__)


def cut_out(circuit: "QuantumCircuit", backend: "BackendV2") -> tuple["QuantumCircuit", Any]:
    """The circuit and a fake backend, both cut down to the qubits in use.

    The noise on those qubits is unchanged. Aer would otherwise spend seconds on each job in
    modelling the rest of the device.
    """
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2, Options
    from qiskit.transpiler import CouplingMap

    used = sorted({q for _, site in instructions(circuit) for q in site})
    if len(used) > MAX_SIMULATED:
        raise KetformError(
            "submit",
            f"the circuit touches {len(used)} qubits of {backend.name}, and a fake backend "
            f"simulates at most {MAX_SIMULATED}",
            "Use a smaller circuit, or read its cost with to_hardware",
        )
    part = restricted(backend.target, used)

    class Part(BackendV2):
        target = part
        coupling_map = part.build_coupling_map() or CouplingMap()
        max_circuits = None
        run = None  # The runtime simulates a backend from its target alone.
        _default_options = Options

    small = QuantumCircuit(len(used), metadata=circuit.metadata, global_phase=circuit.global_phase)
    small.add_register(*circuit.cregs)
    moved = {circuit.qubits[q]: qubit for q, qubit in zip(used, small.qubits, strict=True)}
    for instruction in circuit.data:
        if instruction.name != "barrier":
            small.append(instruction.replace(qubits=[moved[q] for q in instruction.qubits]))
    return small, Part(name=backend.name, backend_version="0.0.0")


def noiseless_sampler(seed: int | None) -> Any:
    """Qiskit's own sampler, which stands in for the runtime's local mode when Aer is missing."""
    import numpy as np
    from qiskit.primitives import StatevectorSampler

    warnings.warn(
        f"qiskit-aer is not installed, so the fake backend runs without its noise. {INSTALL_AER}",
        HardwareWarning,
        stacklevel=4,
    )
    return StatevectorSampler(seed=np.random.default_rng(seed))
