"""The plane that two reflections rotate."""

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform import algorithms as alg
from ketform.symbolic.powers.functions import chebyshevu
from tests import reference
from tests.symbolic.powers.checks import (
    a,
    check_amplitude,
    check_probability,
    check_state,
    check_unitary,
    j,
    k,
    n,
    number,
    omega,
    y,
)

SIN, COS = sp.sin(omega / 2), sp.cos(omega / 2)


def law(sine, steps=j):
    return sp.sin((2 * steps + 1) * sp.asin(sine))


def search(size, marked, steps=j, prepare=None):
    return alg.grover(prepare or alg.uniform(size), alg.phase_oracle(size, marked), steps)


def flat_iterate(size, target):
    """The textbook gates, which give −G."""
    zeros = [q for q in range(size) if not target >> q & 1]
    every, low, top = range(size), range(size - 1), size - 1
    c = kf.Circuit(size).x(zeros).h(top).mcx(low, top).h(top).x(zeros)
    return c.h(every).x(every).h(top).mcx(low, top).h(top).x(every).h(every)


def test_one_marked_outcome():
    assert check_amplitude(search(4, [13]), 13) == law(sp.Rational(1, 4))
    assert kf.amplitude(search(50, [12345]), 12345) == law(sp.Rational(1, 2**25))
    assert kf.amplitude(search(50, [5], 10**6), 5) == law(sp.Rational(1, 2**25), 10**6)


def test_few_iterations_give_plain_numbers():
    found = [kf.probability(search(3, [5], steps), 5) for steps in range(4)]
    assert found == [sp.Rational(*f) for f in ((1, 8), (25, 32), (121, 128), (169, 512))]


def test_every_size():
    assert check_amplitude(search(n, [0]), 0, {n: (1, 2, 3)}) == law(2 ** (-n / 2))
    assert not check_amplitude(search(n, [1, 2]), y).has(chebyshevu)
    check_amplitude(search(n, [0, 1]), y, {n: (1, 2)})  # At n = 1 everything is marked.


def test_several_targets_and_other_outcomes():
    circuit, sine = search(4, [1, 6, 13]), sp.sqrt(3) / 4
    assert check_amplitude(circuit, 6) == law(sine) / sp.sqrt(3)
    assert check_amplitude(circuit, 2) == sp.cos((2 * j + 1) * sp.asin(sine)) / sp.sqrt(13)
    assert check_probability(circuit, [1, 6, 13]) == law(sine) ** 2
    check_probability(circuit, [1, 2])
    assert len(check_amplitude(circuit, y).args) == 2
    check_probability(circuit, {"q": y})


@pytest.mark.parametrize("marked", [[], [0, 1, 2, 3], [0, 1, 2], [2], [1, 2]])
def test_degenerate_oracles(marked):
    check_state(search(2, marked))
    check_amplitude(search(2, marked), y)


def test_binomial_search_holds_for_every_angle():
    circuit = search(4, [13], prepare=alg.binomial(4, omega))
    assert check_amplitude(circuit, 13) == law(SIN**3 * COS)
    assert not check_amplitude(circuit, 2).has(chebyshevu)
    check_amplitude(search(3, [7], prepare=alg.binomial(3, omega)), y)


def test_binomial_search_with_several_targets():
    circuit = search(4, [3, 13], prepare=alg.binomial(4, omega))
    check_amplitude(circuit, 3)
    chance = check_probability(circuit, [3, 13])
    assert isinstance(chance.base, sp.sin)
    assert number(chance, {omega: 1.1, j: 1}) == pytest.approx(0.420156, abs=1e-6)
    check_amplitude(search(3, [3, 5], prepare=alg.binomial(3, omega)), 5)


def test_binomial_search_from_the_uniform_state():
    convert = kf.Circuit(3).h(range(3)).ry(omega, range(3))
    oracle = kf.Circuit(3).conjugate(convert, alg.phase_oracle(3, [5]))
    circuit = alg.grover(alg.uniform(3), oracle, j).append(convert)
    assert check_amplitude(circuit, 5) == law(SIN**2 * COS)
    assert kf.amplitude(circuit, y).subs(y, 5) == law(SIN**2 * COS)


def test_many_marks_and_a_symbolic_outcome():
    check_amplitude(search(7, lambda x: x % 3 == 0), y, {j: (2,)})


def test_rotation_as_preparation():
    circuit = alg.grover(kf.Circuit(1).ry(2 * a, 0), kf.Circuit(1).z(0), j)
    assert check_amplitude(circuit, 1) == sp.sin((2 * j + 1) * a)
    assert check_amplitude(circuit, 0) == sp.cos((2 * j + 1) * a)


def test_flat_gates_keep_their_sign():
    circuit = alg.uniform(4).append(flat_iterate(4, 6).power(j))
    assert check_amplitude(circuit, 6) == (-1) ** j * law(sp.Rational(1, 4))
    unrolled = alg.uniform(20)
    for _ in range(10):
        unrolled.append(flat_iterate(20, 77))
    assert kf.amplitude(unrolled, 77) == law(sp.Rational(1, 1024), 10)


def test_iterate_from_qiskit():
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import grover_operator

    oracle = QuantumCircuit(4)
    oracle.x(1)
    oracle.mcp(np.pi, [0, 1, 2], 3)
    oracle.x(1)
    iterate = kf.from_qiskit(grover_operator(oracle))
    assert check_amplitude(alg.uniform(4).append(iterate.power(j)), 13) == law(sp.Rational(1, 4))


def test_reflection_before_oracle():
    body = kf.Circuit(4).reflect(alg.uniform(4)).append(alg.phase_oracle(4, [9]))
    formula = check_amplitude(alg.uniform(4).append(body.power(j)), 9)
    assert sp.count_ops(formula) <= 8


def test_tag_in_the_minus_state():
    body = kf.Circuit(key=3, tag=1).mcx([0, 1, 2], 3).reflect(alg.uniform(3), [0, 1, 2])
    circuit = kf.Circuit(key=3, tag=1).x(3).h(range(4)).append(body.power(j))
    assert check_probability(circuit, {"key": 7}) == law(sp.sqrt(2) / 4) ** 2
    check_amplitude(circuit, y)
    converted = alg.grover(alg.uniform(3), alg.bit_oracle(3, [5]), j)
    assert check_amplitude(converted, 5) == law(sp.sqrt(2) / 4)


def test_tag_in_another_state_is_no_plane():
    body = kf.Circuit(4).mcx([0, 1, 2], 3).reflect(alg.uniform(3), [0, 1, 2])
    check_amplitude(kf.Circuit(4).h(range(3)).append(body.power(j)), 7)


def test_boolean_formula_with_ancillas():
    p, q, r = sp.symbols("p q r")
    circuit = alg.grover(alg.uniform(3), alg.phase_oracle(3, (p | q) & ~r, [p, q, r]), j)
    assert check_probability(circuit, [1, 2, 3]) == law(sp.sqrt(6) / 4) ** 2
    assert check_amplitude(circuit, 2) == law(sp.sqrt(6) / 4) / sp.sqrt(3)
    check_probability(circuit, {"q": y})


def test_dictionary_search():
    terms = [(-3, []), (1, [0]), (2, [1]), (1, [2])]
    table = alg.dictionary(terms, 3, 3)
    inside = alg.grover(table, alg.value_oracle(table, equals=1), j)
    assert check_probability(inside, {"value": 1}) == law(sp.sqrt(2) / 4) ** 2
    check_probability(inside, {"key": y})
    keys_alone = alg.grover(alg.uniform(3), alg.canonical_oracle(terms, 3, equals=1), j)
    assert check_probability(keys_alone, {"q": 7}) == law(sp.sqrt(2) / 4) ** 2


def test_overlap_with_the_start():
    circuit = search(4, [13]).h(range(4))
    assert check_amplitude(circuit, 0) == sp.cos(2 * j * sp.asin(sp.Rational(1, 4)))


def test_gates_after_the_power():
    circuit = kf.Circuit(low=1, high=2).append(search(3, [5])).ry(a, 0).cx(0, 2).t(2).h(2)
    check_amplitude(circuit, 4)
    check_probability(circuit, {"high": 2})


@pytest.mark.parametrize("prepare", [alg.uniform(3), alg.binomial(3, omega)])
def test_start_outside_the_plane(prepare):
    iterate = alg.grover_iterate(prepare, alg.phase_oracle(3, [7]))
    circuit = kf.Circuit(low=1, high=2).h(0).x(1).sx(2).append(iterate.power(j))
    check_amplitude(circuit, 7)
    check_amplitude(circuit, 4)


def test_powers_in_a_row():
    iterate = alg.grover_iterate(alg.uniform(3), alg.phase_oracle(3, [5]))
    circuit = search(3, [5]).append(iterate).append(iterate.power(k))
    assert check_amplitude(circuit, 5) == law(sp.sqrt(2) / 4, j + k + 1)
    other = alg.grover_iterate(alg.uniform(3), alg.phase_oracle(3, [2]))
    check_amplitude(search(3, [5]).append(other.power(k)), 2)


def test_exponent_of_any_sign_with_no_assumptions():
    steps = sp.Symbol("t")
    check_amplitude(search(3, [5], 2 * steps + 1), y, {steps: (-3, 0, 2)})


def test_matrix_and_expectation():
    check_unitary(
        alg.grover_iterate(alg.uniform(3), alg.phase_oracle(3, [5])).power(j), {j: (0, 3)}
    )
    circuit = search(3, [5])
    formula = kf.expectation(circuit, "XIZ")
    pauli = reference.unitary(kf.Circuit(3).z(0).x(2))
    for steps in range(4):
        state = reference.state(circuit, {j: steps})
        assert number(formula, {j: steps}) == pytest.approx(state.conj() @ pauli @ state)


@pytest.mark.parametrize("seed", range(6))
def test_any_preparation_and_any_involution(seed):
    rng = np.random.default_rng(seed)

    def scramble():
        c = kf.Circuit(3)
        for _ in range(4):
            first, second, _ = map(int, rng.permutation(3))
            getattr(c, rng.choice(["h", "sx", "t"]))(first).cx(first, second)
        return c

    prepare = scramble()
    oracle = kf.Circuit(3).conjugate(scramble(), alg.phase_oracle(3, [int(rng.integers(8))]))
    oracle.global_phase(sp.pi * seed / 3)
    check_state(alg.grover(prepare, oracle, j))


def test_derivation_names_its_rules():
    rules = [step.rule for step in kf.derive(search(4, [13]), 13).steps]
    assert rules.index("two reflections") < rules.index("plane rotation")
