"""Identities between operations that save controls or two-qubit gates."""

import math
from dataclasses import replace

from ketform.circuits.angles import exact
from ketform.circuits.decomposition import as_diagonal
from ketform.circuits.gates import DIAGONAL_GATES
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
from ketform.circuits.standard import change_of_basis
from ketform.circuits.transforms import inverse
from ketform.hardware.lowering.conjunctions import toffoli_with_signs
from ketform.hardware.lowering.leaves import cx, reduced

_SELF_INVERSE = ("x", "y", "h", "swap")


def diagonalized(gate: Gate) -> Ops | None:
    """An uncontrolled gate as parts that are cheap to control, also when it has symbols."""
    targets = gate.targets
    if (parts := change_of_basis(gate)) is not None:
        return (Conjugation(parts[0], parts[1:]),)
    if any(getattr(angle, "free_symbols", None) for angle in gate.angles):
        theta, phi, lam, *phase = gate.angles  # Of the gates with angles, only u is left.
        turns = zip(("p", "ry", "p"), (lam, theta, phi), strict=True)
        return (
            *(Gate(name, targets, (angle,)) for name, angle in turns),
            *(Gate("gphase", (), (angle,)) for angle in phase),
        )
    return None


def closed_power(body: Ops, exponent: int) -> Ops | None:
    """A power that costs no more than its body, if the body is of a kind that has one."""
    if all(isinstance(op, Diagonal) or _is_gate(op, DIAGONAL_GATES) for op in body):
        whole = as_diagonal(body)
        terms = tuple(Term(exact(angle) * exponent, *rest) for angle, *rest in whole.terms)
        return (Diagonal(whole.qubits, terms),)
    if _is_involution(body):
        return body * (exponent % 2)
    match body:
        case (Conjugation(outer, inner),):
            return (Conjugation(outer, (Power(inner, exponent),)),)
        case (Gate(name="rx" | "ry" | "rxx" | "ryy") as gate,):
            return (replace(gate, angles=(exact(gate.angles[0]) * exponent,)),)
        case (Fourier(swaps=True),):
            return body * (exponent % 4)
        case (Permutation(qubits, table),):
            result = tuple(range(len(table)))
            for digit in f"{exponent:b}":
                result = tuple(table[result[x]] if digit == "1" else result[x] for x in result)
            return (Permutation(qubits, result),)
    return None


def two_controls(body: Ops, exponent: int) -> Ops | None:
    """A power of P·Q with P² = Q² = I, such as a Grover iterate, made cheap to control.

    Without its last factor, P Q P … Q P reads the same both ways, so it is a conjugation of its
    middle factor. Only that factor and the last then take a control, whatever the exponent.
    """
    scalars = tuple(op for op in body if _is_gate(op, ("gphase",)) and not _controls(op))
    rest = tuple(op for op in body if op not in scalars)
    for cut in {1, len(rest) - 1} if len(rest) > 1 else ():
        first, second = rest[:cut], rest[cut:]
        if _is_involution(first) and _is_involution(second):
            pairs, odd = divmod(exponent - 1, 2)
            outer = (Power(rest, pairs), *first * odd)
            return (Conjugation(outer, second if odd else first), *second, Power(scalars, exponent))
    return None


def _is_involution(ops: Ops) -> bool:
    """Whether the form of some operations shows that they are their own inverse."""
    if all(_is_sign_flip(op) for op in ops):
        return True
    if all(isinstance(op, Gate) and op.name == "x" for op in ops):
        targets = {q for op in ops if isinstance(op, Gate) for q in op.targets}
        return all(targets.isdisjoint(_controls(op)) for op in ops)
    match ops:
        case (Conjugation(inner=body),) | (Controlled(body=body),):
            return _is_involution(body)
        case (op,):
            return isinstance(op, Reflection) or _is_gate(op, _SELF_INVERSE)
    return False


def _is_sign_flip(op: Op) -> bool:
    """Whether an operation is a diagonal matrix of ±1."""
    if isinstance(op, Diagonal) or _is_gate(op, DIAGONAL_GATES):
        return all(reduced(term.angle) in (0.0, math.pi) for term in as_diagonal((op,)).terms)
    if isinstance(op, Conjugation) and all(_is_gate(part, ("x", "swap")) for part in op.outer):
        return all(_is_sign_flip(part) for part in op.inner)
    return False


def cheap_outer(op: Conjugation) -> Ops:
    """The outer part of a conjugation, with 3-CX Toffolis where their wrong signs cancel.

    They cancel if the outer part only permutes basis states and the inner part is diagonal.
    """
    if not all(_is_gate(part, ("x", "swap")) for part in op.outer) or not all(
        isinstance(part, Diagonal) or _is_gate(part, DIAGONAL_GATES) for part in op.inner
    ):
        return op.outer
    parts: list[Op] = []
    for part in op.outer:
        if isinstance(part, Gate) and part.name == "x" and len(_controls(part)) == 2:
            flips = [Gate("x", (q,)) for q in part.open_controls]
            parts += [*flips, *toffoli_with_signs(*_controls(part), *part.targets), *flips]
        else:
            parts.append(part)
    return tuple(parts)


def fourier_on_line(op: Fourier) -> Ops:
    """The Fourier transform in n² − 1 CX between neighbours, up to a global phase.

    Name the qubits x₀, x₁, … in the order of their H gates. In round j, pairs of CX carry the
    first wire along the line and leave xⱼ ⊕ xₖ behind for each k > j, which is where the phase
    between them goes. H is S·√X·S: the √X acts on the one wire that holds xⱼ, and the diagonal
    parts move to the two ends. The rounds reverse the line, as the transform's swaps do.
    """
    line, n = op.qubits[::-1], len(op.qubits)
    before = [
        Gate("p", (q,), (math.pi * (1 - 0.5 ** (j + 1)),)) for j, q in enumerate(line)
    ]  # S, and half of each phase with an earlier qubit
    gates = list(before)
    for j in range(n):
        gates.append(Gate("sx", (line[0],)))
        for i in range(n - 1 - j):
            a, b = line[i], line[i + 1]
            gates += [cx(b, a), cx(a, b), Gate("p", (a,), (-math.pi * 0.5 ** (i + 2),))]
        if j:
            gates.append(cx(line[n - j], line[n - 1 - j]))
    gates += before
    if not op.swaps:
        gates += [Gate("swap", (line[i], line[-1 - i])) for i in range(n // 2)]
    return inverse(gates) if op.inverse else tuple(gates)


def _is_gate(op: Op, names: "frozenset[str] | tuple[str, ...]") -> bool:
    return isinstance(op, Gate) and op.name in names


def _controls(op: Op) -> tuple[int, ...]:
    return op.controls + op.open_controls if isinstance(op, Gate) else ()
