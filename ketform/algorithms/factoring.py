"""Order finding by phase estimation of x ↦ ax mod N, and factoring by order finding."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from ketform.algorithms.estimation import estimation_circuit
from ketform.algorithms.sampling import Source, as_shots
from ketform.circuits.arguments import as_whole
from ketform.circuits.circuit import Circuit
from ketform.circuits.operations import Gate, Ops, Permutation
from ketform.display.fields import Fields, Shown
from ketform.display.progress import progress
from ketform.errors import KetformError

MAX_MODULUS = 1 << 16
"""Multiplication is held as a table with a row for each residue."""

_ATTEMPTS = 20
_OUTCOMES_READ = 16


@dataclass(frozen=True)
class Order(Shown):
    """The least r > 0 with base^r = 1 modulo `modulus`, or None if the shots did not show it."""

    order: int | None
    base: int
    modulus: int
    shots: int

    def __bool__(self) -> bool:
        return self.order is not None

    def _fields(self) -> Fields:
        return Fields(
            "Order" if self else "No order was found", vars(self), None if self else "bad"
        )


@dataclass(frozen=True)
class Factors(Shown):
    """Two `factors` above 1, or None, with the `base` and `order` that gave them, if any did."""

    factors: tuple[int, int] | None
    shots: int
    base: int | None = None
    order: int | None = None

    def __bool__(self) -> bool:
        return self.factors is not None

    def _fields(self) -> Fields:
        title = "Factors" if self else "No factor was found"
        return Fields(title, vars(self), None if self else "bad")


def order_finding(base: int, modulus: int, bits: int | None = None) -> Circuit:
    """Phase estimation of x ↦ base·x mod modulus on |1⟩. It peaks at the multiples of 2^bits/r.

    Each power is one permutation, by repeated squaring. `bits` is by default twice the target's.

    >>> order_finding(7, 15)
    <Circuit {'estimate': 8, 'target': 4} with 18 operation(s)>
    """
    return _circuit(base, modulus, bits, "order_finding")


def _circuit(base: int, modulus: int, bits: int | None, operation: str) -> Circuit:
    modulus = as_whole(modulus, operation, "modulus", 2, MAX_MODULUS)
    base = as_whole(base, operation, "base", 1)
    if math.gcd(base, modulus) > 1:
        raise KetformError(
            operation,
            f"the base and {modulus} share the factor {math.gcd(base, modulus)}",
            "Give a base that is coprime to the modulus",
        )
    n = (modulus - 1).bit_length()
    bits = 2 * n if bits is None else as_whole(bits, operation, "number of bits", 1, 64)

    def multiply(exponent: int) -> Ops:
        a = pow(base, exponent, modulus)
        table = tuple(a * x % modulus if x < modulus else x for x in range(1 << n))
        return (Permutation(tuple(range(n)), table),)

    return estimation_circuit({"target": n}, (Gate("x", (0,)),), multiply, bits, False, operation)


def find_order(
    base: int,
    modulus: int,
    bits: int | None = None,
    *,
    shots: int = 64,
    seed: Any = None,
    backend: Any = None,
) -> Order:
    """Run `order_finding`, and read the order from the continued fractions of its outcomes.

    >>> find_order(7, 15, seed=1)
    Order(order=4, base=7, modulus=15, shots=64)
    """
    name = "find_order"
    circuit, shots = _circuit(base, modulus, bits, name), as_shots(shots, name)
    source = Source(backend, seed, circuit.num_qubits, name)
    base, modulus = int(base), int(modulus)
    return Order(_measure_order(circuit, base, modulus, shots, source), base, modulus, shots)


def _measure_order(
    circuit: Circuit, base: int, modulus: int, shots: int, source: Source
) -> int | None:
    bits = circuit["estimate"].size
    counts = source.measure(circuit, range(bits), shots)
    likeliest = sorted(counts, key=lambda y: -counts[y])[:_OUTCOMES_READ]
    fractions = (Fraction(y, 1 << bits).limit_denominator(modulus - 1) for y in likeliest)
    return _least_period({fraction.denominator for fraction in fractions}, base, modulus)


def _least_period(denominators: Iterable[int], base: int, modulus: int) -> int | None:
    """Each denominator should divide the order. A stray one may give a multiple, to reduce."""
    for pair in combinations_with_replacement(sorted(denominators), 2):
        period = math.lcm(*pair)
        if period < modulus and pow(base, period, modulus) == 1:
            return min(int(r) for r in sp.divisors(period) if pow(base, r, modulus) == 1)
    return None


def factor(number: int, *, shots: int = 64, seed: Any = None, backend: Any = None) -> Factors:
    """Split a composite number by Shor's algorithm.

    Random bases are tried until one has an even order r and base^(r/2) ≠ −1. A base that happens
    to share a factor is passed over. As in Shor's reduction, even numbers and perfect powers are
    split classically.

    >>> factor(15, seed=1).factors
    (3, 5)
    """
    name = "factor"
    number, shots = as_whole(number, name, "number", 2, MAX_MODULUS), as_shots(shots, name)
    if sp.isprime(number):
        raise KetformError(name, f"{number} is prime", "Give a composite number")
    source = Source(backend, seed, 3 * (number - 1).bit_length(), name)
    root = 2 if number % 2 == 0 else int((sp.perfect_power(number) or (0,))[0])
    if root:
        return Factors((root, number // root), 0)
    drawn = map(int, 2 + source.rng.permutation(number - 3))
    bases = (base for base in drawn if math.gcd(base, number) == 1)
    with progress("Factoring") as bar:
        for _, base in zip(range(_ATTEMPTS), bases, strict=False):
            bar.describe(f"base {base}")
            circuit = _circuit(base, number, None, name)
            order = _measure_order(circuit, base, number, shots, source)
            if order and order % 2 == 0 and (half := pow(base, order // 2, number)) != number - 1:
                low, high = sorted(math.gcd(half + step, number) for step in (-1, 1))
                return Factors((low, high), source.shots, base, order)
    return Factors(None, source.shots)
