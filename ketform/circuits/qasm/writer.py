"""`to_qasm`. Qiskit's own writers drop the global phase and round angles, so this one is ours."""

from collections.abc import Iterable, Iterator

import sympy as sp
from qiskit import QuantumCircuit, transpile

from ketform.circuits.angles import Angle, over_pi, to_float
from ketform.circuits.circuit import Circuit, operations, sizes
from ketform.circuits.operations import Gate
from ketform.circuits.qasm.names import Spellings
from ketform.circuits.qiskit.exporter import (
    METHODS,
    Exporter,
    classical_registers,
    exportable,
    known_gates,
    portable,
)
from ketform.circuits.qiskit.instructions import Instructions
from ketform.errors import KetformError, brief

# For each gate, its names with 0, 1, 2, … controls. Version 2 keeps to the original qelib1.inc.
_BOTH = {
    "x": ("x", "cx", "ccx"), "y": ("y", "cy"), "z": ("z", "cz"), "h": ("h", "ch"), "s": ("s",),
    "sdg": ("sdg",), "t": ("t",), "tdg": ("tdg",), "rz": ("rz", "crz"), "gphase": ("gphase",),
}  # fmt: skip
_NAMES = {
    2: _BOTH | {"p": ("u1", "cu1"), "rx": ("rx",), "ry": ("ry",), "u": ("u3",), "swap": ("swap",)},
    3: _BOTH | {
        "p": ("p", "cp"), "rx": ("rx", "crx"), "ry": ("ry", "cry"), "sx": ("sx",),
        "swap": ("swap", "cswap"),
    },
}  # fmt: skip
_DEFINITIONS = {
    "swap": "gate swap a, b { cx a, b; cx b, a; cx a, b; }",
    "gphase": "gate gphase(theta) a { u1(theta) a; x a; u1(theta) a; x a; }",
}


def to_qasm(circuit: Circuit, version: int = 3, *, measure: bool = False) -> str:
    """The circuit as OpenQASM text, which `from_qasm` reads back with its phase and its names.

    Version 3 keeps symbols, as inputs. Version 2 has neither parameters nor a global phase: symbols
    need values first, and the phase is written as gates. `measure` is as in `to_qiskit`.

    >>> print(to_qasm(Circuit(1).ry(sp.Symbol("theta") / 2, 0).global_phase(sp.pi / 4)))
    OPENQASM 3.0;
    include "stdgates.inc";
    input float[64] theta;
    qubit[1] q;
    ry(0.5*theta) q[0];
    gphase(pi/4);
    <BLANKLINE>
    """
    operations(circuit, "to_qasm")
    if type(version) is not int or version not in _NAMES:
        raise KetformError("to_qasm", f"there is no version {brief(version)}", "Use 2 or 3")
    gates = known_gates(circuit, "to_qasm")
    if version == 2 and circuit.parameters:
        raise KetformError(
            "to_qasm",
            f"OpenQASM 2 has no parameters, and the circuit has {brief(list(circuit.parameters))}",
            "Give them values with bind, or write version 3",
        )
    return "\n".join(_Writer(circuit, version).lines(gates, measure)) + "\n"


class _Writer:
    def __init__(self, circuit: Circuit, version: int) -> None:
        self.circuit = circuit
        self.version = version
        self.names = _NAMES[version]
        self.spellings = Spellings()
        self.inputs = self.spellings.of(symbol.name for symbol in circuit.parameters)
        self.registers = self.spellings.of(circuit.registers)
        self.qubits = [
            f"{self.registers[name]}[{i}]"
            for name, size in sizes(circuit).items()
            for i in range(size)
        ]
        self.definitions: dict[str, str] = {}
        self.synthesised: dict[Gate, str] = {}

    def lines(self, gates: Iterable[Gate], measure: bool) -> Iterator[str]:
        widths, measurements = classical_registers(self.circuit) if measure else ({}, [])
        bits = self.spellings.of(widths)
        body = list(self.statements(gates, self.qubits))
        yield f"OPENQASM {self.version}.0;"
        yield f'include "{"qelib1" if self.version == 2 else "stdgates"}.inc";'
        yield from self.spellings.comment()
        yield from (f"input float[64] {name};" for name in self.inputs.values())
        yield from self.definitions.values()
        for name, size in sizes(self.circuit).items():
            yield self.declaration("qreg", "qubit", self.registers[name], size)
        yield from (self.declaration("creg", "bit", bits[name], widths[name]) for name in widths)
        yield from body
        for qubit, name, bit in measurements:
            source, target = f"measure {self.qubits[qubit]}", f"{bits[name]}[{bit}]"
            yield f"{source} -> {target};" if self.version == 2 else f"{target} = {source};"

    def declaration(self, old: str, new: str, name: str, size: int) -> str:
        return f"{old} {name}[{size}];" if self.version == 2 else f"{new}[{size}] {name};"

    def accepts(self, name: str, num_controls: int) -> bool:
        named = num_controls < len(self.names.get(name, ()))
        return named or name in ("x", "p") or (name, num_controls) == ("unitary", 0)

    def statements(self, gates: Iterable[Gate], qubits: list[str]) -> Iterator[str]:
        for gate in exportable(gates, self.accepts, "to_qasm"):
            site = [qubits[q] for q in gate.controls + gate.targets]
            count, names = len(gate.controls), self.names.get(gate.name, ())
            angles = f"({', '.join(map(self.angle, gate.angles))})" if gate.angles else ""
            if count < len(names):
                call = names[count] + angles
                if self.version == 2 and gate.name in _DEFINITIONS:
                    self.definitions.setdefault(gate.name, _DEFINITIONS[gate.name])
                    site = site or qubits[:1]
            elif self.version == 3 and names:
                call = f"ctrl({count}) @ {names[0]}{angles}"
            else:
                call = self.defined(gate)
            yield f"{call} {', '.join(site)}".rstrip() + ";"

    def defined(self, gate: Gate) -> str:
        """The name of a gate defined by Qiskit's synthesis: a matrix, or a wide control."""
        count, width = len(gate.controls), len(gate.controls + gate.targets)
        local = Gate(
            gate.name, tuple(range(count, width)), gate.angles, tuple(range(count)), (), gate.dense
        )
        if local not in self.synthesised:
            whole = QuantumCircuit(width)
            Exporter("to_qasm").append_gates(whole, [local])
            parts = transpile(
                whole, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False
            )
            ops = Instructions("to_qasm").body(parts, tuple(range(width)))
            qubits = [f"a{i}" for i in range(width)]
            body = " ".join(self.statements((op for op in ops if isinstance(op, Gate)), qubits))
            stem = "matrix" if gate.dense else "mc" + gate.name
            name = self.synthesised[local] = self.spellings.fresh(f"{stem}{len(self.synthesised)}")
            self.definitions[name] = f"gate {name} {', '.join(qubits)} {{ {body} }}"
        return self.synthesised[local]

    def angle(self, angle: Angle) -> str:
        if not isinstance(angle, float) and angle.free_symbols:
            return self.expression(portable(angle, "to_qasm"))
        multiple = over_pi(angle)
        if multiple and abs(multiple) <= 4 and multiple.denominator <= 2**20:
            factor = {1: "", -1: "-"}.get(multiple.numerator, f"{multiple.numerator}*")
            return f"{factor}pi/{multiple.denominator}".removesuffix("/1")
        return _number(to_float(angle))

    def expression(self, value: sp.Expr, bracket: bool = False) -> str:
        """Every number is written as a float, since OpenQASM 3 rounds a quotient of integers."""
        if value.is_Symbol:
            return self.inputs[value.name]
        if not value.free_symbols:
            text = "pi" if value is sp.pi else _number(float(value))
            return f"({text})" if bracket and text[0] == "-" else text
        if value.func is sp.Abs:
            return f"sqrt({self.expression(value.args[0], True)}**2.0)"
        if value.func is sp.sign:
            raise KetformError("to_qasm", "OpenQASM has no sign function", "Bind its symbols")
        if value.func in METHODS:
            return f"{METHODS[value.func]}({self.expression(value.args[0])})"
        if value.is_Pow and value.exp == -1:
            text = f"1.0/{self.expression(value.base, True)}"
        else:
            sign = {sp.Add: " + ", sp.Mul: "*", sp.Pow: "**"}[value.func]
            text = sign.join(self.expression(part, not value.is_Add) for part in value.args)
        return f"({text})" if bracket else text


def _number(value: float) -> str:
    mantissa, e, exponent = repr(value).partition("e")
    return f"{mantissa}{'' if '.' in mantissa else '.0'}{e}{exponent}"
