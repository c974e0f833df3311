"""Conditions on the keys: Boolean formulas whose leaves are bits and bounds on polynomials.

A condition can be tested on one key, or compiled. Compiling writes intermediate results to
ancillas, and leaves the truth value as an exclusive or of patterns on keys and ancillas.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from sympy.core.relational import Relational
from sympy.logic import boolalg

from ketform.circuits.polynomials import (
    Polynomial,
    affine,
    collect,
    evaluate,
    integral,
    rational,
    read_polynomial,
)
from ketform.circuits.variables import Layout, is_variable
from ketform.errors import KetformError, brief


@dataclass(frozen=True, eq=False)
class Interval:
    """low ≤ f(x) ≤ high, where f has integer coefficients and no constant. None is no bound.

    With `bits`, f is written to a register of that size, and only tested modulo 2^bits.
    """

    polynomial: dict[int, int]
    low: int | None
    high: int | None
    bits: int | None = None


@dataclass(frozen=True, eq=False)
class Logic:
    """The conjunction, the exclusive or, or the negation of its parts."""

    kind: Literal["and", "xor", "not"]
    parts: tuple["Condition", ...]


Condition: TypeAlias = int | Interval | Logic
"""An int is the qubit of that number being 1."""


def all_of(parts: Iterable[Condition]) -> Condition:
    return Logic("and", tuple(parts))


def negation(part: Condition) -> Condition:
    return Logic("not", (part,))


def any_of(parts: Iterable[Condition]) -> Condition:
    return negation(all_of(map(negation, parts)))


def holds(condition: Condition, key: int) -> bool:
    """Whether one key meets a condition."""
    known: dict[Condition, bool] = {}

    def test(part: Condition) -> bool:
        if isinstance(part, int):
            return bool(key >> part & 1)
        if isinstance(part, Interval):
            value = evaluate(part.polynomial, key)
            return (part.low is None or part.low <= value) and (
                part.high is None or value <= part.high
            )
        if part not in known:
            results = map(test, part.parts)
            if part.kind == "xor":
                known[part] = sum(results) % 2 == 1
            else:
                known[part] = all(results) == (part.kind == "and")
        return known[part]

    return test(condition)


def between(
    f: Polynomial, low: Fraction | int | None, high: Fraction | int | None, operation: str
) -> Interval:
    """low ≤ f ≤ high, scaled to integers."""
    scaled, unit = integral(f, operation)
    constant = rational(f, operation).get(0, 0)
    return Interval(
        scaled,
        None if low is None else math.ceil((low - constant) / unit),
        None if high is None else math.floor((high - constant) / unit),
    )


def is_formula(value: Any) -> bool:
    return isinstance(value, boolalg.Boolean)


def read_conditions(sources: Sequence[Any], layout: Layout, operation: str) -> Condition:
    """The conjunction of SymPy Booleans and relations. A shared subformula is read once."""
    known: dict[Any, Condition] = {}

    def read(formula: Any) -> Condition:
        if not is_formula(formula) and not is_variable(formula):
            remedy = "Give a SymPy Boolean or a relation such as x + y <= 1"
            if isinstance(formula, bool):
                remedy = (
                    "Python settles == and != at once, so write sympy.Eq(a, b) or sympy.Ne(a, b)"
                )
            raise KetformError(operation, f"{brief(formula)} is not a condition", remedy)
        if formula not in known:
            if isinstance(formula, Relational):
                known[formula] = _relation(formula, layout, operation)
            elif is_variable(formula):
                known[formula] = _bit(formula, layout, operation)
            else:
                known[formula] = _connective(formula, list(map(read, formula.args)), operation)
        return known[formula]

    return all_of(map(read, sources))


def _bit(symbol: Any, layout: Layout, operation: str) -> int:
    if len(layout.places.get(symbol, ())) != 1:
        raise KetformError(
            operation,
            f"{symbol} is not among the one-bit variables",
            "List every symbol of the formula as a variable, in qubit order",
        )
    return layout.places[symbol].start


def _relation(relation: Any, layout: Layout, operation: str) -> Condition:
    left, right = (read_polynomial(side, layout, operation) for side in relation.args)
    f = collect([*left.items(), *affine(right, -1).items()])
    low, high, negated = {
        "==": (0, 0, False),
        "!=": (0, 0, True),
        "<=": (None, 0, False),
        ">": (None, 0, True),
        ">=": (0, None, False),
        "<": (0, None, True),
    }[relation.rel_op]
    interval = between(f, low, high, operation)
    return negation(interval) if negated else interval


def _connective(formula: Any, parts: list[Condition], operation: str) -> Condition:
    match type(formula).__name__:
        case "And" | "BooleanTrue":
            return all_of(parts)
        case "Or" | "BooleanFalse":
            return any_of(parts)
        case "Not" | "Nand":
            return negation(all_of(parts))
        case "Nor":
            return negation(any_of(parts))
        case "Xor":
            return Logic("xor", tuple(parts))
        case "Xnor":
            return negation(Logic("xor", tuple(parts)))
        case "Implies":
            return any_of([negation(parts[0]), parts[1]])
        case "Equivalent" if len(parts) == 2:
            return negation(Logic("xor", tuple(parts)))
        case "Equivalent":
            return Logic("xor", (all_of(parts), all_of(map(negation, parts))))
        case "ITE":
            return Logic("xor", (all_of(parts[:2]), all_of([negation(parts[0]), parts[2]])))
    raise KetformError(
        operation,
        f"{brief(formula)} cannot be compiled",
        "Use And, Or, Not, Xor, Implies, Equivalent, ITE and polynomial relations",
    )
