"""Claims that hold case by case, or fail only somewhere out of the way."""

import pytest
import sympy as sp
from sympy import Abs, Heaviside, Max, Min, Mod, Piecewise, floor, pi, sign, sin

import ketform as kf
from ketform import Circuit
from ketform import algorithms as alg
from ketform.symbolic.bits import weight

x = sp.Symbol("x", real=True)
n = sp.Symbol("n", integer=True, positive=True)
m = sp.Symbol("m", integer=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
delta = sp.KroneckerDelta
X, T, CYCLE = Circuit(1).x(0), Circuit(1).t(0), Circuit(2).cx(0, 1).cx(1, 0)


def with_sine_of(angle):
    """The amplitude of 1 is sin(angle)."""
    return Circuit(1).ry(2 * angle, 0)


@pytest.mark.parametrize(
    ("angle", "formula"),
    [
        (x, sign(x) * sin(Abs(x))),
        (x, sin(Mod(x, 2 * pi))),
        (x, x * sp.sinc(x)),
        (x, sin(Mod(x, 3) + 3 * floor(x / 3))),
        (x, Max(sin(x), 0) + Min(sin(x), 0)),
        (x, sin(x) * (Heaviside(x) + Heaviside(-x))),
        (x, Piecewise((sin(x), x > 0), (-sin(Abs(x)), True))),
        (pi * m * (m**2 - 1) / 6, 0),
        (pi * j / 2, Mod(j, 2) * (-1) ** floor(j / 2)),
        (pi * j / 2, Piecewise((0, sp.Eq(Mod(j, 2), 0)), (2 - Mod(j, 4), True))),
        (
            (2 * j + 1) * sp.asin(sp.Rational(1, 3)),
            (-1) ** j * sp.chebyshevt(2 * j + 1, sp.S(1) / 3),
        ),
    ],
)
def test_an_identity_that_holds_case_by_case_is_proved(angle, formula):
    assert kf.prove_amplitude(with_sine_of(angle), 1, formula)


@pytest.mark.parametrize(
    ("angle", "formula"),
    [
        (x, Piecewise((0, (x > 5) & (x < 5 + sp.Rational(1, 10**7))), (sin(x), True))),
        (x, sin(x) + Max(x - 777, 0) ** 3),
        (x, sin(x) + floor(x**2 / 10**6)),
        (x, sin(x) + Heaviside(x) + Heaviside(-x, 0) - 1),
        (x, Max(sin(x), 0) + Min(sin(x), 0, x + 10**4)),
        (x, sin(1000 * sp.asin(sin(x / 1000)))),
        (j, sin(Mod(j, 1000))),
        (j, sin(j) + sp.binomial(j, 700)),
        (j, sin(j) * (1 - delta(Mod(j, 500), 333))),
        (pi * m / 2, Mod(m, 2) * (-1) ** floor(Abs(m) / 2)),
    ],
)
def test_a_formula_that_is_wrong_out_of_the_way_fails(angle, formula):
    verdict = kf.prove_amplitude(with_sine_of(angle), 1, formula)
    assert verdict.status == "refuted"
    assert (sin(angle) - formula).subs(verdict.counterexample.values).evalf() != 0
    assert not kf.verify(with_sine_of(angle), formula, outcome=1)


@pytest.mark.parametrize("wrong", [floor(n / 12), delta(k, 3000)])
def test_a_formula_that_is_wrong_only_from_some_size(wrong):
    circuit, formula = alg.uniform(n), 2 ** (-n / 2) + wrong
    assert kf.prove_amplitude(circuit, k, formula).counterexample.values[n] >= 12
    assert kf.verify(circuit, formula, outcome=k).counterexample.values[n] >= 12


@pytest.mark.parametrize(
    ("factor", "outcome"),
    [
        (sign(Abs(k - 40001)), 40001),
        (Heaviside(Abs(k - 40001), 0), 40001),
        (1 + sp.binomial(weight(k), 16), 2**16 - 1),
    ],
)
def test_verify_reads_every_outcome_of_other_functions(factor, outcome):
    result = kf.verify(alg.uniform(16), factor / 2**8, outcome=k)
    assert result.counterexample.outcome == outcome


@pytest.mark.parametrize(
    ("a", "b", "status"),
    [
        (X.power(j**2), X.power(j), "proved"),
        (X.power(Mod(j, 2)), X.power(j), "proved"),
        (CYCLE.power(j**3), CYCLE.power(j), "proved"),
        (Circuit(1).rx(Mod(x, 4 * pi), 0), Circuit(1).rx(x, 0), "proved"),
        (CYCLE.power(j**2), CYCLE.power(j), "refuted"),
        (T.power(j**2), T.power(j), "refuted"),
        (X.power(floor(j / 1000)), Circuit(1), "refuted"),
        (X.power(Min(j, 500)), X.power(j), "refuted"),
        (Circuit(1).rx(Mod(x, 2 * pi), 0), Circuit(1).rx(x, 0), "refuted"),
    ],
)
def test_exponents_and_angles_with_cases(a, b, status):
    assert kf.prove_equal(a, b).status == status


def test_a_phase_may_depend_on_the_case():
    assert kf.prove_equal(Circuit(1).rx(Mod(x, 2 * pi), 0), Circuit(1).rx(x, 0), up_to_phase=True)


def test_a_loop_that_differs_only_from_some_size():
    circuit = Circuit(n)
    with circuit.loop(n) as i:
        circuit.p(floor(i / 30), i)
    assert kf.prove_equal(circuit, Circuit(n)).counterexample.values[n] > 30


def test_a_symbol_under_a_floor_stays_real():
    sinc, stairs = alg.encode_frequency(3, x), X.power(floor(x))
    assert kf.prove_probability(sinc, floor(x), 1).status == "refuted"
    assert kf.prove_probability(sinc, floor(x), kf.sincd(3, pi * (x - floor(x))) ** 2)
    assert not kf.verify(sinc, 1, outcome=floor(x), kind="probability")
    assert kf.prove_equal(stairs.copy().p(2 * pi * x, 0), stairs).status == "refuted"
    # Right at every integer, and wrong elsewhere by less than a search can see.
    slight = sp.exp(-sp.Integer(10**5)) * sin(pi * x)
    assert not kf.prove_amplitude(stairs, 1, (1 - (-1) ** floor(x)) / 2 + slight)
    assert not kf.prove_amplitude(stairs.copy().global_phase(slight), 1, (1 - (-1) ** floor(x)) / 2)


@pytest.mark.parametrize(
    "formula",
    [
        sp.Derivative(-sp.cos(x), x),
        sp.Integral(sp.cos(x), (x, 0, x)),
        sp.Sum((-1) ** j * x ** (2 * j + 1) / sp.factorial(2 * j + 1), (j, 0, sp.oo)),
    ],
)
def test_unevaluated_calculus_is_refused(formula):
    with pytest.raises(kf.KetformError, match="doit"):
        kf.prove_amplitude(with_sine_of(x), 1, formula)
    with pytest.raises(kf.KetformError, match="doit"):
        kf.verify(with_sine_of(x), formula, outcome=1)


def test_up_to_phase_is_a_truth_value():
    with pytest.raises(kf.KetformError, match="True or False"):
        kf.prove_equal(X, X, up_to_phase="no")


@pytest.mark.parametrize(("outcome", "value"), [(k - 2, 5), (k - 9, 12), (2 * m + 5, -1), (-m, -3)])
def test_a_symbol_reaches_every_outcome_through_an_expression(outcome, value):
    circuit = Circuit(2).x([0, 1])
    for result in (kf.verify(circuit, 0, outcome=outcome), kf.prove_amplitude(circuit, outcome, 0)):
        assert list(result.counterexample.values.values()) == [value]


def test_outcomes_on_a_line_are_proved_one_by_one():
    assert kf.prove_amplitude(Circuit(2).h(1), 2 * m - 6, 1 / sp.sqrt(2))


def test_listed_outcomes_may_coincide():
    result = kf.verify(alg.uniform(8), sp.Rational(1, 128), outcome=[k, 117])
    assert result.counterexample.values == {k: 117}


def test_a_tower_of_powers_is_tried_only_where_it_can_be_written():
    verdict = kf.prove_amplitude(with_sine_of(2**2**j), 1, sin(2**2**j) + delta(j, 90))
    assert verdict.status == "undecided"


def test_a_circuit_of_symbolic_size_may_lack_the_ancillas():
    circuit = Circuit(q=n, spare=1)
    circuit.mcx(circuit["q"], n).mcx(circuit["q"], n)
    assert kf.prove_equal(circuit, Circuit(n), ancillas="spare")
