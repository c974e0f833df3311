"""Operations as interned tokens, so that the passes compare them by identity."""

from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ketform.circuits.angles import Angle, over_pi
from ketform.circuits.gates import DIAGONAL_GATES, GATES
from ketform.circuits.operations import Controlled, Diagonal, Gate, Op, Ops
from ketform.circuits.transforms import inverse_op, support

_PHASE_GATES = frozenset(["z", "s", "sdg", "t", "tdg", "p", "gphase"])
_SYMMETRIC_GATES = frozenset(["swap", "rxx", "ryy", "rzz"])


class Phase(NamedTuple):
    """A phase on one pattern of bits. `half_turns` is angle/π modulo 2, if that is rational."""

    angle: Angle
    half_turns: Fraction | None
    ones: frozenset[int]
    zeros: frozenset[int]

    def gate(self) -> Gate:
        return Gate(
            "gphase", (), (self.angle,), tuple(sorted(self.ones)), tuple(sorted(self.zeros))
        )


class Token:
    """An operation on known qubits, with the facts about it that the passes ask for."""

    def __init__(self, op: Op, phase: Phase | None, table: "Tokens") -> None:
        self.op = op
        self.phase = phase
        self.table = table
        self.plain = ""  # the name of a gate with no controls
        self.qubits: tuple[int, ...]
        if isinstance(op, Gate):
            self.qubits = op.controls + op.open_controls + op.targets
            self.diagonal = op.name in DIAGONAL_GATES
            if len(self.qubits) == len(op.targets):
                self.plain = op.name
        else:
            self.qubits = support((op,))
            self.diagonal = isinstance(op, Diagonal)
        self.is_flip = phase is not None and phase.half_turns == 1

    @cached_property
    def inverse(self) -> "Token":
        return self.table.of(inverse_op(self.op))

    @cached_property
    def conditions(self) -> dict[int, bool]:
        """The qubits that must hold a certain bit for the operation to act, with that bit."""
        if self.phase is not None:
            return dict.fromkeys(self.phase.ones, True) | dict.fromkeys(self.phase.zeros, False)
        if isinstance(self.op, Gate | Controlled):
            ones, zeros = self.op.controls, self.op.open_controls
            return dict.fromkeys(ones, True) | dict.fromkeys(zeros, False)
        return {}

    def with_conditions(self, conditions: dict[int, bool]) -> "list[Token]":
        """The same action under other conditions."""
        ones = tuple(sorted(q for q, bit in conditions.items() if bit))
        zeros = tuple(sorted(q for q, bit in conditions.items() if not bit))
        op = self.op
        if self.phase is not None:
            return [self.table.of(Gate("gphase", (), (self.phase.angle,), ones, zeros))]
        if isinstance(op, Gate):
            return [self.table.of(Gate(op.name, op.targets, op.angles, ones, zeros, op.dense))]
        assert isinstance(op, Controlled)
        body = (Controlled(op.body, ones, zeros),) if conditions else op.body
        return [self.table.of(part) for part in body]


class Tokens:
    """The table of tokens. Spellings of one gate, such as CZ(a, b) and CP(π, b, a), share one."""

    def __init__(self) -> None:
        self._by_op: dict[Op, Token] = {}
        self._by_meaning: dict[Hashable, Token] = {}

    def of(self, op: Op) -> Token:
        token = self._by_op.get(op)
        if token is None:
            token = self._by_op[op] = self._new(op)
        return token

    def _new(self, op: Op) -> Token:
        if not isinstance(op, Gate):
            return Token(op, None, self)
        phase = None
        key: Hashable
        if op.name in _PHASE_GATES:
            terms = GATES[op.name].terms
            assert terms is not None
            angle = terms(*op.angles)[0].angle
            multiple = over_pi(angle)
            turns = None if multiple is None else multiple % 2
            ones, zeros = frozenset(op.controls + op.targets), frozenset(op.open_controls)
            phase = Phase(angle, turns, ones, zeros)
            key = (angle if turns is None else None, turns, ones, zeros)
        elif len(op.controls) > 1 or op.open_controls or op.name in _SYMMETRIC_GATES:
            targets = frozenset(op.targets) if op.name in _SYMMETRIC_GATES else op.targets
            ones, zeros = frozenset(op.controls), frozenset(op.open_controls)
            key = (op.name, targets, op.angles, ones, zeros, op.dense)
        else:
            return Token(op, None, self)
        if key not in self._by_meaning:
            self._by_meaning[key] = Token(op, phase, self)
        return self._by_meaning[key]


def ops_of(tokens: Sequence[Token]) -> Ops:
    return tuple([token.op for token in tokens])


def positions_by_qubit(tokens: Sequence[Token]) -> dict[int, list[int]]:
    """For each qubit, the positions of the tokens on it, rising."""
    wires: dict[int, list[int]] = {q: [] for token in set(tokens) for q in token.qubits}
    for i, token in enumerate(tokens):
        for q in token.qubits:
            wires[q].append(i)
    return wires


def edited(tokens: list[Token], edits: dict[int, Sequence[Token]]) -> list[Token]:
    """The tokens with some positions replaced by none, one or several others."""
    if not edits:
        return tokens
    result: list[Token] = []
    for i, token in enumerate(tokens):
        if i in edits:
            result += edits[i]
        else:
            result.append(token)
    return result
