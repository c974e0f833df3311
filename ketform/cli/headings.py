"""The words that people use for the parts of a problem, in a sheet's headings and in JSON."""

import re
from collections.abc import Sequence

from ketform.errors import KetformError

# The headings of each part, best first.
HEADINGS = {
    "value": ("value", "profit", "worth", "benefit", "utility", "price", "v"),
    "weight": ("weight", "mass", "size", "cost", "w"),
    "name": ("name", "item", "label", "description", "id"),
    "capacity": (
        "capacity", "max weight", "maximum weight", "max capacity", "knapsack capacity",
        "weight limit", "limit", "budget",
    ),
    "quantity": ("quantity", "qty", "count"),
    "i": ("i", "row", "u", "var1", "variable1", "source", "from"),
    "j": ("j", "column", "col", "v", "var2", "variable2", "target", "to"),
    "coefficient": ("coefficient", "coeff", "coef", "value", "weight", "bias", "q"),
}  # fmt: skip
ITEM: tuple[str, ...] = ("value", "weight")
TERM: tuple[str, ...] = ("i", "j", "coefficient")


def word(heading: str) -> str:
    """A heading without its case, units and plural.

    >>> word("Weights (kg)"), word("maxWeight"), word("max_weight")
    ('weight', 'max weight', 'max weight')
    """
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold()
    words = re.findall(r"[^\W_]+", re.split(r"[(\[]| in |/ *(?:k?g|lb)", spaced)[0])
    return " ".join(words).removeprefix("item ").removesuffix("s")


def find_parts(headings: Sequence[str], where: str) -> dict[str, int]:
    """The place of each part that the headings name.

    >>> find_parts(["Mass", "Profit"], "line 1")
    {'value': 1, 'weight': 0}
    """
    words = [word(heading) for heading in headings]
    found = {}
    for part, known in HEADINGS.items():
        best = next((word(each) for each in known if word(each) in words), None)
        if best is not None:
            found[part] = words.index(best)
            if words.count(best) > 1 and part in ("value", "weight", "coefficient"):
                cause = f"{where} has two columns headed {best!r}"
                raise KetformError("solve", cause, "Rename one of them")
    return found
