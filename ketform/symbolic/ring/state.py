"""A sparse state of ring values, split into unentangled pieces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from ketform.circuits.masks import gather, mask_of, scatter
from ketform.symbolic.budget import spend
from ketform.symbolic.ring.arithmetic import Ring
from ketform.symbolic.ring.values import ONE, Value

Vector: TypeAlias = dict[int, Value]
"""The amplitudes that are not 0, by index."""

Action: TypeAlias = Callable[[Vector], Vector]

_PER_AMPLITUDE = 5


@dataclass(eq=False)
class Piece:
    """The state of some qubits, times a constant. Bit q of an index is qubit q."""

    qubits: set[int]
    mask: int
    amplitudes: Vector
    weight: Fraction = Fraction(1)
    """Its squared norm."""


class State:
    """scalar · |bits⟩ ⊗ pieces, where `bits` holds the qubits that are in no piece."""

    def __init__(self, ring: Ring, bits: int = 0) -> None:
        self.ring = ring
        self.bits = bits
        self.scalar = ONE
        self.homes: dict[int, Piece] = {}

    @property
    def pieces(self) -> list[Piece]:
        return list(dict.fromkeys(self.homes.values()))

    def amplitude(self, index: int) -> Value:
        pieces = self.pieces
        parts = [piece.amplitudes.get(index & piece.mask, Value(0)) for piece in pieces]
        if index & ~sum(piece.mask for piece in pieces) != self.bits:
            return Value(0)
        return self.ring.product([self.scalar, *parts])

    def amplitudes(self) -> Vector:
        return self.tensor([{self.bits: self.scalar}, *(p.amplitudes for p in self.pieces)])

    def tensor(self, vectors: Sequence[Vector]) -> Vector:
        """The product of vectors on different qubits."""
        count = math.prod(map(len, vectors))
        size = f"{count:,}" if count < 10**9 else f"2^{count.bit_length() - 1}"
        spend(2 * _PER_AMPLITUDE * count, f"the state grew to {size} amplitudes")
        times = self.ring.times
        result, *others = sorted(vectors, key=len)
        for vector in others:
            result = {i | j: times(a, b) for j, b in vector.items() for i, a in result.items()}
        return result

    def transform(
        self, action: Action, targets: Sequence[int], ones: Sequence[int], zeros: Sequence[int]
    ) -> None:
        """Apply a unitary map to the targets, where `ones` are 1 and `zeros` are 0."""
        spend(30 + len(ones) + len(zeros), "the circuit has too many gates")
        wanted = dict.fromkeys(ones, 1) | dict.fromkeys(zeros, 0)
        if any(self.bits >> q & 1 != bit for q, bit in wanted.items() if q not in self.homes):
            return
        controls = [q for q in wanted if q in self.homes]
        touched = [*controls, *targets]
        if not touched:
            self.scalar = self.ring.times(self.scalar, action({0: ONE})[0])
            return
        piece = self.join(touched)
        pattern = mask_of(q for q in controls if wanted[q])
        self._act(piece, action, targets, mask_of(controls), pattern)
        if len(touched) > 1 or len(piece.qubits) == 1:
            for qubit in touched:
                self.split([qubit])

    def _act(
        self, piece: Piece, action: Action, targets: Sequence[int], controls: int, pattern: int
    ) -> None:
        amplitudes, mask = piece.amplitudes, mask_of(targets)
        what = f"the state grew to {len(amplitudes):,} amplitudes"
        if controls == piece.mask:
            chosen = [pattern] if pattern in amplitudes else []
        else:
            spend(len(amplitudes) / 4, what)
            chosen = [index for index in amplitudes if index & controls == pattern]
        spend(_PER_AMPLITUDE * len(chosen), what)
        local = {bits: gather(bits, targets) for bits in {index & mask for index in chosen}}
        rows: dict[int, Vector] = {}
        for index in sorted(chosen):
            rows.setdefault(index & ~mask, {})[local[index & mask]] = amplitudes.pop(index)
        images: dict[tuple[tuple[int, Value], ...], list[tuple[int, Value]]] = {}
        places: dict[int, int] = {}
        for rest, row in rows.items():
            name = tuple(row.items())
            image = images.get(name)
            if image is None:
                result = action(row)
                places |= {x: scatter(x, targets) for x in result if x not in places}
                image = images[name] = [(places[x], value) for x, value in result.items()]
            for bits, value in image:
                amplitudes[rest | bits] = value

    def swap(self, a: int, b: int) -> None:
        both = 1 << a | 1 << b

        def swapped(index: int) -> int:
            return index ^ both if 0 != index & both != both else index

        self.bits = swapped(self.bits)
        homes = {new: self.homes.pop(old) for old, new in ((a, b), (b, a)) if old in self.homes}
        for piece in set(homes.values()):
            spend(len(piece.amplitudes), "the circuit has too many gates")
            piece.amplitudes = {swapped(i): value for i, value in piece.amplitudes.items()}
            if swapped(piece.mask) != piece.mask:
                piece.qubits ^= {a, b}
                piece.mask ^= both
        self.homes |= homes

    def join(self, qubits: Sequence[int]) -> Piece:
        """The one piece that holds these qubits, made by multiplying out if need be."""
        for q in qubits:
            if q not in self.homes:
                spend(q >> 6, "the state has too many qubits")
                self.homes[q] = Piece({q}, 1 << q, {self.bits & 1 << q: ONE})
                self.bits &= ~(1 << q)
        pieces = list(dict.fromkeys(self.homes[q] for q in qubits))
        whole = max(pieces, key=lambda piece: len(piece.qubits))
        if len(pieces) > 1:
            whole.amplitudes = self.tensor([piece.amplitudes for piece in pieces])
        for piece in pieces:
            if piece is not whole:
                whole.qubits |= piece.qubits
                whole.mask |= piece.mask
                whole.weight *= piece.weight
                self.homes |= dict.fromkeys(piece.qubits, whole)
        return whole

    def split(self, qubits: Sequence[int]) -> None:
        """Give a few qubits a piece of their own, if they are seen not to be entangled."""
        piece, mask = self.homes.get(qubits[0]), mask_of(qubits)
        if piece is None or mask & ~piece.mask:
            return
        if len(piece.amplitudes) > 1 and mask != piece.mask:
            halves = self._halves(piece.amplitudes, qubits)
            if halves is None:
                return
            own, piece.amplitudes, weight = halves
            piece.qubits -= {*qubits}
            piece.mask ^= mask
            piece.weight /= weight
            new = Piece({*qubits}, mask, own, weight)
            self.homes |= dict.fromkeys(qubits, new)
            self._settle(new)
        self._settle(piece)

    def _settle(self, piece: Piece) -> None:
        """Dissolve a piece that is one basis state."""
        if len(piece.amplitudes) == 1:
            ((index, value),) = piece.amplitudes.items()
            self.bits |= index
            self.scalar = self.ring.times(self.scalar, value)
            for qubit in piece.qubits:
                del self.homes[qubit]

    def _halves(
        self, amplitudes: Vector, qubits: Sequence[int]
    ) -> tuple[Vector, Vector, Fraction] | None:
        """(the qubits' vector, the others' vector, the first's squared norm) of a product state."""
        ring, mask = self.ring, mask_of(qubits)
        patterns = [scatter(x, qubits) for x in range(1 << len(qubits))]
        base = next(iter(amplitudes)) & ~mask
        row = {bits: amplitudes[base | bits] for bits in patterns if base | bits in amplitudes}
        if len(amplitudes) % len(row):
            return None
        anchor = next(iter(row))
        scale = row[anchor]._replace(factors=ring.common(list(row.values())))
        own = {bits: ring.over(value, scale) for bits, value in row.items()}
        back = ring.power(own[anchor], -1)
        others: Vector = {}
        seen: dict[tuple[Value | None, ...], Value] = {}
        for index in reversed(amplitudes):
            rest = index & ~mask
            if rest in others:
                continue
            name = tuple([amplitudes.get(rest | bits) for bits in patterns])
            if name not in seen:
                spend(12 * len(patterns), "the state took too many steps")
                value = seen[name] = ring.times(amplitudes.get(rest | anchor, ONE), back)
                expected = (ring.times(own[p], value) if p in own else None for p in patterns)
                if name != tuple(expected) or any(n < 0 for _, n in value.factors):
                    return None
            others[rest] = seen[name]
        spend(len(amplitudes), "the state took too many steps")
        norm = ring.sum(map(ring.norm, own.values()))
        return None if norm.factors else (own, others, Fraction(norm.above, norm.below))
