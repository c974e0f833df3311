import operator
import random

import numpy as np
import pytest
import sympy as sp
from sympy.logic.boolalg import Xnor

from ketform import Circuit, KetformError
from ketform import algorithms as alg
from tests import reference
from tests.algorithms.checks import bits_of, close, marked_by, no_adjacent_ones

a, b, c, d = VARIABLES = sp.symbols("a b c d")
k = sp.Symbol("k")


def satisfying(formula, variables=VARIABLES):
    def holds(key):
        return formula.subs({x: bool(bit) for x, bit in bits_of(key, variables).items()})

    return [key for key in range(2 ** len(variables)) if holds(key)]


def tagged_by(oracle, n):
    """The inputs on which a bit oracle flips its tag: those negated when the tag is |−⟩."""
    whole = Circuit(oracle.num_qubits).h(n).append(oracle).h(n)
    return [x - 2**n for x in marked_by(whole, n + 1)]


@pytest.mark.parametrize(
    "marked",
    [[2, 5], ["010", "101"], {5, 2}, (5, "010", 5), np.array([2, 5]), lambda x: x % 3 == 2],
)
def test_every_way_to_list_outcomes(marked):
    close(reference.unitary(alg.phase_oracle(3, marked)), np.diag([1, 1, -1, 1, 1, -1, 1, 1]))
    order = [x ^ 8 if x % 8 in (2, 5) else x for x in range(16)]
    close(reference.unitary(alg.bit_oracle(3, marked)), np.eye(16)[order])


def test_degenerate_oracles():
    close(reference.unitary(alg.phase_oracle(1, a | ~a, variables=[a])), -np.eye(2))
    close(reference.unitary(alg.phase_oracle(1, sp.true)), -np.eye(2))
    close(reference.unitary(alg.phase_oracle(1, a & ~a, variables=[a])), np.eye(2))
    close(reference.unitary(alg.phase_oracle(2, [])), np.eye(4))
    assert marked_by(alg.phase_oracle(2, b & ~a, variables=(a, b)), 2) == [2]
    assert marked_by(alg.phase_oracle(2, b, variables=(a, b)), 2) == [2, 3]


def test_or_is_the_reflection_about_zero_and_parity_needs_no_ancilla():
    oracle = alg.phase_oracle(4, sp.Or(*VARIABLES), VARIABLES)
    close(reference.unitary(oracle), np.diag([1] + [-1] * 15))
    even = alg.phase_oracle(4, ~sp.Xor(*VARIABLES), VARIABLES)
    close(reference.unitary(even), np.diag([1 if x.bit_count() % 2 else -1 for x in range(16)]))


def random_formula(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(VARIABLES) ^ (rng.random() < 0.4)
    kind, count = rng.choice(
        [
            (sp.And, 2), (sp.And, 3), (sp.Or, 2), (sp.Or, 3), (sp.Xor, 2), (sp.Not, 1),
            (sp.Implies, 2), (sp.Equivalent, 2), (sp.Equivalent, 3), (sp.ITE, 3), (sp.Nand, 2),
            (sp.Nor, 2), (Xnor, 2),
        ]
    )  # fmt: skip
    return kind(*(random_formula(rng, depth - 1) for _ in range(count)))


def test_random_formulas():
    rng = random.Random(1)
    for trial in range(60):
        formula = random_formula(rng, 2 + trial % 2)
        expected = satisfying(formula)
        assert marked_by(alg.phase_oracle(4, formula, VARIABLES), 4) == expected
        assert tagged_by(alg.bit_oracle(4, formula, VARIABLES), 4) == expected


def test_size_is_linear_in_the_formula():
    def gates(n):
        x = sp.symbols(f"x:{n}")
        clauses = (x[i] | ~x[(i + 1) % n] | (x[(i + 3) % n] ^ x[(i + 7) % n]) for i in range(n))
        return sum(alg.phase_oracle(n, sp.And(*clauses), x).decompose().count_ops().values())

    assert gates(120) <= 4 * gates(30) + 10


@pytest.mark.parametrize("marked", [[1, 6], (a | b) & (b ^ c)])
def test_conversions(marked):
    expected = marked if isinstance(marked, list) else satisfying(marked, (a, b, c))
    phase, bit = alg.phase_oracle(3, marked, (a, b, c)), alg.bit_oracle(3, marked, (a, b, c))
    assert tagged_by(alg.to_bit_oracle(phase), 3) == expected
    for method in ("kickback", "uncompute"):
        assert marked_by(alg.to_phase_oracle(bit, method=method), 3) == expected
        assert (
            marked_by(alg.to_phase_oracle(alg.to_bit_oracle(phase), method=method), 3) == expected
        )
    assert marked_by(alg.to_phase_oracle(Circuit(3).ccx(0, 1, 2)), 2) == [3]


def test_symbolic_size():
    n = sp.Symbol("n", integer=True, positive=True)
    assert marked_by(alg.phase_oracle(n, [0, 5]).bind({n: 3}), 3) == [0, 5]
    assert tagged_by(alg.bit_oracle(n, [0, 5]).bind({n: 3}), 3) == [0, 5]


def test_random_relations():
    rng = random.Random(2)
    comparisons = [sp.Eq, sp.Ne, operator.lt, operator.le, operator.gt, operator.ge]
    for trial in range(48):
        monomials = (a, b, c, a * b, b * c, a * b * c)
        f = sum(sp.Rational(rng.randint(-4, 4), 1 + trial % 3) * m for m in monomials)
        relation = comparisons[trial % 6](f, sp.Rational(rng.randint(-4, 4), rng.choice([1, 2])))
        if trial % 4 == 0:
            relation = relation | (a + b > c + 1)
        expected = [x for x in range(8) if relation.subs(bits_of(x, (a, b, c)))]
        assert marked_by(alg.phase_oracle(3, relation, (a, b, c)), 3) == expected
        assert marked_by(alg.canonical_oracle(relation, (a, b, c)), 3) == expected


@pytest.mark.parametrize("values", [None, 5, 7])
def test_each_kind_of_match(values):
    table = [3 - (x - 3) ** 2 for x in range(8)]

    def marked(**test):
        return marked_by(alg.canonical_oracle(3 - (k - 3) ** 2, 3, values, **test), 3)

    for low, high in [(-6, 2), (-1, -1), (-99, -7), (0, 99), (-0.5, 2.5), (3, 1), (40, 50)]:
        assert marked(at_least=low, at_most=high) == [
            x for x in range(8) if low <= table[x] <= high
        ]
        assert marked(at_least=low) == [x for x in range(8) if low <= table[x]]
        assert marked(at_most=high) == [x for x in range(8) if table[x] <= high]
        assert marked(equals=low) == [x for x in range(8) if table[x] == low]


def test_prefix_unsigned_and_wrapping():
    assert marked_by(alg.canonical_oracle(k**2 + 2, 2, 4, prefix="001"), 2) == [0, 1]
    assert marked_by(alg.canonical_oracle(k**2 + 2, 2, 4, at_least=6), 2) == [2, 3]
    assert marked_by(alg.canonical_oracle(a - b, [a, b], 1, equals=0, wrap=True), 2) == [0, 3]
    assert marked_by(alg.canonical_oracle(k, 3, 2, equals=3, wrap=True), 3) == [3, 7]
    with pytest.raises(KetformError, match="need 2 signed bits"):
        alg.canonical_oracle(a - b, [a, b], 1, equals=0)


def test_a_threshold_is_counted_in_the_size():
    oracle = alg.canonical_oracle(3 * a - 4 * b < 3, [a, b])
    assert oracle["ancilla"].size == 4
    assert marked_by(oracle, 2) == [0, 2, 3]
    assert marked_by(alg.canonical_oracle(2 * a + 3 * b + c >= 5, [a, b, c]), 3) == [3, 7]


@pytest.mark.parametrize(("n", "number"), [(3, 5), (5, 13)])
def test_the_three_encodings_of_fibonacci_agree(n, number):
    heuristic = np.flatnonzero(abs(reference.state(alg.fibonacci(n))) > 1e-9).tolist()
    naive = marked_by(alg.phase_oracle(n, lambda x: not x & x >> 1), n)
    pairs = [(1, [i, i + 1]) for i in range(n - 1)]
    canonical = marked_by(alg.canonical_oracle(pairs, n, equals=0), n)
    assert heuristic == naive == canonical == no_adjacent_ones(n)
    assert len(canonical) == number


def test_forty_variables_enumerate_nothing():
    x = sp.symbols("x:40")
    oracle = alg.canonical_oracle(sp.Eq(sum((i % 7 - 3) * x[i] for i in range(40)) ** 2, 49), x)
    assert oracle.num_qubits <= 40 + 14


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: alg.phase_oracle(3, [13]), "at least 4 qubits"),
        (lambda: alg.phase_oracle(3, ["1101"]), "3 bits"),
        (lambda: alg.bit_oracle(3, [-1]), "at least 0"),
        (lambda: alg.phase_oracle(3, [1.5]), "1.5"),
        (lambda: alg.phase_oracle(3, None), "None"),
        (lambda: alg.phase_oracle(2, "a & b"), "bits"),
        (lambda: alg.phase_oracle(2, a & b), "variables="),
        (lambda: alg.phase_oracle(2, a & c, [a, b]), "c is not among"),
        (lambda: alg.phase_oracle(2, a & b, [a, a]), "twice"),
        (lambda: alg.phase_oracle(3, a & b, [a, b]), "not 3"),
        (lambda: alg.phase_oracle(2, a & b, {a, b}), "list"),
        (lambda: alg.phase_oracle(60, lambda x: True), "predicate"),
        (lambda: alg.canonical_oracle(a + b == 1, [a, b]), "Eq"),
        (lambda: alg.canonical_oracle(a + b, [a, b]), "one test"),
        (lambda: alg.canonical_oracle(a + c < 1, [a, b]), "c is not among"),
        (lambda: alg.canonical_oracle(sp.sin(a) < 1, [a]), "not a polynomial"),
        (lambda: alg.canonical_oracle(a / 2, [a], 3, equals=0), "integer"),
        (lambda: alg.value_oracle(alg.dictionary(k**2 + 2, 2, 4), equals=11), "signed=False"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(KetformError, match=message):
        call()
