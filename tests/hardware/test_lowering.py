"""Every candidate is right, not only the one that wins on some device."""

import math

import numpy as np
import pytest
import sympy as sp
from qiskit.quantum_info import Statevector

import ketform as kf
from ketform import algorithms as alg
from ketform.circuits.circuit import build, operations
from ketform.circuits.operations import Diagonal, Fourier, Term
from ketform.circuits.transforms import support
from ketform.hardware.lowering import candidates
from ketform.hardware.lowering.conjunctions import Helpers, conjunctions
from ketform.hardware.lowering.diagonals import cost
from ketform.hardware.lowering.identities import fourier_on_line
from ketform.hardware.lowering.leaves import phases
from ketform.hardware.lowering.oracles import simplified
from ketform.hardware.lowering.parities import parity_network
from ketform.proofs.generation import random_circuit
from tests import reference
from tests.hardware.distributions import ideal

A, B = sp.symbols("a b", real=True)


def scrambled(circuit, seed=0):
    """The circuit between random rotations, so that its counts depend on its whole matrix."""
    rng, n = np.random.default_rng(seed), circuit.num_qubits
    ends = [kf.Circuit(n), kf.Circuit(n)]
    for end in ends:
        for q in range(n):
            end.u(*rng.uniform(0.3, 3, 3), q)
    return ends[0].append(circuit).append(ends[1])


def check(circuit, values=None, spare=5):
    """Assert that each candidate has the right counts and clean helpers. Give the least cost."""
    n, right = circuit.num_qubits, ideal(circuit, values)
    found = candidates(operations(circuit), n, spare, "test")
    for _, gates in found:
        lowered = build({"q": max([n - 1, *support(gates)]) + 1}, gates)
        assert lowered.num_qubits <= n + spare
        lowered = lowered.bind({s: values[s] for s in lowered.parameters})
        got = Statevector(kf.to_qiskit(lowered)).probabilities()
        np.testing.assert_allclose(got[: 2**n], right, atol=1e-9)
    return found[0][0]


def table(ops, n, helpers=0):
    """The diagonal of the operations on n qubits, without its global phase."""
    columns = np.zeros((2 ** (n + helpers), 1), dtype=complex)
    weights = np.arange(1, 2**n + 1)
    columns[: 2**n, 0] = weights
    result = reference.run(ops, columns)[: 2**n, 0] / weights
    return result / result[0]


def random_terms(rng, n, count, angles):
    masks = rng.integers(1, 2**n, count).tolist()
    return [Term(float(rng.choice(angles)), m, m & int(rng.integers(2**n))) for m in masks]


@pytest.mark.parametrize("seed", range(60))
def test_random_circuits(seed):
    circuit = random_circuit(seed, min_qubits=2, max_qubits=5, symbols=[A, B] * (seed % 2))
    if seed % 3:
        circuit = scrambled(circuit.controlled() if seed % 3 == 2 else circuit, seed)
    check(circuit, {s: 0.7 if s == A else -2.1 for s in circuit.parameters}, spare=3)


@pytest.mark.parametrize("n", range(3, 8))
@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize("inverse", [True, False])
def test_fourier_on_a_line(n, swaps, inverse):
    op = Fourier(tuple(range(n)), inverse, swaps)
    gates = fourier_on_line(op)
    state = np.random.default_rng(n).normal(size=(2**n, 1)) + 0j
    got, right = reference.run(gates, state), reference.run((op,), state)
    np.testing.assert_allclose(got * right[0] / got[0], right, atol=1e-10)
    assert cost(gates) == n * n - 1
    assert all(abs(g.controls[0] - g.targets[0]) == 1 for g in gates if g.controls)


@pytest.mark.parametrize("n", range(3, 9))
@pytest.mark.parametrize("size, relays", [(0, False), (1, False), (6, False), (7, True)])
def test_conjunctions(n, size, relays):
    every = 2**n - 1
    terms = [Term(math.pi, every, 45 & every), Term(0.4, every, 77 & every), Term(1.1, 7, 5)]
    gates = conjunctions(terms, range(n), Helpers(n, size, relays))
    right = table([Diagonal(tuple(range(n)), tuple(terms))], n)
    np.testing.assert_allclose(table(gates, n, max(support(gates)) + 1 - n), right, atol=1e-10)
    if size and not relays:
        assert cost(conjunctions(terms[:1], range(n), Helpers(n, size))) == 6 * n - 11


@pytest.mark.parametrize("seed", range(20))
def test_polynomials_keep_their_phases(seed):
    rng, n = np.random.default_rng(seed), 2 + seed % 6
    angles = [math.pi] if seed % 2 else [math.pi / 2, math.pi, -0.3, 2.5]
    terms = random_terms(rng, n, 2 + seed, angles)
    right = table([Diagonal(tuple(range(n)), tuple(terms))], n)
    shorter = simplified(phases(terms)).terms
    np.testing.assert_allclose(table([Diagonal(tuple(range(n)), shorter)], n), right, atol=1e-10)
    network = parity_network(terms)
    np.testing.assert_allclose(table(network, n), right, atol=1e-10)
    assert cost(network) <= 2**n - 2


@pytest.mark.parametrize("n", range(2, 7))
def test_a_permutation_takes_a_layer_for_each_qubit_and_back(n):
    permutation = kf.Circuit(n).permute(np.random.default_rng(n).permutation(2**n).tolist())
    assert check(scrambled(permutation), spare=1) <= (2 * n - 1) * (2**n - 2)


def test_an_oracle_is_simplified():
    marked = [x for x in range(64) if x & 0b100100 == 0b000100]
    assert check(scrambled(alg.phase_oracle(6, marked))) == 1


def test_only_the_middle_of_a_conjugation_is_controlled():
    outer = kf.Circuit(5).h(range(5)).qft(swaps=False)
    conjugation = kf.Circuit(5).conjugate(outer, kf.Circuit(1).z(0))
    assert check(scrambled(conjugation.controlled())) <= 2 * 20 + 1


def test_toffolis_around_a_phase_take_three_gates():
    outer = kf.Circuit(5).ccx(0, 1, 2).x(3).ccx(2, 3, 4)
    assert check(scrambled(kf.Circuit(5).conjugate(outer, kf.Circuit(5).p(0.3, 4)))) <= 12


@pytest.mark.parametrize("exponent", range(1, 6))
def test_a_controlled_grover_power_controls_two_factors(exponent):
    iterate = alg.phase_oracle(5, [19]).reflect(alg.binomial(5, 1.1)).global_phase(0.3)
    power = iterate.power(exponent)
    controlled = check(scrambled(power.controlled()), spare=1)
    assert controlled <= 2 * exponent * 19 + 2 * 6


@pytest.mark.parametrize(
    "body",
    [
        kf.Circuit(1).ry(A, 0),
        kf.Circuit(2).rxx(A, 0, 1),
        kf.Circuit(2).cp(A, 0, 1).t(0),
        kf.Circuit(2).ry(0.3, 0).cx(0, 1).rx(1.1, 1),
        kf.Circuit(3).qft(),
        kf.Circuit(3).permute([3, 0, 7, 1, 2, 6, 5, 4]),
        kf.Circuit(3).ccx(0, 1, 2),
    ],
)
def test_a_high_power_costs_no_more_than_a_low_one(body):
    power = scrambled(body.power(100_003).controlled())
    assert check(power, dict.fromkeys(body.parameters, 0.37)) < 150


@pytest.mark.parametrize("keys", [alg.uniform(3), alg.binomial(3, A)])
def test_a_reflection_about_a_dictionary_tests_only_the_keys(keys):
    prepare = alg.dictionary([(3, [0]), (-2, [0, 1]), (1, [2])], 3, 4, prepare=keys)
    search = alg.grover(prepare, kf.Circuit(7).z(6), 1)
    values = dict.fromkeys(keys.parameters, 0.9)
    assert check(search, values, spare=0) <= 3 * check(prepare, values, spare=0) + 6


@pytest.mark.parametrize("coefficient", [1.3, A])
def test_a_value_register_that_does_not_return_to_zero_keeps_its_controls(coefficient):
    prepare = alg.dictionary([(coefficient, [0]), (-1, [0, 1])], 2, 3)
    check(alg.grover(prepare, kf.Circuit(5).z(4), 2), dict.fromkeys(prepare.parameters, 1.3))


def test_a_nearly_definite_qubit_keeps_its_control():
    circuit = kf.Circuit(2).ry(2e-8, 0).cx(0, 1)
    assert check(circuit) == 1
    assert check(kf.Circuit(2).h(0).z(0).h(0).cx(0, 1)) == 0
