"""How many iterations each round of an adaptive search takes, and when the search ends."""

import difflib
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any, TypedDict

import numpy as np

from ketform.algorithms.sampling import as_shots
from ketform.circuits.arguments import as_choice, as_level, as_list, as_whole
from ketform.errors import KetformError, brief

BARITOMPA = (
    0, 0, 0, 1, 1, 0, 1, 1, 2, 1, 2, 3, 1, 4, 5, 1, 6, 2, 7, 9, 11, 13, 16, 5, 20, 24, 28, 34, 2,
    41, 49, 4, 60,
)  # fmt: skip


class Options(TypedDict, total=False):
    """The options that every adaptive search takes. `search` describes them."""

    schedule: str | Sequence[int]
    growth: float
    shots: int | None
    confidence: float | None
    patience: int | None
    max_rounds: int
    max_calls: int | None


@dataclass(frozen=True)
class Rules:
    """`Options`, checked and with their defaults."""

    schedule: str | tuple[int, ...] = "random"
    growth: float = 6 / 5
    shots: int | None = None
    confidence: float | None = 0.99999
    patience: int | None = None
    max_rounds: int = 1000
    max_calls: int | None = None


def read_rules(options: Mapping[str, Any], operation: str) -> Rules:
    checked: dict[str, Any] = {}
    for name, value in options.items():
        match name:
            case "shots" | "confidence" | "patience" | "max_calls" if value is None:
                checked[name] = None
            case "schedule":
                checked[name] = _read_schedule(value, operation)
            case "growth":
                if not isinstance(value, numbers.Real) or not 1 < float(value) <= 2:
                    remedy = "Give a number above 1 and at most 2, such as 8/7 or 6/5"
                    raise KetformError(operation, f"the growth is {brief(value)}", remedy)
                checked[name] = float(value)
            case "shots":
                checked[name] = as_shots(value, operation)
            case "confidence":
                checked[name] = as_level(value, operation, name)
            case "patience" | "max_rounds" | "max_calls":
                checked[name] = as_whole(value, operation, name, 0 if name == "max_calls" else 1)
            case _:
                known = list(Options.__annotations__)
                close = " or ".join(difflib.get_close_matches(name, known, n=1) or known)
                raise KetformError(operation, f"there is no option {brief(name)}", f"Use {close}")
    return Rules(**checked)


def _read_schedule(value: Any, operation: str) -> str | tuple[int, ...]:
    if isinstance(value, str):
        return as_choice(value, ("random", "baritompa"), operation, "schedule")
    counts = as_list(value, operation, "schedule")
    if not counts:
        raise KetformError(operation, "the schedule is empty", "List some iteration counts")
    return tuple(as_whole(j, operation, "number of iterations") for j in counts)


class Schedule:
    """The iteration counts of successive rounds on n qubits.

    A list repeats. The random schedule draws below a bound that each failure multiplies by
    `growth`, up to π√N/4. The bound does not start again after a success, since that only leaves
    fewer keys marked. It takes over at its largest when Baritompa's list runs out.
    """

    def __init__(self, rules: Rules, n: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self._growth = rules.growth
        self._ceiling = math.pi / 4 * 2 ** (min(n, 120) / 2)
        self._bound = 1.0
        self._listed: Iterator[int] = iter(())
        if rules.schedule == "baritompa":
            self._listed, self._bound = iter(BARITOMPA), self._ceiling
        elif not isinstance(rules.schedule, str):
            self._listed = cycle(rules.schedule)

    def draw(self) -> int:
        listed = next(self._listed, None)
        return int(self._rng.integers(math.ceil(self._bound))) if listed is None else listed

    def failed(self) -> None:
        self._bound = min(self._bound * self._growth, self._ceiling)
