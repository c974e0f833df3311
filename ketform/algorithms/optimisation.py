"""Optimisation by adaptive search: mark what beats the best so far, find one such key, repeat."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Unpack

import numpy as np

from ketform.algorithms.bounds import signed_bits, term_bounds, too_small
from ketform.algorithms.compiler import compile_condition
from ketform.algorithms.conditions import (
    Condition,
    Interval,
    all_of,
    between,
    holds,
    is_formula,
    read_conditions,
)
from ketform.algorithms.oracles import marking_oracle
from ketform.algorithms.rounds import Check, Rounds, Searched
from ketform.algorithms.schedules import Options
from ketform.circuits.arguments import as_list, as_outcome, as_whole, as_width
from ketform.circuits.circuit import Circuit
from ketform.circuits.polynomials import (
    Number,
    Polynomial,
    affine,
    as_fraction,
    as_number,
    evaluate,
    has_floats,
    integral,
    read_polynomial,
)
from ketform.circuits.variables import Layout, read_layout
from ketform.display.progress import progress
from ketform.errors import KetformError, brief


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimised(Searched):
    """A search that had an objective. `sense` is "min" or "max"."""

    sense: Literal["min", "max"]

    def plot(self, ax: Any = None) -> Any:
        """The value measured in each round and the best so far, against oracle calls."""
        from ketform.display import plot_history

        values = [None if r.value is None else float(r.value) for r in self.history]
        return plot_history(values, [r.oracle_calls for r in self.history], sense=self.sense, ax=ax)


@dataclass(frozen=True, repr=False)
class Optimum(Optimised):
    """The best `assignment` found and its `value`; both None if nothing met the constraints.

    The value is an int or a Fraction, or a float if the objective held floats or irrationals.
    """

    assignment: dict[Any, int] | None
    value: Number | None

    def _answer(self) -> Mapping[str, Any]:
        return {"assignment": self.assignment, "value": self.value}


def minimize(
    objective: Any,
    variables: Any,
    constraints: Any = (),
    *,
    start: Any = None,
    target: Any = None,
    value_bits: int | None = None,
    wrap: bool = False,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> Optimum:
    """The least value of a polynomial, subject to `constraints`: SymPy relations and Booleans.

    `objective` and `variables` are as `dictionary` takes a polynomial and its keys. `start` is a
    feasible assignment to improve on. The search ends early at a value as good as `target`.
    Registers are sized for each threshold; a fixed `value_bits` must serve them all, unless `wrap`
    is set. The other options are those of `search`.

    >>> from sympy.abc import x, y
    >>> minimize(x / 2 - y / 4, [x, y], seed=1)
    <Optimum: assignment={x: 0, y: 1}, value=Fraction(-1, 4)>
    """
    problem = read_problem(objective, variables, constraints, 1, "minimize")
    return _solve(problem, start, target, value_bits, wrap, seed, backend, options)


def maximize(
    objective: Any,
    variables: Any,
    constraints: Any = (),
    *,
    start: Any = None,
    target: Any = None,
    value_bits: int | None = None,
    wrap: bool = False,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> Optimum:
    """The greatest value of a polynomial. The arguments are those of `minimize`.

    >>> from sympy.abc import k
    >>> maximize(3 - (k - 3) ** 2, {k: 3}, [k > 3], seed=1)
    <Optimum: assignment={k: 4}, value=2>
    """
    problem = read_problem(objective, variables, constraints, -1, "maximize")
    return _solve(problem, start, target, value_bits, wrap, seed, backend, options)


@dataclass(frozen=True)
class Problem:
    """To minimise sign·objective where `feasible` holds. `inexact` reports values as floats."""

    operation: str
    layout: Layout
    objective: Polynomial
    sign: int
    feasible: Condition
    inexact: bool
    value_bits: int | None = None

    def cost(self) -> dict[int, int]:
        """sign·objective in integers. Their common factor goes too, unless the size is fixed."""
        cost, unit = integral(affine(self.objective, self.sign), self.operation)
        common = unit.numerator if self.value_bits else 1
        return {monomial: common * c for monomial, c in cost.items()}

    def value(self, key: int) -> Number:
        return as_number(evaluate(self.objective, key), self.inexact)


def read_problem(objective: Any, variables: Any, constraints: Any, sign: int, name: str) -> Problem:
    objective = list(objective) if isinstance(objective, Iterator) else objective
    if is_formula(constraints) or isinstance(constraints, bool):
        constraints = [constraints]
    elif isinstance(constraints, set | frozenset):
        constraints = sorted(constraints, key=str)
    listed = as_list(() if constraints is None else constraints, name, "constraints")
    layout = read_layout(variables, [objective, *listed], name)
    as_width(layout.size, name, "number of variables")
    f = read_polynomial(objective, layout, name)
    return Problem(
        name, layout, f, sign, read_conditions(listed, layout, name), has_floats(objective)
    )


def _solve(
    problem: Problem,
    start: Any,
    target: Any,
    value_bits: int | None,
    wrap: bool,
    seed: Any,
    backend: Any,
    options: Mapping[str, Any],
) -> Optimum:
    if value_bits is not None:
        bits = as_width(value_bits, problem.operation, "number of value bits")
        problem = replace(problem, value_bits=bits)
        low, high = term_bounds(problem.cost())
        # Any value may become the threshold, and a search is run only for one above `low`.
        needed = signed_bits(low - high, high - low - 1)
        if bits < needed and not wrap:
            raise too_small(bits, needed, True, problem.operation)
    first = None if start is None else _read_start(start, problem)
    key, report = descend(problem, first, target, seed, backend, options)
    if key is None:
        return Optimum(None, None, **report)
    return Optimum(problem.layout.assignment(key), problem.value(key), **report)


def _read_start(start: Any, problem: Problem) -> int:
    """An assignment by symbol or name, the values in order, or an outcome, as a key."""
    name, layout = problem.operation, problem.layout
    if isinstance(start, str | int | np.integer):
        return as_outcome(start, layout.size, name, "starting outcome")
    places = layout.runs()
    if isinstance(start, Mapping):
        given = {str(variable): value for variable, value in start.items()}
        values = [given.get(str(variable)) for variable in places]
    else:
        values = as_list(start, name, "start")
    if len(places) != len(start) or any(value is None for value in values):
        raise KetformError(
            name, f"the start is {brief(start)}", "Give one value for each variable, and no other"
        )
    return sum(
        as_whole(value, name, f"start of {variable}", 0, (1 << len(run)) - 1) << run.start
        for (variable, run), value in zip(places.items(), values, strict=True)
    )


def descend(
    problem: Problem,
    best: int | None,
    target: Any,
    seed: Any,
    backend: Any,
    options: Mapping[str, Any],
) -> tuple[int | None, dict[str, Any]]:
    """The best key that adaptive search finds from `best`, and the fields of `Optimised`."""
    name, n, cost = problem.operation, problem.layout.size, problem.cost()
    if best is not None and not holds(problem.feasible, best):
        raise KetformError(name, "the start breaks a constraint", "Give a feasible one, or none")
    floor, ceiling = term_bounds(cost)
    goal = None
    if target is not None:
        limit = problem.sign * as_fraction(target, name, "target")
        goal = between(affine(problem.objective, problem.sign), None, limit, name)

    def oracle(threshold: int) -> Circuit:
        """Mark the feasible keys that cost less than the threshold."""
        better = Interval(cost, None, threshold - 1, problem.value_bits)
        condition = all_of([better] * (threshold <= ceiling) + [problem.feasible])
        return marking_oracle({"key": n}, compile_condition(condition, n, budget=0))

    def check(threshold: int, key: int) -> Check:
        if not holds(problem.feasible, key):
            return Check(False)
        rank = evaluate(cost, key)
        return Check(rank < threshold, rank, problem.value(key))

    width = n if backend is None else max(oracle(t).num_qubits for t in (floor + 1, ceiling))
    rounds = Rounds(n, width, name, seed, backend, options)
    with progress("Optimising") as bar:
        while True:
            threshold = ceiling + 1 if best is None else evaluate(cost, best)
            if threshold <= floor or (best is not None and goal and holds(goal, best)):
                rounds.stopped_by = "bound" if threshold <= floor else "target"
                break
            found = rounds.find(partial(oracle, threshold), partial(check, threshold))
            if found is None:
                break
            best = found
            bar.describe(f"best so far {brief(problem.value(best))}")
    return best, {"sense": "min" if problem.sign == 1 else "max", **rounds.report()}
