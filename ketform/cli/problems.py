"""The problems that `solve` takes, and their form in JSON."""

import json
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ketform.cli.numerals import Numerals
from ketform.cli.output import FORMAT_VERSION
from ketform.errors import KetformError, brief

Term = tuple[Fraction, list[int]]


@dataclass(frozen=True)
class Knapsack:
    names: list[str] | None
    values: list[Fraction]
    weights: list[Fraction]
    capacity: Fraction | None


@dataclass(frozen=True)
class Qubo:
    """A polynomial in bits. Each term is a coefficient and the places of its variables."""

    names: list[str]
    terms: list[Term]
    maximize: bool = False


def matrix_qubo(matrix: list[list[Fraction]], names: list[str] | None) -> Qubo:
    """Σ Q[i][j]·x_i·x_j over the whole matrix."""
    widths = sorted({len(row) for row in matrix})
    if widths != [len(matrix)] or len(names or matrix) != len(matrix):
        named = f" and {len(names)} name(s)" if names else ""
        raise KetformError(
            "solve",
            f"the matrix has {len(matrix)} row(s) of {' or '.join(map(str, widths))}{named}",
            "Make a QUBO square, or head a knapsack's columns with value and weight",
        )
    terms = [(c, sorted({i, j})) for i, row in enumerate(matrix) for j, c in enumerate(row) if c]
    return Qubo(names or [f"x{i}" for i in range(len(matrix))], terms)


def listed_qubo(terms: list[tuple[Fraction, list[str]]], names: list[str] | None) -> Qubo:
    """A QUBO from terms that name their variables. A bare number n names the variable xn."""
    used = list(dict.fromkeys(name for _, variables in terms for name in variables))
    if all(name.isascii() and name.isdigit() and len(name) < 10 for name in used):
        numbers = range(len(names)) if names else sorted(set(map(int, used)))
        places = {name: numbers.index(int(name)) for name in used if int(name) in numbers}
        names = names or [f"x{number}" for number in numbers]
    else:
        names = names or used
        places = {name: i for i, name in enumerate(names)}
    for name in used:
        if name not in places:
            raise KetformError("solve", f"the variable {brief(name)} is unknown", "Add it to names")
    return Qubo(names, [(c, sorted({places[name] for name in some})) for c, some in terms])


_SHAPES = {
    "items": {"items", "capacity"},
    "values": {"values", "weights", "capacity", "names"},
    "qubo": {"qubo", "names", "offset", "sense"},
    "terms": {"terms", "names", "offset", "sense"},
}
_REMARKS = {"format", "version", "title", "name", "description", "comment", "$schema"}


def from_json(text: str) -> Knapsack | Qubo:
    """The problem in a JSON document. Numbers are read exactly.

    >>> from_json('{"version": 1, "terms": [[0.1, ["a", "b"]]]}').terms
    [(Fraction(1, 10), [0, 1])]
    """
    try:
        data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=_object)
    except (ValueError, RecursionError) as error:
        raise KetformError("solve", f"the JSON is faulty ({error})", "Mend it there") from None
    if isinstance(data, list):
        data = {"items" if data and isinstance(data[0], dict) else "qubo": data}
    if _number(data.get("version", str(FORMAT_VERSION)), "version") != FORMAT_VERSION:
        cause = f"the file has the format version {data['version']}"
        raise KetformError("solve", cause, f"Use version {FORMAT_VERSION}, or a newer ketform")
    shape = next((key for key in _SHAPES if key in data), None)
    if shape is None:
        raise KetformError("solve", "the JSON holds no problem", f"Give one of {list(_SHAPES)}")
    for key in data.keys() - _SHAPES[shape] - _REMARKS:
        remedy = f"With {shape!r}, use only {sorted(_SHAPES[shape])}"
        raise KetformError("solve", f"the key {brief(key)} is unknown", remedy)
    names = [_name(name) for name in _list(data["names"], "names")] if "names" in data else None
    return (_knapsack if shape in ("items", "values") else _qubo)(data, names)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    keys = [key.strip().lower() for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise KetformError("solve", f"a key is given twice in {brief(keys)}", "Give each once")
    return {key: value for key, (_, value) in zip(keys, pairs, strict=True) if value is not None}


def _knapsack(data: dict[str, Any], names: list[str] | None) -> Knapsack:
    if "items" in data:
        items = _list(data["items"], "items")
        if not all(isinstance(item, dict) for item in items):
            raise KetformError("solve", "an item is not an object", "Give it a value and a weight")
        data = {**data, **{f"{k}s": [item.get(k) for item in items] for k in ("value", "weight")}}
        if any("name" in item for item in items):
            names = [_name(item.get("name", str(i))) for i, item in enumerate(items)]
    values, weights = (_numbers(data.get(key), key) for key in ("values", "weights"))
    if len({len(values), len(weights), len(names or values)}) > 1:
        raise KetformError("solve", "the lists differ in length", "Give one entry for each item")
    capacity = _number(data["capacity"], "capacity") if "capacity" in data else None
    return Knapsack(names, values, weights, capacity)


def _qubo(data: dict[str, Any], names: list[str] | None) -> Qubo:
    if "qubo" in data:
        rows = enumerate(_list(data["qubo"], "qubo"))
        problem = matrix_qubo([_numbers(row, f"qubo[{i}]") for i, row in rows], names)
    else:
        terms = []
        for i, term in enumerate(_list(data["terms"], "terms")):
            if not isinstance(term, list) or len(term) != 2 or not isinstance(term[1], list):
                cause = f"terms[{i}] is {brief(term)}"
                raise KetformError("solve", cause, "Write a term as [coefficient, [variables]]")
            terms.append((_number(term[0], f"terms[{i}]"), [_name(name) for name in term[1]]))
        problem = listed_qubo(terms, names)
    sense = data.get("sense", "min")
    if sense not in ("min", "minimize", "minimise", "max", "maximize", "maximise"):
        raise KetformError("solve", f"the sense is {brief(sense)}", "Give 'min' or 'max'")
    offset = _number(data.get("offset", "0"), "offset")
    constant: list[Term] = [(offset, [])] if offset else []
    return Qubo(problem.names, problem.terms + constant, sense.startswith("max"))


def _list(value: Any, where: str) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise KetformError("solve", f"{where} is {brief(value)}", "Give a list that is not empty")
    return value


def _numbers(value: Any, where: str) -> list[Fraction]:
    return [_number(entry, f"{where}[{i}]") for i, entry in enumerate(_list(value, where))]


def _number(value: Any, where: str) -> Fraction:
    cell = value if isinstance(value, str) else "" if value is None else brief(value)
    return Numerals([], ",").read(cell, where)


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise KetformError("solve", f"{brief(value)} is not a name", "Give text or a number")
    return value
