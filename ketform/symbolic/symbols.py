"""Symbols as exact work needs them: real, and whole where they count something."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from ketform.circuits.circuit import Circuit, operations
from ketform.circuits.operations import Loop, Ops, Power, Size
from ketform.circuits.transforms import exact_ops, own_qubits, rewrite, walk, without_checkpoints


class Renaming:
    """Stand-ins for the caller's symbols, which declare what the conventions take for granted.

    Angles are real. Exponents, qubits and outcomes are integers. A register's size is positive.

    >>> theta = sp.Symbol("theta")
    >>> renaming = Renaming(Circuit(1).p(theta, 0))
    >>> (angle,) = renaming.ops[0].angles
    >>> angle.is_real, renaming.outward(angle) == theta
    (True, True)
    """

    def __init__(self, circuit: Circuit, outcomes: Iterable[Size] = ()) -> None:
        ops = exact_ops(without_checkpoints(operations(circuit)))
        parameters = frozenset(circuit.parameters)
        facts: dict[sp.Symbol, dict[str, bool]] = {s: {"real": True} for s in circuit.parameters}

        def declare(value: Any, sign: str | None = None) -> None:
            whole = whole_symbols(value)
            for symbol in getattr(value, "free_symbols", ()):
                known = facts.setdefault(symbol, {})
                if symbol in whole or symbol not in parameters:
                    known["integer"] = True
                if sign and symbol == value:
                    known[sign] = True

        for op in walk(ops) if facts else ():
            for qubit in own_qubits(op):
                declare(qubit)
            if isinstance(op, Power | Loop):
                declare(op.exponent if isinstance(op, Power) else op.count)
        for register in circuit.registers.values():
            declare(register.size, "positive")
        for value in outcomes:
            declare(value, "nonnegative")
        self._inward = {s: new for s, known in facts.items() if (new := _stand_in(s, known)) != s}
        self._outward = {new: s for s, new in self._inward.items()}
        self.ops: Ops = rewrite(ops, self.inward) if self._inward else ops

    def inward(self, value: Any) -> Any:
        """A value of the caller's, in the stand-ins."""
        return value.xreplace(self._inward) if isinstance(value, sp.Basic) else value

    def outward(self, value: Any) -> Any:
        """A result, in the caller's own symbols."""
        return value.xreplace(self._outward) if self._outward else value


def whole_symbols(value: Any) -> set[sp.Symbol]:
    """The symbols that must be integers for a value to be one.

    >>> j, v = sp.symbols("j v")
    >>> whole_symbols(2 * j + sp.floor(v))
    {j}
    """
    if isinstance(value, sp.Symbol):
        return {value}
    if not isinstance(value, sp.Basic):
        return set()
    undeclared = (symbol for symbol in value.free_symbols if symbol.is_real is None)
    if value.xreplace({symbol: sp.Dummy(real=True) for symbol in undeclared}).is_integer:
        return set()
    parts = [branch for branch, _ in value.args] if value.is_Piecewise else value.args
    return set().union(*map(whole_symbols, parts))


def _stand_in(symbol: sp.Symbol, facts: dict[str, bool]) -> sp.Symbol:
    missing = {fact: True for fact in facts if getattr(symbol, f"is_{fact}") is None}
    return sp.Dummy(symbol.name, **{**symbol.assumptions0, **missing}) if missing else symbol
