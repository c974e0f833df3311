import pytest
import sympy as sp
from sympy import acos, asin, atan, cos, pi, sin, sqrt

from ketform import sincd
from ketform.symbolic.budget import Budget
from ketform.symbolic.ring import is_zero

x, y = sp.symbols("x y")
j = sp.Symbol("j", integer=True, nonnegative=True)
n = sp.Symbol("n", integer=True, positive=True)
R = sp.Rational

EQUAL = [
    (sp.tan(x), sin(2 * x) / (1 + cos(2 * x))),
    (sincd(64, x), sin(x) / 2**64 / sin(x / 2**64)),
    (sincd(n + 1, x), sincd(n, x) * cos(x / 2 ** (n + 1))),
    (sum(sincd(2, x - pi * k) ** 2 for k in range(4)), 1),
    (cos(pi * j / 2) ** 2, (1 + (-1) ** j) / 2),
    ((1 + (-1) ** j) * (1 - (-1) ** j) * x, 0),
    (cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7), R(1, 2)),
    (2 * (sin(2 * pi / 7) + sin(4 * pi / 7) + sin(8 * pi / 7)), sqrt(7)),
    (sqrt(5 + 2 * sqrt(6)), sqrt(2) + sqrt(3)),
    (cos(acos(R(7, 25)) / 2), R(4, 5)),
    (sqrt(7 + 2 * sqrt(10)) * cos(x), (sqrt(2) + sqrt(5)) * cos(x)),
    (cos(x + pi / 8), cos(x) * cos(pi / 8) - sin(x) * sin(pi / 8)),
    (sin(x + pi / 5), sin(x) * cos(pi / 5) + cos(x) * sin(pi / 5)),
    (atan(R(1, 2)) + atan(R(1, 3)), pi / 4),
    (sin(2 * atan(x)), 2 * x / (1 + x**2)),
    (sin(3 * asin(2 ** (-n / 2))), (3 - 4 / 2**n) / sqrt(2**n)),
    (cos(asin(2 ** (-n / 2))), sqrt(2**n - 1) / sqrt(2**n)),
    (cos(2 * j * asin(R(1, 4))), cos(j * acos(R(7, 8)))),
    (cos(0.3 * x) * cos(y), (cos(3 * x / 10 + y) + cos(3 * x / 10 - y)) / 2),
]

UNEQUAL = [
    (cos(pi / 2**200), 1),
    (sin(R(1, 10**80)), R(1, 10**80)),
    (sqrt(x**2), x),
    (sqrt(1 - cos(x) ** 2), sin(x)),
    (sqrt(5 - 2 * sqrt(6)), sqrt(2) - sqrt(3)),
    (sincd(n, pi * j), 0),
    (sin(pi * x), 0),
    (cos(pi * j), 1),
]


@pytest.mark.parametrize(("left", "right"), EQUAL, ids=range(len(EQUAL)))
def test_identities_and_their_near_misses(left, right):
    assert is_zero(left - right) is True
    assert is_zero(left - right + R(1, 10**40)) is False


@pytest.mark.parametrize(("left", "right"), UNEQUAL, ids=range(len(UNEQUAL)))
def test_false_identities(left, right):
    assert is_zero(left - right) is False


@pytest.mark.parametrize(
    "expr",
    [
        sp.KroneckerDelta(j, 1000),  # 0 at every point that is tried
        sincd(n + 40, pi * (j + 1)),  # likewise, and its sine ratio has 0 on top
        sp.Function("f")(x),
        1 / (sin(x) ** 2 + cos(x) ** 2 - 1),
    ],
)
def test_it_does_not_guess(expr):
    assert is_zero(expr) is None


def test_it_does_not_raise_past_the_budget():
    assert is_zero(sp.expand((x + y) ** 30) - (x + y) ** 30, Budget(100)) is None
