"""The quantum dictionary, and the searches that use it."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ketform import algorithms as alg
from ketform.circuits.circuit import Circuit
from ketform.proofs.catalogue.notation import (
    amplitude,
    equal,
    holds,
    identity,
    k,
    m,
    phased_sinc,
    probability,
    signs,
    table,
    theta,
    x,
    y,
)
from ketform.proofs.catalogue.states import no_adjacent_ones
from ketform.proofs.catalogue.theorem import Chapter, Part, Parts

chapter = Chapter("Dictionaries and adaptive search")

_C = sp.symbols("c:4", real=True)
_GENERAL = [(_C[0], []), (_C[1], [0]), (_C[2], [1]), (_C[3], [0, 1])]
_BUILT = "H on key and value, a phase πc/2^i on value qubit i for each term, F†·R on the value"

KNAPSACK_VALUES, KNAPSACK_WEIGHTS = (2, 3, 1), (3, 2, 1)


def linear(coefficients: Sequence[int], constant: int = 0) -> list[tuple[int, list[int]]]:
    return [(constant, []), *((c, [q]) for q, c in enumerate(coefficients))]


def _value(terms: Sequence[tuple[Any, list[int]]], key: int) -> Any:
    return sum(c for c, qubits in terms if all(key >> q & 1 for q in qubits))


def _stores(circuit: Circuit, values: Sequence[int]) -> Part:
    size = 2 ** circuit["value"].size
    pairs = {key + len(values) * (value % size): 1 for key, value in enumerate(values)}
    return amplitude(circuit, k, table(pairs) / sp.sqrt(len(values)))


def one_iteration(oracle: Circuit, size: int) -> Circuit:
    """Uniform search on the lowest qubits, which are named "key"."""
    spare = {"ancilla": oracle.num_qubits - size} if oracle.num_qubits > size else {}
    return Circuit(key=size, **spare).append(alg.grover(alg.uniform(size), oracle, 1))


@chapter.theorem(
    "The dictionary leaves a sinc at each key",
    r"a_{x,y} = e^{i\pi(M-1)(f(x)-y)/M}\,\operatorname{sincd}_m(\pi(f(x) - y))/\sqrt{N}",
    _BUILT,
    "n = 2, every real function f, every m and y",
)
def dictionary() -> Parts:
    circuit = alg.dictionary(_GENERAL, 2, m)
    for key in range(4):
        formula = phased_sinc(m, _value(_GENERAL, key) - y) / 2
        yield amplitude(circuit, {"key": key, "value": y}, formula)


@chapter.theorem(
    "Integer values are stored exactly",
    r"x^2 + 2 \mapsto 2, 3, 6, 11;\quad x^2 - 3 \mapsto -3, -2, 1, 6 \pmod{M};\quad "
    r"x_0 - x_1 \mapsto 0, 1, 1, 0 \pmod 2",
    _BUILT,
    "n = 2, m = 4 and m = 1",
)
def dictionary_of_integers() -> Parts:
    yield _stores(alg.dictionary(x**2 + 2, 2, 4, signed=False), [2, 3, 6, 11])
    yield _stores(alg.dictionary(x**2 - 3, 2, 4), [-3, -2, 1, 6])
    yield _stores(alg.dictionary(linear([1, -1]), 2, 1, wrap=True), [0, 1, 1, 0])


@chapter.theorem(
    "Fractions become sincs",
    r"0.4x^2 - 2.3 \mapsto \text{sincs about } -2.3, -1.9, -0.7, 1.3",
    _BUILT,
    "n = 2, m = 4",
)
def dictionary_of_fractions() -> Parts:
    circuit = alg.dictionary((4 * x**2 - 23) / 10, 2, 4)
    for key, tenths in enumerate((-23, -19, -7, 13)):
        formula = phased_sinc(4, sp.Rational(tenths, 10) - y) / 2
        yield amplitude(circuit, {"key": key, "value": y}, formula)


@chapter.theorem(
    "Any key state, and several values",
    r"\sum_x \alpha_x |x\rangle \mapsto \sum_x \alpha_x |x\rangle\,|f(x)\rangle\,|g(x)\rangle",
    "the dictionary of f = x + 1 and g = x² on keys prepared by RY(θ)",
    "n = 2, every θ",
)
def dictionary_of_any_keys() -> Parts:
    circuit = alg.dictionary({"f": x + 1, "g": x**2}, 2, prepare=alg.binomial(2, theta))
    for key in range(4):
        alpha = sp.sin(theta / 2) ** key.bit_count() * sp.cos(theta / 2) ** (2 - key.bit_count())
        yield amplitude(circuit, {"key": key, "f": key + 1, "g": key**2}, alpha)


@chapter.theorem(
    "The dictionary from RY",
    r"B_{R_Y}\,|\psi, 0\rangle = B\,|\psi\rangle\,|0\rangle",
    "controlled RY gates on an ancilla in RY's eigenvector, in place of the phases",
    "n = 2, m = 3, every real function f",
)
def dictionary_from_ry() -> Parts:
    turned = alg.dictionary(_GENERAL, 2, 3, method="ry")
    yield equal(turned, alg.dictionary(_GENERAL, 2, 3), ancillas="ancilla")


@chapter.theorem(
    "The dictionary's gate count",
    r"n + (t + 2)m + m(m - 1)/2 \text{ gates for } t \text{ terms}",
    _BUILT,
    "n = 2, t = 4, m = 1 to 8",
    "checked",
)
def dictionary_size() -> Parts:
    def tests() -> list[bool]:
        gates = {s: alg.dictionary(_GENERAL, 2, s).decompose().count_ops() for s in range(1, 9)}
        return [sum(ops.values()) == 2 + 6 * s + s * (s - 1) // 2 for s, ops in gates.items()]

    yield holds(alg.dictionary(_GENERAL, 2, m), tests)


@chapter.theorem(
    "One iteration finds one key of four",
    r"x^2 - 4 = 0 \mapsto 2;\quad x^2 - 5 < -4 \mapsto 0;\quad x + 1 \ge 4 \mapsto 3",
    "the uniform state, then one iterate with the canonical oracle",
    "n = 2",
)
def dictionary_searches() -> Parts:
    for condition, key in ((sp.Eq(x**2 - 4, 0), 2), (x**2 - 5 < -4, 0), (x + 1 >= 4, 3)):
        yield probability(one_iteration(alg.canonical_oracle(condition, 2), 2), {"key": key}, 1)


@chapter.theorem(
    "Subsets with sum 0",
    r"2x_0 + x_1 - 5x_2 + 2x_3 = 0 \iff x \in \{0000, 1111\}",
    "the canonical oracle of that sum",
    "n = 4",
)
def subset_sums() -> Parts:
    oracle = alg.canonical_oracle(linear([2, 1, -5, 2]), 4, equals=0)
    yield equal(oracle, signs(4, [0, 15]), ancillas="ancilla")


@chapter.theorem(
    "Three encodings of one property",
    r"\textstyle\sum_i x_i x_{i+1} = 0 \text{ marks } 5 \text{ keys for } n = 3 "
    r"\text{ and } 13 \text{ for } n = 5",
    "the canonical oracle, one phase for each key, and the Fibonacci state",
    "n = 3 and 5",
)
def three_encodings() -> Parts:
    for size, count in ((3, 5), (5, 13)):
        keys = no_adjacent_ones(size)
        oracle = alg.canonical_oracle([(1, [q, q + 1]) for q in range(size - 1)], size, equals=0)
        yield equal(oracle, signs(size, keys), ancillas="ancilla")
        yield probability(alg.fibonacci(size, theta), keys, 1)
        yield identity(sp.Integer(len(keys)), count, "Count the keys.")


@chapter.theorem(
    "The extremes of a parabola",
    r"3 - (x - 3)^2 \text{ on } 0, \dots, 7\text{: maximum } 3 \text{ at } 3,"
    r"\text{ minimum } -13 \text{ at } 7",
    "the canonical oracles that adaptive search ends with",
    "n = 3",
)
def parabola() -> Parts:
    f = 3 - (x - 3) ** 2
    for condition, keys in ((f >= 3, [3]), (f > 3, []), (f <= -13, [7]), (f < -13, [])):
        oracle = alg.canonical_oracle(condition, {x: 3})
        yield equal(oracle, signs(3, keys), ancillas=range(3, oracle.num_qubits))


@chapter.theorem(
    "One iteration on a knapsack",
    r"\text{value} \ge 3\text{: } 010, 101, 110 \text{ have } 9/32 \text{ each};\quad "
    r"\text{value} \ge 4\text{: } 110 \text{ has } 25/32",
    "one iterate with the canonical oracle of values 2, 3, 1, weights 3, 2, 1 and capacity 4",
    "n = 3",
)
def knapsack() -> Parts:
    bits = sp.symbols("x:3")
    value, weight = (sp.Matrix(row).dot(bits) for row in (KNAPSACK_VALUES, KNAPSACK_WEIGHTS))
    for least, keys, chance in ((3, (2, 5, 6), 9), (4, (6,), 25)):
        circuit = one_iteration(alg.canonical_oracle([value >= least, weight <= 4], bits), 3)
        for key in keys:
            yield probability(circuit, {"key": key}, sp.Rational(chance, 32))
