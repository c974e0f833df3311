"""The plain path: every block written out, and one gate applied at a time.

It shares no planning with the fast path, so that each checks the other.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from ketform.circuits.gates import FLOATS, GATES
from ketform.circuits.operations import Gate
from ketform.numeric.bits import Array, split
from ketform.numeric.values import Angles

_PIECE = 1 << 18


def run_plain(
    gates: Iterable[Gate], state: Array, angles: Angles, tick: Callable[[], None] = lambda: None
) -> None:
    """Apply gates in place to a (1, 2**n) state. `tick` is called after each."""
    for gate in gates:
        if gate.dense is not None:
            matrix: Any = gate.dense.array()
        else:
            numbers = [x if type(x) is float else np.ravel(x)[0] for x in map(angles, gate.angles)]
            matrix = GATES[gate.name].matrix(FLOATS, *numbers)
        apply_gate(gate, np.array(matrix, state.dtype), state)
        tick()


def apply_gate(gate: Gate, matrix: Array, state: Array) -> None:
    """Multiply in place by a gate's matrix where its controls hold, a piece at a time."""
    fixed = dict.fromkeys(gate.controls, 1) | dict.fromkeys(gate.open_controls, 0)
    targets = len(gate.targets)
    pieces = [split(state, gate.targets, fixed)[0]]
    while pieces:
        piece = pieces.pop()
        if piece.size > max(_PIECE, len(matrix)):
            axis = next(a for a in range(targets, piece.ndim) if piece.shape[a] > 1)
            pieces += np.split(piece, 2, axis)
        else:
            piece[...] = matrix.dot(piece.reshape(len(matrix), -1)).reshape(piece.shape)
