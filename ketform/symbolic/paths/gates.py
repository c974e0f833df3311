"""Writing operations into a path sum.

Every gate is made of H, of phases, and of X and swap. A rotation is a phase in another basis.
"""

import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import sympy as sp

from ketform.circuits.decomposition import flatten, gate_count
from ketform.circuits.dense import Dense
from ketform.circuits.gates import DIAGONAL_GATES, GATES, gate_matrix
from ketform.circuits.operations import Controlled, Diagonal, Gate, Op, Ops, Power, Term
from ketform.circuits.transforms import inverse, map_angles, map_bodies, walk
from ketform.symbolic.budget import current_budget
from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import FALSE, TRUE, Boolean
from ketform.symbolic.paths.phases import HALF, as_phase
from ketform.symbolic.paths.sums import PathSum

# A wire holds a Boolean function of about this many terms at most. Past that it takes a variable.
_LONGEST_OUTPUT = 8
_MOST_CONTROLS = 2
_LARGEST_MATRIX = 4

# Gates as V†·D·V, with V given by the names of its one-qubit gates and D diagonal.
_X_BASIS, _Y_BASIS = ("h",), ("sdg", "h")
_DIAGONALISED = {
    "x": (_X_BASIS, "z"),
    "y": (_Y_BASIS, "z"),
    "sx": (_X_BASIS, "s"),
    "sxdg": (_X_BASIS, "sdg"),
    "rx": (_X_BASIS, "rz"),
    "ry": (_Y_BASIS, "rz"),
    "rxx": (_X_BASIS, "rzz"),
    "ryy": (_Y_BASIS, "rzz"),
}


def is_writable(ops: Ops) -> bool:
    """Whether the operations are made of H and phases: no gate is given as a matrix."""
    return not _matrices(ops)


def has_small_matrices(ops: Ops) -> bool:
    """Whether every matrix is one that `write` can take, at the price of some case splits."""
    return all(
        matrix.rows <= _LARGEST_MATRIX and not matrix.free_symbols and max(map(abs, matrix)) <= 1
        for matrix in map(Dense.exact, _matrices(ops))
    )


def _matrices(ops: Ops) -> set[Dense]:
    return {op.dense for op in walk(ops) if isinstance(op, Gate) and op.dense is not None}


def fold_powers(ops: Iterable[Op]) -> Ops:
    """The operations with each power of phases, or of a rotation, as multiples of the angles."""
    folded: list[Op] = []
    for op in ops:
        op = op if isinstance(op, Gate) else map_bodies(op, fold_powers)
        if isinstance(op, Power) and _angles_add(op.body):
            scale = partial(operator.mul, op.exponent)
            folded += map_angles(map(_with_angles, op.body), scale, lambda dense: dense)
        else:
            folded.append(op)
    return tuple(folded)


def _angles_add(body: Ops) -> bool:
    """Whether the body is made of phases, or is one rotation about a fixed axis."""
    if len(body) == 1 and isinstance(body[0], Gate) and body[0].name in _DIAGONALISED:
        return bool(body[0].angles)
    return all(map(_is_phase, walk(body)))


def _is_phase(op: Op) -> bool:
    return op.name in DIAGONAL_GATES if isinstance(op, Gate) else type(op) in (Diagonal, Controlled)


def _with_angles(op: Op) -> Op:
    """A diagonal operation with Z, S and T written as P, so that every angle is explicit."""
    if isinstance(op, Gate) and not op.angles:
        return replace(op, name="p", angles=(phase_terms(op)[0][0],))
    return map_bodies(op, lambda body: tuple(map(_with_angles, body)))


def phase_terms(gate: Gate) -> list[Term]:
    """The phase polynomial of a diagonal gate, on its targets."""
    terms = GATES[gate.name].terms
    assert terms is not None
    return list(terms(*gate.angles))


def eigenbasis(gate: Gate) -> tuple[Ops, Gate] | None:
    """V and D, if the gate is V, then D, then the inverse of V. Only D has the controls."""
    if gate.name not in _DIAGONALISED:
        return None
    basis, name = _DIAGONALISED[gate.name]
    return tuple(Gate(g, (q,)) for q in gate.targets for g in basis), replace(gate, name=name)


def elementary(gates: Iterable[Gate]) -> Iterator[Gate]:
    """The gates as diagonal gates, X and matrices, with any controls, and as plain H and swap."""
    for gate in gates:
        plain = not gate.controls and not gate.open_controls
        if (
            gate.name in DIAGONAL_GATES
            or gate.name in ("x", "unitary")
            or (plain and gate.name in ("h", "swap"))
        ):
            yield gate
        else:
            yield from elementary(_rewritten(gate))


def _rewritten(gate: Gate) -> list[Gate]:
    def part(name: str, *angles: sp.Expr) -> Gate:
        return replace(gate, name=name, angles=angles)

    def around(outer: Ops, middle: Gate) -> list[Gate]:
        return list(flatten((*outer, middle, *inverse(outer))))

    match gate.name:
        case "h":
            return around((Gate("ry", gate.targets, (-sp.pi / 4,)),), part("z"))
        case "swap":
            a, b = gate.targets
            flip = Gate("x", (b,), (), (*gate.controls, a), gate.open_controls)
            return around((Gate("x", (a,), (), (b,)),), flip)
        case "u" | "phased_u":
            theta, phi, lam, *gamma = gate.angles
            phase = [replace(part("gphase", angle), targets=()) for angle in gamma]
            return [part("p", lam), part("ry", theta), part("p", phi), *phase]
        case "y":
            return [part("z"), part("x"), replace(part("gphase", sp.pi / 2), targets=())]
    found = eigenbasis(gate)
    assert found is not None
    return around(*found)


def elementary_gates(ops: Ops) -> Iterator[Gate]:
    """Operations on known qubits, written out."""
    budget, ops = current_budget(), fold_powers(ops)
    count = gate_count(ops, budget.operation)
    budget.require(
        25 * count, f"the circuit is about 2^{count.bit_length()} gates when written out"
    )
    return elementary(flatten(ops, budget.operation))


def write(paths: PathSum, gate: Gate) -> None:
    """Apply an elementary gate to the outputs of a path sum."""
    outputs = paths.outputs
    paths.pay(25 + len(gate.controls) + len(gate.open_controls))
    where = [outputs.get(q, FALSE) for q in gate.controls]
    where += [outputs.get(q, FALSE) ^ TRUE for q in gate.open_controls]
    if FALSE in where:
        return
    targets = [outputs.get(q, FALSE) for q in gate.targets]
    if gate.dense is not None:
        _matrix(paths, gate, where, targets)
    elif gate.name == "h":
        _hadamard(paths, gate.targets[0])
    elif gate.name == "swap":
        outputs.update(zip(gate.targets, reversed(targets), strict=True))
    elif gate.name == "x":
        _flip(paths, gate.targets[0], [factor for factor in where if factor != TRUE])
    else:
        for angle, mask, value in phase_terms(gate):
            paths.add_phase(as_phase(angle), where + _pattern(targets, mask, value))


def _matrix(paths: PathSum, gate: Gate, where: list[Boolean], inputs: list[Boolean]) -> None:
    """An entry r·exp(iφ) is the mean of two phases, φ ± acos r, between which a variable picks."""
    matrix = gate_matrix(gate)
    pick, *results = (boolean.variable(paths.new_variable()) for _ in range(len(inputs) + 1))
    paths.root_two -= 2
    for row, column in product(range(matrix.rows), repeat=2):
        entry, idle = matrix[row, column], sp.S.Zero if row == column else sp.pi / 2
        case = _pattern(results, -1, row) + _pattern(inputs, -1, column)
        turn, spread = sp.arg(entry) if entry else sp.S.Zero, sp.acos(abs(entry)) - idle
        for angle, factors in [
            (-idle, case),
            (2 * idle, [pick, *case]),
            (turn - spread, where + case),
            (2 * spread, [pick, *where, *case]),
        ]:
            paths.add_phase(as_phase(angle), factors)
    paths.outputs.update(zip(gate.targets, results, strict=True))


def _pattern(functions: list[Boolean], mask: int, value: int) -> list[Boolean]:
    """Factors that are all 1 where the functions in a mask have the bits of a value."""
    return [f ^ boolean.constant(~value >> i & 1) for i, f in enumerate(functions) if mask >> i & 1]


def _hadamard(paths: PathSum, qubit: int) -> None:
    y = boolean.variable(paths.new_variable())
    paths.add_phase(HALF, [paths.outputs.get(qubit, FALSE), y])
    paths.outputs[qubit] = y
    paths.root_two -= 1


def _flip(paths: PathSum, qubit: int, where: list[Boolean]) -> None:
    if len(where) <= _MOST_CONTROLS:
        flipped = paths.outputs.get(qubit, FALSE) ^ boolean.product(where)
        if len(flipped - TRUE) <= _LONGEST_OUTPUT or not where:
            paths.outputs[qubit] = flipped
            return
    _hadamard(paths, qubit)
    paths.add_phase(HALF, [*where, paths.outputs[qubit]])
    _hadamard(paths, qubit)
