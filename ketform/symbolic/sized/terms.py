"""Product states over runs of qubits, and the overlaps between them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy as sp

from ketform.circuits.operations import Gate, Ops, Size
from ketform.circuits.transforms import inverse_op, rewrite, symbols
from ketform.errors import KetformError
from ketform.symbolic import bits
from ketform.symbolic.budget import current_budget, spend
from ketform.symbolic.paths.outcome import Assignment
from ketform.symbolic.sized.products import (
    INDEX,
    all_ones,
    backwards,
    bitwise_product,
    split_powers,
)
from ketform.symbolic.steps import muted

Amplitudes: TypeAlias = Callable[[Ops, Assignment], sp.Expr]
"""⟨outcome|ops|0⟩ on known qubits."""

FLIP = Gate("x", (0,))


@dataclass(frozen=True)
class Cell:
    """A run of qubits that holds the number `value`, after which `gates` acted on each of them.

    The gates are written on qubit 0. Their angles may depend on INDEX.
    """

    start: sp.Expr
    size: sp.Expr
    value: sp.Expr = sp.S.Zero
    gates: Ops = ()

    @property
    def end(self) -> sp.Expr:
        return self.start + self.size

    @property
    def is_uniform(self) -> bool:
        """Whether every qubit is in the same state."""
        return bool(self.value == 0) and INDEX not in symbols(self.gates)

    def then(self, gates: Ops) -> "Cell":
        """The cell after more gates."""
        kept = list(self.gates)
        for gate in reindexed(gates, sp.S.Zero) if self.size == 1 else gates:
            if kept and kept[-1] == inverse_op(gate):
                kept.pop()
            else:
                kept.append(gate)
        return replace(self, gates=tuple(kept))


def reindexed(gates: Ops, index: sp.Expr) -> Ops:
    return rewrite(gates, lambda angle: split_powers(angle.xreplace({INDEX: index})))


@dataclass(frozen=True)
class Term:
    """Σ scalar·⊗cells, over each variable in `sums`, which comes with its number of bits.

    The cells are in order. A qubit in none of them is 0.
    """

    scalar: sp.Expr = sp.S.One
    cells: tuple[Cell, ...] = ()
    sums: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    def times(self, factor: sp.Expr) -> "Term":
        return replace(self, scalar=self.scalar * factor)

    def summing(self, size: sp.Expr) -> tuple["Term", sp.Symbol]:
        """The term under one more sum, and its variable."""
        variable = sp.Dummy("x", integer=True, nonnegative=True)
        return replace(self, sums=(*self.sums, (variable, size))), variable

    def fixed(self, variable: sp.Symbol, value: sp.Expr) -> "Term":
        """The term with a value for one of its variables."""
        size = dict(self.sums)[variable]
        values = {variable: value, backwards(variable, size): backwards(value, size)}

        def put(expression: sp.Expr) -> sp.Expr:
            return expression.xreplace(values)

        cells = [replace(c, value=put(c.value), gates=rewrite(c.gates, put)) for c in self.cells]
        return Term(put(self.scalar), tuple(cells), tuple(s for s in self.sums if s[0] != variable))


def unsupported(cause: str) -> KetformError:
    return KetformError(current_budget().operation, cause, "Give the sizes values with bind")


class Line:
    """The qubits in order, for sizes that are large enough.

    `assumed` collects the expressions that were taken not to be negative.
    """

    def __init__(self, amplitudes: Amplitudes) -> None:
        self.assumed: set[sp.Expr] = set()
        self._amplitudes = amplitudes
        self._known: dict[tuple[Ops, tuple[int, ...]], sp.Expr] = {}

    def sign(self, difference: sp.Expr) -> int:
        """The sign of a difference of places, when every size is large."""
        difference = sp.expand_mul(difference)
        if difference.is_number:
            return int(sp.sign(difference))
        growing = difference.as_coeff_Add()[1]
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(growing)]
        signs = {int(sp.sign(c)) if rest.is_Symbol else 0 for c, rest in terms}
        if len(signs) > 1 or 0 in signs:
            raise unsupported(f"the order of the qubits depends on the sign of {difference}")
        sign = signs.pop()
        self.assumed.add(sign * difference)
        return sign

    def entry(self, ops: Ops, *outcome: int) -> sp.Expr:
        """An amplitude of a few gates on the qubits 0, 1, …."""
        if (ops, outcome) not in self._known:
            with muted():
                wanted = [((q,), digit) for q, digit in enumerate(outcome)]
                self._known[ops, outcome] = self._amplitudes(ops, wanted)
        return self._known[ops, outcome]

    def take(self, term: Term, start: sp.Expr, size: sp.Expr) -> tuple[Term, list[Cell]]:
        """A term without a run of qubits, and the cells that fill that run."""
        spend(500 * (1 + len(term.cells)), "the state grew to many product states")
        end = start + size
        for cut in (start, end):
            term = self._cut(term, cut)
        inside: list[Cell] = []
        outside, reached = [], start
        for cell in term.cells:
            if self.sign(cell.start - start) < 0 or self.sign(cell.start - end) >= 0:
                outside.append(cell)
                continue
            if self.sign(cell.start - reached):
                inside.append(Cell(reached, cell.start - reached))
            inside.append(cell)
            reached = cell.end
        if self.sign(end - reached):
            inside.append(Cell(reached, end - reached))
        return replace(term, cells=tuple(outside)), inside

    def _cut(self, term: Term, place: sp.Expr) -> Term:
        for i, cell in enumerate(term.cells):
            if self.sign(place - cell.start) <= 0 or self.sign(cell.end - place) <= 0:
                continue
            low, high = place - cell.start, cell.end - place
            if cell.value in dict(term.sums):
                term, first = term.summing(low)
                term, second = term.summing(high)
                term = term.fixed(cell.value, first + 2**low * second)
            else:
                first = self.field(cell.value, cell.size, sp.S.Zero, low)
                second = self.field(cell.value, cell.size, low, high)
            gates = term.cells[i].gates
            halves = (
                Cell(cell.start, low, first).then(gates),
                Cell(place, high, second).then(reindexed(gates, INDEX + low)),
            )
            return replace(term, cells=(*term.cells[:i], *halves, *term.cells[i + 1 :]))
        return term

    def field(self, value: sp.Expr, size: Size, start: Size, count: Size) -> sp.Expr:
        """Some bits of a value that has `size` bits."""
        start, count = sp.S.Zero + start, sp.S.Zero + count
        if sp.expand(value - all_ones(size)) == 0:
            return all_ones(count)
        if value.is_Integer and value >= 0:
            length = int(value).bit_length()
            if not start.is_number:
                self.assumed.add(start - length)
                return sp.S.Zero
            if not count.is_number:
                if length > start:
                    self.assumed.add(start + count - length)
                return sp.Integer(int(value) >> int(start))
            return sp.Integer(int(value) >> int(start)) % 2**count
        return bits.field(value, size, start, count)

    def put(self, term: Term, cells: Iterable[Cell]) -> Term:
        """A term with cells on free qubits. Phases move to the scalar, and like cells merge."""
        placed = list(term.cells)
        for cell in cells:
            factor, cell = self._plain(cell)
            term = term.times(factor)
            if cell.gates or cell.value != 0:
                placed.insert(sum(self.sign(c.start - cell.start) < 0 for c in placed), cell)
        merged: list[Cell] = []
        for cell in placed:
            last = merged[-1] if merged else None
            alike = last and last.gates == cell.gates and last.is_uniform and cell.is_uniform
            if last and alike and sp.expand_mul(last.end - cell.start) == 0:
                merged[-1] = replace(last, size=last.size + cell.size)
            else:
                merged.append(cell)
        return replace(term, cells=tuple(merged))

    def _plain(self, cell: Cell) -> tuple[sp.Expr, Cell]:
        """A factor and an equal cell, which has no gates but X if it is in a basis state."""
        if sp.expand(cell.value - all_ones(cell.size)) == 0:
            cell = Cell(cell.start, cell.size, gates=(FLIP,)).then(cell.gates)
        table = self.table(cell)
        for flip in (0, 1) if cell.gates not in ((), (FLIP,)) else ():
            if table[1 - flip][0] == 0:
                column = [[table[b ^ flip][b], sp.S.Zero] for b in (0, 1)]
                factor = bitwise_product(column, cell.size, cell.value, sp.S.Zero)
                return factor, replace(cell, gates=(FLIP,) * flip)
        return sp.S.One, cell

    def table(self, cell: Cell) -> list[list[sp.Expr]]:
        """The matrix of the gates. Its second column is left out if the value is 0."""
        return [
            [
                self.entry(cell.gates, a),
                sp.S.Zero if cell.value == 0 else self.entry((FLIP, *cell.gates), a),
            ]
            for a in (0, 1)
        ]

    def overlap(self, cells: Sequence[Cell], value: sp.Expr) -> sp.Expr:
        """⟨value|cells⟩ for cells that follow one another."""
        if not cells:
            return sp.S.One
        origin, size = cells[0].start, cells[-1].end - cells[0].start
        held = [basis_value(cell) for cell in cells]
        if len(cells) > 1 and all(c.value == 0 for c in cells) and None not in held:
            places = [2 ** (cell.start - origin) for cell in cells]
            number = sp.Add(*(place * x for place, x in zip(places, held, strict=True)))
            return bits.delta(value, sp.expand(number))
        product = sp.S.One
        for cell in cells:
            part = self.field(value, size, cell.start - origin, cell.size)
            product *= bitwise_product(self.table(cell), cell.size, part, cell.value)
        return product

    def project(self, term: Term, start: sp.Expr, size: sp.Expr, value: sp.Expr) -> Term:
        """⟨value|term⟩ on a run of qubits, which is left at 0."""
        rest, cells = self.take(term, start, size)
        return settled(rest.times(self.overlap(cells, value)))


def basis_value(cell: Cell) -> sp.Expr | None:
    """The number that a cell holds, if it is in a basis state."""
    if cell.gates == (FLIP,):
        return all_ones(cell.size) - cell.value
    return None if cell.gates else cell.value


def settled(term: Term) -> Term:
    """The term with every sum done that a Kronecker delta decides."""
    for factor in sp.Mul.make_args(term.scalar):
        for variable, size in term.sums if isinstance(factor, bits.delta) else ():
            value = _solution(factor, variable, size)
            if value is not None and not value.has(variable):
                return settled(replace(term, scalar=term.scalar / factor).fixed(variable, value))
    return term


def _solution(equation: bits.delta, variable: sp.Symbol, size: sp.Expr) -> sp.Expr | None:
    """The deltas here compare values of one size, so a solution is always in range."""
    left, right = equation.args
    if variable in (left, right):
        return left + right - variable
    if (mirrored := backwards(variable, size)) in (left, right):
        return backwards(left + right - mirrored, size)
    if isinstance(left, sp.Mod) and right == 0 and left.args[1] == 2**size:
        slope = left.args[0].coeff(variable)
        if slope in (1, -1):
            value = variable - slope * left.args[0]
            return value if value == 0 else bits.mod(value, 2**size)
    return None
