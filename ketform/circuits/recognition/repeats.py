"""Finding repeated runs, and runs that share a control."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import accumulate

from ketform.circuits.operations import Controlled, Fourier, Gate, Ops, Power, Reflection
from ketform.circuits.recognition.tokens import Token
from ketform.circuits.transforms import control, walk

Lift = Callable[[Sequence[Token]], Ops]

# A period is guessed from where a stretch of this many tokens occurs next.
_PROBES = (1, 3, 12)
_SHORTEST_REPEAT = 4


def lift_repeats(tokens: list[Token], lift_body: Lift) -> list[Token]:
    """Turn back-to-back copies of a run into a power, the longest first.

    Repeats of diagonal gates alone are left, to join one phase polynomial.
    """
    if len(set(tokens)) == len(tokens) or len(tokens) < _SHORTEST_REPEAT:
        return tokens
    others = [0, *accumulate(not token.diagonal for token in tokens)]
    free = bytearray([1]) * len(tokens)
    chosen = []
    for start, end, period in sorted(_periodic(tokens), key=lambda r: (r[0] - r[1], r[2])):
        start = free.find(1, start, end)  # Keep what a longer repeat has left of this one.
        if start < 0:
            continue
        end = stop if (stop := free.find(0, start, end)) >= 0 else end
        count = (end - start) // period
        start = end - count * period
        if count > 1 and end - start >= _SHORTEST_REPEAT and others[end] > others[start]:
            free[start:end] = bytes(end - start)
            chosen.append((start, end, period))
    if not chosen:
        return tokens
    result: list[Token] = []
    done = 0
    for start, end, period in sorted(chosen):
        block = Power(lift_body(tokens[start : start + period]), (end - start) // period)
        result += (*tokens[done:start], tokens[start].table.of(block))
        done = end
    return lift_repeats(result + tokens[done:], lift_body)


def _periodic(tokens: list[Token]) -> Iterator[tuple[int, int, int]]:
    """Maximal stretches (start, end, period) that are at least two periods long."""
    size = len(tokens)
    seen: set[tuple[int, int, int]] = set()
    for probe in _PROBES:
        last: dict[Hashable, int] = {}
        reached: dict[int, int] = {}  # period -> how far it has been followed
        for i, key in enumerate(zip(*(tokens[k:] for k in range(probe)), strict=False)):
            period = i - last.get(key, i)
            last[key] = i
            if not period or reached.get(period, 0) > i:
                continue
            start = end = i
            while end < size and tokens[end] is tokens[end - period]:
                end += 1
            while start > period and tokens[start - 1] is tokens[start - 1 - period]:
                start -= 1
            reached[period] = end
            if end - start >= period and (found := (start - period, end, period)) not in seen:
                seen.add(found)
                yield found


def lift_shared_controls(
    tokens: list[Token], lift_body: Lift, is_seed: Callable[[Token], bool]
) -> list[Token]:
    """Take a control out of a run around a seed, where that shows a block or a power's body."""
    seeds = {token for token in set(tokens) if is_seed(token)}
    found = []
    end = 0
    for i, token in enumerate(tokens):
        if i < end or token not in seeds:
            continue
        options = (_run(tokens, i, end, q, bit) for q, bit in token.conditions.items())
        start, end, qubit = max(options, key=lambda run: run[1] - run[0])
        if end - start > 1:
            found.append((start, end, _shared(tokens[start:end], qubit)))
    if not any(_may_hold_a_block(tokens[start:end]) for start, end, _ in found):
        return tokens
    runs = [(*run, _body(tokens[run[0] : run[1]], run[2], lift_body)) for run in found]
    repeated = {op.body for *_, body in runs for op in body if isinstance(op, Power)}
    result: list[Token] = []
    done = 0
    for start, end, shared, body in runs:
        blocks = (isinstance(op, Power | Reflection | Fourier) for op in walk(body))
        if body in repeated or any(blocks):
            ones, zeros = (tuple(q for q in shared if shared[q] is bit) for bit in (True, False))
            result += tokens[done:start]
            result += map(tokens[start].table.of, control(body, ones, zeros))
            done = end
    return result + tokens[done:]


def _may_hold_a_block(run: list[Token]) -> bool:
    """A power needs a repeat, a reflection needs a flip, and a Fourier transform needs an H."""
    distinct = set(run)
    return len(distinct) < len(run) or any(
        token.is_flip or not isinstance(token.op, Gate) or token.op.name == "h"
        for token in distinct
    )


def _shared(run: list[Token], qubit: int) -> dict[int, bool]:
    """The controls to take off: one, as the body may have a few of its own, or all of many."""
    shared = dict(sorted(set.intersection(*(set(token.conditions.items()) for token in set(run)))))
    return shared if len(shared) > 3 else {qubit: shared[qubit]}


def is_controlled_reflection(token: Token) -> bool:
    return isinstance(token.op, Controlled) and isinstance(token.op.body[0], Reflection)


def _run(tokens: list[Token], seed: int, floor: int, qubit: int, bit: bool) -> tuple[int, int, int]:
    start, end = seed, seed + 1
    while start > floor and tokens[start - 1].conditions.get(qubit) is bit:
        start -= 1
    while end < len(tokens) and tokens[end].conditions.get(qubit) is bit:
        end += 1
    return start, end, qubit


def _body(run: list[Token], shared: dict[int, bool], lift_body: Lift) -> Ops:
    """A run with its shared controls taken off."""
    size = len(run)
    period = next(
        p
        for p in range(1, size + 1)
        if size % p == 0 and run[p % size] is run[0] and run[p:] == run[: size - p]
    )
    freed = {
        token: token.with_conditions({q: b for q, b in token.conditions.items() if q not in shared})
        for token in set(run)
    }
    body = lift_body([part for token in run[:period] for part in freed[token]])
    return body if period == size else (Power(body, size // period),)
