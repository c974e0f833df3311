"""Finding Fourier transforms among H, CP and SWAP gates.

A ladder is H on qubits a₀, a₁, … in turn, with a phase of ±π/2^(j−i) on each pair aᵢ, aⱼ after the
H of aᵢ and before the H of aⱼ. Only the order of gates along each wire matters.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from ketform.circuits.operations import Fourier
from ketform.circuits.recognition.tokens import Token, edited, positions_by_qubit


def lift_ladders(tokens: list[Token]) -> list[Token]:
    rungs = {token: rung for token in set(tokens) if (rung := _rung(token))}
    if not rungs:
        return tokens
    search = _Search(tokens, rungs)
    for i, token in enumerate(tokens):
        if token.plain == "h" and i not in search.edits:
            search.lift(i)
    return edited(tokens, search.edits)


def _rung(token: Token) -> int:
    """±d for a phase of ±π/2^d on two qubits, with d ≥ 1; else 0."""
    phase = token.phase
    if phase is None or phase.half_turns is None or len(phase.ones) != 2 or phase.zeros:
        return 0
    sign = 1 if phase.half_turns < 1 else -1
    size = phase.half_turns if sign == 1 else 2 - phase.half_turns
    if size.numerator != 1 or size.denominator.bit_count() != 1:
        return 0
    return sign * (size.denominator.bit_length() - 1)


class _Search:
    def __init__(self, tokens: list[Token], rungs: dict[Token, int]) -> None:
        self.tokens = tokens
        self.rungs = rungs
        self.wires = positions_by_qubit(tokens)
        self.edits: dict[int, Sequence[Token]] = {}

    def after(self, qubit: int, position: int, step: int = 1) -> Iterator[int]:
        """The positions along a wire from a token on it, up to the first that is lifted."""
        wire = self.wires[qubit]
        for place in range(bisect_left(wire, position) + step, len(wire) if step > 0 else -1, step):
            if wire[place] in self.edits:
                return
            yield wire[place]

    def lift(self, start: int) -> None:
        (first,) = self.tokens[start].qubits
        partners: dict[int, int] = {}  # rung -> position
        for i in self.after(first, start):
            rung = self.rungs.get(self.tokens[i])
            if rung is None or rung in partners:
                break
            partners[rung] = i
        for sign in (1, -1):
            members = self.grow(first, start, partners, sign)
            while len(members) > 1 and not self.unbroken(members):
                members.popitem()
                members = {q: self.among(found, members) for q, found in members.items()}
            if len(members) > 1:
                self.replace(members, sign)
                return

    def among(self, positions: list[int], members: dict[int, list[int]]) -> list[int]:
        return [i for i in positions if all(q in members for q in self.tokens[i].qubits)]

    def grow(
        self, first: int, start: int, partners: dict[int, int], sign: int
    ) -> dict[int, list[int]]:
        """The ladder's qubits in the order of their H gates, each with its tokens' positions."""
        members = {first: [start]}
        hadamards = {first: start}
        while (link := partners.get(sign * len(members))) is not None:
            (qubit,) = set(self.tokens[link].qubits) - {first}
            ahead = (i for i in self.after(qubit, link) if self.tokens[i] not in self.rungs)
            hadamard = next(ahead, None)
            if qubit in members or hadamard is None or self.tokens[hadamard].plain != "h":
                break
            wanted = {q: sign * (len(members) - rank) for rank, q in enumerate(members)}
            links = {}
            for _, i in zip(members, self.after(qubit, hadamard, -1), strict=False):
                token = self.tokens[i]
                other = sum(token.qubits) - qubit
                if token in self.rungs and wanted.get(other) == self.rungs[token]:
                    links[other] = i
            if len(links) < len(members) or any(i < hadamards[q] for q, i in links.items()):
                break
            for q, i in links.items():
                members[q].append(i)
            members[qubit] = [*links.values(), hadamard]
            hadamards[qubit] = hadamard
        return members

    def unbroken(self, members: dict[int, list[int]]) -> bool:
        """Whether no other token stands among the ladder's own, on any wire."""
        return all(
            bisect_left(self.wires[q], max(found)) - bisect_left(self.wires[q], min(found))
            == len(found) - 1
            for q, found in members.items()
        )

    def swaps(self, members: dict[int, list[int]], step: int) -> list[int]:
        """The swaps that reverse the ladder's qubits just after it (step 1) or before it (−1)."""
        order = list(members)
        found = []
        for pair in zip(order[: len(order) // 2], order[::-1], strict=False):
            ends = [max(members[q]) if step > 0 else min(members[q]) for q in pair]
            a, b = (next(self.after(q, end, step), None) for q, end in zip(pair, ends, strict=True))
            if a is None or a != b or self.tokens[a].plain != "swap":
                return []
            found.append(a)
        return found

    def replace(self, members: dict[int, list[int]], sign: int) -> None:
        # Every two wires share a gate, so each enters the ladder before any leaves it: the block
        # can stand where the last one enters.
        place = max(min(found) for found in members.values())
        order = tuple(members)
        if swaps := self.swaps(members, 1):
            block = Fourier(order[::-1], sign < 0)
        elif swaps := self.swaps(members, -1):
            block = Fourier(order, sign < 0)
        else:
            block = Fourier(order if sign < 0 else order[::-1], sign < 0, swaps=False)
        for found in (*members.values(), swaps):
            self.edits.update(dict.fromkeys(found, ()))
        self.edits[place] = (self.tokens[place].table.of(block),)
