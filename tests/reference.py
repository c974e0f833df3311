"""What operations mean, by brute force from their definitions and Qiskit's gate matrices.

This shares no arithmetic with the package, not even its decompositions.
"""

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping

from ketform.circuits import operations as kinds
from ketform.circuits.circuit import operations

STANDARD = get_standard_gate_name_mapping()


def unitary(circuit, values=None):
    circuit = circuit.bind(values or {})
    size = 2**circuit.num_qubits
    return run(operations(circuit), np.eye(size, dtype=complex))


def state(circuit, values=None):
    circuit = circuit.bind(values or {})
    start = np.zeros((2**circuit.num_qubits, 1), dtype=complex)
    start[0] = 1
    return run(operations(circuit), start)[:, 0]


def run(ops, columns):
    """Apply operations to each column of a (2**n, k) array."""
    for op in ops:
        columns = _step(op, columns)
    return columns


def _gate_matrix(gate):
    if gate.dense is not None:
        return gate.dense.array()
    angles = [float(angle) for angle in gate.angles]
    if gate.name == "gphase":
        return np.array([[np.exp(1j * angles[0])]])
    if gate.name == "phased_u":
        return np.exp(1j * angles[3]) * STANDARD["u"].base_class(*angles[:3]).to_matrix()
    return STANDARD[gate.name].base_class(*angles).to_matrix()


def _local(qubits, size):
    index = np.arange(size)
    return sum((((index >> q) & 1) << i for i, q in enumerate(qubits)), np.zeros(size, int))


def _apply(matrix, qubits, columns):
    size = len(columns)
    rest = [q for q in range(size.bit_length() - 1) if q not in qubits]
    order = np.argsort(_local([*rest, *qubits], size))
    result = np.empty_like(columns)
    result[order] = (matrix @ columns[order].reshape(len(matrix), -1)).reshape(columns.shape)
    return result


def _where(op, new, old):
    chosen = _local(op.controls + op.open_controls, len(old)) == 2 ** len(op.controls) - 1
    return np.where(chosen[:, None], new, old)


def _step(op, columns):
    identity = lambda: np.eye(len(columns), dtype=complex)  # noqa: E731
    match op:
        case kinds.Gate():
            return _where(op, _apply(_gate_matrix(op), op.targets, columns), columns)
        case kinds.Controlled():
            return _where(op, run(op.body, columns), columns)
        case kinds.Power() if op.exponent <= 64:
            return run(op.body * op.exponent, columns)
        case kinds.Power():
            return np.linalg.matrix_power(run(op.body, identity()), op.exponent) @ columns
        case kinds.Conjugation():
            outer = run(op.outer, identity())
            return outer.conj().T @ run(op.inner, outer @ columns)
        case kinds.Fourier():
            n = len(op.qubits)
            x = np.arange(2**n)
            matrix = np.exp(2j * np.pi * (np.outer(x, x) % 2**n) / 2**n) / np.sqrt(2**n)
            if not op.swaps:
                matrix = matrix[_local(range(n)[::-1], 2**n)]
            return _apply(matrix.conj().T if op.inverse else matrix, op.qubits, columns)
        case kinds.Diagonal():
            x = _local(op.qubits, len(columns))
            phase = sum((float(a) * (x & mask == value) for a, mask, value in op.terms), 0 * x)
            return np.exp(1j * phase)[:, None] * columns
        case kinds.Reflection():
            start = np.zeros((len(columns), 1), dtype=complex)
            start[0] = 1
            prepared = run(op.prepare, start)[:, 0]
            psi = np.zeros(2 ** len(op.qubits), dtype=complex)
            np.add.at(psi, _local(op.qubits, len(columns)), prepared)
            return _apply(2 * np.outer(psi, psi.conj()) - np.eye(len(psi)), op.qubits, columns)
        case kinds.Permutation():
            return _apply(np.eye(len(op.table))[:, list(op.table)], op.qubits, columns)
        case kinds.Checkpoint():
            return columns
    raise TypeError(op)
