"""The gate methods of `Circuit`, with Qiskit's names and argument order.

Each returns the circuit. A one-qubit gate also takes a register or a list of qubits.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, Self, SupportsFloat, SupportsIndex, TypeAlias

import sympy as sp

from ketform.circuits.angles import as_angle
from ketform.circuits.dense import as_dense
from ketform.circuits.operations import Gate, Loop, Op, Qubits, Span
from ketform.circuits.registers import as_qubits, width
from ketform.errors import KetformError

AngleLike: TypeAlias = SupportsFloat | sp.Expr
QubitLike: TypeAlias = SupportsIndex | sp.Expr
QubitsLike: TypeAlias = QubitLike | Iterable[Any]

LAYER_INDEX = sp.Dummy("i", dummy_index=0, integer=True, nonnegative=True)
"""The index of every register-wide gate, so that equal layers compare equal."""


class GateMethods(ABC):
    @abstractmethod
    def _check(self, qubits: Qubits, operation: str) -> None:
        """Refuse qubits that are out of range or used twice."""

    @abstractmethod
    def _add(self, ops: Sequence[Op], operation: str) -> Self:
        """Append operations whose qubits have been checked."""

    def _each(self, name: str, qubits: QubitsLike, *values: AngleLike) -> Self:
        angles = tuple([as_angle(value, name) for value in values])
        targets = as_qubits(qubits, name)
        self._check(targets, name)
        ops: list[Op] = []
        for q in targets:
            if isinstance(q, Span):
                gate = Gate(name, (q.start + q.step * LAYER_INDEX,), angles)
                ops.append(Loop(LAYER_INDEX, q.size, (gate,)))
            else:
                ops.append(Gate(name, (q,), angles))
        return self._add(ops, name)

    def _gate(
        self,
        operation: str,
        name: str,
        controls: Qubits,
        targets: Sequence[QubitLike],
        *values: AngleLike,
    ) -> Self:
        angles = tuple([as_angle(value, operation) for value in values])
        qubits = _singles(operation, *targets)
        self._check(controls + qubits, operation)
        return self._add((Gate(name, qubits, angles, controls),), operation)

    def _controlled(
        self, name: str, control: QubitLike, target: QubitLike, *values: AngleLike
    ) -> Self:
        return self._gate("c" + name, name, _singles("c" + name, control), (target,), *values)

    def x(self, qubit: QubitsLike) -> Self:
        """[[0, 1], [1, 0]]."""
        return self._each("x", qubit)

    def y(self, qubit: QubitsLike) -> Self:
        """[[0, −i], [i, 0]]."""
        return self._each("y", qubit)

    def z(self, qubit: QubitsLike) -> Self:
        """diag(1, −1)."""
        return self._each("z", qubit)

    def h(self, qubit: QubitsLike) -> Self:
        """[[1, 1], [1, −1]]/√2."""
        return self._each("h", qubit)

    def s(self, qubit: QubitsLike) -> Self:
        """diag(1, i)."""
        return self._each("s", qubit)

    def sdg(self, qubit: QubitsLike) -> Self:
        """diag(1, −i)."""
        return self._each("sdg", qubit)

    def t(self, qubit: QubitsLike) -> Self:
        """diag(1, exp(iπ/4))."""
        return self._each("t", qubit)

    def tdg(self, qubit: QubitsLike) -> Self:
        """diag(1, exp(−iπ/4))."""
        return self._each("tdg", qubit)

    def sx(self, qubit: QubitsLike) -> Self:
        """√X = [[1+i, 1−i], [1−i, 1+i]]/2."""
        return self._each("sx", qubit)

    def sxdg(self, qubit: QubitsLike) -> Self:
        """The inverse of √X."""
        return self._each("sxdg", qubit)

    def p(self, theta: AngleLike, qubit: QubitsLike) -> Self:
        """diag(1, exp(iθ))."""
        return self._each("p", qubit, theta)

    def rx(self, theta: AngleLike, qubit: QubitsLike) -> Self:
        """exp(−iθX/2)."""
        return self._each("rx", qubit, theta)

    def ry(self, theta: AngleLike, qubit: QubitsLike) -> Self:
        """exp(−iθY/2) = [[cos θ/2, −sin θ/2], [sin θ/2, cos θ/2]]."""
        return self._each("ry", qubit, theta)

    def rz(self, theta: AngleLike, qubit: QubitsLike) -> Self:
        """exp(−iθZ/2) = diag(exp(−iθ/2), exp(iθ/2))."""
        return self._each("rz", qubit, theta)

    def u(self, theta: AngleLike, phi: AngleLike, lam: AngleLike, qubit: QubitsLike) -> Self:
        """The matrix product P(φ)·RY(θ)·P(λ)."""
        return self._each("u", qubit, theta, phi, lam)

    def swap(self, qubit1: QubitLike, qubit2: QubitLike) -> Self:
        """Exchange two qubits."""
        return self._gate("swap", "swap", (), (qubit1, qubit2))

    def cx(self, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """X on the target where the control is 1."""
        return self._controlled("x", control_qubit, target_qubit)

    def cy(self, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """Y on the target where the control is 1."""
        return self._controlled("y", control_qubit, target_qubit)

    def cz(self, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """Z on the target where the control is 1."""
        return self._controlled("z", control_qubit, target_qubit)

    def ch(self, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """H on the target where the control is 1."""
        return self._controlled("h", control_qubit, target_qubit)

    def cp(self, theta: AngleLike, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """P(θ) on the target where the control is 1."""
        return self._controlled("p", control_qubit, target_qubit, theta)

    def crx(self, theta: AngleLike, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """RX(θ) on the target where the control is 1."""
        return self._controlled("rx", control_qubit, target_qubit, theta)

    def cry(self, theta: AngleLike, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """RY(θ) on the target where the control is 1."""
        return self._controlled("ry", control_qubit, target_qubit, theta)

    def crz(self, theta: AngleLike, control_qubit: QubitLike, target_qubit: QubitLike) -> Self:
        """RZ(θ) on the target where the control is 1."""
        return self._controlled("rz", control_qubit, target_qubit, theta)

    def cu(
        self,
        theta: AngleLike,
        phi: AngleLike,
        lam: AngleLike,
        gamma: AngleLike,
        control_qubit: QubitLike,
        target_qubit: QubitLike,
    ) -> Self:
        """exp(iγ)·U(θ, φ, λ) on the target where the control is 1."""
        control = _singles("cu", control_qubit)
        return self._gate("cu", "phased_u", control, (target_qubit,), theta, phi, lam, gamma)

    def rxx(self, theta: AngleLike, qubit1: QubitLike, qubit2: QubitLike) -> Self:
        """exp(−iθ·X⊗X/2)."""
        return self._gate("rxx", "rxx", (), (qubit1, qubit2), theta)

    def ryy(self, theta: AngleLike, qubit1: QubitLike, qubit2: QubitLike) -> Self:
        """exp(−iθ·Y⊗Y/2)."""
        return self._gate("ryy", "ryy", (), (qubit1, qubit2), theta)

    def rzz(self, theta: AngleLike, qubit1: QubitLike, qubit2: QubitLike) -> Self:
        """exp(−iθ·Z⊗Z/2)."""
        return self._gate("rzz", "rzz", (), (qubit1, qubit2), theta)

    def ccx(
        self, control_qubit1: QubitLike, control_qubit2: QubitLike, target_qubit: QubitLike
    ) -> Self:
        """The Toffoli gate: X on the target where both controls are 1."""
        controls = _singles("ccx", control_qubit1, control_qubit2)
        return self._gate("ccx", "x", controls, (target_qubit,))

    def cswap(
        self, control_qubit: QubitLike, target_qubit1: QubitLike, target_qubit2: QubitLike
    ) -> Self:
        """Exchange the targets where the control is 1."""
        control = _singles("cswap", control_qubit)
        return self._gate("cswap", "swap", control, (target_qubit1, target_qubit2))

    def mcx(self, control_qubits: QubitsLike, target_qubit: QubitLike) -> Self:
        """X on the target where every control is 1."""
        return self._gate("mcx", "x", as_qubits(control_qubits, "mcx"), (target_qubit,))

    def mcp(self, lam: AngleLike, control_qubits: QubitsLike, target_qubit: QubitLike) -> Self:
        """P(λ) on the target where every control is 1."""
        return self._gate("mcp", "p", as_qubits(control_qubits, "mcp"), (target_qubit,), lam)

    def unitary(self, matrix: Any, qubits: QubitsLike) -> Self:
        """Any unitary matrix, of numbers or SymPy values. The first qubit is its lowest bit."""
        targets = as_qubits(qubits, "unitary")
        if not targets or not isinstance(width(targets), int):
            raise KetformError("unitary", "the number of qubits is 0 or symbolic", "List them")
        self._check(targets, "unitary")
        dense = as_dense(matrix, len(targets), "unitary")
        return self._add((Gate("unitary", targets, dense=dense),), "unitary")

    def global_phase(self, angle: AngleLike) -> Self:
        """Multiply the whole state by exp(i·angle). Under control this is a relative phase."""
        return self._gate("global_phase", "gphase", (), (), angle)


def _singles(operation: str, *arguments: QubitLike) -> Qubits:
    """Arguments that each name one qubit. A register of one qubit counts."""
    qubits: Qubits = ()
    for argument in arguments:
        found = as_qubits(argument, operation)
        if len(found) != 1 or isinstance(found[0], Span):
            raise KetformError(
                operation,
                f"an argument names {width(found)} qubits where one is needed",
                "Give one qubit, and loop for more",
            )
        qubits += found
    return qubits
