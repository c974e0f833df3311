"""`to_hardware`: the best of several lowerings, each routed by Qiskit with several seeds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

from ketform.circuits.circuit import Circuit, as_circuit, build, operations
from ketform.circuits.decomposition import gate_count
from ketform.circuits.operations import Ops
from ketform.circuits.registers import as_integer
from ketform.circuits.transforms import support
from ketform.display.fields import Fields, Shown
from ketform.display.progress import progress
from ketform.errors import KetformError, brief
from ketform.hardware import backends, targets
from ketform.hardware.lowering import candidates
from ketform.hardware.parameters import symbolic_angles
from ketform.hardware.record import REGISTER

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2
    from qiskit.transpiler import Target

_SEEDS = 5
# A candidate gets the further seeds if its first count is within this factor of the best.
_PROMISING = 1.35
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
    circuit: Circuit, backend: "BackendV2 | str", *, seed: int | None = None
) -> HardwareCircuit:
    """A circuit in a backend's instructions that gives the same counts when run from |0…0⟩.

    Symbols stay, as Qiskit parameters of the same names. Several lowerings are routed with up to
    five seeds, from `seed` (by default 0) on. Qiskit's level 3 on the circuit as it stands is one
    of them, and the one with the fewest two-qubit gates wins.

    >>> report = to_hardware(Circuit(3).h(0).cx(0, 1).cx(1, 2), "fake_manila")
    >>> report.two_qubit_count, len(report.layout)
    (2, 3)
    """
    seed = as_seed(seed, "to_hardware")
    symbolic_angles(as_circuit(circuit, "to_hardware"), "to_hardware")
    device = backends.resolve(backend, int(circuit.num_qubits), "to_hardware")
    return compile_for(circuit, device, seed, "to_hardware")


def compile_for(
    circuit: Circuit,
    backend: "BackendV2",
    seed: int | None,
    operation: str,
    *,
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

    entries = list(_entries(circuit, target, spare, operation))
    first = seed or 0
    best = _search(entries, range(first, first + (_SEEDS if routed else 1)), target, operation)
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


@dataclass
class _Entry:
    """A candidate in the search."""

    ops: Ops
    width: int
    target: "Target"
    #: About the fewest two-qubit gates that routing can leave it with.
    floor: int
    #: The fewest that it has had so far.
    count: float = math.inf
    source: "QuantumCircuit | None" = None

    def transpile(self, seed: int) -> "QuantumCircuit":
        from qiskit import ClassicalRegister
        from qiskit.transpiler import generate_preset_pass_manager

        from ketform.circuits.qiskit.exporter import to_qiskit

        if self.source is None:
            size = max([self.width - 1, *support(self.ops)]) + 1
            self.source = to_qiskit(build({"q": size}, self.ops))
            self.source.add_register(ClassicalRegister(self.width, REGISTER))
            self.source.measure(range(self.width), range(self.width))
        passes = generate_preset_pass_manager(3, target=self.target, seed_transpiler=seed)
        result = passes.run(self.source)
        self.count = min(self.count, targets.two_qubit_count(result))
        return result


def _entries(circuit: Circuit, target: "Target", spare: int, operation: str) -> Iterator[_Entry]:
    """Our lowerings, on the couplers that work; then the circuit as it stands, on all of them."""
    ops, width = operations(circuit), int(circuit.num_qubits)
    lowered = candidates(ops, width, spare, operation)
    working = targets.without_broken_couplers(target)
    for floor, gates in lowered:
        yield _Entry(gates, width, working, floor)
    if working is not target and width > target.num_qubits // 2:
        yield _Entry(lowered[0][1], width, target, lowered[0][0])
    if gate_count(ops) <= 20 * len(lowered[0][1]) + 2000:
        yield _Entry(ops, width, target, 0)


def _search(
    entries: list[_Entry], seeds: range, target: "Target", operation: str
) -> "QuantumCircuit":
    """The result with the fewest two-qubit gates, and among those the highest fidelity."""
    from qiskit.transpiler import TranspilerError

    best, failure = None, None
    score: tuple[bool, float, float] = (True, math.inf, 0.0)
    with progress("Routing", total=len(seeds) * len(entries)) as bar:
        for seed, entry in product(seeds, entries):
            bar.advance()
            fewest = math.inf if score[0] else score[1]
            hopeless = seed != seeds[0] and entry.count > _PROMISING * fewest + 3
            if hopeless or entry.floor > fewest or entry.count <= entry.floor:
                continue
            try:
                result = entry.transpile(seed)
            except TranspilerError as error:
                failure = error  # Others may fit: the working couplers can be too few.
                continue
            count = targets.two_qubit_count(result)
            if count <= fewest:
                fidelity = targets.estimated_fidelity(result, target)
                new = (targets.uses_broken_coupler(result, target), count, -fidelity)
                if new < score:
                    best, score = result, new
    if best is None:
        raise KetformError(
            operation,
            f"Qiskit could not fit the circuit to the backend: {brief(str(failure), 200)}",
            "Use a backend with enough connected qubits and a universal set of gates",
        )
    return best


def _keep_parameters(result: "QuantumCircuit", circuit: Circuit) -> None:
    """Put symbols that affect no count in the global phase, so that all can still be bound."""
    from qiskit.circuit import Parameter

    present = {parameter.name for parameter in result.parameters}
    for symbol in circuit.parameters:
        if symbol.name not in present:
            result.global_phase += Parameter(symbol.name)


def as_count(value: Any, operation: str, what: str, least: int) -> int:
    count = as_integer(value, operation, what)
    if not isinstance(count, int) or count < least:
        raise KetformError(
            operation, f"the {what} is {brief(value)}", f"Give an int, {least} or more"
        )
    return count


def as_seed(seed: Any, operation: str) -> int | None:
    """A seed that Qiskit takes: it must fit a machine word."""
    return None if seed is None else as_count(seed, operation, "seed", 0) % 2**62
