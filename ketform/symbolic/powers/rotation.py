"""A rotation by an angle θ, and the ratios sin mθ/sin θ and cos mθ/cos θ of its powers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from ketform.symbolic.moduli import conjugate
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.functions import chebyshevu, is_plain


@dataclass(frozen=True)
class Ratio:
    """`numerator/denominator`, which equals `polynomial` and is written so if it could be 0/0."""

    numerator: sp.Expr
    denominator: sp.Expr
    polynomial: sp.Expr
    least: Mapping[sp.Symbol, int] = field(default_factory=dict)

    @staticmethod
    def of(value: sp.Expr) -> "Ratio":
        return Ratio(value, sp.S.One, value)

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(
            self.numerator * other.numerator,
            self.denominator * other.denominator,
            self.polynomial * other.polynomial,
            {**self.least, **other.least},
        )

    def conjugate(self) -> "Ratio":
        numerator, polynomial = map(conjugate, (self.numerator, self.polynomial))
        return Ratio(numerator, self.denominator, polynomial, self.least)

    def parts(self) -> tuple["Ratio", "Ratio"]:
        """The real and the imaginary part."""
        pairs = map(algebra.real_and_imaginary, (self.numerator, self.polynomial))
        real, imaginary = (
            Ratio(a, self.denominator, b, self.least) for a, b in zip(*pairs, strict=True)
        )
        return real, imaginary

    def times(self, value: sp.Expr) -> sp.Expr:
        """The ratio times a value, which may cancel the denominator."""
        if value == 0:
            return sp.S.Zero
        rest = algebra.quotient(value, self.denominator)
        regular = algebra.is_regular(rest, value, self.least)
        return rest * self.numerator if regular else value * self.polynomial


@dataclass(frozen=True)
class Rotation:
    """An angle with its sine and cosine. `least` holds the smallest values of sizes in them."""

    angle: sp.Expr
    sin: sp.Expr
    cos: sp.Expr
    least: Mapping[sp.Symbol, int] = field(default_factory=dict)

    @staticmethod
    def by(angle: sp.Expr) -> "Rotation":
        return Rotation(angle, sp.sin(angle), sp.cos(angle))

    @staticmethod
    def with_cosine(cosine: sp.Expr) -> "Rotation":
        angle = algebra.arccos(cosine)
        if angle is not None:
            return Rotation.by(angle)
        return Rotation(sp.acos(cosine), sp.sqrt(_complement(cosine**2)), cosine)

    @staticmethod
    def with_probability(p: sp.Expr, least: Mapping[sp.Symbol, int] | None = None) -> "Rotation":
        """A rotation with sin²θ = p. The sine keeps a sign, so that it holds no absolute value.

        >>> x = sp.Symbol("x", real=True)
        >>> Rotation.with_probability(sp.sin(x) ** 4 * sp.cos(x) ** 2).angle
        asin(sin(x)**2*cos(x))
        """
        if p.is_Add and not p.is_number and not (product := algebra.factored(p)).has(sp.Add):
            p = product
        sine = algebra.signed_root(p)
        if not p.is_number and (other := algebra.arccos(sine)) is not None:
            return Rotation.by(sp.pi / 2 - other)
        simple = p.is_number or len(p.atoms(sp.sin, sp.cos)) == 1
        double = algebra.arccos(algebra.short(1 - 2 * p)) if simple else None
        if double is not None:
            return Rotation.by(double / 2)
        above, below = p.as_numer_denom()
        if below.free_symbols and below.is_positive:  # √(N − 1)/√N, so that √N can cancel.
            cosine = sp.sqrt(below - above) / algebra.signed_root(below)
        else:
            cosine = sp.sqrt(_complement(p))
        return Rotation(sp.asin(sine), sine, cosine, least or {})

    def doubled(self) -> "Rotation":
        cosine = 1 - 2 * self.sin**2
        cosine = cosine if self.angle.has(sp.asin) else sp.cos(2 * self.angle)
        return Rotation(2 * self.angle, 2 * self.sin * self.cos, cosine, self.least)

    def cosine(self, m: sp.Expr) -> sp.Expr:
        """cos mθ."""
        return sp.chebyshevt(m, self.cos) if is_plain(m, self.cos) else sp.cos(m * self.angle)

    def sine_ratio(self, m: sp.Expr) -> Ratio:
        """sin mθ/sin θ = U_(m−1)(cos θ)."""
        polynomial = chebyshevu(m - 1, self.cos)
        if is_plain(m - 1, self.cos) or m in (1, -1):
            return Ratio.of(polynomial)
        return Ratio(sp.sin(m * self.angle), self.sin, polynomial, self.least)

    def cosine_ratio(self, m: sp.Expr) -> Ratio:
        """cos mθ/cos θ = (−1)^((m−1)/2)·U_(m−1)(sin θ), for an odd m."""
        polynomial = (-1) ** ((m - 1) / 2) * chebyshevu(m - 1, self.sin)
        if is_plain(m - 1, self.sin) or m in (1, -1):
            return Ratio.of(polynomial)
        return Ratio(sp.cos(m * self.angle), self.cos, polynomial, self.least)

    def versine_ratio(self, m: sp.Expr, sign: int) -> Ratio:
        """(s^m − cos mθ)/(1 − s·cos θ) = s^m·U_(m−1)(√((1 + s·cos θ)/2))², for a sign s."""
        power, half = sp.Integer(sign) ** m, sp.sqrt((1 + sign * self.cos) / 2)
        polynomial = power * chebyshevu(m - 1, half) ** 2
        return Ratio(power - self.cosine(m), 1 - sign * self.cos, polynomial)


def _complement(square: sp.Expr) -> sp.Expr:
    return algebra.short(1 - square) if square.is_number else 1 - square
