"""An array held as a dictionary with binomial keys: fetching by index, and searching by value."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

from ketform.algorithms.binomials import Weights, binomial_grover, binomial_plan, binomial_trials
from ketform.algorithms.bounds import signed_bits
from ketform.algorithms.conditions import between
from ketform.algorithms.dictionaries import dictionary
from ketform.algorithms.models import interpolate
from ketform.algorithms.oracles import listed_oracle
from ketform.algorithms.rounds import Round, Searched
from ketform.algorithms.sampling import Source, as_shots
from ketform.algorithms.schedules import Options
from ketform.algorithms.searching import ask
from ketform.circuits.arguments import as_list, as_whole
from ketform.circuits.polynomials import (
    Number,
    as_fraction,
    as_number,
    as_terms,
    collect,
    has_floats,
    integral,
)
from ketform.errors import KetformError

_WORD = 8


@dataclass(frozen=True, repr=False)
class Lookup(Searched):
    """An `index` and the `value` there, or None for both."""

    index: int | None
    value: Number | None

    def _answer(self) -> Mapping[str, Any]:
        return {"index": self.index, "value": self.value}


def retrieve(
    array: Iterable[Any], index: int, *, shots: int = 64, seed: Any = None, backend: Any = None
) -> Lookup:
    """Measure `array[index]`: certain binomial search for the key, with its value beside it.

    The answer is the commonest value among the shots that gave the right key. Entries are scaled to
    integers, and those of more than 8 bits are fetched in a round for each 8.

    >>> retrieve([5, -2, 7, 0, 3], 2, seed=1)
    <Lookup: index=2, value=7>
    """
    name = "retrieve"
    entries, n = _read(array, name)
    index, shots = as_whole(index, name, "index", 0, len(entries) - 1), as_shots(shots, name)
    numbers = [as_fraction(x, name, "entry") for x in entries]
    unit = integral(collect(enumerate([0, *numbers])), name)[1]
    whole = [int(x / unit) for x in numbers]
    bits = signed_bits(min(whole), max(whole))
    plan = binomial_plan(n, index.bit_count())
    keys = binomial_grover(listed_oracle(n, [index]), plan.omega, plan.iterations)
    source = Source(backend, seed, n + min(bits, _WORD), name)
    history: list[Round] = []
    word, value = 0, None
    for low in range(0, bits, _WORD):
        size = min(bits - low, _WORD)
        digits = interpolate([x >> low for x in whole], 0)
        circuit = dictionary(as_terms(digits), n, size, prepare=keys, wrap=True)
        counts = source.measure(circuit, range(n + size), shots, plan.iterations)
        best = max(counts, key=lambda x: (x % (1 << n) == index, counts[x]))
        digit, key = divmod(best, 1 << n)
        word |= digit << low
        if key == index and low + size == bits:
            value = as_number(unit * (word - (word >> bits - 1 << bits)), has_floats(entries))
        history.append(Round(plan.iterations, key, value, key == index, source.oracle_calls))
        if key != index:
            break
    return Lookup(
        None if value is None else index,
        value,
        oracle_calls=source.oracle_calls,
        shots=source.shots,
        stopped_by="shots" if value is None else "found",
        history=tuple(history),
    )


def search_array(
    array: Iterable[Any],
    value: Any,
    *,
    weights: Weights | None = None,
    max_iterations: int | None = None,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> Lookup:
    """An index at which the array holds `value`, by `binomial_search` with a canonical oracle.

    `weights` is the number of ones in the index, if that is known; otherwise ω is random.

    >>> search_array([5, -2, 7, 0, 3], 3, seed=1)
    <Lookup: index=4, value=3>
    """
    name = "search_array"
    entries, n = _read(array, name)
    goal = as_fraction(value, name, "value")
    numbers = [as_fraction(x, name, "entry") for x in entries]
    table = interpolate(numbers + [goal + 1] * (len(numbers) == 1), goal + 1)
    question = ask(n, between(table, goal, goal, name), name, seed, backend, options)
    index = question.find(binomial_trials(question.rounds, weights, max_iterations))
    return Lookup(index, None if index is None else entries[index], **question.rounds.report())


def _read(array: Any, operation: str) -> tuple[list[Any], int]:
    """The entries, and the number of key qubits."""
    entries = as_list(array, operation, "array")
    if not entries:
        raise KetformError(operation, "the array is empty", "Give at least one entry")
    return entries, max((len(entries) - 1).bit_length(), 1)
