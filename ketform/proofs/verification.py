"""`verify`: a formula against the kernel, at random and at special values."""

import math
import numbers
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform.circuits.circuit import Circuit, as_circuit
from ketform.errors import KetformError, brief
from ketform.numeric import simulate
from ketform.proofs.claims import (
    Claim,
    Kind,
    Point,
    at,
    implied_kind,
    is_listed,
    read_claim,
    read_formula,
    total,
)
from ketform.proofs.evaluation import Rough, value_at
from ketform.proofs.points import Sampler, bind_point, fits, generator
from ketform.proofs.unknowns import Unknowns
from ketform.proofs.verdicts import Counterexample, Verification
from ketform.symbolic import formulas, matrices
from ketform.symbolic.budget import BudgetError

_POINTS = 96
_FEWEST_POINTS = 10
_NUMBERS = 1 << 23  # Points are cut back so that about this many numbers are compared.
_CHUNK = 1 << 16
_GRID = 1 << 24
_RECHECKS = 1 << 10
_VECTOR_QUBITS = 8
_SEARCHED_QUBITS = 20
_LONGEST_POWER = 10**4  # The kernel's rounding grows with the exponent.
_SEARCHED_ERROR = 1e-13


@dataclass(frozen=True)
class _Batch:
    """The kernel's numbers beside the formula's rough ones.

    `entry(i)` gives the formula for number i, all its values, the input and the outcome.
    """

    kernel: NDArray[Any]
    rough: NDArray[Any]
    entry: Callable[[int], tuple[sp.Expr, Point, int, Any]]


def verify(
    circuit: Circuit,
    formula: Any = None,
    *,
    outcome: Any = None,
    kind: Kind | None = None,
    seed: Any = 0,
    tolerance: float = 1e-10,
) -> Verification:
    """Compare a formula with the kernel. This finds mistakes; it proves nothing.

    With an `outcome`, the formula is its amplitude, or its probability if `kind="probability"` or
    the outcome has no amplitude. With none, it is the state vector or the whole matrix. With no
    formula, the derived one is checked.

    A symbol in the outcome takes every value. Other symbols take random values, special ones such
    as 0, π and the integers, and those at which the formula has a pole or a case. A symbolic size
    takes its smallest values. A NaN is a failure.

    >>> v, k = sp.Symbol("v", real=True), sp.Symbol("k", integer=True)
    >>> c = Circuit(1).h(0).p(v, 0)
    >>> verify(c, sp.exp(sp.I * k * v) / sp.sqrt(2), outcome=k).ok
    True
    >>> verify(c, sp.exp(sp.I * v) / sp.sqrt(2), outcome=k).counterexample.outcome
    0
    """
    as_circuit(circuit, "verify")
    rng = generator(seed, "verify")
    if kind not in (None, "amplitude", "probability"):
        raise KetformError(
            "verify", f"the kind {brief(kind)} is unknown", "Give 'amplitude' or 'probability'"
        )
    if not isinstance(tolerance, numbers.Real) or not 0 <= tolerance < math.inf:
        raise KetformError(
            "verify", f"the tolerance is {brief(tolerance)}", "Give a number that is at least 0"
        )
    kind = kind or implied_kind(circuit, outcome)
    if formula is None and outcome is None:
        formula, outcome = _derived_state(circuit, kind)
    if formula is None:
        derive = formulas.amplitude if kind == "amplitude" else formulas.probability
        formula = derive(circuit, outcome)
    check: _Check
    if outcome is None and (is_listed(formula) or isinstance(formula, sp.MatrixBase)):
        check = _MatrixCheck(circuit, formula, kind, rng)
    else:
        outcome = _outcome_in(formula, circuit) if outcome is None else outcome
        check = _OutcomeCheck(read_claim(circuit, outcome, formula, kind, "verify"), rng)
    return check.run(tolerance)


def worst_point(claim: Claim, rng: random.Random) -> list[Point]:
    """The values at which a claim is furthest from the kernel, if it is small and fails at all."""
    size = claim.circuit.num_qubits
    if isinstance(size, int) and size > _SEARCHED_QUBITS:
        return []
    try:
        found = _OutcomeCheck(claim, rng).run(_SEARCHED_ERROR).counterexample
    except KetformError:
        return []
    return [{claim.unknowns[s]: x for s, x in found.values.items()}] if found else []


def _derived_state(circuit: Circuit, kind: Kind) -> tuple[Any, sp.Symbol | None]:
    """The state vector of a small circuit; else no formula yet, and a symbol for every outcome."""
    size = circuit.num_qubits
    if isinstance(size, int) and size <= _VECTOR_QUBITS:
        try:
            if kind == "amplitude":
                return matrices.statevector(circuit), None
            return [formulas.probability(circuit, k) for k in range(2**size)], None
        except BudgetError:
            pass
    name = "k" + "_" * max((len(symbol.name) for symbol in circuit.parameters), default=0)
    return None, sp.Symbol(name, integer=True, nonnegative=True)


def _outcome_in(formula: Any, circuit: Circuit) -> sp.Symbol:
    """The outcome that was not given: the formula's one integer symbol that the circuit lacks."""
    names = {symbol.name for symbol in circuit.parameters}
    extra = [s for s in getattr(formula, "free_symbols", ()) if s.name not in names]
    if len(extra) != 1 or not extra[0].is_integer:
        raise KetformError(
            "verify",
            f"the formula {brief(formula)} is not a state vector, and no outcome was given",
            "Give a SymPy expression with outcome=, or a vector of them",
        )
    return extra[0]


class _Check:
    """The comparison at every point. A subclass says which numbers there are at one point."""

    def __init__(self, unknowns: Unknowns, kind: Kind, sampler: Sampler) -> None:
        self.unknowns = unknowns
        self.kind = kind
        self.sampler = sampler
        self.worst: Counterexample | None = None
        self.comparisons = 0
        self.least_right: tuple[float, _Batch, int] | None = None

    def batches(self, circuit: Circuit, point: Point) -> Iterator[_Batch]:
        raise NotImplementedError

    def numbers(self, circuit: Circuit) -> NDArray[Any]:
        state = np.asarray(simulate(circuit))
        return state if self.kind == "amplitude" else np.abs(state) ** 2

    def run(self, tolerance: float) -> Verification:
        points = 0
        for circuit, point in self.cases():
            before = self.comparisons
            for batch in self.batches(circuit, point):
                self.compare(batch, tolerance)
            points += self.comparisons > before
            if self.worst is not None and self.worst.difference == math.inf:
                break
        if self.least_right is not None:
            self.recheck(*self.least_right[1:])
        worst = self.worst
        if worst is None:
            raise KetformError(
                "verify",
                "no values were found at which the circuit and its outcome exist and can be run",
                "Bind the symbols that only a few values suit",
            )
        if worst.difference <= tolerance:
            return Verification(True, worst.difference, None, points, self.comparisons)
        squared = self.kind == "amplitude" and abs(abs(worst.left) ** 2 - worst.right) < tolerance
        hint = "for a probability, pass kind='probability'" if squared and worst.right else None
        return Verification(False, worst.difference, worst, points, self.comparisons, hint)

    def cases(self) -> Iterator[tuple[Circuit, Point]]:
        sizes = self.sampler.sizes(_SEARCHED_QUBITS)
        for size in sizes:
            outcomes = 2 ** at(self.sampler.num_qubits, size)
            left = max(_FEWEST_POINTS, min(_POINTS // len(sizes), _NUMBERS // outcomes))
            seen = set()
            for point in self.sampler.points(size):
                point = self.fixed(point)
                key = tuple(point.values())
                circuit = (
                    None
                    if key in seen
                    else bind_point(self.sampler.circuits[0], point, _LONGEST_POWER)
                )
                seen.add(key)
                if circuit is not None:
                    yield circuit, point
                    left -= 1
                    if not left:
                        break

    def fixed(self, point: Point) -> Point:
        """A point without the symbols that `batches` runs through."""
        return point

    def compare(self, batch: _Batch, tolerance: float) -> None:
        """Read exactly each number that looks wrong, and keep the worst that looks right."""
        if not batch.kernel.size:
            return
        errors = np.nan_to_num(np.abs(batch.kernel - batch.rough), nan=np.inf, posinf=np.inf)
        fine = errors <= tolerance
        suspects = np.flatnonzero(~fine)
        if len(suspects) > _RECHECKS:
            suspects = np.random.default_rng(self.sampler.rng.getrandbits(62)).permutation(suspects)
        suspects = suspects[np.argsort(-errors[suspects], kind="stable")][:_RECHECKS]
        self.comparisons += int(fine.sum())
        for i in suspects:
            self.comparisons += 1
            if self.recheck(batch, int(i)) > tolerance:
                return
        closest = int(np.argmax(np.where(fine, errors, -1)))
        if fine[closest] and (self.least_right is None or errors[closest] > self.least_right[0]):
            self.least_right = errors[closest], batch, closest

    def recheck(self, batch: _Batch, i: int) -> float:
        formula, point, start, outcome = batch.entry(i)
        left, right = complex(batch.kernel[i]), complex(value_at(formula, point))
        error = math.inf if math.isnan(abs(left - right)) else abs(left - right)
        if self.worst is None or error > self.worst.difference:
            values = self.unknowns.theirs(point)
            self.worst = Counterexample(values, start, outcome, left, right, error)
        return error


class _MatrixCheck(_Check):
    """A state vector, or a matrix with a column for each input."""

    def __init__(self, circuit: Circuit, formula: Any, kind: Kind, rng: random.Random) -> None:
        unknowns = Unknowns("verify", circuit)
        rows = formula.tolist() if hasattr(formula, "tolist") else list(formula)
        rows = [list(row) if is_listed(row) else [row] for row in rows]
        rows = [[entry] for entry in rows[0]] if len(rows) == 1 else rows
        size = circuit.num_qubits
        widths = {len(row) for row in rows}
        if not isinstance(size, int) or len(rows) != 2**size or widths not in ({1}, {2**size}):
            raise KetformError(
                "verify",
                f"a formula of {len(rows)} row(s) is no state or matrix of {size} qubit(s)",
                f"Give 2^{size} entries or rows, or one expression with outcome=",
            )
        self.columns = [
            [read_formula(entry, unknowns) for entry in column]
            for column in zip(*rows, strict=True)
        ]
        everything = sp.Tuple(*(entry for column in self.columns for entry in column))
        super().__init__(unknowns, kind, Sampler([unknowns.circuit(circuit)], rng, everything))

    def batches(self, circuit: Circuit, point: Point) -> Iterator[_Batch]:
        rough = Rough(point)
        for start in range(len(self.columns)):
            yield self.column(circuit, point, rough, start)

    def column(self, circuit: Circuit, point: Point, rough: Rough, start: int) -> _Batch:
        column = self.columns[start]
        if start:
            ones = [q for q in range(circuit.num_qubits) if start >> q & 1]
            circuit = Circuit(circuit.num_qubits).x(ones).append(circuit)
        return _Batch(
            self.numbers(circuit),
            np.array([complex(rough(entry)) for entry in column]),
            lambda i: (column[i], point, start, i),
        )


class _OutcomeCheck(_Check):
    """One expression. The symbols of a single outcome run through their registers."""

    def __init__(self, claim: Claim, rng: random.Random) -> None:
        sampler = Sampler([claim.circuit], rng, claim.formula, claim)
        super().__init__(claim.unknowns, claim.kind, sampler)
        self.claim = claim
        self.running = claim.ranging if len(claim.outcomes) == 1 else {}

    def fixed(self, point: Point) -> Point:
        return {symbol: value for symbol, value in point.items() if symbol not in self.running}

    def batches(self, circuit: Circuit, point: Point) -> Iterator[_Batch]:
        numbers, claim = self.numbers(circuit), self.claim
        if not self.running:
            patterns = claim.patterns(point)
            if patterns is not None:
                yield _Batch(
                    np.array([total(numbers, patterns)]),
                    np.array([Rough(point)(claim.formula)]),
                    lambda _: (claim.formula, point, 0, claim.asked(point)),
                )
            return
        registers = list(circuit.registers.values())[::-1]
        named = {register.name: value for register, value in claim.outcomes[0].items()}
        if list(claim.outcomes[0]) == [claim.circuit.qubits]:
            registers = [circuit.qubits]
        table = numbers.reshape([2**register.size for register in registers])
        summed = tuple(i for i, register in enumerate(registers) if register.name not in named)
        table = table.sum(summed) if summed else table
        values = [sp.S.Zero + named[r.name] for r in registers if r.name in named]
        for grid in self.grids(point):
            yield self.looked_up(table, values, point, grid)

    def grids(self, point: Point) -> Iterator[dict[sp.Symbol, NDArray[Any]]]:
        """Every value of the running symbols, a chunk at a time; a sample if they are too many."""
        shape = [2 ** at(size, point) for size in self.running.values()]
        count, rng = math.prod(shape), np.random.default_rng(self.sampler.rng.getrandbits(62))
        for start in range(0, min(count, _GRID), _CHUNK):
            if count > _GRID:
                axes = tuple(rng.integers(size, size=_CHUNK) for size in shape)
            else:
                axes = np.unravel_index(np.arange(start, min(count, start + _CHUNK)), shape)
            outcomes = zip(self.running, axes, strict=True)
            yield {symbol: self.claim.reaching(symbol, axis, point) for symbol, axis in outcomes}

    def looked_up(
        self,
        table: NDArray[Any],
        values: list[sp.Expr],
        point: Point,
        grid: dict[sp.Symbol, NDArray[Any]],
    ) -> _Batch:
        """The entries of a table, by register, that a grid of the running symbols picks out."""
        rough = Rough({**point, **grid})
        valid = np.logical_and.reduce([_allowed(symbol, axis) for symbol, axis in grid.items()])
        places = [np.broadcast_to(rough(value), valid.shape) for value in values]
        for place, size in zip(places, table.shape, strict=True):
            valid &= (place >= 0) & (place < size) & (place == np.rint(place))
        chosen = np.flatnonzero(valid)

        def entry(i: int) -> tuple[sp.Expr, Point, int, Any]:
            full = {**point, **{s: sp.Integer(axis[chosen[i]]) for s, axis in grid.items()}}
            return self.claim.formula, full, 0, self.claim.asked(full)

        kernel = table[tuple(place[chosen].astype(np.int64) for place in places)]
        formula = np.broadcast_to(rough(self.claim.formula), valid.shape)
        return _Batch(kernel, formula[chosen], entry)


def _allowed(symbol: sp.Symbol, values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which of some integers are true to a symbol's assumptions."""
    if all(fits(symbol, sp.Integer(x)) for x in (0, 1, 2, 9)):
        return (values >= 0) | fits(symbol, sp.S.NegativeOne)
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([fits(symbol, sp.Integer(x)) for x in distinct])[places]
