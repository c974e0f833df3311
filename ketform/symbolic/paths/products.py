"""The closed form of a path sum whose variables no longer meet: a phase times real factors."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

import sympy as sp

from ketform.symbolic.paths import tables
from ketform.symbolic.paths.boolean import EMPTY, TRUE, Condition
from ketform.symbolic.paths.constraints import all_zero, known_bits
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.phases import (
    ZERO,
    Phase,
    Polynomial,
    accumulate,
    as_sign,
    key,
    summands,
    times,
)
from ketform.symbolic.paths.regrouping import parity, regroup
from ketform.symbolic.paths.waves import (
    Wave,
    as_delta,
    factored,
    geometric_mean,
    opened,
    step_angle,
)
from ketform.symbolic.sizes import length, shortest
from ketform.symbolic.steps import record

_FEW_COSINES = 8
_HALVED = Fraction(1, 2)


def closed_form(
    phases: Polynomial,
    gadgets: Mapping[Condition, Phase],
    waves: Sequence[Wave],
    outcome: OutcomeBits,
) -> sp.Expr:
    """exp(i·(phases + gadgets))·∏ waves, where only bits of the outcome are left."""
    phases = dict(phases)
    factors, angles, cosines, constraints = [], [], [], []
    others = []
    for wave in (part for whole in waves for part in opened(whole)):
        sign = as_sign(wave.slope) if wave.size == 1 else None
        if sign is not None:
            constraints.append(sign)
        elif wave.size == 1 and _is_local(wave.slope):
            cosines.append(wave.slope)
        elif wave.size > 1 and (delta := as_delta(wave, outcome)) is not None:
            factors.append(delta)
        else:
            others.append(wave)
    for wave, repeats in _paired(others, phases):
        real, angle = geometric_mean(wave.size, step_angle(wave.slope, outcome))
        factors.append(real**repeats)
        angles += [angle] * (repeats % 2)
    if constraints:
        known = known_bits(constraints)
        cosines = [_with_known_bits(slope, known) for slope in cosines]
        simpler = _with_known_bits(phases, known)
        if length(regroup(simpler, outcome)) < length(regroup(phases, outcome)):
            phases = simpler
        factors.append(all_zero(constraints, outcome))
        record(
            "selection rule",
            "A variable that only sets a sign (−1)^f sums to zero unless f is even. Here each "
            "such f depends on the outcome alone.",
            factors[-1],
        )
    factors += _gadget_factors(gadgets, outcome)
    forms = [
        _with_cosines(cosines, chosen, dict(phases), angles, outcome)
        for chosen in _choices(cosines)
    ]
    if cosines:
        record(
            "two paths",
            "A variable of slope Δ that meets no other sums to 2·cos(Δ/2)·exp(iΔ/2). Equal "
            "factors collect into powers.",
            shortest(forms),
        )
    return sp.Mul(*factors, shortest(forms))


def _gadget_factors(gadgets: Mapping[Condition, Phase], outcome: OutcomeBits) -> list[sp.Expr]:
    counts = defaultdict(list)
    for condition, phase in gadgets.items():
        counts[phase].append(all_zero((factor ^ TRUE for factor in condition), outcome))
    return [
        (-1) ** sp.Add(*holds) if phase.order == 2 else _cis(phase.angle() * sp.Add(*holds))
        for phase, holds in counts.items()
    ]


def _with_known_bits(polynomial: Polynomial, known: Mapping[int, int]) -> Polynomial:
    alive = (m for m in polynomial if all(known.get(x, 1) for x in m))
    return accumulate({}, ((m.difference(known), polynomial[m]) for m in alive))


def _is_local(slope: Polynomial) -> bool:
    """Whether the slope is best read bit by bit, not as a multiple of the outcome."""
    return len(EMPTY.union(*slope)) <= 1 or not any(
        ((phase * 2).multiple and (phase * 2) in slope.values()) or phase.order == 4
        for monomial, phase in slope.items()
        if monomial
    )


def _paired(waves: Sequence[Wave], phases: Polynomial) -> list[tuple[Wave, int]]:
    """Equal and conjugate waves, counted. The phase of each pair is added to `phases`."""
    counts: Counter[tuple[frozenset[tuple[frozenset[int], Phase]], int]] = Counter()
    for wave in waves:
        slope, last = key(wave.slope), (1 << wave.size) - 1
        if (slope, wave.size) not in counts and (key(times(wave.slope, -1)), wave.size) in counts:
            accumulate(phases, times(wave.slope, last).items())
            slope = key(times(wave.slope, -1))
        counts[slope, wave.size] += 1
        if counts[slope, wave.size] % 2 == 0:
            accumulate(phases, times(dict(slope), last).items())
    return [(Wave(dict(slope), size), count) for (slope, size), count in counts.items()]


def _choices(cosines: Sequence[Polynomial]) -> list[dict[int, list[tables.Entry]]]:
    """Which cosines to tabulate: all that can be, those that share values, or only constants."""
    few = {
        i: tables.table(slope)
        for i, slope in enumerate(cosines)
        if len(EMPTY.union(*slope)) <= tables.MOST_BITS
    }
    uses = Counter(base for entries in few.values() for base in {e.base for e in entries})
    constant = {i: entries for i, entries in few.items() if len(entries) == 1}
    shared = {i: entries for i, entries in few.items() if all(uses[e.base] > 1 for e in entries)}
    choices = [few, shared | constant, *([constant] if len(shared) <= _FEW_COSINES else [])]
    return list({len(choice): choice for choice in choices}.values())


def _with_cosines(
    cosines: Sequence[Polynomial],
    tabulated: Mapping[int, list[tables.Entry]],
    phases: Polynomial,
    angles: Sequence[sp.Expr],
    outcome: OutcomeBits,
) -> sp.Expr:
    factors = []
    for i, slope in enumerate(cosines):
        if i not in tabulated:
            halves = {m: phase.scaled(_HALVED) for m, phase in slope.items()}
            accumulate(phases, halves.items())
            unreduced = {m: Phase(0, half.angle()) for m, half in halves.items()}
            factors.append(sp.cos(factored(regroup(unreduced, outcome))))
    entries = (entry for table in tabulated.values() for entry in table)
    factors.append(tables.as_powers(entries, phases, outcome))
    return sp.Mul(*factors, _phase_factor(phases, angles, outcome))


def _phase_factor(phases: Polynomial, angles: Sequence[sp.Expr], outcome: OutcomeBits) -> sp.Expr:
    """exp(i·(phases + angles)), with signs written as powers of −1."""
    offset = phases.pop(EMPTY, ZERO)
    if len(angles) == 1 and not phases and offset.order:
        return _cis(offset.angle()) * _cis(angles[0])
    forms = [exponential([offset.angle(), regroup(phases, outcome), *angles])]
    signs = frozenset(m for m, phase in phases.items() if phase.order == 2)
    if signs:
        rest = regroup({m: phase for m, phase in phases.items() if m not in signs}, outcome)
        forms.insert(
            0, (-1) ** parity(signs, outcome) * exponential([offset.angle(), rest, *angles])
        )
    return shortest(forms)


def exponential(angles: Sequence[sp.Expr]) -> sp.Expr:
    """exp(i·Σ angles), with like terms merged and whole turns dropped."""
    total = sp.Add(*(term for angle in angles for term in summands(angle)))
    terms = [_within_a_turn(term) for term in sp.Add.make_args(total)]
    constant = sp.Add(*(term for term in terms if (term / sp.pi).is_Rational))
    rest = factored(sp.Add(*terms) - constant)
    return shortest([_cis(constant) * _cis(rest), _cis(factored(sp.Add(*terms)))])


def _within_a_turn(term: sp.Expr) -> sp.Expr:
    """c·π times an integer, with c brought into (−1, 1]."""
    coefficient, rest = term.as_coeff_Mul()
    whole = rest.has(sp.pi) and (rest / sp.pi).is_integer
    return (1 - (1 - coefficient) % 2) * rest if whole else term


def _cis(angle: sp.Expr) -> sp.Expr:
    return sp.exp(sp.Mul(sp.I, *sp.Mul.make_args(angle)))
