"""Finding the problem in a JSON document. A key that would be ignored is refused."""

import json
import re
from fractions import Fraction
from typing import Any

from ketform.cli.headings import HEADINGS, ITEM, TERM, find_parts, word
from ketform.cli.numerals import Numerals, is_number
from ketform.cli.output import FORMAT_VERSION
from ketform.cli.problems import KINDS, Knapsack, Qubo, listed_qubo, matrix_qubo
from ketform.errors import KetformError, brief

_Fields = dict[str, Any]
_Terms = list[tuple[Fraction, list[str]]]

_SYNONYMS = {
    "items": ("item",),
    "values": HEADINGS["value"],
    "weights": HEADINGS["weight"],
    "capacity": HEADINGS["capacity"],
    "names": ("name", "label", "variable"),
    "qubo": ("qubo", "q", "matrix", "qubo matrix", "q matrix"),
    "terms": ("term", "entrie", "coefficient"),
    "linear": ("linear",),
    "quadratic": ("quadratic",),
    "offset": ("offset", "constant"),
    "sense": ("sense", "objective", "direction", "goal"),
    "maximize": ("maximize", "maximise"),
    "kind": ("kind", "type", "problem", "problem type", "knapsack"),
    "version": ("version",),
}
_KEYS = {word(synonym): key for key, synonyms in _SYNONYMS.items() for synonym in synonyms}
_ALLOWED = {
    "knapsack": ("items", "values", "weights", "capacity", "names"),
    "qubo": ("qubo", "terms", "linear", "quadratic", "names", "offset", "sense", "maximize"),
}
_REMARKS = {"format", "schema", "id", "title", "name", "description", "comment", "note", "remark"}
_COUNTS = {"n", "size", "num item", "num variable", "num var"}
_PAIR = re.compile(r"""[(\[]? *['"]?([^,'"]+?)['"]? *, *['"]?([^,'"]+?)['"]? *[)\]]?""")


def from_json(text: str) -> Knapsack | Qubo:
    """The problem in a JSON document. Numbers are read exactly.

    >>> from_json('{"version": 1, "terms": [[0.1, ["a", "b"]]]}').terms
    [(Fraction(1, 10), [0, 1])]
    """
    try:
        data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=_object)
    except (ValueError, RecursionError) as error:
        raise KetformError("solve", f"the JSON is faulty ({error})", "Mend it there") from None
    fields = _fields(data)
    version = fields.pop("version", str(FORMAT_VERSION))
    if _number(version, "version") != FORMAT_VERSION:
        cause = f"the file has the format version {version}"
        raise KetformError("solve", cause, f"Use version {FORMAT_VERSION}, or a newer ketform")
    kind = _kind(fields)
    for key in sorted(fields.keys() - _ALLOWED[kind]):
        remedy = f"For a {KINDS[kind]}, use only {', '.join(_ALLOWED[kind])}"
        raise KetformError("solve", f"the key {brief(key)} is unknown", remedy)
    names = [_name(name) for name in _list(fields["names"], "names")] if "names" in fields else None
    return (_knapsack if kind == "knapsack" else _qubo)(fields, names)


def _object(pairs: list[tuple[str, Any]]) -> _Fields:
    keys = [key for key, _ in pairs]
    if len(set(keys)) < len(keys):
        raise KetformError("solve", f"a key is given twice in {brief(keys)}", "Give each once")
    return dict(pairs)


def _fields(data: Any) -> _Fields:
    """The parts of a document, by their usual names. One wrapped in its kind is unwrapped."""
    if not isinstance(data, dict):
        first = _list(data, "the JSON")[0]
        if not isinstance(first, dict):
            return {"qubo": data}
        return {"terms" if find_parts(list(first), "the JSON").keys() >= {*TERM} else "items": data}
    if data and all(map(_PAIR.fullmatch, data)):
        return {"qubo": data}
    pairs: list[tuple[str, Any]] = []
    for key, value in data.items():
        plain, many = word(key), isinstance(value, list)
        if value is None or (plain in _REMARKS | _COUNTS and not (many and plain in _KEYS)):
            continue
        usual = "capacity" if plain == "w" and not many else _KEYS.get(plain, str(key))
        wrapped = isinstance(value, dict) and (
            usual == "kind" or (plain == "qubo" and not _is_table(value))
        )
        pairs += _fields(value).items() if wrapped else [(usual, value)]
    return _object(pairs)


def _is_table(value: _Fields) -> bool:
    """Whether an object gives coefficients by pair, or by row and then by column."""
    rows = (isinstance(row, dict) and word(key) not in _KEYS for key, row in value.items())
    return all(map(_PAIR.fullmatch, value)) or all(rows)


def _kind(fields: _Fields) -> str:
    """What the keys show. Takes the stated kind out of the fields, and checks it."""
    if fields.keys() & {"items", "values", "weights"}:
        kind = "knapsack"
    elif fields.keys() & {"qubo", "terms", "linear", "quadratic"}:
        kind = "qubo"
    else:
        remedy = "Give values and weights, or items, for a knapsack; qubo or terms for a QUBO"
        raise KetformError("solve", "the JSON holds no problem", remedy)
    stated = fields.pop("kind", kind)
    if not re.fullmatch(f"(0 ?1 )?{kind}( problem)?|", word(str(stated))):
        cause = f"the problem is called {brief(stated)}, but its keys are those of a {KINDS[kind]}"
        raise KetformError("solve", cause, "Give a 0/1 knapsack or a QUBO")
    return kind


def _knapsack(fields: _Fields, names: list[str] | None) -> Knapsack:
    if "items" in fields and fields.keys() & {"values", "weights"}:
        names = [_name(name) for name in _list(fields["items"], "items")]
    elif "items" in fields:
        items = fields["items"]
        if isinstance(items, dict):
            names, items = list(items), list(items.values())
        items = [_record(item, f"items[{i}]", ITEM) for i, item in enumerate(_list(items, "items"))]
        if any(_number(item.get("quantity", "1"), "a quantity") != 1 for item in items):
            cause = "an item has a quantity other than 1"
            raise KetformError("solve", cause, "Give each copy of an item an entry of its own")
        fields = fields | {f"{part}s": [item[part] for item in items] for part in ITEM}
        if names is None and any("name" in item for item in items):
            names = [_name(item.get("name", str(i))) for i, item in enumerate(items)]
    values, weights = (_numbers(fields.get(key), key) for key in ("values", "weights"))
    if len({len(values), len(weights), len(names or values)}) > 1:
        raise KetformError("solve", "the lists differ in length", "Give one entry for each item")
    capacity = _number(fields["capacity"], "capacity") if "capacity" in fields else None
    return Knapsack(names, values, weights, capacity)


def _record(entry: Any, where: str, needed: tuple[str, ...]) -> _Fields:
    """An item or a term, by the usual names of its parts."""
    given = {k: v for k, v in entry.items() if v is not None} if isinstance(entry, dict) else {}
    places = find_parts(list(given), where)
    if not places.keys() >= set(needed):
        remedy = f"Give an object with the keys {', '.join(needed)}"
        raise KetformError("solve", f"{where} is {brief(entry)}", remedy)
    return {part: list(given.values())[place] for part, place in places.items()}


def _qubo(fields: _Fields, names: list[str] | None) -> Qubo:
    if names is None and isinstance(fields.get("linear"), list):
        names = [f"x{i}" for i in range(len(fields["linear"]))]
    terms: _Terms = []
    for key in ("linear", "qubo", "quadratic", "terms"):
        if fields.get(key, []) != []:
            terms += (_linear if key == "linear" else _quadratic)(fields[key], key, names)
    if offset := _number(fields.get("offset", "0"), "offset"):
        terms.append((offset, []))
    problem = listed_qubo(terms, names)
    return Qubo(problem.names, problem.terms, _maximizes(fields))


def _linear(value: Any, where: str, names: list[str] | None) -> _Terms:
    if isinstance(value, dict):
        return [(_number(c, f"{where}[{brief(name)}]"), [name]) for name, c in value.items()]
    return [(c, [_variable(i, names)]) for i, c in enumerate(_numbers(value, where))]


def _quadratic(value: Any, where: str, names: list[str] | None) -> _Terms:
    if isinstance(value, dict):
        return [term for key, entry in value.items() for term in _keyed(key, entry, where)]
    rows = _list(value, where)
    if where == "terms" or (where == "quadratic" and not _is_matrix(rows)):
        return [_term(row, f"{where}[{i}]") for i, row in enumerate(rows)]
    square = matrix_qubo([_numbers(row, f"{where}[{i}]") for i, row in enumerate(rows)], names)
    every = [(Fraction(0), [i]) for i in range(len(rows))]
    return [(c, [_variable(i, names) for i in some]) for c, some in every + square.terms]


def _variable(place: int, names: list[str] | None) -> str:
    return names[place] if names and place < len(names) else str(place)


def _is_matrix(rows: list[Any]) -> bool:
    """Whether rows are a square of numbers. Three that could also be [i, j, c] are refused."""
    square = all(isinstance(row, list) and len(row) == len(rows) for row in rows)
    if not square or not all(isinstance(x, str) and is_number(x) for row in rows for x in row):
        return False
    if len(rows) == 3 and all(x.isdigit() for row in rows for x in row[:2]):
        cause = "quadratic may be a 3×3 matrix or three terms [i, j, coefficient]"
        raise KetformError("solve", cause, "Call it qubo if it is a matrix, and else terms")
    return True


def _keyed(key: str, entry: Any, where: str) -> _Terms:
    """The terms of `"a,b": 2` or of `"a": {"b": 2}`."""
    where = f"{where}[{brief(key)}]"
    if isinstance(entry, dict):
        return [(_number(c, where), [key, other]) for other, c in entry.items()]
    if pair := _PAIR.fullmatch(key):
        return [(_number(entry, where), [*pair.groups()])]
    raise KetformError("solve", f"{where} names no pair", 'Write a key such as "a,b"')


def _term(term: Any, where: str) -> tuple[Fraction, list[str]]:
    match term:
        case dict():
            record = _record(term, where, TERM)
            return _term([record[part] for part in TERM], where)
        case [coefficient, [*variables]] | [[*variables], coefficient]:
            return _number(coefficient, where), [_name(name) for name in variables]
        case [i, j, coefficient]:
            return _number(coefficient, where), [_name(i), _name(j)]
    remedy = "Write a term as [coefficient, [variables]] or [i, j, coefficient]"
    raise KetformError("solve", f"{where} is {brief(term)}", remedy)


def _maximizes(fields: _Fields) -> bool:
    flag = fields.get("maximize")
    sense = fields.get("sense", "max" if flag else "min")
    found = re.fullmatch("(min|max)(imi[sz]e|imum)?", str(sense).lower())
    if not found or flag not in (None, found[1] == "max"):
        beside = "" if flag is None else f", and maximize is {brief(flag)}"
        cause = f"the sense is {brief(sense)}{beside}"
        raise KetformError("solve", cause, "Give the sense 'min' or 'max'")
    return found[1] == "max"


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
