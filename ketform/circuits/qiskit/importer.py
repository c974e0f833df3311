"""From a Qiskit `QuantumCircuit` to a circuit: its registers, measurements and resets."""

from collections.abc import Callable, Mapping
from typing import Any

from qiskit import circuit as qc
from qiskit.exceptions import QiskitError

from ketform.circuits.circuit import Circuit, build, with_measurements
from ketform.circuits.operations import Op, Qubits
from ketform.circuits.qiskit.instructions import TOO_DEEP, Instructions, Unreadable
from ketform.errors import KetformError


def from_qiskit(source: Any) -> Circuit:
    """A Qiskit circuit or gate as a circuit, with its global phase.

    Each `Parameter` becomes a real symbol of the same name. Barriers and opening resets are
    dropped, and final measurements are kept in `Circuit.measured`. Anything else that is not
    unitary is refused.

    >>> from qiskit import QuantumCircuit
    >>> bell = QuantumCircuit(2)
    >>> _ = bell.h(0), bell.cx(0, 1)
    >>> from_qiskit(bell).count_ops()
    {'h': 1, 'cx': 1}
    """
    if isinstance(source, qc.Operation):
        gate, source = source, qc.QuantumCircuit(source.num_qubits, source.num_clbits)
        source.append(gate, source.qubits, source.clbits)
    if not isinstance(source, qc.QuantumCircuit):
        raise KetformError(
            "from_qiskit",
            f"it needs a QuantumCircuit, not a {type(source).__name__}",
            "Give a Qiskit circuit or gate; from_qasm reads OpenQASM",
        )
    return convert(source, "from_qiskit", lambda index: f"instruction {index}")


def convert(
    source: qc.QuantumCircuit,
    operation: str,
    where: Callable[[int], str],
    registers: Mapping[str, int] | None = None,
    bit_names: Mapping[Any, tuple[str, int]] | None = None,
) -> Circuit:
    """`where` names the place of an instruction, for a refusal."""
    if not source.num_qubits:
        raise KetformError(operation, "the circuit has no qubits", "Declare at least one")
    reader = _Reader(source, operation, bit_names or {})
    site = {bit: i for i, bit in enumerate(source.qubits)}
    for index, item in enumerate(source.data):
        try:
            if not item.is_standard_gate():
                reader.instructions.foresee(item.operation)
            reader.add(
                item.operation, tuple([site[bit] for bit in item.qubits]), item.clbits, index
            )
        except Unreadable as error:
            cause, remedy, *earlier = error.args
            place = where(earlier[0] if earlier else index)
            raise KetformError(operation, f"{place}: {cause}", remedy) from None
        except KetformError as error:
            raise KetformError(operation, f"{where(index)}: {error.cause}", error.remedy) from None
        except RecursionError:
            raise KetformError(operation, f"{where(index)}: {TOO_DEEP[0]}", TOO_DEEP[1]) from None
        except QiskitError as error:
            cause = f"{where(index)}: Qiskit cannot define {item.name!r}: {error}"
            raise KetformError(operation, " ".join(cause.split()), "Check its arguments") from error
    ops = (*reader.ops, *reader.instructions.phase(source))
    measured = (reader.results[index] for index in sorted(reader.results))
    return with_measurements(build(registers or _registers(source), ops), measured)


def _registers(source: qc.QuantumCircuit) -> dict[str, int]:
    """Qiskit's registers where they hold every qubit once and in order; else one register."""
    registers = [register for register in source.qregs if register.size]
    if [bit for register in registers for bit in register] == list(source.qubits):
        return {register.name: register.size for register in registers}
    return {"q": source.num_qubits}


class _Reader:
    """Follows which qubits are still fresh and which have been measured."""

    def __init__(
        self, source: qc.QuantumCircuit, operation: str, bit_names: Mapping[Any, tuple[str, int]]
    ) -> None:
        self.source = source
        self.bit_names = bit_names
        self.instructions = Instructions(operation)
        self.ops: list[Op] = []
        self.used: set[int] = set()
        self.measured_at: dict[int, int] = {}
        self.results: dict[int, tuple[int, str, int]] = {}  # by the index of the classical bit

    def add(self, op: Any, qubits: Qubits, clbits: Any, index: int) -> None:
        if isinstance(op, qc.Measure):
            self.measured_at.setdefault(qubits[0], index)
            self.results[self.source.find_bit(clbits[0]).index] = (qubits[0], *self._bit(clbits[0]))
        elif isinstance(op, qc.Reset):
            if qubits[0] in self.used or qubits[0] in self.measured_at:
                raise Unreadable(
                    f"qubit {qubits[0]} is reset after it was used",
                    "Use a fresh qubit: only opening resets can be dropped",
                )
        elif _may_hold_measurements(op):
            site = dict(zip(op.definition.qubits, qubits, strict=True))
            bits = dict(zip(op.definition.clbits, clbits, strict=True))
            for item in op.definition.data:
                inner = tuple(site[bit] for bit in item.qubits)
                self.add(item.operation, inner, [bits[bit] for bit in item.clbits], index)
            self.ops += self.instructions.phase(op.definition)
        elif ops := self.instructions.read(op, qubits):
            for qubit in self.measured_at.keys() & qubits if self.measured_at else ():
                raise Unreadable(
                    f"there is a mid-circuit measurement: qubit {qubit} is used again after it",
                    "Measure only at the end",
                    self.measured_at[qubit],
                )
            self.used.update(qubits)
            self.ops += ops

    def _bit(self, bit: Any) -> tuple[str, int]:
        if bit in self.bit_names:
            return self.bit_names[bit]
        place = self.source.find_bit(bit)
        if place.registers:
            return place.registers[0][0].name, place.registers[0][1]
        return "bits", place.index


def _may_hold_measurements(op: Any) -> bool:
    """A sub-circuit appended as an instruction, or `Initialize`, which opens with resets."""
    if isinstance(op, qc.Gate | qc.ControlFlowOp) or not isinstance(op, qc.Instruction):
        return False
    return op.definition is not None
