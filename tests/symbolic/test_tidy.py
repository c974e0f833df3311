import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import I, cos, exp, pi, sin, sqrt

from ketform import sincd
from ketform.symbolic.budget import Budget
from ketform.symbolic.printer import assembly, tidy
from ketform.symbolic.ring import is_zero
from tests.symbolic.exact import numbers

x, y = sp.symbols("x y", real=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
n = sp.Symbol("n", integer=True, positive=True)
theta = sp.asin(sp.Rational(1, 4))
POINT = {x: 0.37, y: -1.91, k: 3, n: 4}

CASES = [
    ((1 - cos(x)) / 2, sin(x / 2) ** 2),
    (cos(x) ** 4 - sin(x) ** 4, cos(2 * x)),
    (3 * sin(x) - 4 * sin(x) ** 3, sin(3 * x)),
    (cos(x) * cos(y) + I * sin(x) * cos(y), exp(I * x) * cos(y)),
    (sin(2 * j * x) * cos(x) + cos(2 * j * x) * sin(x), sin((2 * j + 1) * x)),
    (sp.expand((1 - x) ** 3 * (y + 2)), (1 - x) ** 3 * (y + 2)),
    (sp.expand(1 - cos(x / 2).rewrite(exp) ** 10), 1 - cos(x / 2) ** 10),
    (sum(exp(I * i * x) for i in range(16)) / 16, exp(15 * I * x / 2) * sincd(4, 8 * x)),
    (sin(8 * x) / sin(x) / 8, sincd(3, 8 * x)),
    (
        sp.Mul(*((1 + exp(2 * I * pi * (x - k) / 2**i)) / 2 for i in range(1, 65))),
        exp(I * pi * (x - k) * (2**64 - 1) / 2**64) * sincd(64, pi * (x - k)),
    ),
    (
        exp(sp.expand(I * pi * (x - k) * (1 - 2**-n))) * sincd(n, pi * x - pi * k),
        exp(I * pi * (2**n - 1) * (x - k) / 2**n) * sincd(n, pi * (x - k)),
    ),
    (sqrt(6) - sqrt(6) * cos(2 * pi * k / 2**n), 2 * sqrt(6) * sin(pi * k / 2**n) ** 2),
    (cos(pi / 7) * cos(2 * pi / 7) * cos(4 * pi / 7), sp.Rational(-1, 8)),
    (1 / (2 + sqrt(3)) + 1 / (2 - sqrt(3)), 4),
    (sin(5 * theta), sp.Rational(61, 64)),
    (sin(501 * theta), sin(501 * theta)),
    ((-1) ** j * cos(j * x), (-1) ** j * cos(j * x)),
    (sin(x) ** k * cos(x) ** (n - k), sin(x) ** k * cos(x) ** (n - k)),
]


@pytest.mark.parametrize(("given_form", "expected"), CASES, ids=range(len(CASES)))
def test_what_a_person_would_write(given_form, expected):
    assert tidy(given_form) == expected


ANGLES = st.builds(
    lambda a, b, m: a + m * b,
    st.sampled_from([x, x / 2, 2 * x, pi / 3, pi / 8, theta, pi * k, sp.acos(x), sp.S(47) / 10]),
    st.sampled_from([y, x, pi / 4, pi / 5, pi * k / 2, x * y, pi * x / 2**n]),
    st.integers(-2, 2),
)
LEAVES = st.one_of(
    st.builds(lambda f, angle: f(angle), st.sampled_from([sin, cos, lambda t: exp(I * t)]), ANGLES),
    st.sampled_from(
        [sp.S(1), sp.S(-3) / 2, I, x, sqrt(2), sqrt(5), sqrt(1 - x), (-1) ** k, 2 ** (-n / 2),
         sincd(3, y), 1 / cos(x / 2), 1 / sin(y), 1 / (1 + sqrt(3)), sqrt(y), exp(x), sp.cbrt(2)]
    ),
)  # fmt: skip
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda parts: st.builds(
        lambda f, args: f(*args),
        st.sampled_from([sp.Add, sp.Mul]),
        st.lists(parts, min_size=2, max_size=3),
    ),
    max_leaves=8,
)


@settings(max_examples=80)
@given(EXPRESSIONS)
def test_the_value_never_changes(expr):
    result = tidy(expr)
    assert numbers([result], POINT) == pytest.approx(numbers([expr], POINT), abs=1e-10)
    assert is_zero(result - expr) is not False


@settings(max_examples=60)
@given(st.lists(LEAVES, max_size=5), st.sampled_from([sp.S(1), sp.S(-1), sp.S(3) / 4]), ANGLES)
def test_quick_assembly_is_what_sympy_builds(factors, coefficient, angle):
    factors.append(assembly.phase(angle))
    assert factors[-1] == factors[-1].func(*factors[-1].args)
    assert sp.expand_mul(factors[-1]) == sp.expand_mul(exp(I * angle))
    assert assembly.product(coefficient, factors) == sp.Mul(coefficient, *factors)


def test_too_much_work_leaves_the_expression():
    expr = sp.Mul(*(1 + cos(t) + t for t in sp.symbols("t:40"))) + (x + y + 1) ** 10**6
    assert tidy(expr, Budget(1000)) is expr
    assert sp.count_ops(tidy(expr)) <= sp.count_ops(expr) + 2
