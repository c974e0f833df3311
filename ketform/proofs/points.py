"""The values at which claims are tried: random ones, the usual special ones, a formula's own.

A formula's own special values are where one of its denominators vanishes or one of its conditions
changes. Every value is exact and true to its symbol's assumptions.
"""

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.angles import Angle, exact
from ketform.circuits.circuit import Circuit, bound, operations
from ketform.circuits.operations import Diagonal, Gate, Op, Ops, Power
from ketform.circuits.transforms import walk
from ketform.errors import KetformError, brief
from ketform.proofs.claims import Claim, Point, at
from ketform.proofs.evaluation import substituted
from ketform.proofs.landmarks import critical, growths, is_tame, landmarks
from ketform.proofs.unknowns import free_symbols

_REALS = tuple(
    sp.S.Zero + x
    for x in (0, 1, sp.pi, -1, sp.S.Half, sp.pi / 2, 2, 2 * sp.pi, -sp.pi, 3, sp.pi / 4)
)
_INTEGERS = tuple(map(sp.Integer, (0, 1, 2, -1, 3, 4, -2, 5, 6, 7, 8, 9, 10, 11, 12, 16, -3)))
_SIZES_TRIED = 8
_MAX_SIZE = 24
_FAR_SIZES = (17, 40, 72)
_FAR = 10**6


def generator(seed: Any, operation: str) -> random.Random:
    """A source of randomness from anything that NumPy takes as a seed."""
    try:
        return random.Random(int(np.random.default_rng(seed).integers(2**62)))
    except (TypeError, ValueError) as error:
        raise KetformError(
            operation, f"{brief(seed)} is not a seed", "Give an int that is at least 0, or None"
        ) from error


def fits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether a number is all that the symbol was declared to be."""
    facts = symbol.assumptions0.items()
    return all(getattr(value, f"is_{fact}") is holds for fact, holds in facts)


def bind_point(circuit: Circuit, point: Point, longest: int = 2**256) -> Circuit | None:
    """The circuit at a point, or None if that makes no circuit, or an exponent over `longest`."""
    for op in walk(operations(circuit)):
        if isinstance(op, Power) and not isinstance(op.exponent, int):
            exponent = at(op.exponent, point)
            if isinstance(exponent, int) and abs(exponent) > longest:
                return None
    values = {symbol: point[symbol] for symbol in circuit.parameters if symbol in point}
    try:
        return bound(circuit, values, "bind", complete=False)
    except KetformError:
        return None


class Sampler:
    """Points for the symbols of some circuits and a formula.

    The symbols of a `claim`'s outcomes range over their registers.
    """

    def __init__(
        self,
        circuits: Sequence[Circuit],
        rng: random.Random,
        formula: sp.Expr = sp.S.Zero,
        claim: Claim | None = None,
    ) -> None:
        self.circuits = circuits
        self.rng = rng
        self.claim = claim
        self.ranging = claim.ranging if claim else {}
        ops = tuple(op for c in circuits if c.parameters for op in operations(c))
        values = sp.Tuple(formula, *curved_values(ops), *(claim.ties if claim else ()))
        self.critical = critical(values)
        self.growths = growths(values)
        self.num_qubits = circuits[0].num_qubits
        self.size_symbols = sorted(free_symbols([self.num_qubits]), key=str)
        every = {symbol for circuit in circuits for symbol in circuit.parameters}
        self.symbols = sorted(every.union(self.ranging) - set(self.size_symbols), key=str)

    def sizes(self, widest: int = 256, far: bool = False) -> list[Point]:
        """The smallest sizes at which the circuits exist, and those the formula singles out.

        `far` adds a few that are beyond the kernel.
        """
        names = self.size_symbols
        if not names:
            return [{}]
        top = max(2, min(_MAX_SIZE, int(4096 ** (1 / len(names)))))
        grid = itertools.islice(itertools.product(range(top + 1), repeat=len(names)), 1 << 14)
        ordered = (dict(zip(names, map(sp.Integer, x), strict=True)) for x in sorted(grid, key=sum))
        found = list(itertools.islice(filter(self._exists, ordered), _SIZES_TRIED * len(names)))
        found = found[:2] + [point for point in found[2:] if at(self.num_qubits, point) <= 14]
        for base, symbol in itertools.product(found[:1], names):
            values = self._random(base, 0)
            named = self._roots(symbol, values) + self._roomy(symbol, values, widest)
            for size in named + list(map(sp.Integer, _FAR_SIZES * far)):
                point = {**base, symbol: size}
                if point not in found and self._exists(point, widest):
                    found.append(point)
        return found

    def _roomy(self, symbol: sp.Symbol, base: Point, widest: int) -> list[sp.Expr]:
        """For each register, the least size at which it holds the outcomes that are singled out."""
        found = []
        for outcome, bits in self.ranging.items():
            needed = int(max(self._roots(outcome, base), default=0)).bit_length()
            sizes = map(sp.Integer, range(int(base[symbol]), widest + 1))
            enough = (x for x in sizes if at(bits, {**base, symbol: x}) >= needed)
            found += list(itertools.islice(enough, 1))
        return found

    def _exists(self, sizes: Point, widest: int = _MAX_SIZE) -> bool:
        total = at(self.num_qubits, sizes)
        if not (isinstance(total, int) and 0 < total <= widest):
            return False
        return all(fits(symbol, value) for symbol, value in sizes.items()) and all(
            bind_point(circuit, sizes) is not None for circuit in self.circuits
        )

    def points(self, sizes: Point, far: bool = False) -> Iterator[Point]:
        """Distinct points at some sizes, the most telling first. `far` adds a few huge values."""
        seen = set()
        for point in self._candidates(sizes, far):
            key = tuple(point[symbol] for symbol in self.symbols)
            if key not in seen and all(map(fits, self.symbols, key)):
                seen.add(key)
                if is_tame(self.growths, point):
                    yield point

    def _candidates(self, sizes: Point, far: bool) -> Iterator[Point]:
        for scale in range(3):
            yield self._random(sizes, scale)
        for symbol in self.symbols if self.critical else ():
            base = self._random(sizes, 0)
            yield from ({**base, symbol: root} for root in self._roots(symbol, base))
        for _ in range(3 * far):
            yield self._random(sizes, 3)
        special = {symbol: self._special(symbol, sizes) for symbol in self.symbols}
        turns = range(max(map(len, special.values()), default=0))
        for i in turns:
            yield {**sizes, **{s: values[i % len(values)] for s, values in special.items()}}
            if i % 2:
                yield self._random(sizes, i // 2 % 3)
        for i in turns:
            for symbol, values in special.items():
                yield {**self._random(sizes, i % 3), symbol: values[i % len(values)]}
            yield {**sizes, **{s: self.rng.choice(values) for s, values in special.items()}}

    def _special(self, symbol: sp.Symbol, sizes: Point) -> list[sp.Expr]:
        total = sp.Integer(2) ** at(self.ranging.get(symbol, self.num_qubits), sizes)
        if symbol in self.ranging:
            values = [total - 1, total / 2, *_INTEGERS, total / 2 - 1]
            values = [self._reaching(symbol, x, sizes) for x in values if 0 <= x < total]
        elif symbol.is_integer:
            values = list(_INTEGERS)
        else:
            values = [*_REALS[:4], total, total - 1, total / 2, *_REALS[4:], *_INTEGERS[5:10]]
        fitting = [x for x in dict.fromkeys(values) if fits(symbol, x)]
        return fitting or [self._draw(symbol, 0, sizes)]

    def _reaching(self, symbol: sp.Symbol, outcome: sp.Expr, sizes: Point) -> sp.Expr:
        return self.claim.reaching(symbol, outcome, sizes) if self.claim else outcome

    def _random(self, sizes: Point, scale: int) -> Point:
        return sizes | {symbol: self._draw(symbol, scale, sizes) for symbol in self.symbols}

    def _draw(self, symbol: sp.Symbol, scale: int, sizes: Point) -> sp.Expr:
        """Scale 0 is below 1, where roots and arcs are real. 2 spans the outcomes; 3 is huge."""
        bits = at(self.ranging.get(symbol, self.num_qubits), sizes)
        for trial in range(200):
            sign = self.rng.choice((1, -1)) if scale or trial else 1
            if symbol in self.ranging:
                value = self._reaching(symbol, sp.Integer(self.rng.getrandbits(bits)), sizes)
            elif symbol.is_integer:
                value = sp.Integer(sign * self.rng.randint(1, (6, 20, 60, _FAR)[scale]))
            else:
                reach = (1, 13, 2**bits + 2, _FAR)[scale]
                value = sp.Rational(sign * self.rng.randrange(1, reach * 1000), 1000)
                value *= sp.sqrt(2) / 2 if symbol.is_irrational else 1
            if fits(symbol, value):
                break
        return value

    def _roots(self, symbol: sp.Symbol, base: Point) -> list[sp.Expr]:
        """The values of one symbol at and beside which the formula may behave specially."""
        others = {s: value for s, value in base.items() if s != symbol}
        return landmarks((substituted(e, others) for e in self.critical if e.has(symbol)), symbol)


def curved_values(ops: Ops) -> set[sp.Expr]:
    """The angles and exponents that hold a function or a power."""
    own = ((op.exponent,) if isinstance(op, Power) else own_angles(op) for op in walk(ops))
    values = {value for held in own for value in held if isinstance(value, sp.Expr)}
    return {exact(value) for value in values if value.has(sp.Function, sp.Max, sp.Min, sp.Pow)}


def own_angles(op: Op) -> tuple[Angle, ...]:
    """The angles that an operation holds itself, leaving out those of its bodies."""
    if isinstance(op, Diagonal):
        return tuple(term.angle for term in op.terms)
    return op.angles if isinstance(op, Gate) else ()
