"""From a circuit to a Qiskit `QuantumCircuit`."""

import math
import operator
import re
from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from qiskit.circuit import (
    ClassicalRegister,
    Parameter,
    ParameterVector,
    QuantumCircuit,
    QuantumRegister,
    library,
)

from ketform.circuits.angles import Angle, exact, to_float
from ketform.circuits.circuit import Circuit, operations, sizes
from ketform.circuits.decomposition import flatten
from ketform.circuits.operations import Gate, Op
from ketform.circuits.standard import Accepts, standard_gates
from ketform.errors import KetformError, brief

# For each gate, Qiskit's classes for it with 0, 1, 2, … controls.
CLASSES: dict[str, tuple[Any, ...]] = {
    "x": (library.XGate, library.CXGate, library.CCXGate),
    "y": (library.YGate, library.CYGate),
    "z": (library.ZGate, library.CZGate, library.CCZGate),
    "h": (library.HGate, library.CHGate),
    "s": (library.SGate, library.CSGate),
    "sdg": (library.SdgGate, library.CSdgGate),
    "t": (library.TGate,),
    "tdg": (library.TdgGate,),
    "sx": (library.SXGate, library.CSXGate),
    "sxdg": (library.SXdgGate,),
    "p": (library.PhaseGate, library.CPhaseGate),
    "rx": (library.RXGate, library.CRXGate),
    "ry": (library.RYGate, library.CRYGate),
    "rz": (library.RZGate, library.CRZGate),
    "u": (library.UGate,),
    "phased_u": (None, library.CUGate),
    "swap": (library.SwapGate, library.CSwapGate),
    "rxx": (library.RXXGate,),
    "ryy": (library.RYYGate,),
    "rzz": (library.RZZGate,),
    "gphase": (library.GlobalPhaseGate,),
    "unitary": (library.UnitaryGate,),
}

METHODS = {
    sp.sin: "sin", sp.cos: "cos", sp.tan: "tan", sp.asin: "arcsin", sp.acos: "arccos",
    sp.atan: "arctan", sp.exp: "exp", sp.log: "log", sp.Abs: "abs", sp.sign: "sign",
}  # fmt: skip
_ELEMENT = re.compile(r"(.+)\[(0|[1-9][0-9]{0,5})\]")


def to_qiskit(circuit: Circuit, *, measure: bool = False) -> QuantumCircuit:
    """The circuit in Qiskit's standard gates, with its registers and its global phase.

    Each symbol becomes a `Parameter` of the same name, and `t[2]` an element of a vector. Sizes and
    exponents need values first. `measure=True` adds the measurements that an imported circuit had,
    or else one of every qubit.

    >>> exported = to_qiskit(Circuit(1).ry(2 * sp.Symbol("theta"), 0))
    >>> [parameter.name for parameter in exported.parameters]
    ['theta']
    """
    gates = known_gates(circuit, "to_qiskit")
    result = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes(circuit).items()))
    Exporter("to_qiskit", circuit.parameters).append_gates(result, gates)
    if measure:
        widths, measurements = classical_registers(circuit)
        registers = {name: ClassicalRegister(size, name) for name, size in widths.items()}
        for register in registers.values():
            result.add_register(register)
        for qubit, name, bit in measurements:
            result.measure(qubit, registers[name][bit])
    return result


def known_gates(circuit: Circuit, operation: str) -> Iterable[Gate]:
    """A circuit's gates, refusing at once what cannot be written out."""
    ops = operations(circuit, operation)
    if not isinstance(circuit.num_qubits, int):
        raise KetformError(
            operation,
            f"the number of qubits, {circuit.num_qubits}, is symbolic",
            "Give it a value with bind",
        )
    return flatten(ops, operation)


def classical_registers(circuit: Circuit) -> tuple[dict[str, int], list[tuple[int, str, int]]]:
    """The sizes of the classical registers and the measurements, named apart from the qubits."""
    measured = circuit.measured or [(q, "c", q) for q in range(circuit.num_qubits)]
    taken = set(circuit.registers)
    names: dict[str, str] = {}
    widths: dict[str, int] = {}
    for _, name, bit in measured:
        if name not in names:
            names[name] = name
            while names[name] in taken:
                names[name] += "_"
            taken.add(names[name])
        widths[names[name]] = max(widths.get(names[name], 0), bit + 1)
    return widths, [(qubit, names[name], bit) for qubit, name, bit in measured]


def _in_qiskit(name: str, num_controls: int) -> bool:
    classes = CLASSES[name]
    return name in ("x", "p") or (num_controls < len(classes) and bool(classes[num_controls]))


def exportable(gates: Iterable[Gate], accepts: Accepts, operation: str) -> Iterable[Gate]:
    """`standard_gates`, refusing a matrix with symbols, which no other language has."""

    def checked(gate: Gate) -> Gate:
        if gate.dense is not None and gate.dense.symbols:
            raise KetformError(
                operation,
                "the matrix of a unitary gate holds symbols",
                "Give them values with bind, or write the gate as rotations",
            )
        return gate

    return standard_gates(map(checked, gates), accepts)


class Exporter:
    """Writes operations into Qiskit circuits, with one `Parameter` for each symbol."""

    def __init__(self, operation: str, symbols: Iterable[sp.Symbol] = ()) -> None:
        self.operation = operation
        self.parameters: dict[sp.Symbol, Parameter] = _vector_elements(symbols)
        self._angles: dict[sp.Expr, Any] = {}

    def append(
        self, target: QuantumCircuit, ops: Sequence[Op], qubits: Sequence[int] | None = None
    ) -> None:
        """Write operations into `target`, with qubit i on `qubits[i]`."""
        self.append_gates(target, flatten(ops, self.operation), qubits)

    def append_gates(
        self, target: QuantumCircuit, gates: Iterable[Gate], qubits: Sequence[int] | None = None
    ) -> None:
        bits = list(target.qubits) if qubits is None else [target.qubits[q] for q in qubits]
        for gate in exportable(gates, _in_qiskit, self.operation):
            if gate.name == "gphase":
                target.global_phase += self.angle(gate.angles[0])
            else:
                site = [bits[q] for q in gate.controls + gate.targets]
                target.append(self._instruction(gate), site, copy=False)

    def _instruction(self, gate: Gate) -> Any:
        if gate.dense is not None:
            return library.UnitaryGate(gate.dense.array().copy(), check_input=False)
        angles = [self.angle(angle) for angle in gate.angles]
        classes, count = CLASSES[gate.name], len(gate.controls)
        if count < len(classes):
            return classes[count](*angles)
        return library.MCXGate(count) if gate.name == "x" else library.MCPhaseGate(*angles, count)

    def angle(self, angle: Angle) -> Any:
        """An angle as a float or a `ParameterExpression`."""
        if isinstance(angle, float):
            return angle
        if angle not in self._angles:
            value = self._convert(portable(angle, self.operation)) if angle.free_symbols else None
            self._angles[angle] = to_float(angle) if value is None else value
        return self._angles[angle]

    def _convert(self, value: sp.Expr) -> Any:
        if not value.free_symbols:
            return int(value) if value.is_Integer and abs(value) < 2**31 else float(value)
        if value.is_Symbol:
            return self.parameters.setdefault(value, Parameter(value.name))
        parts = [self._convert(part) for part in value.args]
        if value.func in METHODS:
            return getattr(parts[0], METHODS[value.func])()
        step = {sp.Add: operator.add, sp.Mul: operator.mul, sp.Pow: operator.pow}[value.func]
        return reduce(step, parts)


def _vector_elements(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, Parameter]:
    """Symbols named like t[2] as elements of vectors, which Qiskit binds in order of index."""
    groups: dict[str, dict[int, sp.Symbol]] = {}
    for symbol in symbols:
        if found := _ELEMENT.fullmatch(symbol.name):
            groups.setdefault(found[1], {})[int(found[2])] = symbol
    elements: dict[sp.Symbol, Parameter] = {}
    for name, members in groups.items():
        vector = ParameterVector(name, max(members) + 1)
        elements |= {symbol: vector[index] for index, symbol in members.items()}
    return elements


def portable(angle: sp.Expr, operation: str) -> sp.Expr:
    """An angle in sums, products, powers and the functions in `METHODS`, or a refusal."""

    def rewritten(value: sp.Expr) -> sp.Expr:
        if value.is_Symbol:
            return value
        if not value.free_symbols:
            if value.is_real is not False and math.isfinite(abs(complex(value))):
                return value
        elif value.func in (sp.conjugate, sp.re):
            return rewritten(value.args[0])
        elif isinstance(value, sp.functions.elementary.hyperbolic.HyperbolicFunction):
            return rewritten(value.rewrite(sp.exp))
        elif value.func in (sp.Add, sp.Mul, sp.Pow, *METHODS):
            return value.func(*map(rewritten, value.args), evaluate=False)
        raise KetformError(
            operation,
            f"the angle {brief(angle)} holds {brief(value)}, which Qiskit cannot express",
            "Give its symbols values with bind",
        )

    return rewritten(exact(angle))
