"""Amplitudes, probabilities and matrices of circuits that hold powers.

Each long power is removed by the first way that fits: as a rotation between two reflections, by
rewriting it as operations with no power, or through the invariant subspace of the state before it.
What is left has no long power, and goes to the other methods.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import sympy as sp

from ketform.circuits.decomposition import expand
from ketform.circuits.operations import Conjugation, Gate, Op, Ops, Power, Qubit
from ketform.circuits.registers import plain
from ketform.circuits.transforms import inverse, power, support, walk
from ketform.errors import KetformError
from ketform.symbolic import typesetting
from ketform.symbolic.budget import current_budget, spend
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.overlaps import Assignment, amplitude_of
from ketform.symbolic.powers import algebra, krylov
from ketform.symbolic.powers.cycles import classical_orbit
from ketform.symbolic.powers.estimation import find_estimation
from ketform.symbolic.powers.finishing import finished
from ketform.symbolic.powers.gram import Gram, Measure, Projection, probability_measure
from ketform.symbolic.powers.orbits import Orbit
from ketform.symbolic.powers.reflections import reflected_orbit
from ketform.symbolic.powers.regions import Region, flips, named
from ketform.symbolic.powers.rewriting import WIDEST, Rewriter, has_long_power, is_long
from ketform.symbolic.sizes import shortest
from ketform.symbolic.states import ExactState
from ketform.symbolic.steps import muted, record

# Up to this, writing a power out is tried sooner than the matrix of a wider body.
_LONGEST_LEFT = 256
# Of the short powers, only this many of the widest are searched for two reflections.
_SHORT_TRIES = 3

Key = TypeVar("Key", bound=Hashable)
Finder = Callable[[Ops, Ops], Orbit | None]


@dataclass(frozen=True)
class _Opened:
    """A circuit as the orbit of its state under a power's body, an exponent, and what follows."""

    orbit: Orbit
    j: sp.Expr
    after: Ops

    @property
    def states(self) -> list[Ops]:
        return [piece + self.after for piece in self.orbit.pieces]


class Solver:
    """The work of one question. Its results hold aliases until they pass through `finish`."""

    def __init__(self) -> None:
        self.rewriter = Rewriter()

    def finish(self, value: sp.Expr | None) -> sp.Expr | None:
        return None if value is None else finished(self.rewriter.aliases.restore(value))

    def step(self, ops: Ops) -> _Opened | Ops | None:
        """Open one power, or rewrite some. None if every power is left to the other methods."""
        ops = merged(_exposed(ops))
        if opened := _open(ops, reflected_orbit, long_only=False):
            return opened
        if not has_long_power(ops):
            return None
        if (simpler := self.rewriter.ops(ops, force=False)) != ops:
            return simpler
        for finder in (partial(self._matrix_orbit, 2), classical_orbit, krylov.krylov_orbit):
            if opened := _open(ops, finder, long_only=True):
                return opened
        exponents = [op.exponent for op in walk(ops) if isinstance(op, Power)]
        symbolic = [exponent for exponent in exponents if not isinstance(exponent, int)]
        if not symbolic and max(exponents) <= _LONGEST_LEFT:
            return None
        if opened := _open(ops, partial(self._matrix_orbit, WIDEST), long_only=True):
            return opened
        if (simpler := self.rewriter.ops(ops, force=True)) != ops:
            return simpler
        if not symbolic:
            return None
        operation: str = current_budget().operation
        raise _NoClosedForm(
            operation,
            f"no closed form was found for the power {typesetting.plain(symbolic[0])}: its body "
            f"acts on more than {WIDEST} qubits, and the state is in no invariant subspace of "
            f"dimension up to {krylov.MAX_DIMENSION} that could be proved",
            "Give the exponent a value with bind, or use simulate",
        )

    def _matrix_orbit(self, widest: int, start: Ops, body: Ops) -> Orbit | None:
        return krylov.matrix_orbit(start, body, self.rewriter.blocks(body, widest))

    def linear(
        self, ops: Ops, read: Callable[[Ops], Mapping[Key, sp.Expr]], step: "_Opened | Ops | None"
    ) -> Mapping[Key, sp.Expr]:
        """Linear functions of the state, which `read` gives for circuits with no long power."""
        while isinstance(step, tuple):
            ops, step = step, self.step(step)
        if step is None:
            return read(ops)
        with muted():
            tables = [self.linear(state, read, self.step(state)) for state in step.states]
        answers: dict[tuple[sp.Expr, ...], sp.Expr] = {}
        result = {}
        for key in {key: None for table in tables for key in table}:
            values = tuple(table.get(key, sp.S.Zero) for table in tables)
            if values not in answers:
                spend(2000 * len(values), "the amplitudes of a power")
                answers[values] = step.orbit.linear(step.j, values)
            result[key] = answers[values]
        return result

    def amplitude(self, ops: Ops, outcome: Assignment) -> sp.Expr | None:
        if (estimation := find_estimation(ops)) and (
            value := estimation.amplitude(outcome)
        ) is not None:
            return value
        try:
            return self._amplitude(ops, outcome)
        except _NoClosedForm:
            # The outcome's own orbit, backwards, may be small where the state's is not.
            pattern = [(qubits, x) for qubits, x in outcome if x != 0]
            if not all(isinstance(x, int) and all(type(q) is int for q in qs) for qs, x in pattern):
                raise
            start = tuple(gate for qubits, x in pattern for gate in flips(tuple(qubits), x))
            return conjugate(self._amplitude(start + inverse(ops), []))

    def _amplitude(self, ops: Ops, outcome: Assignment) -> sp.Expr | None:
        step = self.step(ops)
        if step is None:
            return None
        value = None
        if isinstance(step, _Opened) and not step.after:
            with muted():
                value = step.orbit.amplitude(step.j, outcome)
        if value is None:
            value = self.linear(ops, lambda rest: {0: amplitude_of(rest, outcome)}, step)[0]
        if isinstance(step, _Opened):
            record("read off", "Take the amplitude of the outcome in that state.", value)
        return value

    def quadratic(
        self, ops: Ops, measure: Measure, spare: Qubit, step: "_Opened | Ops | None"
    ) -> sp.Expr:
        """An expectation. Qubits from `spare` up are free."""
        while isinstance(step, tuple):
            ops, step = step, self.step(step)
        if step is None:
            return measure(ops, None)

        def inner(state: Ops, flag: Qubit | None) -> sp.Expr:
            def flagged(rest: Ops, other: Qubit | None) -> sp.Expr:
                if flag is None or other is None:
                    return measure(rest, other if flag is None else flag)
                return measure((*rest, Gate("x", (flag,), (), (other,))), flag)

            return self.quadratic(state, flagged, spare + 1, self.step(state))

        with muted():
            return step.orbit.quadratic(step.j, Gram(step.states, inner, spare))

    def probability(self, ops: Ops, outcomes: Sequence[Assignment]) -> sp.Expr | None:
        if estimation := find_estimation(ops):
            values = [estimation.probability(outcome) for outcome in outcomes]
            if None not in values:
                return sp.Add(*values)
        touched = Region.touched(ops)
        complete = all(named(outcome).holds(touched) for outcome in outcomes)
        try:
            step = self.step(ops)
        except _NoClosedForm:
            if not complete:
                raise
            return sp.Add(*(algebra.born(self.amplitude(ops, x)) for x in outcomes))
        if not isinstance(step, _Opened):
            measure, spare = probability_measure(outcomes), _spare(touched, outcomes)
            value = None if step is None else self.quadratic(ops, measure, spare, step)
            return value and shortest((value, algebra.short(value)))
        with muted():
            value = None if step.after else step.orbit.probability(step.j, outcomes)
            if value is None and complete:
                value = self._listed(step, outcomes)
        if value is None:
            value = self.quadratic(
                ops, probability_measure(outcomes), _spare(touched, outcomes), step
            )
        record("read off", "Take the probability of the outcome in that state.", value)
        return value

    def _listed(self, step: _Opened, outcomes: Sequence[Assignment]) -> sp.Expr:
        """The probability of outcomes that name every qubit."""

        def read(ops: Ops) -> dict[int, sp.Expr]:
            return {i: amplitude_of(ops, outcome) for i, outcome in enumerate(outcomes)}

        tables = [self.linear(state, read, self.step(state)) for state in step.states]
        rows = [[table[i] for table in tables] for i in range(len(outcomes))]
        if len(rows) == 1:
            return algebra.born(step.orbit.linear(step.j, rows[0]))
        return step.orbit.quadratic(step.j, Projection(rows))

    def state(self, ops: Ops) -> dict[int, sp.Expr] | None:
        def read(rest: Ops) -> dict[int, sp.Expr]:
            return ExactState(rest).amplitudes()

        if any(isinstance(op, Power) for op in walk(ops)) and (estimation := find_estimation(ops)):
            table = estimation.amplitudes()
        elif (step := self.step(ops)) is not None:
            table = dict(self.linear(ops, read, step))
        else:
            return None
        written = {value: self.finish(value) for value in set(table.values())}
        return {x: written[value] for x, value in sorted(table.items()) if value != 0}


class _NoClosedForm(KetformError):
    """No rule removes a symbolic power."""


def _spare(touched: Region, outcomes: Sequence[Assignment]) -> Qubit:
    return (touched | named([part for outcome in outcomes for part in outcome])).end


def _exposed(ops: Ops) -> Ops:
    """The operations with the conjugations around powers opened."""
    return tuple(
        part
        for op in ops
        for part in (
            _exposed(expand(op)) if isinstance(op, Conjugation) and has_long_power((op,)) else (op,)
        )
    )


def merged(ops: Ops) -> Ops:
    """U^a·U·U^b = U^(a+1+b)."""
    result = list(ops)
    place = 0
    while place < len(result):
        op, size = result[place], len(getattr(result[place], "body", ()))
        following = result[place + 1] if place + 1 < len(result) else None
        if not isinstance(op, Power) or not size:
            place += 1
        elif isinstance(following, Power) and following.body == op.body:
            result[place : place + 2] = power(op.body, plain(op.exponent + following.exponent))
        elif tuple(result[place + 1 : place + 1 + size]) == op.body:
            result[place : place + 1 + size] = [Power(op.body, op.exponent + 1)]
        elif place >= size and tuple(result[place - size : place]) == op.body:
            result[place - size : place + 1] = [Power(op.body, op.exponent + 1)]
            place -= size
        else:
            place += 1
    return tuple(result)


def _open(ops: Ops, finder: Finder, *, long_only: bool) -> _Opened | None:
    """The first power that has an orbit, with no long power before it."""
    short = (i for i, op in enumerate(ops) if isinstance(op, Power) and not long_only)
    hopeful = sorted(short, key=lambda i: -len(support((ops[i],))))[:_SHORT_TRIES]
    for place, op in enumerate(ops):
        wanted = is_long(op) or place in hopeful
        if isinstance(op, Power) and wanted and not has_long_power(op.body):
            spend(100 * len(ops), "the circuit holds too many powers")
            aside, after = _commuting(op, ops[place + 1 :])
            with muted():
                orbit = finder(ops[:place] + aside, op.body)
            if orbit is not None:
                j = sp.S.Zero + op.exponent
                orbit.describe(j)
                if has_long_power(after):
                    return _Opened(orbit, j, after)
                return _Opened(orbit.followed(after), j, ())
        if has_long_power((op,)):
            return None
    return None


def _commuting(op: Op, later: Ops) -> tuple[Ops, Ops]:
    """The later operations that can stand before this one, and the rest."""
    region = Region.touched((op,))
    aside: list[Op] = []
    after: list[Op] = []
    for other in later:
        touched = Region.touched((other,))
        if region.avoids(touched) and not has_long_power((other,)):
            aside.append(other)
        else:
            after.append(other)
            region |= touched
    return tuple(aside), tuple(after)
