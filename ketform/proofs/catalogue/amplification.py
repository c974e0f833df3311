"""Amplitude amplification, from the uniform state and from the binomial one."""

import math

import numpy as np
import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.circuits.operations import Size
from ketform.numeric import to_kernel
from ketform.proofs.catalogue.notation import (
    N,
    amplitude,
    cis,
    equal,
    holds,
    identity,
    j,
    k,
    n,
    omega,
    probability,
    rounds_to,
    table,
    theta,
)
from ketform.proofs.catalogue.theorem import Chapter, Parts

chapter = Chapter("Amplification")

_PLANE = "A = RY(2θ) and O = Z, which is any search in the basis |bad⟩, |good⟩"
_BINOMIAL = "A = RY(ω) on each qubit"


def plane_iterate() -> Circuit:
    return alg.grover_iterate(Circuit(1).ry(2 * theta, 0), Circuit(1).z(0))


def plane_search() -> Circuit:
    return Circuit(1).ry(2 * theta, 0).append(plane_iterate().power(j))


def uniform_search(size: Size, marked: list[int], iterations: Size) -> Circuit:
    return alg.grover(alg.uniform(size), alg.phase_oracle(size, marked), iterations)


def binomial_search(size: Size, angle: sp.Expr, marked: list[int], iterations: Size) -> Circuit:
    return alg.grover(alg.binomial(size, angle), alg.phase_oracle(size, marked), iterations)


def starting_amplitude(size: Size, ones: Size, angle: sp.Expr = omega) -> sp.Expr:
    return sp.sin(angle / 2) ** ones * sp.cos(angle / 2) ** (size - ones)


def best_angle(size: int, ones: int) -> sp.Expr:
    return 2 * sp.asin(sp.sqrt(sp.Rational(ones, size)))


@chapter.theorem(
    "The Grover law",
    r"a_{\text{marked}} = \sin((2j + 1)\theta),\quad \sin^2\theta = 1/N",
    "the uniform state, then j iterates with one outcome marked",
    "every n and j",
)
def grover() -> Parts:
    for marked in (0, 1):
        formula = sp.sin((2 * j + 1) * sp.asin(1 / sp.sqrt(N)))
        yield amplitude(uniform_search(n, [marked], j), marked, formula)


@chapter.theorem(
    "The iterate turns its plane",
    r"G^j\psi = \cos((2j + 1)\theta)\,|\text{bad}\rangle "
    r"+ \sin((2j + 1)\theta)\,|\text{good}\rangle",
    _PLANE,
    "every θ and j",
)
def grover_plane() -> Parts:
    angle = (2 * j + 1) * theta
    yield amplitude(plane_search(), k, table({0: sp.cos(angle), 1: sp.sin(angle)}))


@chapter.theorem(
    "The overlap with the start",
    r"\langle\psi|G^j\psi\rangle = \cos 2j\theta",
    _PLANE,
    "every θ and j",
)
def grover_overlap() -> Parts:
    yield amplitude(plane_search().ry(-2 * theta, 0), 0, sp.cos(2 * j * theta))


@chapter.theorem(
    "The iterate's eigenvalues",
    r"G\,(\pm i, 1)^T = e^{\pm 2i\theta}\,(\pm i, 1)^T",
    _PLANE,
    "every θ",
)
def grover_eigenvalues() -> Parts:
    yield equal(plane_iterate(), Circuit(1).ry(4 * theta, 0))
    for sign in (1, -1):
        turned = Circuit(1).x(0).rx(-sign * sp.pi / 2, 0).append(plane_iterate())
        yield amplitude(
            turned, k, cis(2 * sign * theta) * table({0: sign * sp.I, 1: 1}) / sp.sqrt(2)
        )


@chapter.theorem(
    "Several marked outcomes",
    r"a_{\text{marked}} = \sin((2j + 1)\theta)/\sqrt{L},\quad \sin^2\theta = L/N",
    "the uniform state, then j iterates with L outcomes marked",
    "every j; L = 1 to 7 for n = 3, and L = 3 for every n from 2",
)
def grover_several() -> Parts:
    for count in range(1, 8):
        angle = (2 * j + 1) * sp.asin(sp.sqrt(sp.Rational(count, 8)))
        good, bad = sp.sin(angle) / sp.sqrt(count), sp.cos(angle) / sp.sqrt(8 - count)
        formula = table({i: good if i < count else bad for i in range(8)})
        yield amplitude(uniform_search(3, list(range(count)), j), k, formula)
    good = sp.sin((2 * j + 1) * sp.asin(sp.sqrt(3 / (2 * N)))) / sp.sqrt(3)
    yield amplitude(uniform_search(n + 1, [1, 2, 3], j), 2, good)


@chapter.theorem(
    "The best number of iterations",
    r"P = \cos^2\!\big(2\theta\,(j - j^*)\big),\quad j^* = \pi/(4\theta) - 1/2",
    _PLANE,
    "every j, and every θ above 0",
)
def best_iterations() -> Parts:
    angle = sp.Symbol("theta", positive=True)
    best = sp.pi / (4 * angle) - sp.S.Half
    yield probability(plane_search().bind({theta: angle}), 1, sp.cos(2 * angle * (j - best)) ** 2)


@chapter.theorem(
    "One of eight",
    r"P = 25/32,\ 121/128,\ 169/512 \quad\text{for } j = 1, 2, 3",
    "the uniform state, then j iterates with one outcome marked",
    "n = 3",
)
def grover_values() -> Parts:
    for count, (top, bottom) in enumerate(((25, 32), (121, 128), (169, 512)), 1):
        yield probability(uniform_search(3, [5], count), 5, sp.Rational(top, bottom))


@chapter.theorem(
    "Binomial search",
    r"a_t = \sin((2j + 1)\theta),\quad "
    r"\sin\theta = \sin^{w(t)}(\omega/2)\,\cos^{n - w(t)}(\omega/2)",
    f"{_BINOMIAL}, then j iterates with the target t marked",
    "every ω and j; weights 0 to 4, for every n above the weight and for n = 4",
)
def binomial_grover() -> Parts:
    for ones in range(5):
        for size in (4, n + ones):
            formula = sp.sin((2 * j + 1) * sp.asin(starting_amplitude(size, ones)))
            yield amplitude(binomial_search(size, omega, [2**ones - 1], j), 2**ones - 1, formula)


@chapter.theorem(
    "Its best angle",
    r"\frac{d}{d\omega}\ln\sin\theta = \frac{k - n\sin^2(\omega/2)}{\sin\omega},"
    r"\quad\text{which falls through 0 at } \omega = 2\arctan\sqrt{k/(n - k)}",
    f"{_BINOMIAL}, and a target of weight k",
    "every n and k",
)
def binomial_best_angle() -> Parts:
    start = starting_amplitude(n, k)
    slope = (k - n * sp.sin(omega / 2) ** 2) / sp.sin(omega)
    yield identity(start.diff(omega), start * slope, "The logarithmic derivative.")
    ones, zeros = sp.symbols("k l", positive=True)
    share = sp.sin(sp.atan(sp.sqrt(ones / zeros))) ** 2
    yield identity(
        (ones + zeros) * share, ones, "Its numerator is 0 at that angle, with l = n − k."
    )
    yield amplitude(alg.binomial(4, best_angle(4, 3)), 13, 3 * sp.sqrt(3) / 16)


@chapter.theorem(
    "Certain search",
    r"\theta = \frac{\pi}{2(2j + 1)} \implies P = 1;\quad "
    r"\text{so for weight } 0 \text{ or } n,\ \sin\theta = 1/2 \text{ needs one iteration}",
    f"{_PLANE}; and binomial search for 0…0 and 1…1",
    "every j; n = 1 to 4",
)
def certain_search() -> Parts:
    yield probability(plane_search().bind({theta: sp.pi / (4 * j + 2)}), 1, 1)
    for size in range(1, 5):
        root = sp.root(sp.S.Half, size)
        for angle, target in ((sp.acos(root), 0), (sp.asin(root), 2**size - 1)):
            yield probability(binomial_search(size, 2 * angle, [target], 1), target, 1)


@chapter.theorem(
    "Binomial search for several targets",
    r"P = \sin^2((2j + 1)\theta),\quad \sin^2\theta = \sum_t P_0(t)",
    f"{_BINOMIAL}, then j iterates with 3 and 13 marked",
    "n = 4, every ω and j",
)
def binomial_several() -> Parts:
    chance = starting_amplitude(4, 2) ** 2 + starting_amplitude(4, 3) ** 2
    formula = sp.sin((2 * j + 1) * sp.asin(sp.sqrt(chance))) ** 2
    yield probability(binomial_search(4, omega, [3, 13], j), [3, 13], formula)


@chapter.theorem(
    "Binomial search from the uniform state",
    r"B\,\big((2|u\rangle\langle u| - I)\,B^\dagger O B\big)^j\,|u\rangle = G^j A\,|0\rangle,"
    r"\quad B = (R_Y(\omega) H)^{\otimes n}",
    "uniform search with the oracle B†OB, then B",
    "n = 3, every ω and j",
)
def binomial_from_uniform() -> Parts:
    convert = alg.uniform(3).append(alg.binomial(3, omega))
    oracle = Circuit(3).conjugate(convert, alg.phase_oracle(3, [6]))
    yield equal(
        alg.grover(alg.uniform(3), oracle, j).append(convert), binomial_search(3, omega, [6], j)
    )


@chapter.theorem(
    "Iterations of binomial search",
    r"\text{certain: } 1, 4, 7, 11, 13, 11, 7, 4, 1;\quad "
    r"\text{nearest at the largest } \theta\text{: } 1, 3, 7, 11, 12, 11, 7, 3, 1",
    f"{_BINOMIAL}, with θ maximised over a grid of ω; weight 0 and 8 take sin θ = 1/2",
    "n = 8, k = 0 to 8",
    "checked",
)
def binomial_iterations() -> Parts:
    def tests() -> list[bool]:
        grid = np.abs(to_kernel(alg.binomial(8, omega))({omega: np.linspace(0, np.pi, 2001)}))
        largest = [min(0.5, grid[:, 2**ones - 1].max()) for ones in range(9)]
        ideal = [round(math.pi / (4 * math.asin(a)) - 0.5, 9) for a in largest]
        return [
            list(map(math.ceil, ideal)) == [1, 4, 7, 11, 13, 11, 7, 4, 1],
            list(map(round, ideal)) == [1, 3, 7, 11, 12, 11, 7, 3, 1],
        ]

    yield holds(alg.binomial(8, omega), tests)


@chapter.theorem(
    "Printed values of binomial search",
    r"n = 11,\ \omega = 15\pi/32\text{: } a = 0.03696, \dots, 0.02260;\quad "
    r"1101\text{: } 0.701022 \text{ against } 0.472656;\quad "
    r"10000001\text{: } 0.961634 \text{ against } 0.527618",
    "binomial search at its best angle, against uniform search",
    "n = 4, 8 and 11",
    "checked",
)
def binomial_values() -> Parts:
    for ones, digits in enumerate(
        ("0.03696", "0.03349", "0.03036", "0.02751", "0.02494", "0.02260")
    ):
        yield rounds_to(alg.binomial(11, 15 * sp.pi / 32), 2**ones - 1, digits, "amplitude")
        yield rounds_to(alg.binomial(11, 17 * sp.pi / 32), 2**11 - 2**ones, digits, "amplitude")
    cases = (4, 13, 1, "0.701022", "0.472656"), (8, 129, 6, "0.961634", "0.527618")
    for size, target, count, tilted, flat in cases:
        angle = best_angle(size, target.bit_count())
        yield rounds_to(binomial_search(size, angle, [target], count), target, tilted)
        yield rounds_to(uniform_search(size, [target], count), target, flat)
