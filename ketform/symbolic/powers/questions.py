"""The questions that the rest of the package may ask about a circuit with powers."""

from collections.abc import Callable
from typing import TypeVar

import sympy as sp

from ketform.circuits.operations import Fourier, Ops, Power
from ketform.circuits.registers import width
from ketform.circuits.transforms import support, walk
from ketform.symbolic.budget import current_budget, spend, within
from ketform.symbolic.overlaps import Assignment
from ketform.symbolic.powers.gram import Measure
from ketform.symbolic.powers.regions import flips
from ketform.symbolic.powers.rewriting import has_long_power
from ketform.symbolic.powers.solver import Solver, merged
from ketform.symbolic.states import exact_matrix
from ketform.symbolic.steps import attempt

Answer = TypeVar("Answer")

# On so few qubits short powers are quick to write out, so the rules here get only these steps.
_NARROW, _NARROW_SHARE = 5, 1_000_000


def _tried(ops: Ops, work: Callable[[Solver], Answer | None]) -> Answer | None:
    """Do the work. If every exponent is a number, leave the other methods some of the budget."""
    exponents = [op.exponent for op in walk(ops) if isinstance(op, Power)]
    # Phase estimation from flat gates may hold no power, but it ends in a Fourier transform.
    if not exponents and not any(isinstance(op, Fourier) for op in ops):
        return None
    if not all(isinstance(exponent, int) for exponent in exponents):
        return work(Solver())
    share = current_budget().left / 2
    if not has_long_power(ops) and width(support(ops)) in range(_NARROW + 1):
        share = min(share, _NARROW_SHARE)
    with attempt() as steps:
        answer = within(share, lambda: work(Solver()))
        if answer is None:
            steps.clear()
    return answer


def amplitude(ops: Ops, outcome: Assignment) -> sp.Expr | None:
    """⟨outcome|ops|0⟩."""
    return _tried(ops, lambda solver: solver.finish(solver.amplitude(ops, outcome)))


def probability(ops: Ops, *outcomes: Assignment) -> sp.Expr | None:
    """The probability of disjoint outcomes, summed over the qubits that they leave out."""
    return _tried(ops, lambda solver: solver.finish(solver.probability(ops, outcomes)))


def amplitudes(ops: Ops, num_qubits: int) -> dict[int, sp.Expr] | None:
    """The amplitudes that are not plainly 0."""
    current_budget().require(1 << num_qubits, f"the state has 2^{num_qubits} amplitudes")
    return _tried(ops, lambda solver: solver.state(ops))


def expectation(ops: Ops, num_qubits: int, measure: Measure) -> sp.Expr | None:
    """The expectation that `measure` gives for circuits with no long power.

    It may be handed circuits on a few more than `num_qubits` qubits.
    """

    def work(solver: Solver) -> sp.Expr | None:
        step = solver.step(ops)
        if step is None:
            return None
        return solver.finish(solver.quadratic(ops, measure, num_qubits, step))

    return _tried(ops, work)


def matrix(ops: Ops, num_qubits: int) -> sp.ImmutableMatrix | None:
    """The matrix: from rewritten operations if that removes every long power, else by columns."""
    qubits, size = tuple(range(num_qubits)), 1 << num_qubits

    def work(solver: Solver) -> sp.ImmutableMatrix | None:
        simpler = solver.rewriter.ops(merged(ops), force=False)
        if not has_long_power(simpler):
            return exact_matrix(simpler, qubits).applyfunc(solver.finish)
        spend(1000 * size**2, f"the matrix has 4^{num_qubits} entries")
        columns = []
        for x in range(size):
            if (column := solver.state(flips(qubits, x) + simpler)) is None:
                return None
            columns.append([column.get(y, sp.S.Zero) for y in range(size)])
        return sp.ImmutableMatrix(columns).T

    return _tried(ops, work) if has_long_power(ops) else None
