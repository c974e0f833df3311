"""Lifting flat gates into blocks, by what the gates are. All three back ends start here."""

from collections.abc import Iterable, Sequence

from ketform.circuits.decomposition import expand
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Diagonal,
    Gate,
    Loop,
    Op,
    Ops,
    Power,
    Reflection,
)
from ketform.circuits.recognition.diagonals import join_diagonals
from ketform.circuits.recognition.flips import fold_flips, fold_hadamards
from ketform.circuits.recognition.ladders import lift_ladders
from ketform.circuits.recognition.layers import lift_layers
from ketform.circuits.recognition.mirrors import lift_conjugations, lift_reflections, reflection
from ketform.circuits.recognition.repeats import (
    is_controlled_reflection,
    lift_repeats,
    lift_shared_controls,
)
from ketform.circuits.recognition.tokens import Token, Tokens
from ketform.circuits.transforms import control, inverse, map_bodies, own_qubits, walk


def recognize(ops: Iterable[Op]) -> Ops:
    """The same operator, global phase included, with its structure made explicit.

    It finds Fourier transforms in any qubit order, X-conjugated controls, reflections, shared
    controls, repeats, conjugations and runs of diagonal gates, at every depth, in about linear
    time. Checkpoints are dropped. The only arithmetic on floats is halving, for RZ and RZZ; exact
    work calls `exact_ops` first.

    >>> from ketform.circuits.operations import Fourier
    >>> gates = expand(Fourier((2, 0, 1)))
    >>> recognize(gates)
    (Fourier(qubits=(2, 0, 1), inverse=False, swaps=True),)
    """
    return _Recognition().ops(ops, in_body=False)


class _Recognition:
    def __init__(self) -> None:
        self.table = Tokens()
        self.read: dict[Op, list[Token] | None] = {}

    def ops(self, ops: Iterable[Op], in_body: bool) -> Ops:
        result: list[Op] = []
        stretch: list[Token] = []
        symbolic = False
        for op in ops:
            tokens = self.read.get(op)
            if tokens is None:
                tokens = self.read[op] = self.tokens(op)
            if tokens is None:
                result += (*self.lift(stretch, in_body), self.inside(op))
                stretch, symbolic = [], True
            else:
                stretch += tokens
        result += self.lift(stretch, in_body)
        return tuple(lift_layers(result) if symbolic else result)

    def inside(self, op: Op) -> Op:
        in_body = isinstance(op, Controlled | Power)
        return map_bodies(op, lambda body: self.ops(body, in_body))

    def tokens(self, op: Op) -> list[Token] | None:
        """An operation as the passes read it; None if its qubits are symbolic."""
        parts = (op,) if isinstance(op, Gate) else walk((op,))
        for part in parts:
            if isinstance(part, Loop) or any(type(q) is not int for q in own_qubits(part)):
                return None
        match op:
            case Gate():
                return [self.table.of(op)]
            case Checkpoint():
                return []
            case Diagonal() if sum(term.mask != 0 for term in op.terms) <= 1:
                return [self.table.of(gate) for gate in expand(op)]  # It may be a mirror's centre.
        op = self.inside(op)
        if isinstance(op, Controlled):
            return [self.table.of(part) for part in control(op.body, op.controls, op.open_controls)]
        if isinstance(op, Conjugation) and (found := self.conjugated_flip(op)):
            return found
        return [self.table.of(op)]

    def conjugated_flip(self, op: Conjugation) -> list[Token]:
        """A conjugated flip of 0…0 that covers the outer circuit's qubits is a reflection."""
        inner = [token for part in op.inner for token in self.tokens(part) or ()]
        flips = [token for token in inner if token.qubits]
        if len(flips) != 1 or not flips[0].is_flip or all(flips[0].conditions.values()):
            return []
        prepare = [self.table.of(part) for part in inverse(op.outer)]
        found = reflection(flips[0], prepare, self.lift_part)
        return found and found + [token for token in inner if not token.qubits]

    def lift_part(self, tokens: Sequence[Token]) -> Ops:
        return self.lift(list(tokens), in_body=False)

    def lift_body(self, tokens: Sequence[Token]) -> Ops:
        return self.lift(list(tokens), in_body=True)

    def lift(self, tokens: list[Token], in_body: bool) -> Ops:
        if len(tokens) > 1:
            tokens = fold_flips(fold_hadamards(lift_ladders(tokens)))
            tokens = lift_shared_controls(tokens, self.lift_body, _is_controlled_gate)
            tokens = lift_reflections(tokens, self.lift_part)
            tokens = lift_shared_controls(tokens, self.lift_body, is_controlled_reflection)
            tokens = lift_repeats(tokens, self.lift_body)
            if in_body or any(isinstance(token.op, Reflection) for token in tokens):
                tokens = lift_conjugations(tokens, self.lift_part)
        return join_diagonals(tokens)


def _is_controlled_gate(token: Token) -> bool:
    return isinstance(token.op, Gate) and not token.diagonal and not token.plain
