"""The exact ring: Laurent polynomials in the exponentials of angles, over a cyclotomic field.

It needs no structure in a circuit, so it is the method that is left when the others do not apply.
"""

from ketform.symbolic.ring.comparison import ratio
from ketform.symbolic.ring.zero import is_zero

__all__ = ["is_zero", "ratio"]
