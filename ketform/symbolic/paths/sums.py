"""The path sum, and the edits that rules make to it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ketform.symbolic.budget import spend
from ketform.symbolic.paths import boolean
from ketform.symbolic.paths.boolean import EMPTY, FALSE, TRUE, Boolean, Condition, Monomial
from ketform.symbolic.paths.phases import HALF, Phase, Polynomial, accumulate, total

# A phase on an AND of this many functions, or one that would multiply out to more terms than this,
# stays whole as a gadget.
_WIDE = 4
_FEW_TERMS = 16
_SYMBOLIC = 60  # The steps that arithmetic on an angle with symbols costs.


@dataclass(frozen=True)
class Edit:
    """A change to a path sum: stop summing over the variables in `values` and put those values in,
    add `phases` on ANDs of functions, and multiply by √2^`root_two`, or by 0 if it `vanishes`.
    """

    values: Mapping[int, Boolean] = field(default_factory=dict)
    phases: Sequence[tuple[Phase, Sequence[Boolean]]] = ()
    root_two: int = 0
    vanishes: bool = False


class PathSum:
    """√2^root_two · Σ exp(i·Φ) |outputs⟩, summed over the Boolean variables in `summed`.

    Φ is `offset`, plus the polynomial `terms`, plus the `gadgets`: phases on conditions that are
    not multiplied out. Summed variables are numbered from 0. Negative variables are free: they are
    the bits of a symbolic outcome or input. A qubit with no entry in `outputs` is 0.
    """

    def __init__(self) -> None:
        self.summed: set[int] = set()
        self.terms: Polynomial = {}
        self.gadgets: dict[Condition, Phase] = {}
        self.outputs: dict[int, Boolean] = {}
        self.root_two = 0
        self.vanishes = False
        self.terms_with: defaultdict[int, set[Monomial]] = defaultdict(set)
        self.gadgets_with: defaultdict[int, set[Condition]] = defaultdict(set)
        self._offsets: list[Phase] = []
        self._count = 0

    @property
    def offset(self) -> Phase:
        """The constant of Φ. It is added up only when asked for, since it may hold every angle."""
        if len(self._offsets) != 1:
            self._offsets = [total(self._offsets)]
        return self._offsets[0]

    def polynomial(self) -> Polynomial:
        """`terms`, with the constant."""
        return accumulate(dict(self.terms), [(EMPTY, self.offset)])

    def __len__(self) -> int:
        return len(self.terms) + len(self.gadgets)

    def pay(self, steps: int) -> None:
        spend(
            steps,
            f"the sum over paths grew to {len(self.summed):,} variables and {len(self):,} terms",
        )

    def new_variable(self) -> int:
        self.summed.add(self._count)
        self._count += 1
        return self._count - 1

    def part(self, variables: Iterable[int]) -> "PathSum":
        """The sum over some variables of the phases that hold any of them."""
        result = PathSum()
        result.summed, result._count = set(variables), self._count
        for monomial in {m for y in result.summed for m in self.terms_with[y]}:
            result.add_term(monomial, self.terms[monomial])
        for condition in {c for y in result.summed for c in self.gadgets_with[y]}:
            result._add_gadget(condition, self.gadgets[condition])
        self.pay(40 + 8 * len(result))
        return result

    def discard(self, part: "PathSum") -> None:
        """Remove the variables and phases of a `part`."""
        self.summed -= part.summed
        for monomial in part.terms:
            self._pop_term(monomial)
        for condition in part.gadgets:
            self.pop_gadget(condition)

    def copy(self) -> "PathSum":
        self.pay(40 + 3 * len(self))
        result = PathSum()
        result.summed, result._count = set(self.summed), self._count
        result.terms, result.gadgets = dict(self.terms), dict(self.gadgets)
        result.outputs, result._offsets = dict(self.outputs), [self.offset]
        result.root_two, result.vanishes = self.root_two, self.vanishes
        result.terms_with.update({y: set(s) for y, s in self.terms_with.items() if s})
        result.gadgets_with.update({y: set(s) for y, s in self.gadgets_with.items() if s})
        return result

    def neighbours(self, y: int) -> Monomial:
        """The variables that share a term or a gadget with y, and y itself."""
        if self.gadgets_with[y]:
            self.pay(4 * len(self.gadgets_with[y]))
        in_gadgets = map(boolean.condition_variables, self.gadgets_with[y])
        return frozenset({y}).union(*self.terms_with[y], *in_gadgets)

    def in_outputs(self) -> Monomial:
        return EMPTY.union(*(m for output in self.outputs.values() for m in output))

    def slope(self, y: int, limit: int) -> Polynomial | None:
        """Φ(y=1) − Φ(y=0), or None if a gadget with y multiplies out to over `limit` terms."""
        only = frozenset({y})
        gadgets = [(c, self.gadgets[c]) for c in self.gadgets_with[y]]
        self.pay(10 + len(self.terms_with[y]) + 5 * sum(len(c) for c, _ in gadgets))
        if any(boolean.lifted_size(c, phase.order) > limit for c, phase in gadgets):
            return None
        slope = {m - only: self.terms[m] for m in self.terms_with[y]}
        for condition, phase in gadgets:
            lifted = boolean.lift(boolean.product(condition), phase.order)
            self.pay(20 + 5 * len(lifted))
            accumulate(slope, ((m - only, phase * c) for m, c in lifted.items() if y in m))
        return slope

    def add_term(self, monomial: Monomial, phase: Phase) -> None:
        old = self.terms.get(monomial)
        if phase.order is None:
            self.pay(_SYMBOLIC + 20 * len(old.rest.args if old else ()))
        if not monomial:
            self._offsets.append(phase)
        elif old is None:
            if phase:
                self.terms[monomial] = phase
                for y in monomial:
                    self.terms_with[y].add(monomial)
        elif both := old + phase:
            self.terms[monomial] = both
        else:
            self._pop_term(monomial)

    def add_phase(self, phase: Phase, factors: Iterable[Boolean]) -> None:
        """Add a phase where every factor is 1."""
        kept = set(factors)
        kept.discard(TRUE)
        if FALSE in kept or not phase:
            return
        if all(len(factor) == 1 for factor in kept) and len(kept) < _WIDE:
            self.add_term(EMPTY.union(*(m for factor in kept for m in factor)), phase)
        elif any(factor ^ TRUE in kept for factor in kept):
            return
        elif len(kept) < _WIDE and _multiplies_out(kept, phase):
            self.add_expanded(phase, kept)
        elif len(kept) == 1 and EMPTY in (only := next(iter(kept))):
            self.add_term(EMPTY, phase)
            self.add_phase(-phase, [only ^ TRUE])
        else:
            self._add_gadget(frozenset(kept), phase)

    def add_expanded(self, phase: Phase, factors: Iterable[Boolean]) -> None:
        lifted = boolean.lift(boolean.product(factors), phase.order)
        self.pay(20 + 6 * len(lifted))
        for monomial, coefficient in lifted.items():
            self.add_term(monomial, phase * coefficient)

    def _add_gadget(self, condition: Condition, phase: Phase) -> None:
        if condition in self.gadgets:
            self.add_phase(phase + self.pop_gadget(condition), condition)
            return
        self.pay(20 + 4 * sum(map(len, condition)))
        self.gadgets[condition] = phase
        for y in boolean.condition_variables(condition):
            self.gadgets_with[y].add(condition)

    def _pop_term(self, monomial: Monomial) -> Phase:
        for y in monomial:
            self.terms_with[y].discard(monomial)
        return self.terms.pop(monomial)

    def pop_gadget(self, condition: Condition) -> Phase:
        for y in boolean.condition_variables(condition):
            self.gadgets_with[y].discard(condition)
        return self.gadgets.pop(condition)

    def substitute(self, values: Mapping[int, Boolean]) -> None:
        """Replace variables by functions, all at once."""
        monomials = {m for y in values for m in self.terms_with[y]}
        conditions = {c for y in values for c in self.gadgets_with[y]}
        self.pay(20 + 25 * len(monomials) + 15 * sum(map(len, conditions)) + len(self.outputs))
        terms = [(m, self._pop_term(m)) for m in monomials]
        gadgets = [(c, self.pop_gadget(c)) for c in conditions]
        for monomial, phase in terms:
            self.add_phase(phase, boolean.replaced(monomial, values))
        for condition, phase in gadgets:
            self.add_phase(phase, [boolean.substitute(factor, values) for factor in condition])
        touched = frozenset(values)
        for qubit, output in self.outputs.items():
            if not all(map(touched.isdisjoint, output)):
                self.pay(2 * len(output))
                self.outputs[qubit] = boolean.substitute(output, values)

    def require_zero(self, functions: Iterable[Boolean]) -> None:
        """Keep only the paths on which each function is 0, by [f = 0] = ½·Σ_z (−1)^(z·f)."""
        for function in functions:
            if function == TRUE:
                self.vanishes = True
            elif function:
                self.root_two -= 2
                self.add_phase(HALF, [boolean.variable(self.new_variable()), function])

    def commit(self, edit: Edit) -> None:
        self.vanishes |= edit.vanishes
        self.root_two += edit.root_two
        self.summed -= edit.values.keys()
        self.substitute(edit.values)
        for phase, factors in edit.phases:
            self.add_phase(phase, factors)


def _multiplies_out(factors: Iterable[Boolean], phase: Phase) -> bool:
    """Clifford phases always do, since the rules need to see their terms."""
    return phase.order in (2, 4) or boolean.lifted_size(factors, phase.order) <= _FEW_TERMS
