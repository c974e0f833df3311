"""A claim that a formula gives a circuit's amplitude or probability, read and checked."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform.circuits.angles import exact
from ketform.circuits.circuit import Circuit, as_circuit
from ketform.circuits.operations import Size
from ketform.circuits.outcomes import read_outcome
from ketform.circuits.registers import Register, plain
from ketform.errors import KetformError, brief
from ketform.proofs.unknowns import Unknowns, free_symbols
from ketform.symbolic.derivation import Derivation

Kind: TypeAlias = Literal["amplitude", "probability"]
Point: TypeAlias = dict[sp.Symbol, sp.Expr]
Outcome: TypeAlias = dict[Register, Size]

_MOST_TIED = 16
_CALCULUS = (sp.Derivative, sp.Integral, sp.Limit, sp.Order, sp.Subs)


@dataclass(frozen=True)
class Claim:
    """`formula` is the `kind` of the `outcomes`, all written in the stand-ins of `unknowns`."""

    unknowns: Unknowns
    circuit: Circuit
    kind: Kind
    outcomes: tuple[Outcome, ...]
    formula: sp.Expr

    @property
    def ranging(self) -> dict[sp.Symbol, Size]:
        """The symbols that only the outcome has, each with the width of its register."""
        return {
            symbol: register.size
            for outcome in self.outcomes
            for register, value in outcome.items()
            for symbol in sorted(free_symbols([value]), key=str)
            if symbol not in self.circuit.parameters
        }

    @cached_property
    def lines(self) -> dict[sp.Symbol, tuple[int, Size]]:
        """Slope and offset, for each ranging symbol k that stands only as slope·k + offset."""
        values = {value for outcome in self.outcomes for value in outcome.values()}
        sizes, lines = free_symbols([self.circuit.num_qubits]), {}
        for symbol in self.ranging:
            value, *others = (value for value in values if symbol in free_symbols([value]))
            offset, moving = sp.expand(value).as_independent(symbol, as_Add=True)
            if not others and (moving / symbol).is_Integer and offset.free_symbols <= sizes:
                lines[symbol] = int(moving / symbol), plain(offset)
        return lines

    def reaching(self, symbol: sp.Symbol, outcome: Any, point: Point) -> Any:
        """The value of a ranging symbol that gives an outcome, or the one nearest to it."""
        slope, offset = self.lines.get(symbol, (1, 0))
        return (outcome - at(offset, point)) // slope

    @property
    def ties(self) -> list[sp.Expr]:
        """For a list of outcomes, what is 1 where two of them are the same."""
        pairs = combinations(self.outcomes[:_MOST_TIED], 2) if self.ranging else ()
        return [sp.KroneckerDelta(a[r], b[r]) for a, b in pairs for r in a if r in b]

    def asked(self, point: Point) -> Any:
        """The outcome as a caller writes it, with some values put in."""

        def written(outcome: Outcome) -> Any:
            values = {register.name: at(value, point) for register, value in outcome.items()}
            return values.popitem()[1] if list(outcome) == [self.circuit.qubits] else values

        outcomes = [written(outcome) for outcome in self.outcomes]
        return outcomes[0] if len(outcomes) == 1 else outcomes

    def patterns(self, point: Point) -> list[tuple[int, int]] | None:
        """Each outcome as (mask, value), or None if the point puts one out of range."""
        patterns = []
        for outcome in self.outcomes:
            mask = bits = 0
            for register, symbolic in outcome.items():
                start, size, value = (
                    at(x, point) for x in (register.start, register.size, symbolic)
                )
                if not isinstance(value, int) or not 0 <= value < 1 << size:
                    return None
                mask |= (1 << size) - 1 << start
                bits |= value << start
            patterns.append((mask, bits))
        return patterns


def at(value: Size, point: Point) -> Size:
    """A size or an outcome with some values put in."""
    return value if isinstance(value, int) else plain(value.xreplace(point))


def total(numbers: NDArray[Any], patterns: list[tuple[int, int]]) -> Any:
    """The sum of the numbers whose index matches any of the patterns."""
    if all(mask == len(numbers) - 1 for mask, _ in patterns):
        return numbers[sorted({value for _, value in patterns})].sum()
    index, chosen = np.arange(len(numbers)), np.zeros(len(numbers), dtype=bool)
    for mask, value in patterns:
        chosen |= index & mask == value
    return numbers[chosen].sum()


def is_listed(value: Any) -> bool:
    return isinstance(value, list | tuple | set | frozenset | range | np.ndarray) and (
        getattr(value, "ndim", 1) > 0
    )


def implied_kind(circuit: Circuit, outcome: Any) -> Kind:
    """Several outcomes, or only some registers, have a probability but no amplitude."""
    partial = isinstance(outcome, Mapping) and len(outcome) < len(circuit.registers)
    return "probability" if partial or is_listed(outcome) else "amplitude"


def read_claim(circuit: Circuit, outcome: Any, formula: Any, kind: Kind, operation: str) -> Claim:
    unknowns = Unknowns(operation, as_circuit(circuit, operation))
    listed = outcome if kind == "probability" and is_listed(outcome) else [outcome]
    read = [read_outcome(circuit, one, operation, complete=kind == "amplitude") for one in listed]
    for one in read:
        for value in one.values():
            unknowns.add_integer(value, "nonnegative")
    outcomes = tuple(
        {
            Register(r.name, unknowns.value(r.start), unknowns.value(r.size)): unknowns.value(value)
            for r, value in one.items()
        }
        for one in read
    )
    expression = read_formula(formula, unknowns)
    return Claim(unknowns, unknowns.circuit(circuit), kind, outcomes, expression)


def read_formula(formula: Any, unknowns: Unknowns) -> sp.Expr:
    """A formula with its floats read exactly. Text is never evaluated."""
    operation = unknowns.operation
    if isinstance(formula, Derivation):
        formula = formula.result
    if isinstance(formula, numbers.Number) and not isinstance(formula, bool):
        formula = sp.sympify(formula, strict=True)
    if not isinstance(formula, sp.Expr) or formula.is_Matrix:
        raise KetformError(
            operation,
            f"the formula {brief(formula)} is a {type(formula).__name__}",
            "Give a number or a SymPy expression",
        )
    if formula.atoms(sp.core.function.AppliedUndef, sp.Indexed):
        raise KetformError(
            operation, "the formula holds an undefined function or an indexed name", "Write it out"
        )
    unworked = [type(node).__name__ for node in formula.atoms(*_CALCULUS)]
    if any(node.has(sp.oo, -sp.oo) for node in formula.atoms(sp.Sum, sp.Product)):
        unworked.append("infinite series")
    if unworked:
        raise KetformError(
            operation,
            f"the formula holds an unevaluated {min(unworked)}",
            "Work it out first, as with formula.doit()",
        )
    strays = sorted(symbol.name for symbol in formula.free_symbols if symbol not in unknowns)
    if strays:
        raise KetformError(
            operation,
            f"the formula has the symbol {strays[0]!r}, which is in neither circuit nor outcome",
            "Substitute a value for it, or pass it as the outcome",
        )
    return unknowns.value(exact(formula))
