"""What each block means, in simpler operations."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import sympy as sp

from ketform.circuits.gates import GATES
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Loop,
    Op,
    Ops,
    Permutation,
    Power,
    Qubits,
    Reflection,
    Span,
    Term,
)
from ketform.circuits.transforms import control, inverse
from ketform.errors import KetformError

MAX_GATES = 10_000_000
"""The most gates that blocks are written out into."""


def expand(op: Op) -> Ops:
    """One step of decomposition. A gate is itself, and a checkpoint is nothing."""
    match op:
        case Gate():
            return (op,)
        case Checkpoint():
            return ()
        case Controlled():
            return _expand_controlled(op)
        case Conjugation():
            return op.outer + op.inner + inverse(op.outer)
        case Power():
            check_size((op,), "decompose")
            return op.body * op.exponent if gate_count(op.body) else ()
        case Reflection():
            flip = Gate("gphase", (), (sp.pi,), (), op.qubits)
            return (Conjugation(inverse(op.prepare), (flip,)), Gate("gphase", (), (sp.pi,)))
    _require_known(op)
    match op:
        case Fourier():
            ladder = _ladder(op.qubits, op.swaps, -1 if op.inverse else 1)
            return ladder[::-1] if op.inverse else ladder
        case Diagonal():
            return tuple(term_gate(op.qubits, term) for term in op.terms)
        case Permutation():
            return tuple(
                gate for pair in _transpositions(op.table) for gate in _exchange(op, *pair)
            )
    raise AssertionError(op)


def flatten(ops: Sequence[Op], operation: str = "decompose") -> Iterator[Gate]:
    """The operations as gates alone. These may have any number of controls and open controls."""
    check_size(ops, operation)
    return _gates(ops)


def _gates(ops: Iterable[Op]) -> Iterator[Gate]:
    for op in ops:
        if isinstance(op, Gate):
            yield op
        elif isinstance(op, Power):
            body = tuple(_gates(op.body)) if op.exponent else ()
            for _ in range(op.exponent if body else 0):
                yield from body
        else:
            yield from _gates(expand(op))


def close_controls(gate: Gate) -> tuple[Gate, ...]:
    """A gate as textbook gates: open controls become X pairs, and a controlled phase becomes P."""
    if not gate.open_controls and (gate.name != "gphase" or not gate.controls):
        return (gate,)
    flips = tuple(Gate("x", (q,)) for q in gate.open_controls)
    controls = gate.controls + gate.open_controls
    if gate.name == "gphase":
        middle = Gate("p", controls[-1:], gate.angles, controls[:-1])
    else:
        middle = Gate(gate.name, gate.targets, gate.angles, controls, (), gate.dense)
    return (*flips, middle, *flips)


def gate_count(ops: Iterable[Op], operation: str = "decompose") -> int:
    """How many gates `flatten` gives (for a permutation, a bound), without making them."""
    total = 0
    for op in ops:
        if isinstance(op, Gate) and all(type(q) is int for q in op.controls + op.open_controls):
            total += 1
            continue
        _require_known(op, operation)
        match op:
            case Gate():
                total += 1
            case Controlled():
                total += gate_count(op.body, operation)
            case Power():
                total += op.exponent * gate_count(op.body, operation)
            case Conjugation():
                total += 2 * gate_count(op.outer, operation) + gate_count(op.inner, operation)
            case Reflection():
                total += 2 * gate_count(op.prepare, operation) + 2
            case Fourier():
                n = len(op.qubits)
                total += n * (n + 1) // 2 + (n // 2 if op.swaps else 0)
            case Diagonal():
                total += len(op.terms)
            case Permutation():
                total += sum(x != y for x, y in enumerate(op.table)) * (2 * len(op.qubits) - 1)
    return total


def check_size(ops: Iterable[Op], operation: str) -> None:
    """Refuse operations that are symbolic in length, or too long to write out."""
    count = gate_count(ops, operation)
    if count > MAX_GATES:
        raise KetformError(
            operation,
            f"the circuit is about 10^{round(count.bit_length() * 0.30103)} gates when written "
            f"out, past the limit of {MAX_GATES:,}",
            "Use a smaller exponent, or simulate or derive it with its blocks whole",
        )


def term_gate(qubits: Qubits, term: Term) -> Gate:
    """One term of a phase polynomial, as a controlled global phase."""
    ones: list[int] = []
    zeros: list[int] = []
    mask = term.mask
    while mask:
        low = mask & -mask
        (ones if term.value & low else zeros).append(qubits[low.bit_length() - 1])
        mask ^= low
    return Gate("gphase", (), (term.angle,), tuple(ones), tuple(zeros))


def as_diagonal(ops: Iterable[Op]) -> Diagonal:
    """Diagonal gates and phase polynomials on known qubits as one polynomial, term for term."""
    bits: dict[int, int] = {}
    terms = []
    for gate in _gates(ops):
        ones = zeros = 0
        for q in gate.controls:
            ones |= bits.setdefault(q, 1 << len(bits))
        for q in gate.open_controls:
            zeros |= bits.setdefault(q, 1 << len(bits))
        spread = [0]
        for q in gate.targets:
            bit = bits.setdefault(q, 1 << len(bits))
            spread += [x | bit for x in spread]
        gate_terms = GATES[gate.name].terms
        assert gate_terms is not None
        for angle, mask, value in gate_terms(*gate.angles):
            terms.append(Term(angle, spread[mask] | ones | zeros, spread[value] | ones))
    return Diagonal(tuple(bits), tuple(terms))


def _require_known(op: Op, operation: str = "decompose") -> None:
    match op:
        case Power() if not isinstance(op.exponent, int):
            what, value = "exponent", op.exponent
        case Loop():
            what, value = "size", op.count
        case Fourier() | Diagonal() | Reflection() if spans := _spans(op.qubits):
            what, value = "size", spans[0].size
        case Gate() | Controlled() if spans := _spans(op.controls + op.open_controls):
            what, value = "size", spans[0].size
        case _:
            return
    names = ", ".join(sorted(map(str, value.free_symbols)))
    raise KetformError(
        operation,
        f"the {what} {value} is symbolic, so the gates cannot be written out",
        f"Give {names} a value with bind",
    )


def _spans(qubits: Qubits) -> list[Span]:
    return [q for q in qubits if isinstance(q, Span)]


def _expand_controlled(op: Controlled) -> Ops:
    """Each part takes the controls; a conjugation needs them only in its middle."""
    parts: list[Op] = []
    for part in op.body:
        if isinstance(part, Conjugation):
            parts.append(
                Conjugation(part.outer, control(part.inner, op.controls, op.open_controls))
            )
        elif isinstance(part, Power):
            parts.append(Power(control(part.body, op.controls, op.open_controls), part.exponent))
        elif isinstance(part, Gate | Controlled) or len(op.body) > 1:
            parts += control((part,), op.controls, op.open_controls)
        else:
            parts += _expand_controlled(Controlled(expand(part), op.controls, op.open_controls))
    return tuple(parts)


@lru_cache(maxsize=4096)
def _ladder_angle(sign: int, distance: int) -> tuple[sp.Expr]:
    return (sp.pi * sp.Rational(sign, 2**distance),)


def _ladder(qubits: Qubits, swaps: bool, sign: int) -> Ops:
    gates = []
    for high in reversed(range(len(qubits))):
        gates.append(Gate("h", (qubits[high],)))
        gates += [
            Gate("p", (qubits[low],), _ladder_angle(sign, high - low), (qubits[high],))
            for low in reversed(range(high))
        ]
    if swaps:
        gates += [Gate("swap", (qubits[i], qubits[-1 - i])) for i in range(len(qubits) // 2)]
    return tuple(gates)


def _transpositions(table: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Exchanges that, applied in order, send each x to table[x]."""
    seen = set()
    for start in range(len(table)):
        x = table[start]
        while start not in seen and x != start:
            seen.add(x)
            yield start, x
            x = table[x]


def _exchange(op: Permutation, a: int, b: int) -> list[Gate]:
    """Exchange |a⟩ and |b⟩: CX gates make them differ in one bit, which a wide CX then flips."""
    pivot, *others = [i for i in range(len(op.qubits)) if (a ^ b) >> i & 1]
    target = op.qubits[pivot]
    ladder = [Gate("x", (op.qubits[i],), (), (target,)) for i in others]
    pattern = b if a >> pivot & 1 else a
    ones = tuple(q for i, q in enumerate(op.qubits) if pattern >> i & 1)
    zeros = tuple(q for q in op.qubits if q != target and q not in ones)
    return [*ladder, Gate("x", (target,), (), ones, zeros), *ladder]
