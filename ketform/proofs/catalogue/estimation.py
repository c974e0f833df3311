"""Phase estimation, amplitude estimation and order finding."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.circuits.operations import Size
from ketform.numeric import simulate, to_kernel
from ketform.proofs.catalogue.notation import (
    M,
    amplitude,
    holds,
    identity,
    m,
    phased_sinc,
    probability,
    rounds_to,
    table,
    theta,
    v,
    y,
)
from ketform.proofs.catalogue.states import no_adjacent_ones
from ketform.proofs.catalogue.theorem import Chapter, Parts
from ketform.symbolic.sinc import sincd

chapter = Chapter("Estimation")


def two_sincs(bits: Size, angle: sp.Expr) -> sp.Expr:
    return sum(sincd(bits, 2**bits * angle + sign * sp.pi * y) ** 2 for sign in (1, -1)) / 2


def _counting(size: int, marked: list[int], bits: int) -> Circuit:
    return alg.amplitude_estimation(alg.uniform(size), alg.phase_oracle(size, marked), bits)


@chapter.theorem(
    "Phase estimation leaves the sinc",
    r"a_y = e^{i\pi(M-1)(v-y)/M}\,\operatorname{sincd}_m(\pi(v - y)),\quad v = M\theta/2\pi",
    "phase estimation of P(θ) on |1⟩, with swaps and without",
    "every m, θ and y",
)
def phase_estimation() -> Parts:
    for swaps in (True, False):
        circuit = alg.phase_estimation(Circuit(1).p(theta, 0), m, Circuit(1).x(0), swaps=swaps)
        formula = phased_sinc(m, M * theta / (2 * sp.pi) - y)
        yield amplitude(circuit, {"estimate": y, "target": 1}, formula)


def _neighbours() -> Iterator[tuple[float, float]]:
    """The probabilities just below and just above v, over a grid of v and several sizes."""
    for bits in range(1, 11):
        states = to_kernel(alg.encode_frequency(bits, v))({v: np.linspace(0, 1, 201)})
        yield from map(tuple, np.abs(states[:, :2]) ** 2)


@chapter.theorem(
    "The nearest integer is likely",
    r"P(\text{the integer nearest } v) \ge 4/\pi^2",
    "the phased discrete sinc",
    "m = 1 to 10, 201 values of v from 0 to 1",
    "checked",
)
def nearest_outcome() -> Parts:
    yield holds(alg.encode_frequency(m, v), lambda: (max(p) >= 4 / np.pi**2 for p in _neighbours()))


@chapter.theorem(
    "The nearest two are likelier",
    r"P(\lfloor v\rfloor) + P(\lfloor v\rfloor + 1) \ge 8/\pi^2",
    "the phased discrete sinc",
    "m = 1 to 10, 201 values of v from 0 to 1",
    "checked",
)
def nearest_two_outcomes() -> Parts:
    yield holds(alg.encode_frequency(m, v), lambda: (sum(p) >= 8 / np.pi**2 for p in _neighbours()))


@chapter.theorem(
    "The fraction from two magnitudes",
    r"\tan\frac{\pi f}{M} = \frac{a \sin(\pi/M)}{a \cos(\pi/M) + b},\quad "
    r"a = |a_{\lfloor v\rfloor + 1}|,\quad b = |a_{\lfloor v\rfloor}|,"
    r"\quad f = v - \lfloor v\rfloor",
    "the phased discrete sinc; for 0 ≤ f < 1 both sincd values are at least 0",
    "every m and f",
)
def fractional_part() -> Parts:
    above, below = sincd(m, sp.pi * (1 - v)), sincd(m, sp.pi * v)
    for outcome, magnitude in enumerate((below, above)):
        yield probability(alg.encode_frequency(m, v), outcome, magnitude**2)
    step, angle = sp.pi / M, sp.pi * v / M
    left, right = (
        sp.sin(angle) * (above * sp.cos(step) + below),
        sp.cos(angle) * above * sp.sin(step),
    )
    yield identity(left, right, "The statement, with its denominators cleared.")


@chapter.theorem(
    "Amplitude estimation leaves two sincs",
    r"P(y) = \tfrac12\big[\operatorname{sincd}_m^2(M\theta - \pi y) "
    r"+ \operatorname{sincd}_m^2(M\theta + \pi y)\big]",
    "phase estimation of the iterate of A = RY(2θ) and O = Z",
    "every m, θ and y",
)
def amplitude_estimation() -> Parts:
    circuit = alg.amplitude_estimation(Circuit(1).ry(2 * theta, 0), Circuit(1).z(0), m)
    yield probability(circuit, {"estimate": y}, two_sincs(m, theta))


@chapter.theorem(
    "Counting",
    r"P(y) \text{ is the two sincs with } \sin^2\theta = L/N",
    "amplitude estimation on the uniform state, with L outcomes marked",
    "n = 3, m = 5, L = 3 and 5",
)
def counting() -> Parts:
    for marked in ([0, 1, 2], no_adjacent_ones(3)):
        angle = sp.asin(sp.sqrt(sp.Rational(len(marked), 8)))
        yield probability(_counting(3, marked, 5), {"estimate": y}, two_sincs(5, angle))


@chapter.theorem(
    "Printed values of counting",
    r"3 \text{ of } 8 \text{ peaks at } y = 7, 25;\quad P(\text{the count is right}) = 0.758 "
    r"\text{ for } L = 3, 5",
    "amplitude estimation on the uniform state; the count is N·sin²(πy/M), rounded",
    "n = 3, m = 5",
    "checked",
)
def counting_values() -> Parts:
    for marked in ([0, 1, 2], no_adjacent_ones(3)):
        right = [i for i in range(32) if round(8 * np.sin(np.pi * i / 32) ** 2) == len(marked)]
        yield rounds_to(_counting(3, marked, 5), [{"estimate": i} for i in right], "0.758")
    circuit = _counting(3, [0, 1, 2], 5)
    yield holds(
        circuit,
        lambda: [set(np.argsort(simulate(circuit).probabilities("estimate"))[-2:]) == {7, 25}],
    )


@chapter.theorem(
    "Estimating on the Bell state",
    r"\{00\} \mapsto 1/2,\quad \{01\} \mapsto 0,\quad \{00, 11\} \mapsto 1,"
    r"\quad\text{with certainty}",
    "amplitude estimation on the Bell state; the estimate is sin²(πy/M)",
    "m = 2",
)
def bell_estimation() -> Parts:
    for marked, outcomes in (([0], [1, 3]), ([1], [0]), ([0, 3], [2])):
        circuit = alg.amplitude_estimation(alg.bell(), alg.phase_oracle(2, marked), 2)
        yield probability(circuit, [{"estimate": i} for i in outcomes], 1)


@chapter.theorem(
    "Order finding",
    r"P(y) = \frac1r \sum_{s=0}^{r-1} \operatorname{sincd}_m^2(\pi(Ms/r - y));\quad "
    r"r = 4 \text{ for } 7 \bmod 15,\quad r = 6 \text{ for } 2 \bmod 21",
    "phase estimation of x ↦ ax mod N on |1⟩",
    "m = 4",
)
def order_finding() -> Parts:
    peaks = table(dict.fromkeys((0, 4, 8, 12), sp.Rational(1, 4)), y)
    yield probability(alg.order_finding(7, 15, 4), {"estimate": y}, peaks)
    law = sum(sincd(4, sp.pi * (sp.Rational(16 * s, 6) - y)) ** 2 for s in range(6))
    yield probability(alg.order_finding(2, 21, 4), {"estimate": y}, law / sp.Integer(6))
