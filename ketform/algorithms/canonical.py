"""Canonical oracles, B†·match·B: B writes a polynomial's value, and `match` tests it."""

import math
from fractions import Fraction
from typing import Any

from ketform.algorithms.bounds import SPLIT_BUDGET, is_unsigned, register_size
from ketform.algorithms.compiler import (
    Marking,
    Pattern,
    compile_condition,
    range_patterns,
    sign_flip,
)
from ketform.algorithms.conditions import between, is_formula, read_conditions
from ketform.algorithms.dictionaries import write
from ketform.algorithms.oracles import marking_oracle
from ketform.circuits.arguments import as_width
from ketform.circuits.circuit import Circuit, as_circuit, build, sizes
from ketform.circuits.polynomials import as_fraction, rational, read_polynomial
from ketform.circuits.variables import is_variable, read_layout
from ketform.errors import KetformError, brief


def canonical_oracle(
    polynomial: Any,
    keys: Any,
    values: int | None = None,
    *,
    equals: Any = None,
    at_least: Any = None,
    at_most: Any = None,
    prefix: str | None = None,
    wrap: bool = False,
) -> Circuit:
    """The phase oracle of the keys whose value passes a test. Nothing is enumerated.

    `polynomial` and `keys` are as for `dictionary`. The test is `equals`, a range (`at_least`,
    `at_most` or both) or a `prefix` of the value's bits. A SymPy relation, or a list of them that
    must all hold, may stand for polynomial and test together.

    The value registers become the register "ancilla". By default they are sized here, and
    fractions are scaled away. With `values`, the value itself is written to that many qubits;
    too few are refused, unless `wrap` asks for the test modulo 2^values.

    >>> import sympy as sp
    >>> k = sp.Symbol("k")
    >>> canonical_oracle(k**2 - 4, 2, equals=0) == canonical_oracle(sp.Eq(k**2, 4), 2)
    True
    """
    name = "canonical_oracle"
    sources = list(polynomial) if isinstance(polynomial, list | tuple) else [polynomial]
    layout = read_layout(keys, sources, name)
    n = as_width(layout.size, name, "number of key qubits")
    if sources and all(
        isinstance(s, bool) or (is_formula(s) and not is_variable(s)) for s in sources
    ):
        condition = read_conditions(sources, layout, name)
        if any(x is not None for x in (values, equals, at_least, at_most, prefix)):
            raise KetformError(
                name,
                "a relation brings its own test and register size",
                "Give it alone, or give a polynomial with equals=, at_least=, at_most= or prefix=",
            )
        return marking_oracle({"key": n}, compile_condition(condition, n, budget=SPLIT_BUDGET))
    f = read_polynomial(polynomial, layout, name)
    low, high = _read_test(equals, at_least, at_most, prefix, name)
    if values is None and prefix is None:
        condition = between(f, low, high, name)
        return marking_oracle({"key": n}, compile_condition(condition, n, budget=SPLIT_BUDGET))
    numbers = rational(f, name)
    if values is None or any(c.denominator != 1 for c in numbers.values()):
        raise KetformError(
            name,
            "a prefix needs values=" if values is None else "a coefficient is not an integer",
            "Give values= with integer coefficients, or leave out both values= and prefix=",
        )
    bits = as_width(values, name, "number of value qubits")
    if not wrap:
        register_size(numbers, bits, None, name)
    signed = wrap or not is_unsigned(numbers)
    patterns = _patterns(low, high, prefix, n, bits, signed, wrap, name)
    return marking_oracle({"key": n}, Marking(write(f, tuple(range(n, n + bits))), bits, patterns))


def value_oracle(
    circuit: Circuit,
    *,
    equals: Any = None,
    at_least: Any = None,
    at_most: Any = None,
    prefix: str | None = None,
    register: str = "value",
    signed: bool = True,
) -> Circuit:
    """The `match` alone: a phase oracle on the qubits of `circuit` that tests one of its registers.

    Give it to `grover` with a dictionary as the preparation, to measure keys and values together.

    >>> from ketform.algorithms import dictionary, grover
    >>> pairs = dictionary([(1, []), (1, [0]), (2, [1])], 2)
    >>> grover(pairs, value_oracle(pairs, at_least=4), 1).num_qubits
    6
    """
    name = "value_oracle"
    place = as_circuit(circuit, name)[register]
    as_width(place.start + place.size, name)
    low, high = _read_test(equals, at_least, at_most, prefix, name)
    half = 1 << place.size - 1
    if equals is not None and not -half * signed <= (low or 0) < half * (2 - signed):
        raise KetformError(
            name,
            f"{place.size} {'signed' if signed else 'unsigned'} bits cannot hold {brief(equals)}",
            f"Use a wider register, or signed={not signed} if that is how it is read",
        )
    patterns = _patterns(low, high, prefix, place.start, place.size, signed, False, name)
    return build(sizes(circuit), sign_flip(patterns))


def _read_test(
    equals: Any, at_least: Any, at_most: Any, prefix: Any, operation: str
) -> tuple[Fraction | None, Fraction | None]:
    ranged = at_least is not None or at_most is not None
    if (equals is not None) + ranged + (prefix is not None) != 1:
        raise KetformError(
            operation,
            "it needs exactly one test",
            "Give equals=, or at_least= and at_most= or one of them, or prefix=",
        )
    ends = (at_least, at_most) if ranged else (equals, equals)
    low, high = (None if x is None else as_fraction(x, operation, "bound") for x in ends)
    return low, high


def _patterns(
    low: Fraction | None,
    high: Fraction | None,
    prefix: str | None,
    start: int,
    bits: int,
    signed: bool,
    wrap: bool,
    operation: str,
) -> tuple[Pattern, ...]:
    """The patterns of a test on the register of `bits` qubits from `start` up."""
    if prefix is not None:
        if not isinstance(prefix, str) or set(prefix) - {"0", "1"} or not 0 < len(prefix) <= bits:
            raise KetformError(
                operation,
                f"the prefix {brief(prefix)} is not a string of 1 to {bits} bits",
                "Give the value's top bits, the highest first",
            )
        rest = bits - len(prefix)
        return range_patterns(int(prefix, 2) << rest, (int(prefix, 2) + 1 << rest) - 1, start, bits)
    least = -(1 << bits - 1) if signed else 0
    most = least + (1 << bits) - 1
    first = least if low is None else math.ceil(low)
    last = most if high is None else math.floor(high)
    if not wrap or low is None or high is None:
        first, last = max(first, least), min(last, most)
    return range_patterns(first, last, start, bits)
