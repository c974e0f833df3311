"""Closed forms for powers: the Grover plane, small matrices, and phase estimation.

The functions take exact, recognised operations with real symbols. They answer None when every
power is short and no rule here improves on writing it out.
"""

from ketform.symbolic.powers.questions import (
    amplitude,
    amplitudes,
    expectation,
    matrix,
    probability,
)
from ketform.symbolic.powers.repeats import shorter_way

__all__ = ["amplitude", "amplitudes", "expectation", "matrix", "probability", "shorter_way"]
