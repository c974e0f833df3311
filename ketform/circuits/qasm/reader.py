"""`from_qasm`."""

import os
from collections.abc import Iterable

import sympy as sp

from ketform.circuits.circuit import Circuit, build, operations, sizes, with_measurements
from ketform.circuits.qasm.names import set_apart, true_names
from ketform.circuits.qasm.outline import OWN
from ketform.circuits.qasm.source import Source, refusal
from ketform.circuits.transforms import rewrite


def from_qasm(
    source: str | bytes | os.PathLike[str], *, include_dirs: Iterable[str | os.PathLike[str]] = ()
) -> Circuit:
    """Read OpenQASM 2 or 3 from text, bytes or the `Path` of a file.

    Includes are looked for in the file's folder and in `include_dirs`, and nowhere else. Barriers
    and opening resets are dropped, and final measurements are kept in `Circuit.measured`.

    >>> from_qasm('OPENQASM 2.0; include "qelib1.inc"; qreg q[2]; h q; cz q[0], q[1];').count_ops()
    {'h': 2, 'cz': 1}
    """
    program = Source(source, include_dirs)
    if program.version == 2:
        from ketform.circuits.qasm.version2 import STANDARD, read
    else:
        from ketform.circuits.qasm.version3 import STANDARD, read
    # The prefix is doubled to keep a register apart from the file's own gate of its name, too.
    program.text, names = set_apart(program.text, STANDARD, 2 * OWN)
    return _renamed(read(program), names | true_names(program.original))


def _renamed(circuit: Circuit, names: dict[str, str]) -> Circuit:
    if not names:
        return circuit
    registers = {names.get(name, name): size for name, size in sizes(circuit).items()}
    symbols = {s: sp.Symbol(names.get(s.name, s.name), real=True) for s in circuit.parameters}
    if len(registers) < len(circuit.registers) or len(set(symbols.values())) < len(symbols):
        raise refusal("the ketform-names comment gives one name twice", "Delete it")
    result = build(registers, rewrite(operations(circuit), lambda value: value.xreplace(symbols)))
    measured = ((qubit, names.get(name, name), bit) for qubit, name, bit in circuit.measured)
    return with_measurements(result, measured)
