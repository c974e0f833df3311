"""The numeric back end: a planner, NumPy kernels, states, sampling and sweeps."""

from ketform.numeric.kernel import Kernel, simulate, to_kernel
from ketform.numeric.state import State
from ketform.numeric.stepping import steps

__all__ = ["Kernel", "State", "simulate", "steps", "to_kernel"]
