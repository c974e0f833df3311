"""`ketform export`: OpenQASM and QPY, as written or lowered for a device."""

import io
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from qiskit import ClassicalRegister, qasm2, qasm3, qpy

import ketform as kf
from ketform.circuits.circuit import Circuit
from ketform.circuits.qiskit.exporter import classical_registers
from ketform.cli.output import Exit, complain, print_json
from ketform.cli.sources import load
from ketform.display.files import write_file
from ketform.display.progress import progress
from ketform.errors import KetformError


def main(options: Namespace) -> int:
    target = None if options.output in (None, "-") else Path(options.output)
    kind = options.to or ("qpy" if target and target.suffix.lower() == ".qpy" else "qasm3")
    if kind == "qpy" and target is None and (options.json or sys.stdout.isatty()):
        raise KetformError("export", "QPY is not text", "Name a file with --output")
    circuit = load(options, complete=kind == "qasm2")
    cost = None
    if options.backend is None:
        with progress("Writing"):
            data = _as_written(circuit, kind, options.measure or bool(circuit.measured))
    else:
        with progress("Lowering"):
            lowered = kf.to_hardware(circuit, options.backend, seed=options.seed)
        data = _from_qiskit(_measured_as_written(lowered.circuit, circuit), kind)
        names = ("backend", "layout", "two_qubit_count", "depth", "estimated_fidelity")
        cost = {name: getattr(lowered, name) for name in names}
    if target is not None:
        write_file(target, data, "export")
    if options.json:
        text = data.decode() if target is None else None
        print_json("export", {"to": kind, "output": target, "text": text, "device": cost})
        return Exit.OK
    if target is None and kind == "qpy":
        sys.stdout.buffer.write(data)
    elif target is None:
        _print_utf8(data)
    if cost is not None:
        complain(
            f"on {lowered.backend}: {lowered.two_qubit_count:,} two-qubit gate(s), depth "
            f"{lowered.depth:,}, estimated fidelity {lowered.estimated_fidelity:.3g}."
        )
    return Exit.OK


def _as_written(circuit: Circuit, kind: str, measure: bool) -> bytes:
    if kind == "qpy":
        return _from_qiskit(kf.to_qiskit(circuit, measure=measure), kind)
    return _lines(kf.to_qasm(circuit, int(kind[-1]), measure=measure))


def _measured_as_written(lowered: Any, source: Circuit) -> Any:
    """A lowered circuit, which measures qubit i into bit i, with its source's own measurements."""
    if not source.measured:
        return lowered
    result = lowered.copy_empty_like()
    # Qiskit drops a register with its last measurement, and keeps the layout.
    result.measure([0] * result.num_clbits, result.clbits)
    result.remove_final_measurements()
    widths, measurements = classical_registers(source)
    taken = {register.name for register in result.qregs}
    registers = {}
    for name, width in widths.items():
        free = name
        while free in taken or (free != name and free in widths):
            free += "_"
        registers[name] = ClassicalRegister(width, free)
        result.add_register(registers[name])
    for item in lowered.data:
        if item.name != "measure":
            result.append(item, copy=False)
            continue
        for qubit, name, bit in measurements:
            if qubit == lowered.find_bit(item.clbits[0]).index:
                result.measure(item.qubits[0], registers[name][bit])
    return result


def _print_utf8(data: bytes) -> None:
    """OpenQASM is UTF-8 whatever the locale. A notebook's output stream takes only text."""
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(data)
    else:
        sys.stdout.write(data.decode())


def _from_qiskit(circuit: Any, kind: str) -> bytes:
    if kind != "qpy":
        return _lines((qasm2 if kind == "qasm2" else qasm3).dumps(circuit))
    data = io.BytesIO()
    qpy.dump(circuit, data)
    return data.getvalue()


def _lines(text: str) -> bytes:
    return (text.rstrip("\n") + "\n").encode()
