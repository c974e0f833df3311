"""The exact distribution of a lowered circuit, by Aer, and the right one, by brute force."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from tests import reference


def ideal(circuit, values=None):
    return abs(reference.state(circuit, values)) ** 2


def measured(report, values=None):
    circuit = report.circuit.assign_parameters({str(k): v for k, v in (values or {}).items()})
    gates = [item for item in circuit.data if item.name != "barrier"]
    used = list(dict.fromkeys(qubit for item in gates for qubit in item.qubits))
    small = QuantumCircuit(len(used))
    read = {}
    for item in gates:
        qubits = [used.index(qubit) for qubit in item.qubits]
        assert not set(qubits) & set(read.values())
        if item.name == "measure":
            read[circuit.find_bit(item.clbits[0]).index] = qubits[0]
        else:
            small.append(item.operation, qubits)
    small.save_probabilities([read[bit] for bit in range(len(read))])
    simulator = AerSimulator(method="statevector", max_parallel_threads=1)
    return np.array(simulator.run(small, shots=1).result().data()["probabilities"])
