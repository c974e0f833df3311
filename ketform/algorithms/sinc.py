"""Sampling the phased sinc with no state vector."""

import math
from fractions import Fraction
from typing import Any

from ketform.algorithms.sampling import as_shots
from ketform.circuits.angles import as_angle, exact
from ketform.circuits.arguments import as_width
from ketform.circuits.gate_methods import AngleLike
from ketform.errors import KetformError, brief
from ketform.numeric.inputs import read_seed


def sample_frequency(n: int, v: AngleLike, shots: int, *, seed: Any = None) -> dict[int, int]:
    """Counts of `encode_frequency(n, v)`, drawn bit by bit in time linear in n.

    With the low b bits equal to r, bit b is 1 with probability sin²(π(v − r)/2^(b+1)). Give a
    large v as an int, a Fraction or a SymPy number, since a float has only 53 bits.

    >>> sample_frequency(100, 2**99 + 5, 1000, seed=1) == {2**99 + 5: 1000}
    True
    """
    name = "sample_frequency"
    n, shots, rng = as_width(n, name), as_shots(shots, name), read_seed(seed, name)
    frequency = exact(as_angle(v, name, "frequency"))
    if frequency.free_symbols:
        raise KetformError(name, f"the frequency {brief(v)} is symbolic", "Give a number")
    scaled = frequency if frequency.is_Rational else (frequency * 2**64 // 1) / 2**64
    top, bottom = Fraction(scaled.p, scaled.q).as_integer_ratio()
    counts = {0: shots}
    for b in range(n):
        period = bottom << b + 1
        split = {}
        for r, times in counts.items():
            ones = int(
                rng.binomial(times, math.sin(math.pi * ((top - r * bottom) % period / period)) ** 2)
            )
            split[r], split[r | 1 << b] = times - ones, ones
        counts = {r: times for r, times in split.items() if times}
    return dict(sorted(counts.items()))
