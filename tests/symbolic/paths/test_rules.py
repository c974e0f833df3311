"""Each rewrite keeps the value of a path sum, which is found here by trying every path."""

import cmath
import itertools
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from ketform.symbolic.paths import boolean, rules
from ketform.symbolic.paths.boolean import TRUE
from ketform.symbolic.paths.constraints import all_zero
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import HALF, QUARTER, Phase, accumulate, as_phase
from ketform.symbolic.paths.products import closed_form
from ketform.symbolic.paths.reduction import reduce
from ketform.symbolic.paths.regrouping import regroup
from ketform.symbolic.paths.sums import PathSum
from ketform.symbolic.paths.waves import Wave
from tests.symbolic.agreement import k, x

FREE = [-1, -2, -3, -4, -5]
OUTCOME = OutcomeBits([((0, 1, 2), k), ((3, 4), x)])

phases = st.one_of(
    st.builds(lambda p: Phase(Fraction(p, 8)), st.integers(-8, 7)),
    st.builds(lambda p: as_phase(sp.Rational(p, 3)), st.integers(-2, 4)),
)


def monomials(variables, most=2):
    return st.frozensets(st.sampled_from(variables), max_size=most)


def functions(variables):
    return st.frozensets(monomials(variables), max_size=4)


def polynomials(variables, most=3):
    terms = st.lists(st.tuples(monomials(variables, most), phases), max_size=7)
    return terms.map(lambda pairs: accumulate({}, pairs))


@st.composite
def path_sums(draw, variables=(0, 1, 2, 3, -1, -2)):
    paths = PathSum()
    for _ in range(4):
        paths.new_variable()
    factors = st.lists(functions(variables), max_size=4)
    for phase, condition in draw(st.lists(st.tuples(phases | st.just(HALF), factors), max_size=6)):
        paths.add_phase(phase, condition)
    return paths


def holds(function, ones):
    return sum(monomial <= ones for monomial in function) % 2


def angle(polynomial, ones):
    return sum(float(phase.angle()) for m, phase in polynomial.items() if m <= ones)


def subsets(variables):
    return [
        frozenset(itertools.compress(variables, digits))
        for digits in itertools.product((0, 1), repeat=len(variables))
    ]


def values(paths):
    """The sum, for each setting of the two free variables."""

    def term(ones):
        active = (p for c, p in paths.gadgets.items() if all(holds(f, ones) for f in c))
        extra = sum(float(phase.angle()) for phase in active)
        return cmath.exp(1j * (angle(paths.polynomial(), ones) + extra))

    scale = 2 ** (paths.root_two / 2) * (not paths.vanishes)
    every = subsets(sorted(paths.summed))
    return [scale * sum(term(free | path) for path in every) for free in subsets([-1, -2])]


def at(formula, ones):
    number = sum(1 << i for i, bit in enumerate(FREE) if bit in ones)
    return complex(formula.xreplace({k: sp.Integer(number % 8), x: sp.Integer(number // 8)}))


def plant(rule, paths, function):
    """Give the variable 0 the slope that a rule looks for."""
    y = boolean.variable(0)
    if rule is rules.OPPOSITE:
        paths.add_phase(HALF, [y])
    elif rule is rules.INTERFERENCE:
        paths.add_phase(HALF, [y, function ^ boolean.variable(1)])
    elif rule is rules.QUARTER_TURN:
        paths.add_phase(QUARTER, [y])
        paths.add_phase(HALF, [y, function])


@pytest.mark.parametrize("rule", rules.RULES, ids=lambda rule: rule.name)
@settings(max_examples=40)
@given(paths=path_sums((1, 2, 3, -1, -2)), function=functions([2, 3, -1, -2]))
def test_a_rule_matches_its_pattern_and_keeps_the_value(rule, paths, function):
    plant(rule, paths, function)
    before, written = values(paths), (paths.polynomial(), dict(paths.gadgets))
    edit = rule.apply(rule.match(paths, 0, paths.slope(0, 1000)))
    assert (paths.polynomial(), paths.gadgets) == written
    paths.commit(edit)
    assert 0 not in paths.summed
    np.testing.assert_allclose(values(paths), before, atol=1e-9)


@pytest.mark.parametrize("rule", rules.RULES, ids=lambda rule: rule.name)
def test_no_rule_matches_a_general_angle(rule):
    paths = PathSum()
    paths.add_phase(as_phase(sp.pi / 4), [boolean.variable(paths.new_variable())])
    assert rule.match(paths, 0, paths.slope(0, 1000)) is None


@settings(max_examples=80)
@given(path_sums(), st.booleans())
def test_reduction_keeps_the_value(paths, sparing):
    before = values(paths)
    reduce(paths, sparing=sparing)
    np.testing.assert_allclose(values(paths), before, atol=1e-9)


@given(functions([0, 1, 2, 3]), st.sampled_from([None, 4, 8, 6]))
def test_the_lift_has_the_values_of_the_function(function, modulus):
    lifted = boolean.lift(function, modulus)
    for ones in subsets([0, 1, 2, 3]):
        value = sum(c for monomial, c in lifted.items() if monomial <= ones)
        assert (value % modulus if modulus else value) == holds(function, ones)


@settings(max_examples=40)
@given(polynomials(FREE))
def test_regrouping_keeps_the_angle_modulo_a_turn(polynomial):
    formula = regroup(polynomial, OUTCOME)
    for ones in subsets(FREE):
        assert cmath.exp(1j * (at(formula, ones) - angle(polynomial, ones))) == pytest.approx(1)


@settings(max_examples=50)
@given(st.lists(functions(FREE), max_size=3))
def test_constraints_select_the_common_zeros(equations):
    formula = all_zero(equations, OUTCOME)
    for ones in subsets(FREE):
        assert at(formula, ones) == (not any(holds(f, ones) for f in equations))


def test_contradictory_constraints_give_zero():
    low, high = boolean.variable(-1), boolean.variable(-2)
    assert all_zero([low ^ high, low, high ^ TRUE], OUTCOME) == 0


@settings(max_examples=40)
@given(
    polynomials(FREE),
    st.lists(st.builds(Wave, polynomials(FREE, 2), st.integers(1, 4)), max_size=3),
)
def test_geometric_sums_cosines_and_powers_close_correctly(polynomial, waves):
    waves = [wave for wave in waves + waves[:1] if wave.slope]
    formula = closed_form(polynomial, {}, waves, OUTCOME)
    for ones in subsets(FREE)[::3]:
        means = [np.exp(1j * angle(w.slope, ones) * np.arange(2**w.size)).mean() for w in waves]
        expected = cmath.exp(1j * angle(polynomial, ones)) * np.prod(means)
        assert at(formula, ones) == pytest.approx(expected, abs=1e-9)
