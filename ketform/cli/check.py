"""`ketform check`: are two circuits equal?"""

from argparse import Namespace
from typing import Any

import ketform as kf
from ketform.circuits.circuit import Circuit
from ketform.cli.output import Exit, complain, print_json
from ketform.cli.sources import read_circuit, read_values, with_values
from ketform.display.progress import progress
from ketform.errors import KetformError
from ketform.proofs.verdicts import Verdict

_CODES = {"proved": Exit.OK, "refuted": Exit.NO, "undecided": Exit.UNDECIDED}


def main(options: Namespace) -> int:
    if options.a == options.b == "-":
        raise KetformError("check", "both circuits are standard input", "Name a file for one")
    circuits = [read_circuit(name, options) for name in (options.a, options.b)]
    widths = [circuit.num_qubits for circuit in circuits]
    if widths[0] != widths[1] and not options.ancillas:
        cause = f"the circuits have {widths[0]} and {widths[1]} qubits"
        raise KetformError("check", cause, "Name the extra qubits with --ancillas")
    values = read_values(options, circuits)
    a, b = (with_values(circuit, values) for circuit in circuits)
    if a.measured and b.measured and _pattern(a) != _pattern(b):
        complain("warning: the files' measurements differ, and only their gates are compared.")
    with progress("Comparing"):
        verdict = kf.prove_equal(a, b, up_to_phase=options.up_to_phase, ancillas=options.ancillas)
    if options.json:
        print_json("check", verdict_fields(verdict))
    else:
        print(verdict)
    return _CODES[verdict.status]


def _pattern(circuit: Circuit) -> set[tuple[int, int]]:
    return {(qubit, bit) for qubit, _, bit in circuit.measured}


def verdict_fields(verdict: Verdict) -> dict[str, Any]:
    names = ("status", "claim", "scope", "steps", "remainder", "counterexample")
    fields = {name: getattr(verdict, name) for name in names}
    if (found := verdict.counterexample) is not None:
        names = ("values", "input", "outcome", "left", "right", "difference")
        fields["counterexample"] = {
            **{name: getattr(found, name) for name in names},
            "reference": found.reference,
            "before": found.before and kf.to_qasm(found.before),
            "after": found.after and kf.to_qasm(found.after),
        }
    return fields
