"""False statements that have been printed. Each is refuted, and the true one proved beside it."""

import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.proofs.catalogue.amplification import (
    binomial_search,
    plane_iterate,
    plane_search,
    starting_amplitude,
)
from ketform.proofs.catalogue.dictionaries import KNAPSACK_VALUES, linear, one_iteration
from ketform.proofs.catalogue.estimation import two_sincs
from ketform.proofs.catalogue.notation import (
    N,
    amplitude,
    equal,
    false,
    holds,
    identity,
    j,
    k,
    n,
    omega,
    phased_sinc,
    probability,
    rounds_to,
    signs,
    theta,
    v,
    y,
)
from ketform.proofs.catalogue.theorem import Chapter, Parts
from ketform.symbolic.sinc import sincd

chapter = Chapter("Slips in print")


def _contrast(wrong: str, right: str) -> str:
    return rf"\text{{false: }} {wrong};\qquad \text{{true: }} {right}"


@chapter.theorem(
    "Dropping the iterate's sign",
    _contrast(
        r"a = \cos((2j + 1)\theta)",
        r"a = (-1)^j \sin((2j + 1)\theta), \text{ and an estimate moves by } M/2",
    ),
    "search, and amplitude estimation, with −G for G",
    "every θ and j; m = 3",
    "refuted",
)
def slip_dropped_sign() -> Parts:
    start, unsigned = Circuit(1).ry(2 * theta, 0), plane_iterate().global_phase(sp.pi)
    search, angle = start.copy().append(unsigned.power(j)), (2 * j + 1) * theta
    yield false(amplitude(search, 1, sp.cos(angle)))
    yield amplitude(search, 1, (-1) ** j * sp.sin(angle))
    shifted = two_sincs(3, theta).subs(y, y + 4)
    yield probability(alg.phase_estimation(unsigned, 3, start), {"estimate": y}, shifted)


@chapter.theorem(
    "The angle of the good probability",
    _contrast(r"P_0 = \sin^2(\theta/2)", r"P_0 = \sin^2\theta"),
    "a search whose good amplitude is sin((2j+1)θ), at j = 0",
    "every θ",
    "refuted",
)
def slip_half_angle() -> Parts:
    yield false(probability(plane_search().bind({j: 0}), 1, sp.sin(theta / 2) ** 2))
    yield probability(plane_search().bind({j: 0}), 1, sp.sin(theta) ** 2)
    yield amplitude(plane_search(), 1, sp.sin((2 * j + 1) * theta))


@chapter.theorem(
    "Adding the targets' amplitudes",
    _contrast(r"\sin\theta = \sum_t a_t\ (0.688009)", r"\sin^2\theta = \sum_t a_t^2\ (0.420156)"),
    "binomial search for 3 and 13, with one iteration",
    "n = 4, ω = 1.1",
    "refuted",
)
def slip_summed_amplitudes() -> Parts:
    angle = sp.Rational(11, 10)
    circuit = binomial_search(4, angle, [3, 13], 1)
    a, b = (starting_amplitude(4, ones, angle) for ones in (2, 3))
    yield false(probability(circuit, [3, 13], sp.sin(3 * sp.asin(a + b)) ** 2))
    yield probability(circuit, [3, 13], sp.sin(3 * sp.asin(sp.sqrt(a**2 + b**2))) ** 2)
    yield rounds_to(circuit, [3, 13], "0.420156")


@chapter.theorem(
    "Where the binomial state is uniform",
    _contrast(r"\omega = \pi/4", r"\omega = \pi/2"),
    "RY(ω) on each qubit",
    "every n",
    "refuted",
)
def slip_uniform_angle() -> Parts:
    yield false(amplitude(alg.binomial(n, sp.pi / 4), k, 1 / sp.sqrt(N)))
    yield amplitude(alg.binomial(n, sp.pi / 2), k, 1 / sp.sqrt(N))


@chapter.theorem(
    "Certain search is never slower",
    _contrast(
        r"\text{the } 12 \text{ iterations of uniform search suffice}", r"\text{it takes } 13"
    ),
    "binomial search for weight 4, where sin θ = sin⁴ω/16 is largest at ω = π/2, and 25θ < π/2",
    "n = 8, k = 4",
    "refuted",
)
def slip_certain_iterations() -> Parts:
    fastest = binomial_search(8, sp.pi / 2, [15], 12)
    yield false(probability(fastest, 15, 1))
    yield identity(starting_amplitude(8, 4), sp.sin(omega) ** 4 / 16, "No other ω turns faster.")
    yield holds(fastest, lambda: [25 * sp.asin(sp.Rational(1, 16)) < sp.pi / 2])
    angle = sp.asin(2 * sp.root(sp.sin(sp.pi / 54), 4))
    yield probability(binomial_search(8, angle, [15], 13), 15, 1)


@chapter.theorem(
    "The end of the cosine sum",
    _contrast(
        r"\operatorname{sincd}_n(x) = \frac2N \sum_{i=0}^{N/2} \cos((2i + 1)x/N)",
        r"\text{the sum ends at } N/2 - 1",
    ),
    "the phased discrete sinc",
    "n = 3, every v and k",
    "refuted",
)
def slip_sum_limit() -> Parts:
    offset = sp.pi * (v - k)

    def formula(last: int) -> sp.Expr:
        terms = sp.Add(*(sp.cos((2 * i + 1) * offset / 8) for i in range(last + 1)))
        return phased_sinc(3, v - k) / sincd(3, offset) * terms / 4

    yield false(amplitude(alg.encode_frequency(3, v), k, formula(4)))
    yield amplitude(alg.encode_frequency(3, v), k, formula(3))


@chapter.theorem(
    "The one-over-sine probability",
    _contrast(r"P(k) = \sqrt2/(N \sin^2(\pi k/N))", r"P(k) = 2/(N \sin(\pi k/N))^2"),
    "the one-over-sine state, at odd k",
    "n = 3",
    "refuted",
)
def slip_one_over_sine() -> Parts:
    for outcome in (1, 3, 5, 7):
        sine = sp.sin(sp.pi * outcome / 8)
        yield false(probability(alg.one_over_sine(3), outcome, sp.sqrt(2) / (8 * sine**2)))
        yield probability(alg.one_over_sine(3), outcome, 2 / (8 * sine) ** 2)


@chapter.theorem(
    "Leaving ancillas dirty",
    _contrast(
        r"\text{a phase oracle need not uncompute}",
        r"\text{a certain search then succeeds with } 5/8",
    ),
    "one iterate for a ∧ b, whose oracle is a Toffoli gate and Z, with and without a second one",
    "n = 2",
    "refuted",
)
def slip_dirty_ancillas() -> Parts:
    dirty = Circuit(key=2, ancilla=1).ccx(0, 1, 2).z(2)
    clean = dirty.copy().ccx(0, 1, 2)
    yield false(equal(dirty, signs(2, [3]), ancillas="ancilla"))
    yield false(probability(one_iteration(dirty, 2), {"key": 3}, 1))
    yield probability(one_iteration(dirty, 2), {"key": 3}, sp.Rational(5, 8))
    yield equal(clean, signs(2, [3]), ancillas="ancilla")
    yield probability(one_iteration(clean, 2), {"key": 3}, 1)


def _sign_oracle(terms: list[tuple[int, list[int]]], bits: int) -> Circuit:
    """B†·Z·B on three keys, with Z on the sign bit of a register that may be too small."""
    write = alg.dictionary(terms, 3, bits, prepare=Circuit(3), wrap=True)
    return Circuit(key=3, value=bits).conjugate(write, Circuit(3 + bits).z(2 + bits))


@chapter.theorem(
    "Two signed bits for a subset sum",
    _contrast(
        r"\text{two bits hold the subset sums of } 1, -1, 1",
        r"2 \text{ reads as } -2, \text{ so } 101 \text{ is marked as negative; three bits serve}",
    ),
    "the canonical oracle for a negative sum",
    "n = 3",
    "refuted",
)
def slip_two_signed_bits() -> Parts:
    terms = linear([1, -1, 1])
    yield false(equal(_sign_oracle(terms, 2), signs(3, [2]), ancillas="value"))
    yield equal(_sign_oracle(terms, 2), signs(3, [2, 5]), ancillas="value")
    yield equal(_sign_oracle(terms, 3), signs(3, [2]), ancillas="value")


@chapter.theorem(
    "Three signed bits for the knapsack",
    _contrast(
        r"\text{three bits serve at every threshold}",
        r"\text{at } 5 \text{ the empty selection's } -5 \text{ reads as } 3; \text{ four serve}",
    ),
    "the canonical oracle for value − 5 ≥ 0, with the values 2, 3, 1",
    "n = 3",
    "refuted",
)
def slip_three_signed_bits() -> Parts:
    narrow, wide = (
        _sign_oracle(linear(KNAPSACK_VALUES, -5), bits).global_phase(sp.pi) for bits in (3, 4)
    )
    yield false(equal(narrow, signs(3, [3, 7]), ancillas="value"))
    yield equal(narrow, signs(3, [0, 3, 7]), ancillas="value")
    yield equal(wide, signs(3, [3, 7]), ancillas="value")
