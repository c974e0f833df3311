"""One formula for every number of qubits."""

import numpy as np
import pytest
import sympy as sp
from sympy import I, pi

import ketform as kf
from ketform import algorithms as alg
from ketform.symbolic.bits import delta, mod, weight
from tests import reference
from tests.symbolic.agreement import assert_amplitudes, assert_marginal, k, x, y
from tests.symbolic.sized_circuits import looped, n, random_sized, theta

N = 2**n
v = sp.Symbol("v", real=True)
SINC = sp.exp(I * pi * (1 - 1 / N) * (v - k)) * kf.sincd(n, pi * (v - k))


def layer(circuit, gate, *angles):
    return getattr(circuit, gate)(*angles, circuit.qubits)


def ghz():
    return looped(kf.Circuit(n).h(0), n - 1, lambda c, i: c.cx(i, i + 1))


def chain(angle):
    return looped(layer(kf.Circuit(n), "ry", theta), n - 1, lambda c, i: c.cry(angle, i, i + 1))


def wave(circuit, frequency):
    return looped(circuit, n, lambda c, i: c.p(2 * pi * frequency * 2**i / N, i))


def from_top(circuit):
    return circuit.qft(circuit.qubits[::-1], swaps=False)


def sine_fourth():
    c = kf.Circuit(n).ry(2 * sp.acos(sp.sqrt(sp.Rational(2, 3))), n - 1).p(pi, n - 1)
    return from_top(looped(c.cry(pi / 2, n - 1, 0), n - 2, lambda c, i: c.cx(0, i + 1)))


def one_over_sine():
    c = kf.Circuit(n).x(0)
    return c.h(c.qubits[1:]).iqft(swaps=False)


def typed_qft():
    def one_pass(c, i):
        top = n - 1 - i
        looped(c.h(top), top, lambda c, j: c.cp(pi / 2 ** (top - j), j, top))

    c = looped(wave(alg.uniform(n), v), n, one_pass)
    return looped(c, n // 2, lambda c, i: c.swap(i, n - 1 - i))


STATES = {
    "uniform": (lambda: alg.uniform(n), 3),
    "GHZ": (ghz, 9),
    "binomial": (lambda: alg.binomial(n, theta), 10),
    "Fibonacci": (lambda: chain(-theta), 28),
    "geometric law": (lambda: chain(pi - theta), 33),
    "cluster": (lambda: looped(alg.uniform(n), n - 1, lambda c, i: c.cz(i, i + 1)), 8),
    "geometric sequence": (lambda: wave(alg.uniform(n), v), 11),
    "raised cosine": (lambda: from_top(kf.Circuit(n).h(n - 1).p(-2 * pi * v / N, n - 1)), 20),
    "sine to the fourth": (sine_fourth, 13),
    "one over sine": (one_over_sine, 24),
    "a QFT typed as loops": (typed_qft, 14),
    "marked": (lambda: layer(alg.uniform(n).append(alg.phase_oracle(n, [2, 3])), "h"), 20),
}


@pytest.mark.parametrize("name", STATES)
def test_a_state_for_every_size(name):
    make, most = STATES[name]
    circuit = make()
    formula = kf.amplitude(circuit, k)
    sizes = (2, 3, 5) if name in ("sine to the fourth", "marked") else (1, 2, 5)
    points = [{n: size, theta: 0.9, v: 2.3} for size in sizes] + [{n: 3, theta: 0, v: 1}]
    assert_amplitudes(circuit, formula, *points)
    assert sp.count_ops(formula) <= most


def test_the_sinc_and_the_binomial_are_the_textbook_formulas():
    assert kf.amplitude(alg.encode_frequency(n, v), k) == SINC
    assert kf.amplitude(wave(alg.uniform(n), v).iqft(), k) == SINC
    expected = sp.sin(theta / 2) ** weight(k) * sp.cos(theta / 2) ** (n - weight(k))
    assert kf.amplitude(alg.binomial(n, theta), k) == expected


def test_an_undeclared_size_comes_back():
    size = sp.Symbol("size")
    assert kf.amplitude(alg.uniform(size), 0) == 2 ** (-size / 2)


def test_phase_sensing_and_an_adder():
    assert (
        kf.probability(layer(ghz(), "p", theta).append(ghz().inverse()), 0)
        == sp.cos(n * theta / 2) ** 2
    )
    assert kf.amplitude(wave(kf.Circuit(n).x(0).qft(), x).iqft(), k) == delta(k, mod(x + 1, N))


def test_bell_pairs_and_their_marginal():
    c = kf.Circuit(a=n, b=n)
    looped(c.h(c["a"]), n, lambda c, i: c.cx(i, n + i))
    assert kf.amplitude(c, {"a": x, "b": y}).subs(y, x) == 2 ** (-n / 2)
    assert kf.amplitude(c, {"a": x, "b": y}).subs({x: 1, y: 2}) == 0
    assert kf.probability(c, {"a": x}) == 1 / N


@pytest.mark.parametrize("gate", ["cp", "cry"])
def test_phase_estimation(gate):
    c = kf.Circuit(estimate=n, target=1).x(n)
    looped(c.h(c["estimate"]), n, lambda c, i: getattr(c, gate)(2**i * theta, i, n))
    formula = kf.probability(c.iqft(c["estimate"]), {"estimate": k})
    assert len(formula.atoms(kf.sincd)) == (1 if gate == "cp" else 2)
    assert_marginal(c, "estimate", formula, {n: 3, theta: 1.3})


def test_a_size_at_which_qubits_coincide_has_its_own_case():
    circuit = kf.Circuit(n).h(0).h(n - 1)
    assert_amplitudes(circuit, kf.amplitude(circuit, k), {n: 1}, {n: 2}, {n: 4})


@pytest.mark.parametrize("angle", [0, 0.7])
def test_a_product_with_no_closed_form_still_evaluates(angle):
    circuit = looped(kf.Circuit(n), n, lambda c, i: c.ry(theta * (i + 1), i))
    formula, state = kf.amplitude(circuit, k), reference.state(circuit, {n: 3, theta: angle})
    np.testing.assert_allclose(sp.lambdify([n, theta, k], formula)(3, angle, np.arange(8)), state)
    assert complex(formula.evalf(subs={n: 3, theta: angle, k: 5})) == pytest.approx(state[5])


def test_nested_sums_are_right_and_come_out_the_same_each_time():
    circuit = layer(layer(alg.encode_frequency(n, v), "h").qft(), "h")
    formula = kf.amplitude(circuit, k)
    assert formula == kf.amplitude(circuit, k)
    state = reference.state(circuit, {n: 2, v: 0.7})
    assert complex(formula.subs({n: 2, v: 0.7, k: 1}).doit()) == pytest.approx(state[1])


def test_a_loop_with_no_rule_is_refused():
    circuit = looped(alg.uniform(n), n - 1, lambda c, i: c.rxx(theta, i, i + 1).t(i))
    with pytest.raises(kf.KetformError, match=r"no rule.*bind"):
        kf.amplitude(circuit, 0)


def test_random_circuits_agree_with_brute_force_or_are_refused():
    checked = 0
    for seed in range(60):
        circuit = random_sized(seed)
        try:
            formula = kf.amplitude(circuit, {"q": k, "t": seed % 2})
        except kf.KetformError as error:
            assert "no rule" in error.cause
            continue
        checked += 1
        for size in (2, 3):
            values = {n: size, theta: sp.Rational(7, 10)}
            state = reference.state(circuit, {p: values[p] for p in circuit.parameters})
            found = [complex(formula.subs(values).subs(k, i).doit()) for i in (0, 3)]
            np.testing.assert_allclose(found, state.reshape(2, -1)[seed % 2, [0, 3]], atol=1e-10)
    assert checked >= 50
