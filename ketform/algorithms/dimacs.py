"""Reading a formula in DIMACS CNF."""

import os
import re
from pathlib import Path
from typing import NamedTuple

import sympy as sp

from ketform.circuits.text import decode
from ketform.errors import KetformError, brief

MAX_BYTES = 1 << 24
MAX_VARIABLES = 100_000

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,12})\s+([0-9]{1,12})", re.IGNORECASE)
_LITERAL = re.compile(r"[-+]?[0-9]{1,12}")


class Cnf(NamedTuple):
    """A SymPy Boolean, and its variables x1, x2, … in qubit order: x1 is qubit 0."""

    formula: sp.Basic
    variables: tuple[sp.Symbol, ...]


def read_dimacs(source: str | bytes | os.PathLike[str]) -> Cnf:
    """A formula from DIMACS text, or from a file if `source` is a `Path`.

    Clauses may share or span lines, the last 0 and the header may be missing, and a line with %
    ends the formula. Counts that disagree with the header are refused: the file may be cut short.

    >>> formula, variables = read_dimacs("p cnf 3 2\\n1 -2 0\\n2 3 0")
    >>> formula, variables
    ((x2 | x3) & (x1 | ~x2), (x1, x2, x3))
    """
    header, clauses = _parse(_text(source))
    highest = max((abs(literal) for clause in clauses for literal in clause), default=0)
    count, promised = header or (highest, len(clauses))
    if highest > count or promised != len(clauses):
        raise _refusal(
            f"the header promises {count} variable(s) and {promised} clause(s), but there are "
            f"{len(clauses)} clause(s) with variables up to {highest}",
            "Correct the header, and check that the file is whole",
        )
    if not 0 < count <= MAX_VARIABLES:
        raise _refusal(f"there are {count} variables", f"Give 1 to {MAX_VARIABLES:,}")
    variables = tuple(sp.Symbol(f"x{i + 1}") for i in range(count))
    disjunctions = (
        sp.Or(*(variables[i - 1] if i > 0 else ~variables[-i - 1] for i in clause))
        for clause in clauses
    )
    return Cnf(sp.And(*disjunctions), variables)


def _refusal(cause: str, remedy: str) -> KetformError:
    return KetformError("read_dimacs", cause, remedy)


def _text(source: object) -> str:
    if isinstance(source, os.PathLike):
        try:
            with Path(source).open("rb") as file:
                source = file.read(MAX_BYTES + 1)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise _refusal(
                f"{brief(str(source))} cannot be read: {reason}", "Check the path"
            ) from None
    if not isinstance(source, str | bytes):
        raise _refusal(f"the source is a {type(source).__name__}", "Give text, bytes or a Path")
    if len(source) > MAX_BYTES:
        raise _refusal(f"the source is over {MAX_BYTES >> 20} MB", "Give a smaller formula")
    return decode(source, "read_dimacs") if isinstance(source, bytes) else source.lstrip("\ufeff")


def _parse(text: str) -> tuple[tuple[int, int] | None, list[list[int]]]:
    header = None
    clauses: list[list[int]] = [[]]
    for number, raw in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = raw.replace("\x1a", "").replace("\u2212", "-").strip()
        if line.startswith("%"):
            break
        if line.startswith(("c", "C")):
            continue
        if header is None and clauses == [[]] and (found := _HEADER.fullmatch(line)):
            header = int(found[1]), int(found[2])
            continue
        for word in line.split():
            if not _LITERAL.fullmatch(word):
                raise _refusal(
                    f"line {number} is {brief(line)}, which is no comment, first header or clause",
                    "Write 'p cnf VARIABLES CLAUSES', then integers with 0 after each clause; "
                    "give a file as a pathlib.Path",
                )
            if int(word):
                clauses[-1].append(int(word))
            else:
                clauses.append([])
    return header, clauses if clauses[-1] else clauses[:-1]
