"""Search with an unknown number of solutions."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, Unpack

from ketform.algorithms.compiler import compile_condition
from ketform.algorithms.conditions import Condition, holds
from ketform.algorithms.oracles import (
    Marked,
    Variables,
    input_size,
    listed_oracle,
    marking_oracle,
    read_keys,
    read_marked,
    to_bit_oracle,
    to_phase_oracle,
)
from ketform.algorithms.rounds import Check, Rounds, Searched, Trial
from ketform.algorithms.sampling import require_bound
from ketform.algorithms.schedules import Options
from ketform.circuits.arguments import as_width
from ketform.circuits.circuit import Circuit, build, operations, sizes
from ketform.circuits.masks import members
from ketform.circuits.operations import Gate
from ketform.circuits.variables import Layout
from ketform.errors import KetformError

NOISY_CHECK_SHOTS = 256
_NOISY_MAJORITY = 5 / 8
"""Four standard deviations above what a tag that is pure noise gives in so many shots."""


@dataclass(frozen=True, repr=False)
class SearchResult(Searched):
    """A marked `outcome`, or None. If variables were given, `assignment` has their values."""

    outcome: int | None
    assignment: dict[Any, int] | None = None

    def _answer(self) -> Mapping[str, Any]:
        named = {} if self.assignment is None else {"assignment": self.assignment}
        return {"outcome": self.outcome, **named}


class Question(NamedTuple):
    """What is sought: a search's rounds, its oracle, and its check of one measured key."""

    rounds: Rounds
    oracle: Circuit
    check: Callable[[int], Check]

    def find(self, trials: Iterator[Trial] | None = None) -> int | None:
        return self.rounds.find(lambda: self.oracle, self.check, trials)


def ask(
    n: int,
    marked: list[int] | Condition | Circuit,
    operation: str,
    seed: Any,
    backend: Any,
    options: Mapping[str, Any],
) -> Question:
    if isinstance(marked, Circuit):
        return _ask_circuit(n, marked, operation, seed, backend, options)
    test: Callable[[int], bool]
    if isinstance(marked, list):
        oracle, test = listed_oracle(n, marked), set(marked).__contains__
    else:
        oracle = marking_oracle({"q": n}, compile_condition(marked, n, budget=0))
        test = partial(holds, marked)
    rounds = Rounds(n, oracle.num_qubits, operation, seed, backend, options)
    return Question(rounds, oracle, lambda key: Check(test(key)))


def _ask_circuit(
    n: int, oracle: Circuit, operation: str, seed: Any, backend: Any, options: Mapping[str, Any]
) -> Question:
    """A circuit is a black box, so a key is checked by running its bit oracle on that key."""
    require_bound(operation, oracle)
    if input_size(oracle) != n:
        raise KetformError(
            operation,
            f"the oracle reads {input_size(oracle)} qubit(s), not {n}",
            "Put any qubits above its inputs in registers named 'tag' and 'ancilla'",
        )
    oracle = to_phase_oracle(oracle) if "tag" in oracle.registers else oracle
    test = to_bit_oracle(oracle)
    tag = test["tag"].start
    # Each key that a round shows costs a job to check, so even on a device it shows only one.
    if options.get("shots") is None:
        options = {**options, "shots": 1}
    rounds = Rounds(n, test.num_qubits, operation, seed, backend, options)
    shots = rounds.check_calls = NOISY_CHECK_SHOTS if rounds.source.is_hardware else 1

    @cache
    def check(key: int) -> Check:
        ones = (Gate("x", (q,)) for q in members(key))
        circuit = build(sizes(test), (*ones, *operations(test)))
        flips = rounds.source.measure(circuit, [tag], shots, 1).get(1, 0)
        return Check(flips > _NOISY_MAJORITY * shots)

    return Question(rounds, oracle, check)


def read_sought(
    n: int, marked: Any, variables: Any, operation: str
) -> tuple[list[int] | Condition | Circuit, Layout | None]:
    """`marked` as `ask` takes it, and where the variables lie if any were given."""
    formulas = marked if isinstance(marked, list | tuple) else [marked]
    layout = None if variables is None else read_keys(n, variables, formulas, operation)
    if isinstance(marked, Circuit):
        return marked, layout
    return read_marked(n, marked, (layout and layout.widths()) or None, operation), layout


def answer(outcome: int | None, layout: Layout | None, rounds: Rounds) -> SearchResult:
    assignment = None if outcome is None or layout is None else layout.assignment(outcome)
    return SearchResult(outcome, assignment, **rounds.report())


def search(
    n: int,
    marked: Marked | Circuit,
    variables: Variables = None,
    *,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> SearchResult:
    """Find a marked outcome, however many there are.

    `marked` is as for `phase_oracle`, or else a phase or bit oracle. Each round amplifies, measures
    and checks what it measured; for an oracle, by calling it on that key. The options are:

    - `schedule`: "random" (the default; below a bound that each failure multiplies by `growth`,
      6/5 by default), "baritompa", or a list of iteration counts, which repeats.
    - `shots` in a round: 1, or 64 on a device unless `marked` is an oracle.
    - `confidence`: stop when, for any number of marked keys, the rounds since the last success
      would have seen one with this probability. It is 0.99999; None turns the rule off.
    - `patience` (failed rounds in a row), `max_rounds` (1000) and `max_calls` of the oracle.

    >>> search(6, lambda x: x * x == 1764, seed=1)
    <SearchResult: outcome=42>
    >>> search(4, [], seed=1)
    <SearchResult: no solution was found>
    """
    n = as_width(n, "search")
    sought, layout = read_sought(n, marked, variables, "search")
    question = ask(n, sought, "search", seed, backend, options)
    return answer(question.find(), layout, question.rounds)
