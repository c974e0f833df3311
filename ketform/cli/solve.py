"""`ketform solve`: a knapsack or a QUBO, by Grover adaptive search."""

import re
from argparse import Namespace
from fractions import Fraction
from typing import Any

from ketform import algorithms as alg
from ketform.circuits.text import decode, normalize
from ketform.cli.documents import from_json
from ketform.cli.layouts import from_csv
from ketform.cli.numerals import Numerals
from ketform.cli.output import Exit, complain, print_json
from ketform.cli.pictures import check_plot, save_plot
from ketform.cli.problems import KINDS, Knapsack, Qubo
from ketform.cli.sources import forbid, read_bytes, title
from ketform.display import escape
from ketform.errors import KetformError

MAX_BYTES = 1 << 20
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def main(options: Namespace) -> int:
    check_plot(options.plot)
    problem = _read_problem(options)
    if isinstance(problem, Knapsack):
        result, fields = _knapsack(problem, options)
    else:
        result, fields = _qubo(problem, options)
    found = result.value is not None
    fields["oracle_calls"] = result.oracle_calls
    if options.json:
        print_json("solve", {"found": found, **fields})
    elif not found:
        print("No solution was found.")
    else:
        print("Best packing found" if fields.pop("kind") == "knapsack" else "Best assignment found")
        for label, value in fields.items():
            print(f"  {label.replace('_', ' '):<12}  {_text(value)}")
    save_plot(options.plot, result.plot)
    return Exit.OK if found else Exit.NO


def _read_problem(options: Namespace) -> Knapsack | Qubo:
    name, kind = options.file, options.kind
    data = read_bytes(name, "solve")
    if data.startswith(_WORKBOOKS):
        raise KetformError("solve", f"{title(name)} is a workbook", "Save its sheet as CSV")
    if len(data) > MAX_BYTES:
        cause = f"{title(name)} is larger than {MAX_BYTES >> 20} MB"
        raise KetformError("solve", cause, "Give a problem of a few dozen variables at most")
    text = _text_of(data, options.encoding)
    is_json = re.search(r'\A\s*[\[{]|\{\s*"\w+"\s*:', text) or str(name).lower().endswith(".json")
    if not is_json:
        implied = None if options.capacity is None else "knapsack"
        return from_csv(text, options.decimal, kind or implied, options.columns)
    forbid(options, "--columns", "to JSON")
    problem = from_json(text)
    if kind is not None and (kind == "qubo") != isinstance(problem, Qubo):
        raise KetformError("solve", f"{title(name)} holds no {KINDS[kind]}", "Leave the kind out")
    return problem


def _text_of(data: bytes, encoding: str | None) -> str:
    if encoding is not None:
        try:
            return normalize(data.decode(encoding))
        except (LookupError, UnicodeError) as error:
            raise KetformError("--encoding", str(error), "Name another, such as cp1251") from None
    text = decode(data, "solve")
    if b"\0" not in data and "\ufffd" in data.decode(errors="replace"):
        complain(
            "warning: the file is not UTF-8, so names are read as Windows-1252. See --encoding."
        )
    return text


def _knapsack(problem: Knapsack, options: Namespace) -> tuple[Any, dict[str, Any]]:
    forbid(options, "--maximize", "to a knapsack")
    capacity = problem.capacity
    if options.capacity is not None:
        capacity = Numerals([], ",", options.decimal).read(options.capacity, "--capacity")
    if capacity is None:
        raise KetformError("solve", "the knapsack has no capacity", "Add --capacity W")
    result = alg.knapsack(
        problem.values, problem.weights, capacity, seed=options.seed, backend=options.backend
    )
    fields: dict[str, Any] = {"kind": "knapsack", "items": result.items}
    if problem.names is not None and result.items is not None:
        fields["names"] = [problem.names[i] for i in result.items]
    totals = {"value": result.value, "weight": result.weight, "capacity": capacity}
    return result, fields | {label: _plain(number) for label, number in totals.items()}


def _qubo(problem: Qubo, options: Namespace) -> tuple[Any, dict[str, Any]]:
    forbid(options, "--capacity", "to a QUBO, which is what the file holds")
    names = problem.names
    if not names or len(set(names)) < len(names):
        cause = "two variables have one name" if names else "the QUBO has no variables"
        raise KetformError("solve", cause, "Give each variable a name of its own")
    maximize = options.maximize or problem.maximize
    optimize = alg.maximize if maximize else alg.minimize
    result = optimize(problem.terms, len(names), seed=options.seed, backend=options.backend)
    bits = result.assignment and {name: result.assignment[i] for i, name in enumerate(names)}
    sense = "max" if maximize else "min"
    return result, {
        "kind": "qubo",
        "sense": sense,
        "assignment": bits,
        "value": _plain(result.value),
    }


def _plain(number: Fraction | float | None) -> float | None:
    return None if number is None else int(number) if number == int(number) else float(number)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        value = [f"{name} = {bit}" for name, bit in value.items()]
    if isinstance(value, list | tuple):
        return ", ".join(map(escape.terminal, value)) or "none"
    return escape.terminal(value)
