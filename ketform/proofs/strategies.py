"""Hypothesis strategies for circuits, to test your own code with. Needs the extra `testing`.

>>> from hypothesis import given, settings
>>> @settings(max_examples=5, deadline=None)
... @given(circuits(max_qubits=3))
... def test_inverse_keeps_the_width(circuit):
...     assert circuit.inverse().num_qubits == circuit.num_qubits
>>> test_inverse_keeps_the_width()
"""

from collections.abc import Iterable, Sequence

import sympy as sp

from ketform.circuits.circuit import Circuit
from ketform.errors import KetformError
from ketform.proofs.generation import ANGLES, BLOCKS, GATES, Maker, Recipe

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise KetformError(
        "strategies",
        "Hypothesis is not installed",
        'In ketform\'s clone, run: pip install ".[testing]"',
    ) from error

__all__ = ["ANGLES", "BLOCKS", "GATES", "circuits", "values"]


def circuits(
    *,
    min_qubits: int = 1,
    max_qubits: int = 4,
    min_ops: int = 1,
    max_ops: int = 8,
    gates: Sequence[str] = GATES,
    blocks: Sequence[str] = BLOCKS,
    angles: Sequence[str] = ANGLES,
    symbols: Sequence[sp.Symbol] = (),
    exponents: Sequence[sp.Symbol] = (),
    nesting: int = 2,
) -> st.SearchStrategy[Circuit]:
    """Circuits of every gate and block, with controls, inverses and powers inside one another.

    `gates` and `blocks` name the `Circuit` methods to use. `angles` names the kinds of constant:
    "pi" (multiples of π, as floats too), "rational", and "float" (arbitrary, which also allows
    arbitrary float matrices in `unitary`). Angles may be linear in `symbols`, and a power may have
    one of the integer symbols in `exponents`. Blocks hold blocks `nesting` deep.
    """
    recipe = Recipe(
        min_qubits, max_qubits, min_ops, max_ops, gates, blocks, angles, symbols, exponents, nesting
    )

    @st.composite
    def arbitrary_circuits(draw: st.DrawFn) -> Circuit:
        return Maker(recipe, lambda count: draw(st.integers(0, count - 1))).circuit()

    return arbitrary_circuits()


def values(symbols: Iterable[sp.Symbol]) -> st.SearchStrategy[dict[sp.Symbol, float]]:
    """A small value for each symbol, true to its assumptions. Pass `circuit.parameters`."""

    def one(symbol: sp.Symbol) -> st.SearchStrategy[float]:
        numbers: st.SearchStrategy[float] = st.integers(-6, 6)
        if not symbol.is_integer:
            numbers |= st.integers(-7000, 7000).map(lambda x: x / 1000)
        declared = symbol.assumptions0.items()
        return numbers.filter(
            lambda x: all(
                getattr(sp.Rational(x), f"is_{fact}") == holds for fact, holds in declared
            )
        )

    return st.fixed_dictionaries({symbol: one(symbol) for symbol in symbols})
