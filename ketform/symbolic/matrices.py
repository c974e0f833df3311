"""Whole states and whole matrices, as SymPy matrices of formulas."""

import sympy as sp

from ketform.circuits.circuit import Circuit, as_circuit
from ketform.circuits.operations import Ops
from ketform.circuits.recognition import recognize
from ketform.circuits.transforms import rewrite
from ketform.errors import KetformError
from ketform.symbolic import powers
from ketform.symbolic.budget import Budget, BudgetError, current_budget, spend, within
from ketform.symbolic.overlaps import amplitude_of
from ketform.symbolic.paths.gates import fold_powers
from ketform.symbolic.printer import tidy
from ketform.symbolic.sizes import length, shortest
from ketform.symbolic.states import ExactState, bounded, exact_matrix
from ketform.symbolic.symbols import Renaming

_PER_ENTRY = 4
"""What an entry costs even if it is 0, since the caller will look at it."""

_SHORT = 24
_COMPARING = 200_000
"""If an entry is longer than `_SHORT`, these steps are given to a formula in the outcome."""


def statevector(circuit: Circuit, *, budget: float | None = None) -> sp.Matrix:
    """circuit|0…0⟩ as a column of exact formulas, in the caller's own symbols.

    Row k is the amplitude of the outcome k. `budget` bounds the work, in steps; past it, a
    `KetformError` says what grew.

    >>> theta = sp.Symbol("theta")
    >>> statevector(Circuit(2).ry(theta, 0).cx(0, 1)).T
    Matrix([[cos(theta/2), 0, 0, sin(theta/2)]])
    """
    with bounded(Budget(budget, "statevector")):
        n, renaming, ops = _prepared(circuit, 1)
        entries = powers.amplitudes(ops, n)
        if entries is None:
            entries = _amplitudes(fold_powers(ops), n, renaming)
        else:
            entries = {x: renaming.outward(entry) for x, entry in entries.items()}
        return sp.Matrix.from_dok(1 << n, 1, {(x, 0): entry for x, entry in entries.items()})


def unitary(circuit: Circuit, *, budget: float | None = None) -> sp.Matrix:
    """The circuit's matrix in exact formulas, global phase included. Column x is the image of |x⟩.

    >>> unitary(Circuit(1).h(0).rz(sp.Symbol("t"), 0).h(0))
    Matrix([
    [   cos(t/2), -I*sin(t/2)],
    [-I*sin(t/2),    cos(t/2)]])
    """
    with bounded(Budget(budget, "unitary")):
        n, renaming, ops = _prepared(circuit, 2)
        matrix = powers.matrix(ops, n)
        if matrix is not None:
            return sp.Matrix(renaming.outward(matrix))
        own = rewrite(fold_powers(ops), renaming.outward)
        return sp.Matrix(exact_matrix(own, tuple(range(n))))


def _prepared(circuit: Circuit, axes: int) -> tuple[int, Renaming, Ops]:
    operation = current_budget().operation
    n = as_circuit(circuit, operation).num_qubits
    if not isinstance(n, int):
        raise KetformError(
            operation,
            f"the number of qubits, {n}, is symbolic, so the entries cannot be listed",
            "Give it a value with bind, or ask for amplitude(circuit, k) with a symbol k",
        )
    spend(_PER_ENTRY << min(axes * n, 900), f"the result has 2^{axes * n} entries")
    renaming = Renaming(circuit)
    return n, renaming, recognize(renaming.ops)


def _amplitudes(ops: Ops, n: int, renaming: Renaming) -> dict[int, sp.Expr]:
    """By the exact ring or, where that is too dear or too long, from a formula in the outcome."""
    budget = current_budget()
    try:
        with budget.part(budget.left * 0.7):
            state = ExactState(rewrite(ops, renaming.outward))  # The ring needs no stand-ins.
    except BudgetError:
        entries = within(budget.left, lambda: _from_closed_form(ops, n))
        if entries is None:
            raise
        return {x: renaming.outward(entry) for x, entry in entries.items()}
    entries = state.amplitudes()
    if all(length(entry) <= _SHORT for entry in entries.values()):
        return entries
    # A formula in the outcome is tried only as long as it is quick.
    others = within(min(_COMPARING, budget.left / 2), lambda: _from_closed_form(ops, n))
    if others is None:
        return entries
    return {x: shortest((entry, renaming.outward(others[x]))) for x, entry in entries.items()}


def _from_closed_form(ops: Ops, n: int) -> dict[int, sp.Expr]:
    k = sp.Dummy("k", integer=True, nonnegative=True)
    current_budget().require(200 << n, f"the state has 2^{n} amplitudes")
    with current_budget().part(current_budget().left / 3):  # Listing its values takes the rest.
        formula = amplitude_of(ops, [(tuple(range(n)), k)], n)
    spend(100 * (2 + length(formula)) * 2**n, f"the state has 2^{n} amplitudes")
    entries = [formula.xreplace({k: sp.Integer(x)}) for x in range(1 << n)]
    tidied = {entry: tidy(entry) for entry in dict.fromkeys(entries)}
    return {x: tidied[entry] for x, entry in enumerate(entries)}
