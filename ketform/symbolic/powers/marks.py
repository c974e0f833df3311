"""Amplification with an oracle that lists what it marks. Nothing but the list is enumerated."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import sympy as sp

from ketform.circuits.decomposition import as_diagonal
from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.operations import Diagonal, Gate, Ops, Qubits, Span
from ketform.circuits.registers import width
from ketform.circuits.transforms import support
from ketform.symbolic.budget import spend
from ketform.symbolic.moduli import squared_modulus
from ketform.symbolic.overlaps import Assignment, amplitude_of, probability_of
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.orbits import Plane
from ketform.symbolic.powers.regions import Region, named, value_on
from ketform.symbolic.sizes import shortest

# Terms on different qubits are tabulated if they touch no more than this many.
_TABULATED = 10
# Past this many outcomes, one formula in a symbolic outcome is cheaper than one call for each.
_FEW = 8

Scale = Callable[[sp.Expr], sp.Expr]


@dataclass(frozen=True)
class Marks:
    """The oracle that negates the states in which `qubits` hold one of `values`."""

    qubits: Qubits
    values: frozenset[int]

    def least_sizes(self) -> dict[sp.Symbol, int]:
        """A symbolic register is at least wide enough for the values."""
        size = width(self.qubits)
        bits = max(self.values, default=0).bit_length()
        return {size: max(bits, 1)} if isinstance(size, sp.Symbol) else {}

    def probability(self, state: Ops) -> sp.Expr:
        return total_probability(state, [[(self.qubits, x)] for x in sorted(self.values)])


def read_marks(oracle: Ops) -> tuple[Marks, sp.Expr] | None:
    """A diagonal oracle of signs as its marks, and the angle of a global phase."""
    if len(oracle) == 1 and isinstance(oracle[0], Diagonal):
        qubits, terms = oracle[0].qubits, oracle[0].terms
    elif all(type(q) is int for q in support(oracle)) and all(map(is_listed, oracle)):
        diagonal = as_diagonal(oracle)
        qubits, terms = diagonal.qubits, diagonal.terms
    else:
        return None
    angles: dict[tuple[int, int], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for angle, mask, value in terms:
        angles[mask, value] += angle
    phase = angles.pop((0, 0), sp.S.Zero)
    if not all((angle / sp.pi).is_Integer for angle in set(angles.values())):
        return None
    odd = {angle for angle in set(angles.values()) if angle / sp.pi % 2}
    patterns = [pattern for pattern, angle in angles.items() if angle in odd]
    symbolic = any(isinstance(q, Span) for q in qubits)
    if all(mask == (-1 if symbolic else (1 << len(qubits)) - 1) for mask, _ in patterns):
        return _rising(qubits, (value for _, value in patterns)), phase
    if symbolic or len(qubits) > _TABULATED:
        return None
    spend(len(patterns) << len(qubits), "the table of the oracle")
    table = range(1 << len(qubits))
    marked = (x for x in table if sum(x & mask == value for mask, value in patterns) % 2)
    return _rising(qubits, marked), phase


def _rising(qubits: Qubits, values: Iterable[int]) -> Marks:
    """Marks with their qubits in the order in which outcomes read them."""
    if not all(type(q) is int for q in qubits) or list(qubits) == sorted(qubits):
        return Marks(qubits, frozenset(values))
    order = sorted(range(len(qubits)), key=qubits.__getitem__)
    moved = (sum((x >> old & 1) << new for new, old in enumerate(order)) for x in values)
    return Marks(tuple(sorted(qubits)), frozenset(moved))


def is_listed(op: object) -> bool:
    """Whether an operation is a list of phase terms."""
    return isinstance(op, Diagonal) or (isinstance(op, Gate) and op.name in DIAGONAL_GATES)


def _chance(state: Ops, outcome: Assignment) -> sp.Expr:
    """A probability; where it is one squared amplitude, it keeps that amplitude's factors."""
    if named(outcome).holds(Region.touched(state)):
        return squared_modulus(amplitude_of(state, outcome))
    return probability_of(state, outcome)


def total_probability(state: Ops, outcomes: Sequence[Assignment]) -> sp.Expr:
    """The sum of the probabilities of outcomes, with common factors taken out."""
    shapes = {tuple(tuple(qubits) for qubits, _ in outcome) for outcome in outcomes}
    formula = None
    if len(outcomes) > _FEW and len(shapes) == 1 and _is_product(state):
        symbols = [sp.Dummy("k", integer=True, nonnegative=True) for _ in outcomes[0]]
        formula = _chance(state, list(zip(shapes.pop(), symbols, strict=True)))
    if formula is None:
        counts = Counter(_chance(state, outcome) for outcome in outcomes)
    elif not formula.has(*symbols):
        counts = Counter({formula: len(outcomes)})
    else:
        spend(500 * len(outcomes), f"the oracle marks {len(outcomes):,} outcomes")
        points = (zip(symbols, (sp.S.Zero + x for _, x in o), strict=True) for o in outcomes)
        counts = Counter(formula.xreplace(dict(point)) for point in points)
    total = sp.Add(*(count * chance for chance, count in counts.items()))
    if total.is_number:
        return algebra.short(total)
    factors = sp.Mul.make_args(sp.factor_terms(total))
    return sp.Mul(*(shortest((f, algebra.short(f))) if f.is_Add else f for f in factors))


def _is_product(state: Ops) -> bool:
    return all(len(support((op,))) <= 1 for op in state)


@dataclass(frozen=True)
class MarkedPlane(Plane):
    """A plane whose good part is the start state on the marked outcomes, of probability `p`."""

    marks: Marks = Marks((), frozenset())
    p: sp.Expr = sp.S.Zero

    def amplitude(self, j: sp.Expr, outcome: Assignment) -> sp.Expr | None:
        value = value_on(outcome, self.marks.qubits)
        if value is None:
            return None
        good, bad = self.ratios(j)
        start = amplitude_of(self.pieces[0], outcome)
        if isinstance(value, int):
            result = (good if value in self.marks.values else bad).times(start)
        else:
            result = self._cases(value, start, good.times, bad.times)
        return algebra.cis(self.phase * j) * result

    def probability(self, j: sp.Expr, outcomes: Sequence[Assignment]) -> sp.Expr | None:
        values = [value_on(outcome, self.marks.qubits) for outcome in outcomes]
        if None in values:
            return None
        good, bad = (ratio * ratio for ratio in self.ratios(j))
        state = self.pieces[0]
        pairs = list(zip(values, outcomes, strict=True))
        known = [(x in self.marks.values, outcome) for x, outcome in pairs if isinstance(x, int)]
        hit = total_probability(state, [outcome for marked, outcome in known if marked])
        missed = total_probability(state, [outcome for marked, outcome in known if not marked])
        hit = self.rotation.sin**2 if algebra.vanishes(hit - self.p) else hit
        missed = self.rotation.cos**2 if algebra.vanishes(missed + self.p - 1) else missed
        unknown = (
            self._cases(x, _chance(state, outcome), good.times, bad.times)
            for x, outcome in pairs
            if not isinstance(x, int)
        )
        return sp.Add(good.times(hit), bad.times(missed), *unknown)

    def _cases(self, value: sp.Expr, start: sp.Expr, good: Scale, bad: Scale) -> sp.Expr:
        """A formula in a symbolic outcome: one case for each value that marked outcomes have."""
        spend(500 * len(self.marks.values), f"the oracle marks {len(self.marks.values):,} outcomes")
        cases = defaultdict(list)
        for x in sorted(self.marks.values):
            here = start.xreplace({value: sp.Integer(x)}) if value.is_Symbol else start
            cases[here].append(sp.Eq(value, x))
        marked = ((good(here), sp.Or(*where)) for here, where in cases.items())
        return sp.Piecewise(*marked, (bad(start), True))
