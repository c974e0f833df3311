"""Giving symbols their values."""

import difflib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ketform.circuits.angles import Angle, as_angle, exact
from ketform.circuits.operations import (
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Loop,
    Op,
    Ops,
    Permutation,
    Power,
    Qubits,
    Reflection,
    Size,
    Span,
    Term,
)
from ketform.circuits.registers import as_integer, check_qubits, run
from ketform.circuits.transforms import bodies, map_bodies, own_qubits, power, support
from ketform.errors import KetformError, brief

MAX_PASSES = 1_000_000
"""The most passes that a loop is unrolled into."""

_ASSUMPTIONS = (
    "integer", "positive", "negative", "nonnegative", "nonpositive", "nonzero", "even", "odd"
)  # fmt: skip


def match_values(
    parameters: Collection[sp.Symbol], values: Any, operation: str, *, complete: bool
) -> dict[sp.Symbol, Any]:
    """The caller's values, keyed by the circuit's own symbols and not yet checked.

    A key is a symbol, a name or a Qiskit `Parameter`. With `complete`, none may be missing.
    """
    if values is None:
        values = {}
    if not isinstance(values, Mapping):
        raise KetformError(
            operation,
            f"the values are a {type(values).__name__}, and values never bind by position",
            "Give a dict from symbol or name to value",
        )
    by_name = {symbol.name: symbol for symbol in parameters}
    matched: dict[sp.Symbol, Any] = {}
    for key, value in values.items():
        name = key if isinstance(key, str) else getattr(key, "name", key)
        if not isinstance(name, str) or name not in by_name:
            close = difflib.get_close_matches(brief(name).strip("'"), by_name, n=1)
            known = f"Its parameters are {_names(parameters)}" if by_name else "It has none"
            remedy = f"Use {close[0]!r} if that was meant. {known}" if close else known
            raise KetformError(operation, f"the circuit has no parameter {brief(name)}", remedy)
        if by_name[name] in matched:
            raise KetformError(operation, f"{name} is given twice", "Give each value once")
        matched[by_name[name]] = value
    missing = [symbol for symbol in parameters if symbol not in matched]
    if complete and missing:
        raise KetformError(
            operation,
            f"the value of {_names(missing)} is missing",
            f"Give values such as {{{missing[0].name!r}: 1}}",
        )
    return matched


def _names(symbols: Iterable[sp.Symbol]) -> str:
    names = sorted(symbol.name for symbol in symbols)
    return ", ".join(names[:12]) + (", …" if len(names) > 12 else "")


def exact_value(symbol: sp.Symbol, value: Any, operation: str) -> sp.Expr:
    """One value, read exactly and checked against what its symbol was declared to be."""
    number = as_angle(value, operation, f"value of {symbol.name}")
    whole = isinstance(number, float) and number.is_integer()
    result = sp.Integer(int(number)) if whole else exact(number)
    for assumption in _ASSUMPTIONS:
        if getattr(symbol, f"is_{assumption}") and getattr(result, f"is_{assumption}") is False:
            raise KetformError(
                operation,
                f"{symbol.name} is declared {assumption}, but its value is {brief(value)}",
                f"Give a value that is {assumption}, or declare the symbol otherwise",
            )
    return result


def substitute(
    ops: Iterable[Op], values: Mapping[sp.Symbol, sp.Expr], operation: str = "bind"
) -> Ops:
    """The operations with exact values put in, and with loops and spans of known size unrolled."""
    return _Substitution(values, operation).ops(ops)


class _Substitution:
    def __init__(self, values: Mapping[sp.Symbol, sp.Expr], operation: str) -> None:
        self.values = values
        self.operation = operation
        self.angles: dict[Angle, Angle] = {}

    def angle(self, angle: Angle) -> Angle:
        if isinstance(angle, float):
            return angle
        if angle not in self.angles:
            # Floats are read before they meet the values, or their product would be rounded.
            touched = not angle.free_symbols.isdisjoint(self.values)
            bound = exact(angle).xreplace(self.values) if touched else angle
            self.angles[angle] = as_angle(bound, self.operation, f"angle {brief(angle)} =")
        return self.angles[angle]

    def integer(self, value: Size, what: str) -> Size:
        if isinstance(value, int):
            return value
        bound = value.xreplace(self.values)
        if isinstance(bound, sp.Integer):
            return int(bound)
        return as_integer(bound, self.operation, f"{what} {value} =")

    def count(self, value: Size, what: str) -> Size:
        count = self.integer(value, what)
        if isinstance(count, int) and not 0 <= count <= MAX_PASSES:
            raise KetformError(
                self.operation,
                f"the {what} {brief(value)} is {brief(count)}",
                f"Give values that make it 0 to {MAX_PASSES:,}",
            )
        return count

    def qubits(self, qubits: Qubits) -> Qubits:
        bound: list[Size] = []
        for q in qubits:
            if isinstance(q, Span):
                bound += run(self.integer(q.start, "qubit"), self.count(q.size, "size"), q.step)
            else:
                bound.append(self.integer(q, "qubit"))
        return tuple(bound)

    def ops(self, ops: Iterable[Op]) -> Ops:
        return tuple(bound for op in ops for bound in self.op(op))

    def op(self, op: Op) -> Ops:
        match op:
            case Gate():
                angles = tuple(map(self.angle, op.angles))
                dense = op.dense and op.dense.substitute(self.values)
                ones, zeros = self.qubits(op.controls), self.qubits(op.open_controls)
                return (Gate(op.name, self.qubits(op.targets), angles, ones, zeros, dense),)
            case Power():
                return power(self.ops(op.body), self.integer(op.exponent, "exponent"))
            case Loop():
                return self.loop(op)
            case Diagonal():
                return (self.diagonal(op),)
            case Controlled():
                ones, zeros = self.qubits(op.controls), self.qubits(op.open_controls)
                if not ones and not zeros:
                    return self.ops(op.body)
                op = Controlled(op.body, ones, zeros)
            case Fourier() | Reflection() | Permutation():
                op = replace(op, qubits=self.qubits(op.qubits))
        return (map_bodies(op, self.ops),)

    def loop(self, loop: Loop) -> Ops:
        count = self.count(loop.count, "loop count")
        free = {s: value for s, value in self.values.items() if s != loop.index}
        if not isinstance(count, int):
            return (Loop(loop.index, count, substitute(loop.body, free, self.operation)),)
        passes = ({**free, loop.index: sp.Integer(i)} for i in range(count))
        return tuple(
            op for values in passes for op in substitute(loop.body, values, self.operation)
        )

    def diagonal(self, op: Diagonal) -> Diagonal:
        qubits = self.qubits(op.qubits)
        every = -1 if any(isinstance(q, Span) for q in qubits) else (1 << len(qubits)) - 1
        for term in op.terms:
            if term.value & ~every or (term.mask > 0 and term.mask & ~every):
                raise KetformError(
                    self.operation,
                    f"the marked value {term.value} does not fit in {len(qubits)} qubit(s)",
                    f"Use at least {max(term.value, term.mask).bit_length()} qubits",
                )
        return Diagonal(qubits, tuple(Term(self.angle(a), m & every, v) for a, m, v in op.terms))


def check_ops(ops: Iterable[Op], num_qubits: Size, operation: str) -> None:
    """Check the qubits of operations again, after sizes or loop indices were given values."""
    for op in ops:
        qubits = own_qubits(op)
        if isinstance(op, Controlled):
            qubits += support(op.body)
        check_qubits(qubits, num_qubits, operation)
        for body in bodies(op):
            check_ops(body, num_qubits, operation)
