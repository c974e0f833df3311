import math
import random

import numpy as np
import pytest

from ketform import KetformError
from ketform import algorithms as alg
from tests.algorithms.checks import amplitudes, chances, close


def success(n, targets, omega, j):
    return chances(alg.binomial_grover(alg.phase_oracle(n, targets), omega, j))[targets].sum()


def test_iteration_tables():
    plans = [alg.binomial_plan(8, k) for k in range(9)]
    assert [plan.iterations for plan in plans] == [1, 4, 7, 11, 13, 11, 7, 4, 1]
    for k, plan in enumerate(plans):
        close([success(8, [2**k - 1], plan.omega, plan.iterations), plan.probability], 1)
    plans = [alg.binomial_plan(8, k, certain=False) for k in range(9)]
    assert [plan.iterations for plan in plans] == [1, 3, 7, 11, 12, 11, 7, 3, 1]
    close([p.omega for p in plans[1:8]], [2 * math.atan((k / (8 - k)) ** 0.5) for k in range(1, 8)])


def test_starting_amplitudes():
    table = [0.03696, 0.03349, 0.03036, 0.02751, 0.02494, 0.02260]
    outcomes = 2 ** np.arange(6) - 1
    close(amplitudes(alg.binomial(11, 15 * math.pi / 32))[outcomes], table, 5e-6)
    close(amplitudes(alg.binomial(11, 17 * math.pi / 32))[2047 - outcomes], table, 5e-6)
    close(amplitudes(alg.binomial(11, math.pi / 2)), 0.0221, 5e-5)


@pytest.mark.parametrize(
    ("target", "j", "binomial", "uniform"),
    [("1101", 1, 0.701022, 0.472656), ("10000001", 6, 0.961634, 0.527618)],
)
def test_a_cap_on_iterations(target, j, binomial, uniform):
    n, plan = len(target), alg.binomial_plan(len(target), target.count("1"), max_iterations=j)
    assert plan.iterations == j
    close([success(n, [int(target, 2)], plan.omega, j), plan.probability], binomial, 5e-7)
    close(success(n, [int(target, 2)], math.pi / 2, j), uniform, 5e-7)


def test_several_targets():
    close(success(4, [3, 13], 1.1, 1), 0.420156, 5e-7)
    rng = random.Random(4)
    for trial in range(60):
        n = 1 + trial % 5
        targets = rng.sample(range(2**n), rng.randint(1, min(2**n, 6)))
        plan = alg.binomial_plan(n, [t.bit_count() for t in targets])
        close([success(n, targets, plan.omega, plan.iterations), plan.probability], 1)


def test_large_registers():
    for n, k in [(100, 0), (100, 3), (100, 50), (3000, 1500)]:
        close(alg.binomial_plan(n, k).probability, 1)


def test_starting_from_the_uniform_state():
    oracle = alg.phase_oracle(4, [13, 2])
    converted = alg.binomial_grover(oracle, 1.1, 2, from_uniform=True)
    close(amplitudes(converted), amplitudes(alg.binomial_grover(oracle, 1.1, 2)))


def test_known_weights_take_one_round():
    for seed in range(5):
        found = alg.binomial_search(6, [3, 40, 62], seed=seed)
        assert found.outcome in (3, 40, 62) and len(found.history) == 1
    found = alg.binomial_search(8, lambda x: x == 16, weights=1, seed=1)
    assert (found.outcome, found.oracle_calls) == (16, 4)


def test_random_omega():
    for target in (0, 9, 21, 63):
        found = alg.binomial_search(6, [target], weights="unknown", max_iterations=3, seed=target)
        assert found.outcome == target
        assert max(r.iterations for r in found.history) <= 3
    assert alg.binomial_search(4, [], seed=1).stopped_by == "confidence"


@pytest.mark.parametrize("array", [[5, -2, 7, 0, 3], [0.5, -1.25, 2.0, 0.75], [4], [0, 0]])
def test_arrays(array):
    for index, value in enumerate(array):
        assert alg.retrieve(array, index, seed=1).value == value
        assert array[alg.search_array(array, value, seed=index).index] == value
    assert not alg.search_array(array, 99, seed=1)


def test_padding_is_never_found_and_a_known_weight_is_used():
    assert alg.search_array([1, 2, 3], 0, seed=1).index is None
    assert len(alg.search_array(range(10, 26), 18, weights=1, seed=1).history) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: alg.binomial_plan(3, 4),
        lambda: alg.binomial_plan(3, []),
        lambda: alg.binomial_plan(3, [0, 0]),
        lambda: alg.binomial_plan(3, 1, max_iterations=-1),
        lambda: alg.binomial_search(3, [1], weights="some"),
        lambda: alg.retrieve([1, 2], 2),
        lambda: alg.search_array([], 1),
        lambda: alg.search_array(["a"], "a"),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(KetformError):
        call()
