"""The ring: sums of values, and the way in from expressions."""

import math
from collections.abc import Iterable, Sequence

from ketform.symbolic.budget import spend, within
from ketform.symbolic.ring import nodes
from ketform.symbolic.ring.factoring import Factoring
from ketform.symbolic.ring.layout import Digit, Layout
from ketform.symbolic.ring.nodes import Node
from ketform.symbolic.ring.relations import Rule
from ketform.symbolic.ring.terms import added, conjugated, normalized
from ketform.symbolic.ring.values import (
    MINUS_ONE,
    ONE,
    ROOT_TWO,
    ZERO,
    Factor,
    Powers,
    Value,
)

PATIENCE = 256
"""By default a sum is opened if that gives at most this many terms, or few beside its size."""

_CHECK = 200_000
"""The steps given to opening a long sum whose sample is 0."""


class Ring(Factoring):
    """Exact arithmetic on the given nodes, each of which is multiplied in at most `uses` times.

    >>> import sympy as sp
    >>> x = sp.Symbol("x")
    >>> node = nodes.read(sp.sin(x) ** 2 + sp.cos(x) ** 2)
    >>> Ring([node]).evaluate(node) == ONE
    True
    """

    def __init__(self, given: Iterable[Node], uses: int = 1, patience: float = PATIENCE) -> None:
        super().__init__(Layout(given, uses))
        self.patience = patience
        # With many variables, an opened sum seldom beats its summands, so it is tried later.
        self._eagerness = 1 / max(2, len(self.layout.digits) ** 2 / 4)
        self._evaluated: dict[Node, Value] = {}
        self._sums: dict[tuple[Value, ...], Value] = {}
        self._conjugates: dict[int, Value] = {0: ROOT_TWO}
        self._norms: dict[int, Value] = {}
        for digit in self.layout.found:
            self._learn(digit)

    def _learn(self, digit: Digit) -> None:
        """Note the relation that a variable satisfies."""
        if digit.is_periodic:
            self.relations.add(Rule(digit, 2 * digit.steps, {0: 1}, {0: 1}))
        elif digit in self.layout.signs.values():
            self.letters[digit].root = (2, ONE)
            self.relations.add(Rule(digit, 2, {0: 1}))
        elif digit.whole:
            sides = [self.evaluate(node) for node in digit.whole]
            if digit.is_wave:
                cos, sin = sides[0], self.times(sides[1], Value(1, 1, self.layout.half // 2))
                sides = [self.sum([cos, sin]), self.minus(cos, sin)]
            else:
                self.letters[digit].root = (digit.steps, sides[0])
            above, below = self.fractions(sides)
            self.relations.add(Rule(digit, digit.steps, above[0], above[-1], below))

    def evaluate(self, node: Node) -> Value:
        if node not in self._evaluated:
            self._evaluated[node] = self._evaluate(node)
        return self._evaluated[node]

    def _evaluate(self, node: Node) -> Value:
        layout = self.layout
        spend(20, "the expression is too long")
        match node:
            case nodes.Number():
                return Value(node.value.numerator, node.value.denominator)
            case nodes.Phase():
                key, sign = layout.phase(node.angle)
                odd = [
                    layout.signs[a] for a, x in node.angle.items() if a in layout.signs and x % 2
                ]
                return self.product([Value(sign, 1, key), *(self.letters[d].value for d in odd)])
            case nodes.Letter():
                digit = layout.letters[node.base, node.rate]
                return self.power(self.letters[digit].value, int(node.power * digit.steps))
            case nodes.Sum():
                return self.sum(map(self.evaluate, node.args))
            case nodes.Product():
                return self.product(map(self.evaluate, node.args))
            case nodes.Raised():
                return self.power(self.evaluate(node.base), node.exponent)
        raise AssertionError(node)

    def minus(self, a: Value, b: Value) -> Value:
        return self.sum([a, self.times(b, MINUS_ONE)])

    def sum(self, values: Iterable[Value]) -> Value:
        summands = [value for value in values if value.above]
        if len(summands) > 2:
            summands = self._collected(summands)
        if len(summands) < 2:
            return summands[0] if summands else ZERO
        spend(
            sum(14 + 2 * len(value.factors) for value in summands), "the state took too many sums"
        )
        front = Value(*summands[0][:3])
        back, common = self.power(front, -1), self.common(summands)
        parts = tuple(self.times(self.without(value, common), back) for value in summands)
        if parts not in self._sums:
            self._sums[parts] = self._new_sum(parts)
        return self.times(self._sums[parts], self._lowered(front._replace(factors=common)))

    def _collected(self, values: Sequence[Value]) -> list[Value]:
        """The summands, with those that differ only by a number and a phase added up."""
        alike: dict[Powers, list[Value]] = {}
        for value in values:
            alike.setdefault(value.factors, []).append(value)
        spend(3 * len(values), "a sum grew too long")
        result = []
        for factors, group in alike.items():
            if len(group) > 1:
                below = math.lcm(*(value.below for value in group))
                terms = added({v.key: v.above * (below // v.below)} for v in group)
                group = [self.times(self.factored(terms, below), Value(1, 1, 0, factors))]
            result += [value for value in group if value.above]
        return result

    def _new_sum(self, parts: tuple[Value, ...]) -> Value:
        size = sum(map(self.size, parts))
        opened = self.open_sum(parts, max(self.patience, size * self._eagerness))
        if opened is None and self._seems_zero(parts):
            opened = within(_CHECK, lambda: self.open_sum(parts))
        if opened is None:
            return self._unopened(parts, size)
        value = self.factored(*opened)
        brackets = [item for item in value.factors if item[0]]
        if len(brackets) != 1 or brackets[0][1] != 1:
            if self.size(value) <= size + 1:
                return value
            scale, key, terms = normalized(self.layout, opened[0])
            value = self.times(Value(scale, 1, key), Value(1, opened[1]))
            value = self.times(value, self.intern(terms).value)
        factor = self.factors[value.factors[-1][0]]
        # An estimate is rough, so summands that seem a little longer than the terms are kept too.
        is_shorter = size < (factor.size if factor.parts else 1.5 * factor.size + 4)
        is_newest = all(index < factor.index for part in parts for index, _ in part.factors)
        if is_shorter and is_newest and len(factor.terms or ()) > 2:
            front = value._replace(factors=value.factors[:-1])
            factor.size, factor.parts = size, tuple(self.over(part, front) for part in parts)
        return value

    def _unopened(self, parts: tuple[Value, ...], size: float) -> Value:
        """A sum that is kept as its summands, unless they share the brackets one level down.

        So cos x·(cos y·A − sin y·B) − sin x·(sin y·A + cos y·B) becomes two summands again.
        """
        groups: dict[Powers, list[Value]] = {}
        for part in parts:
            for value in self._one_level_down(part):
                nested = tuple(item for item in value.factors if self.factors[item[0]].parts)
                groups.setdefault(nested, []).append(self.without(value, nested))
        if len(groups) <= len(parts) < sum(map(len, groups.values())) and () not in groups:
            merged = [self.times(self.sum(group), Value(1, 1, 0, n)) for n, group in groups.items()]
            if sum(map(self.size, merged)) < size:
                return self.sum(merged)
        below = math.lcm(*(part.below for part in parts))
        whole = tuple(self.times(part, Value(below)) for part in parts)
        factor = self.new_factor(size, parts=whole, constant=all(map(self.is_constant, parts)))
        return factor.value._replace(below=below)

    def _one_level_down(self, value: Value) -> list[Value]:
        """A value as summands, with its longest bracket opened into its own summands."""
        nested = [self.factors[i] for i, n in value.factors if n == 1 and self.factors[i].parts]
        if not nested:
            return [value]
        longest = max(nested, key=lambda factor: factor.size)
        rest = self.without(value, longest.value.factors)
        spend(20 * len(longest.parts), "the state took too many sums")
        return [self.times(rest, part) for part in longest.parts]

    def _seems_zero(self, parts: Sequence[Value]) -> bool:
        try:
            samples = [self.sample(part) for part in parts]
            return abs(sum(samples)) < 1e-11 * sum(map(abs, samples))
        except OverflowError:
            return False

    def conjugate(self, value: Value) -> Value:
        """The complex conjugate, when every angle is real."""
        key, sign = self.layout.inverse(value.key)
        factors = (self.power(self._conjugate(self.factors[i]), n) for i, n in value.factors)
        return self.product([Value(sign * value.above, value.below, key), *factors])

    def _conjugate(self, factor: Factor) -> Value:
        if factor.index not in self._conjugates:
            if factor.parts or factor.terms is None:
                result = self.sum(map(self.conjugate, factor.parts))
            else:
                result = self.factored(conjugated(self.layout, factor.terms))
            self._conjugates[factor.index] = result
        return self._conjugates[factor.index]

    def norm(self, value: Value) -> Value:
        """|value|², with each complex bracket multiplied into its conjugate if that is short."""
        factors = (self.power(self._norm(self.factors[i]), n) for i, n in value.factors)
        return self.product([Value(value.above**2, value.below**2), *factors])

    def _norm(self, factor: Factor) -> Value:
        if factor.index not in self._norms:
            mirror = self._conjugate(factor)
            result = self.times(factor.value, mirror)
            if mirror.factors != factor.value.factors:
                opened = self.open_sum([result], max(self.patience, 4 * self.size(result)))
                if opened is not None:
                    result = self.factored(*opened)
            self._norms[factor.index] = result
        return self._norms[factor.index]
