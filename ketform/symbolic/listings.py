"""Answers from the exact state. In a symbolic outcome k they are lists: Σ value·δ(k, x)."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress

import sympy as sp

from ketform.circuits.inspection import label
from ketform.circuits.operations import Ops
from ketform.circuits.transforms import support
from ketform.symbolic import bits
from ketform.symbolic.budget import Budget, BudgetError, current_budget, spend
from ketform.symbolic.moduli import squared_modulus
from ketform.symbolic.paths.boolean import TRUE
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.sizes import shortest
from ketform.symbolic.states import ExactState
from ketform.symbolic.steps import is_recording, record
from ketform.symbolic.typesetting import ket

_FEW_OUTCOMES = 64
_SHOWN_QUBITS, _SHOWN_OPS, _SHOWN_STEPS = 3, 8, 200_000


def amplitude(ops: Ops, outcome: OutcomeBits, *, squared: bool) -> sp.Expr:
    """⟨outcome|ops|0⟩, or its squared modulus, as a product over unentangled qubits."""
    size = _size(ops, [outcome])
    state = _state(ops, size)

    def listed(values: Mapping[int, sp.Expr], qubits: Sequence[int]) -> sp.Expr:
        if squared:
            values = {x: squared_modulus(value) for x, value in values.items()}
        return listing(values, qubits, outcome)

    if not outcome.free:
        value = state.amplitude(_pattern(outcome)[1])
        return _recorded(squared_modulus(value) if squared else value)
    factors = state.factors()
    named = {q for qubits, _ in factors for q in qubits}
    idle = [q for q in range(size) if q not in named]
    parts, alike = [listed({0: sp.S.One}, idle)], defaultdict(list)
    for qubits, values in factors:
        if len(qubits) == 1 and len(values) == 2 and qubits[0] in outcome.free:
            alike[values[0], values[1]].append(qubits[0])
        else:
            parts.append(listed(values, qubits))
    for pair, same in alike.items():
        # Qubits in one state count only by how many of them are 1.
        zero, one = map(squared_modulus, pair) if squared else pair
        ones = sp.Add(*map(outcome.count, outcome.by_value(outcome.free[q] for q in same)))
        by_count = zero ** (len(same) - ones) * one**ones
        parts.append(by_count if same[1:] else listed(dict(enumerate(pair)), same))
    forms = [sp.Mul(*parts)]
    if math.prod(len(values) for _, values in factors) <= _FEW_OUTCOMES:
        forms.insert(0, listed(state.amplitudes(), range(size)))
    return _recorded(shortest(forms))


def probability(ops: Ops, outcomes: Sequence[OutcomeBits]) -> sp.Expr:
    """The probability of any of some known outcomes, or of one symbolic outcome."""
    free = list(outcomes[0].free)
    current_budget().require(
        1000 << min(len(free), 60), f"the formula lists 2^{len(free)} outcomes"
    )
    state = _state(ops, _size(ops, outcomes))
    if not free:
        return _recorded(state.probability([_pattern(outcome) for outcome in outcomes]))
    mask, known = _pattern(outcomes[0])
    values = {}
    for x in range(1 << len(free)):
        spread = sum((x >> i & 1) << q for i, q in enumerate(free))
        values[x] = state.probability([(mask, known | spread)])
    return _recorded(listing(values, free, outcomes[0]))


def _size(ops: Ops, outcomes: Sequence[OutcomeBits]) -> int:
    return 1 + max((*support(ops), *(q for one in outcomes for q in one.on_qubit)), default=0)


def _pattern(outcome: OutcomeBits) -> tuple[int, int]:
    """The qubits that an outcome names, and those that it knows to be 1, as masks."""
    ones = (q for q, value in outcome.on_qubit.items() if value == TRUE)
    return sum(1 << q for q in outcome.on_qubit), sum(1 << q for q in ones)


def _recorded(result: sp.Expr) -> sp.Expr:
    record("read off", "Read the outcome from the exact state.", result)
    return result


def _state(ops: Ops, size: int) -> ExactState:
    """The exact state. A derivation also shows how a small one comes about."""
    state = ExactState(ops)
    small = is_recording() and size <= _SHOWN_QUBITS
    for done in range(1 if len(ops) <= _SHOWN_OPS else len(ops), len(ops) + 1) if small else ():
        with suppress(BudgetError), Budget(_SHOWN_STEPS):
            entries = ExactState(ops[:done]).amplitudes()
            kets = sp.Add(*(value * ket(x) for x, value in entries.items()))
            what = label(ops[done - 1]) if len(ops) <= _SHOWN_OPS else "every gate"
            record("exact state", "Apply {} to the state, in exact arithmetic.", kets, what)
    return state


def listing(values: Mapping[int, sp.Expr], qubits: Sequence[int], outcome: OutcomeBits) -> sp.Expr:
    """The value that the outcome picks. Bit i of a key is `qubits[i]`; a missing key is 0.

    >>> outcome = OutcomeBits([((0, 1, 2), sp.Symbol("k", integer=True))])
    >>> listing({0: sp.S.Half, 1: -sp.S.Half, 2: -sp.S.Half, 4: -sp.S.Half}, range(3), outcome)
    (delta(k, 0) - delta(weight(k), 1))/2
    """
    spend(len(values) * (500 + len(qubits)), f"the formula lists {len(values):,} outcomes")
    free = {i: outcome.free[q] for i, q in enumerate(qubits) if q in outcome.free}
    mask = sum(1 << i for i in range(len(qubits)) if i not in free)
    known = sum(1 << i for i, q in enumerate(qubits) if outcome.on_qubit.get(q) == TRUE)
    groups = defaultdict(list)
    for x, value in sorted(values.items()):
        if x & mask == known and value != 0:
            groups[value].append({y: x >> i & 1 for i, y in free.items()})
    terms = [value * _any_of(patterns, outcome) for value, patterns in groups.items()]
    total = sp.Add(*terms)
    if not total.is_Add or len(total.args) > 8:
        return total
    return shortest([total, sp.factor_terms(total)])


def _any_of(patterns: Sequence[dict[int, int]], outcome: OutcomeBits) -> sp.Expr:
    """1 on some patterns of the same variables, and 0 elsewhere."""
    size, weights = len(patterns[0]), {sum(pattern.values()) for pattern in patterns}
    if len(patterns) == 1 << size:
        return sp.S.One
    if len(patterns) > 2 and len(weights) == 1 and len(patterns) == math.comb(size, min(weights)):
        ones = sp.Add(*map(outcome.count, outcome.by_value(patterns[0])))
        return bits.delta(ones, min(weights))
    return sp.Add(*map(outcome.equals, patterns))
