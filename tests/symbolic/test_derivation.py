import pickle
import re

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform import algorithms as alg
from ketform.symbolic import typesetting
from ketform.symbolic.steps import attempt, muted, record, recording
from tests.symbolic.agreement import k

v, n = sp.Symbol("v", real=True), sp.Symbol("n", integer=True, positive=True)
TILT = np.array([[0.6, 0.8], [-0.8, 0.6]])


@pytest.mark.parametrize(
    ("circuit", "rules"),
    [
        (
            alg.encode_frequency(3, v).decompose(),
            {"sum over paths", "regroup bits", "doubling product"},
        ),
        (alg.encode_frequency(n, v), {"loop", "doubling product", "Fourier transform"}),
        (kf.Circuit(1).h(0).s(0).h(0).p(v, 0).h(0), {"quarter turn"}),
        (kf.Circuit(1).ry(v, 0).ry(1, 0), {"interference", "two paths"}),
        (kf.Circuit(2).unitary(TILT, 0).cx(0, 1), {"exact state", "read off"}),
    ],
)
def test_a_derivation_names_its_rules_and_ends_at_the_amplitude(circuit, rules):
    derivation = kf.derive(circuit, k)
    assert derivation.result == kf.amplitude(circuit, k) == derivation.steps[-1].expression
    assert rules <= {step.rule for step in derivation.steps}
    assert str(pickle.loads(pickle.dumps(derivation))) == str(derivation)
    page = derivation.latex()
    assert page.count(r"\[") == page.count(r"\]") == len(derivation.steps)
    assert page.count("{") == page.count("}")
    assert page.isascii()
    assert r"\langle k | U | 0 \rangle" in page
    assert "⟨k|U|0⟩ = " in str(derivation)


def test_the_steps_are_true():
    circuit = alg.encode_frequency(2, v).decompose()
    derivation, point = kf.derive(circuit, k), {v: sp.Rational(7, 10), k: 3}

    def number(expression):
        return complex(expression.subs(point).doit())

    assert number(derivation.steps[0].expression) == pytest.approx(number(derivation.result))
    for step in derivation.steps[2:4]:
        assert number(step.expression.lhs) == pytest.approx(number(step.expression.rhs))


def test_a_partial_outcome_or_a_list_derives_the_probability():
    circuit = kf.Circuit(test=1, q=1).h(0).cry(v, 0, 1).h(0)
    for outcome in ({"test": 0}, [0, 2]):
        derivation = kf.derive(circuit, outcome)
        assert derivation.result == kf.probability(circuit, outcome)
        assert "P(" in repr(derivation)


def test_an_equation_between_numbers_stays_an_equation():
    circuit = alg.dictionary([(1, [0, 1]), (1, [1, 2])], 3)
    derivation = pickle.loads(pickle.dumps(kf.derive(circuit, {"value": 0})))
    (marginal,) = [step.expression for step in derivation.steps if step.rule == "marginal"]
    assert marginal.lhs.doit() == marginal.rhs == sp.Rational(5, 8)


def test_equal_kets_on_two_registers_are_told_apart():
    pairs = kf.Circuit(a=n, b=n)
    with pairs.h(pairs["a"]).loop(n) as i:
        pairs.cx(i, n + i)
    assert r"\rangle_{n}" in kf.derive(pairs, {"a": k, "b": k}).latex()


def test_a_large_sum_is_shown_in_short():
    assert len(kf.derive(alg.encode_frequency(40, v), k).latex()) < 4000


def test_names_stay_text():
    name = r"x}\input{<b>$"
    circuit = kf.Circuit(**{name: 1, "other": 1}).ry(sp.Symbol(name + "\x1b"), 0).cx(0, 1)
    derivation = kf.derive(circuit, {name: 0})
    assert r"\input" not in derivation.latex()
    assert "\x1b" not in str(derivation) + derivation.latex()
    assert not re.search(r"<b>\$|\\input", derivation._repr_html_())


def test_a_helper_symbol_never_takes_the_name_of_the_callers():
    own = sp.Symbol("y_0")
    first = kf.derive(kf.Circuit(1).ry(own, 0), 0).steps[0].expression
    assert first.free_symbols == {own}
    assert first.doit().rewrite(sp.exp).expand() == sp.cos(own / 2).rewrite(sp.exp)


def test_expressions_are_built_only_for_a_listener():
    record("rule", "Text.", lambda: pytest.fail("nobody listens"))
    with recording() as steps:
        with muted():
            record("muted", "Text.", v)
        with pytest.raises(ZeroDivisionError), attempt():
            record("failed", "Text.", v)
            raise ZeroDivisionError
        record("kept", "Square {}.", lambda: v**2, v)
    assert [(s.rule, s.text, s.expression) for s in steps] == [("kept", "Square v.", v**2)]


def test_typesetting_leads_with_a_positive_term_and_breaks_long_sums():
    assert typesetting.plain(v - k) == "v - k"
    assert typesetting.latex(sp.Symbol("θ[2]")) == r"\theta_{2}"
    assert typesetting.equation(sum(sp.cos(i * v) for i in range(40)), "A").count("\\\\") >= 3


def test_long_formulas_and_matrices_are_typeset_whole():
    long = sp.Add(*(sp.cos(i * v) * sp.sin(v + i) for i in range(1, 151)))
    assert typesetting.plain(long).count("cos") == 150
    assert typesetting.latex(sp.Matrix([long, v])).count("cos") == 150
    assert typesetting.latex(sp.Matrix([v, 0])) == sp.latex(sp.Matrix([v, 0]))
