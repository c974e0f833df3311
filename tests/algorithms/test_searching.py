import random

import pytest
import sympy as sp

from ketform import Circuit, KetformError, simulate
from ketform import algorithms as alg

a, b, c, k = sp.symbols("a b c k")


def test_any_number_of_solutions():
    for marked in (1, 2, 19, 48, 63, 64):
        for seed in range(4):
            assert alg.search(6, range(64 - marked, 64), seed=seed).outcome >= 64 - marked


def test_nothing_marked():
    for marked in ([], lambda x: False, a & ~a):
        found = alg.search(3, marked, variables=(a, b, c), seed=1)
        assert found.outcome is None and not found
        assert "no solution was found" in repr(found) and "No solution" in str(found)


def test_formulas_and_relations():
    found = alg.search(3, (a | b) & (~a | c) & ~c, variables=(a, b, c), seed=1)
    assert (found.outcome, found.assignment) == (2, {a: 0, b: 1, c: 0})
    factors = alg.search(6, [sp.Eq(a * b, 35), a < b], {a: 3, b: 3}, seed=1)
    assert factors.assignment == {a: 5, b: 7}
    assert alg.search(2, [0], seed=1)


def test_a_formula_with_more_ancillas_than_memory_holds():
    rng = random.Random(7)
    hidden, clauses = rng.getrandbits(10), []
    while len(clauses) < 60:
        clause = [v * rng.choice((1, -1)) for v in rng.sample(range(1, 11), 3)]
        clauses += [clause] * any(hidden >> abs(v) - 1 & 1 == (v > 0) for v in clause)
    formula, variables = alg.read_dimacs(" 0\n".join(" ".join(map(str, x)) for x in clauses))
    key = alg.search(10, formula, variables, seed=1).outcome
    assert all(any(key >> abs(v) - 1 & 1 == (v > 0) for v in clause) for clause in clauses)


def test_the_speed_up_is_quadratic():
    calls = [alg.search(12, [1234], seed=seed).oracle_calls for seed in range(10)]
    assert sum(calls) / 10 < 2.25 * 64


def test_zeros_and_subset_sums():
    assert alg.find_zero(k**2 - 4, 2, seed=1).assignment == {k: 2}
    assert not alg.find_zero(k**2 - 5, 3, seed=1)
    numbers = [2, 1, -5, 2]
    found = {alg.subset_sum(numbers, allow_empty=True, seed=seed).items for seed in range(12)}
    assert found == {(), (0, 1, 2, 3)}
    assert alg.subset_sum([0.1, 0.7, 0.2], 0.3, seed=1).items == (0, 2)
    assert alg.subset_sum([1, 2], 0, seed=1).items is None


def test_schedules():
    def iterations(**options):
        return [r.iterations for r in alg.search(8, [], seed=1, **options).history]

    assert iterations(schedule=[0, 2, 1], max_rounds=7) == [0, 2, 1, 0, 2, 1, 0]
    published = "0 0 0 1 1 0 1 1 2 1 2 3 1 4 5 1 6 2 7 9 11 13 16 5 20 24 28 34 2 41 49 4 60"
    drawn = iterations(schedule="baritompa", confidence=None, max_rounds=40)
    assert drawn[:33] == [int(j) for j in published.split()] and len(drawn) == 40
    for growth in (8 / 7, 6 / 5):
        drawn = iterations(growth=growth, confidence=None, max_rounds=60)
        assert all(j < min(growth**i, 13) for i, j in enumerate(drawn)) and max(drawn) == 12


def test_stop_rules():
    found = alg.search(8, [], seed=1, patience=5)
    assert (found.stopped_by, len(found.history)) == ("patience", 5)
    found = alg.search(8, [], seed=1, schedule=[3], shots=2, max_calls=20)
    assert (found.stopped_by, found.oracle_calls, found.shots) == ("max_calls", 18, 6)
    assert alg.search(8, [], seed=1).stopped_by == "confidence"


def test_the_stated_confidence_holds():
    misses = sum(not alg.search(5, [7], seed=seed, confidence=0.8) for seed in range(200))
    assert 0 < misses <= 40


def test_a_driver_knows_only_what_its_sampler_shows():
    def blind(circuit, qubits, shots, seed):
        return {0: shots}

    assert alg.search(3, [5], backend=blind).outcome is None
    assert alg.minimize(-a - b, [a, b], backend=blind).value == 0
    assert alg.knapsack([1, 2], [1, 1], 2, backend=blind).items == ()
    assert alg.count(alg.phase_oracle(2, [1]), 4, backend=blind).count == 0
    assert alg.find_order(7, 15, backend=blind).order is None
    assert alg.factor(15, backend=blind).factors is None
    assert alg.retrieve([1, 2], 1, backend=blind).value is None


def test_the_full_circuits_give_the_same_answer():
    def whole(circuit, qubits, shots, seed):
        return simulate(circuit).sample(shots, register=qubits, seed=seed)

    assert alg.knapsack([2, 3, 1], [3, 2, 1], 4, seed=2, backend=whole).items == (1, 2)


@pytest.mark.parametrize("backend", ["aer", "fake_manila"])
def test_backends(backend):
    assert alg.search(3, [5], seed=1, backend=backend).outcome == 5
    assert alg.count(alg.phase_oracle(2, [1]), 2, seed=1, backend=backend).count == 1
    assert alg.maximize(a - b, [a, b], [~a | b], seed=1, backend=backend).value == 0


def test_too_narrow_a_device_is_refused_before_any_job():
    with pytest.raises(KetformError, match="knapsack"):
        alg.knapsack([2, 3, 1], [3, 2, 1], 4, backend="fake_manila")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schedule": "fast"}, "baritompa"),
        ({"schedule": []}, "empty"),
        ({"schedule": [1, -1]}, "-1"),
        ({"growth": 1}, "growth"),
        ({"shots": 0}, "shots"),
        ({"confidence": 2}, "confidence"),
        ({"patiense": 2}, "Use patience"),
        ({"seed": -1}, "seed"),
        ({"backend": 3}, "backend"),
        ({"backend": lambda *_: [1]}, "mapping"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(KetformError, match=message):
        alg.search(3, [1], **options)


@pytest.mark.parametrize("driver", [alg.search, alg.binomial_search])
def test_an_oracle_circuit_is_searched_as_a_black_box(driver):
    wide = sp.Eq(123456789 * a + 987654321 * b - c, 123456788)
    for oracle in (
        alg.phase_oracle(3, [5]),
        alg.bit_oracle(3, [5]),
        alg.bit_oracle(3, wide, [a, b, c]),
        alg.canonical_oracle(wide, [a, b, c]),
        Circuit(3).x(1).h(0).ccx(1, 2, 0).h(0).x(1),
    ):
        found = driver(3, oracle, iter([a, b, c]), seed=2)
        assert (found.outcome, found.assignment) == (5, {a: 1, b: 0, c: 1})
    assert driver(3, Circuit(3), seed=1).outcome is None


def test_the_calls_that_check_a_key_are_counted():
    found = alg.search(3, Circuit(3), seed=1)
    checks = len({r.outcome for r in found.history})
    assert found.oracle_calls == sum(r.iterations for r in found.history) + checks
    assert found.shots == len(found.history) + checks
    assert alg.search(3, Circuit(3), seed=1, schedule=[2], max_calls=8).oracle_calls <= 8


def test_an_oracle_circuit_on_a_noisy_backend():
    assert alg.search(2, alg.phase_oracle(2, [1]), seed=1, backend="fake_manila").outcome == 1


def test_an_oracle_must_fit_and_be_bound():
    with pytest.raises(KetformError, match="reads 3 qubit"):
        alg.search(2, Circuit(3).ccx(0, 1, 2))
    with pytest.raises(KetformError, match="value of a is missing"):
        alg.search(1, Circuit(1).p(a, 0))
    with pytest.raises(KetformError, match="phase_oracle"):
        alg.count([1, 2], 4, n=3)
    with pytest.raises(KetformError, match="2 qubit"):
        alg.search(3, [5], [a, b])


def test_a_lone_symbol_needs_no_list_of_variables():
    assert alg.search(3, sp.Eq(k**2, 25), seed=1).outcome == 5


@pytest.mark.parametrize("counts", [{}, {0: 2}, {0: 1.0}, {0: 2, 1: -1}])
def test_a_sampler_must_give_the_shots_asked_for(counts):
    with pytest.raises(KetformError, match=r"shot|count"):
        alg.search(3, [1], backend=lambda *_: counts)


def test_every_driver_reports_the_shots_that_it_took():
    for run in (
        lambda **o: alg.search(4, [3], shots=2, **o),
        lambda **o: alg.search(4, alg.phase_oracle(4, [3]), **o),
        lambda **o: alg.knapsack([2, 3], [1, 2], 2, **o),
        lambda **o: alg.retrieve([1, 1000, -3], 1, **o),
        lambda **o: alg.count(alg.phase_oracle(2, [1]), 3, method="iterative", **o),
        lambda **o: alg.estimate_phase(Circuit(1).t(0), 3, **o),
        lambda **o: alg.find_order(7, 15, **o),
        lambda **o: alg.factor(15, **o),
    ):
        asked = []

        def tally(circuit, qubits, shots, seed, asked=asked):
            asked.append(shots)
            return simulate(circuit).sample(shots, register=qubits, seed=seed)

        assert run(seed=1, backend=tally).shots == sum(asked) > 0


def test_entries_of_any_width_are_retrieved():
    for array in ([10**12, -5, 7], [0.8414709848078965, -0.1411200080598672, 255.0]):
        assert [alg.retrieve(array, i, seed=1).value for i in range(3)] == array
