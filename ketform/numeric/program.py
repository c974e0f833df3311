"""A circuit made ready to run: sizes and exponents bound, the rest planned, and all of it kept."""

import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.binding import exact_value, match_values
from ketform.circuits.circuit import Circuit, bound, operations, sizes
from ketform.circuits.decomposition import check_size, flatten, gate_count
from ketform.circuits.masks import members
from ketform.circuits.operations import Checkpoint, Diagonal, Gate, Loop, Op, Ops, Power
from ketform.circuits.registers import as_integer
from ketform.circuits.transforms import own_qubits, walk
from ketform.numeric.bits import Array
from ketform.numeric.context import Context
from ketform.numeric.grover import ValuesNeeded
from ketform.numeric.plain import run_plain
from ketform.numeric.plan import Plan
from ketform.numeric.planner import Planner
from ketform.numeric.tuning import Tuning
from ketform.numeric.values import Angles, Evaluator, Values

_KEPT_PROGRAMS = 16
_TINY_QUBITS = 10
_TINY_GATES = 100
_TINY_TARGETS = 3
"""On a wider matrix, BLAS might start threads of its own."""


@dataclass(frozen=True)
class Program:
    """Operations of known size, with their plan. With no plan, they take the plain path.

    `start` is the basis state that the plan begins from, or None if it is given an array.
    """

    ops: Ops
    registers: dict[str, int]
    start: int | None
    plan: Plan | None
    evaluate: Evaluator
    widest: int

    @property
    def num_qubits(self) -> int:
        return sum(self.registers.values())

    @property
    def work(self) -> float:
        return gate_count(self.ops) if self.plan is None else self.plan.work

    def peak_bytes(self, itemsize: int) -> int:
        return itemsize << self.num_qubits if self.plan is None else self.plan.peak_bytes(itemsize)

    def run(self, context: Context, initial: int | Array, out: Array | None = None) -> Array:
        """One state for each row of the context's angles, in `out` or in a new array."""
        if self.plan is not None and self.start is not None:
            return self.plan.run(context, out)
        if out is None:
            out = np.empty((context.angles.rows, 1 << self.num_qubits), context.dtype)
        _begin(out, initial)
        if self.plan is not None:
            self.plan.apply(out, context)
            return out
        for row in range(len(out)):
            angles = context.angles.select(slice(row, row + 1))
            run_plain(flatten(self.ops), out[row : row + 1], angles, lambda: _tick(context))
        return out


def _begin(states: Array, initial: int | Array) -> None:
    if isinstance(initial, int):
        states[...] = 0
        states[:, initial] = 1
    else:
        states[...] = initial


def _tick(context: Context) -> None:
    context.check()
    context.advance(1)


class Programs:
    """The programs of one circuit. There is one for each value of its `structural` symbols."""

    def __init__(self, circuit: Circuit, optimize: bool, tuning: Tuning) -> None:
        self.circuit, self.optimize, self.tuning = circuit, optimize, tuning
        self.parameters = circuit.parameters
        self.structural = _structural(circuit) if self.parameters else ()
        self._kept: dict[Any, Program] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Programs, (self.circuit, self.optimize, self.tuning)

    def require_structure(self, values: Values) -> None:
        """Refuse values that leave out a symbol which the plan depends on."""
        given = {symbol: 0 for symbol in self.structural if symbol in values.given}
        match_values(self.structural, given, values.operation, complete=True)

    def registers(self, values: Values) -> dict[str, int]:
        """The size of each register at the first point, with no operation bound."""
        found = sizes(self.circuit)
        for name, size in found.items():
            if not isinstance(size, int):
                numbers = {
                    s: exact_value(s, values.at(s, 0), values.operation) for s in size.free_symbols
                }
                found[name] = as_integer(size.xreplace(numbers), values.operation, f"size {size} =")
        return found

    def is_tiny(self) -> bool:
        """Whether one run gate by gate would be over before any plan was made."""
        ops = operations(self.circuit)
        if self.structural or self.circuit.num_qubits > _TINY_QUBITS or len(ops) > _TINY_GATES:
            return False
        return all(
            len(op.targets) <= _TINY_TARGETS if type(op) is Gate else type(op) is Checkpoint
            for op in ops
        )

    def run_tiny(self, values: Values, initial: int | Array, dtype: np.dtype[Any]) -> Array:
        """The state of a tiny circuit, with none of the set-up that a long run needs."""
        gates = [op for op in operations(self.circuit) if type(op) is Gate]
        angles = Evaluator(_angles(gates))(values) if self.parameters else Angles(values)
        states = np.empty((1, 1 << self.circuit.num_qubits), dtype)
        _begin(states, initial)
        run_plain(gates, states, angles)
        return states

    def each(
        self, values: Values, start: int | None, threads: int
    ) -> list[tuple[Program, Array | None]]:
        """The programs that values call for, each with its points of the sweep or None for all."""
        while True:
            try:
                return [
                    (self._program(fixed, values.operation, start, count > 1, threads), points)
                    for fixed, points, count in self._groups(values)
                ]
            except ValuesNeeded as needed:
                self.structural = tuple({*self.structural, *needed.args})
                self.require_structure(values)

    def _groups(self, values: Values) -> list[tuple[dict[sp.Symbol, Any], Array | None, int]]:
        symbols = self.structural
        if not any(isinstance(values.given[s], np.ndarray) for s in symbols):
            return [({s: values.given[s] for s in symbols}, None, values.points or 1)]
        groups: dict[tuple[Any, ...], list[int]] = {}
        for point in range(values.points or 0):
            groups.setdefault(tuple(values.at(s, point) for s in symbols), []).append(point)
        return [
            (dict(zip(symbols, key, strict=True)), np.array(points), len(points))
            for key, points in groups.items()
        ]

    def _program(
        self,
        fixed: Mapping[sp.Symbol, Any],
        operation: str,
        start: int | None,
        sweep: bool,
        threads: int,
    ) -> Program:
        key = (frozenset((s, type(value), value) for s, value in fixed.items()), start, sweep)
        with self._lock:
            if key not in self._kept:
                circuit = self.circuit
                if fixed:
                    circuit = bound(circuit, fixed, operation, complete=False)
                planner = Planner(operation, self.tuning, sweep=sweep, threads=threads)
                self._kept[key] = (
                    _planned(circuit, start, planner)
                    if self.optimize
                    else _plain(circuit, start, operation)
                )
                if len(self._kept) > _KEPT_PROGRAMS:
                    del self._kept[next(iter(self._kept))]
            return self._kept[key]


def _plain(circuit: Circuit, start: int | None, operation: str) -> Program:
    ops = operations(circuit)
    check_size(ops, operation)
    angles = _angles(ops) | _angles(flatten(ops)) if circuit.parameters else set()
    return Program(ops, sizes(circuit), start, None, Evaluator(angles), circuit.num_qubits)


def _planned(circuit: Circuit, start: int | None, planner: Planner) -> Program:
    ops, n = operations(circuit), circuit.num_qubits
    flips = tuple(Gate("x", (q,)) for q in members(start or 0))
    plan = planner.circuit(flips + ops, n, from_zero=start is not None)
    angles = planner.angles | (_angles(ops) if circuit.parameters else set())
    return Program(ops, sizes(circuit), start, plan, Evaluator(angles), planner.widest)


def _angles(ops: Iterable[Op]) -> set[sp.Expr]:
    """The symbolic angles, as they were written."""
    found: set[sp.Expr] = set()
    for op in walk(ops):
        if isinstance(op, Gate):
            found.update(op.angles)
        elif isinstance(op, Diagonal):
            found.update(term.angle for term in op.terms)
    return {angle for angle in found if not isinstance(angle, float) and angle.free_symbols}


def _structural(circuit: Circuit) -> tuple[sp.Symbol, ...]:
    """The symbols that a plan depends on: those in sizes, exponents, qubits and matrices."""
    found: set[sp.Symbol] = set()
    parts: list[Any] = list(sizes(circuit).values())
    for op in walk(operations(circuit)):
        parts += own_qubits(op)
        if isinstance(op, Power | Loop):
            parts.append(op.exponent if isinstance(op, Power) else op.count)
        elif isinstance(op, Gate) and op.dense is not None:
            found |= op.dense.symbols
    found.update(*(part.free_symbols for part in parts if not isinstance(part, int)))
    return tuple(symbol for symbol in circuit.parameters if symbol in found)
