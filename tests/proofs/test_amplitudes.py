import cmath

import pytest
import sympy as sp

import ketform as kf
from ketform import Circuit
from ketform import algorithms as alg
from ketform.proofs.generation import random_circuit
from tests import reference

v = sp.Symbol("v", real=True)
n = sp.Symbol("n", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
delta = sp.KroneckerDelta


def sinc(size):
    count = 2**size
    return sp.exp(sp.I * sp.pi * (count - 1) * (v - k) / count) * kf.sincd(size, sp.pi * (v - k))


@pytest.mark.parametrize("size", [3, 24, n])
@pytest.mark.parametrize("form", [kf.sincd, sp.cos, sp.Piecewise])
def test_the_sinc_in_each_of_its_forms(size, form):
    verdict = kf.prove_amplitude(alg.encode_frequency(size, v), k, sinc(size).rewrite(form))
    assert verdict and verdict.steps and verdict.scope.startswith(f"{size} qubits")


def test_a_quotient_is_proved_only_where_it_has_a_value():
    circuit = alg.encode_frequency(3, v)
    assert "divides by 0" in kf.prove_amplitude(circuit, k, sinc(3).rewrite(sp.sin)).scope
    assert "divides by 0" not in kf.prove_amplitude(circuit, k, sinc(3)).scope


def test_a_formula_with_no_value_at_an_integer_is_refuted():
    formula = (j**2 - 9) / (j - 3) / (j + 3)
    found = kf.prove_amplitude(Circuit(1).x(0).power(2 * j), 0, formula).counterexample
    assert found.values == {j: 3} and found.left == 1 and cmath.isnan(found.right)
    assert kf.prove_amplitude(Circuit(1), 0, sp.nan).status == "refuted"


@pytest.mark.parametrize("size", [3, n])
@pytest.mark.parametrize(
    ("error", "values"),
    [(delta(k, 5) / 10**12, {k: 5}), (delta(v, sp.Rational(173, 10)), {v: sp.Rational(173, 10)})],
)
def test_wrong_at_one_place(size, error, values):
    circuit = alg.encode_frequency(size, v)
    found = kf.prove_amplitude(circuit, k, sinc(size) + error).counterexample
    assert values.items() <= found.values.items()
    state = reference.state(circuit, {s: found.values[s] for s in circuit.parameters})
    assert found.left == pytest.approx(state[found.outcome], abs=1e-13)


def test_one_outcome_in_two_to_the_forty():
    circuit = alg.uniform(40).append(alg.phase_oracle(40, [10**12]))
    found = kf.prove_amplitude(circuit, k, sp.Rational(1, 2**20)).counterexample
    assert (found.outcome, found.left, found.right) == (10**12, -(2.0**-20), 2.0**-20)
    assert kf.prove_amplitude(circuit, k, (1 - 2 * delta(k, 10**12)) / 2**20)


def test_wrong_at_one_size_or_one_count():
    assert (
        kf.prove_amplitude(alg.uniform(n), k, 2 ** (-n / 2) + delta(n, 50)).counterexample.values[n]
        == 50
    )
    search = alg.grover(alg.uniform(4), alg.phase_oracle(4, [13]), j)
    law = sp.sin((2 * j + 1) * sp.asin(sp.Rational(1, 4)))
    assert kf.prove_amplitude(search, 13, law)
    assert kf.prove_amplitude(search, "1101", law + delta(j, 10**6)).counterexample.values == {
        j: 10**6
    }


def test_a_sum_of_symbolic_length_against_itself():
    circuit = alg.encode_frequency(n, v)
    circuit.h(circuit.qubits)
    assert kf.prove_amplitude(circuit, k, kf.amplitude(circuit, k))


def test_probabilities_of_registers_and_lists():
    circuit = Circuit(test=1, target=2).x(1).h([0, 2]).cp(v, 0, 1).h(0)
    assert kf.prove_probability(circuit, {"test": 0}, (1 + sp.cos(v)) / 2)
    assert kf.prove_probability(circuit, [2, 3, 3], 0.5)
    found = kf.prove_probability(circuit, {"test": 1}, sp.cos(v / 2) ** 2).counterexample
    assert found.outcome == {"test": 1}
    assert found.left == pytest.approx(float(sp.sin(found.values[v] / 2) ** 2))


def test_agreement_at_every_point_tried_is_no_proof():
    verdict = kf.prove_amplitude(
        Circuit(1).p(v, 0), 0, sp.atan(sp.exp(v)) + sp.atan(sp.exp(-v)) + 1 - sp.pi / 2
    )
    assert verdict.status == "undecided" and not verdict and "atan" in verdict.remainder


@pytest.mark.parametrize("seed", range(25))
def test_random_circuits_against_their_exact_state(seed):
    circuit = random_circuit(seed, max_qubits=3, max_ops=5, angles=["pi", "rational"], symbols=[v])
    entry = kf.statevector(circuit)[1]
    assert kf.prove_amplitude(circuit, 1, entry)
    found = kf.prove_amplitude(circuit, 1, entry + sp.I / 10**12).counterexample
    assert found.left == pytest.approx(reference.state(circuit, found.values)[1], abs=1e-13)


@pytest.mark.parametrize(
    ("outcome", "formula", "cause"),
    [
        (0, "__import__('os')", "is a str"),
        (0, sp.Symbol("w"), "neither circuit nor outcome"),
        (0, sp.Function("f")(v), "undefined function"),
        (0, sp.Symbol("v", positive=True), "two different symbols"),
        (0, sp.Matrix([1, 0]), "Matrix"),
        (9, 1, "out of range"),
    ],
)
def test_refusals(outcome, formula, cause):
    with pytest.raises(kf.KetformError, match=cause):
        kf.prove_amplitude(Circuit(1).p(v, 0), outcome, formula)
