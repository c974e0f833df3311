"""Named problems, each a few lines on top of search or optimisation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from ketform.algorithms.conditions import all_of, any_of, between
from ketform.algorithms.optimisation import Optimised, Problem, descend
from ketform.algorithms.rounds import Searched
from ketform.algorithms.schedules import Options
from ketform.algorithms.searching import SearchResult, answer, ask
from ketform.circuits.arguments import as_list, as_whole, as_width
from ketform.circuits.masks import members
from ketform.circuits.polynomials import (
    Number,
    Polynomial,
    as_fraction,
    as_number,
    collect,
    evaluate,
    has_floats,
    read_polynomial,
)
from ketform.circuits.variables import Layout, read_layout
from ketform.errors import KetformError


@dataclass(frozen=True, repr=False)
class Packing(Optimised):
    """The indices of the chosen `items`, with their total `value` and `weight`.

    All three are None if nothing fits, not even the empty choice.
    """

    items: tuple[int, ...] | None
    value: Number | None
    weight: Number | None

    def _answer(self) -> Mapping[str, Any]:
        return {"items": self.items, "value": self.value, "weight": self.weight}


@dataclass(frozen=True, repr=False)
class Subset(Searched):
    """The indices of the chosen `items`, or None."""

    items: tuple[int, ...] | None

    def _answer(self) -> Mapping[str, Any]:
        return {"items": self.items}


def knapsack(
    values: Iterable[Any],
    weights: Iterable[Any],
    capacity: Any,
    *,
    start: Iterable[int] | None = None,
    target: Any = None,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> Packing:
    """The items of greatest total value that weigh at most `capacity`.

    `start` lists items to improve on. The other arguments are those of `maximize`.

    >>> knapsack([2, 3, 1], [3, 2, 1], 4, seed=1)
    <Packing: items=(1, 2), value=4, weight=3>
    """
    name = "knapsack"
    prices, loads = as_list(values, name, "values"), as_list(weights, name, "weights")
    if len(prices) != len(loads) or not prices:
        raise KetformError(
            name,
            f"there are {len(prices)} value(s) and {len(loads)} weight(s)",
            "Give one of each for every item, and at least one item",
        )
    n, weight = len(prices), _linear(loads, name, "weight")
    fits = between(weight, None, as_fraction(capacity, name, "capacity"), name)
    worth = _linear(prices, name, "value")
    problem = Problem(name, Layout(n, {}), worth, -1, fits, has_floats(prices))
    first = None
    if start is not None:
        items = start if isinstance(start, set) else as_list(start, name, "start")
        first = sum({1 << as_whole(item, name, "starting item", 0, n - 1) for item in items})
    key, report = descend(problem, first, target, seed, backend, options)
    if key is None:
        return Packing(None, None, None, **report)
    total = as_number(evaluate(weight, key), has_floats(loads))
    return Packing(tuple(members(key)), problem.value(key), total, **report)


def subset_sum(
    numbers: Iterable[Any],
    total: Any = 0,
    *,
    allow_empty: bool = False,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> Subset:
    """Some of the numbers that add up to `total`. The options are those of `search`.

    >>> subset_sum([2, 1, -5, 2], 0, seed=1)
    <Subset: items=(0, 1, 2, 3)>
    """
    name = "subset_sum"
    listed = as_list(numbers, name, "numbers")
    n = as_width(len(listed), name, "length of the list")
    goal = as_fraction(total, name, "total")
    condition = all_of([between(_linear(listed, name, "number"), goal, goal, name)])
    if goal == 0 and not allow_empty:
        condition = all_of([condition, any_of(range(n))])
    question = ask(n, condition, name, seed, backend, options)
    key = question.find()
    return Subset(None if key is None else tuple(members(key)), **question.rounds.report())


def find_zero(
    polynomial: Any,
    variables: Any,
    *,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> SearchResult:
    """Where a polynomial is 0. It is read as by `minimize`, and the options are `search`'s.

    >>> import sympy as sp
    >>> find_zero(sp.Symbol("k") ** 2 - 4, 2, seed=1)
    <SearchResult: outcome=2, assignment={k: 2}>
    """
    name = "find_zero"
    layout = read_layout(variables, [polynomial], name)
    n = as_width(layout.size, name, "number of key qubits")
    is_zero = between(read_polynomial(polynomial, layout, name), 0, 0, name)
    question = ask(n, is_zero, name, seed, backend, options)
    return answer(question.find(), layout, question.rounds)


def _linear(numbers: list[Any], operation: str, what: str) -> Polynomial:
    return collect((1 << i, as_fraction(x, operation, what)) for i, x in enumerate(numbers))
