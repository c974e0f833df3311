"""Operations as instructions.

Swaps rename slots and cost nothing. Qubits that are known to be 0 or 1 are kept as bits, and
decide the gates that they control. A block with no rule here is opened.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from ketform.circuits.angles import Angle, exact, to_float
from ketform.circuits.decomposition import expand
from ketform.circuits.gates import DIAGONAL_GATES, GATES
from ketform.circuits.masks import mask_of, members
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Op,
    Ops,
    Permutation,
    Power,
    Reflection,
    Term,
)
from ketform.circuits.transforms import inverse
from ketform.numeric import grover, powers
from ketform.numeric.bits import components
from ketform.numeric.direct import FLIP
from ketform.numeric.instructions import (
    Factor,
    Gather,
    Instruction,
    Matrix,
    Phases,
    Repeat,
    Transform,
)
from ketform.numeric.phases import cis

if TYPE_CHECKING:
    from ketform.numeric.planner import Planner

_SWAP = np.array([0, 2, 1, 3])
_LONG_BODY = 24
"""A controlled body with this many mixing gates is planned alone, on the part that it changes."""


class Lowering:
    """Collects the instructions for operations. `wire` gives each qubit's slot.

    `ones` and `zeros` are always the masks of slots that control what is being added.
    """

    def __init__(self, planner: "Planner", wire: dict[int, int], *, from_zero: bool) -> None:
        self.planner = planner
        self.wire = wire
        self.from_zero = from_zero
        self.renames = True
        self.out: list[Instruction] = []
        # The slots that hold a plain bit and no instruction yet, and those where it is 1.
        self.known = mask_of(wire.values()) if from_zero else 0
        self.set = 0
        self._scalar: dict[complex | sp.Expr | None, complex] = {None: 1.0}

    def finish(self) -> list[Instruction]:
        self.release(self.known)
        factors = [Factor(self._scalar.pop(None), 0, 0)]
        for angle, times in self._scalar.items():
            factors += [Factor(angle, 0, 0)] * int(times.real)
        if len(factors) > 1 or factors[0].phase != 1:
            self.out.append(Phases(factors, 0))
        return self.out

    def slots(self, qubits: Iterable[int]) -> tuple[int, ...]:
        return tuple([self.wire[q] for q in qubits])

    def release(self, slots: int) -> None:
        """Stop keeping slots as bits, since something is about to mix them."""
        if slots & self.known:
            self.out += [Gather((slot,), 0, 0, FLIP) for slot in members(slots & self.set)]
            self.known &= ~slots
            self.set &= ~slots

    def emit(self, instruction: Instruction) -> None:
        if self.known:
            self.release(instruction.touches)
        self.out.append(instruction)

    def branch(self, wire: dict[int, int], *, from_zero: bool) -> "Lowering":
        return Lowering(self.planner, wire, from_zero=from_zero)

    def body(self, ops: Ops) -> list[Instruction]:
        """Instructions that hold for any state, and leave every qubit in its slot."""
        inner = self.branch(self.wire, from_zero=False)
        inner.renames = False
        inner.add(ops)
        return inner.finish()

    def repeat(self, body: list[Instruction], count: int, ones: int, zeros: int) -> None:
        touches = ones | zeros
        for instruction in body:
            touches |= instruction.touches
        self.emit(Repeat(body, count, ones, zeros, touches))

    def add(self, ops: Iterable[Op], ones: int = 0, zeros: int = 0) -> None:
        hurried = self.planner.hurried
        for op in ops:
            match op:
                case Gate() if op.name in DIAGONAL_GATES and not (hurried and op.targets):
                    self.diagonal((op,), ones, zeros)
                case Gate() if not (op.controls or op.open_controls):
                    self._gate(op, ones, zeros)
                case Gate():
                    if controls := self.controls(op, ones, zeros):
                        self._gate(op, *controls)
                case Controlled():
                    if controls := self.controls(op, ones, zeros):
                        self._controlled(op, *controls)
                case Diagonal():
                    self.diagonal((op,), ones, zeros)
                case Conjugation():
                    self.add(op.outer)
                    self.add(op.inner, ones, zeros)
                    self.add(inverse(op.outer))
                case Fourier() if (
                    len(op.qubits) > 2 and mask_of(self.slots(op.qubits)) & ~self.known
                ):
                    self._fourier(op, ones, zeros)
                case Permutation():
                    self.emit(Gather(self.slots(op.qubits), ones, zeros, np.argsort(op.table)))
                case Power():
                    powers.lower(self, op.body, op.exponent, ones, zeros)
                case Reflection() if grover.lower(self, (op,), 1, ones, zeros):
                    pass
                case _:
                    self.add(expand(op), ones, zeros)

    def controls(self, op: Gate | Controlled, ones: int, zeros: int) -> tuple[int, int] | None:
        """The controls with an operation's own added, or None if known bits rule them out."""
        ones |= mask_of(self.slots(op.controls))
        zeros |= mask_of(self.slots(op.open_controls))
        if (ones | zeros) & self.known & (ones ^ self.set):
            return None
        return ones & ~self.known, zeros & ~self.known

    def _controlled(self, op: Controlled, ones: int, zeros: int) -> None:
        gates = [part for part in op.body if isinstance(part, Gate)]
        long = sum(gate.name not in DIAGONAL_GATES for gate in gates) >= _LONG_BODY
        if long and ones | zeros and len(self.wire) > self.planner.tuning.direct:
            self.repeat(self.body(op.body), 1, ones, zeros)
        else:
            self.add(op.body, ones, zeros)

    def _gate(self, gate: Gate, ones: int, zeros: int) -> None:
        targets = self.slots(gate.targets)
        if gate.name == "swap":
            self._rename(dict(zip(gate.targets, targets[::-1], strict=True)), ones, zeros)
        elif gate.name != "x":
            for angle in gate.angles:
                if not isinstance(angle, float) and angle.free_symbols:
                    self.planner.angles.add(angle)
            self.emit(Matrix(targets, ones, zeros, gate))
        elif self.known >> targets[0] & 1 and not ones | zeros:
            self.set ^= 1 << targets[0]
        else:
            self.emit(Gather(targets, ones, zeros, FLIP))

    def _rename(self, moves: dict[int, int], ones: int, zeros: int) -> None:
        """Give each qubit of `moves` the bit that is now in the slot named for it."""
        if self.renames and not ones | zeros:
            self.wire.update(moves)
            return
        for qubit in moves:
            home, held = self.wire[qubit], moves[qubit]
            if home != held:
                self.emit(Gather((home, held), ones, zeros, _SWAP))
                moves.update({q: held for q, slot in moves.items() if slot == home})

    def _fourier(self, op: Fourier, ones: int, zeros: int) -> None:
        """Cooley–Tukey: an FFT of the highest bits, twiddle factors, and so on down.

        The highest bits of the input become the lowest bits of the output.
        """
        sign, output = -1 if op.inverse else 1, tuple[int, ...]()
        rest = self.slots(op.qubits[::-1] if op.inverse and not op.swaps else op.qubits)
        self.release(mask_of(rest))
        for stages in range(-(-len(rest) // self.planner.tuning.fft), 0, -1):
            size, low = len(rest), len(rest) - len(rest) // stages
            rest, top = rest[:low], rest[low:]
            self.emit(Transform(top, ones, zeros, sign))
            twiddles = [
                (math.ldexp(sign * math.tau, i + j - size), 1 << x | 1 << y | ones)
                for i, x in enumerate(rest)
                for j, y in enumerate(top)
            ]
            self._phases(Factor(cis(angle), mask | zeros, mask) for angle, mask in twiddles)
            output += top
        qubits = op.qubits if op.inverse or op.swaps else op.qubits[::-1]
        self._rename(dict(zip(qubits, output, strict=True)), ones, zeros)

    def diagonal(self, ops: Ops, ones: int, zeros: int, times: int = 1) -> None:
        """Add operations for which `powers.is_diagonal` holds, to the power `times`."""
        self._phases(self.factors(ops, ones, zeros, times))

    def factors(self, ops: Ops, ones: int, zeros: int, times: int) -> Iterator[Factor]:
        for op in ops:
            on, off = ones, zeros
            if isinstance(op, Gate | Controlled) and (op.controls or op.open_controls):
                on |= mask_of(self.slots(op.controls))
                off |= mask_of(self.slots(op.open_controls))
            terms: Sequence[Term] = ()
            match op:
                case Gate():
                    slots = self.slots(op.targets)
                    terms = GATES[op.name].terms(*op.angles)  # type: ignore[misc]
                case Diagonal():
                    slots, terms = self.slots(op.qubits), op.terms
                case Controlled() | Power():
                    count = times * op.exponent if isinstance(op, Power) else times
                    yield from self.factors(op.body, on, off, count)
            spread, last = _Spreader(slots) if terms else {}, None
            for angle, mask, value in terms:
                if angle is not last:
                    phase, last = self._phase(angle, times), angle
                yield Factor(phase, spread[mask] | on | off, spread[value] | on)

    def _phase(self, angle: Angle, times: int) -> complex | sp.Expr:
        if not isinstance(angle, float) and angle.free_symbols:
            angle = angle if times == 1 else exact(angle) * times
            self.planner.angles.add(angle)
            return angle
        if times == 1 or (times <= 64 and abs(to_float(angle)) < 64):
            return cis(to_float(angle) * times)
        return cis(to_float(exact(angle) * times))

    def _phases(self, factors: Iterable[Factor]) -> None:
        """Add a diagonal, as one instruction for each set of slots that it links."""
        numbers: dict[tuple[int, int], complex] = {}
        kept = []
        for phase, mask, value in factors:
            if mask & self.known & (value ^ self.set):
                continue
            key = mask & ~self.known, value & ~self.known
            if isinstance(phase, float | complex):
                numbers[key] = numbers.get(key, 1.0) * phase
            elif key[0]:
                kept.append(Factor(phase, *key))
            else:
                self._scalar[phase] = self._scalar.get(phase, 0) + 1
        self._scalar[None] = _tidy(self._scalar[None] * numbers.pop((0, 0), 1.0))
        kept += [Factor(_tidy(phase), *key) for key, phase in numbers.items() if phase != 1]
        if len(kept) == 1:
            self.out.append(Phases(kept, kept[0].mask))
            return
        for group in components(factor.mask for factor in kept):
            self.out.append(Phases([factor for factor in kept if factor.mask & group], group))


def _tidy(number: complex) -> complex:
    return number if number.imag else number.real


class _Spreader(dict[int, int]):
    """Maps a mask over some slots to the mask of those slots themselves."""

    def __init__(self, slots: tuple[int, ...]) -> None:
        self.slots = slots
        self.in_order = len(slots) > 4 and slots == tuple(range(slots[0], slots[0] + len(slots)))

    def __missing__(self, mask: int) -> int:
        if self.in_order:
            return mask << self.slots[0]
        self[mask] = result = mask_of([self.slots[i] for i in members(mask)])
        return result
