"""The rules that remove one summed variable y.

With Δ = Φ(y=1) − Φ(y=0), the sum over y is exp(i·Φ(y=0))·(1 + exp(iΔ)). A rule's `match` looks at
Δ, and its `apply` turns the match into an `Edit`. Both are pure.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import EMPTY, FALSE, TRUE, Boolean
from ketform.symbolic.paths.phases import EIGHTH, QUARTER, ZERO, Polynomial, as_sign
from ketform.symbolic.paths.sums import Edit, PathSum


class Match(NamedTuple):
    """Δ is π·`function` plus a constant. `pivot` is a variable that the rule solves for."""

    variable: int
    function: Boolean = FALSE
    pivot: int | None = None


@dataclass(frozen=True)
class Rule:
    name: str
    text: str
    match: Callable[[PathSum, int, Polynomial], Match | None]
    apply: Callable[[Match], Edit]


def _match_idle(paths: PathSum, y: int, slope: Polynomial) -> Match | None:
    return None if slope else Match(y)


def _apply_idle(match: Match) -> Edit:
    return Edit({match.variable: FALSE}, root_two=2)


def _match_opposite(paths: PathSum, y: int, slope: Polynomial) -> Match | None:
    return Match(y, TRUE) if len(slope) == 1 and as_sign(slope) == TRUE else None


def _apply_opposite(match: Match) -> Edit:
    return Edit({match.variable: FALSE}, vanishes=True)


def _match_interference(paths: PathSum, y: int, slope: Polynomial) -> Match | None:
    function = as_sign(slope)
    choices = [z for z in boolean.pivots(function or FALSE) if z in paths.summed]
    if function is None or not choices:
        return None
    pivot = min(choices, key=lambda z: (len(paths.gadgets_with[z]), len(paths.terms_with[z]), -z))
    return Match(y, function, pivot)


def _apply_interference(match: Match) -> Edit:
    assert match.pivot is not None
    solution = match.function ^ boolean.variable(match.pivot)
    return Edit({match.variable: FALSE, match.pivot: solution}, root_two=2)


def _match_quarter_turn(paths: PathSum, y: int, slope: Polynomial) -> Match | None:
    offset = slope.get(EMPTY, ZERO)
    function = as_sign({m: phase for m, phase in slope.items() if m})
    if offset.order != 4 or function is None:
        return None
    return Match(y, function if offset == QUARTER else function ^ TRUE)


def _apply_quarter_turn(match: Match) -> Edit:
    phases = [(EIGHTH, []), (-QUARTER, [match.function])]
    return Edit({match.variable: FALSE}, phases, root_two=1)


IDLE = Rule(
    "idle variable",
    "The phase does not depend on {}, and the sum over such a variable is 2.",
    _match_idle,
    _apply_idle,
)
OPPOSITE = Rule(
    "opposite paths",
    "The two values of {} give opposite phases, so every path cancels.",
    _match_opposite,
    _apply_opposite,
)
INTERFERENCE = Rule(
    "interference",
    "Sum over {}. Such a variable only sets a sign, so paths cancel unless its coefficient is "
    "even. That equation fixes another variable.",
    _match_interference,
    _apply_interference,
)
QUARTER_TURN = Rule(
    "quarter turn",
    "Sum over {}, using 1 ± i = √2·exp(±iπ/4).",
    _match_quarter_turn,
    _apply_quarter_turn,
)
RULES = (IDLE, OPPOSITE, INTERFERENCE, QUARTER_TURN)
