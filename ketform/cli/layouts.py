"""Finding the problem in a sheet: a knapsack's columns, a list of terms, or a matrix."""

import re
from fractions import Fraction

from ketform.cli.headings import HEADINGS, ITEM, TERM, find_parts, word
from ketform.cli.numerals import Numerals, is_number
from ketform.cli.problems import Knapsack, Qubo, listed_qubo, matrix_qubo
from ketform.cli.spreadsheets import Line, read_sheet, transposed
from ketform.errors import KetformError, brief

_TOTALS = ("total", "sum", "grand total", "subtotal")


def from_csv(
    text: str, decimal: str | None, kind: str | None = None, headings: str | None = None
) -> Knapsack | Qubo:
    """The problem in CSV text. Rows above the headings are titles.

    `kind` rules out the other kind's layouts, and `headings` heads a sheet that has none.

    >>> from_csv("My bag\\nItem;Value (€);Weight\\ntent;7,5;4\\nCapacity;;9", None).capacity
    Fraction(9, 1)
    """
    lines, delimiter = read_sheet(text)
    if headings is not None:
        lines = [_given_headings(headings, len(lines[0].cells)), *lines]
    layouts = [] if kind == "knapsack" else [(lines, TERM)]
    if kind != "qubo":
        layouts += [(lines, ITEM), (transposed(lines), ITEM)]
    for sheet, needed in layouts:
        for place, line in enumerate(sheet):
            columns = find_parts(line.cells, line.place)
            if columns.keys() >= set(needed):
                rows = [row for row in sheet[place + 1 :] if not _is_remark(row, line)]
                _check_widths(rows, line)
                cells = [row.cells[columns[key]] for row in rows for key in needed]
                numerals = Numerals(cells, delimiter, decimal)
                if needed == TERM:
                    return _terms(rows, columns, numerals)
                return _knapsack(sheet[:place], rows, columns, numerals)
    if kind == "knapsack" or headings is not None:
        wanted = ",".join(TERM if kind == "qubo" else ITEM)
        remedy = f"Add a row of headings, or name them in order, as in --columns {wanted}"
        raise KetformError("solve", f"no columns are headed {wanted}", remedy)
    rows = [line for line in lines if not _is_remark(line, None)]
    if kind is None and any(word(row.cells[0]) in HEADINGS["capacity"] for row in rows):
        cause = "the file has a capacity, but nothing is headed value and weight"
        raise KetformError("solve", cause, "Add those headings, or name them with --columns")
    return _matrix(rows, Numerals((c for row in rows for c in row.cells), delimiter, decimal))


def _given_headings(headings: str, width: int) -> Line:
    cells = [cell.strip() for cell in headings.split(",")]
    if len(cells) != width:
        cause = f"{len(cells)} column(s) are named, and the file has {width}"
        raise KetformError("--columns", cause, "Name each in order, as in item,value,weight")
    return Line(0, cells)


def _is_remark(line: Line, heading: Line | None) -> bool:
    """Whether a row is a comment or the headings again."""
    lone = len(line.filled) == 1 or not any(map(is_number, line.cells))
    return (line.cells[0].startswith("#") and lone) or line.cells == (heading and heading.cells)


def _check_widths(rows: list[Line], heading: Line) -> None:
    """Refuse numbers that spill past the headings, as unquoted decimal commas do."""
    if not rows:
        cause = f"nothing follows the headings in {heading.place}"
        raise KetformError("solve", cause, "Add a row for each item")
    end = max(i for i, cell in enumerate(heading.cells) if cell) + 1
    for row in rows:
        if any(map(is_number, row.cells[end : end + 1])):
            raise KetformError(
                "solve",
                f"{row.place} has more cells than there are headings",
                "Head every column, and put quotation marks round cells that hold commas",
            )


def _cell(row: Line, columns: dict[str, int], key: str, numerals: Numerals) -> Fraction:
    return numerals.read(row.cells[columns[key]], f"the {key} of {row.place}")


def _terms(rows: list[Line], columns: dict[str, int], numerals: Numerals) -> Qubo:
    terms = []
    for row in rows:
        if word(row.filled[0]) in _TOTALS:
            continue
        cells = (row.cells[columns[key]] for key in "ij")
        variables = [re.sub(r"^(\d+)[.,]0*$", r"\1", cell) for cell in cells if cell]
        terms.append((_cell(row, columns, "coefficient", numerals), variables))
    return listed_qubo(terms, None)


def _knapsack(
    above: list[Line], rows: list[Line], columns: dict[str, int], numerals: Numerals
) -> Knapsack:
    capacities = {c for line in above + rows if (c := _capacity(line, numerals)) is not None}
    rows = [row for row in rows if _capacity(row, numerals) is None]
    if "capacity" in columns:
        filled = [row for row in rows if row.cells[columns["capacity"]]]
        capacities |= {_cell(row, columns, "capacity", numerals) for row in filled}
    if len(capacities) > 1:
        raise KetformError("solve", "the file gives several capacities", "Keep one of them")
    while len(rows) > 1 and len(rows[-1].filled) == 1 and not is_number(rows[-1].filled[0]):
        if rows[-1].number == rows[-2].number + 1:
            break
        rows.pop()  # A footnote, set off by an empty row.
    label = columns.get("name", None if 0 in columns.values() else 0)
    names = []
    values: list[Fraction] = []
    weights: list[Fraction] = []
    for row in rows:
        if word(row.filled[0]) in _TOTALS:
            _check_total(row, columns, numerals, {"value": values, "weight": weights})
            continue
        if "quantity" in columns and _cell(row, columns, "quantity", numerals) != 1:
            cause = f"{row.place} has a quantity other than 1"
            raise KetformError("solve", cause, "Give each copy of an item a row of its own")
        names.append(row.cells[label or 0] or row.place)
        values.append(_cell(row, columns, "value", numerals))
        weights.append(_cell(row, columns, "weight", numerals))
    return Knapsack(
        None if label is None else names, values, weights, min(capacities, default=None)
    )


def _capacity(line: Line, numerals: Numerals) -> Fraction | None:
    """The number in a row such as "Capacity, 10" or "capacity: 10"."""
    cells = line.filled if len(line.filled) > 1 else re.split("[:=]", line.filled[0])
    if len(cells) != 2 or word(cells[0]) not in HEADINGS["capacity"]:
        return None
    return numerals.read(cells[1].strip(), line.place)


def _check_total(
    row: Line, columns: dict[str, int], numerals: Numerals, found: dict[str, list[Fraction]]
) -> None:
    for key, numbers in found.items():
        if is_number(row.cells[columns[key]]):
            total = _cell(row, columns, key, numerals)
            if abs(total - sum(numbers)) > abs(total) / 1000:
                raise KetformError(
                    "solve",
                    f"{brief(row.filled[0])} in {row.place} is not the sum of the rows above",
                    "Delete the row, or rename it if it is an item",
                )


def _matrix(lines: list[Line], numerals: Numerals) -> Qubo:
    """A square of numbers, perhaps with names above it or beside it. Empty cells are 0."""
    rows = [line for line in lines if any(map(is_number, line.cells))]
    rows = [row for row in rows if word(row.filled[0]) not in _TOTALS]
    if not rows:
        raise KetformError(
            "solve",
            "the file has no rows of numbers",
            "Give a QUBO's matrix, or columns headed value and weight",
        )
    above = [line for line in lines if line.number < rows[0].number and len(line.filled) > 1]
    if _is_numbering(rows[0], rows[1:]):
        above, rows = [rows[0]], rows[1:]
    heads = above[-1].cells if above else [""] * len(rows[0].cells)
    columns = [[row.cells[i] for row in rows] for i in range(len(heads))]
    texts = [i for i, cells in enumerate(columns) if any(cells) and not any(map(is_number, cells))]
    if above and columns[0] == heads[1 : len(rows) + 1] and len(heads) > len(rows):
        texts = [0, *texts]
    kept = [i for i in range(len(heads)) if i not in texts]
    while len(kept) > len(rows) and not heads[kept[-1]] and not any(columns[kept[-1]]):
        kept.pop()
    labels = next((columns[i] for i in texts if len(set(columns[i]) - {""}) == len(rows)), None)
    names = [heads[i] for i in kept] if above else labels
    if names and labels and len(names) == len(labels):
        rows = [rows[i] for i in _order(labels, names)]
    matrix = [[numerals.read(row.cells[i] or "0", row.place) for i in kept] for row in rows]
    return matrix_qubo(matrix, names)


def _order(labels: list[str], names: list[str]) -> list[int]:
    """Which row belongs to each column."""
    for spelling in (str, str.casefold):
        rows, columns = ([*map(spelling, words)] for words in (labels, names))
        if sorted(rows) == sorted(columns):
            return [rows.index(name) for name in columns]
    raise KetformError(
        "solve",
        f"the rows are {brief(labels)} but the columns are {brief(names)}",
        "Give them the same names, or head a knapsack's columns with value and weight",
    )


def _is_numbering(first: Line, rest: list[Line]) -> bool:
    """Whether a row only numbers the columns of the square below it, as a data frame's does."""
    return any(first.filled == [str(i + start) for i in range(len(rest))] for start in (0, 1))
