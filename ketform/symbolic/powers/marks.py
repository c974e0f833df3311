"""Amplification with an oracle that lists what it marks. Nothing but the list is enumerated."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from ketform.circuits.decomposition import as_diagonal
from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.masks import gather
from ketform.circuits.operations import Diagonal, Gate, Ops, Qubits, Span
from ketform.circuits.registers import width
from ketform.circuits.transforms import support
from ketform.symbolic import bits
from ketform.symbolic.budget import spend, within
from ketform.symbolic.moduli import squared_modulus
from ketform.symbolic.overlaps import Assignment, amplitude_of, probability_of
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.orbits import Orbit, Plane
from ketform.symbolic.powers.regions import Region, named, value_on
from ketform.symbolic.powers.rotation import Ratio
from ketform.symbolic.states import ExactState

# Terms on different qubits are tabulated if they touch no more than this many.
_TABULATED = 10
# Past this many outcomes, one formula in a symbolic outcome is cheaper than one call for each.
_FEW = 8
# Past this many marks, a sum of deltas is written: SymPy is slow to build long conditions.
_CASES = 32
# The steps given to tabulating a state and its image under the oracle.
_TABLE = 500_000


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
    if total.is_number and len(counts) > 1:
        return algebra.short(total)
    return algebra.factored(total)


def _is_product(state: Ops) -> bool:
    return all(len(support((op,))) <= 1 for op in state)


@dataclass(frozen=True)
class MarkedPlane(Plane):
    """A plane whose good part may be the start state on some marked outcomes."""

    marks: Marks | None = None

    def followed(self, ops: Ops) -> Orbit:
        return Plane.followed(replace(self, marks=None), ops) if ops else self

    def _marks(self, outcome: Assignment) -> Marks | None:
        """Marks that the outcome decides. For a symbolic one, a small state is tabulated."""
        if self.marks is not None and value_on(outcome, self.marks.qubits) is not None:
            return self.marks
        free = [tuple(qubits) for qubits, value in outcome if not isinstance(value, int)]
        known = all(type(q) is int for q in support(self.pieces[1]) + named(outcome).qubits)
        signs = within(_TABLE, lambda: _signs(*self.pieces)) if free and known else None
        for qubits in (*free, named(outcome).qubits) if signs else ():
            table = {(gather(x, qubits), marked) for x, marked in (signs or {}).items()}
            if len(table) == len(dict(table)):
                return Marks(qubits, frozenset(x for x, marked in table if marked))
        return None

    def amplitude(self, j: sp.Expr, outcome: Assignment) -> sp.Expr | None:
        marks = self._marks(outcome)
        if marks is None:
            return None
        start = amplitude_of(self.pieces[0], outcome)
        return algebra.cis(self.phase * j) * _cases(marks, outcome, start, *self.ratios(j))

    def probability(self, j: sp.Expr, outcomes: Sequence[Assignment]) -> sp.Expr | None:
        marks, state = self._marks(outcomes[0]), self.pieces[0]
        values = [marks and value_on(outcome, marks.qubits) for outcome in outcomes]
        if marks is None or None in values:
            return None
        good, bad = (ratio * ratio for ratio in self.ratios(j))
        pairs = list(zip(values, outcomes, strict=True))
        if not all(isinstance(x, int) for x in values):
            return sp.Add(*(_cases(marks, x, _chance(state, x), good, bad) for x in outcomes))
        terms = []
        for marked, ratio in ((True, good), (False, bad)):
            part = total_probability(state, [o for x, o in pairs if (x in marks.values) == marked])
            whole = ratio.denominator
            terms.append(ratio.times(whole if algebra.vanishes(part - whole) else part))
        return sp.Add(*terms)


def _signs(state: Ops, image: Ops) -> dict[int, bool] | None:
    """Which amplitudes of a state an oracle negates, if it does nothing else."""
    before, after = (ExactState(ops).amplitudes() for ops in (state, image))
    if before.keys() != after.keys():
        return None
    pairs = {(before[x], after[x]) for x in before}
    negated = {(a, b) for a, b in pairs if algebra.vanishes(a + b)}
    if not all(algebra.vanishes(a - b) for a, b in pairs - negated):
        return None
    return {x: (before[x], after[x]) in negated for x in before}


def _cases(marks: Marks, outcome: Assignment, start: sp.Expr, good: Ratio, bad: Ratio) -> sp.Expr:
    """What the start state has at an outcome, times one ratio if it is marked, else the other."""
    value = value_on(outcome, marks.qubits)
    if not isinstance(value, sp.Expr):
        return (good if value in marks.values else bad).times(start)
    spend(3000 * len(marks.values), f"the oracle marks {len(marks.values):,} outcomes")
    if len(marks.values) > _CASES:
        marked = sp.Add(*(bits.delta(value, x) for x in marks.values))
        return good.times(start) * marked + bad.times(start) * (1 - marked)
    cases = defaultdict(list)
    for x in sorted(marks.values):
        here = start.xreplace({value: sp.Integer(x)}) if value.is_Symbol else start
        cases[here].append(sp.Eq(value, x))
    listed = [(good.times(here), sp.Or(*where)) for here, where in cases.items()]
    size = width(marks.qubits)
    if value.is_Symbol and isinstance(size, int) and len(marks.values) + 1 == 1 << size:
        (unmarked,) = set(range(1 << size)) - marks.values
        start = start.xreplace({value: sp.Integer(unmarked)})
    return sp.Piecewise(*listed, (bad.times(start), True))
