"""States and matrices by the exact ring, written as formulas."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import sympy as sp

from ketform.circuits.masks import gather
from ketform.circuits.operations import Ops, Qubits
from ketform.symbolic.budget import Budget, current_budget, spend
from ketform.symbolic.printer.writer import Writer
from ketform.symbolic.ring.evolution import Machine, ring_for
from ketform.symbolic.ring.state import Piece, Vector
from ketform.symbolic.ring.values import ONE, ZERO, Value

Pattern = tuple[int, int]
"""(mask, value): the outcomes x with x & mask == value."""


@contextmanager
def bounded(budget: Budget | None) -> Iterator[None]:
    """Work under a budget, which brackets that nest too deep for SymPy count as passing."""
    with budget or current_budget() as current:
        try:
            yield
        except RecursionError:
            raise current.refusal("the formula grew hundreds of brackets deep") from None


class ExactState:
    """The state that operations make from |0…0⟩, kept as a product of unentangled pieces."""

    def __init__(self, ops: Ops, budget: Budget | None = None) -> None:
        self._budget = budget
        with bounded(budget):
            self._ring = ring_for(ops)
            self._state = Machine(self._ring).state(ops)
            self._writer = Writer(self._ring)

    def amplitude(self, outcome: int) -> sp.Expr:
        with bounded(self._budget):
            return self._writer.write(self._state.amplitude(outcome))

    def amplitudes(self) -> dict[int, sp.Expr]:
        """The amplitudes that are not 0."""
        with bounded(self._budget):
            return self._written(self._state.amplitudes())

    def factors(self) -> list[tuple[tuple[int, ...], dict[int, sp.Expr]]]:
        """(qubits, amplitudes) of each piece, after the scalar. Qubits left out are 0."""
        state = self._state
        ones = tuple(q for q in range(state.bits.bit_length()) if state.bits >> q & 1)
        vectors: list[tuple[tuple[int, ...], Vector]] = [((), {0: state.scalar})]
        vectors += [((q,), {1: ONE}) for q in ones]
        for piece in state.pieces:
            qubits = tuple(sorted(piece.qubits))
            vectors.append((qubits, {gather(x, qubits): v for x, v in piece.amplitudes.items()}))
        with bounded(self._budget):
            return [(qubits, self._written(vector)) for qubits, vector in vectors]

    def probability(self, patterns: Sequence[Pattern]) -> sp.Expr:
        """The chance of an outcome that fits one of some patterns, no two of which overlap."""
        with bounded(self._budget):
            chances = [self._chance(*pattern) for pattern in dict.fromkeys(patterns)]
            return self._writer.write(self._ring.sum(chances))

    def _chance(self, mask: int, value: int) -> Value:
        pieces = self._state.pieces
        if (self._state.bits ^ value) & mask & ~sum(piece.mask for piece in pieces):
            return ZERO
        asked = (piece for piece in pieces if piece.mask & mask)
        return self._ring.product(self._share(p, mask & p.mask, value & p.mask) for p in asked)

    def _share(self, piece: Piece, mask: int, value: int) -> Value:
        ring, amplitudes = self._ring, piece.amplitudes
        spend(1 if mask == piece.mask else len(amplitudes), "the state has too many amplitudes")
        chosen = [value] if mask == piece.mask else [x for x in amplitudes if x & mask == value]
        total = ring.sum(ring.norm(amplitudes.get(x, ZERO)) for x in chosen)
        return ring.times(total, Value(*Fraction(1, piece.weight).as_integer_ratio()))

    def _written(self, vector: Vector) -> dict[int, sp.Expr]:
        return self._writer.write_all(dict(sorted(vector.items())))


def exact_matrix(ops: Ops, qubits: Qubits, budget: Budget | None = None) -> sp.ImmutableMatrix:
    """The operator on some qubits, the first being the lowest bit. No other qubit is touched."""
    with bounded(budget):
        current_budget().require(
            4 ** min(len(qubits), 64), f"the matrix has 4^{len(qubits)} entries"
        )
        ring = ring_for(ops)
        columns = Machine(ring).columns(ops, qubits)
        values = {(row, x): v for x, column in enumerate(columns) for row, v in column.items()}
        entries = Writer(ring).write_all(values)
        return sp.ImmutableMatrix(sp.SparseMatrix(len(columns), len(columns), entries))
