"""Tables, QUBOs and Ising models as polynomials: lists of (coefficient, [key qubits])."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp

from ketform.circuits.arguments import as_list, as_whole
from ketform.circuits.circuit import MAX_QUBITS
from ketform.circuits.polynomials import (
    Coefficient,
    Polynomial,
    Terms,
    as_coefficient,
    as_terms,
    collect,
    has_floats,
)
from ketform.errors import KetformError, brief


def table_terms(values: Any) -> Terms:
    """The polynomial with f(x) = values[x]. Up to the next power of two, the rest is 0.

    >>> table_terms([2, 3, 6, 11])
    [(2, []), (1, [0]), (4, [1]), (4, [0, 1])]
    """
    entries = as_list(values, "table_terms", "values")
    if not entries:
        raise KetformError("table_terms", "the table is empty", "Give at least one value")
    return as_terms(
        interpolate([as_coefficient(x, "table_terms", "value") for x in entries], 0),
        has_floats(entries),
    )


def interpolate(values: Sequence[Coefficient], padding: Coefficient) -> Polynomial:
    """Möbius inversion: each coefficient is an alternating sum of the values at its subsets."""
    n = (len(values) - 1).bit_length()
    table = list(values) + [padding] * ((1 << n) - len(values))
    for bit in (1 << q for q in range(n)):
        table = [c - table[x ^ bit] if x & bit else c for x, c in enumerate(table)]
    return collect(enumerate(table))


def qubo_terms(matrix: Any, offset: Any = 0) -> Terms:
    """offset + Σ Q[i][j]·xᵢ·xⱼ over all i and j. Q is a square matrix, or a dict by (i, j).

    >>> qubo_terms([[1, -2], [-1, 4]])
    [(1, [0]), (4, [1]), (-3, [0, 1])]
    """
    name = "qubo_terms"
    entries = list(_entries(matrix, name))
    terms = [(1 << i | 1 << j, as_coefficient(value, name)) for i, j, value in entries]
    terms.append((0, as_coefficient(offset, name, "offset")))
    return as_terms(collect(terms), has_floats([entries, offset]))


def ising_terms(fields: Any, couplings: Any, offset: Any = 0) -> Terms:
    """offset + Σ h[i]·sᵢ + Σ J[i][j]·sᵢ·sⱼ, where sᵢ = 1 − 2xᵢ is the eigenvalue of Z.

    The `fields` h are a list, or a dict by index. The `couplings` J are as Q in `qubo_terms`.

    >>> ising_terms([1, 0], {(0, 1): -1})
    [(2, [1]), (-4, [0, 1])]
    """
    name = "ising_terms"
    terms = [(0, as_coefficient(offset, name, "offset"))]
    by_index = (
        fields if isinstance(fields, Mapping) else dict(enumerate(as_list(fields, name, "fields")))
    )
    for i, value in by_index.items():
        h = as_coefficient(value, name, "field")
        terms += [(0, h), (1 << _index(i, name), -2 * h)]
    entries = list(_entries(couplings, name))
    for i, j, value in entries:
        c = as_coefficient(value, name, "coupling")
        terms += [(0, c), (1 << i, -2 * c), (1 << j, -2 * c), (1 << i | 1 << j, 4 * c)]
    return as_terms(collect(terms), has_floats([*by_index.values(), entries, offset]))


def _index(value: Any, operation: str) -> int:
    return as_whole(value, operation, "index", 0, MAX_QUBITS - 1)


def _entries(matrix: Any, operation: str) -> Iterator[tuple[int, int, Any]]:
    if isinstance(matrix, Mapping):
        for pair, value in matrix.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise KetformError(operation, f"the key {brief(pair)} is no pair", "Use (i, j)")
            i, j = (_index(index, operation) for index in pair)
            yield i, j, value
        return
    if isinstance(matrix, sp.MatrixBase):
        matrix = matrix.tolist()
    elif hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    rows = [as_list(row, operation, "row") for row in as_list(matrix, operation, "matrix")]
    if any(len(row) != len(rows) for row in rows):
        raise KetformError(
            operation, "the matrix is not square", f"Give {len(rows)} entries in each row"
        )
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            yield i, j, value
