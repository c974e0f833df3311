"""The rules for a power. Each either takes it, at a cost that hardly grows with the exponent, or
leaves it to the next. The last resort is to repeat the body."""

from typing import TYPE_CHECKING

import numpy as np

from ketform.circuits.decomposition import as_diagonal, gate_count
from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.masks import mask_of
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
)
from ketform.circuits.transforms import inverse, support, walk
from ketform.errors import KetformError
from ketform.numeric import direct, grover
from ketform.numeric.bits import components
from ketform.numeric.compiler import amount
from ketform.numeric.instructions import Gather, Matrix, weight
from ketform.numeric.oracles import is_diagonal
from ketform.numeric.squaring import Squares

if TYPE_CHECKING:
    from ketform.numeric.lowering import Lowering

_WIDEST_SQUARED = 12
_WIDEST_TABLE = 22
_GATE_NS = 8000
"""The fixed cost of one gate. Costs are in nanoseconds on a typical core, and only compared."""
_A_DAY_NS = 10**14


def lower(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> None:
    """Add `body` to the power `count`, under controls."""
    if not count or not body:
        return
    if all(map(is_diagonal, body)):
        lowering.diagonal(body, ones, zeros, count)
    elif count * gate_count(body) <= lowering.planner.tuning.unroll:
        lowering.add(body * count if gate_count(body) else (), ones, zeros)
    else:
        phase, body = _without_phase(body)
        lowering.diagonal(phase, ones, zeros, count)
        for rule in (_inside, grover.lower, _once, _apart, _permutation, _squared, _repeated):
            if rule(lowering, body, count, ones, zeros):
                return


def _without_phase(body: Ops) -> tuple[Ops, Ops]:
    """A body's global phase, and the rest of it."""
    phase: list[Op] = []
    rest: list[Op] = []
    for op in body:
        if isinstance(op, Gate) and op.name in DIAGONAL_GATES:
            op = as_diagonal((op,))
        if isinstance(op, Diagonal):
            phase.append(Diagonal((), tuple(term for term in op.terms if not term.mask)))
            op = Diagonal(op.qubits, tuple(term for term in op.terms if term.mask))
        if not isinstance(op, Diagonal) or op.terms:
            rest.append(op)
    return tuple(phase), tuple(rest)


def _inside(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    """A power passes through a control, a conjugation or another power, and F⁴ = I."""
    match body:
        case (Controlled() as op,):
            if controls := lowering.controls(op, ones, zeros):
                lower(lowering, op.body, count, *controls)
        case (Conjugation() as op,):
            lowering.add(op.outer)
            lower(lowering, op.inner, count, ones, zeros)
            lowering.add(inverse(op.outer))
        case (Power() as op,):
            lower(lowering, op.body, count * op.exponent, ones, zeros)
        case (Fourier(swaps=True),):
            lowering.add(body * (count % 4), ones, zeros)
        case _:
            return False
    return True


def _once(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    if count == 1:
        lowering.add(body, ones, zeros)
    return count == 1


def _apart(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    """Parts on separate qubits take the power separately."""
    masks = [mask_of(support((op,))) for op in body]
    groups = components(masks)
    if len(groups) < 2 or 0 in masks:
        return False
    for group in groups:
        part = tuple(op for op, mask in zip(body, masks, strict=True) if mask & group)
        lower(lowering, part, count, ones, zeros)
    return True


def _permutation(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    """A reversible classical body is a table, which is composed with itself by squaring."""
    slots = lowering.slots(sorted(support(body)))
    if len(slots) > _WIDEST_TABLE or (count < 16 and len(slots) > lowering.planner.tuning.gather):
        return False
    for op in walk(body):
        flips = isinstance(op, Gate) and op.name in ("x", "swap")
        if not (flips or isinstance(op, Permutation | Controlled | Conjugation | Power)):
            return False
    parts = lowering.body(body)
    gathers = tuple(part for part in parts if isinstance(part, Gather))
    if len(gathers) < len(parts):
        return False
    square, result = direct.sources(Gather(slots, 0, 0, gathers)), np.arange(1 << len(slots))
    for bit in range(count.bit_length()):
        result = result[square] if count >> bit & 1 else result
        square = square[square]
    lowering.emit(Gather(slots, ones, zeros, result))
    return True


def _squared(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    """A body on few qubits is a matrix. All powers of one body share its squares."""
    qubits, planner = sorted(support(body)), lowering.planner
    if len(qubits) > _WIDEST_SQUARED:
        return False
    size, state = 1 << len(qubits), 1 << len(lowering.wire)
    gates = sum(1 for _ in walk(body))
    squaring = gates * (_GATE_NS + size**2) + count.bit_length() * (_GATE_NS + size**3 // 5)
    if squaring + state * (2 + size // 7) > count * gates * (_GATE_NS + state // 2):
        return False
    if ("squares", body) not in planner.shared:
        planner.shared["squares", body] = Squares(planner, body, qubits)
    power = planner.shared["squares", body].power(count)
    lowering.emit(Matrix(lowering.slots(qubits), ones, zeros, power))
    return True


def _repeated(lowering: "Lowering", body: Ops, count: int, ones: int, zeros: int) -> bool:
    instructions, width = lowering.body(body), len(support(body))
    total, tuning = count * sum(map(weight, instructions)), lowering.planner.tuning
    if count > 1 << 16 and total * (_GATE_NS // 4 + (1 << width) // 4) > _A_DAY_NS:
        raise KetformError(
            lowering.planner.operation,
            f"a body on {width} qubits is repeated {amount(count)} times, which would take days",
            f"Use a smaller exponent. Any exponent is quick for a diagonal, a Grover iterate with "
            f"a ±1 oracle, or a body on up to {_WIDEST_SQUARED - 2} qubits",
        )
    small = len(lowering.wire) <= tuning.direct
    if total <= (tuning.inline if small or not ones | zeros else tuning.unroll):
        lowering.add(body * count if instructions else (), ones, zeros)
    else:
        lowering.repeat(instructions, count, ones, zeros)
    return True
