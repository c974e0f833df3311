import dataclasses
import math
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from ketform import KetformError
from ketform import algorithms as alg
from tests.algorithms.checks import bits_of, chances, close

k, x, y, z = sp.symbols("k x y z")


def selections(n):
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


@pytest.mark.parametrize("schedule", ["random", "baritompa", [0, 1, 2]])
def test_parabola(schedule):
    top = alg.maximize(3 - (k - 3) ** 2, {k: 3}, schedule=schedule, seed=1)
    bottom = alg.minimize(3 - (k - 3) ** 2, 3, schedule=schedule, seed=1)
    assert (top.assignment, top.value, bottom.assignment, bottom.value) == ({k: 3}, 3, {k: 7}, -13)


def test_sense_fractions_and_overflow():
    for seed in range(8):
        best = alg.maximize(x + 2 * y, [x, y], seed=seed)
        assert (best.assignment, best.value) == ({x: 1, y: 1}, 3)
        best = alg.minimize(x / 2 - y / 4, [x, y], seed=seed)
        assert (best.assignment, best.value) == ({x: 0, y: 1}, Fraction(-1, 4))
        assert alg.minimize(-5 * x, [x], seed=seed).value == -5
        assert alg.minimize(-5 * x, [x], value_bits=4, seed=seed).value == -5
        assert (
            alg.minimize(3 * x - 4 * y, [x, y], start=[1, 0], value_bits=4, seed=seed).value == -4
        )
    with pytest.raises(KetformError, match="need 4 signed bits"):
        alg.minimize(-5 * x, [x], value_bits=3)
    assert alg.minimize(-5 * x, [x], value_bits=3, wrap=True, seed=1).value in (0, -5)


def test_floats_irrationals_and_wide_ranges():
    assert alg.minimize(0.1 * x - 0.3 * y, [x, y], seed=1).value == -0.3
    assert alg.maximize(x + y, [x, y], [0.1 * x + 0.2 * y <= 0.3], seed=1).value == 2
    assert alg.maximize(sp.sqrt(2) * x + sp.pi * y, [x, y], x + y <= 1, seed=1).value == math.pi
    assert alg.minimize(10**30 * (x - y) - z, [x, y, z], seed=1).value == -(10**30) - 1
    assert alg.minimize(7, [x], seed=1).value == 7
    matrix = np.random.default_rng(8).normal(size=(5, 5))
    best = alg.minimize(alg.qubo_terms(matrix), 5, seed=1)
    close(best.value, min(s @ matrix @ s for s in selections(5)))
    assert type(best.value) is float


def test_random_constrained_problems():
    rng, variables = random.Random(9), sp.symbols("v:5")

    def polynomial(degree):
        monomials = (sp.Mul(*rng.sample(variables, rng.randint(1, degree))) for _ in range(5))
        return sum(sp.Rational(rng.randint(-9, 9), rng.choice([1, 1, 2, 3])) * m for m in monomials)

    for seed in range(20):
        f = polynomial(3)
        pool = [polynomial(1) <= 2, polynomial(2) > -1, sp.Eq(sum(variables), 2), sp.Ne(f, 0)]
        constraints = rng.sample(pool, seed % 4)
        points = [bits_of(key, variables) for key in range(32)]
        feasible = [p for p in points if all(c.xreplace(p) for c in constraints)]
        driver, pick = [(alg.minimize, min), (alg.maximize, max)][seed % 2]
        best = driver(f, variables, constraints, seed=seed)
        assert best.value == pick((f.xreplace(p) for p in feasible), default=None)
        assert not feasible or (
            best.assignment in feasible and f.subs(best.assignment) == best.value
        )


def test_random_qubos_and_knapsacks():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        matrix = np.triu(rng.integers(-9, 10, (8, 8)))
        lowest = min(s @ matrix @ s for s in selections(8))
        assert alg.minimize(alg.qubo_terms(matrix), 8, seed=seed).value == lowest
        values, weights = rng.integers(1, 100, (2, 8))
        best = alg.knapsack(values, weights, weights.sum() // 2, seed=seed)
        fits = selections(8) @ weights <= weights.sum() // 2
        assert best.value == (selections(8) @ values)[fits].max() == values[list(best.items)].sum()
        assert best.weight == weights[list(best.items)].sum() <= weights.sum() // 2


def test_published_knapsack():
    for seed in range(8):
        best = alg.knapsack([2, 3, 1], [3, 2, 1], 4, seed=seed)
        assert (best.items, best.value, best.weight) == ((1, 2), 4, 3)
    for least, keys, chance in [(3, [0b010, 0b101, 0b110], 9 / 32), (4, [0b110], 25 / 32)]:
        oracle = alg.canonical_oracle(
            [2 * x + 3 * y + z >= least, 3 * x + 2 * y + z <= 4], [x, y, z]
        )
        close(chances(alg.grover(alg.uniform(3), oracle, 1))[keys], chance)


def test_infeasible_problems_say_so():
    for constraints in ([x + y >= 3], [x > y, y > x], [sp.Eq(2 * x, 1)], [sp.false]):
        best = alg.minimize(x + y, [x, y], constraints, seed=1)
        assert (best.assignment, best.value, bool(best)) == (None, None, False)
        assert "no solution was found" in repr(best)
    assert alg.knapsack([1], [1], -1, seed=1).items is None
    empty = alg.knapsack([1], [2], 1, seed=1)
    assert (empty.items, empty.value, bool(empty)) == ((), 0, True)


def test_start_and_target():
    f = 3 - (k - 3) ** 2
    for start in ({k: 3}, {"k": 3}, [3], 3, "011"):
        best = alg.maximize(f, 3, start=start, seed=1)
        assert best.value == 3 and not any(r.success for r in best.history)
    assert alg.maximize(f, 3, start=7, seed=1).value == 3
    early = alg.maximize(f, 3, start=2, target=1.5, seed=1)
    assert (early.value, early.stopped_by, early.history) == (2, "target", ())
    assert alg.minimize(f, 3, target=-6, seed=1).value <= -6
    assert alg.knapsack([2, 3, 1], [3, 2, 1], 4, start=[0], seed=1).value == 4
    assert alg.minimize(x - y, [x, y], start={x: 0, y: 1}).stopped_by == "bound"


def test_the_result_records_the_search():
    best = alg.minimize((k - 11) ** 2, {k: 5}, [k > 2], shots=2, seed=3)
    assert best == alg.minimize((k - 11) ** 2, {k: 5}, [k > 2], shots=2, seed=3)
    assert best == pickle.loads(pickle.dumps(best))
    assert best.oracle_calls == 2 * sum(r.iterations for r in best.history) > 0
    assert best.oracle_calls == best.history[-1].oracle_calls
    for r in best.history:
        assert r.value == ((r.outcome - 11) ** 2 if r.outcome > 2 else None)
    records = [r.value for r in best.history if r.success]
    assert records == sorted(set(records), reverse=True) and records[-1] == best.value == 0
    assert "k = 11" in str(best) and "k = 11" in best._repr_html_()
    assert best.plot().axes[0].lines
    with pytest.raises(dataclasses.FrozenInstanceError):
        best.value = 1


def test_names_stay_text():
    name = sp.Symbol("<b>\x1b[2J")
    best = alg.maximize(name, [name], seed=1)
    assert "\x1b" not in repr(best) + str(best) and "<b>" not in best._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: alg.minimize(x + z, [x, y]), "z is not among"),
        (lambda: alg.minimize(x, [x, y], [z < 1]), "z is not among"),
        (lambda: alg.minimize(x, [x, y], [x + y == 1]), "Eq"),
        (lambda: alg.minimize(x, [x, y], ["x < 1"]), "not a condition"),
        (lambda: alg.minimize("x", [x]), "not a polynomial"),
        (lambda: alg.minimize(x, []), "no variables"),
        (lambda: alg.minimize(x, [x, y], start={x: 1}), "each variable"),
        (lambda: alg.minimize(x, [x, y], start=[0, 2]), "0 to 1"),
        (lambda: alg.minimize(x, [x, y], [x > y], start=[0, 0]), "breaks a constraint"),
        (lambda: alg.minimize(x, {x: 70}), "70 qubits"),
        (lambda: alg.knapsack([1, 2], [1], 1), "one of each"),
        (lambda: alg.knapsack([1], [math.nan], 1), "weight"),
        (lambda: alg.knapsack([1], [1], "1"), "capacity"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(KetformError, match=message):
        call()


def test_narrow_floats_and_decimals_are_read_as_written():
    for kind in (np.float16, np.float32):
        weights = np.array([0.1, 0.2, 0.3], kind)
        assert alg.knapsack([2, 3, 4], weights, kind(0.3), seed=1).items == (0, 1)
    best = alg.knapsack([Decimal("1.10"), Decimal("2.25")], [1, 1], Decimal(2), seed=1)
    assert best.value == Fraction(67, 20)


def test_irrational_sums_that_are_equal_meet_an_equality():
    for p, q in ((2, 3), (2, 5), (3, 7), (5, 11)):
        left, right = sp.sqrt(p) * k + sp.sqrt(q) * x, 7 * sp.sqrt(p) + sp.sqrt(q)
        best = alg.minimize(k, {k: 3, x: 1}, [sp.Eq(left, right)], seed=1)
        assert best.assignment == {k: 7, x: 1}


def test_a_quadratic_form_in_sympy_matrices():
    v = sp.Matrix([x, y])
    for variables in (v, 2):
        best = alg.minimize(v.T * sp.Matrix([[1, -3.5], [0, 1]]) * v, variables, seed=1)
        assert (best.assignment, best.value) == ({x: 1, y: 1}, -1.5)


def test_a_numbered_bit_is_a_bit_even_alone():
    x0, x1 = sp.symbols("x:2")
    assert alg.minimize(-x0 - x1, 3, seed=1).value == -2
    assert alg.minimize(-x1, 3, seed=1).value == -1
    assert alg.minimize(-k, 3, seed=1).value == -7
