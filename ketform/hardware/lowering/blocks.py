"""Every operation as leaves, with controls on as little as possible.

A controlled gate is V†·D·V for a diagonal D, and only D takes the controls. So all the two-qubit
cost of controls ends up in phase polynomials.
"""

import cmath
from collections.abc import Iterable

from ketform.circuits.decomposition import as_diagonal, expand
from ketform.circuits.dense import Dense
from ketform.circuits.gates import DIAGONAL_GATES, gate_array
from ketform.circuits.masks import scatter
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Op,
    Ops,
    Permutation,
    Power,
    Qubits,
    Term,
)
from ketform.circuits.transforms import support, symbols
from ketform.errors import KetformError
from ketform.hardware.lowering import identities
from ketform.hardware.lowering.arrays import Array, controlled_matrix, eigenbasis
from ketform.hardware.lowering.leaves import Leaf, Leaves, Pattern, Phases, phases, undone
from ketform.hardware.lowering.permutations import single_target_layers

MAX_LEAVES = 500_000
"""The longest circuit that is lowered. A device's signal is gone long before."""

# The CX that a general unitary takes, by its number of qubits.
_DENSE_COST = (0, 0, 3, 19, 95)
# An eigenphase is known to 1e-16, so its multiples up to this are known to 1e-9.
_MAX_SPECTRAL_EXPONENT = 2**23
# A permutation that moves no more states than this is cheaper as exchanges of pairs.
_FEW_MOVED = 3

_FREE = Pattern()


class Blocks:
    """The rules for blocks.

    With `spectral`, a power of a few qubits is done in its eigenbasis. With `line`, a Fourier
    transform uses only neighbours in a line.
    """

    def __init__(self, operation: str, limit: int, *, spectral: bool, line: bool) -> None:
        self.operation = operation
        self.limit = limit
        self.spectral = spectral
        self.line = line
        self.matrices: dict[Ops, Array] = {}

    def lower(self, ops: Iterable[Op], on: Pattern = _FREE) -> list[Leaf]:
        """The operations, applied where the pattern `on` holds, up to a global phase."""
        leaves: list[Leaf] = []
        for op in ops:
            leaves += self._op(op, on)
            self._check(len(leaves))
        return leaves

    def _op(self, op: Op, on: Pattern) -> Leaves:
        match op:
            case Gate():
                return self._gate(op, on)
            case Diagonal():
                return _diagonal(op, on)
            case Controlled():
                inside = on.given(op.controls, op.open_controls)
                return self._power(op.body, 1, inside)
            case Power():
                return self._power(op.body, op.exponent, on)
            case Conjugation():
                outer = self.lower(identities.cheap_outer(op))
                return [*outer, *self.lower(op.inner, on), *undone(outer)]
            case Fourier() if self.line and on == _FREE and len(op.qubits) > 2:
                return self.lower(identities.fourier_on_line(op))
            case Permutation() if sum(x != y for x, y in enumerate(op.table)) > _FEW_MOVED:
                return self.lower(single_target_layers(op), on)
        return self.lower(expand(op), on)

    def _gate(self, gate: Gate, on: Pattern) -> Leaves:
        if gate.name in DIAGONAL_GATES:
            return _diagonal(as_diagonal((gate,)), on)
        on = on.given(gate.controls, gate.open_controls)
        bare = Gate(gate.name, gate.targets, gate.angles, dense=gate.dense)
        if on == _FREE:
            return [bare]
        if (parts := identities.diagonalized(bare)) is not None:
            return self.lower(parts, on)
        return _in_eigenbasis(gate_array(bare), gate.targets, 1, on)

    def _power(self, body: Ops, exponent: int, on: Pattern) -> Leaves:
        if not exponent or not body:
            return []
        match body:
            case (Power() as inner,):
                return self._power(inner.body, exponent * inner.exponent, on)
            case (Controlled() as inner,):
                inside = on.given(inner.controls, inner.open_controls)
                return self._power(inner.body, exponent, inside)
        if exponent > 1 and (shorter := identities.closed_power(body, exponent)) is not None:
            return self.lower(shorter, on)
        once = self.lower(body, on)
        if self.spectral and (leaves := self._spectral(body, exponent, on, _weight(once))):
            return leaves
        if exponent > 1 and on != _FREE and (split := identities.two_controls(body, exponent)):
            return self.lower(split, on)
        self._check(len(once) * exponent)
        return once * exponent if once else []

    def _spectral(self, body: Ops, exponent: int, on: Pattern, weight: int) -> Leaves | None:
        """The power from the body's matrix, if that is the cheaper way.

        Controlled powers of one body share its eigenbasis, so the changes between them cancel.
        """
        qubits = tuple(sorted(support(body)))
        if not 0 < len(qubits) < len(_DENSE_COST) or exponent > _MAX_SPECTRAL_EXPONENT:
            return None
        price = _DENSE_COST[len(qubits)]
        if on != _FREE:
            price = 2 ** (len(qubits) + 1) + (0 if body in self.matrices else price)
        if (weight + 0.1) * exponent <= price or symbols(body):
            return None
        if body not in self.matrices:
            extra = qubits[-1] + 1
            leaves = self.lower(body, _FREE.given((extra,)))
            self.matrices[body] = controlled_matrix(leaves, extra, qubits)
        return _in_eigenbasis(self.matrices[body], qubits, exponent, on)

    def _check(self, length: int) -> None:
        if length > self.limit:
            raise KetformError(
                self.operation,
                f"the circuit is more than {self.limit:,} gates when written out",
                "Use a smaller exponent: no device keeps a signal for that long",
            )


def _diagonal(op: Diagonal, on: Pattern) -> Leaves:
    polynomial = phases(
        (angle, scatter(mask, op.qubits) | on.mask, scatter(value, op.qubits) | on.value)
        for angle, mask, value in op.terms
    )
    return [polynomial] if polynomial.terms else []


def _in_eigenbasis(matrix: Array, qubits: Qubits, exponent: int, on: Pattern) -> Leaves:
    basis, angles = eigenbasis(matrix)
    every = 2 ** len(qubits) - 1
    terms = tuple(Term(angle * exponent, every, x) for x, angle in enumerate(angles))
    if on == _FREE:
        turned = basis * [[cmath.exp(1j * term.angle)] for term in terms]
        return [Gate("unitary", qubits, dense=Dense(basis.conj().T @ turned))]
    change = [Gate("unitary", qubits, dense=Dense(basis))]
    return [*change, *_diagonal(Diagonal(qubits, terms), on), *undone(change)]


def _weight(leaves: Leaves) -> int:
    """About how many CX leaves take."""
    total = 0
    for leaf in leaves:
        if isinstance(leaf, Phases):
            each = (6 * term.mask.bit_count() - 10 for term in leaf.terms)
            total += min(sum(max(cost, 0) for cost in each), 2 ** leaf.mask.bit_count())
        else:
            total += _DENSE_COST[min(len(leaf.targets), len(_DENSE_COST) - 1)]
    return total
