"""Sharing one budget among the methods that a proof tries."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ketform.symbolic.budget import DEFAULT_BUDGET, Budget, BudgetError, current_budget
from ketform.symbolic.steps import muted


def proof_budget(limit: float | None, operation: str) -> Budget:
    """The caller's `budget=`. By default a proof may take several derivations' worth of steps."""
    return Budget(6 * DEFAULT_BUDGET if limit is None else limit, operation)


@contextmanager
def attempt(share: float, most: float = math.inf) -> Iterator[None]:
    """Work that is dropped if it needs over a share of the budget left, or over `most` steps."""
    budget = current_budget()
    with (
        suppress(BudgetError, RecursionError),
        budget.part(min(most, budget.left * share)),
        muted(),
    ):
        yield
