import math

import numpy as np
import pytest
import sympy as sp

from ketform import Circuit, KetformError
from ketform import algorithms as alg
from tests.algorithms.checks import amplitudes, chances, close, no_adjacent_ones, phased_sinc, sincd

ONE = Circuit(1).x(0)
METHODS = ("qft", "likelihood", "iterative")


def phase(turns):
    return Circuit(1).p(2 * sp.pi * turns, 0)


@pytest.mark.parametrize("swaps", [True, False])
def test_phase_estimation_leaves_the_sinc(swaps):
    m, t = sp.Symbol("m", integer=True, positive=True), sp.Symbol("t")
    circuit = alg.phase_estimation(phase(t), m, ONE, swaps=swaps)
    close(amplitudes(circuit, {m: 4, t: 0.3})[16:], phased_sinc(4, 16 * 0.3))
    close(chances(alg.phase_estimation(phase(0.125), 3, ONE, swaps=swaps), "estimate")[1], 1)
    third = alg.phase_estimation(phase(sp.Rational(1, 3)), 3, ONE, swaps=swaps)
    close(chances(third, "estimate")[3], 0.687838, 5e-7)
    eigenvector = Circuit(1).x(0).rx(-sp.pi / 2, 0)
    turned = alg.phase_estimation(Circuit(1).ry(2 * 0.9, 0), 3, eigenvector, swaps=swaps)
    close(chances(turned, "estimate"), abs(phased_sinc(3, 8 * 0.9 / math.tau)) ** 2)


def test_the_nearest_outcomes_are_likely():
    for turns in np.linspace(0.25, 0.3125, 9):
        found = np.sort(chances(alg.phase_estimation(phase(turns), 4, ONE), "estimate"))
        assert found[-1] >= 4 / math.pi**2 and found[-2:].sum() >= 8 / math.pi**2


def test_read_outs():
    counts = {5: 79, 4: 12, 6: 3, 7: 3, 3: 2, 2: 1}
    assert alg.read_phase(counts, 3, method="mode").value == 5
    close(alg.read_phase(counts, 3, method="ratio").value, 4.71956, 5e-6)
    assert alg.read_phase({f"{y:03b}": c for y, c in counts.items()}, 3) == alg.read_phase(
        counts, 3
    )
    for v in (4.7, 0.2, 7.6, 3.0, 0.0, 2.5, 7.99):
        exact = dict(enumerate(abs(phased_sinc(3, v)) ** 2))
        close(alg.read_phase(exact, 3, method="exact").value, v)
        close(alg.read_phase({y: round(1e9 * p) for y, p in exact.items()}, 3).value, v, 1e-4)


def test_phase_driver_survives_stray_shots():
    found = alg.estimate_phase(phase(0.3), 5, ONE, seed=1)
    close([found.turns, found.angle / math.tau], 0.3, 2e-3)
    assert alg.read_phase({3: 900} | dict.fromkeys([0, 1, 2, 4, 5, 6, 7], 14), 3).value == 3


def test_coverage_of_the_phase_interval():
    rng, covered, widths = np.random.default_rng(5), 0, []
    for v in rng.uniform(0, 16, 300):
        counts = rng.multinomial(200, abs(phased_sinc(4, v)) ** 2)
        low, high = alg.read_phase(dict(enumerate(counts.tolist())), 4, confidence=0.9).interval
        covered += (v - low) % 16 <= high - low
        widths.append(high - low)
    assert 0.86 <= covered / 300 <= 0.97
    assert np.median(widths) < 0.1


@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize("marked", [[0, 1, 2], no_adjacent_ones(3)])
def test_counting_is_two_sincs(marked, swaps):
    circuit = alg.amplitude_estimation(alg.uniform(3), alg.phase_oracle(3, marked), 5, swaps=swaps)
    found, y = chances(circuit, "estimate"), np.arange(32)
    theta = math.asin(math.sqrt(len(marked) / 8))
    close(found, sum(sincd(5, 32 * theta + sign * np.pi * y) ** 2 for sign in (1, -1)) / 2)
    close(found[np.rint(8 * np.sin(np.pi * y / 32) ** 2) == len(marked)].sum(), 0.758, 5e-4)
    assert len(marked) == 5 or sorted(np.argsort(found)[-2:]) == [7, 25]


def test_sign_of_the_iterate_and_certain_cases():
    def estimates(prepare, marked, bits):
        oracle = alg.phase_oracle(2, marked)
        return chances(alg.amplitude_estimation(prepare, oracle, bits), "estimate")

    assert sorted(np.argsort(estimates(alg.uniform(2), [2], 4))[-2:]) == [3, 13]
    assert alg.count(alg.phase_oracle(2, [2]), 4, seed=1).count == 1
    close([estimates(alg.uniform(2), [], 3)[0], estimates(alg.uniform(2), range(4), 3)[4]], 1)
    for marked, p in [(["00"], 0.5), (["01"], 0), (["00", "11"], 1)]:
        close(estimates(alg.bell(), marked, 2) @ (np.sin(np.pi * np.arange(4) / 4) ** 2), p)
        found = alg.estimate_amplitude(alg.bell(), alg.phase_oracle(2, marked), 2, seed=1)
        close(found.probability, p)


@pytest.mark.parametrize("method", METHODS)
def test_every_count(method):
    for marked in range(9):
        found = alg.count(alg.phase_oracle(3, range(marked)), 5, method=method, seed=marked)
        assert (found.count, found.interval) == (marked, (marked, marked))
    zero_sums = alg.canonical_oracle([(c, [i]) for i, c in enumerate([2, 1, -5, 2])], 4, equals=0)
    assert alg.count(zero_sums, 5, method=method, seed=1).count == 2


@pytest.mark.parametrize("method", METHODS)
def test_coverage_of_the_amplitude_interval(method):
    rng, covered, widths = np.random.default_rng(6), 0, []
    oracle = alg.phase_oracle(1, [1])
    for seed, theta in enumerate(rng.uniform(0, math.pi / 2, 100)):
        prepare = Circuit(1).ry(2 * theta, 0)
        bits = 7 if method == "iterative" else 4
        options = {"method": method, "shots": 100, "confidence": 0.9, "seed": seed}
        low, high = alg.estimate_amplitude(prepare, oracle, bits, **options).interval
        covered += low <= math.sin(theta) ** 2 <= high
        widths.append(high - low)
    assert covered >= (90 if method == "iterative" else 84)
    assert (max(widths) if method == "iterative" else np.median(widths)) <= 2 / 2**7


def test_iterative_estimation_beats_sampling():
    prepare, oracle = alg.bernoulli(0.3), alg.phase_oracle(1, [0])
    found = alg.estimate_amplitude(prepare, oracle, 14, method="iterative", shots=100, seed=1)
    close(found.probability, 0.3, 2**-13)
    assert found.oracle_calls < 0.3 * 0.7 * (1.96 * 2**14) ** 2 / 50


def test_orders_and_factors():
    close(chances(alg.order_finding(7, 15, 3), "estimate"), [0.25, 0] * 4)
    assert alg.find_order(2, 21, seed=1).order == 6
    orders = [alg.find_order(base, 15, seed=base).order for base in (1, 2, 4, 7, 14)]
    assert orders == [1, 4, 2, 4, 2]
    for seed in range(3):
        for number, factors in [(15, (3, 5)), (21, (3, 7))]:
            found = alg.factor(number, seed=seed)
            assert found.factors == factors and found.order == sp.n_order(found.base, number)
    assert (alg.factor(22).factors, alg.factor(27).factors) == ((2, 11), (3, 9))


@pytest.mark.parametrize(
    "call",
    [
        lambda: alg.phase_estimation(phase(0.1), 0),
        lambda: alg.phase_estimation(phase(0.1), 3, Circuit(2)),
        lambda: alg.estimate_phase(phase(sp.Symbol("t")), 3),
        lambda: alg.read_phase({}, 3),
        lambda: alg.read_phase({8: 1}, 3),
        lambda: alg.read_phase({1: -1}, 3),
        lambda: alg.read_phase({1: 1}, 3, method="mean"),
        lambda: alg.count([1], 3),
        lambda: alg.count(alg.phase_oracle(2, [1]), 3, shots=0),
        lambda: alg.count(alg.phase_oracle(2, [1]), 3, confidence=1),
        lambda: alg.count(alg.phase_oracle(60, [1]), 3),
        lambda: alg.find_order(3, 15),
        lambda: alg.factor(13),
        lambda: alg.factor(10**30 + 1),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(KetformError):
        call()


def test_a_phase_is_read_from_an_array():
    close(alg.read_phase(abs(phased_sinc(3, 4.7)) ** 2, 3, method="exact").value, 4.7)
    with pytest.raises(KetformError, match="2\\^3"):
        alg.read_phase([1, 2, 3], 3)
