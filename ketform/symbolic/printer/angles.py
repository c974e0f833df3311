"""Angles as a person writes them: 7π(v − k)/8 and (2j + 1)θ, not a sum of their terms."""

import math
from collections import Counter
from fractions import Fraction

import sympy as sp

from ketform.symbolic.budget import spend
from ketform.symbolic.printer.length import length
from ketform.symbolic.ring.nodes import Linear


def write_angle(angle: Linear) -> sp.Expr:
    """An angle with what its terms share taken out.

    >>> v = sp.Symbol("v")
    >>> write_angle({sp.pi * v: Fraction(7, 8), sp.pi: Fraction(-21, 8)})
    7*pi*(v - 3)/8
    """
    terms = [(weight, sp.Mul.make_args(atom)) for atom, weight in angle.items() if weight]
    spend(60 * len(terms), "the formula has too many angles")
    written = _grouped(terms)
    counts = Counter(f for _, factors in terms for f in factors if f not in (1, sp.pi))
    has_products = len(terms) > 3 and sum(count > 1 for count in counts.values()) > 1
    has_squares = any(f.is_Pow and f.base.is_Symbol for _, factors in terms for f in factors)
    if 1 < len(terms) <= 16 and (has_products or has_squares):
        candidate = _factored(terms)
        if length(candidate) <= length(written):
            return candidate
    return written


def _grouped(terms: list[tuple[Fraction, tuple[sp.Expr, ...]]]) -> sp.Expr:
    """Horner's rule on the commonest factor."""
    counts = Counter(factor for _, factors in terms for factor in factors if factor != 1)
    shared, count = counts.most_common(1)[0] if counts else (None, 0)
    if count < 2 or len(terms) > 256:
        return sp.Add(*(sp.Mul(sp.Rational(weight), *factors) for weight, factors in terms))
    inside = [(w, tuple(f for f in fs if f != shared)) for w, fs in terms if shared in fs]
    scale = _content([weight for weight, _ in inside])
    varying = _content([weight for weight, factors in inside if factors])
    if varying and scale.denominator > 2 * varying.denominator:  # π(v − 47/10), not π(10v − 47)/10
        scale = varying
    bracket = _grouped([(weight / scale, factors) for weight, factors in inside])
    rest = _grouped([term for term in terms if shared not in term[1]])
    return sp.Mul(sp.Rational(scale), shared, bracket) + rest


def _content(weights: list[Fraction]) -> Fraction:
    """The greatest common divisor, negative if every weight is."""
    above = math.gcd(*(weight.numerator for weight in weights))
    content = Fraction(above, math.lcm(*(weight.denominator for weight in weights)))
    return -content if all(weight < 0 for weight in weights) else content


def _factored(terms: list[tuple[Fraction, tuple[sp.Expr, ...]]]) -> sp.Expr:
    """The angle factored as a polynomial, in variables that SymPy cannot look into."""
    spend(1500 * len(terms), "the formula has too many angles")
    names: dict[sp.Expr, sp.Dummy] = {}

    def hidden(factor: sp.Expr) -> sp.Expr:
        base, exponent = factor.as_base_exp()
        times, rate = exponent.as_coeff_Mul()
        if not times.is_Integer or abs(times) > 4:
            times, rate = 1, exponent
        return names.setdefault(base**rate, sp.Dummy()) ** times if factor != 1 else factor

    plain = sp.Add(*(sp.Mul(sp.Rational(w), *map(hidden, factors)) for w, factors in terms))
    factored = sp.factor(plain) if len(names) <= 8 else plain
    return factored.xreplace({dummy: factor for factor, dummy in names.items()})
