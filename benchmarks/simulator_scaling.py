"""The simulator beyond one large state: sweeps, small circuits, planning, shots and memory.

python -m benchmarks.simulator_scaling [sweeps] [small] [planning] [shots] [memory]
"""

import itertools
import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import sympy as sp

import ketform as kf
from benchmarks import workloads
from benchmarks.common import best_of, machine, table
from benchmarks.simulators import cold


def _qaoa(n, layers):
    circuit = kf.Circuit(n).h(range(n))
    for layer in range(layers):
        gamma, beta = sp.symbols(f"gamma{layer} beta{layer}")
        for q in range(n):
            circuit.rzz(gamma, q, (q + 1) % n).rzz(gamma, q, (q + 3) % n)
        circuit.rx(beta, range(n))
    return circuit


def sweeps(n=10, points=10_000):
    from qiskit import transpile
    from qiskit_aer import AerSimulator

    names = itertools.count()
    circuits = {
        "frequency and inverse QFT": kf.algorithms.encode_frequency(n, sp.Symbol("v")),
        "3 layers of RY, RZ, CX": workloads.ansatz(n, 3, lambda: sp.Symbol(f"t{next(names)}")),
        "QAOA, 2 layers": _qaoa(n, 2),
    }

    def row(name, circuit):
        rng = np.random.default_rng(1)
        values = {s.name: rng.uniform(0, 6, points) for s in circuit.parameters}
        ours, states = cold(lambda: kf.to_kernel(circuit)(values))
        simulator = AerSimulator(
            method="statevector", runtime_parameter_bind_enable=True, max_parallel_experiments=0
        )
        exported = transpile(kf.to_qiskit(circuit), simulator, optimization_level=0)
        exported.save_statevector()
        binds = [{p: values[p.name].tolist() for p in exported.parameters}]

        def aer():
            result = simulator.run(exported, parameter_binds=binds, shots=1).result()
            return np.array([np.asarray(each.data.statevector) for each in result.results])

        theirs, expected = best_of(aer, repeats=1)
        # Aer drops a global phase that depends on the parameters.
        error = abs(abs(np.vecdot(expected, states)) - 1).max()
        assert error < 1e-10, error
        return [name, len(values), ours, theirs, f"{theirs / ours:.1f}×"]

    heads = [f"{points:,} points on {n} qubits", "Symbols", "ketform (s)", "Aer (s)", "Speed-up"]
    table(heads, itertools.starmap(row, circuits.items()))


def small():
    from qiskit.quantum_info import Statevector

    def circuits(n):
        yield "GHZ", kf.algorithms.ghz(n).decompose()
        yield "fourier", workloads.fourier(False, n)
        yield "grover", workloads.grover(False, n, iterations=2)
        yield "random", workloads.random(False, n, depth=6)

    def speed_up(circuit):
        exported = kf.to_qiskit(circuit)
        ours, state = cold(lambda: np.asarray(kf.simulate(circuit)), repeats=7)
        theirs, expected = cold(lambda: Statevector(exported).data, repeats=7, enough=0.5)
        assert np.allclose(state, expected, atol=1e-10)
        return f"{ours * 1e3:.2f} ms, {theirs / ours:.1f}×"

    heads = ["Qubits", *(f"{name}: time, speed-up over Statevector" for name, _ in circuits(3))]
    table(heads, ([n, *(speed_up(c) for _, c in circuits(n))] for n in (3, 5, 7, 10)))


def planning(n=24):
    def row(name, build):
        seconds = []
        for gates in (10**4, 10**5):
            circuit = build(gates)
            seconds.append(cold(lambda c=circuit: kf.to_kernel(c).explain(), enough=1)[0])
        return [name, *seconds, f"{seconds[1] / seconds[0]:.1f}×"]

    builds = {
        "random": lambda gates: workloads.random(False, n, depth=gates // (5 * n // 2)),
        "grover": lambda gates: workloads.grover(False, n, iterations=gates // (5 * n + 6)),
    }
    heads = [f"Planning, {n} qubits", "10⁴ gates (s)", "10⁵ gates (s)", "Growth"]
    table(heads, itertools.starmap(row, builds.items()))


def shots(count=10**6):
    def row(n):
        state = kf.simulate(workloads.random(False, n, depth=2))
        amplitudes = np.asarray(state)
        one_pass = best_of(lambda: np.multiply(amplitudes, 1j, out=amplitudes))[0]
        seconds, counts = best_of(lambda: state.sample(count, seed=1))
        filling = best_of(lambda: dict(counts.items()))[0]
        return [n, len(counts), seconds, one_pass, f"{seconds / one_pass:.1f}", filling]

    heads = ["Qubits", "Distinct outcomes", "10⁶ shots (s)", "Multiplying in place (s)", "Passes"]
    table([*heads, "Copying into a dict (s)"], map(row, (24, 28)))


def _entangled_search(n):
    """The dearest Grover power: half is marked, and it does not start from its prepared state."""
    prepare = workloads.ansatz(n, 1, lambda: 0.7)
    return kf.Circuit(n).h(range(n)).append(kf.Circuit(n).z(n - 1).reflect(prepare).power(1000))


_LARGE = {
    "fourier": lambda n: workloads.fourier(False, n),
    "grover": lambda n: workloads.grover(False, n),
    "dictionary": lambda n: workloads.dictionary(False, n - 10),
    "counting": lambda n: workloads.counting(True, n=n - 8),
    "random": lambda n: workloads.random(False, n, depth=6),
    "entangled search": _entangled_search,
}


def _peak(name, n):
    circuit = _LARGE[name](n)
    seconds, state = best_of(lambda: kf.simulate(circuit), repeats=1)
    state.sample(1000, seed=1)
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def memory(n=28):
    def row(name):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            seconds, peak = fresh.submit(_peak, name, n).result()
        return [name, seconds, peak >> 20, f"{peak / (16 << n):.2f}"]

    heads = [f"Workload, {n} qubits", "Time (s)", "Peak of the process (MiB)", "Peak / state"]
    table(heads, map(row, _LARGE))


# A new process inherits its parent's peak memory, so that is measured first.
PARTS = {part.__name__: part for part in (memory, sweeps, small, planning, shots)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        raise SystemExit(f"Unknown: {sorted(unknown)}. Choose from {list(PARTS)}")
    print(machine())
    for name, part in PARTS.items():
        if name in sys.argv[1:] or not sys.argv[1:]:
            part()
