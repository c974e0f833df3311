"""Which symbols can stay in a circuit as Qiskit parameters."""

import sympy as sp

from ketform.circuits.angles import Angle
from ketform.circuits.circuit import Circuit, operations
from ketform.circuits.decomposition import gate_count
from ketform.circuits.operations import Diagonal, Gate
from ketform.circuits.transforms import support, walk
from ketform.errors import KetformError


def symbolic_angles(circuit: Circuit, operation: str) -> set[sp.Expr]:
    """The angles with symbols. A symbol anywhere else, or beyond Qiskit's functions, is refused."""
    if not circuit.parameters:
        return set()
    from ketform.circuits.qiskit.exporter import Exporter

    if not isinstance(circuit.num_qubits, int):
        raise _unbound(operation, f"the size {circuit.num_qubits}", circuit.num_qubits.free_symbols)
    gate_count(operations(circuit), operation)  # This refuses symbolic exponents and loops.
    angles: set[Angle] = set()
    for op in walk(operations(circuit)):
        if isinstance(op, Gate):
            angles.update(op.angles)
            if op.dense is not None and op.dense.symbols:
                raise _unbound(operation, "a matrix", op.dense.symbols)
        elif isinstance(op, Diagonal):
            angles.update(term.angle for term in op.terms)
    for qubit in support(operations(circuit)):
        if not isinstance(qubit, int):
            raise _unbound(operation, f"the qubit {qubit}", qubit.free_symbols)
    symbolic = {angle for angle in angles if not isinstance(angle, float) and angle.free_symbols}
    exporter = Exporter(operation)
    for angle in symbolic:
        exporter.angle(angle)
    return symbolic


def _unbound(operation: str, what: str, symbols: set[sp.Symbol]) -> KetformError:
    names = ", ".join(sorted(symbol.name for symbol in symbols))
    return KetformError(operation, f"{what} is symbolic", f"Give {names} a value with bind")
