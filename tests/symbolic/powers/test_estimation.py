"""Phase estimation, amplitude estimation and order finding."""

import pytest
import sympy as sp
from scipy.stats import unitary_group

import ketform as kf
from ketform import algorithms as alg
from ketform.symbolic.bits import delta
from tests.symbolic.powers.checks import (
    a,
    check_amplitude,
    check_probability,
    check_state,
    j,
    m,
    n,
    number,
    omega,
    y,
)

C = kf.Circuit


def same_sincs(formula, bits, arguments):
    """Whether a formula is the mean of these squared sincs, as written."""
    mean = sum(kf.sincd(bits, x) ** 2 for x in arguments) / len(arguments)
    difference = (formula - mean).replace(kf.sincd, lambda size, x: kf.sincd(size, x.expand()))
    return difference.expand() == 0


def counting(size, marked, bits, **options):
    return alg.amplitude_estimation(
        alg.uniform(size), alg.phase_oracle(size, marked), bits, **options
    )


@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize(
    ("unitary", "prepare"),
    [(C(1).p(a, 0), C(1).x(0)), (C(1).ry(2 * a, 0), C(1).rx(-sp.pi / 2, 0).x(0))],
)
def test_eigenvector_leaves_one_sinc(unitary, prepare, swaps):
    circuit = alg.phase_estimation(unitary, 3, prepare, swaps=swaps)
    assert same_sincs(check_probability(circuit, {"estimate": y}), 3, [4 * a - sp.pi * y])
    assert len(kf.amplitude(circuit, {"estimate": y, "target": 1}).atoms(kf.sincd)) == 1
    check_amplitude(circuit, 11)


@pytest.mark.parametrize(
    "unitary",
    [C(1).ry(a, 0), C(1).h(0).p(a, 0), C(2).h(0).cx(0, 1), C(2).rxx(a, 0, 1).t(0).t(1)],
)
def test_each_eigenvector_leaves_its_sinc(unitary):
    circuit = alg.phase_estimation(unitary, 2, C(1).ry(1, 0))
    check_probability(circuit, {"estimate": y})
    check_probability(circuit, {"target": 1})
    check_amplitude(circuit, 5)


@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize("flat", [True, False])
def test_counting_is_two_sincs(swaps, flat):
    circuit = counting(3, [0, 1, 2], 3, swaps=swaps)
    circuit = circuit.decompose() if flat else circuit
    peak = 8 * sp.asin(sp.sqrt(6) / 4)
    formula = check_probability(circuit, {"estimate": y})
    assert same_sincs(formula, 3, [peak - sp.pi * y, peak + sp.pi * y])


@pytest.mark.parametrize("inside", [True, False])
def test_flat_counting_with_a_computed_oracle(inside):
    terms = [(-2, []), (1, [0]), (2, [1])]
    table = alg.dictionary(terms, 2, 2)
    if inside:
        parts = table, alg.value_oracle(table, equals=1)
    else:
        parts = alg.uniform(2), alg.canonical_oracle(terms, 2, equals=1)
    formula = kf.probability(alg.amplitude_estimation(*parts, 7).decompose(), {"estimate": y})
    assert same_sincs(formula, 7, [sp.pi * (sp.Rational(128, 6) + s * y) for s in (1, -1)])


def test_counting_three_of_eight():
    formula = kf.probability(counting(3, [0, 1, 2], 5), {"estimate": y})
    assert number(formula, {y: 7}) + number(formula, {y: 25}) == pytest.approx(0.758, abs=5e-4)


def test_large_and_symbolic_registers():
    peak = 2**30 * sp.asin(sp.Rational(1, 2**20))
    formula = kf.probability(counting(40, [7], 30), {"estimate": y})
    assert same_sincs(formula, 30, [peak - sp.pi * y, peak + sp.pi * y])
    peak = 2**m * sp.asin(2 ** (-n / 2))
    formula = check_probability(counting(n, [0], m), {"estimate": y})
    assert same_sincs(formula, m, [peak - sp.pi * y, peak + sp.pi * y])


def test_amplitudes_of_amplitude_estimation():
    circuit = counting(2, [1], 2)
    check_amplitude(circuit, y)
    check_state(circuit)
    check_probability(circuit, {"target": 1})
    check_probability(circuit, {"estimate": y, "target": 2})


@pytest.mark.parametrize("marked", [[3], [1, 2], [0, 1, 2, 3], []])
def test_symbolic_preparation(marked):
    circuit = alg.amplitude_estimation(alg.binomial(2, omega), alg.phase_oracle(2, marked), 2)
    check_probability(circuit, {"estimate": y})
    check_amplitude(circuit, 13)
    check_amplitude(circuit, 2)


@pytest.mark.parametrize(
    ("marked", "chances"),
    [([0], [0, "1/2", 0, "1/2"]), ([1], [1, 0, 0, 0]), ([0, 3], [0, 0, 1, 0])],
)
def test_bell_state(marked, chances):
    circuit = alg.amplitude_estimation(C(2).h(0).cx(0, 1), alg.phase_oracle(2, marked), 2)
    found = [kf.probability(circuit, {"estimate": x}) for x in range(4)]
    assert found == [sp.Rational(chance) for chance in chances]


def test_dropped_sign_shifts_the_estimate():
    iterate = alg.grover_iterate(alg.uniform(3), alg.phase_oracle(3, [4])).global_phase(sp.pi)
    circuit = alg.phase_estimation(iterate, 3, alg.uniform(3))
    check_probability(circuit, {"estimate": y})
    assert len(check_probability(circuit.decompose(), {"estimate": y}).atoms(kf.sincd)) == 2


def test_estimation_from_outside_the_plane():
    iterate = alg.grover_iterate(alg.uniform(3), alg.phase_oracle(3, [4]))
    circuit = alg.phase_estimation(iterate, 2, C(3).h(0).x(2))
    check_probability(circuit, {"estimate": y})
    check_amplitude(circuit, 17)


def multiply(factor, modulus, size):
    return C(size).permute([x * factor % modulus if x < modulus else x for x in range(2**size)])


def test_order_finding():
    circuit = alg.phase_estimation(multiply(2, 21, 5), 3, C(5).x(0))
    formula = check_probability(circuit, {"estimate": y})
    assert same_sincs(formula, 3, [8 * sp.pi * s / 6 - sp.pi * y for s in range(6)])
    check_amplitude(circuit, 8 * 4 + 3)
    long = alg.phase_estimation(multiply(2, 29, 5), 2, C(5).x(0))
    assert check_probability(long, {"estimate": y}).has(sp.Sum)


def test_order_finding_by_repeated_squaring():
    circuit = C(estimate=3, target=4).h(range(3)).x(3)
    for i in range(3):
        circuit.append(multiply(pow(7, 2**i, 15), 15, 4), circuit["target"], controls=[i])
    formula = check_probability(circuit.iqft(range(3)), {"estimate": y})
    assert formula == sum(delta(y, x) for x in (0, 2, 4, 6)) / 4


def test_matrix_of_decimals():
    unitary = C(1).unitary(unitary_group.rvs(2, random_state=1), [0])
    check_probability(alg.phase_estimation(unitary, 2), {"estimate": y})
    check_amplitude(unitary.power(j), 1)


def test_permutation_of_a_superposition():
    circuit = alg.phase_estimation(multiply(2, 7, 3).s(0), 2, C(3).h([0, 1]))
    check_probability(circuit, {"estimate": y})
    check_amplitude(circuit, 9)


def test_words_that_are_not_powers_of_one_unitary():
    circuit = C(estimate=2, target=1).h([0, 1]).cry(a, 0, 2).crx(2 * a, 1, 2).iqft([0, 1])
    check_probability(circuit, {"estimate": 1})


def test_hadamard_test_of_a_power():
    iterate = alg.grover_iterate(alg.uniform(4), alg.phase_oracle(4, [13]))
    circuit = C(flag=1, q=4).h(range(5)).append(iterate.power(j), range(1, 5), controls=[0]).h(0)
    assert sp.count_ops(check_probability(circuit, {"flag": 0})) <= 6
