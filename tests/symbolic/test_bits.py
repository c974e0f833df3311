import pickle

import numpy as np
import pytest
import sympy as sp

from ketform.symbolic import bits
from tests.symbolic.agreement import k

CASES = [
    (bits.bit(k, 2), lambda s: int(s[-3])),
    (bits.weight(k), lambda s: s.count("1")),
    (bits.reverse_bits(k, 5), lambda s: int(s[::-1], 2)),
    (bits.gather_bits(k, 4, 0, 2), lambda s: int(s[-3] + s[-1] + s[-5], 2)),
    (bits.bit_dot(k, sp.floor(k / 2)), lambda s: sum(s[i : i + 2] == "11" for i in range(4))),
    (bits.delta(k, 6), lambda s: int(s == "00110")),
    (bits.mod(k - 3, 4), lambda s: (int(s, 2) + 1) % 4),
    (bits.field(k, 5, 1, 3), lambda s: int(s[1:4], 2)),
]


@pytest.mark.parametrize(("function", "meaning"), CASES, ids=[str(case[0]) for case in CASES])
def test_a_bit_function_is_ordinary_sympy(function, meaning):
    expected = [meaning(f"{value:05b}") for value in range(32)]
    assert [function.subs(k, value) for value in range(32)] == expected
    assert [float(function.evalf(subs={k: value})) for value in range(32)] == expected
    assert list(sp.lambdify(k, function)(np.arange(32))) == expected
    for module in ("numpy", "math", "mpmath"):
        assert list(map(sp.lambdify(k, function, module), range(32))) == expected
    assert pickle.loads(pickle.dumps(function)) == function
    t = sp.Symbol("t")
    assert sp.diff(function * t**2, t) == 2 * t * function
    assert sp.latex(function**2).count("{") == sp.latex(function**2).count("}")


def test_integers_past_64_bits_stay_exact():
    value = 2**100 + 1
    assert bits.weight(k).subs(k, value) == sp.lambdify(k, bits.weight(k))(value) == 2
    assert bits.reverse_bits(value, 102) == 2**101 + 2


def test_a_delta_picks_its_term_from_a_sum():
    assert sp.Sum(k**2 * bits.delta(k, 3), (k, 0, 7)).doit() == 9
