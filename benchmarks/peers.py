"""Other simulators, each run in a process of its own so that it can be given a time limit.

Each function builds the peer's circuit, and returns the work to be timed: the peer's own
optimisation and run, up to a NumPy array with qubit 0 as the lowest bit.
"""

import multiprocessing
import os
from functools import partial

import numpy as np

from benchmarks.common import best_of
from benchmarks.workloads import WORKLOADS
from ketform.circuits.circuit import operations
from ketform.circuits.gates import gate_array

THREADS = os.cpu_count()
REPEATS, ENOUGH = 3, 3.0
"""For everyone, a time is the best of this many runs, or of as many as start in these seconds."""


def aer(n, gates, fusion):
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    circuit = QuantumCircuit(n)
    for gate in gates:
        controls = list(gate.controls)
        if len(controls) > 1:
            circuit.mcp(*gate.angles, controls, *gate.targets)
        else:
            getattr(circuit, "c" * len(controls) + gate.name)(
                *gate.angles, *controls, *gate.targets
            )
    circuit.save_statevector()
    simulator = AerSimulator(method="statevector", fusion_enable=fusion)
    return lambda: np.asarray(simulator.run(circuit, shots=1).result().get_statevector())


def qulacs(n, gates, light):
    import qulacs
    from qulacs import gate as kinds
    from qulacs.circuit import QuantumCircuitOptimizer

    if light and any(len(gate.controls) > 2 for gate in gates):
        # The optimiser makes wide controls into dense matrices, and runs out of memory.
        return None
    circuit = qulacs.QuantumCircuit(n)
    native = {"h": kinds.H, "x": kinds.X, "ry": kinds.RotY, "rz": kinds.RotZ, "swap": kinds.SWAP}
    for gate in gates:
        if gate.name == "x" and gate.controls:
            made = kinds.CNOT(*gate.controls, *gate.targets)
        elif gate.name == "p":
            made = kinds.DenseMatrix(gate.targets[0], gate_array(gate))
            for control in gate.controls:
                made.add_control_qubit(control, 1)
        else:
            made = native[gate.name](*gate.targets, *gate.angles)
        circuit.add_gate(made)
    copies = [circuit.copy() for _ in range(REPEATS)]  # The optimiser changes its circuit.

    def work():
        circuit = copies.pop()
        if light:
            QuantumCircuitOptimizer().optimize_light(circuit)
        state = qulacs.QuantumState(n)
        circuit.update_quantum_state(state)
        return state.get_vector()

    return work


def lightning(n, gates):
    import pennylane as qml

    kinds = {"h": qml.H, "x": qml.X, "ry": qml.RY, "rz": qml.RZ, "swap": qml.SWAP}
    kinds["p"] = qml.PhaseShift
    ops = []
    for gate in gates:
        op = kinds[gate.name](*gate.angles, wires=[n - 1 - q for q in gate.targets])
        ops.append(qml.ctrl(op, [n - 1 - q for q in gate.controls]) if gate.controls else op)
    tape, device = (
        qml.tape.QuantumScript(ops, [qml.state()]),
        qml.device("lightning.qubit", wires=n),
    )
    return lambda: device.execute(tape)


def qsim(n, gates, fused):
    import cirq
    import qsimcirq

    qubits = cirq.LineQubit.range(n)[::-1]
    fixed = {"h": cirq.H, "x": cirq.X, "swap": cirq.SWAP}
    turned = {"ry": cirq.ry, "rz": cirq.rz, "p": lambda angle: cirq.Z ** (angle / np.pi)}
    ops = []
    for gate in gates:
        kind = fixed.get(gate.name) or turned[gate.name](*gate.angles)
        op = kind.on(*[qubits[q] for q in gate.targets])
        ops.append(op.controlled_by(*[qubits[q] for q in gate.controls]))
    circuit = cirq.Circuit(ops)
    options = qsimcirq.QSimOptions(cpu_threads=THREADS, max_fused_gate_size=fused)
    return lambda: qsimcirq.QSimSimulator(options).simulate(circuit).final_state_vector


PEERS = {
    "qulacs": {"light": partial(qulacs, light=True), "plain": partial(qulacs, light=False)},
    "aer": {"fused": partial(aer, fusion=True), "unfused": partial(aer, fusion=False)},
    "lightning": {"": lightning},
    "qsim": {f"fuse {size}": partial(qsim, fused=size) for size in (3, 4, 2)},
}
"""Each peer's settings. All but qsim work in double precision."""


def _serve(peer, setting, workload, path, pipe):
    """Send whether the setting applies, the time of a first run, and then the best time."""
    circuit = WORKLOADS[workload](blocks=False)
    work = PEERS[peer][setting](circuit.num_qubits, operations(circuit))
    pipe.send(work is not None)
    if work is None:
        return
    seconds, state = best_of(work, repeats=1)
    pipe.send(seconds)
    times = [seconds]
    while len(times) < REPEATS and sum(times) < ENOUGH:
        times.append(best_of(work, repeats=1)[0])
    np.save(path, state)
    pipe.send(min(times))


def run(peer, setting, workload, limit, path):
    """The best seconds for a run, whose state is saved at `path`.

    It is infinite if the first run was stopped at the limit. It is None if the setting does not
    apply or the peer's process fails, as when the peer is not installed.
    """
    spawn = multiprocessing.get_context("spawn")
    ours, theirs = spawn.Pipe()
    process = spawn.Process(target=_serve, args=(peer, setting, workload, path, theirs))
    process.start()
    theirs.close()
    try:
        if not ours.recv():
            return None
        if not ours.poll(limit):
            return float("inf")
        ours.recv()
        return ours.recv()
    except EOFError:
        return None
    finally:
        process.kill()
        process.join()
