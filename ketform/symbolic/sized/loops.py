"""Loops of symbolic length: one pass is worked out, and holds for every index."""

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.operations import Fourier, Gate, Loop, Ops, Qubit, Span
from ketform.circuits.transforms import relabel, rewrite, support, symbols
from ketform.symbolic import bits
from ketform.symbolic.paths.gates import eigenbasis, phase_terms
from ketform.symbolic.sized.products import INDEX, Counts, backwards, bitwise_product, split_powers
from ketform.symbolic.sized.terms import FLIP, Cell, Line, Term, reindexed


class Lane:
    """The qubits that one expression in the index runs through."""

    def __init__(self, qubit: sp.Expr, count: sp.Expr) -> None:
        self.qubit, self.size = qubit, count
        self.step = qubit.diff(INDEX)
        self.first = qubit.xreplace({INDEX: sp.S.Zero})
        self.start = self.first if self.step == 1 else self.first - count + 1

    def index_in(self, cell: Cell) -> sp.Expr:
        """The loop's index at each place of a cell."""
        return sp.expand_mul(self.step * (cell.start + INDEX - self.first))


def indexed_body(loop: Loop) -> Ops:
    return rewrite(loop.body, lambda value: split_powers(value.xreplace({loop.index: INDEX})))


def on_lane(line: Line, term: Term, lane: Lane, gates: Ops) -> Term:
    """One-qubit gates, written on qubit 0, on every qubit of a lane."""
    rest, cells = line.take(term, lane.start, lane.size)
    return line.put(rest, [cell.then(reindexed(gates, lane.index_in(cell))) for cell in cells])


def fixed_bases(gates: Sequence[Gate], fixed: Sequence[Qubit]) -> tuple[Ops, list[Gate]] | None:
    """V and D, where the gates are V†·D·V, V acts on `fixed`, and D keeps their bits."""
    bases: dict[Qubit, set[Ops]] = {q: set() for q in fixed}
    diagonal = []
    for gate in gates:
        if any(q in bases for q in gate.targets) and gate.name not in DIAGONAL_GATES:
            found = eigenbasis(gate) if len(gate.targets) == 1 else None
            if found is None:
                return None
            bases[gate.targets[0]].add(found[0])
            plain, gate = gate.controls + gate.open_controls, found[1]
        else:
            plain = support((gate,))
        for q in bases.keys() & plain:
            bases[q].add(())
        diagonal.append(gate)
    if any(len(found) > 1 for found in bases.values()):
        return None
    return tuple(gate for found in bases.values() for basis in found for gate in basis), diagonal


def given_bits(gates: Sequence[Gate], known: dict[Qubit, int], moving: Qubit) -> Ops:
    """What gates do to the moving qubit, written on qubit 0, when the other bits are known."""
    kept: list[Gate] = []
    for whole in gates:
        for gate in _as_phases(whole) if known.keys() & whole.targets else [whole]:
            ones, zeros = gate.controls, gate.open_controls
            if all(known.get(q, 1) for q in ones) and not any(known.get(q, 0) for q in zeros):
                ones, zeros = (0,) * (moving in ones), (0,) * (moving in zeros)
                targets = (0,) * len(gate.targets)
                kept.append(Gate(gate.name, targets, gate.angles, ones, zeros, gate.dense))
    return tuple(kept)


def _as_phases(gate: Gate) -> Iterator[Gate]:
    """A diagonal gate as phases on patterns of bits."""
    for angle, mask, value in phase_terms(gate):
        chosen = [(q, value >> i & 1) for i, q in enumerate(gate.targets) if mask >> i & 1]
        ones, zeros = (tuple(q for q, b in chosen if b == digit) for digit in (1, 0))
        yield Gate("gphase", (), (angle,), gate.controls + ones, gate.open_controls + zeros)


def _on_pair(gates: Ops, first: Qubit, second: Qubit) -> Ops:
    return relabel(gates, lambda qubits: tuple({first: 0, second: 1}[q] for q in qubits))


def _on_second(gates: Ops) -> Ops:
    return relabel(gates, lambda qubits: (1,) * len(qubits))


def along_chain(line: Line, term: Term, a: Lane, b: Lane, gates: Ops) -> list[Term] | None:
    """Each pass acts on a qubit and on the next one, which the following pass begins with."""
    body = _on_pair(gates, a.qubit, b.qubit)
    rest, (head,) = line.take(term, a.first, sp.S.One)
    rest, tail = line.take(rest, b.start, b.size)
    if len(tail) != 1 or not tail[0].is_uniform or INDEX in symbols(body):
        return None
    step = (*_on_second(tail[0].gates), *body)
    matrix = {
        (c, x, y): line.entry((FLIP,) * c + step, x, y) for c, x, y in product((0, 1), repeat=3)
    }
    results = [[(x, y) for (d, x, y), m in matrix.items() if d == c and m != 0] for c in (0, 1)]
    starts = {c: line.overlap([head], sp.Integer(c)) for c in (0, 1)}
    starts = {c: amplitude for c, amplitude in starts.items() if amplitude != 0}
    if all(len(results[c]) == 1 and results[c][0][1] == c for c in starts):
        # Each pass hands the same bit on, and leaves the same bit behind.
        terms = []
        for c, amplitude in starts.items():
            behind, last = results[c][0][0], a.first + a.step * a.size
            phase = bitwise_product([[matrix[c, behind, c]] * 2] * 2, a.size, sp.S.Zero, sp.S.Zero)
            cells = [
                Cell(a.start, a.size, gates=(FLIP,) * behind),
                Cell(last, sp.S.One, gates=(FLIP,) * c),
            ]
            terms.append(line.put(rest.times(amplitude * phase), cells))
        return terms
    if any(x != c for c in (0, 1) for x, _ in results[c]):
        return None
    # Each pass keeps its first bit, so the amplitude is a product over neighbouring bits.
    size = a.size + 1
    rest, x = rest.summing(size)
    opening, closing = (bits.bit(x, 0), bits.bit(x, size - 1))[:: int(a.step)]
    ones = bits.weight(x)
    counts = Counts(ones - closing, ones - opening, bits.bit_dot(x, sp.floor(x / 2)))
    table = [[matrix[c, c, y] for y in (0, 1)] for c in (0, 1)]
    scalar = line.overlap([head], opening) * bitwise_product(table, a.size, x, x, counts)
    return [line.put(rest.times(scalar), [Cell(a.start if a.step == 1 else b.start, size, x)])]


def side_by_side(line: Line, term: Term, a: Lane, b: Lane, gates: Ops) -> list[Term] | None:
    """Each pass acts on one qubit from each of two runs, which are product states so far."""
    rest, left = line.take(term, a.start, a.size)
    rest, right = line.take(rest, b.start, b.size)
    if len(left) != 1 or len(right) != 1 or left[0].value != 0 or right[0].value != 0:
        return None
    ops = (
        *left[0].gates,
        *_on_second(right[0].gates),
        *_on_pair(reindexed(gates, a.index_in(left[0])), a.qubit, b.qubit),
    )
    rest, x = rest.summing(a.size)
    rest, y = rest.summing(a.size)
    table = [[line.entry(ops, p, q) for q in (0, 1)] for p in (0, 1)]
    cells = [Cell(a.start, a.size, x), Cell(b.start, b.size, y)]
    return [line.put(rest.times(bitwise_product(table, a.size, x, y)), cells)]


def as_reversal(loop: Loop) -> tuple[sp.Expr, sp.Expr] | None:
    """The start and size of the run that a loop of swaps reverses."""
    gate, *others = indexed_body(loop)
    if others or not isinstance(gate, Gate) or gate != Gate("swap", gate.targets):
        return None
    lanes = {lane.step: lane for lane in (Lane(sp.S.Zero + q, loop.count) for q in gate.targets)}
    if set(lanes) != {1, -1}:
        return None
    size = lanes[-1].first - lanes[1].first + 1
    return (lanes[1].first, size) if loop.count == sp.floor(size / 2) else None


def reversed_cells(cells: Sequence[Cell]) -> list[Cell]:
    mirror = cells[0].start + cells[-1].end
    return [
        Cell(mirror - c.end, c.size, backwards(c.value, c.size)).then(
            reindexed(c.gates, c.size - 1 - INDEX)
        )
        for c in reversed(cells)
    ]


def as_fourier(loop: Loop) -> Fourier | None:
    """The transform, if each pass is H on the next qubit and a loop of the QFT's phases."""
    body = indexed_body(loop)
    hadamards = [op for op in body if isinstance(op, Gate) and op == Gate("h", op.targets)]
    inner = [op for op in body if isinstance(op, Loop) and len(op.body) == 1]
    if len(body) != 2 or len(hadamards) != 1 or len(inner) != 1:
        return None
    lane, phase, j = (
        Lane(sp.S.Zero + hadamards[0].targets[0], loop.count),
        inner[0].body[0],
        inner[0].index,
    )
    if not isinstance(phase, Gate) or phase.name != "p" or phase.open_controls:
        return None
    partners = [q for q in support((phase,)) if q != lane.qubit]
    if lane.step not in (1, -1) or len(partners) != 1 or len(phase.controls) != 1:
        return None
    # After H the partners are the qubits still to come, and before H those already done.
    side = 1 if body[0] is hadamards[0] else -1
    count = loop.count - 1 - INDEX if side == 1 else INDEX
    distance = sp.expand_mul((partners[0] - lane.qubit) * lane.step * side)
    if sp.expand_mul(inner[0].count - count) != 0 or distance not in (j + 1, count - j):
        return None
    sign = sp.expand_power_exp(sp.powsimp(phase.angles[0] * 2**distance / sp.pi))
    if sign == 1:
        last = lane.first + lane.step * (loop.count - 1)
        return Fourier((Span(last, loop.count, -lane.step),), swaps=False)
    span = Span(lane.first, loop.count, lane.step)
    return Fourier((span,), inverse=True, swaps=False) if sign == -1 else None
