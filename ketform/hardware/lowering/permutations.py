"""A permutation of basis states as at most 2n − 1 flips of one qubit each."""

import math

from ketform.circuits.operations import Conjugation, Diagonal, Gate, Op, Ops, Permutation, Term


def single_target_layers(op: Permutation) -> Ops:
    """The permutation as layers that flip one qubit by a function of the others.

    One such layer before and one after can make any permutation leave that qubit alone, and keep
    it from disturbing the qubits already dealt with. After the last qubit it is the identity.
    """
    table = list(op.table)
    before: list[Op] = []
    after: list[Op] = []
    for place in range(len(op.qubits)):
        bit = 1 << place
        sides = _sides(table, bit)
        before += _flip(op, place, [x for x, side in enumerate(sides) if x & bit and not side])
        images = zip(table, sides, strict=True)
        after[:0] = _flip(op, place, [y for y, side in images if y & bit and not side])
        moved = {x & ~bit | side: table[x] & ~bit | side for x, side in enumerate(sides)}
        table = [moved[x] for x in range(len(table))]
    return (*before, *after)


def _sides(table: list[int], bit: int) -> list[int]:
    """0 or `bit` for each x, unequal where two inputs, or their images, differ only in that bit.

    The two kinds of pair alternate along cycles, so colouring each cycle in turn succeeds.
    """
    source = {y: x for x, y in enumerate(table)}
    sides: dict[int, int] = {}
    for start in range(len(table)):
        x = start
        while x not in sides:
            sides[x], sides[x ^ bit] = start & bit, ~start & bit
            x = source[table[x ^ bit] ^ bit]
    return [sides[x] for x in range(len(table))]


def _flip(op: Permutation, place: int, states: list[int]) -> Ops:
    """Flip one qubit in some basis states, which are named with that qubit at 1."""
    signs = Diagonal(op.qubits, tuple(Term(math.pi, len(op.table) - 1, x) for x in states))
    return (Conjugation((Gate("h", (op.qubits[place],)),), (signs,)),) if states else ()
