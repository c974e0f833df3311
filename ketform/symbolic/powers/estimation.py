"""Controlled powers of one unitary: phase estimation, amplitude estimation, Hadamard tests.

On an eigenvector of eigenvalue exp(iλ), a controlled U^e is the phase eλ on its control. So the
state is Σ_λ (the control qubits after those phases) ⊗ (the target's part in that eigenspace). The
first factor is derived once, for a symbol λ; under an inverse QFT it is a phased sinc.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement

import sympy as sp

from ketform.circuits.operations import (
    Controlled,
    Fourier,
    Loop,
    Op,
    Ops,
    Power,
    Qubits,
    Size,
    Span,
)
from ketform.circuits.recognition import recognize
from ketform.circuits.registers import plain
from ketform.circuits.transforms import relabel, rewrite, symbols
from ketform.symbolic import bits
from ketform.symbolic.budget import spend
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.overlaps import Assignment, amplitude_of, probability_of
from ketform.symbolic.powers import algebra, krylov, rewriting
from ketform.symbolic.powers.cycles import Cycle, classical_orbit
from ketform.symbolic.powers.gram import Gram, probability_measure
from ketform.symbolic.powers.kicks import Kick, Reading
from ketform.symbolic.powers.marks import is_listed
from ketform.symbolic.powers.orbits import Orbit, Plane, TiltedPlane, Values, describe_angle
from ketform.symbolic.powers.phases import collected, phased_sum
from ketform.symbolic.powers.reflections import reflected_orbit
from ketform.symbolic.powers.regions import Region, named, overlap, split
from ketform.symbolic.powers.words import bases, count, doublings
from ketform.symbolic.sinc import sincd
from ketform.symbolic.sizes import shortest
from ketform.symbolic.states import ExactState
from ketform.symbolic.steps import muted, record

# A cycle with more eigenvalues than this is written with a summation sign.
_LISTED = 12


@dataclass(frozen=True)
class Estimation:
    """`register` is the circuit on the control qubits when the eigenvalue is exp(i·angle).

    The orbit, `start` and `after` are on the target, whose qubits are moved down by `shift`.
    """

    control: Region
    register: Ops
    angle: sp.Symbol
    orbit: Orbit
    angles: Values
    start: Ops
    after: Ops
    shift: Size

    def _split(self, outcome: Assignment) -> tuple[Assignment, Assignment] | None:
        parts = split(outcome, self.control)
        return parts and (parts[0], [(_lowered(qs, self.shift), x) for qs, x in parts[1]])

    def _at(self, formula: sp.Expr, angle: sp.Expr) -> sp.Expr:
        value = formula.xreplace({self.angle: angle})
        return value.replace(sincd, lambda size, x: sincd(size, collected(x)))

    def _describe(self) -> None:
        if isinstance(self.orbit, Plane | TiltedPlane):
            describe_angle(self.orbit.rotation)
        record(
            "phase kickback",
            "Split the target into eigenvectors of the controlled unitary. On one of eigenvalue "
            "{}, each controlled power is a phase on its control. The angles that occur are:",
            sp.Tuple(*self.angles) if len(self.angles) > 1 else self.angles[0],
            sp.exp(sp.I * self.angle),
        )

    def _states(self) -> list[Ops]:
        return [piece + self.after for piece in self.orbit.pieces]

    def amplitude(self, outcome: Assignment) -> sp.Expr | None:
        parts = self._split(outcome)
        if parts is None:
            return None
        self._describe()
        with muted():
            weights = self.orbit.components([amplitude_of(s, parts[1]) for s in self._states()])
        return self._weighted(self._by_angle(lambda ops: amplitude_of(ops, parts[0])), weights)

    def amplitudes(self) -> dict[int, sp.Expr]:
        """The whole state, on known qubits."""
        qubits = self.control.qubits
        with muted():
            tables = [ExactState(state).amplitudes() for state in self._states()]
            rows = {x: tuple(t.get(x, sp.S.Zero) for t in tables) for x in set().union(*tables)}
            distinct = set(rows.values())
            cost = len(rows) + 3000 * len(self.angles) * len(distinct)
            spend(cost << len(qubits), f"the state has {len(rows):,}·2^{len(qubits)} amplitudes")
            weights = {row: self.orbit.components(row) for row in distinct}
            result: dict[int, sp.Expr] = {}
            for y in range(1 << len(qubits)):
                formula = partial(self._at, amplitude_of(self.register, [(qubits, y)]))
                values = {row: self._weighted(formula, weights[row]) for row in distinct}
                place = sum((y >> i & 1) << q for i, q in enumerate(qubits))
                result |= {x | place: values[row] for x, row in rows.items()}
        return result

    def probability(self, outcome: Assignment) -> sp.Expr | None:
        parts = self._split(outcome)
        if parts is None:
            return None
        if not parts[1]:
            return self._marginal(parts[0])
        whole = named(parts[0]).holds(self.control)
        if len(self.angles) > 1 and parts[0] and not whole:
            return None
        states = self._states()
        target = Region.touched(op for state in states for op in state) | named(parts[1])
        if len(self.angles) > 1 and whole and named(parts[1]).holds(target):
            return algebra.born(self.amplitude(outcome))
        self._describe()
        with muted():
            gram = Gram(states, probability_measure([parts[1]]), target.end)
            size = range(len(states))
            rows = [self.orbit.components([gram(i, k) for k in size]) for i in size]
            columns = [self.orbit.components([*map(conjugate, c)]) for c in zip(*rows, strict=True)]
        terms = []
        for i, k in combinations_with_replacement(range(len(columns)), 2):
            if (entry := algebra.short(columns[i][k])) != 0:
                term = entry * self._cross(parts[0], self.angles[i], self.angles[k])
                terms.append(term if i == k else 2 * algebra.real_part(term))
        return self._summed(terms)

    def _cross(self, outcome: Assignment, a: sp.Expr, b: sp.Expr) -> sp.Expr:
        """⟨register at a|Π|register at b⟩, where Π projects on all, none or, if a = b, some."""
        with muted():
            if a == b:
                return self._at(probability_of(self.register, outcome), a)
            if outcome:
                formula = amplitude_of(self.register, outcome)
                return conjugate(self._at(formula, a)) * self._at(formula, b)
            other = sp.Dummy("mu", real=True)
            bra = rewrite(self.register, lambda value: value.xreplace({self.angle: other}))
            return self._at(overlap(bra, self.register).xreplace({other: a}), b)

    def _marginal(self, outcome: Assignment) -> sp.Expr:
        """Eigenvectors are orthogonal, so their probabilities add."""
        self._describe()
        with muted():
            masses = self.orbit.masses(lambda: [overlap(self.start, p) for p in self.orbit.pieces])
        formula = self._by_angle(lambda ops: probability_of(ops, outcome))
        if isinstance(self.orbit, Cycle) and len(masses) > _LISTED and len(set(masses)) == 1:
            s = sp.Dummy("s", integer=True, nonnegative=True)
            term = formula(self.angles[0] + 2 * sp.pi * s / len(masses))
            return self._summed([masses[0] * sp.Sum(term, (s, 0, len(masses) - 1))])
        return self._weighted(formula, masses)

    def _by_angle(self, ask: Callable[[Ops], sp.Expr]) -> Callable[[sp.Expr], sp.Expr]:
        """The answer to a question on the register, as a function of the eigenvalue's angle."""
        formula = ask(self.register)

        at = partial(self._at, formula)

        def is_held(angle: sp.Expr) -> bool:
            turns = (sp.expand_mul(f.args[1] / sp.pi) for f in at(angle).atoms(sincd))
            return bool(angle.is_number) and all(x.is_integer for x in turns)

        def exactly(angle: sp.Expr) -> sp.Expr:
            with muted():
                return ask(rewrite(self.register, lambda x: x.xreplace({self.angle: angle})))

        # If the register holds every angle exactly, each sinc is a delta.
        few = len(self.angles) <= _LISTED and formula.has(sincd)
        return exactly if few and all(map(is_held, self.angles)) else at

    def _weighted(self, formula: Callable[[sp.Expr], sp.Expr], weights: Values) -> sp.Expr:
        """Σ weight·formula, with one term for each eigenvalue."""
        shares = defaultdict(list)
        for angle, weight in zip(self.angles, weights, strict=True):
            shares[angle].append(weight)
        totals = {x: algebra.short(sp.Add(*w)) if w[1:] else w[0] for x, w in shares.items()}
        return self._summed([w * formula(x) for x, w in totals.items() if w != 0])

    def _summed(self, terms: Sequence[sp.Expr]) -> sp.Expr:
        total = phased_sum(terms)
        shared = len(total.atoms(sincd)) < len(terms) or not total.has(sincd)
        if shared and not total.has(sp.Piecewise, sp.Sum, bits.delta):
            total = shortest((total, algebra.short(total)))
        record("sum over eigenvectors", "Add the eigenvectors' terms, each with its weight.", total)
        return total


def _lowered(qubits: Qubits, shift: Size) -> Qubits:
    return tuple(
        Span(q.start - shift, q.size, q.step) if isinstance(q, Span) else plain(q - shift)
        for q in qubits
    )


def find_estimation(ops: Ops) -> Estimation | None:
    """The circuit as controlled powers of one unitary whose eigenvalues can be written."""
    for control in dict.fromkeys(_control_regions(ops)):
        reading = Reading(control)
        with muted():
            found = _estimation(reading) if reading.read(ops) else None
        if found is not None:
            return found
    return None


def _control_regions(ops: Ops) -> Iterator[Region]:
    """The qubits of the last Fourier transform, or else those that control long powers."""
    yield from [Region.of(op.qubits) for op in ops if isinstance(op, Fourier)][-1:]
    phases: list[Op] = []
    for op in ops:
        inner = op.body[0] if isinstance(op, Loop) and len(op.body) == 1 else op
        if isinstance(inner, Power):
            inner = (rewriting.controlled(inner.body, inner.exponent) or (inner,))[0]
        if isinstance(inner, Controlled) and any(isinstance(x, Power) for x in inner.body):
            loop = op if isinstance(op, Loop) else None
            phases.append(Kick(inner.controls, inner.open_controls, (), loop).as_phase(sp.pi))
    if phases and rewriting.has_long_power(ops):
        yield Region.touched(phases)


def _estimation(reading: Reading) -> Estimation | None:
    steps = reading.merged()
    kicks = [step for step in steps if isinstance(step, Kick)]
    others = (*reading.start, *reading.after, *(s for s in steps if not isinstance(s, Kick)))
    words = tuple(op for kick in kicks for op in kick.word)
    if all(map(is_listed, words)) or rewriting.has_long_power(others):
        return None
    target = Region.touched((*reading.start, *reading.after, *words))
    low = target.runs[0][0] if target.runs else 0
    shift = 0 if isinstance(low, int) else low

    def local(ops: Ops) -> Ops:
        return recognize(relabel(ops, lambda qubits: _lowered(qubits, shift)))

    start, local_words = local(reading.start), [local(kick.word) for kick in kicks]
    indices = {kick.loop.index for kick in kicks if kick.loop}
    for base in bases(local_words):
        if rewriting.has_long_power(base) or indices & symbols(base):
            continue
        unread = sum(count(word, base) is None for word in local_words)
        if unread and (indices or unread == len(kicks)):
            continue
        orbit = _orbit(start, base)
        angles = orbit and orbit.angles()
        multiples = orbit and angles and doublings(local_words, base, orbit)
        if orbit and angles and multiples:
            angle = sp.Dummy("lambda", real=True)
            phases = (e * angle + extra for e, extra in multiples)
            register = tuple(s.as_phase(next(phases)) if isinstance(s, Kick) else s for s in steps)
            after = local(reading.after)
            return Estimation(reading.control, register, angle, orbit, angles, start, after, shift)
    return None


def _orbit(start: Ops, base: Ops) -> Orbit | None:
    def candidates() -> Iterator[Orbit | None]:
        yield reflected_orbit(start, base)
        yield classical_orbit(start, base)
        yield krylov.krylov_orbit(start, base, largest=1)
        yield krylov.matrix_orbit(start, base, rewriting.small_matrix(base, 2))
        yield krylov.krylov_orbit(start, base)
        yield krylov.matrix_orbit(start, base, rewriting.small_matrix(base, rewriting.WIDEST))

    return next((orbit for orbit in candidates() if orbit and orbit.angles()), None)
