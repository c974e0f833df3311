import math
import pickle

import pytest

from ketform import KetformError
from ketform.symbolic.budget import (
    DEFAULT_BUDGET,
    Budget,
    BudgetError,
    current_budget,
    spend,
    within,
)


def test_an_attempt_is_paid_for_even_if_it_fails():
    def work():
        spend(30, "one")
        spend(30, "two")
        return "done"

    with Budget(200) as budget:
        assert (within(50, work), budget.left) == (None, 170)
        assert (within(60, work), budget.left) == ("done", 110)
    assert current_budget().left == DEFAULT_BUDGET


def test_a_refusal_names_the_callers_own_budget():
    with pytest.raises(BudgetError) as caught, Budget(1000, "unitary").part(10):
        spend(2**2000, "the state grew")
    message = str(pickle.loads(pickle.dumps(caught.value)))
    assert message.startswith("unitary: the state grew") and "1,000 steps" in message


@pytest.mark.parametrize("limit", [0, -1, math.nan, "9", True, 1j])
def test_a_bad_budget_is_refused(limit):
    with pytest.raises(KetformError, match="not a positive number"):
        Budget(limit)
