"""Running operations on an exact state."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from typing import TypeAlias

import sympy as sp

from ketform.circuits.angles import Angle, exact
from ketform.circuits.decomposition import expand, gate_count
from ketform.circuits.dense import Dense
from ketform.circuits.gates import DIAGONAL_GATES, GATES
from ketform.circuits.masks import gather, scatter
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
    Reflection,
)
from ketform.circuits.transforms import inverse, support, walk
from ketform.symbolic.budget import current_budget, spend
from ketform.symbolic.ring.arithmetic import PATIENCE, Ring
from ketform.symbolic.ring.nodes import NODES, Node, as_node, cis, read
from ketform.symbolic.ring.state import State, Vector
from ketform.symbolic.ring.values import MINUS_ONE, ONE, Value

Matrix: TypeAlias = Sequence[Vector]
"""A sparse matrix, as its columns."""


@lru_cache(maxsize=4096)
def _entries(name: str, angles: tuple[Angle, ...], dense: Dense | None) -> list[list[Node]]:
    if dense is not None:
        return [[read(entry) for entry in row] for row in dense.exact().tolist()]
    rows = GATES[name].matrix(NODES, *map(exact, angles))
    return [[as_node(entry) for entry in row] for row in rows]


def _nodes(ops: Ops) -> Iterator[Node]:
    """Every entry that the operations or their inverses may multiply by."""
    gates: dict[tuple[str, tuple[Angle, ...], Dense | None], None] = {}
    for op in walk(ops):
        match op:
            case Gate():
                gates[op.name, op.angles, op.dense] = None
                if op.dense is not None:
                    spend(300 * 4 ** len(op.targets), "a unitary gate has too many entries")
                    gates[op.name, (), op.dense.adjoint()] = None
            case Diagonal():
                gates |= {("gphase", (term.angle,), None): None for term in op.terms}
            case Fourier():
                yield cis(sp.pi / 2 ** len(op.qubits))
    spend(200 * len(gates), "the circuit has too many different angles")
    for gate in gates:
        for row in _entries(*gate):
            yield from row


def ring_for(ops: Ops, more: Iterable[Node] = (), patience: float = PATIENCE) -> Ring:
    """A ring that holds every amplitude of the operations, and some further nodes."""
    uses = 1 + gate_count(ops, current_budget().operation)
    return Ring([*_nodes(ops), *more], uses, patience)


class Machine:
    """Applies operations to states of one ring. With `mirrored`, it applies their conjugates."""

    def __init__(self, ring: Ring, mirrored: bool = False) -> None:
        self.ring = ring
        self.mirrored = mirrored
        self._matrices: dict[object, Matrix] = {}
        self._prepared: dict[Reflection, tuple[Vector, Vector]] = {}

    def state(self, ops: Ops, bits: int = 0) -> State:
        state = State(self.ring, bits)
        self.run(state, ops)
        return state

    def vector(self, ops: Ops, qubits: Qubits, start: int = 0) -> Vector:
        """The image of one basis state, for operations that touch only `qubits`."""
        amplitudes = self.state(ops, scatter(start, qubits)).amplitudes()
        spend(len(amplitudes) * len(qubits) / 2, "a state has too many amplitudes")
        return {gather(index, qubits): value for index, value in amplitudes.items()}

    def columns(self, ops: Ops, qubits: Qubits) -> Matrix:
        spend(100 << len(qubits), f"the matrix has 2^{len(qubits)} columns")
        return [self.vector(ops, qubits, x) for x in range(1 << len(qubits))]

    def image(self, matrix: Matrix, vector: Vector) -> Vector:
        """matrix · vector."""
        times = self.ring.times
        sums: dict[int, list[Value]] = {}
        for column, value in vector.items():
            spend((5 + len(value.factors) // 2) * len(matrix[column]), "the state grew too large")
            for row, entry in matrix[column].items():
                sums.setdefault(row, []).append(value if entry == ONE else times(entry, value))
        totals = {row: v[0] if len(v) == 1 else self.ring.sum(v) for row, v in sums.items()}
        return {row: value for row, value in totals.items() if value.above}

    def run(self, state: State, ops: Ops) -> None:
        """Apply operations. One-qubit gates wait and are multiplied together first."""
        waiting: dict[int, Matrix] = {}

        def flush(qubits: Iterable[int]) -> None:
            for q in qubits:
                if q in waiting:
                    state.transform(partial(self.image, waiting.pop(q)), (q,), (), ())

        for op, ones, zeros in _leaves(ops, (), ()):
            if isinstance(op, Gate) and len(op.targets) == 1 and not (ones or zeros):
                matrix, earlier = self._matrix(op), waiting.get(op.targets[0])
                waiting[op.targets[0]] = [self.image(matrix, x) for x in earlier or ()] or matrix
            else:
                flush((*ones, *zeros, *support((op,))))
                self._apply(state, op, ones, zeros)
        flush(list(waiting))

    def _apply(self, state: State, op: Op, ones: Qubits, zeros: Qubits) -> None:
        match op:
            case Gate(name="swap") if not (ones or zeros):
                state.swap(*op.targets)
            case Gate():
                state.transform(partial(self.image, self._matrix(op)), op.targets, ones, zeros)
            case Permutation(table=table):
                state.transform(lambda v: {table[x]: v[x] for x in v}, op.qubits, ones, zeros)
            case Reflection():
                state.transform(partial(self._reflected, op), op.qubits, ones, zeros)
            case Power():
                qubits = support(op.body)
                state.transform(partial(self.image, self._power(op, qubits)), qubits, ones, zeros)

    def _matrix(self, gate: Gate) -> Matrix:
        name = (gate.name, gate.angles, gate.dense)
        if name not in self._matrices:
            rows = [[self.ring.evaluate(entry) for entry in row] for row in _entries(*name)]
            if self.mirrored:
                rows = [[self.ring.conjugate(entry) for entry in row] for row in rows]
            columns = zip(*rows, strict=True)
            self._matrices[name] = [{i: v for i, v in enumerate(c) if v.above} for c in columns]
        return self._matrices[name]

    def _power(self, op: Power, qubits: Qubits) -> Matrix:
        """By repeated squaring."""
        if op not in self._matrices:
            result = base = self.columns(op.body, qubits)
            for bit in bin(op.exponent)[3:]:
                sizes = ((v.above * v.below).bit_length() for c in result for v in c.values())
                spend(sum((bits >> 7) ** 2 for bits in sizes), "a number grew to very many digits")
                result = [self.image(result, column) for column in result]
                if bit == "1":
                    result = [self.image(base, column) for column in result]
            self._matrices[op] = result
        return self._matrices[op]

    def _reflected(self, op: Reflection, vector: Vector) -> Vector:
        """2|ψ⟩⟨ψ|v⟩ − |v⟩."""
        ring = self.ring
        if op not in self._prepared:
            ket = self.vector(op.prepare, op.qubits)
            conjugates = {value: ring.conjugate(value) for value in dict.fromkeys(ket.values())}
            self._prepared[op] = ket, {x: conjugates[value] for x, value in ket.items()}
        ket, bra = self._prepared[op]
        spend(8 * (len(ket) + len(vector)), f"a reflection has {len(ket):,} amplitudes")
        overlap = ring.sum(ring.times(bra[x], value) for x, value in vector.items() if x in bra)
        weights = {0: ring.times(Value(2), overlap), 1: MINUS_ONE}
        return self.image([ket, vector], {i: w for i, w in weights.items() if w.above})


def _leaves(ops: Ops, ones: Qubits, zeros: Qubits) -> Iterator[tuple[Op, Qubits, Qubits]]:
    """The operations that have a rule, each with all of its controls."""
    for op in ops:
        match op:
            case Gate():
                spend(10, "the circuit has too many gates")
                yield op, ones + op.controls, zeros + op.open_controls
            case Controlled():
                yield from _leaves(op.body, ones + op.controls, zeros + op.open_controls)
            case Conjugation():
                yield from _leaves(op.outer, (), ())
                yield from _leaves(op.inner, ones, zeros)
                yield from _leaves(inverse(op.outer), (), ())
            case Power():
                yield from _repeated(op, ones, zeros)
            case Permutation() | Reflection():
                yield op, ones, zeros
            case _:
                current_budget().require(40 * gate_count((op,)), "the circuit has too many gates")
                yield from _leaves(expand(op), ones, zeros)


def _repeated(op: Power, ones: Qubits, zeros: Qubits) -> Iterator[tuple[Op, Qubits, Qubits]]:
    """A power pass by pass, or whole if squaring its matrix is less work."""
    if op.exponent > 4 << len(support(op.body)):
        yield op, ones, zeros
    elif op.exponent > 8 and len(op.body) > 1 and all(map(is_diagonal, op.body)):
        yield from _leaves(tuple(Power((part,), op.exponent) for part in op.body), ones, zeros)
    elif op.exponent > 8 and len(op.body) == 1 and _has_many_terms(op.body[0]):
        yield from _repeated(Power(expand(op.body[0]), op.exponent), ones, zeros)
    else:
        passes = op.exponent if op.body else 0
        current_budget().require(40 * passes, "a power has too many passes")
        for _ in range(passes):
            yield from _leaves(op.body, ones, zeros)


def _has_many_terms(op: Op) -> bool:
    return isinstance(op, Diagonal) and len(op.terms) > 1


def is_diagonal(op: Op) -> bool:
    """Whether an operation is diagonal by its kind."""
    match op:
        case Gate():
            return op.name in DIAGONAL_GATES
        case Controlled() | Power():
            return all(map(is_diagonal, op.body))
    return isinstance(op, Diagonal)
