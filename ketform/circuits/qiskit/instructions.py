"""What each unitary instruction of Qiskit means. Instructions are known by class, not by name."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.quantum_info import Clifford, Operator, SparsePauliOp

from ketform.circuits.angles import Angle, as_angle
from ketform.circuits.decomposition import MAX_GATES
from ketform.circuits.dense import as_dense
from ketform.circuits.operations import Conjugation, Diagonal, Fourier, Gate, Op, Ops, Qubits, Term
from ketform.circuits.qiskit.exporter import CLASSES
from ketform.circuits.qiskit.synthesized import wide_control
from ketform.circuits.transforms import control, inverse, power
from ketform.errors import brief

MAX_NESTING = 100
MAX_MATRIX_QUBITS = 10
TOO_DEEP = (f"gates are nested more than {MAX_NESTING} deep", "Decompose them")

_PLAIN = {classes[0]: name for name, classes in CLASSES.items() if classes[0]}
_PLAIN |= {library.U1Gate: "p", library.U3Gate: "u"}
del _PLAIN[library.UnitaryGate]

_NOTHING = (library.IGate, qc.Barrier, qc.Delay)
_CONDITIONS = (qc.IfElseOp, qc.WhileLoopOp, qc.SwitchCaseOp, qc.BreakLoopOp, qc.ContinueLoopOp)


class Unreadable(Exception):
    """An instruction with no unitary meaning. Its arguments are the cause and the remedy."""


class Instructions:
    """Reads instructions into operations, counting them against the limits."""

    def __init__(self, operation: str) -> None:
        self.operation = operation
        self.symbols: dict[str, sp.Symbol] = {}
        self._count = 0
        self._depth = 0
        self._sizes: dict[int, tuple[Any, int]] = {}  # Holding each gate keeps its id its own.

    def angle(self, value: Any) -> Angle:
        if isinstance(value, qc.ParameterExpression):
            if not value.parameters:
                return as_angle(value.numeric(), self.operation)
            value = value.sympify()
            value = value.xreplace({symbol: self._symbol(symbol) for symbol in value.free_symbols})
        return as_angle(value, self.operation)

    def _symbol(self, symbol: sp.Symbol) -> sp.Symbol:
        return self.symbols.setdefault(symbol.name, sp.Symbol(symbol.name, real=True))

    def phase(self, source: qc.QuantumCircuit) -> Ops:
        angle = self.angle(source.global_phase)
        return () if angle == 0 else (Gate("gphase", (), (angle,)),)

    def body(self, source: qc.QuantumCircuit, qubits: Qubits) -> Ops:
        """A definition or a block, on the given qubits."""
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise Unreadable(*TOO_DEEP)
        site = dict(zip(source.qubits, qubits, strict=True))
        ops: list[Op] = []
        for item in source.data:
            ops += self.read(item.operation, tuple([site[bit] for bit in item.qubits]))
        self._depth -= 1
        return (*ops, *self.phase(source))

    def read(self, op: Any, qubits: Qubits) -> Ops:
        self._spend(1)
        kind = getattr(op, "base_class", type(op))
        if kind in _PLAIN:
            return (Gate(_PLAIN[kind], qubits, tuple(map(self.angle, op.params))),)
        if kind in _NOTHING:
            return ()
        if isinstance(op, qc.ControlledGate) and (ops := self._controlled(op, qubits)) is not None:
            return ops
        if isinstance(op, qc.AnnotatedOperation):
            return self._annotated(op.base_op, op.modifiers, qubits)
        if (
            isinstance(op, qc.ControlFlowOp | qc.Store | qc.Measure | qc.Reset)
            or kind in _CONDITIONS
        ):
            return self._classical(op, qubits)
        if (ops := self._library(op, kind, qubits)) is not None:
            return ops
        if getattr(op, "definition", None) is not None:
            known = None if isinstance(op, qc.ControlledGate) else wide_control(op)
            return self.body(op.definition, qubits) if known is None else self.read(known, qubits)
        if isinstance(op, qc.Gate) and hasattr(op, "__array__"):
            return self._matrix(op, qubits)
        raise Unreadable(
            f"{brief(op.name)} is opaque or not unitary", "Give it a definition in unitary gates"
        )

    def foresee(self, op: Any) -> None:
        """Refuse a caller's own gate that is too deep or too long, before writing any of it out."""
        self._spend(0, ahead=self._size(op, 0))

    def _size(self, op: Any, depth: int) -> int:
        if depth > MAX_NESTING:
            raise Unreadable(*TOO_DEEP)
        if isinstance(op, qc.AnnotatedOperation):
            return self._size(op.base_op, depth + len(op.modifiers))
        if type(op) not in (qc.Gate, qc.Instruction) or op.definition is None:
            return 1
        if id(op) not in self._sizes:
            data = op.definition.data
            parts = (item.operation for item in data if not item.is_standard_gate())
            size = len(data) + sum(self._size(part, depth + 1) for part in parts)
            self._sizes[id(op)] = (op, size)
        return self._sizes[id(op)][1]

    def _spend(self, count: int, ahead: int = 0) -> None:
        self._count += count
        if self._count + ahead > MAX_GATES:
            raise Unreadable(f"it expands to more than {MAX_GATES:,} gates", "Split the circuit")

    def _library(self, op: Any, kind: type, qubits: Qubits) -> Ops | None:
        """Gates that are a block here, or whose definition is missing or only approximate."""
        if kind is library.QFTGate:
            return (Fourier(qubits),)
        if kind is library.UnitaryGate:
            return self._matrix(op, qubits, limit=len(qubits))
        if kind is library.DiagonalGate:
            every, phases = 2 ** len(qubits) - 1, np.angle(np.array(op.params, complex)).tolist()
            terms = tuple(Term(phase, every, x) for x, phase in enumerate(phases) if phase)
            return (Diagonal(qubits, terms),)
        if kind is library.PermutationGate:
            return _swaps(list(op.pattern), qubits)
        if kind is library.WeightedSumGate:
            return _weighted_sum(op.params, qubits)
        if kind is Clifford:
            return self.body(op.to_circuit(), qubits)
        if kind is library.PauliEvolutionGate and not _commuting(op.operator):
            return self._evolution(op, qubits)  # Its definition is a product formula, not the gate.
        if kind is library.HamiltonianGate:
            return self._evolution(op, qubits)
        return None

    def _evolution(self, op: Any, qubits: Qubits) -> Ops:
        """exp(−iHt) from the eigenvectors of H, so that t may be a symbol."""
        pauli = isinstance(op, library.PauliEvolutionGate)
        if len(qubits) > MAX_MATRIX_QUBITS:
            raise _no_matrix(op, MAX_MATRIX_QUBITS)
        energies, basis = np.linalg.eigh(
            _summed(op.operator).to_matrix() if pauli else op.params[0]
        )
        time = self.angle(op.params[-1])
        if isinstance(time, float):
            matrix = basis * np.exp(-1j * time * energies) @ basis.conj().T
            return (Gate("unitary", qubits, dense=as_dense(matrix, len(qubits), self.operation)),)
        change = Gate(
            "unitary", qubits, dense=as_dense(basis.conj().T, len(qubits), self.operation)
        )
        every = len(energies) - 1
        terms = tuple(Term(-energy * time, every, x) for x, energy in enumerate(energies.tolist()))
        return (Conjugation((change,), (Diagonal(qubits, terms),)),)

    def _matrix(self, op: Any, qubits: Qubits, limit: int = MAX_MATRIX_QUBITS) -> Ops:
        unbound = any(getattr(value, "parameters", None) for value in op.params)
        if unbound or len(qubits) > limit:
            raise _no_matrix(op, limit)
        dense = as_dense(Operator(op).data, len(qubits), self.operation)
        if not qubits:
            return (Gate("gphase", (), (float(np.angle(dense.array()[0, 0])),)),)
        return (Gate("unitary", qubits, dense=dense),)

    def _controlled(self, op: Any, qubits: Qubits) -> Ops | None:
        """A controlled gate by its base gate; None where that is not the whole story."""
        count, base = op.num_ctrl_qubits, op.base_gate
        targets = qubits[count:]
        if base.num_qubits != len(targets):  # ancillas, or several targets
            return None
        if op.base_class is library.CUGate:
            body: Ops = (Gate("phased_u", targets, tuple(map(self.angle, op.params))),)
        elif op.base_class is qc.ControlledGate and not _base_is_faithful(op):
            return None
        elif base.base_class in _PLAIN:
            body = (Gate(_PLAIN[base.base_class], targets, tuple(map(self.angle, op.params))),)
        else:
            body = self.read(base, targets)
        return control(body, *_split(qubits[:count], op.ctrl_state))

    def _annotated(self, base: Any, modifiers: Sequence[Any], qubits: Qubits) -> Ops:
        if not modifiers:
            return self.read(base, qubits)
        *inner, last = modifiers
        if isinstance(last, qc.ControlModifier):
            count = last.num_ctrl_qubits
            body = self._annotated(base, inner, qubits[count:])
            return control(body, *_split(qubits[:count], last.ctrl_state))
        if isinstance(last, qc.InverseModifier):
            return inverse(self._annotated(base, inner, qubits))
        if not math.isfinite(last.power):
            raise Unreadable(f"a gate is raised to the power {last.power}", "Use a finite power")
        if last.power == int(last.power):
            return power(self._annotated(base, inner, qubits), int(last.power))
        return self._matrix(qc.AnnotatedOperation(base, list(modifiers)), qubits)

    def _classical(self, op: Any, qubits: Qubits) -> Ops:
        if isinstance(op, qc.BoxOp):
            return self.body(op.body, qubits)
        if isinstance(op, qc.ForLoopOp):
            indices, parameter, block = op.params
            if parameter is None or parameter not in block.parameters:
                return power(self.body(block, qubits), len(indices))
            if len(indices) * len(block.data) > MAX_GATES:
                self._spend(MAX_GATES)
            passes = (block.assign_parameters({parameter: index}) for index in indices)
            return tuple(part for one in passes for part in self.body(one, qubits))
        if isinstance(op, qc.Measure | qc.Reset):
            what = "reset" if isinstance(op, qc.Reset) else "mid-circuit measurement"
            raise Unreadable(f"there is a {what} inside a block", "Keep blocks unitary")
        raise Unreadable(
            f"there is a classical condition ({op.name})",
            "Control the gate on the qubit itself, and measure at the end",
        )


def _no_matrix(op: Any, limit: int) -> Unreadable:
    return Unreadable(
        f"{brief(op.name)} is exact only as a matrix, which needs bound parameters and at "
        f"most {limit} qubits",
        "Assign the parameters, or decompose it in Qiskit to accept its approximation",
    )


def _split(qubits: Qubits, state: int) -> tuple[Qubits, Qubits]:
    """The controls and the open controls."""
    ones = tuple(q for i, q in enumerate(qubits) if state >> i & 1)
    return ones, tuple(q for i, q in enumerate(qubits) if not state >> i & 1)


def _base_is_faithful(op: Any) -> bool:
    """Whether a general `ControlledGate` is its base gate under control.

    Qiskit leaves CU's fourth angle off the base gate, and binds the base's definition only
    sometimes.
    """
    base = op.base_gate
    if base.base_class is library.UGate:
        return False
    if base.base_class in _PLAIN or not op.params:
        return True
    free = {p for value in op.params for p in getattr(value, "parameters", ())}
    if not isinstance(op.params[0], float | qc.ParameterExpression) or base.definition is None:
        return True
    return set(base.definition.parameters) == free


def _swaps(pattern: list[int], qubits: Qubits) -> Ops:
    """Swaps that bring qubit pattern[i] to place i."""
    held = list(range(len(pattern)))
    gates = []
    for place, wanted in enumerate(pattern):
        if held[place] != wanted:
            other = held.index(wanted)
            held[place], held[other] = held[other], held[place]
            gates.append(Gate("swap", (qubits[place], qubits[other])))
    return tuple(gates)


def _weighted_sum(weights: Sequence[float], qubits: Qubits) -> Ops:
    """Add each weight whose qubit is 1 to the number in the other qubits, digit by digit."""
    if not all(weight >= 0 and weight == int(weight) for weight in weights):
        raise Unreadable("a weight of the sum is negative or not whole", "Use natural numbers")
    total = qubits[len(weights) :]
    return tuple(
        Gate("x", (total[high],), (), (qubit, *total[low:high]))
        for qubit, weight in zip(qubits, weights, strict=False)
        for low in range(len(total))
        if int(weight) >> low & 1
        for high in reversed(range(low, len(total)))
    )


def _summed(operator: Any) -> SparsePauliOp:
    """One or several operators as one sum of Pauli terms."""
    parts = [
        part if isinstance(part, SparsePauliOp) else SparsePauliOp.from_sparse_observable(part)
        for part in (operator if isinstance(operator, list) else [operator])
    ]
    return SparsePauliOp.sum(parts)


def _commuting(operator: Any) -> bool:
    paulis = _summed(operator).paulis
    overlap = paulis.x.astype(int) @ paulis.z.T.astype(int)
    return not ((overlap + overlap.T) % 2).any()
