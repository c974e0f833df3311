"""The phased discrete sinc, and the forms of sincd."""

import numpy as np
import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.numeric import simulate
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
    phased_sinc,
    probability,
    table,
    theta,
    v,
)
from ketform.proofs.catalogue.theorem import Chapter, Part, Parts
from ketform.symbolic.sinc import sincd

chapter = Chapter("The discrete sinc")
_SINC = r"a_k = e^{i\pi(N-1)(v-k)/N}\,\operatorname{sincd}_n(\pi(v - k))"
_MEAN = "H, P(2^(q+1)·θ/N) and H on each qubit q, whose amplitude at 0 is the sincd with a phase"


@chapter.theorem(
    "The phased discrete sinc",
    _SINC,
    "the geometric sequence with θ = 2πv/N, then the inverse QFT",
    "every n, v and k",
)
def sinc() -> Parts:
    yield amplitude(alg.encode_frequency(n, v), k, phased_sinc(n, v - k))


@chapter.theorem(
    "The same with no swaps",
    _SINC,
    "H and P(πv/2^q) on each qubit q, then F†·R",
    "every n, v and k",
)
def sinc_without_swaps() -> Parts:
    yield amplitude(alg.encode_frequency(n, v, swaps=False), k, phased_sinc(n, v - k))


@chapter.theorem(
    "Transforms that need no swaps",
    r"F R = \texttt{qft(reversed qubits, swaps=False)},\quad "
    r"F^\dagger R = \texttt{iqft(qubits, swaps=False)}",
    "swaps that reverse the qubits, then the QFT or its inverse",
    "n = 1 to 8",
)
def reversed_transforms() -> Parts:
    for size in range(1, 9):
        reversal = Circuit(size)
        for q in range(size // 2):
            reversal.swap(q, size - 1 - q)
        yield equal(reversal.copy().qft(), Circuit(size).qft(range(size)[::-1], swaps=False))
        yield equal(reversal.copy().iqft(), Circuit(size).iqft(swaps=False))


def _mean() -> Part:
    circuit = alg.geometric_sequence(n, 2 * theta / N)
    return amplitude(circuit.h(circuit.qubits), 0, cis(theta * (N - 1) / N) * sincd(n, theta))


def _ratio(size: sp.Expr) -> sp.Expr:
    return sp.sin(theta) / (2**size * sp.sin(theta / 2**size))


@chapter.theorem(
    "sincd as a ratio",
    r"\operatorname{sincd}_n(\theta) = \prod_{i=1}^{n} \cos(\theta/2^i) "
    r"= \frac{\sin\theta}{N \sin(\theta/N)}",
    _MEAN,
    "every n, and every θ at which the ratio has a value",
)
def sincd_ratio() -> Parts:
    yield identity(_ratio(sp.S.One), sp.cos(theta / 2), "The base of an induction on n.")
    yield identity(_ratio(n + 1), _ratio(n) * sp.cos(theta / 2 ** (n + 1)), "Its step.")
    yield _mean()


@chapter.theorem(
    "sincd as a sum",
    r"\operatorname{sincd}_n(\theta) = \frac{2}{N} \sum_{i=0}^{N/2-1} \cos((2i + 1)\theta/N)",
    _MEAN,
    "every n and θ",
)
def sincd_sum() -> Parts:
    def first(count: sp.Expr) -> sp.Expr:
        return sp.sin(2 * count * theta / N) / (2 * sp.sin(theta / N))

    term = sp.cos((2 * j + 1) * theta / N)
    yield identity(first(j + 1) - first(j), term, "The sum telescopes, from 0 with no terms.")
    yield identity(2 * first(N / 2) / N, sincd(n, theta), "Its N/2 terms; both are continuous.")
    yield _mean()


@chapter.theorem(
    "An integer is encoded exactly",
    r"v \in \mathbb{Z} \implies a_k = \delta_{k,\, v \bmod N}",
    "the phased discrete sinc",
    "every n, and every integer v",
)
def sinc_of_integer() -> Parts:
    whole = sp.Symbol("v", integer=True)
    yield amplitude(alg.encode_frequency(n, whole), k, table({sp.Mod(whole, N): 1}))


@chapter.theorem(
    "The sinc, bit by bit",
    r"P(\text{bit } b = 1 \mid \text{the low } b \text{ bits are } r) "
    r"= \sin^2(\pi(v - r)/2^{b+1})",
    "the phased discrete sinc, of which the low b and the low b + 1 bits are read",
    "n = 4, every b, r and v",
)
def sinc_bit_by_bit() -> Parts:
    for b in range(4):
        circuit = Circuit(low=b + 1, **({"high": 3 - b} if b < 3 else {}))
        circuit.append(alg.encode_frequency(4, v))
        yield probability(circuit, {"low": k}, sincd(b + 1, sp.pi * (v - k)) ** 2)
        joint = sincd(b + 1, sp.pi * (v - k - 2**b)) ** 2
        chance = sp.sin(sp.pi * (v - k) / 2 ** (b + 1)) ** 2
        given = sincd(b, sp.pi * (v - k)) ** 2
        yield identity(joint, given * chance, "The joint law is the given one times the chance.")


@chapter.theorem(
    "Printed values of the sinc",
    r"a_0, \dots, a_7 = 0.09858 + 0.03637i, \dots, 0.58403 - 0.63180i, \dots, 0.12867 - 0.00506i",
    "the phased discrete sinc",
    "n = 3, v = 4.7",
    "checked",
)
def sinc_values() -> Parts:
    circuit = alg.encode_frequency(3, 4.7)
    real = (0.09858, 0.07478, 0.04852, 0.00641, -0.12895, 0.58403, 0.18795, 0.12867)
    imaginary = (0.03637, 0.06912, 0.10526, 0.16322, 0.34953, -0.63180, -0.08665, -0.00506)
    printed = list(map(complex, real, imaginary))
    yield holds(circuit, lambda: abs(np.asarray(simulate(circuit)).round(5) - printed) < 1e-12)
