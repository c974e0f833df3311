import itertools
import math

import numpy as np
import pytest
import sympy as sp

from ketform import KetformError
from ketform import algorithms as alg
from tests.algorithms.checks import amplitudes, chances, close, phased_sinc

k, x, y, z = sp.symbols("k x y z")


def table(circuit, register="value", signed=True):
    """The value beside each key. There must be just one, with a real amplitude of 1/√N."""
    keys, place = 2 ** circuit["key"].size, circuit[register]
    state = amplitudes(circuit)
    found = sorted(np.flatnonzero(abs(state) > 1e-9), key=lambda i: i % keys)
    close(state[found], [keys**-0.5] * keys)
    words = [int(i) >> place.start & 2**place.size - 1 for i in found]
    return [w - 2**place.size if signed and w >> place.size - 1 else w for w in words]


@pytest.mark.parametrize("method", ["phase", "ry"])
def test_published_tables(method):
    assert table(alg.dictionary(k**2 + 2, 2, 4, method=method), signed=False) == [2, 3, 6, 11]
    assert table(alg.dictionary(k**2 - 3, 2, 4, method=method)) == [-3, -2, 1, 6]
    grid = amplitudes(alg.dictionary(0.4 * k**2 - 2.3, 2, 3, method=method))[:32].reshape(8, 4)
    close(grid.T, [phased_sinc(3, v) / 2 for v in (-2.3, -1.9, -0.7, 1.3)])


def test_every_way_to_name_the_keys():
    x0, x1, x2 = sp.symbols("x:3")
    bits = sp.IndexedBase("b")
    for polynomial, keys in [
        ([(3, [0]), (-4, [1]), (2, (0, 1)), (1, [])], 2),
        (3 * x - 4 * y + 2 * x * y**2 + 1, [x, y]),
        (3 * y - 4 * x + 2 * x * y + 1, (y, x)),
        (3 * x - 4 * y + 2 * x * y + 1, 2),
        (sp.Poly(3 * x0 - 4 * x1 + 2 * x0 * x1 + 1), 2),
        (3 * bits[0] - 4 * bits[1] + 2 * bits[0] * bits[1] + 1, [bits[0], bits[1]]),
        (alg.table_terms([1, 4, -3, 2]), 2),
        (alg.qubo_terms(np.array([[3, 1], [1, -4]]), 1), 2),
        (alg.qubo_terms({(0, 0): 3, (1, 1): -4, (1, 0): 2}, 1), 2),
    ]:
        assert table(alg.dictionary(polynomial, keys)) == [1, 4, -3, 2]
    assert table(alg.dictionary(x0 - 2 * x2, 3)) == [0, 1, 0, 1, -2, -1, -2, -1]
    assert table(alg.dictionary(k * x, {k: 2, x: 1})) == [0, 0, 0, 0, 0, 1, 2, 3]
    assert table(alg.dictionary(0, 1)) == [0, 0]


def test_ising_model():
    fields, couplings = [1, -2, 0], {(0, 1): 1, (2, 1): -3, (0, 0): 2}
    energies = [
        s0 - 2 * s1 + s0 * s1 - 3 * s1 * s2 + 2
        for s2, s1, s0 in itertools.product((1, -1), repeat=3)
    ]
    assert table(alg.dictionary(alg.ising_terms(fields, couplings), 3)) == energies


def test_random_tables_get_the_least_register_that_holds_them():
    rng = np.random.default_rng(3)
    for trial in range(25):
        values = rng.integers(-trial, trial + 2, 8).tolist()
        circuit = alg.dictionary(alg.table_terms(values), 3)
        assert table(circuit) == values
        half = 2 ** circuit["value"].size // 2
        assert half == 1 or not all(-half // 2 <= v < half // 2 for v in values)


def test_gate_count():
    n, m, terms = 3, 5, [(1, [0]), (2, [1, 2]), (-3, [])]
    gates = sum(alg.dictionary(terms, n, m).decompose().count_ops().values())
    assert gates == n + (len(terms) + 2) * m + m * (m - 1) // 2


def test_several_registers_any_key_state_and_fixed_point():
    both = alg.dictionary({"value": 2 * x + y, "weight": x - y}, [x, y], {"weight": 3})
    assert (table(both), table(both, "weight")) == ([0, 2, 1, 3], [0, 1, -1, 0])
    bell = alg.dictionary(k + 1, 2, 3, prepare=alg.bell(1))
    close(amplitudes(bell)[[1 << 2, 3 | 4 << 2]], [0.5**0.5, -(0.5**0.5)])
    assert table(alg.dictionary(x / 2 - y / 4, [x, y], fraction_bits=2)) == [0, 2, -1, 1]


@pytest.mark.parametrize("method", ["phase", "ry"])
def test_symbolic_coefficients_and_sizes(method):
    a, (n, m, i) = sp.Symbol("a", real=True), sp.symbols("n m i", integer=True, positive=True)
    circuit = alg.dictionary([(a, [0]), (-2, [0, 1])], n, m, method=method)
    assert table(circuit.bind({a: 3, n: 2, m: 3})) == [0, 3, 0, 1]
    assert table(alg.dictionary(a * i**2, 2, 5, method=method).bind({a: -1})) == [0, -1, -4, -9]
    assert table(alg.dictionary(a * x + y, [x, y], 3, method=method).bind({a: 2})) == [0, 2, 1, 3]


@pytest.mark.parametrize(
    ("f", "test", "key"),
    [(k**2 - 4, {"equals": 0}, 2), (k**2 - 5, {"at_most": -5}, 0), (k + 1, {"at_least": 4}, 3)],
)
def test_one_iteration_is_certain(f, test, key):
    pairs = alg.dictionary(f, 2)
    close(chances(alg.grover(pairs, alg.value_oracle(pairs, **test), 1), "key")[key], 1)
    close(chances(alg.grover(alg.uniform(2), alg.canonical_oracle(f, 2, **test), 1))[key], 1)


def test_subset_sums():
    sums = table(alg.dictionary([(c, [i]) for i, c in enumerate([2, 1, -5, 2])], 4))
    assert [key for key, total in enumerate(sums) if total == 0] == [0, 15]


def test_a_small_register_is_refused_with_the_size_needed():
    assert table(alg.dictionary(-5 * x, [x], 4)) == [0, -5]
    assert alg.dictionary(3 * x - 4 * y - 3, [x, y])["value"].size == 4
    assert alg.dictionary(3 - (k - 3) ** 2, 3, 5)["value"].size == 5
    assert alg.dictionary(k**2 + 2, 2, signed=False)["value"].size == 4
    for f, keys, size, needed in [
        (-5 * x, [x], 3, "4 signed"),
        (x - y + z, [x, y, z], 2, "3 signed"),
        (2 * x + 3 * y + z - 5, [x, y, z], 3, "4 signed"),
        (k**2 + 2, 2, 3, "4 unsigned"),
    ]:
        with pytest.raises(KetformError, match=f"need {needed} bits"):
            alg.dictionary(f, keys, size)
    with pytest.raises(KetformError, match="need 5 signed bits"):
        alg.dictionary(k**2 + 2, 2, 4, signed=True)
    assert table(alg.dictionary(x - y, [x, y], 1, wrap=True), signed=False) == [0, 1, 1, 0]
    assert table(alg.dictionary(x - y + z, [x, y, z], 2, wrap=True))[0b101] == -2


@pytest.mark.parametrize(
    "call",
    [
        lambda: alg.dictionary("k**2", 2),
        lambda: alg.dictionary([1, 2, 3, 4], 2),
        lambda: alg.dictionary([(1, [2])], 2),
        lambda: alg.dictionary([(math.nan, [0])], 2),
        lambda: alg.dictionary([(1j, [0])], 2),
        lambda: alg.dictionary(1 / k, 2),
        lambda: alg.dictionary(2**k, 2),
        lambda: alg.dictionary(k ** (10**9), 2),
        lambda: alg.dictionary(x + y + z, 2),
        lambda: alg.dictionary(x * y, [x]),
        lambda: alg.dictionary(sp.Symbol("a", real=True) * k, 2, 4),
        lambda: alg.dictionary(x, ["x"]),
        lambda: alg.dictionary(k, 2, 0),
        lambda: alg.dictionary(k - 1, 2, signed=False),
        lambda: alg.dictionary(k, 2, method="rz"),
        lambda: alg.dictionary(k, 2, prepare=alg.uniform(3)),
        lambda: alg.dictionary({"key": k}, 2),
        lambda: alg.qubo_terms([[1, 2]]),
        lambda: alg.table_terms([]),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(KetformError):
        call()
