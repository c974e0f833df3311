"""Polynomials in bits, where x² = x.

A polynomial is a mapping from monomial to coefficient. A monomial is the bit mask of its qubits, so
the constant term has the key 0. No coefficient is zero.
"""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from ketform.circuits.angles import as_angle
from ketform.circuits.arguments import as_list, as_whole
from ketform.circuits.masks import members
from ketform.circuits.registers import MAX_QUBITS
from ketform.circuits.variables import Layout, is_variable, variables_in
from ketform.errors import KetformError, brief

Coefficient: TypeAlias = int | Fraction | sp.Expr
Polynomial: TypeAlias = Mapping[int, Coefficient]
Number: TypeAlias = int | Fraction | float
Terms: TypeAlias = list[tuple[Any, list[int]]]

MAX_PRODUCTS = 4_000_000
"""The most pairs of terms that one multiplication may form."""

MAX_DEGREE = 1024


def as_coefficient(value: Any, operation: str, what: str = "coefficient") -> Coefficient:
    """A real number or expression with no floats left in it."""
    if type(value) in (int, Fraction):
        return _tidy(value)
    if isinstance(value, Decimal) and value.is_finite():
        return _tidy(Fraction(value))
    if isinstance(value, np.float16 | np.float32):
        value = float(str(value))
    checked = as_angle(value, operation, what)
    if isinstance(checked, float):
        return _tidy(_fraction(checked))
    floats = checked.atoms(sp.Float)
    return _tidy(checked.xreplace({f: sp.Rational(_fraction(float(f))) for f in floats}))


def as_fraction(value: Any, operation: str, what: str) -> Fraction:
    """A real number as a fraction.

    Each irrational term is rounded to double precision on its own, apart from its rational factor,
    so that sums which are equal stay equal.

    >>> root = as_fraction(sp.sqrt(2), "example", "number")
    >>> as_fraction(3 * sp.sqrt(2) + 1, "example", "number") == 3 * root + 1
    True
    """
    number = as_coefficient(value, operation, what)
    if getattr(number, "free_symbols", None):
        raise KetformError(operation, f"the {what} {brief(value)} is symbolic", "Give a number")
    if isinstance(number, int | Fraction):
        return Fraction(number)
    terms = (term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand_mul(number)))
    return sum((Fraction(c.p, c.q) * Fraction(float(rest)) for c, rest in terms), Fraction())


def _fraction(number: float) -> Fraction:
    """The short decimal, or else the simple fraction, that a float is within rounding of."""
    decimal = Fraction(repr(number))
    if decimal.denominator <= 10**9:
        return decimal
    simple = decimal.limit_denominator(10**5)
    return simple if abs(simple - decimal) <= 4 * math.ulp(number) else decimal


def _tidy(value: Coefficient) -> Coefficient:
    if isinstance(value, sp.Rational):
        value = Fraction(value.p, value.q)
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else value


def is_symbolic(polynomial: Polynomial) -> bool:
    return any(getattr(c, "free_symbols", None) for c in polynomial.values())


def collect(terms: Iterable[tuple[int, Coefficient]]) -> Polynomial:
    """The sum of (monomial, coefficient) pairs."""
    total: dict[int, Coefficient] = {}
    for monomial, coefficient in terms:
        total[monomial] = total.get(monomial, 0) + coefficient
    return {monomial: _tidy(c) for monomial, c in total.items() if c != 0}


def affine(polynomial: Polynomial, factor: Coefficient, shift: Coefficient = 0) -> Polynomial:
    """factor·f + shift."""
    return collect([*((m, factor * c) for m, c in polynomial.items()), (0, shift)])


def evaluate(polynomial: Polynomial, key: int) -> Any:
    return _tidy(sum(c for monomial, c in polynomial.items() if key & monomial == monomial))


def read_polynomial(source: Any, layout: Layout, operation: str) -> Polynomial:
    """A list of (coefficient, [key qubits]), a SymPy expression or a number, as a polynomial.

    >>> k = sp.Symbol("k")
    >>> sorted(read_polynomial(k**2 + 2, Layout(2, {k: range(2)}), "example").items())
    [(0, 2), (1, 1), (2, 4), (3, 4)]
    """
    if isinstance(source, sp.Poly):
        source = source.as_expr()
    if isinstance(source, sp.MatrixBase) and source.shape == (1, 1):
        source = source[0]
    if isinstance(source, sp.Expr) and not source.is_Matrix:
        return _expand(source, layout, operation)
    if isinstance(source, int | float | Fraction | Decimal | np.number):
        return collect([(0, as_coefficient(source, operation))])
    if isinstance(source, str | bytes | Mapping | sp.Basic) or not isinstance(source, Iterable):
        raise KetformError(
            operation,
            f"{brief(source)} is not a polynomial",
            "Give a SymPy expression or a list of (coefficient, [key qubits])",
        )
    return collect(_read_term(term, layout, operation) for term in source)


def _read_term(term: Any, layout: Layout, operation: str) -> tuple[int, Coefficient]:
    if not isinstance(term, tuple | list) or len(term) != 2 or not isinstance(term[1], Iterable):
        raise KetformError(
            operation,
            f"{brief(term)} is not a term (coefficient, [key qubits])",
            "Convert a table, a QUBO or an Ising model with table_terms, qubo_terms or ising_terms",
        )
    last = layout.size - 1 if isinstance(layout.size, int) else MAX_QUBITS
    qubits = term[1] if isinstance(term[1], set) else as_list(term[1], operation, "key qubits")
    monomial = 0
    for qubit in qubits:
        monomial |= 1 << as_whole(qubit, operation, "key qubit", 0, last)
    return monomial, as_coefficient(term[0], operation)


def _expand(value: sp.Expr, layout: Layout, operation: str) -> Polynomial:
    if is_variable(value) and value in layout.places:
        return {1 << q: 1 << i for i, q in enumerate(layout.places[value])}
    if value.is_Add:
        return collect(t for part in value.args for t in _expand(part, layout, operation).items())
    if value.is_Mul and not value.is_number:
        factors = [_expand(part, layout, operation) for part in value.args]
    elif variables_in([value]).isdisjoint(layout.places):
        return collect([(0, as_coefficient(value, operation))])
    elif value.is_Pow and value.exp.is_Number and value.exp % 1 in (0, 0.0) and value.exp >= 0:
        degree = as_whole(int(value.exp), operation, "exponent", 0, MAX_DEGREE)
        factors = [_expand(value.base, layout, operation)] * degree
    else:
        raise KetformError(
            operation,
            f"{brief(value)} is not a polynomial in the variables",
            "Use sums, products and whole powers, or list the values and use table_terms",
        )
    product: Polynomial = {0: 1}
    for factor in factors:
        if len(product) * len(factor) > MAX_PRODUCTS:
            raise KetformError(
                operation,
                f"{brief(value)} multiplies out to over {MAX_PRODUCTS:,} terms",
                "Lower the degree or the number of bits",
            )
        product = collect((m | n, a * b) for m, a in product.items() for n, b in factor.items())
    return product


def rational(polynomial: Polynomial, operation: str) -> dict[int, Fraction]:
    """The coefficients as fractions. An irrational one is rounded to double precision."""
    if is_symbolic(polynomial):
        names = ", ".join(sorted(map(str, variables_in(polynomial.values()))))
        raise KetformError(
            operation,
            f"{names} is not among the variables",
            "List it as a variable, or substitute a number for it",
        )
    return {
        monomial: as_fraction(c, operation, "coefficient") for monomial, c in polynomial.items()
    }


def integral(polynomial: Polynomial, operation: str) -> tuple[dict[int, int], Fraction]:
    """(g, unit) with f = f(0) + unit·g, unit > 0, and coprime integers for coefficients of g.

    >>> integral({0: 7, 1: Fraction(1, 2), 2: Fraction(-1, 4)}, "example")
    ({1: 2, 2: -1}, Fraction(1, 4))
    """
    terms = {m: c for m, c in rational(polynomial, operation).items() if m}
    unit = Fraction(
        math.gcd(*(c.numerator for c in terms.values())) or 1,
        math.lcm(*(c.denominator for c in terms.values())),
    )
    return {monomial: int(c / unit) for monomial, c in terms.items()}, unit


def has_floats(value: Any) -> bool:
    """Whether a caller wrote floats, and so expects floats back."""
    if isinstance(value, list | tuple):
        return any(map(has_floats, value))
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return bool(value.has(sp.Float))
    return isinstance(value, float | np.floating)


def as_number(value: Coefficient, inexact: bool) -> Number:
    return _tidy(value) if isinstance(value, int | Fraction) and not inexact else float(value)


def as_terms(polynomial: Polynomial, inexact: bool = False) -> Terms:
    """A polynomial as the list that callers write, lowest degree first."""
    terms = [
        (c if isinstance(c, sp.Expr) else as_number(c, inexact), members(monomial))
        for monomial, c in polynomial.items()
    ]
    return sorted(terms, key=lambda term: (len(term[1]), term[1]))
