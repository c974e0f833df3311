"""Applying operations to a sum of product states."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp

from ketform.circuits import operations as kinds
from ketform.circuits.decomposition import expand, flatten
from ketform.circuits.operations import Gate, Op, Ops, Qubit, Qubits, Span
from ketform.circuits.registers import width
from ketform.circuits.transforms import inverse, support, walk
from ketform.symbolic.budget import spend
from ketform.symbolic.paths.gates import elementary
from ketform.symbolic.sized import loops
from ketform.symbolic.sized.loops import Lane
from ketform.symbolic.sized.products import INDEX, all_ones, backwards, cis
from ketform.symbolic.sized.terms import (
    Cell,
    Line,
    Term,
    basis_value,
    reindexed,
    settled,
    unsupported,
)

State = list[Term]
_HADAMARD = Gate("h", (0,))


def runs(qubits: Qubits) -> list[Span]:
    """Qubits as the fewest runs."""
    found: list[Span] = []
    for qubit in qubits:
        span = qubit if isinstance(qubit, Span) else Span(qubit, 1)
        last = found[-1] if found else None
        for step in (1, -1) if last is not None else ():
            fits = all(part.size == 1 or part.step == step for part in (found[-1], span))
            if fits and sp.expand_mul(found[-1].start + step * found[-1].size - span.start) == 0:
                span = Span(found[-1].start, found.pop().size + span.size, step)
                break
        found.append(span)
    return found


def lowest(span: Span) -> sp.Expr:
    return span.start if span.step == 1 else span.start - span.size + 1


class Evolution(Line):
    """The rule for each kind of operation. Blocks with none are decomposed."""

    def apply(self, state: State, ops: Iterable[Op]) -> State:
        for op in ops:
            spend(2000 * len(state), f"the state grew to {len(state):,} product states")
            state = _collected(self._step(state, op))
        return state

    def _step(self, state: State, op: Op) -> State:
        match op:
            case Gate() | kinds.Controlled() if op.controls or op.open_controls:
                bare = (replace(op, controls=(), open_controls=()),)
                body = bare if isinstance(op, Gate) else op.body
                pattern = [(s, 1) for s in runs(op.controls)]
                return self._where(state, pattern + [(s, 0) for s in runs(op.open_controls)], body)
            case Gate():
                return self._gate(state, op)
            case kinds.Diagonal() if any(isinstance(q, Span) for q in op.qubits):
                for term in op.terms:
                    state = _collected(self._mark(state, op.qubits, term))
                return state
            case kinds.Fourier() if any(isinstance(q, Span) for q in op.qubits):
                return [self._fourier(term, op) for term in state]
            case kinds.Loop():
                return self._loop(state, op)
        return self.apply(state, expand(op))

    def _gate(self, state: State, gate: Gate) -> State:
        if not gate.targets:
            return [term.times(cis(gate.angles[0])) for term in state]
        if len(gate.targets) == 1:
            lane = Lane(gate.targets[0] + INDEX, sp.S.One)
            return [loops.on_lane(self, t, lane, (replace(gate, targets=(0,)),)) for t in state]
        if gate.dense is not None:
            raise unsupported("a matrix on several qubits stands in a circuit of symbolic size")
        a, b = gate.targets
        there, back = Gate("x", (b,), (), (a,)), Gate("x", (a,), (), (b,))
        if gate.name == "swap":
            return self.apply(state, (there, back, there))
        if gate.name == "rzz":
            return self.apply(state, (there, Gate("rz", (b,), gate.angles), there))
        return self.apply(state, elementary([gate]))

    def projected(self, state: State, span: Span, value: sp.Expr) -> State:
        """The part of a state in which a run of qubits holds a value."""
        start, held = lowest(span), value if span.step == 1 else backwards(value, span.size)
        terms = [self.project(term, start, span.size, held) for term in state]
        return [self.put(t, [Cell(start, span.size, held)]) for t in terms if t.scalar != 0]

    def _where(self, state: State, pattern: Sequence[tuple[Span, int]], body: Ops) -> State:
        """The body, where each run of qubits has its bit throughout."""
        if not pattern or not state:
            return self.apply(state, body)
        (span, digit), *others = pattern
        chosen = self.projected(state, span, digit * all_ones(span.size))
        if span.size == 1:
            rest = self.projected(state, span, sp.Integer(1 - digit))
        else:
            rest = state + [term.times(sp.S.NegativeOne) for term in chosen]
        return rest + self._where(chosen, others, body)

    def _mark(self, state: State, qubits: Qubits, term: kinds.Term) -> State:
        """exp(iφ·Π) = 1 + (exp(iφ) − 1)·Π."""
        chosen, offset, value = state, sp.S.Zero, sp.Integer(term.value)
        spans = runs(qubits)
        if term.mask >= 0:
            if len(spans) > 1:
                raise unsupported("a phase picks out bits of qubits that do not follow one another")
            places = [i for i in range(term.mask.bit_length()) if term.mask >> i & 1]
            for i in places:
                qubit = Span(spans[0].start + spans[0].step * i, 1)
                chosen = self.projected(chosen, qubit, sp.Integer(term.value >> i & 1))
        for span in spans if term.mask < 0 else ():
            chosen = self.projected(
                chosen, span, self.field(value, width(qubits), offset, span.size)
            )
            offset += span.size
        return state + [part.times(cis(term.angle) - 1) for part in chosen]

    def _fourier(self, term: Term, op: kinds.Fourier) -> Term:
        """A basis state becomes a plane wave. Any other state is expanded in plane waves."""
        span, *others = runs(op.qubits)
        if others:
            raise unsupported("a QFT of symbolic size is on qubits that do not follow one another")
        start, size = lowest(span), span.size
        reversed_in = (span.step == -1) != (op.inverse and not op.swaps)
        reversed_out = (span.step == -1) != (not op.inverse and not op.swaps)

        def wave(frequency: sp.Expr, offset: sp.Expr, is_reversed: bool) -> Ops:
            place = size - 1 - offset - INDEX if is_reversed else offset + INDEX
            angle = (-2 if op.inverse else 2) * sp.pi * frequency * 2 ** (INDEX - size)
            return reindexed((Gate("p", (0,), (angle,)),), place)

        rest, cells = self.take(term, start, size)
        if all(basis_value(cell) is not None for cell in cells):
            ordered = loops.reversed_cells(cells) if reversed_in else cells
            number = sp.expand_mul(
                sp.Add(*(2 ** (c.start - start) * basis_value(c) for c in ordered))
            )
            gates = (_HADAMARD, *wave(number, sp.S.Zero, reversed_out))
            return self.put(rest, [Cell(start, size, gates=gates[: 1 if number == 0 else 2])])
        rest, x = rest.summing(size)
        frequency = backwards(x, size) if reversed_out else x
        turned = [
            cell.then((*wave(frequency, cell.start - start, reversed_in), _HADAMARD))
            for cell in cells
        ]
        scalar = self.overlap(turned, sp.S.Zero)
        return self.put(settled(self.put(rest.times(scalar), [Cell(start, size, x)])), [])

    def _loop(self, state: State, loop: kinds.Loop) -> State:
        if not loop.body:
            return state
        if (fourier := loops.as_fourier(loop)) is not None:
            return self._step(state, fourier)
        if (reversal := loops.as_reversal(loop)) is not None:
            parts = [self.take(term, *reversal) for term in state]
            return [self.put(rest, loops.reversed_cells(cells)) for rest, cells in parts]
        body = loops.indexed_body(loop)
        qubits = support(body)
        if any(isinstance(op, kinds.Loop) for op in walk(body)) or Span in map(type, qubits):
            raise unsupported("a loop holds another of symbolic length, and they are not a QFT")
        gates = tuple(flatten(body))
        moving = [q for q in qubits if not isinstance(q, int) and q.has(INDEX)]
        lanes = [Lane(q, loop.count) for q in moving]
        result = None
        if all(lane.step in (1, -1) for lane in lanes):
            if len(lanes) <= 1:
                result = self._layer(
                    state, loop, gates, lanes, [q for q in qubits if q not in moving]
                )
            elif len(qubits) == 2 and lanes[0].step == lanes[1].step:
                result = self._pairs(state, gates, *lanes)
        if result is None:
            raise unsupported(f"no rule sums this loop of {loop.count} passes for every size")
        return result

    def _layer(
        self,
        state: State,
        loop: kinds.Loop,
        gates: Sequence[Gate],
        lanes: Sequence[Lane],
        fixed: Sequence[Qubit],
    ) -> State | None:
        """Each pass has a qubit of its own, and shares others whose bits no pass changes."""
        found = loops.fixed_bases(gates, fixed)
        if found is None:
            return None
        basis, diagonal = found
        state, result = self.apply(state, basis), []
        spend(2000 << min(len(fixed), 60), f"a loop splits into 2^{len(fixed)} cases")
        for digits in product((0, 1), repeat=len(fixed)):
            part = state
            for qubit, digit in zip(fixed, digits, strict=True):
                part = self.projected(part, Span(qubit, 1), sp.Integer(digit))
            known = dict(zip(fixed, digits, strict=True))
            single = loops.given_bits(diagonal, known, lanes[0].qubit if lanes else INDEX)
            if lanes:
                result += [loops.on_lane(self, term, lanes[0], single) for term in part]
            else:
                phase = self.overlap([Cell(sp.S.Zero, loop.count, gates=single)], sp.S.Zero)
                result += [term.times(phase) for term in part]
        return self.apply(result, inverse(basis))

    def _pairs(self, state: State, gates: Ops, a: Lane, b: Lane) -> State | None:
        gap = sp.expand_mul((b.first - a.first) * a.step)
        if gap == -1:
            a, b, gap = b, a, -gap
        rule = loops.along_chain if gap == 1 else loops.side_by_side
        if gap != 1 and self.sign(gap * self.sign(gap) - a.size) < 0:
            return None
        result = []
        for term in state:
            terms = rule(self, term, a, b, gates)
            if terms is None:
                return None
            result += [self.put(settled(one), []) for one in terms]
        return result


def _collected(state: State) -> State:
    """The state with like terms added."""
    scalars: dict[Term, sp.Expr] = {}
    for term in state:
        shape = replace(term, scalar=sp.S.One)
        scalars[shape] = scalars.get(shape, sp.S.Zero) + term.scalar
    return [shape.times(scalar) for shape, scalar in scalars.items() if scalar != 0]
