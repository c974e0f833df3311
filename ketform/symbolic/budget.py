"""A bound on exact work. It counts steps, never seconds, so a refusal is the same everywhere."""

import math
import numbers
from collections.abc import Callable
from contextvars import ContextVar
from typing import Self, TypeVar

from ketform.errors import KetformError, brief

DEFAULT_BUDGET = 10_000_000
"""The steps that a call may take unless `budget=` says otherwise: a few seconds of work.

A step is about one dictionary update in Python. Building a SymPy node counts as dozens.
"""

T = TypeVar("T")


class BudgetError(KetformError):
    """Exact work passed its budget. The cause says what grew."""


class Budget:
    """The steps left to one public call. Work is paid for before it is done.

    In a `with` block it is the budget that `spend` and `current_budget` use.

    >>> budget = Budget(100, "statevector")
    >>> budget.spend(60, "the state")
    >>> try:
    ...     budget.spend(2**40, "the state grew to 2^40 amplitudes")
    ... except BudgetError as error:
    ...     print(error.cause)
    the state grew to 2^40 amplitudes, which takes the work past its budget of 100 steps
    """

    def __init__(self, limit: float | None = None, operation: str = "derive") -> None:
        if limit is None:
            limit = DEFAULT_BUDGET
        if isinstance(limit, bool) or not isinstance(limit, numbers.Real) or not limit >= 1:
            raise KetformError(
                operation,
                f"the budget {brief(limit)} is not a positive number",
                f"Give a number of steps; the default is {DEFAULT_BUDGET:,}",
            )
        self.limit: float = math.inf if limit > 1e300 else int(limit)
        self.operation: str = operation
        self.spent: float = 0
        self._parent: Budget | None = None

    def __enter__(self) -> Self:
        _OPEN.set((*_OPEN.get(), self))
        return self

    def __exit__(self, *error: object) -> None:
        _OPEN.set(_OPEN.get()[:-1])

    @property
    def left(self) -> float:
        own = self.limit - self.spent
        return own if self._parent is None else min(own, self._parent.left)

    def require(self, steps: float, what: str) -> None:
        """Refuse now if `steps` more would not fit. `what` is a clause that says what grew."""
        if steps > self.left:
            raise self.refusal(what)

    def spend(self, steps: float, what: str) -> None:
        """Pay for work that is about to be done. Refused work costs nothing."""
        self.require(steps, what)
        budget: Budget | None = self
        while budget is not None:
            budget.spent += min(steps, 1e300)
            budget = budget._parent

    def part(self, steps: float) -> "Budget":
        """A budget of at most `steps` for one attempt. What it spends is spent here too."""
        child = Budget(max(steps, 1), self.operation)
        child._parent = self
        return child

    def refusal(self, what: str) -> BudgetError:
        """The error for work that does not fit."""
        if self._parent is not None:
            return self._parent.refusal(what)
        return BudgetError(
            self.operation,
            f"{what}, which takes the work past its budget of {self.limit:,} steps",
            "Pass a larger budget=, or give the symbols values and use simulate",
        )


_OPEN: ContextVar[tuple[Budget, ...]] = ContextVar("budgets", default=())


def current_budget() -> Budget:
    """The budget of the innermost `with` block, or else a fresh default one."""
    budgets = _OPEN.get()
    return budgets[-1] if budgets else Budget()


def spend(steps: float, what: str) -> None:
    """Pay from the current budget."""
    current_budget().spend(steps, what)


def within(steps: float, work: Callable[[], T]) -> T | None:
    """The result of optional work, or None if it needs more than `steps` of the current budget."""
    try:
        with current_budget().part(steps):
            return work()
    except BudgetError:
        return None


class Allowance:
    """Steps set aside for a series of optional tasks: at most a quarter of what is left."""

    def __init__(self, steps: float) -> None:
        self.left = min(steps, current_budget().left / 4)

    def attempt(self, work: Callable[[], T], most: float = math.inf) -> T | None:
        """The result of the work, or None if it takes more than `most` steps or than are left."""
        if self.left <= 0:
            return None
        with current_budget().part(min(self.left, most)) as part:
            result = within(part.left, work)
        self.left = 0 if result is None and self.left <= most else self.left - part.spent
        return result
