"""Amplitudes at any width and to any precision. It shares no arithmetic with a back end.

The state is a short sum of products of small sparse factors, in FLINT's floats. Unitary steps do
not magnify errors, so at p bits an amplitude is off by far less than 2^(−p/2), apart from the
slack of matrices that are unitary only to rounding.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from math import prod
from operator import and_, or_
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from flint import acb, acb_mat, arb, ctx, fmpq
from sympy.core.evalf import pure_complex

from ketform.circuits.angles import Angle, exact, over_pi
from ketform.circuits.decomposition import expand, gate_count
from ketform.circuits.dense import Dense
from ketform.circuits.gates import GATES
from ketform.circuits.masks import mask_of, scatter
from ketform.circuits.operations import Controlled, Gate, Op, Ops, Permutation, Power
from ketform.circuits.transforms import support
from ketform.symbolic.budget import spend

Vector: TypeAlias = dict[int, Any]
Columns: TypeAlias = Sequence[Sequence[tuple[int, Any]]]

_FACTOR_SIZE = 1 << 10
_SQUARED_QUBITS = 6
_SQUARED_FROM = 16
_TOO_LONG = "the circuit is too long to evaluate"
_TOO_WIDE = "a state grew too entangled to evaluate"


class Step(NamedTuple):
    """Where the bits in `mask` equal `value`, `columns[x]` lists what the `targets` x become."""

    targets: int
    mask: int
    value: int
    columns: dict[int, list[tuple[int, Any]]]
    moves: bool


def number(value: sp.Expr) -> Any:
    """A SymPy number at the working precision."""
    if (parts := pure_complex(value, or_real=True)) and all(x.is_Rational for x in parts):
        return acb(*(arb(fmpq(x.p, x.q)) for x in parts))
    digits = ctx.dps + 10
    parts = value.evalf(digits, maxn=2 * digits).as_real_imag()
    return acb(*(arb(str(part)) for part in parts)).mid()


def rounded(value: Any) -> complex:
    """A FLINT number as a Python one, less any part that is only noise at the working precision."""
    noise = arb(2) ** (-ctx.prec // 2)
    return complex(*(float(x) if abs(x) > noise else 0.0 for x in (value.real, value.imag)))


def _columns(rows: Sequence[Sequence[Any]]) -> Columns:
    tiny = arb(2) ** (16 - ctx.prec)
    return [
        [(y, acb(entry).mid()) for y, entry in enumerate(column) if abs(acb(entry).mid()) > tiny]
        for column in zip(*rows, strict=True)
    ]


@lru_cache(maxsize=1 << 12)
def _gate_columns(name: str, angles: tuple[sp.Expr, ...], bits: int) -> Columns:
    turns = [over_pi(angle) for angle in angles]
    sizes = [int(abs(a)).bit_length() for a, t in zip(angles, turns, strict=True) if t is None]
    with ctx.workprec(bits + max(sizes, default=0)):
        values = [
            number(angle) if t is None else acb.pi() * fmpq(*(t % 4).as_integer_ratio())
            for angle, t in zip(angles, turns, strict=True)
        ]
        arithmetic = SimpleNamespace(
            cos=acb.cos,
            sin=acb.sin,
            cis=lambda x: (x * 1j).exp(),
            i=acb(1j),
            root_half=acb(0.5).sqrt(),
        )
        return _columns(GATES[name].matrix(arithmetic, *values))


@lru_cache(maxsize=64)
def _exact_rows(dense: Dense) -> list[list[sp.Expr]]:
    return list(dense.exact().tolist())


@lru_cache(maxsize=256)
def _dense_columns(dense: Dense, bits: int) -> tuple[Columns, float]:
    with ctx.workprec(bits):
        rows = [[number(entry) for entry in row] for row in _exact_rows(dense)]
        matrix = acb_mat(rows)
        entries = (matrix.conjugate().transpose() * matrix - matrix**0).entries()
        defect = sum(abs(entry.mid()) for entry in entries)
        inexact = defect > arb(2) ** (32 - bits)
        return _columns(rows), (float(defect) + 1e-15 * len(rows) if inexact else 0.0)


def slack(dense: Dense) -> float:
    """How far a matrix of numbers may be from the unitary that it stands for; 0 if it is one."""
    return _dense_columns(dense, 256)[1]


@dataclass
class _Product:
    """A scalar, times definite `bits`, times factors: a sparse vector for each mask of qubits."""

    scalar: Any
    bits: int
    factors: dict[int, Vector] = field(default_factory=dict)
    open: int = 0

    def copy(self) -> "_Product":
        return _Product(self.scalar, self.bits, dict(self.factors), self.open)

    def apply(self, step: Step, tiny: Any) -> "_Product | None":
        """Apply a step. A wide control leaves this alone, and gives the change as a new product."""
        targets, mask, value, columns, _ = step
        if (self.bits ^ value) & mask & ~self.open:
            return None
        if not (targets | mask) & self.open and len(columns[self.bits & targets]) == 1:
            ((image, entry),) = columns[self.bits & targets]
            self.bits = self.bits & ~targets | image
            self.scalar = (self.scalar * entry).mid()
            return None
        touched = [m for m in self.factors if m & (targets | mask)]
        if mask & self.open and prod(len(self.factors[m]) for m in touched) > _FACTOR_SIZE:
            change = self.copy()
            change.project(mask, value, tiny)
            less = {x: [*column, (x, acb(-1))] for x, column in columns.items()}
            change.apply(Step(targets, 0, 0, less, True), tiny)
            return change
        mask &= self.open
        value &= mask
        vector = {self.bits & targets: acb(1)}
        self.bits &= ~targets
        for m in touched:
            factor = self.factors.pop(m)
            spend(8 * len(vector) * len(factor), _TOO_WIDE)
            vector = {x | y: a * b for x, a in vector.items() for y, b in factor.items()}
        result: Vector = {}
        for x, a in vector.items():
            if x & mask != value:
                result[x] = a
                continue
            for image, entry in columns[x & targets]:
                y = x & ~targets | image
                result[y] = result[y] + a * entry if y in result else a * entry
        self.keep(reduce(or_, touched, targets), result, tiny)
        return None

    def keep(self, mask: int, vector: Vector, tiny: Any) -> None:
        """Store a factor, less its zeros and the qubits that have become definite."""
        vector = {x: b for x, a in vector.items() if abs(b := a.mid()) > tiny} or {0: acb(0)}
        ones = reduce(and_, vector)
        varying = reduce(or_, vector) ^ ones
        self.bits |= ones
        self.open = self.open & ~mask | varying
        if varying:
            self.factors[varying] = {x ^ ones: a for x, a in vector.items()} if ones else vector
        else:
            self.scalar = (self.scalar * vector[ones]).mid()

    def project(self, mask: int, value: int, tiny: Any) -> None:
        if (self.bits ^ value) & mask & ~self.open:
            self.scalar = acb(0)
        for m in [m for m in self.factors if m & mask]:
            kept = {x: a for x, a in self.factors.pop(m).items() if not (x ^ value) & mask & m}
            self.keep(m, kept, tiny)

    def draw(self, mask: int, rng: random.Random) -> int:
        """Values of some qubits that this product has an amplitude for."""
        value = self.bits
        for m, vector in self.factors.items():
            if m & mask:
                top = max(abs(a).mid() for a in vector.values())
                value |= rng.choice([x for x, a in vector.items() if abs(a).mid() * 4 >= top])
        return value & mask


class Program:
    """Operations without symbols, ready to be run at `bits` of precision.

    >>> from ketform.circuits.operations import Fourier
    >>> amplitude = Program((Fourier(tuple(range(40))),), 128).amplitude(1, 2**38)
    >>> round(complex(amplitude).imag * 2**20, 12)
    1.0
    """

    def __init__(self, ops: Ops, bits: int) -> None:
        self.bits = bits
        self.slack = 0.0
        with ctx.workprec(bits):
            self.tiny = arb(2) ** (24 - bits)
            self.steps = [step for op in ops for step in self._steps(op, 0, 0)]
        # The qubits that no later step moves. They are fixed early, which keeps the state small.
        self.finished, self.moved = [], 0
        for step in reversed(self.steps):
            self.finished.append(step.targets & ~self.moved if step.moves else 0)
            self.moved |= self.finished[-1]
        self.finished.reverse()

    @property
    def error(self) -> Any:
        """A bound on the error of any amplitude."""
        return arb(2) ** (-self.bits // 2) + self.slack

    def _steps(self, op: Op, mask: int, value: int) -> Iterator[Step]:
        spend(20, _TOO_LONG)
        if isinstance(op, Gate | Controlled):
            value |= mask_of(op.controls)
            mask |= mask_of(op.controls + op.open_controls)
        columns: Columns
        match op:
            case Gate(dense=None):
                angles: tuple[Angle, ...] = tuple(map(exact, op.angles))
                qubits, columns = op.targets, _gate_columns(op.name, angles, self.bits)
            case Gate(dense=Dense() as dense):
                qubits, (columns, loose) = op.targets, _dense_columns(dense, self.bits)
                self.slack += loose
            case Permutation():
                qubits, columns = op.qubits, [[(y, acb(1))] for y in op.table]
            case Power() if (
                op.exponent >= _SQUARED_FROM and len(support(op.body)) <= _SQUARED_QUBITS
            ):
                qubits = support(op.body)
                columns = self._squared(op, qubits)
            case _:
                if isinstance(op, Power):
                    spend(op.exponent * gate_count(op.body), _TOO_LONG)
                for part in op.body if isinstance(op, Controlled) else expand(op):
                    yield from self._steps(part, mask, value)
                return
        places = [scatter(x, qubits) for x in range(len(columns))]
        placed = {places[x]: [(places[y], a) for y, a in c] for x, c in enumerate(columns)}
        moves = any(y != x for x, column in enumerate(columns) for y, _ in column)
        yield Step(places[-1], mask, value, placed, moves)

    def _squared(self, power: Power, qubits: Sequence[int]) -> Columns:
        body = Program(power.body, self.bits + 2 * power.exponent.bit_length())
        self.slack += body.slack * min(power.exponent, 2**60)
        places = [scatter(x, qubits) for x in range(2 ** len(qubits))]
        images = [body.run({x: acb(1)}) for x in places]
        with ctx.workprec(body.bits):
            matrix = acb_mat([[image.get(y, 0) for image in images] for y in places])
            result = matrix**0
            for digit in bin(power.exponent)[2:]:
                spend(len(places) ** 3 // 8, _TOO_LONG)
                result = (result * result * matrix if digit == "1" else result * result).mid()
        return _columns(result.tolist())

    def run(self, vector: Vector) -> Vector:
        """The whole image of a vector, for circuits of a few qubits."""
        with ctx.workprec(self.bits):
            state = _Product(acb(1), 0)
            state.keep(0, vector, self.tiny)
            spend(8 * len(self.steps), _TOO_LONG)
            products = [state]
            for step in self.steps:
                products = self._advance(products, step)
            image: Vector = {}
            for product in products:
                terms = {product.bits: product.scalar}
                for factor in product.factors.values():
                    spend(8 * len(terms) * len(factor), _TOO_WIDE)
                    terms = {x | y: a * b for x, a in terms.items() for y, b in factor.items()}
                for x, a in terms.items():
                    image[x] = (image.get(x, 0) + a).mid()
            return image

    def _advance(self, products: list[_Product], step: Step) -> list[_Product]:
        if len(products) > 1:
            spend(8 * len(products), _TOO_WIDE)
        changes = [product.apply(step, self.tiny) for product in products]
        return [p for p in (*products, *changes) if p is not None and not p.scalar.is_zero()]

    def amplitude(self, start: int, outcome: int) -> Any:
        """⟨outcome| operations |start⟩."""
        if (start ^ outcome) & ~self.moved:
            return acb(0)
        return self._follow(start, outcome, None)[1]

    def sample(self, start: int, rng: random.Random) -> int:
        """An outcome that is likely to have an amplitude."""
        return self._follow(start, start & ~self.moved, rng)[0]

    def _follow(self, start: int, outcome: int, rng: random.Random | None) -> tuple[int, Any]:
        with ctx.workprec(self.bits):
            spend(8 * len(self.steps), _TOO_LONG)
            products = [_Product(acb(1), start)]
            for step, finished in zip(self.steps, self.finished, strict=True):
                products = self._advance(products, step)
                if finished and products:
                    if rng is not None:
                        outcome |= rng.choice(products).draw(finished, rng)
                    for product in products:
                        product.project(finished, outcome, self.tiny)
            return outcome, sum((product.scalar for product in products), acb(0)).mid()
