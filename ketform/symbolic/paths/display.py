"""A path sum as a SymPy expression, for the steps of a derivation."""

from collections import defaultdict
from collections.abc import Collection

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.paths.boolean import EMPTY, Boolean, Monomial
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import HALF, Phase
from ketform.symbolic.paths.sums import PathSum

_MOST_TERMS = 40
_MOST_VARIABLES = 10


class Notation:
    """Names y₀, y₁, … for summed variables, in the order in which they are first shown."""

    def __init__(self, outcome: OutcomeBits) -> None:
        self._outcome = outcome
        self._names: dict[int, sp.Symbol] = {}

    def _symbol(self, y: int) -> sp.Expr:
        if y < 0:
            return self._outcome.number([y])
        if y not in self._names:
            self._names[y] = sp.Dummy(f"y_{len(self._names)}", integer=True, nonnegative=True)
        return self._names[y]

    def listed(self, variables: Collection[int]) -> sp.Basic | str:
        """Variables as a sentence names them."""
        if len(variables) > _MOST_VARIABLES:
            return f"{len(variables):,} variables"
        symbols = [self._symbol(y) for y in sorted(variables)]
        return symbols[0] if len(symbols) == 1 else sp.Tuple(*symbols)

    def _product(self, monomial: Monomial) -> sp.Expr:
        return sp.Mul(*map(self._symbol, monomial))

    def value(self, function: Boolean) -> sp.Expr:
        """A Boolean function as an expression that is 0 or 1."""
        total = sp.Add(*map(self._product, function))
        if len(function) == 2 and EMPTY in function:
            return 2 - total
        return total if len(function) <= 1 else bits.mod(total, 2)

    def expression(self, paths: PathSum, ket: sp.Expr = sp.S.One) -> sp.Expr:
        """The sum, with `ket` for its outputs. One too long to read is shown as Σ exp(i·Φ(y))."""
        if paths.vanishes:
            return sp.S.Zero
        scale = sp.sqrt(2) ** paths.root_two
        if len(paths) > _MOST_TERMS or len(paths.summed) > _MOST_VARIABLES:
            y = sp.Dummy("y", integer=True)
            last = sp.Integer(2) ** len(paths.summed) - 1
            return scale * sp.Sum(sp.exp(sp.I * sp.Function("Phi")(y)) * ket, (y, 0, last))
        limits = [(self._symbol(y), 0, 1) for y in sorted(paths.summed)]
        slopes = defaultdict(list)
        for monomial, phase in paths.polynomial().items():
            first = frozenset(sorted(monomial & paths.summed)[:1])
            slopes[first].append(_angle(phase) * self._product(monomial - first))
        terms = [self._product(first) * sp.Add(*parts) for first, parts in slopes.items()]
        for condition, phase in paths.gadgets.items():
            terms.append(sp.Mul(_angle(phase), *map(self.value, condition)))
        angle = sp.Add(*terms)
        summand = sp.exp(sp.I * angle, evaluate=angle.is_number) * ket
        return scale * (sp.Sum(summand, *limits) if limits else summand)


def _angle(phase: Phase) -> sp.Expr:
    return sp.pi if phase == HALF else phase.angle()
