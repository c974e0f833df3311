"""`ketform demo`: two formulas, their check against the kernel, and a run on a fake device."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import sympy as sp

import ketform as kf
from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.cli.output import Exit, print_json
from ketform.display.progress import progress
from ketform.display.rows import Row, decimal
from ketform.display.tables import StateTable
from ketform.hardware import HardwareWarning
from ketform.symbolic import typesetting

BACKEND = "fake_manila"
SHOTS = 4000
FREQUENCY = 4.7

Say = Callable[[str], None]


def main(options: Namespace) -> int:
    def say(text: str) -> None:
        if not options.json:
            print(text, flush=True)

    v = sp.Symbol("v", real=True)
    k, j = sp.symbols("k j", integer=True, nonnegative=True)
    encode = _encoder(v)
    say(f"1. A frequency v, encoded in 3 qubits gate by gate\n\n{encode.draw()}\n")
    say("   With sincd(n, x) = sin(x) / (2^n·sin(x/2^n)),")
    sinc = _derive(encode, k, say)
    search = alg.grover(alg.uniform(4), alg.phase_oracle(4, [13]), j)
    say(f"\n2. Grover's search for 13 among 16, with j iterations\n\n{search.draw()}\n")
    grover = _derive(search, 13, say)
    say(f"\n3. The first circuit at v = {FREQUENCY}, exported to IBM's {BACKEND} (no account)\n")
    chances = [abs(complex(sinc["formula"].subs({v: FREQUENCY, k: x}))) ** 2 for x in range(8)]
    device = _run(encode.bind({v: FREQUENCY}), chances, say, show=not options.json)
    say("\nNext: ketform derive FILE.qasm, or ketform --help.")
    if options.json:
        print_json("demo", {"sinc": sinc, "grover": grover, "device": device})
    return Exit.OK if sinc["ok"] and grover["ok"] else Exit.NO


def _encoder(v: sp.Symbol) -> Circuit:
    """Phases that turn at the rate v, then an inverse QFT in single gates."""
    circuit = Circuit(3)
    for q in range(3):
        circuit.h(q).p(2 * sp.pi * v * 2**q / 8, q)
    circuit.swap(0, 2)
    for target in range(3):
        for control in range(target):
            circuit.cp(-sp.pi / 2 ** (target - control), control, target)
        circuit.h(target)
    return circuit


def _derive(circuit: Circuit, outcome: Any, say: Say) -> dict[str, Any]:
    formula = kf.amplitude(circuit, outcome)
    say(f"   amplitude of {outcome} = {typesetting.plain(formula)}")
    check = kf.verify(circuit, formula, outcome=outcome)
    say(f"   {check}.")
    return {"formula": formula, "ok": check.ok, "max_error": check.max_error}


def _run(circuit: Circuit, chances: list[float], say: Say, *, show: bool) -> dict[str, Any]:
    noisy = find_spec("qiskit_aer") is not None
    with progress(f"Running on {BACKEND}"), warnings.catch_warnings():
        warnings.simplefilter("ignore", HardwareWarning)  # A missing Aer is explained below.
        lowered = kf.to_hardware(circuit, BACKEND, seed=1)
        result = kf.submit(circuit, BACKEND, shots=SHOTS, seed=1).result()
    shares = result.probabilities().tolist()
    rows = [Row(x, (decimal(chances[x]), decimal(shares[x])), shares[x]) for x in range(8)]
    if show:
        StateTable(("formula", "measured"), rows, {"q": 3}).show()
    distance = result.distance(chances)
    say(f"\n   {lowered.two_qubit_count} two-qubit gates, depth {lowered.depth}, {SHOTS:,} shots.")
    noise = "With the device's noise" if noisy else "Without noise"
    say(f"   {noise}, the total variation distance from the formula is {distance:.3f}.")
    if not noisy:
        say("   For the device's noise, run pip install \".[noise]\" in ketform's clone.")
    return {
        "backend": BACKEND,
        "noise": noisy,
        "two_qubit_count": lowered.two_qubit_count,
        "counts": {f"{x:03b}": count for x, count in result.counts.items()},
        "distance": distance,
    }
