"""`to_hardware`: a circuit in a backend's instructions, and what it costs there."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ketform.circuits.arguments import as_flag, as_whole
from ketform.circuits.circuit import Circuit, as_circuit
from ketform.display.fields import Fields, Shown
from ketform.errors import KetformError
from ketform.hardware import backends, targets
from ketform.hardware.parameters import symbolic_angles
from ketform.hardware.routing import best_routed

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2

# On a simulated backend, helper qubits are added only up to this width.
_SIMULATED_WIDTH = 16
_TOO_WIDE_TO_SIMULATE = 30


@dataclass(frozen=True, eq=False)
class HardwareCircuit(Shown):
    """A circuit in a device's own instructions, and what it costs there."""

    #: The Qiskit circuit. It measures qubit i into bit i of the register "meas".
    circuit: "QuantumCircuit" = field(repr=False)
    #: The name of the backend.
    backend: str
    #: The physical qubit at which each qubit is measured.
    layout: tuple[int, ...] = field(repr=False)
    two_qubit_count: int
    depth: int
    #: The product of 1 − error over all gates and measurements, from the device's calibration.
    estimated_fidelity: float

    def _fields(self) -> Fields:
        rows = {
            "layout": list(self.layout),
            "two-qubit gates": self.two_qubit_count,
            "depth": self.depth,
            "estimated fidelity": f"{self.estimated_fidelity:.3g}",
            "parameters": ", ".join(p.name for p in self.circuit.parameters) or None,
        }
        return Fields(f"Circuit for {self.backend}", rows)


def to_hardware(
    circuit: Circuit, backend: "BackendV2 | str", *, seed: int | None = None, optimize: bool = True
) -> HardwareCircuit:
    """A circuit in a backend's instructions that gives the same counts when run from |0…0⟩.

    Symbols stay, as Qiskit parameters of the same names. Several lowerings are routed with up to
    five seeds, from `seed` (by default 0) on. Qiskit's level 3 on the circuit as it stands is one
    of them, and the one with the fewest two-qubit gates wins. With `optimize=False` it is the
    only one.

    >>> report = to_hardware(Circuit(3).h(0).cx(0, 1).cx(1, 2), "fake_manila")
    >>> report.two_qubit_count, len(report.layout)
    (2, 3)
    """
    seed = as_seed(seed, "to_hardware")
    optimize = as_flag(optimize, "to_hardware", "optimize")
    symbolic_angles(as_circuit(circuit, "to_hardware"), "to_hardware")
    device = backends.resolve(backend, int(circuit.num_qubits), "to_hardware")
    return compile_for(circuit, device, seed, "to_hardware", optimize=optimize)


def compile_for(
    circuit: Circuit,
    backend: "BackendV2",
    seed: int | None,
    operation: str,
    *,
    optimize: bool,
    basic: bool = False,
) -> HardwareCircuit:
    """`to_hardware` on checked arguments. `basic` keeps to the gates that can be twirled."""
    target, width = backend.target, int(circuit.num_qubits)
    size = target.num_qubits or width
    if width > size:
        raise KetformError(
            operation,
            f"the circuit has {width} qubits, and {backend.name} has {size}",
            "Use a larger backend",
        )
    routed = target.build_coupling_map() is not None
    if basic or (routed and circuit.parameters and "rzz" in target):
        # A device's RZZ has a limited range of angles, which a parameter may leave.
        target = targets.with_basic_gates(target)
    spare = size - width if routed else 0
    if not backends.is_device(backend) and width < _TOO_WIDE_TO_SIMULATE:
        spare = min(spare, max(1, _SIMULATED_WIDTH - width))

    best = best_routed(circuit, target, spare, seed or 0, optimize, operation)
    targets.check_instructions(best, backend.target, operation)
    _keep_parameters(best, circuit)
    places = {
        best.find_bit(item.clbits[0]).index: best.find_bit(item.qubits[0]).index
        for item in best.data
        if item.name == "measure"
    }
    return HardwareCircuit(
        best,
        backend.name,
        tuple(places[bit] for bit in range(width)),
        targets.two_qubit_count(best),
        best.depth(),
        targets.estimated_fidelity(best, backend.target),
    )


def _keep_parameters(result: "QuantumCircuit", circuit: Circuit) -> None:
    """Put symbols that affect no count in the global phase, so that all can still be bound."""
    from ketform.circuits.qiskit.exporter import Exporter

    exporter = Exporter("to_hardware", circuit.parameters)
    present = {parameter.name for parameter in result.parameters}
    for symbol in circuit.parameters:
        if symbol.name not in present:
            result.global_phase += exporter.angle(symbol)


def as_seed(seed: Any, operation: str) -> int | None:
    """A seed that Qiskit takes: it must fit a machine word."""
    return None if seed is None else as_whole(seed, operation, "seed", 0) % 2**62
