"""Sharing one budget among the methods that a proof tries."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ketform.symbolic.budget import DEFAULT_BUDGET, Budget, BudgetError, current_budget
from ketform.symbolic.steps import muted


def proof_budget(limit: float | None, operation: str) -> Budget:
    """The caller's `budget=`. By default a proof may take several derivations' worth of steps."""
    return Budget(6 * DEFAULT_BUDGET if limit is None else limit, operation)


@contextmanager
def attempt(share: float) -> Iterator[None]:
    """Work that may take a share of the budget that is left, and is dropped if it needs more."""
    budget = current_budget()
    with suppress(BudgetError, RecursionError), budget.part(budget.left * share), muted():
        yield
