"""Folding X…X pairs into open controls, and H·CX·H into CZ."""

from collections.abc import Sequence

import sympy as sp

from ketform.circuits.recognition.tokens import Phase, Token, edited, positions_by_qubit


def fold_hadamards(tokens: list[Token]) -> list[Token]:
    """A controlled X between two H gates on its target is a controlled Z."""
    flips = {t for t in set(tokens) if getattr(t.op, "name", "") == "x" and not t.plain}
    if not flips or not any(token.plain == "h" for token in tokens):
        return tokens
    edits: dict[int, Sequence[Token]] = {}
    for q, wire in positions_by_qubit(tokens).items():
        for before, i, after in zip(wire, wire[1:], wire[2:], strict=False):
            token = tokens[i]
            if token not in flips or q in token.conditions or before in edits:
                continue
            if tokens[before].plain == tokens[after].plain == "h":
                zeros = frozenset(c for c, bit in token.conditions.items() if not bit)
                phase = Phase(sp.pi, None, frozenset(token.qubits) - zeros, zeros)
                edits |= {before: (), i: (token.table.of(phase.gate()),), after: ()}
    return edited(tokens, edits)


def fold_flips(tokens: list[Token]) -> list[Token]:
    """Where a qubit is only a condition between two X gates, drop them and negate the condition."""
    if not any(token.plain == "x" for token in set(tokens)):
        return tokens
    edits: dict[int, Sequence[Token]] = {}
    negated: dict[int, int] = {}  # position -> mask of qubits
    for q, wire in positions_by_qubit(tokens).items():
        for first, last in _pairs(q, [tokens[i] for i in wire]):
            edits[wire[first]] = edits[wire[last]] = ()
            for i in wire[first + 1 : last]:
                negated[i] = negated.get(i, 0) | 1 << q
    made: dict[tuple[Token, int], list[Token]] = {}
    for i, mask in negated.items():
        token = tokens[i]
        if (token, mask) not in made:
            conditions = {q: bit ^ bool(mask >> q & 1) for q, bit in token.conditions.items()}
            made[token, mask] = token.with_conditions(conditions)
        edits[i] = made[token, mask]
    return edited(tokens, edits)


def _pairs(qubit: int, wire: list[Token]) -> list[tuple[int, int]]:
    """The X gates on one wire that cancel in pairs."""
    pairs: list[tuple[int, int]] = []
    flips: list[int] = []
    for place, token in enumerate(wire):
        if token.plain == "x":
            flips.append(place)
        elif flips and qubit not in token.conditions:
            pairs += _paired(flips)
            flips = []
    return pairs + _paired(flips)


def _paired(flips: list[int]) -> list[tuple[int, int]]:
    """Of an odd number, the first or last stays: whichever leaves less inside the pairs."""
    early = list(zip(flips[::2], flips[1::2], strict=False))
    if len(flips) % 2 == 0:
        return early
    late = list(zip(flips[1::2], flips[2::2], strict=True))
    return min(late, early, key=lambda pairs: sum(last - first for first, last in pairs))
