"""CZ counts on FakeTorino: `to_hardware` beside Qiskit's library circuits at level 3.

    python -m benchmarks.hardware [WORD ...]    # only the rows whose name holds a word

Qiskit gets the best of five seeds. "As gates" is `to_hardware` on Qiskit's own circuit, imported.
"""

import math
import sys
import time

import sympy as sp
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_ibm_runtime.fake_provider import FakeTorino

import ketform as kf
from benchmarks.common import machine, table
from ketform import algorithms as alg

K = sp.Symbol("k", integer=True)


def qiskit_oracle(n, marked):
    oracle = QuantumCircuit(n)
    for item in marked:
        zeros = [q for q in range(n) if not item >> q & 1]
        for q in zeros:
            oracle.x(q)
        oracle.h(n - 1)
        oracle.mcx(list(range(n - 1)), n - 1)
        oracle.h(n - 1)
        for q in zeros:
            oracle.x(q)
    return oracle


def grover(n, marked, iterations):
    theirs = QuantumCircuit(n)
    theirs.h(range(n))
    for _ in range(iterations):
        theirs.compose(library.grover_operator(qiskit_oracle(n, marked)), inplace=True)
    return alg.grover(alg.uniform(n), alg.phase_oracle(n, marked), iterations), theirs


def counting(n, marked, bits):
    theirs = QuantumCircuit(bits + n)
    theirs.h(range(bits, bits + n))
    iterate = library.grover_operator(qiskit_oracle(n, marked))
    theirs.compose(library.phase_estimation(bits, iterate), inplace=True)
    return alg.amplitude_estimation(alg.uniform(n), alg.phase_oracle(n, marked), bits), theirs


def dictionary(polynomial, keys, values):
    """One iteration of a search for the values that are not negative."""
    x = sp.symbols(f"x:{keys}")
    expanded = sp.Poly(polynomial.subs(K, sum(2**i * bit for i, bit in enumerate(x))), *x)
    terms = {}
    for powers, coefficient in expanded.terms():
        ones = tuple(i for i, power in enumerate(powers) if power)
        terms[ones] = terms.get(ones, 0) + int(coefficient)

    prepare = QuantumCircuit(keys + values)
    prepare.h(range(keys + values))
    for ones, coefficient in terms.items():
        for i in range(values):
            angle = 2 * math.pi * coefficient * 2**i / 2**values
            if ones:
                prepare.mcp(angle, list(ones), keys + i)
            else:
                prepare.p(angle, keys + i)
    prepare.append(library.QFTGate(values).inverse(), range(keys, keys + values))
    oracle = QuantumCircuit(keys + values, global_phase=math.pi)
    oracle.z(keys + values - 1)
    theirs = prepare.compose(library.grover_operator(oracle, prepare))

    ours = alg.dictionary([(c, list(ones)) for ones, c in terms.items()], keys, values)
    return alg.grover(ours, alg.value_oracle(ours, at_least=0), 1), theirs


def frequency(n):
    theirs = QuantumCircuit(n)
    theirs.h(range(n))
    for q in range(n):
        theirs.p(2 * math.pi * 4.7 * 2**q / 2**n, q)
    theirs.append(library.QFTGate(n).inverse(), range(n))
    return alg.encode_frequency(n, 4.7), theirs


CASES = {
    "Grover, 6 qubits, target 45, 2 iterations": lambda: grover(6, [45], 2),
    "Grover, 5 qubits, targets 3, 12, 25, 2 iterations": lambda: grover(5, [3, 12, 25], 2),
    "Grover, 9 qubits, target 300, 2 iterations": lambda: grover(9, [300], 2),
    "counting {0, 1, 2} of 8, 4 bits": lambda: counting(3, [0, 1, 2], 4),
    "counting {5, 18} of 32, 3 bits": lambda: counting(5, [5, 18], 3),
    "dictionary of 3 − (k−3)², 3 + 5 qubits": lambda: dictionary(3 - (K - 3) ** 2, 3, 5),
    "dictionary of k² − 11k + 7, 4 + 8 qubits": lambda: dictionary(K**2 - 11 * K + 7, 4, 8),
    "frequency 4.7, 12 qubits": lambda: frequency(12),
}


def qiskit_count(circuit, backend):
    measured = circuit.measure_all(inplace=False)
    managers = (generate_preset_pass_manager(3, backend, seed_transpiler=s) for s in range(5))
    return min(manager.run(measured).count_ops().get("cz", 0) for manager in managers)


def rows(words):
    backend = FakeTorino()
    for name, make in CASES.items():
        if words and not any(word in name for word in words):
            continue
        ours, theirs = make()
        start = time.process_time()
        report = kf.to_hardware(ours, backend)
        middle = time.process_time()
        baseline = qiskit_count(theirs, backend)
        ratio = (middle - start) / (time.process_time() - middle)
        imported = kf.to_hardware(kf.from_qiskit(theirs), backend).two_qubit_count
        count = report.two_qubit_count
        yield name, baseline, count, count / baseline, imported, report.estimated_fidelity, ratio


if __name__ == "__main__":
    print(machine())
    header = ["Circuit", "Qiskit", "ketform", "Ratio", "As gates", "Fidelity", "CPU ÷ Qiskit's"]
    table(header, rows(sys.argv[1:]))
