"""Textbook circuits, typed gate by gate, give right and short formulas in a symbolic outcome."""

import math
import random

import numpy as np
import pytest
import sympy as sp
from sympy import I, pi

import ketform as kf
from ketform.symbolic.bits import delta, mod, weight
from tests import reference
from tests.symbolic.agreement import assert_amplitudes, assert_marginal, k, x, y

v, theta, a, b = sp.symbols("v theta a b", real=True)
GOLDEN = 2 * sp.asin((sp.sqrt(5) - 1) / 2)
POINTS = [{v: 4.7, theta: 0.9}, {v: 2, theta: 0}, {v: 0, theta: pi / 2}, {v: -1.5, theta: pi}]


def inverse_qft(circuit, qubits, half_turn=pi, swaps=True):
    for i in range(len(qubits) // 2 * swaps):
        circuit.swap(qubits[i], qubits[-1 - i])
    for high, qubit in enumerate(qubits):
        for low in range(high):
            circuit.cp(-half_turn / 2 ** (high - low), qubits[low], qubit)
        circuit.h(qubit)
    return circuit


def sinc(qubits, value=v, half_turn=pi, swaps=True):
    circuit = kf.Circuit(len(qubits)).h(qubits)
    for i, qubit in enumerate(qubits):
        circuit.p(half_turn * value / 2 ** (len(qubits) - 1 - i if swaps else i), qubit)
    return inverse_qft(circuit, qubits, half_turn, swaps)


def chain(n, first, second):
    circuit = kf.Circuit(n).ry(first, range(n))
    for i in range(n - 1):
        circuit.cry(second, i, i + 1)
    return circuit


def ghz(n):
    circuit = kf.Circuit(n).h(0)
    for i in range(n - 1):
        circuit.cx(i, i + 1)
    return circuit


def sine_fourth(n):
    circuit = kf.Circuit(n).ry(2 * sp.acos(sp.sqrt(sp.Rational(2, 3))), n - 1).p(pi, n - 1)
    circuit.cry(pi / 2, n - 1, 0)
    for i in range(1, n - 1):
        circuit.cx(0, i)
    return circuit.qft(range(n)[::-1], swaps=False)


def dictionary(terms, keys, values):
    circuit = kf.Circuit(key=keys, value=values).h(range(keys + values))
    for coefficient, controls in terms:
        for i in range(values):
            circuit.mcp(pi * coefficient / 2**i, controls, keys + i)
    return inverse_qft(circuit, list(circuit["value"]), swaps=False)


def parabola(scale, shift):
    return dictionary([(scale, [0]), (4 * scale, [1]), (4 * scale, [0, 1]), (shift, [])], 2, 4)


def estimation(gate, bits):
    circuit = kf.Circuit(estimate=bits, target=1).h(range(bits)).x(bits)
    for i in range(bits):
        getattr(circuit, gate)(2**i * theta, i, bits)
    return inverse_qft(circuit, range(bits))


STATES = {
    "uniform": (kf.Circuit(5).h(range(5)), 3),
    "GHZ": (ghz(5), 7),
    "Bell": (ghz(2).z(0).x(1), 8),
    "binomial": (kf.Circuit(5).ry(theta, range(5)), 10),
    "geometric law": (chain(5, theta, pi - theta), 20),
    "Fibonacci": (chain(5, theta, -theta), 18),
    "golden Fibonacci": (chain(5, GOLDEN, -GOLDEN), 15),
    "geometric sequence": (
        kf.Circuit(3).h(range(3)).p(theta, 0).p(2 * theta, 1).p(4 * theta, 2),
        7,
    ),
    "sinc": (sinc(range(4)), 10),
    "sinc without swaps": (sinc(range(4), swaps=False), 10),
    "sinc in floats": (sinc(range(3), 4.7, math.pi), 13),
    "sinc reversed": (sinc([3, 2, 1, 0]), 12),
    "sinc shuffled": (sinc([2, 0, 4, 1, 3]), 12),
    "raised cosine": (kf.Circuit(4).h(3).p(-pi * v / 8, 3).qft([3, 2, 1, 0], swaps=False), 16),
    "sine to the fourth": (sine_fourth(5), 9),
    "one over sine": (kf.Circuit(5).x(0).h(range(1, 5)).iqft(swaps=False), 13),
    "plane wave": (kf.Circuit(5).x([0, 2]).qft(swaps=False), 10),
    "phase estimation": (estimation("cp", 3), 16),
}


@pytest.mark.parametrize("name", STATES)
def test_a_state_is_right_and_short(name):
    circuit, most = STATES[name]
    formula = kf.amplitude(circuit, k)
    assert_amplitudes(circuit, formula, *POINTS[: 4 if circuit.parameters else 1])
    assert sp.count_ops(formula) <= most


@pytest.mark.parametrize("half_turn", [pi, math.pi])
def test_the_sinc_on_64_qubits(half_turn):
    phase = sp.exp(I * pi * sp.Rational(2**64 - 1, 2**64) * (v - k))
    assert kf.amplitude(sinc(range(64), v, half_turn), k) == phase * kf.sincd(64, pi * (v - k))


def test_a_whole_frequency_gives_a_basis_state():
    assert kf.amplitude(sinc(range(4), 21), k) == delta(k, 5)
    assert kf.amplitude(sinc(range(4), x), k) == delta(k, mod(x, 16))


@pytest.mark.parametrize("change", [lambda c: c.p(theta, 1), lambda c: c.cp(pi / 8, 0, 2).h(2)])
def test_the_formula_follows_a_changed_gate(change):
    circuit = kf.Circuit(3).h(range(3)).p(pi * v / 4, 0).p(pi * v / 2, 1).p(pi * v, 2)
    circuit = inverse_qft(change(circuit), range(3))
    assert_amplitudes(circuit, kf.amplitude(circuit, k), *POINTS)


def test_the_binomial_law_and_the_sine_to_the_fourth_on_many_qubits():
    expected = sp.sin(theta / 2) ** weight(k) * sp.cos(theta / 2) ** (60 - weight(k))
    assert kf.amplitude(kf.Circuit(60).ry(theta, range(60)), k) == expected
    assert kf.probability(sine_fourth(40), k) == 8 * sp.sin(pi * k / 2**40) ** 4 / (3 * 2**40)


def test_angles_that_double_by_chance_give_a_plain_number():
    assert kf.amplitude(kf.Circuit(5).ry(math.pi / 3, range(5)), 29) == sp.sqrt(3) / 32


def test_the_golden_fibonacci_state_has_two_probabilities():
    formula = kf.probability(chain(3, GOLDEN, -GOLDEN), k)
    found = [float(formula.subs(k, i)) for i in range(8)]
    high, low = 0.23607, 0.14590
    assert found == pytest.approx([high, high, high, 0, low, low, 0, 0], abs=1e-5)


def test_the_dictionary_in_a_symbolic_key_and_value():
    outcome = {"key": x, "value": y}
    gap = pi * (a * x**2 + b - y)
    expected = sp.exp(15 * I * gap / 16) * kf.sincd(4, gap) / 2
    assert kf.amplitude(parabola(a, b), outcome) == expected
    fractions = {a: sp.Rational(2, 5), b: sp.Rational(-23, 10)}
    assert kf.amplitude(parabola(0.4, -2.3), outcome) == expected.subs(fractions)
    assert kf.amplitude(parabola(1, -3), outcome) == delta(y, mod(x**2 - 3, 16)) / 2


def test_the_marginals_of_a_dictionary():
    circuit = parabola(a, b)
    assert kf.probability(circuit, {"key": x}) == sp.Rational(1, 4)
    formula = kf.probability(circuit, {"value": k})
    assert len(formula.atoms(kf.sincd)) == 4
    assert_marginal(circuit, "value", formula, {a: 0.4, b: -2.3})
    neighbours = dictionary([(1, [i, i + 1]) for i in range(4)], 5, 3)
    assert kf.probability(neighbours, {"value": 0}) == sp.Rational(13, 32)


def test_phase_estimation_of_a_symbolic_angle():
    found = kf.probability(estimation("cp", 20), {"estimate": k})
    assert found == kf.sincd(20, 2**19 * theta - pi * k) ** 2
    circuit = estimation("cry", 4)
    both = kf.probability(circuit, {"estimate": k})
    assert len(both.atoms(kf.sincd)) == 2
    assert_marginal(circuit, "estimate", both, {theta: 1.3})


def test_hadamard_and_swap_tests():
    test = kf.Circuit(test=1, q=1).h(0).cry(theta, 0, 1).h(0)
    assert kf.probability(test, {"test": 0}) == sp.cos(theta / 4) ** 2
    swap = kf.Circuit(test=1, left=25, right=25).h(0).ry(a, range(1, 26)).ry(b, range(26, 51))
    for i in range(1, 26):
        swap.cswap(0, i, 25 + i)
    assert kf.probability(swap.h(0), {"test": 0}) == (1 + sp.cos(a / 2 - b / 2) ** 50) / 2


def test_ghz_phase_sensing():
    circuit = ghz(50).p(theta, range(50)).append(ghz(50).inverse())
    assert kf.probability(circuit, 0) == sp.cos(25 * theta) ** 2


def test_bernstein_vazirani():
    secret = 0xABCDEF012345678
    circuit = kf.Circuit(q=60, tag=1).x(60).h(range(61))
    for i in range(60):
        if secret >> i & 1:
            circuit.cx(i, 60)
    assert kf.probability(circuit.h(range(60)), {"q": k}) == delta(k, secret)


def test_a_fourier_adder_of_two_registers():
    circuit = kf.Circuit(a=12, b=12).h(range(12)).x(13).qft(range(12, 24))
    for i in range(12):
        for j in range(12 - i):
            circuit.cp(2 * pi * 2 ** (i + j) / 2**12, i, 12 + j)
    found = kf.amplitude(circuit.iqft(range(12, 24)), {"a": x, "b": y})
    assert found == delta(y, mod(x + 2, 2**12)) / 64


def test_a_wide_clifford_circuit_keeps_its_phase():
    """Five copies of one random block, shuffled over 50 qubits and scrambled by CX gates."""
    rng, block = random.Random(5), kf.Circuit(10)
    for _ in range(150):
        p, q = rng.sample(range(10), 2)
        block.h(p).s(q).cx(p, q)
    state = reference.state(block)
    likeliest = int(np.argmax(abs(state)))
    circuit, order = kf.Circuit(50), rng.sample(range(50), 50)
    for i in range(0, 50, 10):
        circuit.append(
            block.copy().x([q for q in range(10) if likeliest >> q & 1]), order[i : i + 10]
        )
    for _ in range(200):
        circuit.cx(*rng.sample(range(50), 2))
    assert complex(kf.amplitude(circuit, 0)) == pytest.approx(state[likeliest] ** 5, rel=1e-9)


def test_rotations_about_one_axis_add():
    angles, circuit = sp.symbols("t:20"), kf.Circuit(1)
    for angle in angles:
        circuit.ry(angle, 0)
    assert kf.amplitude(circuit, 0) == sp.cos(sum(angles) / 2)


def test_the_w_state_is_read_as_a_weight():
    circuit = kf.Circuit(5).x(0)
    for i in range(4):
        circuit.cry(2 * sp.acos(1 / sp.sqrt(5 - i)), i, i + 1).cx(i + 1, i)
    assert kf.amplitude(circuit, k) == delta(weight(k), 1) / sp.sqrt(5)
