"""A Clifford operator, exactly: what it does to each Pauli, and its global phase."""

from typing import TypeAlias

Pauli: TypeAlias = tuple[int, int, int]
"""(x, z, k) is i^k times X on the bits of x, after Z on the bits of z."""


def times(p: Pauli, q: Pauli) -> Pauli:
    return p[0] ^ q[0], p[1] ^ q[1], (p[2] + q[2] + 2 * (p[1] & q[0]).bit_count()) % 4


def turned(p: Pauli, quarters: int) -> Pauli:
    return p[0], p[1], (p[2] + quarters) % 4


def commute(p: Pauli, q: Pauli) -> bool:
    return not ((p[0] & q[1]) ^ (p[1] & q[0])).bit_count() & 1


class Tableau:
    """A Clifford operator C, which later gates are applied to.

    `xs[q]` is C†·X_q·C and `zs[q]` is C†·Z_q·C. Those fix C up to a phase, so one amplitude is
    kept too: ⟨probe|C|0⟩ is a positive number times exp(iπ·eighths/4).

    >>> c = Tableau([0])
    >>> for _ in range(3):
    ...     c.h(0)
    ...     c.s(0, 1)
    >>> c.is_scalar, c.eighths % 8
    (True, 1)
    """

    def __init__(self, qubits: list[int]) -> None:
        self.xs = {q: (1 << q, 0, 0) for q in qubits}
        self.zs = {q: (0, 1 << q, 0) for q in qubits}
        self.probe = 0
        self.eighths = 0

    @property
    def is_scalar(self) -> bool:
        return all(self.xs[q] == (1 << q, 0, 0) and self.zs[q] == (0, 1 << q, 0) for q in self.xs)

    def x(self, q: int) -> None:
        self.zs[q] = turned(self.zs[q], 2)
        self.probe ^= 1 << q

    def s(self, q: int, count: int) -> None:
        for _ in range(count % 4):
            self.xs[q] = turned(times(self.xs[q], self.zs[q]), 3)
        self.eighths += 2 * count * (self.probe >> q & 1)

    def cx(self, control: int, target: int) -> None:
        self.xs[control] = times(self.xs[control], self.xs[target])
        self.zs[target] = times(self.zs[control], self.zs[target])
        self.probe ^= (self.probe >> control & 1) << target

    def h(self, q: int) -> None:
        # H sends the sum of the two amplitudes to 0. If they cancel, their difference goes to 1.
        quarters = self._neighbour(q)
        was_one = self.probe >> q & 1
        self.probe &= ~(1 << q)
        if quarters == 2:
            self.probe |= 1 << q
            self.eighths += 4 * was_one
        elif quarters:
            self.eighths += 2 - quarters
        self.xs[q], self.zs[q] = self.zs[q], self.xs[q]

    def _neighbour(self, q: int) -> int | None:
        """The k for which flipping bit q of the probe multiplies its amplitude by i^k, if any.

        It is found as a product of Zs on the output, each signed to fix ⟨probe|, that turns the
        image of X_q into a phase on |0⟩.
        """
        pivots: dict[int, Pauli] = {}

        def reduced(p: Pauli) -> Pauli:
            while p[0].bit_length() in pivots:
                p = times(pivots[p[0].bit_length()], p)
            return p

        for j, image in self.zs.items():
            if image[0]:
                row = reduced(turned(image, 2 * (self.probe >> j & 1)))
                if row[0]:
                    pivots[row[0].bit_length()] = row
        flip, _, quarters = reduced(self.xs[q])
        return None if flip else quarters
