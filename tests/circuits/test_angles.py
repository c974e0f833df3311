import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp

from ketform import KetformError
from ketform.circuits.angles import exact, exact_entry, over_pi, to_float
from ketform.circuits.expressions import parse_expression

v = sp.Symbol("v")


@pytest.mark.parametrize(
    ("angle", "expected"),
    [
        (math.pi / 4, sp.pi / 4),
        (-2 * math.pi / 3, -2 * sp.pi / 3),
        (15 * math.pi / 32, 15 * sp.pi / 32),
        (math.pi / 2**900, sp.pi / 2**900),
        (2 * math.pi * 4.7 / 8, 47 * sp.pi / 40),
        (2 * math.pi * v * 4 / 8, sp.pi * v),
        (0.5 * sp.pi, sp.pi / 2),
        (0.7853981633974487, sp.pi / 4),
        (2.356194490192335, 3 * sp.pi / 4),
        (4.7, sp.Rational(47, 10)),
        (3.14159, sp.Rational(314159, 100000)),
        (0.0, 0),
    ],
)
def test_floats_are_read_exactly(angle, expected):
    assert exact(angle) == expected


def test_a_float_near_a_multiple_of_pi_is_not_that_multiple():
    assert over_pi(math.pi / 4 * (1 + 1e-13)) is None
    assert over_pi(math.pi * 1001 / 1003 * (1 + 1e-14)) is None
    assert over_pi(math.pi / 4) == Fraction(1, 4)


def test_arbitrary_floats_are_decimals():
    rng = random.Random(1)
    assert not any(over_pi(rng.uniform(-7, 7)) for _ in range(3000))


def test_large_exact_angles_keep_their_precision():
    assert to_float(sp.pi * (2**80 + sp.Rational(1, 2))) == math.pi / 2
    with mpmath.workdps(60):
        assert math.sin(to_float(sp.Integer(10**30))) == pytest.approx(
            mpmath.sin(10**30), abs=1e-14
        )


def test_matrix_entries_are_read_as_surds_only_to_rounding():
    assert exact_entry(np.exp(0.25j * np.pi) / np.sqrt(3)) == sp.exp(sp.I * sp.pi / 4) / sp.sqrt(3)
    assert exact_entry(complex(0.70710678)) == sp.Rational(70710678, 10**8)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pi/3", sp.pi / 3),
        (" −π / 2 ", -sp.pi / 2),
        ("-2^2", -4),
        ("2**-1", sp.Rational(1, 2)),
        ("2^3^2", 512),
        ("1 - 2 - 3", -4),
        ("1.5e-3", sp.Rational(3, 2000)),
        ("2*acos(sqrt(2/3))", 2 * sp.acos(sp.sqrt(sp.Rational(2, 3)))),
    ],
)
def test_typed_arithmetic(text, expected):
    assert parse_expression(text) == expected


@pytest.mark.parametrize(
    "text",
    ["", "pi/", "(1", "1 2", "theta", "print(1)", "1/0", "9^9^9", "1e999999", "(" * 500, "1,5"],
)
def test_text_that_is_not_arithmetic_is_refused(text):
    with pytest.raises(KetformError, match="cannot read"):
        parse_expression(text)


def test_a_number_before_a_name_is_a_factor_unless_that_is_ambiguous():
    assert parse_expression("2pi/3") == parse_expression("2π/3") == 2 * sp.pi / 3
    assert parse_expression("1 - 2pi^2 + 3sqrt(2)") == 1 - 2 * sp.pi**2 + 3 * sp.sqrt(2)
    for text in ("1/2pi", "2^-3pi", "1e"):
        with pytest.raises(KetformError):
            parse_expression(text)
