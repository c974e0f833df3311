"""Extra digits for large powers, which multiply any rounding error by the exponent.

Angles are read exactly, as the formulas read them. The work is done by the plain path, in long
doubles or, for the largest exponents, in mpmath numbers. Where that would take more than a few
seconds, the caller keeps to double precision.
"""

from collections.abc import Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import mpmath
import numpy as np

from ketform.circuits.angles import Angle, exact
from ketform.circuits.decomposition import flatten, gate_count
from ketform.circuits.gates import GATES
from ketform.circuits.operations import Gate, Ops
from ketform.circuits.transforms import relabel
from ketform.numeric.bits import Array
from ketform.numeric.context import Context
from ketform.numeric.plain import apply_gate
from ketform.numeric.values import Values

_LONG_DOUBLE_BITS = int(np.finfo(np.longdouble).nmant)
_WANTED_BITS = 40
"""The bits that should be right once the exponent has multiplied the error."""
_LONG_DOUBLE_WORK = 300_000_000
_MPMATH_WORK = 300_000
_GATE_WORK = 10_000
"""Budgets in multiplications, and what making one gate's matrix counts as in long doubles."""


def is_needed(exponent: int, context: Context) -> bool:
    """Whether a power would lose more digits than the run's precision can spare."""
    return exponent > (1 << 12 if context.dtype == np.complex128 else 1 << 6)


@cache
def _arithmetic(bits: int) -> SimpleNamespace:
    """A private mpmath context, so that no other thread's precision is changed."""
    mp = mpmath.MPContext()
    mp.prec = bits
    return SimpleNamespace(
        mp=mp, cos=mp.cos, sin=mp.sin, cis=mp.expj, i=mp.mpc(0, 1), root_half=mp.sqrt(0.5)
    )


class Numbers:
    """Arithmetic that is good enough for one exponent, at one point of the values."""

    def __init__(self, exponent: int, values: Values, point: int) -> None:
        self._bits = exponent.bit_length() + _WANTED_BITS
        self._arithmetic = _arithmetic(self._bits // 64 * 64 + 128)
        self._mp = self._arithmetic.mp
        self._values, self._point = values, point

    def run(self, ops: Ops, qubits: Sequence[int], columns: bool, extra: int = 0) -> Array | None:
        """The state that operations prepare or, with `columns`, their matrix.

        `extra` counts multiplications that the caller will do. None means too much work.
        """
        size, gates = 1 << len(qubits), gate_count(ops)
        shape = (size, size if columns else 1)
        work = 2 * gates * shape[0] * shape[1] + extra
        if work + gates * _GATE_WORK > _LONG_DOUBLE_WORK:
            return None
        unlimited = self._bits > _LONG_DOUBLE_BITS and work <= _MPMATH_WORK
        state = np.eye(*shape, dtype=object if unlimited else np.clongdouble)
        where = {q: i + (len(qubits) if columns else 0) for i, q in enumerate(qubits)}
        matrices: dict[Any, Array] = {}
        for gate in flatten(relabel(ops, lambda old: tuple(where[q] for q in old))):
            if (key := (gate.name, gate.angles, gate.dense)) not in matrices:
                matrix = self._matrix(gate)
                matrices[key] = matrix if unlimited else self._rounded(matrix)
            apply_gate(gate, matrices[key], state.reshape(1, -1))
        return state

    def _number(self, value: Angle) -> Any:
        number = self._values.exactly(exact(value), self._point)
        digits = self._mp.dps + len(str(int(abs(number.evalf(5))) >> 10))
        return self._mp.mpf(str(number.evalf(digits).as_real_imag()[0]))

    def _matrix(self, gate: Gate) -> Array:
        if gate.dense is None:
            rows = GATES[gate.name].matrix(self._arithmetic, *map(self._number, gate.angles))
        elif len(gate.targets) > 3:
            rows = gate.dense.array().tolist()
        else:
            rows = [
                [self._mp.mpc(*map(self._number, entry.as_real_imag())) for entry in row]
                for row in gate.dense.exact().tolist()
            ]
        return np.array([[self._mp.mpc(entry) for entry in row] for row in rows], dtype=object)

    def _rounded(self, array: Array) -> Array:
        """mpmath numbers as long doubles: the nearest double, plus what that leaves out."""
        head = array.astype(complex)
        result: Array = head.astype(np.clongdouble) + (array - head).astype(complex)
        return result

    def probabilities(self, parts: Sequence[tuple[Ops, Sequence[int]]]) -> list[Array] | None:
        """For each preparation, the probability of each outcome as an array of one row."""
        found = []
        for ops, qubits in parts:
            state = self.run(ops, qubits, columns=False)
            if state is None:
                return None
            found.append(abs(state.T) ** 2)
        return found

    def is_flat(self, probabilities: Array) -> bool:
        """Whether all outcomes are equally likely, as far as the arithmetic can tell."""
        bits = self._mp.prec if probabilities.dtype == object else _LONG_DOUBLE_BITS
        return bool(abs(probabilities * probabilities.size - 1).max() * 2 ** (bits - 7) < 1)

    def summable(self, arrays: list[Array], terms: int) -> list[Array]:
        """Real arrays in one number type, in which `terms` products can be summed in good time."""
        if terms <= _MPMATH_WORK // 4 and all(array.dtype == object for array in arrays):
            return arrays
        return [self._rounded(a).real if a.dtype == object else a for a in arrays]

    def rotations(self, weights: Array, exponents: Sequence[int]) -> Array:
        """2kθ modulo 2π for each exponent k and each pair of weights with tan²θ = ratio."""
        mp, known = self._mp, {}

        def root(weight: Any) -> Any:
            if isinstance(weight, np.number):
                head = float(np.longdouble(weight))
                weight = mp.mpf(head) + float(np.longdouble(weight) - head)
            return mp.sqrt(weight)

        pairs = list(zip(*weights, strict=True))
        for pair in set(pairs):
            theta = mp.atan2(*map(root, pair))
            known[pair] = [float(2 * k * theta % (2 * mp.pi)) for k in exponents]
        return np.array([known[pair] for pair in pairs]).T
