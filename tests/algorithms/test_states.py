import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from ketform import KetformError
from ketform import algorithms as alg
from ketform.circuits.circuit import operations
from tests.algorithms.checks import amplitudes, chances, close, no_adjacent_ones, phased_sinc

SIZES = (1, 2, 3, 5)


def test_bernoulli_bell_and_ghz():
    for p in (0, 0.3, 1):
        close(amplitudes(alg.bernoulli(p)), np.sqrt([p, 1 - p]))
    pairs = [[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]
    close([amplitudes(alg.bell(i)) for i in range(4)], np.array(pairs) / math.sqrt(2))
    close(amplitudes(alg.ghz(3)), np.array([1, 0, 0, 0, 0, 0, 0, 1]) / math.sqrt(2))


@pytest.mark.parametrize("n", SIZES)
def test_each_state_has_its_formula(n):
    size, k, theta = 2**n, np.arange(2**n), 1.1
    ones, c, s = np.bitwise_count(k).astype(int), math.cos(theta / 2), math.sin(theta / 2)
    close(amplitudes(alg.uniform(n)), size**-0.5)
    close(amplitudes(alg.binomial(n, theta)), s**ones * c ** (n - ones))
    law = [math.comb(n, w) * s ** (2 * w) * c ** (2 * (n - w)) for w in range(n + 1)]
    close(np.bincount(ones, chances(alg.binomial(n, theta))), law)
    geometric = {size - 2**r: c**r * s for r in range(n)} | {0: c**n}
    close(amplitudes(alg.geometric(n, theta)), [geometric.get(x, 0) for x in k])
    close(amplitudes(alg.geometric_sequence(n, theta)), np.exp(1j * k * theta) / math.sqrt(size))
    x = np.pi * (k - 1.3) / size
    close(amplitudes(alg.raised_cosine(n, 1.3)), math.sqrt(2 / size) * np.cos(x) * np.exp(1j * x))
    odd = [2 / (size * math.sin(math.pi * x / size)) ** 2 if x % 2 else 0 for x in k[1:]]
    close(chances(alg.one_over_sine(n)), [0.5, *odd])
    for swaps in (True, False):
        close(amplitudes(alg.encode_frequency(n, 4.7, swaps=swaps)), phased_sinc(n, 4.7))
        close(amplitudes(alg.encode_frequency(n, -3, swaps=swaps)), k == -3 % size)
    if n > 1:
        expected = math.sqrt(8 / (3 * size)) * np.sin(np.pi * k / size) ** 2
        close(amplitudes(alg.sine_fourth(n)), expected)


def test_published_amplitudes():
    law = [0.0295, 0, 0, 0, 0.0908, 0, 0.2939, 0.9511]
    close(amplitudes(alg.geometric(3, 0.8 * math.pi)), law, 5e-5)
    sinc = [
        0.09858 + 0.03637j, 0.07478 + 0.06912j, 0.04852 + 0.10526j, 0.00641 + 0.16322j,
        -0.12895 + 0.34953j, 0.58403 - 0.63180j, 0.18795 - 0.08665j, 0.12867 - 0.00506j,
    ]  # fmt: skip
    close(amplitudes(alg.encode_frequency(3, 4.7)), sinc, 8e-6)
    close(chances(alg.fibonacci(3)), [0.23607] * 3 + [0, 0.14590, 0.14590, 0, 0], 5e-6)


@pytest.mark.parametrize(("n", "outcomes"), list(enumerate([2, 3, 5, 8, 13], 1)))
def test_fibonacci(n, outcomes):
    for theta in (1.0, None):
        found = chances(alg.fibonacci(n, theta))
        assert np.flatnonzero(found > 1e-12).tolist() == no_adjacent_ones(n)
    assert len(no_adjacent_ones(n)) == outcomes
    for k in no_adjacent_ones(n):
        close(found[0] / found[k], (1 + math.sqrt(5)) / 2 if k >> n - 1 else 1)


@pytest.mark.parametrize(
    "builder",
    [
        alg.binomial, alg.geometric, alg.fibonacci, alg.geometric_sequence, alg.encode_frequency,
        alg.raised_cosine, lambda n, x: alg.encode_frequency(n, x, swaps=False),
        lambda n, x: alg.ghz(n), lambda n, x: alg.sine_fourth(n), lambda n, x: alg.one_over_sine(n),
    ],
)  # fmt: skip
def test_sizes_and_angles_may_be_symbols(builder):
    circuit = builder(sp.Symbol("n", integer=True, positive=True), sp.Symbol("x"))
    for n in (2, 4):
        values = {s: {"n": n, "x": 0.7}[s.name] for s in circuit.parameters}
        close(amplitudes(circuit, values), amplitudes(builder(n, 0.7)))


def test_any_amplitude_vector():
    rng = np.random.default_rng(1)
    for trial in range(60):
        size = 2 ** (1 + trial % 5)
        vector = rng.normal(size=size) + (trial % 2) * 1j * rng.normal(size=size)
        vector[1:] *= rng.random(size - 1) < (1, 0.5, 0.2)[trial % 3]
        vector = rng.permutation(vector)
        close(
            amplitudes(alg.prepare_state(vector, normalize=True)), vector / np.linalg.norm(vector)
        )
    close(amplitudes(alg.prepare_state([-1, 0])), [-1, 0])
    close(amplitudes(alg.prepare_state([0, 0, 1j, 0])), [0, 0, 1j, 0])
    close(amplitudes(alg.prepare_state([1e-200, 1e-200], normalize=True)), 0.5**0.5)


def test_exact_and_symbolic_amplitudes():
    exact = [sp.sqrt(sp.Rational(1, 3)), -sp.I / sp.sqrt(6), 0, (1 + sp.I) / 2]
    close(amplitudes(alg.prepare_state(exact)), [complex(a) for a in exact])
    t = sp.Symbol("t")
    circuit = alg.prepare_state([sp.cos(t), 0, 0, sp.sin(t)])
    close(amplitudes(circuit, {t: 4}), [math.cos(4), 0, 0, math.sin(4)])


def test_a_sparse_state_is_small():
    circuit = alg.prepare_state({1 << q: 1.0 for q in range(60)}, 60, normalize=True)
    assert sum(circuit.count_ops().values()) == 60


@pytest.mark.parametrize(
    "coefficients", [[1, 0.5j, -2], {0: 2, 1: -1, -1: -1}, {3: 1, 19: 1, 5: 1j}]
)
def test_trigonometric_polynomial(coefficients):
    pairs = coefficients.items() if isinstance(coefficients, dict) else enumerate(coefficients)
    wave = sum(c * np.exp(2j * np.pi * f * np.arange(16) / 16) for f, c in pairs)
    close(amplitudes(alg.trigonometric(4, coefficients)), wave / np.linalg.norm(wave))


@pytest.mark.parametrize("v", [4.7, -0.3, sp.sqrt(2)])
def test_bit_by_bit_sampling_follows_the_sinc(v):
    counts = alg.sample_frequency(3, v, 10**8, seed=1)
    close([counts[k] / 1e8 for k in range(8)], abs(phased_sinc(3, float(v))) ** 2, 2e-4)


def test_sampling_at_100_qubits():
    whole = 2**99 + 2**50 - 1
    counts = alg.sample_frequency(100, whole + Fraction(3, 10), 100_000, seed=2)
    for step in (-1, 0, 1, 2):
        close(counts[whole + step] / 1e5, np.sinc(step - 0.3) ** 2, 5e-3)


@pytest.mark.parametrize(
    "call",
    [
        lambda: alg.uniform(0),
        lambda: alg.uniform(2.5),
        lambda: alg.bernoulli(1.5),
        lambda: alg.bell(4),
        lambda: alg.sine_fourth(1),
        lambda: alg.binomial(2, float("nan")),
        lambda: alg.encode_frequency(2, "4.7"),
        lambda: alg.prepare_state([1, 1]),
        lambda: alg.prepare_state([1, 0, 0]),
        lambda: alg.prepare_state([0, 0], normalize=True),
        lambda: alg.prepare_state([float("inf"), 0]),
        lambda: alg.prepare_state(["1", "0"]),
        lambda: alg.prepare_state({0: 1}),
        lambda: alg.trigonometric(2, {1: 1, 5: -1}),
        lambda: alg.sample_frequency(3, sp.Symbol("v"), 10),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(KetformError):
        call()


def test_symbolic_amplitudes_give_back_their_angles():
    s, t = sp.symbols("s t")
    cos, sin, turn = sp.cos(t), sp.sin(t), sp.exp(sp.I * s)
    for vector in (
        [sin, -cos],
        [-cos, sp.I * sin],
        [sp.cos(t / 2), turn * sp.sin(t / 2)],
        [cos, 0, 0, -sin / turn],
        [cos * sp.cos(s), -sin * sp.cos(s), 0, sp.sin(s) * (3 + 4 * sp.I) / 5],
    ):
        circuit = alg.prepare_state(vector)
        assert "atan2" not in str(operations(circuit))
        for values in ({s: 2.5, t: 4.1}, {s: -0.3, t: 8.0}):
            expected = [complex(sp.S(a).subs(values)) for a in vector]
            close(amplitudes(circuit, {p: values[p] for p in circuit.parameters}), expected)
    close(amplitudes(alg.prepare_state([0, t], normalize=True), {t: -2}), [0, -1])
    with pytest.raises(KetformError, match="phase"):
        alg.prepare_state([1, 1 + turn], normalize=True)


@pytest.mark.parametrize("spectrum", [{0: 2, 1: -1, -1: -1}, {0: 1, 3: 1j}, {-3: 1, 2: 0.5}])
def test_a_trigonometric_polynomial_on_a_symbolic_size(spectrum):
    n = sp.Symbol("n", integer=True, positive=True)
    for size in (3, 5):
        k = np.arange(2**size)
        wave = sum(c * np.exp(2j * np.pi * f * k / 2**size) for f, c in spectrum.items())
        close(amplitudes(alg.trigonometric(n, spectrum), {n: size}), wave / np.linalg.norm(wave))
