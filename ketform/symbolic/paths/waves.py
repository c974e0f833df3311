"""Geometric sums: what is left when summed variables meet only the outcome."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from ketform.symbolic import bits
from ketform.symbolic.paths.boolean import EMPTY
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import ZERO, Polynomial, doubling_chains, summands, times
from ketform.symbolic.paths.regrouping import regroup
from ketform.symbolic.sinc import sincd
from ketform.symbolic.sizes import shortest
from ketform.symbolic.steps import is_recording, record

LOW_ORDER = 32
_SURD_ORDER = 12


@dataclass(frozen=True)
class Wave:
    """The mean of exp(i·y·slope) over 0 ≤ y < 2^size."""

    slope: Polynomial
    size: int


def as_roots_of_unity(wave: Wave) -> sp.Expr | None:
    """A constant wave of low order as a sum of roots of unity, which adds to others more simply."""
    step = wave.slope.get(EMPTY, ZERO)
    if len(wave.slope) > 1 or not step or step * LOW_ORDER:
        return None
    factors = ((1 + sp.exp(sp.I * (step * 2**j).angle())) / 2 for j in range(wave.size))
    return sp.expand_mul(sp.Mul(*factors))


def opened(wave: Wave) -> list[Wave]:
    """A constant wave whose cosines are simple surds, as one wave for each; any other as it is."""
    order = wave.slope.get(EMPTY, ZERO).order
    if any(wave.slope) or not order or order > _SURD_ORDER:
        return [wave]
    return [Wave(slope, 1) for j in range(wave.size) if (slope := times(wave.slope, 1 << j))]


def factored(angle: sp.Expr) -> sp.Expr:
    """An angle with common factors taken out where that shortens it, as in π(v − k)."""
    terms = summands(angle)
    forms = [sp.Add(*terms)]
    if forms[0].is_Add and len(terms) <= 100:
        if all(sp.pi in sp.Mul.make_args(term) for term in terms):
            forms.append(sp.pi * sp.Add(*(term / sp.pi for term in terms)))
        forms.append(sp.Mul(*sp.Mul.make_args(sp.factor_terms(forms[0]))))
        if forms[-1].is_Mul and len({abs(term.as_coeff_Mul()[0]) for term in terms}) == 1:
            return forms[-1]
    return shortest(forms)


def geometric_mean(size: int | sp.Expr, step: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The mean of exp(i·y·step) over 0 ≤ y < 2^size, as a real factor and the angle of a phase.

    >>> v = sp.Symbol("v", real=True)
    >>> geometric_mean(3, 2 * sp.pi * v / 8)
    (sincd(3, pi*v), 7*pi*v/8)
    """
    count = sp.Integer(2) ** size
    x = factored(sp.powsimp(sp.Add(*(count * term / 2 for term in summands(step)))))
    real, angle = sincd(size, x), sp.Mul(1 - 1 / count, x, evaluate=not x.is_Add)
    if is_recording():
        _record_geometric(sp.S.Zero + size, factored(step), real * sp.exp(sp.I * angle))
    return real, angle


def _record_geometric(size: sp.Expr, step: sp.Expr, result: sp.Expr) -> None:
    y, j = sp.Dummy("y", integer=True), sp.Dummy("j", integer=True)
    mean = sp.Sum(sp.exp(sp.I * y * step), (y, 0, 2**size - 1)) / 2**size
    if size == 1:
        text = "The two paths of {} add up to a cosine."
        record("two paths", text, sp.Eq(mean, result, evaluate=False), y)
        return
    half = 2**j * step / 2
    product = sp.Product(sp.exp(sp.I * half) * sp.cos(half), (j, 0, size - 1))
    record(
        "geometric sum",
        "The slopes double from one variable to the next, so the variables are the bits of one "
        "number {}. Each enters the phase linearly, and its two paths add up to a cosine.",
        sp.Eq(mean, product, evaluate=False),
        y,
    )
    record(
        "doubling product",
        "A product of cosines of doubling angles is the discrete sinc.",
        sp.Eq(product, result, evaluate=False),
    )


def step_angle(slope: Polynomial, outcome: OutcomeBits) -> sp.Expr:
    """A slope in terms of the outcome, with its constant chosen so that it reads v − k."""
    offset = slope.get(EMPTY, ZERO)
    varying = regroup({m: phase for m, phase in slope.items() if m}, outcome)
    leading = offset.rest if varying == 0 else varying
    turns = 0
    if offset.multiple and leading != 0 and not leading.is_Add and not leading.is_number:
        same_sign = (offset.multiple < 0) == leading.could_extract_minus_sign()
        if same_sign and (varying == 0 or offset.rest == 0):
            turns = 1 if offset.multiple < 0 else -1
    angle = varying + offset.angle() + 2 * sp.pi * turns
    if varying != 0:
        record(
            "regroup bits",
            "The coefficient Δ of a variable in the phase is its slope. Modulo 2π, the bits of the "
            "outcome regroup into whole numbers in it.",
            lambda: sp.Eq(sp.Dummy("Delta"), factored(angle), evaluate=False),
        )
    return angle


def as_delta(wave: Wave, outcome: OutcomeBits) -> sp.Expr | None:
    """The wave as 1 or 0, if it always makes a whole number of turns."""
    count = 1 << wave.size
    if not all(phase.is_whole_turns() for phase in times(wave.slope, count).values()):
        return None
    slope, number = dict(wave.slope), sp.S.Zero
    for run in _unit_runs(wave):
        unit = slope[frozenset(run[:1])]
        slope = {m: phase for m, phase in slope.items() if m.isdisjoint(run)}
        slope, number = times(slope, -1 if unit.multiple > 0 else 1), outcome.number(run)
        break
    for powers in (True, False):
        angle = regroup(slope, outcome, powers=powers)
        value = sp.Add(*(term * count / 2 / sp.pi for term in summands(angle)))
        if value.is_integer:
            break
    result = bits.delta(number, bits.mod(value, sp.Integer(count)))
    record(
        "orthogonality",
        "{} variables are the bits of one number, and the sum over it runs through whole turns. "
        "It vanishes unless every term is 1.",
        result,
        sp.Integer(wave.size),
    )
    return result


def _unit_runs(wave: Wave) -> Iterable[list[int]]:
    """Bits that enter the slope only as ±2π·y/2^size, for y the number that they spell."""
    tangled = EMPTY.union(*(m for m in wave.slope if len(m) > 1))
    linear = {min(m): {EMPTY: p} for m, p in wave.slope.items() if len(m) == 1 and not m <= tangled}
    runs = [[x for x, _ in chain] for chain in doubling_chains(linear) if len(chain) == wave.size]
    for run in sorted(runs):
        unit = linear[run[0]][EMPTY]
        if unit.order and abs(unit.multiple) * (1 << wave.size) == 2:
            yield run
