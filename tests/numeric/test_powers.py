"""Large powers against closed forms in mpmath, and the rule that takes each of them."""

import math

import mpmath
import numpy as np
import pytest
import sympy as sp

from ketform import Circuit, KetformError, simulate, to_kernel
from tests import reference
from tests.numeric.random_circuits import SMALL, TINY, kernel_with, random_state

MILLION = 10**6
mp = mpmath.MPContext()
mp.dps = 80


def uniform(n):
    return Circuit(n).h(range(n))


def flip(n, *outcomes):
    circuit = Circuit(n)
    for outcome in outcomes:
        zeros = [q for q in range(n) if not outcome >> q & 1]
        circuit.x(zeros).mcp(math.pi, range(n - 1), n - 1).x(zeros)
    return circuit


def search(prepare, oracle, count):
    """The reflection is on the lowest qubits; the oracle may have more."""
    circuit = Circuit(oracle.num_qubits).append(prepare)
    return circuit.append(oracle.copy().reflect(prepare).power(count))


def amplified(psi, marked, probability, count):
    """sin((2j+1)θ) on the marked part of ψ, and cos((2j+1)θ) on the rest."""
    theta = mp.asin(mp.sqrt(probability))
    result = psi * float(mp.cos((2 * count + 1) * theta) / mp.cos(theta))
    result[marked] = psi[marked] * float(mp.sin((2 * count + 1) * theta) / mp.sin(theta))
    return result


def flat_search(n, marked, count):
    return amplified(np.full(2**n, 2 ** (-n / 2)), marked, mp.mpf(len(marked)) / 2**n, count)


def close(circuit, expected, values=None, **options):
    assert np.linalg.norm(np.asarray(simulate(circuit, values, **options)) - expected) < 1e-10


@pytest.mark.parametrize("count", [MILLION, MILLION + 1, 10**18 + 3, 10**40])
@pytest.mark.parametrize(("n", "marked"), [(2, [1]), (4, [13]), (7, [0, 5, 99]), (18, [3, 70000])])
def test_any_power_of_a_uniform_search(n, marked, count):
    close(search(uniform(n), flip(n, *marked), count), flat_search(n, marked, count))


@pytest.mark.parametrize("count", [MILLION, 10**15])
@pytest.mark.parametrize("n", [3, 13])
@pytest.mark.parametrize("symbolic", [False, True])
def test_a_biased_search_reads_its_angle_as_a_decimal(n, count, symbolic):
    omega = sp.Symbol("omega")
    prepare = Circuit(n).ry(omega if symbolic else 2.3, range(n))
    values = {omega: 2.3} if symbolic else None
    marked = [2**n - 1, 2**n - 2]
    psi = np.asarray(simulate(prepare, values, optimize=False))
    probability = mp.sin(mp.mpf(23) / 20) ** (2 * n - 2)
    expected = amplified(psi, marked, probability, count)
    close(search(prepare, flip(n, *marked), count), expected, values)


def test_an_entangled_preparation():
    n = 14
    prepare = Circuit(n).ry(0.7, 0).h(range(2, n))
    for q in range(n - 1):
        prepare.cx(q, q + 1).t(q)
    psi = np.asarray(simulate(prepare, optimize=False))
    expected = amplified(psi, np.arange(1, 2**n, 2), mp.sin(mp.mpf(7) / 20) ** 2, MILLION)
    close(search(prepare, Circuit(n).z(0), MILLION), expected)


@pytest.mark.parametrize("tuning", [TINY, SMALL])
@pytest.mark.parametrize("count", [MILLION, MILLION + 1])
def test_any_initial_state_and_qubit_order(tuning, count):
    rng = np.random.default_rng(count)
    iterate = flip(6, 9, 40).reflect(uniform(6))
    circuit = Circuit(8).append(iterate.power(count), [7, 0, 3, 2, 6, 4], controls=[5])
    # G has the eigenvalues ±1 and exp(±2iθ), so its power follows from its eigenvectors.
    once = Circuit(8).append(iterate, [7, 0, 3, 2, 6, 4], controls=[5])
    matrix, start = reference.unitary(once), random_state(8, rng)
    theta = mp.asin(mp.sqrt(mp.mpf(2) / 64))
    roots = [mp.mpf(1), mp.mpf(-1), mp.expj(2 * theta), mp.expj(-2 * theta)]
    expected = 0
    for root in roots:
        part = start
        for other in map(complex, set(roots) - {root}):
            part = (matrix @ part - other * part) / (complex(root) - other)
        expected = expected + complex(root**count) * part
    state = kernel_with(circuit, tuning, threads=2)(initial=start)
    assert np.linalg.norm(state - expected) < 1e-10


def padded(state, extra):
    return np.kron(extra, state)


def test_an_oracle_that_computes_into_clean_ancillas():
    n = 12
    compute = Circuit(n + 2).mcx(range(6), n).mcx(range(6, 11), n + 1)
    oracle = Circuit(n + 2).conjugate(compute, Circuit(n + 2).cz(n, n + 1))
    expected = padded(flat_search(n, [2047, 4095], MILLION), [1, 0, 0, 0])
    circuit = search(uniform(n), oracle, MILLION)
    close(circuit, expected)
    close(circuit, expected, initial=np.eye(1, 2 ** (n + 2))[0])


@pytest.mark.parametrize("given", [False, True])
def test_an_oracle_that_kicks_a_phase_back(given):
    n = 13
    minus = Circuit(n + 1).x(n).h(n)
    circuit = search(uniform(n), Circuit(n + 1).mcx(range(1, n), n), MILLION)
    expected = padded(flat_search(n, [2**n - 2, 2**n - 1], MILLION), [0.5**0.5, -(0.5**0.5)])
    if given:
        close(circuit, expected, initial=simulate(minus))
    else:
        close(minus.append(circuit), expected)


def test_an_oracle_that_adds_in_the_fourier_basis():
    keys, bits = 10, 4
    value = list(range(keys, keys + bits))
    count_ones = Circuit(keys + bits).h(value)
    for i, q in enumerate(value):
        count_ones.phase_polynomial([(math.pi * 2**i / 8, [k, q]) for k in range(keys)])
    oracle = Circuit(keys + bits).conjugate(count_ones.iqft(value), Circuit(14).z(value[-1]))
    marked = [x for x in range(2**keys) if x.bit_count() >= 8]
    expected = padded(flat_search(keys, marked, MILLION), np.eye(16)[0])
    close(search(uniform(keys), oracle, MILLION), expected)


def test_an_oracle_in_another_basis():
    n = 14
    outer = Circuit(n).ry(0.4, 0).cx(0, 5).h(5)
    oracle = Circuit(n).conjugate(outer, Circuit(n).z(0))
    moved = np.asarray(simulate(uniform(n).append(outer), optimize=False))
    inside = amplified(
        moved, np.arange(1, 2**n, 2), mp.sin(mp.pi / 4 + mp.mpf(1) / 5) ** 2, MILLION
    )
    expected = simulate(outer.inverse(), initial=inside, optimize=False)
    close(search(uniform(n), oracle, MILLION), expected)


def test_an_oracle_that_reads_another_register():
    n = 13
    oracle = Circuit(n + 1).append(flip(n, 5)).append(flip(n, 6, 7), controls=[n])
    halves = [flat_search(n, marked, MILLION) for marked in ([5], [5, 6, 7])]
    circuit = Circuit(n + 1).h(n).append(search(uniform(n), oracle, MILLION))
    close(circuit, np.concatenate(halves) * 0.5**0.5)


def test_an_iterate_typed_as_gates_with_the_oracle_last():
    n = 14
    step = uniform(n).append(flip(n, 0)).append(uniform(n)).append(flip(n, 77))
    circuit = uniform(n).append(flip(n, 77)).append(step.power(MILLION)).append(flip(n, 77))
    close(circuit, flat_search(n, [77], MILLION))


def test_an_oracle_whose_sign_is_a_value():
    n, (phi, j) = 13, sp.symbols("phi j")
    circuit = search(uniform(n), Circuit(n).mcp(phi, range(n - 1), n - 1), j)
    close(circuit, flat_search(n, [2**n - 1], MILLION), {phi: math.pi, j: MILLION})


@pytest.mark.parametrize("count", [MILLION, MILLION + 1])
def test_oracles_that_mark_nothing_or_everything(count):
    n = 13
    psi = np.full(2**n, 2 ** (-n / 2))
    close(search(uniform(n), Circuit(n), count), psi)
    close(search(uniform(n), Circuit(n).z(0).x(0).z(0).x(0), count), psi * (-1) ** count)


def test_a_sweep_over_the_exponent():
    j = sp.Symbol("j", integer=True)
    counts = [0, 3, MILLION, 3, -2, 10**30]
    states = to_kernel(search(uniform(5), flip(5, 9), j))({j: counts})
    assert np.abs(states - [flat_search(5, [9], count) for count in counts]).max() < 1e-10


@pytest.mark.parametrize("swapped", [False, True])
def test_two_reflections_turn_by_twice_the_angle_between_them(swapped):
    n, count = 13, MILLION
    tilted = uniform(n).ry(0.5, 3).rx(0.0, 2)
    first, second = (tilted, uniform(n)) if swapped else (uniform(n), tilted)
    circuit = uniform(n).append(Circuit(n).reflect(first).reflect(second).power(count))
    turn = float((-1 if swapped else 1) * count % (4 * mp.pi))
    close(circuit, simulate(uniform(n).ry(turn, 3), optimize=False))


def test_a_constant_power_inside_a_sweep():
    t = sp.Symbol("t")
    body = search(uniform(3), flip(3, 2), 9).rx(0.4, 0)
    circuit = Circuit(3).ry(t, 1).append(body.power(50))
    expected = [reference.state(circuit, {t: value}) for value in (0.1, 0.2)]
    assert np.abs(to_kernel(circuit)({t: [0.1, 0.2]}) - expected).max() < 1e-12


def test_single_precision_keeps_the_angle():
    state = simulate(search(uniform(14), flip(14, 1, 2), MILLION), dtype=np.complex64)
    assert np.linalg.norm(state - flat_search(14, [1, 2], MILLION)) < 1e-5


@pytest.mark.parametrize("count", [1000, MILLION, 2**60 + 1])
def test_few_qubits_are_squared(count):
    body = Circuit(2).rx(0.3, 0).cx(0, 1).ry(1.1, 1).t(0)
    c, s, cy, sy = (f(mp.mpf(x) / 20) for x in (3, 11) for f in (mp.cos, mp.sin))
    rx = mp.matrix(np.kron(np.eye(2, dtype=object), [[c, -1j * s], [-1j * s, c]]).tolist())
    ry = mp.matrix(np.kron([[cy, -sy], [sy, cy]], np.eye(2, dtype=object)).tolist())
    cx = mp.matrix(np.eye(4)[[0, 3, 2, 1]].tolist())
    matrix = (mp.diag([1, mp.expj(mp.pi / 4)] * 2) * ry * cx * rx) ** count
    expected = np.zeros(2**14, complex)
    expected[[0, 2**13, 2, 2**13 + 2]] = [complex(x) for x in matrix[:, 0]]
    close(Circuit(14).append(body.power(count), [13, 1]), expected)


def test_squaring_stays_unitary_where_digits_run_out():
    body = Circuit(6).ry(0.3, range(6))
    for q in range(5):
        body.cx(q, q + 1)
    assert abs(np.linalg.norm(simulate(body.power(10**30))) - 1) < 1e-10


def test_a_diagonal_takes_its_exponent_exactly():
    t = sp.Symbol("t")
    circuit = Circuit(15).x(14).append(Circuit(15).p(0.1, 14).rz(t, 0).power(10**25))
    phase = complex(mp.expj(10**25 * (mp.mpf(1) / 10 - mp.mpf(7) / 20)))
    close(circuit, phase * np.eye(1, 2**15, 2**14)[0], {t: 0.7})


def test_a_reversible_body_is_a_table():
    n, count = 15, 10**12 + 77
    increment = Circuit(n)
    for q in reversed(range(n)):
        increment.mcx(range(q), q)
    close(increment.power(count), np.eye(1, 2**n, (5 + count) % 2**n)[0], initial=5)


def test_a_transform_has_order_four_and_layers_split():
    start = random_state(14, np.random.default_rng(0))
    close(Circuit(14).qft().power(10**20 + 1), np.fft.ifft(start, norm="ortho"), initial=start)
    close(uniform(14).power(10**20), start, initial=start)


def test_a_power_with_no_rule_is_repeated_or_refused():
    body = Circuit(13).ry(0.3, range(13))
    for q in range(12):
        body.cx(q, q + 1)
    assert "200 time(s)" in to_kernel(body.power(200)).explain()
    with pytest.raises(KetformError, match="would take days"):
        simulate(body.power(10**12))
