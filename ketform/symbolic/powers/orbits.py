"""The orbit of a state under a unitary: every U^j·φ as a combination of a few fixed states.

A subclass knows the coefficients as functions of j. It is given what a linear or a quadratic
question yields on the fixed states, the *pieces*, and answers that question for U^j·φ.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import sympy as sp

from ketform.circuits.operations import Ops
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.overlaps import Assignment
from ketform.symbolic.powers import algebra
from ketform.symbolic.powers.algebra import cis, dot, short
from ketform.symbolic.powers.gram import Gram
from ketform.symbolic.powers.phases import phased_sum
from ketform.symbolic.powers.regions import joined
from ketform.symbolic.powers.rotation import Ratio, Rotation
from ketform.symbolic.steps import record

Values: TypeAlias = Sequence[sp.Expr]

HALF = sp.S.Half


class Mode(NamedTuple):
    """The term `factor · Σ weights[i]·pieces[i]` of a state."""

    factor: Ratio
    weights: Values


@dataclass(frozen=True)
class Orbit(ABC):
    """Each piece is a circuit that prepares it from |0…0⟩."""

    pieces: tuple[Ops, ...]

    @abstractmethod
    def modes(self, j: sp.Expr) -> list[Mode]:
        """U^j·φ."""

    def followed(self, ops: Ops) -> "Orbit":
        """The orbit's image under more operations."""
        return replace(self, pieces=tuple(joined(piece, ops) for piece in self.pieces))

    def angles(self) -> Values | None:
        """The arguments of the eigenvalues that φ meets, if they can be written."""
        return None

    def components(self, values: Values) -> Values:
        """A linear function of φ's part in each eigenspace, from its values on the pieces."""
        raise NotImplementedError

    def masses(self, overlaps: Callable[[], Values]) -> Values:
        """The squared norms of those parts. `overlaps` gives ⟨φ|piece⟩."""
        return [short(mass) for mass in self.components(overlaps())]

    def amplitude(self, j: sp.Expr, outcome: Assignment) -> sp.Expr | None:
        """⟨outcome|U^j·φ⟩, if there is a shorter way to it than through the pieces."""
        return None

    def probability(self, j: sp.Expr, outcomes: Sequence[Assignment]) -> sp.Expr | None:
        """The same for the probability of disjoint outcomes."""
        return None

    def linear(self, j: sp.Expr, values: Values) -> sp.Expr:
        """A linear function of U^j·φ, from its values on the pieces."""
        return phased_sum([factor.times(dot(weights, values)) for factor, weights in self.modes(j)])

    def quadratic(self, j: sp.Expr, gram: Gram) -> sp.Expr:
        """The expectation in U^j·φ of a Hermitian operator."""
        modes, terms = self.modes(j), []
        for m, (left, row) in enumerate(modes):
            terms.append((left.conjugate() * left).times(_real_part(row, gram, row)))
            for right, column in modes[m + 1 :]:
                real, imaginary = (left.conjugate() * right).parts()
                terms.append(real.times(2 * _real_part(row, gram, column)))
                if imaginary.numerator != 0:
                    turned = [sp.I * weight for weight in column]
                    terms.append(imaginary.times(2 * _real_part(row, gram, turned)))
        return sp.Add(*terms)

    @abstractmethod
    def describe(self, j: sp.Expr) -> None:
        """Record the step that this orbit is."""


def _real_part(row: Values, gram: Gram, column: Values) -> sp.Expr:
    """Re Σ conj(row[i])·⟨i|H|k⟩·column[k]."""
    pairs = [(i, k) for i, a in enumerate(row) for k, b in enumerate(column) if a != 0 and b != 0]
    return short(sp.Add(*(gram.real(conjugate(row[i]) * column[k], i, k) for i, k in pairs)))


def describe_angle(rotation: Rotation) -> sp.Symbol:
    """Record the angle of a plane, and give the symbol that the step calls it by."""
    theta = sp.Dummy("vartheta" if "theta" in map(str, rotation.angle.free_symbols) else "theta")
    record(
        "two reflections",
        "The body is a product of two reflections, which turns a plane by {}. The marked part of "
        "the reflected state has probability {}, so:",
        sp.Eq(theta, rotation.angle, evaluate=False),
        2 * theta,
        sp.Eq(sp.sin(theta) ** 2, rotation.sin**2, evaluate=False),
    )
    return theta


@dataclass(frozen=True)
class Plane(Orbit):
    """U = exp(i·phase)·G^direction, where G turns the plane of the pieces φ and G†φ by 2θ.

    With good = (φ − G†φ)/2 and bad = (φ + G†φ)/2,

        G^j·φ = sin((2j+1)θ)/sin θ · good + cos((2j+1)θ)/cos θ · bad.

    φ lies half in each of the two eigenvectors.
    """

    rotation: Rotation
    phase: sp.Expr
    direction: int = 1

    def ratios(self, j: sp.Expr) -> tuple[Ratio, Ratio]:
        """The coefficients of good and bad, without the phase."""
        m = 2 * self.direction * j + 1
        return self.rotation.sine_ratio(m), self.rotation.cosine_ratio(m)

    def modes(self, j: sp.Expr) -> list[Mode]:
        good, bad = self.ratios(j)
        phase = Ratio.of(cis(self.phase * j))
        return [Mode(phase * good, (HALF, -HALF)), Mode(phase * bad, (HALF, HALF))]

    def describe(self, j: sp.Expr) -> None:
        angle = (2 * self.direction * j + 1) * describe_angle(self.rotation)
        good, bad = sp.Dummy("psi_good"), sp.Dummy("psi_bad")
        record(
            "plane rotation",
            "With {} and {} the unit vectors along the marked and unmarked parts, the state after "
            "the power is:",
            cis(self.phase * j) * (sp.sin(angle) * good + sp.cos(angle) * bad),
            good,
            bad,
        )

    def linear(self, j: sp.Expr, values: Values) -> sp.Expr:
        """The values form a sinusoid in j. One that is even or odd about 0 or ±½ is one term."""
        turn, steps, double = self.rotation, self.direction * j, self.rotation.doubled()
        now, last = values
        next_ = 2 * double.cos * now - last

        def between(m: sp.Expr, later: sp.Expr, earlier: sp.Expr) -> list[tuple[Ratio, sp.Expr]]:
            odd, even = (later - earlier) / 2, (later + earlier) / 2
            return [(turn.sine_ratio(m), odd), (turn.cosine_ratio(m), even)]

        candidates = [
            between(2 * steps + 1, now, last),
            [(Ratio.of(double.cosine(steps)), now), (double.sine_ratio(steps), (next_ - last) / 2)],
            between(2 * steps - 1, next_, now),
        ]
        for first, second in candidates:
            for (factor, value), (_, other) in ((first, second), (second, first)):
                if algebra.vanishes(other):
                    return cis(self.phase * j) * factor.times(short(value))
        return cis(self.phase * j) * sp.Add(*(f.times(short(value)) for f, value in candidates[0]))

    def angles(self) -> Values:
        return [self.phase + sign * 2 * self.direction * self.rotation.angle for sign in (1, -1)]

    def components(self, values: Values) -> Values:
        turn = self.rotation
        good = algebra.bounded_quotient(dot((HALF, -HALF), values), turn.sin)
        bad = algebra.bounded_quotient(dot((HALF, HALF), values), turn.cos)
        return [cis(sign * turn.angle) * (bad - sign * sp.I * good) / 2 for sign in (1, -1)]

    def masses(self, overlaps: Callable[[], Values]) -> Values:
        return [HALF, HALF]


@dataclass(frozen=True)
class TiltedPlane(Orbit):
    """Two reflections on a state φ outside their plane. The pieces are φ, Oφ, ψ and Oψ.

    G = (2|ψ⟩⟨ψ| − I)·O turns φ's part in the plane, and is −O on the rest. `good` and `bad` are
    the overlaps of φ with (ψ − Oψ)/2 and (ψ + Oψ)/2.
    """

    rotation: Rotation
    phase: sp.Expr
    direction: int
    good: sp.Expr
    bad: sp.Expr

    def describe(self, j: sp.Expr) -> None:
        describe_angle(self.rotation)
        record(
            "outside the plane",
            "The part of the state outside the plane only changes sign where it is unmarked. In "
            "terms of the state u, the reflected state v and the oracle's images of them:",
            lambda: self.linear(j, sp.symbols("u u_O v v_O", real=True)),
        )

    def modes(self, j: sp.Expr) -> list[Mode]:
        turn, steps = self.rotation, self.direction * j
        sign = Ratio.of(sp.S.NegativeOne**j)
        other = Rotation(sp.pi / 2 - turn.angle, turn.cos, turn.sin, turn.least)
        near, far = turn.sine_ratio(steps), other.sine_ratio(steps)
        good, bad = self.good, self.bad
        modes = [
            Mode(Ratio.of(sp.S.One), (HALF, -HALF, 0, 0)),
            Mode(sign, (HALF, HALF, 0, 0)),
            Mode(near * near, (0, 0, -good, good)),
            Mode(sign * far * far, (0, 0, -bad, -bad)),
            Mode(turn.doubled().sine_ratio(steps), (0, 0, bad - good, -bad - good)),
        ]
        phase = Ratio.of(cis(self.phase * j))
        return [Mode(phase * f, [sp.S.Zero + w for w in weights]) for f, weights in modes]

    def angles(self) -> Values:
        turn = 2 * self.direction * self.rotation.angle
        return [self.phase + angle for angle in (turn, -turn, 0, sp.pi)]

    def components(self, values: Values) -> Values:
        def unit(value: sp.Expr, norm: sp.Expr) -> sp.Expr:
            return algebra.bounded_quotient(value, norm)

        turn = self.rotation
        good, bad = unit(self.good, turn.sin), unit(self.bad, turn.cos)
        on_good = unit(dot((HALF, -HALF), values[2:]), turn.sin)
        on_bad = unit(dot((HALF, HALF), values[2:]), turn.cos)
        return [
            *((bad + i * good) * (on_bad - i * on_good) / 2 for i in (sp.I, -sp.I)),
            dot((HALF, -HALF), values[:2]) - good * on_good,
            dot((HALF, HALF), values[:2]) - bad * on_bad,
        ]
