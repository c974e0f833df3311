"""Powers of a body on few qubits, by squaring its matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ketform.circuits.operations import Ops
from ketform.circuits.transforms import symbols
from ketform.numeric import memory, precise
from ketform.numeric.bits import Array
from ketform.numeric.compiler import amount
from ketform.numeric.context import Context
from ketform.numeric.values import Angles

if TYPE_CHECKING:
    from ketform.numeric.planner import Planner

_KEPT_BYTES = 1 << 25
_POLISH = 12
"""After this many squarings, the matrix is pulled back to being unitary."""


class Squares:
    """U, U², U⁴, … for one body. A run computes each once, however many powers use it."""

    def __init__(self, planner: "Planner", body: Ops, qubits: Sequence[int]) -> None:
        what = f"squaring a matrix on {len(qubits)} qubits"
        memory.require(5 * 16 << 2 * len(qubits), what, planner.operation, "Use fewer qubits")
        self._body, self._qubits = body, qubits
        self._constant = not symbols(body)
        self._most = 0
        lowering = planner.lowering([*range(-len(qubits), 0), *qubits], from_zero=False)
        instructions = lowering.body(body)
        self.real = all(instruction.real for instruction in instructions)
        self._plan = planner.compile(instructions, tuple(range(2 * len(qubits))), from_zero=False)

    def power(self, exponent: int) -> "_Power":
        self._most = max(self._most, exponent)
        return _Power(self, exponent, self.real, f"power {amount(exponent)} by squaring")

    def matrices(self, exponent: int, context: Context) -> Array:
        kept: dict[int, Array] = context.memo.setdefault(self, {})
        result = None
        for bit in range(exponent.bit_length()):
            if exponent >> bit & 1:
                square = self._square(bit, kept, context)
                result = square if result is None else _times(square, result, context)
        assert result is not None
        if exponent == self._most and result.nbytes > _KEPT_BYTES >> 6:
            del context.memo[self]
        result = result.astype(complex)
        return result.real if self.real else result

    def _square(self, bit: int, kept: dict[int, Array], context: Context) -> Array:
        start = max((known for known in kept if known <= bit), default=None)
        if start is None:
            start, kept[0] = 0, self._first(context)
        matrix = kept[start]
        for step in range(start, bit):
            if step % _POLISH == 0 and self._most >> _POLISH:
                # One Newton step towards the nearest unitary: U ← U(3 − U†U)/2.
                gram = _times(matrix.conj().transpose(0, 2, 1), matrix, context)
                matrix = (3 * matrix - _times(matrix, gram, context)) / 2
            if len(kept) * matrix.nbytes > _KEPT_BYTES:
                kept.clear()
            matrix = kept[step + 1] = _times(matrix, matrix, context)
        return matrix

    def _first(self, context: Context) -> Array:
        size, angles = 1 << len(self._qubits), Angles() if self._constant else context.angles
        with context.child(angles, np.complex128) as child:
            if precise.is_needed(self._most, child):
                extra = 2 * self._most.bit_length() * size**3
                points = (precise.Numbers(self._most, angles.values, i) for i in range(angles.rows))
                found = [numbers.run(self._body, self._qubits, True, extra) for numbers in points]
                if found[0] is not None:
                    return np.array(found)
            entries = np.zeros((angles.rows, size * size), complex)
            entries[:, :: size + 1] = 1
            self._plan.apply(entries, child)
        return entries.reshape(-1, size, size)


@dataclass(frozen=True)
class _Power:
    squares: Squares
    exponent: int
    real: bool
    label: str

    def matrices(self, context: Context) -> Array:
        return self.squares.matrices(self.exponent, context)


def _times(left: Array, right: Array, context: Context) -> Array:
    """A product of matrices, in bands so that threads share it and Ctrl-C is heard."""
    result = np.empty_like(left, order="C")
    bands = [slice(i, i + 128) for i in range(0, left.shape[1], 128)]
    context.spread(lambda band: np.matmul(left[:, band], right, out=result[:, band]), bands)
    return result
