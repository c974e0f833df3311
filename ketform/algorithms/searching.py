"""Search with an unknown number of solutions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

from ketform.algorithms.compiler import compile_condition
from ketform.algorithms.conditions import Condition, holds
from ketform.algorithms.oracles import Marked, Variables, listed_oracle, marking_oracle, read_marked
from ketform.algorithms.rounds import Check, Rounds, Searched
from ketform.algorithms.schedules import Options
from ketform.circuits.arguments import as_width
from ketform.circuits.circuit import Circuit
from ketform.circuits.variables import Layout, read_layout


@dataclass(frozen=True, repr=False)
class SearchResult(Searched):
    """A marked `outcome`, or None. If variables were given, `assignment` has their values."""

    outcome: int | None
    assignment: dict[Any, int] | None = None

    def _answer(self) -> Mapping[str, Any]:
        named = {} if self.assignment is None else {"assignment": self.assignment}
        return {"outcome": self.outcome, **named}


class Question(NamedTuple):
    """What is sought: as an oracle, and as the classical check of one measured key."""

    n: int
    oracle: Circuit
    check: Callable[[int], Check]

    def rounds(self, operation: str, seed: Any, backend: Any, options: Mapping[str, Any]) -> Rounds:
        return Rounds(self.n, self.oracle.num_qubits, operation, seed, backend, options)


def ask(n: int, marked: list[int] | Condition) -> Question:
    if isinstance(marked, list):
        members = set(marked)
        return Question(n, listed_oracle(n, marked), lambda key: Check(key in members))
    oracle = marking_oracle({"q": n}, compile_condition(marked, n, budget=0))
    return Question(n, oracle, lambda key: Check(holds(marked, key)))


def answer(outcome: int | None, layout: Layout | None, rounds: Rounds) -> SearchResult:
    assignment = None if outcome is None or layout is None else layout.assignment(outcome)
    return SearchResult(outcome, assignment, **rounds.report())


def search(
    n: int,
    marked: Marked,
    variables: Variables = None,
    *,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> SearchResult:
    """Find a marked outcome, however many there are. `marked` is as for `phase_oracle`.

    Each round amplifies, measures and checks what it measured. The options are:

    - `schedule`: "random" (the default; below a bound that each failure multiplies by `growth`,
      6/5 by default), "baritompa", or a list of iteration counts, which repeats.
    - `shots` in a round: 1, or 64 on a device.
    - `confidence`: stop when, for any number of marked keys, the rounds since the last success
      would have seen one with this probability. It is 0.99999; None turns the rule off.
    - `patience` (failed rounds in a row), `max_rounds` (1000) and `max_calls` of the oracle.

    >>> search(6, lambda x: x * x == 1764, seed=1)
    <SearchResult: outcome=42>
    >>> search(4, [], seed=1)
    <SearchResult: no solution was found>
    """
    n = as_width(n, "search")
    question = ask(n, read_marked(n, marked, variables, "search"))
    layout = None if variables is None else read_layout(variables, (), "search")
    rounds = question.rounds("search", seed, backend, options)
    return answer(rounds.find(lambda: question.oracle, question.check), layout, rounds)
