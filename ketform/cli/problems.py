"""The problems that `solve` takes."""

import re
from dataclasses import dataclass
from fractions import Fraction

from ketform.cli.numerals import is_number
from ketform.errors import KetformError, brief

Term = tuple[Fraction, list[int]]
KINDS = {"knapsack": "knapsack", "qubo": "QUBO"}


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
            "Make a QUBO square, or head the columns value,weight or i,j,coefficient "
            "(in the file, or with --columns)",
        )
    terms = [(c, sorted({i, j})) for i, row in enumerate(matrix) for j, c in enumerate(row) if c]
    return Qubo(names or [f"x{i}" for i in range(len(matrix))], terms)


def listed_qubo(terms: list[tuple[Fraction, list[str]]], names: list[str] | None) -> Qubo:
    """A QUBO from terms that name their variables. A bare number n names the variable xn."""
    used = list(dict.fromkeys(name for _, variables in terms for name in variables))
    for name in used:
        if is_number(name) and not name.isdigit() and name not in (names or ()):
            cause = f"{brief(name)} stands where a variable should"
            raise KetformError("solve", cause, "Give a term's variables, and then its coefficient")
    numbers = {name: int(name) for name in used if re.fullmatch("[0-9]{1,9}", name)}
    if names:
        places = {name: i for name, i in numbers.items() if i < len(names)}
        places |= {name: i for i, name in enumerate(names)}
    elif not numbers:
        names, places = used, {name: i for i, name in enumerate(used)}
    elif len(numbers) == len(used):
        order = {number: i for i, number in enumerate(sorted({*numbers.values()}))}
        names, places = [f"x{n}" for n in order], {name: order[n] for name, n in numbers.items()}
    else:
        cause = f"the variables {brief(used)} mix names and numbers"
        raise KetformError("solve", cause, "Name all of them, or number all of them")
    for name in used:
        if name not in places:
            remedy = f"Use one of {brief(names)}, or its place from 0"
            raise KetformError("solve", f"the variable {brief(name)} is unknown", remedy)
    return Qubo(names, [(c, sorted({places[name] for name in some})) for c, some in terms])
