"""The bits of an outcome, as constants and as free Boolean variables."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import TypeAlias

import sympy as sp

from ketform.circuits.operations import Qubits, Size
from ketform.symbolic import bits
from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import Boolean

Assignment: TypeAlias = Sequence[tuple[Qubits, Size]]
"""A value, known or symbolic, for each of some disjoint runs of qubits, lowest bit first."""


class OutcomeBits:
    """An assignment on known qubits. The bits of symbolic values are the variables −1, −2, ….

    >>> k = sp.Symbol("k", integer=True)
    >>> outcome = OutcomeBits([((0, 1, 2), k)])
    >>> outcome.number([-1, -2, -3]), outcome.number([-3, -2, -1]), outcome.number([-2, -3])
    (k, reverse_bits(k, 3), floor(k/2))
    """

    def __init__(self, assignment: Assignment) -> None:
        self.on_qubit: dict[int, Boolean] = {}
        self.free: dict[int, int] = {}
        """The variable on each qubit whose bit is symbolic."""
        self.values: list[tuple[sp.Expr, int]] = []
        """Each symbolic value, and its number of bits."""
        self.place: dict[int, tuple[int, int]] = {}
        """For each variable, which of `values` it is a bit of, and which bit."""
        for qubits, value in assignment:
            if isinstance(value, int | sp.Integer):
                known = int(value)
                self.on_qubit |= {q: boolean.constant(known >> i & 1) for i, q in enumerate(qubits)}
                continue
            for i, q in enumerate(qubits):
                self.free[q] = x = -1 - len(self.place)
                self.place[x] = (len(self.values), i)
                self.on_qubit[q] = boolean.variable(x)
            self.values.append((value, len(qubits)))

    def size(self, x: int) -> int:
        """The number of bits in the value that a variable belongs to."""
        return self.values[self.place[x][0]][1]

    def whole(self, x: int) -> sp.Expr:
        """The value that a variable belongs to."""
        return self.values[self.place[x][0]][0]

    def positions(self, variables: Iterable[int]) -> list[int]:
        return [self.place[x][1] for x in variables]

    def by_value(self, variables: Iterable[int]) -> list[list[int]]:
        """Variables grouped by the value that they belong to, lowest bit first."""
        return self._runs(sorted(variables, reverse=True))

    def _runs(self, variables: Iterable[int]) -> list[list[int]]:
        return [list(run) for _, run in groupby(variables, lambda x: self.place[x][0])]

    def number(self, variables: Sequence[int]) -> sp.Expr:
        """The integer whose bits are these variables, lowest first."""
        total, offset = sp.S.Zero, 0
        for run in self._runs(variables):
            value, positions = self.whole(run[0]), self.positions(run)
            low, count = min(positions), len(run)
            part = bits.field(value, self.size(run[0]), low, count)
            if positions != list(range(low, low + count)):
                backwards = positions[::-1] == list(range(low, low + count))
                part = (
                    bits.reverse_bits(part if low else value, count)
                    if backwards
                    else bits.gather_bits(value, *positions)
                )
            total, offset = total + 2**offset * part, offset + count
        return total

    def count(self, run: Sequence[int]) -> sp.Expr:
        """The number of ones among bits of one value, given lowest first."""
        positions = self.positions(run)
        if len(run) == 1:
            return self.number(run)
        if positions[-1] - positions[0] == len(run) - 1:
            return bits.weight(self.number(run))
        return bits.bit_dot(self.whole(run[0]), sum(1 << i for i in positions))

    def equals(self, pattern: dict[int, int]) -> sp.Expr:
        """1 where each variable has the bit that `pattern` gives it, else 0."""
        return sp.Mul(
            *(
                bits.delta(self.number(run), sum(pattern[x] << i for i, x in enumerate(run)))
                for run in self.by_value(pattern)
            )
        )
