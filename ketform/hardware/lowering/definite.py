"""Dropping the controls on qubits that are certain to be 0, or to be 1.

A reflection about a dictionary, for one, finds the value register back at 0, and so needs to test
only the keys.
"""

import math
from collections.abc import Mapping

import numpy as np

from ketform.circuits.masks import mask_of, members
from ketform.circuits.operations import Gate
from ketform.hardware.lowering.arrays import Array, apply
from ketform.hardware.lowering.leaves import Leaf, Leaves, Pattern, Phases, is_numeric, phases

_MAX_FOLLOWED_QUBITS = 18
_MAX_DIMENSION = 128
_MAX_WORK = 2**28
# A branch of less probability than this is rounding error.
_NOTHING = 1e-22


def without_definite_controls(leaves: Leaves, width: int) -> Leaves:
    """Leaves that make the same state from |0…0⟩, up to a global phase.

    The state of a small circuit is followed; past a symbol, so is a space that holds it for all
    values. When that grows too dear, a qubit is certain only until a gate other than X acts on it.
    """
    states: Array | None = None  # One axis for each qubit, and a last for the space's basis.
    if width <= _MAX_FOLLOWED_QUBITS:
        states = np.zeros([2] * width + [1], dtype=np.complex128)
        states.flat[0] = 1
    axes = {q: q for q in range(width)}
    work = 0
    known = Pattern(2**width - 1, 0)
    unread = 0  # The qubits that a gate has acted on since the states were last asked about them.
    kept: list[Leaf] = []
    for leaf in leaves:
        if isinstance(leaf, Gate):
            touched = mask_of(leaf.targets)
            if leaf.name == "x":
                known = Pattern(known.mask, known.value ^ (touched & known.mask))
            else:
                known = Pattern(known.mask & ~touched, known.value & ~touched)
                unread |= touched
        else:
            if states is not None:
                known = _read(states, leaf.mask & unread, known)
                unread &= ~leaf.mask
            leaf = _given(leaf, known)
            if not leaf.terms:
                continue
        kept.append(leaf)
        if states is None or (work := work + max(states.size, 2**13)) > _MAX_WORK:
            states = None
        elif is_numeric(leaf):
            states = apply(leaf, states, axes)
        else:
            work += 4 * states.size * states.shape[-1]
            states = _widened(leaf, states, axes)
    return kept


def _widened(leaf: Leaf, states: Array, axes: Mapping[int, int]) -> Array | None:
    """A basis for all that a leaf with symbols can make of the states, unless that is too much.

    Any phase on a pattern is a sum of multiples of 1 and of the sign flip on that pattern. Any gate
    on a qubit is a sum of multiples of 1, X, Z and ZX.
    """
    moves: list[Leaf] = []
    if isinstance(leaf, Gate):
        moves += [Gate(name, (q,)) for q in leaf.targets for name in "xz"]
    else:
        for term in leaf.terms:
            if isinstance(term.angle, float):
                states = apply(Phases((term,)), states, axes)
            else:
                moves.append(Phases((term._replace(angle=math.pi),)))
    for move in moves:
        both = np.concatenate([states, apply(move, states.copy(), axes)], axis=-1)
        if both.size > 2**_MAX_FOLLOWED_QUBITS or both.shape[-1] > _MAX_DIMENSION:
            return None
        basis, sizes, _ = np.linalg.svd(both.reshape(-1, both.shape[-1]), full_matrices=False)
        states = basis[:, sizes**2 > _NOTHING].reshape(*states.shape[:-1], -1)
    return states


def _read(states: Array, qubits: int, known: Pattern) -> Pattern:
    """The pattern with those of `qubits` added that have one value in all the states."""
    weights = states.real**2 + states.imag**2 if qubits else states
    for q in members(qubits):
        if weights.take(1, axis=q).sum() < _NOTHING:
            known = known.given((), (q,))
        elif weights.take(0, axis=q).sum() < _NOTHING:
            known = known.given((q,))
    return known


def _given(polynomial: Phases, known: Pattern) -> Phases:
    if not polynomial.mask & known.mask:
        return polynomial
    return phases(
        (angle, mask & ~known.mask, value & ~known.mask)
        for angle, mask, value in polynomial.terms
        if not (value ^ known.value) & mask & known.mask
    )
