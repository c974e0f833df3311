"""Dropping the controls on qubits that are certain to be 0, or to be 1.

A reflection about a dictionary, for one, finds the value register back at 0, and so needs to test
only the keys.
"""

import numpy as np

from ketform.circuits.operations import Gate
from ketform.hardware.lowering.arrays import Array, apply
from ketform.hardware.lowering.leaves import (
    Leaf,
    Leaves,
    Pattern,
    Phases,
    bits,
    is_numeric,
    mask_of,
    phases,
)

_MAX_FOLLOWED_QUBITS = 18
_MAX_WORK = 2**28
# A branch of less probability than this is rounding error.
_NOTHING = 1e-22


def without_definite_controls(leaves: Leaves, width: int) -> Leaves:
    """Leaves that make the same state from |0…0⟩, up to a global phase.

    The state of a small circuit is followed up to its first symbol. Beyond that, a qubit is
    certain only until a gate other than X acts on it.
    """
    state: Array | None = None
    if width <= _MAX_FOLLOWED_QUBITS:
        state = np.zeros([2] * width, dtype=np.complex128)
        state[(0,) * width] = 1
    axes = {q: q for q in range(width)}
    budget = _MAX_WORK >> max(width, 13)
    known = Pattern(2**width - 1, 0)
    unread = 0  # The qubits that a gate has acted on since the state was last asked about them.
    kept: list[Leaf] = []
    for index, leaf in enumerate(leaves):
        if isinstance(leaf, Gate):
            touched = mask_of(leaf.targets)
            if leaf.name == "x":
                known = Pattern(known.mask, known.value ^ (touched & known.mask))
            else:
                known = Pattern(known.mask & ~touched, known.value & ~touched)
                unread |= touched
        else:
            if state is not None:
                known = _read(state, leaf.mask & unread, known)
                unread &= ~leaf.mask
            leaf = _given(leaf, known)
            if not leaf.terms:
                continue
        kept.append(leaf)
        if state is not None:
            state = apply(leaf, state, axes) if index < budget and is_numeric(leaf) else None
    return kept


def _read(state: Array, qubits: int, known: Pattern) -> Pattern:
    """The pattern with those of `qubits` added that have one value in the state."""
    weights = state.real**2 + state.imag**2 if qubits else state
    for q in bits(qubits):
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
