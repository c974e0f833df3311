"""Formulas beside qiskit-symb and sympy.physics.quantum.

    python -m benchmarks.formulas [--limit SECONDS] [--tools NAME ...] [CASE ...]

Each figure comes from a fresh process, so SymPy's cache is cold. Imports and building the circuit
are not timed. The peers take no symbolic outcome or iteration count: they give whole states only.
Every state is checked against the numeric kernel.
"""

import argparse
import multiprocessing
import time

import numpy as np
import sympy as sp

import ketform as kf
from benchmarks.common import machine, table
from ketform import algorithms as alg
from ketform.circuits.circuit import operations
from ketform.circuits.gates import gate_matrix

v = sp.Symbol("v", real=True)
k, j = sp.symbols("k j", integer=True, nonnegative=True)

MAX_PEER_QUBITS = 26
"""Past this a peer's list of 2ⁿ expressions cannot be held, so it is not started."""


def sinc(n):
    circuit = kf.Circuit(n)
    for q in range(n):
        circuit.h(q).p(2 * sp.pi * v * 2**q / 2**n, q)
    return circuit.iqft().decompose()


def chain(n):
    circuit = kf.Circuit(n)
    for q in range(n):
        circuit.ry(sp.Symbol(f"t{q}", real=True), q)
    for q in range(n - 1):
        circuit.cx(q, q + 1)
    return circuit


def grover(n):
    return alg.grover(alg.uniform(n), alg.phase_oracle(n, [13]), j)


# name: (title, circuit, qubits, outcome or None for the whole state)
CASES = {
    "sinc64": ("sinc in v and k, flat gates", sinc, 64, k),
    "grover50": ("Grover in j", grover, 50, 13),
    "sinc4": ("whole sinc state", sinc, 4, None),
    "sinc8": ("whole sinc state", sinc, 8, None),
    "chain11": ("RY layer and CX chain", chain, 11, None),
}


def with_ketform(circuit, outcome):
    statevector, amplitude = kf.statevector, kf.amplitude
    if outcome is None:
        return lambda: list(statevector(circuit))
    return lambda: [amplitude(circuit, outcome)]


def with_qiskit_symb(circuit, outcome):
    from qiskit_symb.quantum_info import Statevector

    exported = kf.to_qiskit(circuit)
    return lambda: list(Statevector(exported).to_sympy())


def with_sympy(circuit, outcome):
    from sympy.physics.quantum import gate as quantum
    from sympy.physics.quantum.qapply import qapply
    from sympy.physics.quantum.qubit import Qubit, qubit_to_matrix

    def translated(op):
        named = {"h": quantum.H, "x": quantum.X, "swap": quantum.SWAP}
        plain = (
            named[op.name](*op.targets)
            if op.name in named
            else quantum.UGate(op.targets, gate_matrix(op))
        )
        return quantum.CGate(op.controls, plain) if op.controls else plain

    gates = [translated(op) for op in operations(circuit)]

    def work():
        state = Qubit("0" * circuit.num_qubits)
        for gate in gates:
            state = qapply(gate * state)
        return list(qubit_to_matrix(state))

    return work


TOOLS = {"ketform": with_ketform, "qiskit-symb": with_qiskit_symb, "sympy": with_sympy}


def agrees(circuit, entries):
    values = {symbol.name: 0.37 + i / 7 for i, symbol in enumerate(circuit.parameters)}
    expected = np.asarray(kf.simulate(circuit, values))
    for x in (1, len(entries) // 3, len(entries) - 1):
        entry = sp.sympify(entries[x])
        number = entry.xreplace({s: sp.Float(values[s.name]) for s in entry.free_symbols})
        if abs(complex(number) - expected[x]) > 1e-8:
            return False
    return True


def measure(tool, case, pipe):
    _, build, n, outcome = CASES[case]
    circuit = build(n)
    work = TOOLS[tool](circuit, outcome)
    pipe.send("ready")
    start = time.perf_counter()
    entries = work()
    pipe.send(time.perf_counter() - start)
    is_right = agrees(circuit, entries) if outcome is None else None
    pipe.send((sp.count_ops(entries[len(entries) // 3]), is_right))


def run(tool, case, limit):
    """(seconds or None, the cell of the table)."""
    if tool != "ketform" and CASES[case][2] > MAX_PEER_QUBITS:
        return None, "cannot: 2ⁿ entries"
    context = multiprocessing.get_context("spawn")
    here, there = context.Pipe(duplex=False)
    process = context.Process(target=measure, args=(tool, case, there))
    process.start()
    there.close()
    try:
        here.recv()
        if not here.poll(limit):
            return None, f"over {limit:g} s"
        seconds, (size, is_right) = here.recv(), here.recv()
    except EOFError:
        return None, "failed"
    finally:
        process.kill()
        process.join()
    return seconds, f"{seconds:.3g} s, {size} ops" + (", WRONG" if is_right is False else "")


def row(case, tools, limit):
    title, _, n, _ = CASES[case]
    results = {tool: run(tool, case, limit) for tool in tools}
    own, peer = (results.get(tool, (None,))[0] for tool in ("ketform", "qiskit-symb"))
    ratio = f"{peer / own:.3g}×" if own and peer else ""
    return [title, n, *(cell for _, cell in results.values()), ratio]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--limit", type=float, default=60, help="seconds for each tool and case")
    parser.add_argument("--tools", nargs="+", choices=TOOLS, default=list(TOOLS))
    options = parser.parse_args(arguments)
    print(f"{machine()}\nops: the operations in one amplitude, by sympy.count_ops")
    table(
        ["Formula", "Qubits", *options.tools, "Speed-up on qiskit-symb"],
        (row(case, options.tools, options.limit) for case in options.cases or CASES),
    )


if __name__ == "__main__":
    main()
