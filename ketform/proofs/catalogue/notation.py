"""The symbols that theorems are written in, and the kinds of claim that they make."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from ketform.circuits.circuit import Circuit
from ketform.circuits.operations import Size
from ketform.display.formulas import formula_text
from ketform.proofs.amplitudes import prove_amplitude, prove_probability
from ketform.proofs.catalogue.theorem import Part
from ketform.proofs.claims import Kind
from ketform.proofs.equality import prove_equal
from ketform.proofs.identities import vanishes
from ketform.proofs.verdicts import Verdict, Verification
from ketform.proofs.verification import verify
from ketform.symbolic.bits import delta
from ketform.symbolic.sinc import sincd

n, m = sp.symbols("n m", integer=True, positive=True)
j, k, x, y = sp.symbols("j k x y", integer=True, nonnegative=True)
v, mu, phi, theta, omega = sp.symbols("v mu phi theta omega", real=True)
N, M = 2**n, 2**m


def cis(angle: sp.Expr) -> sp.Expr:
    return sp.exp(sp.I * angle)


def phased_sinc(size: Size, offset: sp.Expr) -> sp.Expr:
    """The amplitude at a distance `offset` below the encoded value."""
    count = sp.Integer(2) ** size
    return cis(sp.pi * (count - 1) * offset / count) * sincd(size, sp.pi * offset)


def table(values: Mapping[Any, Any], outcome: sp.Symbol = k) -> sp.Expr:
    """A formula in the outcome that has the listed values, and is 0 elsewhere."""
    return sp.Add(*(value * delta(outcome, sp.S.Zero + key) for key, value in values.items()))


def signs(size: int, marked: Iterable[int]) -> Circuit:
    """The diagonal that negates some outcomes, as plain gates."""
    circuit = Circuit(size)
    for outcome in marked:
        zeros = [q for q in range(size) if not outcome >> q & 1]
        circuit.x(zeros).mcp(sp.pi, range(1, size), 0).x(zeros)
    return circuit


def equal(a: Circuit, b: Circuit, **options: Any) -> Part:
    return Part(partial(prove_equal, a, b, **options), a)


def amplitude(circuit: Circuit, outcome: Any, formula: Any) -> Part:
    return Part(partial(prove_amplitude, circuit, outcome, formula), circuit)


def probability(circuit: Circuit, outcome: Any, formula: Any) -> Part:
    return Part(partial(prove_probability, circuit, outcome, formula), circuit)


def identity(left: sp.Expr, right: Any, role: str) -> Part:
    """An identity between two expressions. `role` says what it is for."""

    def settle() -> Verdict:
        claim = f"{formula_text(left, 180)} = {formula_text(sp.S.Zero + right, 180)}"
        scope = "wherever both sides have a value"
        if vanishes(left - right):
            return Verdict(
                "proved", claim, scope, (role, "In exact arithmetic the difference is 0.")
            )
        return Verdict("undecided", claim, scope, (role,), remainder=formula_text(left - right))

    return Part(settle)


def false(part: Part) -> Part:
    return replace(part, expected="refuted")


def rounds_to(circuit: Circuit, outcome: Any, digits: str, kind: Kind = "probability") -> Part:
    """A number printed to some decimal places, against the kernel."""
    tolerance = 0.5 * 10.0 ** -len(digits.partition(".")[2])
    check = partial(
        verify, circuit, sp.Rational(digits), outcome=outcome, kind=kind, tolerance=tolerance
    )
    return Part(check, circuit, "checked")


def holds(circuit: Circuit, tests: Callable[[], Iterable[Any]]) -> Part:
    """Comparisons of numbers that must all be true."""

    def settle() -> Verification:
        truths = [bool(truth) for truth in tests()]
        return Verification(all(truths), float(not all(truths)), None, len(truths), len(truths))

    return Part(settle, circuit, "checked")
