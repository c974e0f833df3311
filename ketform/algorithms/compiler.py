"""Compiling a condition to reversible gates, in size linear in the condition.

The result is a `Marking`: operations that fill ancillas, and patterns of bits of which an odd
number match exactly where the condition holds. A pattern is a (mask, value) pair on all qubits.
"""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from ketform.algorithms.bounds import bits_needed, term_bounds
from ketform.algorithms.conditions import Condition, Interval
from ketform.algorithms.dictionaries import write
from ketform.circuits.masks import members
from ketform.circuits.operations import Conjugation, Diagonal, Gate, Op, Ops, Term

Pattern: TypeAlias = tuple[int, int]
ALWAYS: Pattern = (0, 0)

MAX_SPREAD = 4
"""An exclusive or of more patterns than this goes to an ancilla before anything reuses it."""


@dataclass(frozen=True)
class Marking:
    compute: Ops
    ancillas: int
    patterns: tuple[Pattern, ...]

    def phase_flip(self) -> Ops:
        """Compute, negate the matches, uncompute."""
        return self._around(sign_flip(self.patterns))

    def bit_flip(self, tag: int) -> Ops:
        """Compute, flip the tag on the matches, uncompute."""
        return self._around(tuple(_flip(tag, pattern) for pattern in self.patterns))

    def _around(self, inner: Ops) -> Ops:
        return (Conjugation(self.compute, inner),) if self.compute and inner else inner


def sign_flip(patterns: tuple[Pattern, ...]) -> Ops:
    """The phase π on each pattern, as one block on the qubits that the patterns read."""
    used = 0
    for mask, _ in patterns:
        used |= mask
    qubits = tuple(members(used)) or (0,)
    place = {q: 1 << i for i, q in enumerate(qubits)}
    terms = tuple(
        Term(sp.pi, *(sum(place[q] for q in members(bits)) for bits in pattern))
        for pattern in patterns
    )
    return (Diagonal(qubits, terms),) if terms else ()


def _flip(target: int, pattern: Pattern) -> Gate:
    mask, value = pattern
    return Gate("x", (target,), (), tuple(members(value)), tuple(members(mask & ~value)))


def range_patterns(low: int, high: int, start: int, bits: int) -> tuple[Pattern, ...]:
    """Disjoint prefixes that cover low…high modulo 2^bits, on the qubits from `start` up.

    >>> [(bin(mask), bin(value)) for mask, value in range_patterns(-4, 1, 0, 3)]
    [('0b100', '0b100'), ('0b110', '0b0')]
    """
    every = (1 << bits) - 1
    if high - low >= every:
        return (ALWAYS,)
    patterns = []
    while low <= high:
        size = min(low & -low or every + 1, 1 << (high - low + 1).bit_length() - 1)
        patterns.append(((every & -size) << start, (low & every) << start))
        low += size
    return tuple(patterns)


def shifted(interval: Interval) -> dict[int, int]:
    """What an interval writes to its register: f less the bound that the sign bit is to test."""
    origin = (interval.high or 0) + 1 if interval.low is None else interval.low
    return interval.polynomial | ({0: -origin} if origin else {})


def compile_condition(condition: Condition, first_ancilla: int, *, budget: int) -> Marking:
    """`budget` is the work that may go into narrowing each value register past its term bound."""
    compiler = _Compiler(first_ancilla, budget)
    patterns = compiler.patterns(condition)
    if patterns in ((), (ALWAYS,)):
        return Marking((), 0, patterns)
    return Marking(tuple(compiler.ops), compiler.next_qubit - first_ancilla, patterns)


def _parity(patterns: Iterable[Pattern]) -> tuple[Pattern, ...]:
    """An exclusive or with pairs cancelled, and with 1 ⊕ x as ¬x."""
    odd = [pattern for pattern, times in Counter(patterns).items() if times % 2]
    if len(odd) == 2 and ALWAYS in odd:
        mask, value = max(odd)
        if mask.bit_count() == 1:
            return ((mask, mask ^ value),)
    return tuple(odd)


class _Compiler:
    def __init__(self, first_ancilla: int, budget: int) -> None:
        self.next_qubit = first_ancilla
        self.budget = budget
        self.ops: list[Op] = []
        self.known: dict[Condition, tuple[Pattern, ...]] = {}
        self.stored: dict[tuple[Pattern, ...], Pattern] = {}

    def patterns(self, condition: Condition) -> tuple[Pattern, ...]:
        if isinstance(condition, int):
            return ((1 << condition, 1 << condition),)
        if condition in self.known:
            found = self.known[condition]
            return found if len(found) <= MAX_SPREAD else (self.store(found),)
        if isinstance(condition, Interval):
            found = self.interval(condition)
        else:
            parts = [self.patterns(part) for part in condition.parts]
            if condition.kind == "and":
                found = self.conjunction(parts)
            else:
                constant = [(ALWAYS,)] if condition.kind == "not" else []
                found = _parity(pattern for part in parts + constant for pattern in part)
        self.known[condition] = found
        return found

    def conjunction(self, parts: list[tuple[Pattern, ...]]) -> tuple[Pattern, ...]:
        parts = [part for part in parts if part != (ALWAYS,)]
        if not all(parts):
            return ()
        if len(parts) == 1:
            return parts[0]
        mask = value = 0
        for part in parts:
            new_mask, new_value = part[0] if len(part) == 1 else self.store(part)
            if (value ^ new_value) & mask & new_mask:
                return ()
            mask, value = mask | new_mask, value | new_value
        return ((mask, value),)

    def store(self, patterns: tuple[Pattern, ...]) -> Pattern:
        """Put an exclusive or on an ancilla. Its constant term becomes an open control."""
        varying = tuple(pattern for pattern in patterns if pattern != ALWAYS)
        if varying not in self.stored:
            (ancilla,) = self.allocate(1)
            self.ops += [_flip(ancilla, pattern) for pattern in varying]
            self.stored[varying] = (1 << ancilla, 1 << ancilla)
        mask, value = self.stored[varying]
        return mask, 0 if ALWAYS in patterns else value

    def allocate(self, count: int) -> tuple[int, ...]:
        self.next_qubit += count
        return tuple(range(self.next_qubit - count, self.next_qubit))

    def interval(self, interval: Interval) -> tuple[Pattern, ...]:
        low, high = interval.low, interval.high
        least, most = term_bounds(interval.polynomial)
        first, last = least if low is None else low, most if high is None else high
        if interval.bits is None:
            if max(first, least) > min(last, most):
                return ()
            if first <= least and most <= last:
                return (ALWAYS,)
        f = shifted(interval)
        bits = interval.bits or bits_needed(f, signed=True, budget=self.budget)
        register = self.allocate(bits)
        self.ops += write(f, register)
        half = 1 << bits - 1
        if low is None:
            return range_patterns(-half, -1, register[0], bits)
        span = half - 1 if high is None else min(high - low, half - 1)
        return range_patterns(0, span, register[0], bits)
