"""A few repeats of a small body, by the formula for any number of them.

Ten Trotter steps, written out, give a polynomial of degree ten. The closed form gives T₁₀(x).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import sympy as sp

from ketform.circuits.operations import Op, Ops, Power
from ketform.circuits.transforms import support, walk
from ketform.errors import KetformError
from ketform.symbolic.budget import current_budget, within
from ketform.symbolic.powers.rewriting import has_long_power
from ketform.symbolic.sizes import length
from ketform.symbolic.steps import record, release, withheld

Formula = TypeVar("Formula", bound=sp.Basic)

# The steps that each of the two ways is given before they are compared.
_TRIAL = 1_000_000
# A result of up to this many operations is not compared.
_SHORT = 30
_FEWEST_PASSES, _WIDEST, _MOST_POWERS = 3, 2, 2


def shorter_way(ops: Ops, answer: Callable[[Ops], Formula]) -> Formula:
    """`answer(ops)`, or if it is shorter, the answer for free exponents at their values."""
    places = [i for i, op in enumerate(ops) if _is_repeat(op)]
    if not 0 < len(places) <= _MOST_POWERS or has_long_power(ops):
        return answer(ops)
    trial = min(_TRIAL, current_budget().left / 8)
    with withheld() as steps:
        result = within(trial, lambda: answer(ops))
    if result is None or length(result) > _SHORT:
        with withheld() as others:
            closed = _closed(ops, places, answer, trial)
        if closed is not None and (result is None or length(closed) < length(result)):
            result, steps = closed, others
    if result is None:
        return answer(ops)
    release(steps)
    return result


def _is_repeat(op: Op) -> bool:
    if not (isinstance(op, Power) and isinstance(op.exponent, int)):
        return False
    has_angles = any(getattr(part, "angles", ()) for part in walk(op.body))
    is_small = len(qubits := support(op.body)) <= _WIDEST and all(type(q) is int for q in qubits)
    return op.exponent >= _FEWEST_PASSES and has_angles and is_small


def _closed(
    ops: Ops, places: list[int], answer: Callable[[Ops], Formula], steps: float
) -> Formula | None:
    freed, values = list(ops), {}
    for place, name in zip(places, "jl", strict=False):
        op, j = ops[place], sp.Dummy(name, integer=True, nonnegative=True)
        assert isinstance(op, Power)
        freed[place], values[j] = replace(op, exponent=j), sp.Integer(op.exponent)
    try:
        formula = within(steps, lambda: answer(tuple(freed)))
    except KetformError:  # There is no closed form.
        return None
    if formula is None:
        return None
    result: Formula = formula.xreplace(values)
    counts = sp.Tuple(*values.values()) if len(values) > 1 else next(iter(values.values()))
    record("exponent", "That holds for any number of passes. The circuit makes {}.", result, counts)
    return result
