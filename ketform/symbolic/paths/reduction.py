"""Applying the rules until none fits, cheapest variable first."""

import heapq
from collections.abc import Iterable, Mapping

from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import EMPTY, TRUE, Boolean
from ketform.symbolic.paths.display import Notation
from ketform.symbolic.paths.rules import QUARTER_TURN, RULES, Match, Rule
from ketform.symbolic.paths.sums import Edit, PathSum
from ketform.symbolic.steps import is_recording, record

GADGET_TERMS = 300
"""Rules look inside a gadget if it multiplies out to no more terms than this."""

_READABLE_TERMS = 24
_MOST_NEW_TERMS = 200


def fix_outputs(paths: PathSum, wanted: Mapping[int, Boolean]) -> None:
    """Keep only the paths whose outputs on some qubits are the given functions."""
    values: dict[int, Boolean] = {}
    for qubit, value in wanted.items():
        output = paths.outputs.get(qubit, boolean.FALSE)
        for y in boolean.pivots(output) if len(output - TRUE) == 1 else ():
            if y in paths.summed:
                values.setdefault(y, output ^ boolean.variable(y) ^ value)
    paths.commit(Edit(values))
    paths.require_zero([paths.outputs.pop(q, boolean.FALSE) ^ wanted[q] for q in wanted])
    paths.outputs.update({q: value for q, value in wanted.items() if value})


def reduce(
    paths: PathSum,
    notation: Notation | None = None,
    *,
    sparing: bool = True,
    start: Iterable[int] | None = None,
) -> None:
    """Eliminate the variables that no output holds, beginning with those in `start`.

    With `sparing`, a variable that meets no other is left for a geometric sum, and one whose rule
    would swell the sum is left for a case split. With a `notation`, the steps are recorded.
    """
    waiting: set[int] = set()
    heap: list[tuple[int, int]] = []
    done: dict[Rule, list[int]] = {}

    def degree(y: int) -> int:
        return len(paths.terms_with[y]) + len(paths.gadgets_with[y])

    def revisit(variables: Iterable[int]) -> None:
        for y in variables:
            if y in paths.summed and y not in waiting:
                waiting.add(y)
                heapq.heappush(heap, (degree(y), y))

    def report() -> None:
        for rule, variables in done.items():
            assert notation is not None
            record(rule.name, rule.text, notation.expression(paths), notation.listed(variables))
        done.clear()

    held = paths.in_outputs()
    revisit(paths.summed if start is None else start)
    while heap and not paths.vanishes:
        cost, y = heapq.heappop(heap)
        waiting.remove(y)
        if y not in paths.summed or y in held:
            continue
        if degree(y) > 2 * cost:
            revisit([y])
        elif found := _first_match(paths, y, sparing):
            rule, match = found
            if rule not in done and len(paths) <= _READABLE_TERMS:
                report()
            edit = rule.apply(match)
            touched = EMPTY.union(*map(paths.neighbours, edit.values))
            paths.commit(edit)
            if not held.isdisjoint(edit.values):
                touched, held = touched | held, paths.in_outputs()
            paths.pay(30 + len(touched))
            revisit(touched)
            if notation is not None and is_recording():
                done.setdefault(rule, []).append(y)
    report()


def _first_match(paths: PathSum, y: int, sparing: bool) -> tuple[Rule, Match] | None:
    slope = paths.slope(y, GADGET_TERMS)
    if slope is None:
        return None
    for rule in RULES:
        if rule is QUARTER_TURN and sparing and paths.summed.isdisjoint(EMPTY.union(*slope)):
            continue
        if (match := rule.match(paths, y, slope)) is not None:
            return None if sparing and _swells(paths, match) else (rule, match)
    return None


def _swells(paths: PathSum, match: Match) -> bool:
    """Whether a rewrite would add many terms of high degree, which cost more than a case split."""
    size = len(match.function)
    linear = all(len(monomial) <= 1 for monomial in match.function)
    if match.pivot is None:
        return not linear and size * size > _MOST_NEW_TERMS
    terms = paths.terms_with[match.pivot]
    rising = sum(len(monomial) > 2 for monomial in terms) if linear else len(terms)
    return size > 3 and rising * size > _MOST_NEW_TERMS
