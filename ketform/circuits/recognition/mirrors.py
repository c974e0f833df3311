"""Finding V† … V: reflections about prepared states, and conjugations."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence

import sympy as sp

from ketform.circuits.operations import Conjugation, Gate, Ops, Reflection
from ketform.circuits.recognition.tokens import Token, edited, positions_by_qubit
from ketform.circuits.transforms import control

Lift = Callable[[Sequence[Token]], Ops]


class _Mirror:
    """Two cursors on each wire that move in opposite directions over inverse tokens."""

    def __init__(
        self,
        tokens: list[Token],
        wires: dict[int, list[int]],
        cursors: dict[int, tuple[int, int]],
        taken: Iterable[int] = (),
        inward: bool = False,
    ) -> None:
        self.tokens = tokens
        self.wires = wires
        self.cursors = dict(cursors)
        self.taken = taken
        self.step = 1 if inward else -1
        self.pairs: list[tuple[int, int]] = []

    def facing(self, qubit: int) -> tuple[int, int] | None:
        if qubit not in self.cursors:
            return None
        left, right = self.cursors[qubit]
        wire = self.wires[qubit]
        return (wire[left], wire[right]) if 0 <= left < right < len(wire) else None

    def advance(self, qubit: int, expected: Token | None = None) -> Token | None:
        """Step over the next pair on a wire, if its two tokens are free and inverse."""
        pair = self.facing(qubit)
        if pair is None or pair[0] in self.taken or pair[1] in self.taken:
            return None
        left, right = self.tokens[pair[0]], self.tokens[pair[1]]
        if right is not (expected or right) or len(left.qubits) != len(right.qubits):
            return None
        if any(self.facing(q) != pair for q in right.qubits if q != qubit):
            return None
        if left is not right.inverse:
            return None
        for q in right.qubits:
            self.cursors[q] = (self.cursors[q][0] + self.step, self.cursors[q][1] - self.step)
        self.pairs.append(pair)
        return right

    def advance_all(self) -> list[tuple[int, int]]:
        waiting = list(self.cursors)
        while waiting:
            if token := self.advance(waiting.pop()):
                waiting += token.qubits
        return sorted(self.pairs, key=lambda pair: pair[1])

    def replay(self, known: Sequence[Token]) -> list[tuple[int, int]]:
        return self.pairs if all(self.advance(t.qubits[0], t) for t in known) else []


def lift_reflections(tokens: list[Token], lift: Lift) -> list[Token]:
    """V†, a sign flip of one pattern, V is minus the reflection about V|pattern⟩.

    A chain of iterates is symmetric about each of its flips, the oracle's too, and far beyond V.
    The last flip has nothing after its V, so the search runs backwards, and earlier flips reuse the
    V that a later one found. Wide flips go first, since V may hold narrow ones.
    """
    flips = {token for token in set(tokens) if token.is_flip and len(token.qubits) > 1}
    if not flips:
        return tokens
    centres = [i for i, token in enumerate(tokens) if token in flips][::-1]
    centres.sort(key=lambda i: -len(tokens[i].qubits))
    wires = positions_by_qubit(tokens)
    edits: dict[int, Sequence[Token]] = {}
    made: dict[tuple[Token, tuple[Token, ...]], list[Token]] = {}
    known: tuple[Token, ...] = ()
    for i in centres:
        if i in edits:
            continue
        centre = tokens[i]
        cursors = {q: (at - 1, at + 1) for q in centre.qubits for at in [bisect_left(wires[q], i)]}
        pairs = _Mirror(tokens, wires, cursors, edits).replay(known)
        if not pairs or 2 * len(_touched(known)) < len(centre.qubits):
            pairs = _Mirror(tokens, wires, cursors, edits).advance_all()
            while pairs and tokens[pairs[-1][1]].is_flip:  # the oracles on either side
                pairs.pop()
        prepare = tuple([tokens[right] for _, right in pairs])
        if (centre, prepare) not in made:
            made[centre, prepare] = reflection(centre, prepare, lift)
        if made[centre, prepare]:
            known = prepare
            for left, right in pairs:
                edits[left] = edits[right] = ()
            edits[i] = made[centre, prepare]
    return edited(tokens, edits)


def _touched(tokens: Iterable[Token]) -> set[int]:
    return {q for token in set(tokens) for q in token.qubits}


def reflection(flip: Token, prepare: Sequence[Token], lift: Lift) -> list[Token]:
    """prepare†, flip, prepare as a reflection, or nothing where that would be a poor reading.

    A qubit that the flip wants 1 and `prepare` leaves alone is a control.
    """
    assert flip.phase is not None
    touched = _touched(prepare)
    if len(touched) < 2 or not touched <= set(flip.qubits) or all(t.diagonal for t in prepare):
        return []
    if isinstance(prepare[0].op, Reflection):  # The flip is an oracle between two iterates.
        return []
    table = flip.table
    start = [table.of(Gate("x", (q,))) for q in sorted(flip.phase.ones & touched)]
    qubits = tuple(sorted(touched | flip.phase.zeros))
    block = Reflection(qubits, lift([*start, *prepare]))
    controls = tuple(sorted(flip.phase.ones - touched))
    ops = (*control((block,), controls), Gate("gphase", (), (sp.pi,), controls))
    return [table.of(op) for op in ops]


def lift_conjugations(tokens: list[Token], lift: Lift) -> list[Token]:
    """Lift V … V† at the two ends of a body, or of each stretch between its reflections."""
    result: list[Token] = []
    stretch: list[Token] = []
    for token in tokens:
        if isinstance(token.op, Reflection):
            result += (*_peeled(stretch, lift), token)
            stretch = []
        else:
            stretch.append(token)
    return result + _peeled(stretch, lift)


def _peeled(tokens: list[Token], lift: Lift) -> list[Token]:
    if len(tokens) < 3:
        return tokens
    wires = positions_by_qubit(tokens)
    cursors = {q: (0, len(wire) - 1) for q, wire in wires.items()}
    pairs = sorted(_Mirror(tokens, wires, cursors, inward=True).advance_all())
    outer = [tokens[left] for left, _ in pairs]
    if all(token.diagonal for token in outer):
        return tokens
    inner = edited(tokens, {i: () for pair in pairs for i in pair})
    return [tokens[0].table.of(Conjugation(lift(outer), lift(inner)))]
