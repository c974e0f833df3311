"""The kinds of operation. A circuit is a tuple of these frozen values, applied left to right.

Every operation names qubits by their place in the whole circuit, also inside a body. `Gate` is the
only leaf; each other kind means what `decomposition.expand` makes of it.

Once the sizes are known, every qubit is an int. Until then a qubit may be a SymPy expression, and a
tuple of qubits may hold `Span`s, which stand for runs of symbolic length.
"""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import sympy as sp

from ketform.circuits.angles import Angle
from ketform.circuits.dense import Dense


class Span(sp.Basic):
    """`Span(start, size, step)`: the qubits start + step·i for 0 ≤ i < size. The step is ±1."""

    def __new__(cls, start: "Size", size: "Size", step: "Size" = 1) -> "Span":
        span: Span = super().__new__(cls, *(sp.S.Zero + x for x in (start, size, step)))
        return span

    @property
    def start(self) -> sp.Expr:
        return self.args[0]

    @property
    def size(self) -> sp.Expr:
        return self.args[1]

    @property
    def step(self) -> int:
        return int(self.args[2])


Size: TypeAlias = int | sp.Expr
Qubit: TypeAlias = int | sp.Basic
Qubits: TypeAlias = tuple[Qubit, ...]


@dataclass(frozen=True, slots=True)
class Gate:
    """A row of `gates.GATES`, applied where all `controls` are 1 and all `open_controls` are 0.

    CX is the row "x" with one control. The row "gphase" has no target: with controls, it is a
    phase on one pattern of bits. The row "unitary" takes its matrix from `dense`. The first target
    is the lowest bit of the matrix index.
    """

    name: str
    targets: Qubits
    angles: tuple[Angle, ...] = ()
    controls: Qubits = ()
    open_controls: Qubits = ()
    dense: Dense | None = None


@dataclass(frozen=True, slots=True)
class Controlled:
    """The body, applied where all `controls` are 1 and all `open_controls` are 0."""

    body: "Ops"
    controls: Qubits
    open_controls: Qubits = ()


@dataclass(frozen=True, slots=True)
class Power:
    """The body, `exponent` times. An int exponent is at least 0; a symbolic one is any integer."""

    body: "Ops"
    exponent: Size


@dataclass(frozen=True, slots=True)
class Conjugation:
    """V† U V: run `outer`, then `inner`, then the inverse of `outer`."""

    outer: "Ops"
    inner: "Ops"


@dataclass(frozen=True, slots=True)
class Fourier:
    """F = exp(+2πi·xy/N)/√N on `qubits`, lowest bit first.

    With R the reversal of the qubits, `swaps=False` is the matrix R·F. `inverse=True` is the
    inverse of the same arguments: F†, or F†·R.
    """

    qubits: Qubits
    inverse: bool = False
    swaps: bool = True


class Term(NamedTuple):
    """The phase `angle` on each x with `x & mask == value`.

    A mask of 0 is a global phase. On a symbolic number of qubits, a mask of -1 selects every bit;
    binding the size makes it an ordinary mask.
    """

    angle: Angle
    mask: int
    value: int


@dataclass(frozen=True, slots=True)
class Diagonal:
    """A phase polynomial: |x⟩ gains exp(i·Σ terms), where bit i of x is `qubits[i]`."""

    qubits: Qubits
    terms: tuple[Term, ...]
    _hash: int = field(default=0, init=False, repr=False, compare=False)

    def __hash__(self) -> int:
        """Worked out once: an oracle may have a million terms, and is a key in several tables."""
        if not self._hash:
            object.__setattr__(self, "_hash", hash((self.qubits, self.terms)))
        return self._hash

    def __reduce__(self) -> tuple[type, tuple[Qubits, tuple[Term, ...]]]:
        return Diagonal, (self.qubits, self.terms)  # A symbol's hash differs between processes.


@dataclass(frozen=True, slots=True)
class Reflection:
    """2|ψ⟩⟨ψ| − I on `qubits`, where ψ = prepare|0…0⟩. `prepare` touches no other qubit."""

    qubits: Qubits
    prepare: "Ops"


@dataclass(frozen=True, slots=True)
class Permutation:
    """|x⟩ ↦ |table[x]⟩, where bit i of x is `qubits[i]`."""

    qubits: Qubits
    table: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Loop:
    """The body for `index` = 0, 1, …, `count` − 1. It exists only while the count is symbolic.

    A gate on a whole register of symbolic size is a loop too.
    """

    index: sp.Symbol
    count: sp.Expr
    body: "Ops"


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """A named place between operations. It does nothing, and never stands inside a block."""

    name: str


Op: TypeAlias = (
    Gate
    | Controlled
    | Power
    | Conjugation
    | Fourier
    | Diagonal
    | Reflection
    | Permutation
    | Loop
    | Checkpoint
)
Ops: TypeAlias = tuple[Op, ...]
