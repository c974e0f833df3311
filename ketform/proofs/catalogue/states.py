"""The amplitudes of the named states."""

import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.proofs.catalogue.notation import (
    N,
    amplitude,
    cis,
    identity,
    k,
    mu,
    n,
    omega,
    probability,
    rounds_to,
    table,
    theta,
)
from ketform.proofs.catalogue.theorem import Chapter, Parts
from ketform.symbolic.bits import weight
from ketform.symbolic.sinc import sincd

chapter = Chapter("States")
_ROOT_HALF = 1 / sp.sqrt(2)
_SIZES = range(1, 6)


@chapter.theorem(
    "The Bernoulli state",
    r"a_0 = \sqrt{p},\quad a_1 = \sqrt{1 - p}",
    "RY(2·acos √p)",
    "1 qubit, every p from 0 to 1",
)
def bernoulli() -> Parts:
    p = sp.Symbol("p", nonnegative=True)
    yield amplitude(alg.bernoulli(p), k, table({0: sp.sqrt(p), 1: sp.sqrt(1 - p)}))


@chapter.theorem("The uniform state", r"a_k = 1/\sqrt{N}", "H on each qubit", "every n")
def uniform() -> Parts:
    yield amplitude(alg.uniform(n), k, 1 / sp.sqrt(N))


@chapter.theorem(
    "The four Bell states",
    r"(|00\rangle \pm |11\rangle)/\sqrt2,\quad (|01\rangle \pm |10\rangle)/\sqrt2",
    "H and CX on each basis state",
    "2 qubits",
)
def bell() -> Parts:
    for index, (low, high) in enumerate(((0, 3), (0, 3), (1, 2), (1, 2))):
        yield amplitude(alg.bell(index), k, table({low: 1, high: (-1) ** index}) * _ROOT_HALF)


@chapter.theorem(
    "The GHZ state",
    r"a_k = (\delta_{k,0} + \delta_{k,N-1})/\sqrt2",
    "H, then a chain of CX",
    "every n",
)
def ghz() -> Parts:
    yield amplitude(alg.ghz(n), k, table({0: 1, N - 1: 1}) * _ROOT_HALF)


@chapter.theorem(
    "The binomial state",
    r"a_k = \sin^{w(k)}(\omega/2)\,\cos^{n - w(k)}(\omega/2)",
    "RY(ω) on each qubit",
    "every n and ω",
)
def binomial() -> Parts:
    formula = sp.sin(omega / 2) ** weight(k) * sp.cos(omega / 2) ** (n - weight(k))
    yield amplitude(alg.binomial(n, omega), k, formula)


@chapter.theorem(
    "Its weight follows the binomial law",
    r"\sum_r P(w(k) = r)\,e^{ir\theta} = (1 - p + p\,e^{i\theta})^n,\quad\text{so } "
    r"P(w(k) = r) = \binom{n}{r} p^r (1 - p)^{n - r},\quad p = \sin^2(\omega/2)",
    "RY(ω), P(θ) and RY(−ω) on each qubit, whose amplitude at 0 is that sum",
    "the sum for every n, ω and θ; its coefficients one by one for n = 1 to 5",
)
def binomial_law() -> Parts:
    p, prepare = sp.sin(omega / 2) ** 2, alg.binomial(n, omega)
    mean = prepare.copy().p(theta, prepare.qubits).append(prepare.inverse())
    yield amplitude(mean, 0, (1 - p + p * cis(theta)) ** n)
    for size in _SIZES:
        for r in range(size + 1):
            outcomes = [i for i in range(2**size) if i.bit_count() == r]
            law = sp.binomial(size, r) * p**r * (1 - p) ** (size - r)
            yield probability(alg.binomial(size, omega), outcomes, law)


@chapter.theorem(
    "The geometric law",
    r"a_{N - 2^r} = \cos^r(\theta/2)\,\sin(\theta/2),\quad a_0 = \cos^n(\theta/2),"
    r"\quad\text{else } 0",
    "RY(θ) on each qubit, then CRY(π − θ) from each to the next",
    "n = 1 to 5, every θ",
)
def geometric_law() -> Parts:
    cos, sin = sp.cos(theta / 2), sp.sin(theta / 2)
    for size in _SIZES:
        values = {2**size - 2**r: cos**r * sin for r in range(size)} | {0: cos**size}
        yield amplitude(alg.geometric(size, theta), k, table(values))


def no_adjacent_ones(size: int) -> list[int]:
    return [i for i in range(2**size) if not i & i >> 1]


@chapter.theorem(
    "The Fibonacci state",
    r"a_k = 0 \text{ where } k \text{ has two adjacent ones, and elsewhere a product of } "
    r"\cos(\theta/2) \text{ and } \sin(\theta/2);\quad F_{n+2} \text{ outcomes remain}",
    "RY(θ) on each qubit, then CRY(−θ) from each to the next",
    "n = 1 to 5, every θ",
)
def fibonacci() -> Parts:
    cos, sin = sp.cos(theta / 2), sp.sin(theta / 2)
    for size in _SIZES:
        allowed = no_adjacent_ones(size)
        # A qubit after a 1 is surely 0. Each other qubit gives a sine for 1 and a cosine for 0.
        free = {i: size - i.bit_count() - (i % 2 ** (size - 1)).bit_count() for i in allowed}
        values = {i: sin ** i.bit_count() * cos ** free[i] for i in allowed}
        yield amplitude(alg.fibonacci(size, theta), k, table(values))
        yield identity(sp.fibonacci(size + 2), len(allowed), "Count the outcomes that remain.")


@chapter.theorem(
    "Its golden angle",
    r"P(k) = \varphi^{-n} \text{ for top bit } 0,\quad \varphi^{-n-1} \text{ for top bit } 1,"
    r"\quad \varphi = (1 + \sqrt5)/2",
    "the Fibonacci state with θ = 2·asin((√5 − 1)/2)",
    "n = 1 to 5",
)
def golden_ratio() -> Parts:
    inverse = (sp.sqrt(5) - 1) / 2
    for size in _SIZES:
        values = {i: inverse ** (size + (i >> size - 1)) for i in no_adjacent_ones(size)}
        yield probability(alg.fibonacci(size), k, table(values))


@chapter.theorem(
    "The geometric sequence",
    r"a_k = e^{ik\theta}/\sqrt{N}",
    "H on each qubit, then P(2^q·θ) on qubit q",
    "every n and θ",
)
def geometric_sequence() -> Parts:
    yield amplitude(alg.geometric_sequence(n, theta), k, cis(k * theta) / sp.sqrt(N))


@chapter.theorem(
    "The raised cosine",
    r"a_k = \sqrt{2/N}\,\cos(\pi(k - \mu)/N)\,e^{i\pi(k - \mu)/N}",
    "H and P(−2πμ/N) on the top qubit, then F·R",
    "every n and μ",
)
def raised_cosine() -> Parts:
    angle = sp.pi * (k - mu) / N
    yield amplitude(alg.raised_cosine(n, mu), k, sp.sqrt(2 / N) * sp.cos(angle) * cis(angle))


@chapter.theorem(
    "The sin⁴ state",
    r"a_k = \sqrt{8/(3N)}\,\sin^2(\pi k/N)",
    "RY(2·acos √(2/3)) and P(π) on the top qubit, CRY(π/2) from it to qubit 0, a fan of CX, F·R",
    "every n from 2",
)
def sine_fourth() -> Parts:
    formula = sp.sqrt(8 / (3 * N)) * sp.sin(sp.pi * k / N) ** 2
    yield amplitude(alg.sine_fourth(n + 1), k, formula.subs(n, n + 1))


@chapter.theorem(
    "The one-over-sine state",
    r"P(0) = 1/2,\quad P(k) = 2/(N \sin(\pi k/N))^2 \text{ for odd } k,\quad\text{else } 0",
    "X on qubit 0, H on the rest, then F†·R",
    "every n",
)
def one_over_sine() -> Parts:
    def as_ratio(outcome: sp.Expr) -> sp.Expr:
        return 2 * (sp.sin(sp.pi * outcome / 2) / (N * sp.sin(sp.pi * outcome / N))) ** 2

    yield probability(alg.one_over_sine(n), k, sincd(n - 1, sp.pi * k / 2) ** 2 / 2)
    yield probability(alg.one_over_sine(n), 0, sp.S.Half)
    role = "For 0 < k < N the sincd is its ratio, by the theorem sincd-ratio."
    yield identity(as_ratio(2 * k + 1), 2 / (N * sp.sin(sp.pi * (2 * k + 1) / N)) ** 2, role)
    yield identity(as_ratio(2 * k), 0, role)
    for size in range(1, 4):
        count = 2**size
        odd = {i: 2 / (count * sp.sin(sp.pi * i / count)) ** 2 for i in range(1, count, 2)}
        yield probability(alg.one_over_sine(size), k, table({0: sp.S.Half, **odd}))


@chapter.theorem(
    "A trigonometric polynomial",
    r"F \sum_f c_f |f\rangle = \sum_k \Big(\sum_f c_f\,e^{2\pi i f k/N}\Big) |k\rangle/\sqrt{N}",
    "the QFT of each basis state; the sum follows by linearity",
    "n = 1 to 3",
)
def trigonometric_polynomial() -> Parts:
    for size in range(1, 4):
        for f in range(2**size):
            circuit = Circuit(size).x([q for q in range(size) if f >> q & 1]).qft()
            yield amplitude(circuit, k, cis(2 * sp.pi * f * k / 2**size) / sp.sqrt(2**size))


@chapter.theorem(
    "Printed values of two states",
    r"\text{geometric, } \theta = 0.8\pi\text{: } a_{0,4,6,7} = 0.0295, 0.0908, 0.2939, 0.9511;"
    r"\quad \text{golden: } P = 0.23607, 0.14590",
    "the geometric law and the Fibonacci state",
    "n = 3",
    "checked",
)
def state_values() -> Parts:
    for outcome, digits in {0: "0.0295", 4: "0.0908", 6: "0.2939", 7: "0.9511"}.items():
        yield rounds_to(alg.geometric(3, sp.pi * 4 / 5), outcome, digits, "amplitude")
    yield rounds_to(alg.fibonacci(3), 0, "0.23607")
    yield rounds_to(alg.fibonacci(3), 4, "0.14590")
