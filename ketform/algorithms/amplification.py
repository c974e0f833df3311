"""Amplitude amplification.

With ψ = A|0⟩ and sin²θ the probability of a marked outcome, the iterate G = (2|ψ⟩⟨ψ| − I)·O turns
ψ by 2θ: after j of them, the marked part has the amplitude sin((2j+1)θ).
"""

import mpmath
import sympy as sp

from ketform.algorithms.oracles import (
    as_oracle,
    input_size,
    move_up,
    to_phase_oracle,
    with_ancillas,
)
from ketform.circuits.arguments import as_whole, as_width
from ketform.circuits.circuit import Circuit, build, operations, sizes
from ketform.circuits.gate_methods import AngleLike
from ketform.circuits.operations import Diagonal, Ops, Power, Reflection, Size
from ketform.circuits.polynomials import as_coefficient
from ketform.circuits.registers import as_integer, plain, wires
from ketform.circuits.transforms import support, without_checkpoints
from ketform.errors import KetformError, brief


def grover(prepare: Circuit, oracle: Circuit, iterations: Size) -> Circuit:
    """G^j·A: `prepare`, then `iterations` times the oracle and the reflection about its state.

    The oracle acts on the lowest qubits. What it has beyond `prepare` are ancillas, which start
    and end in 0. A bit oracle is converted. The number of iterations may be a symbol.

    >>> from ketform.algorithms import phase_oracle, uniform
    >>> grover(uniform(4), phase_oracle(4, [13]), sp.Symbol("j")).count_ops()
    {'h': 4, 'power': 1}
    """
    j = as_integer(iterations, "grover", "number of iterations")
    if isinstance(j, int):
        as_whole(j, "grover", "number of iterations")
    body, ancillas = iterate(prepare, oracle, "grover")
    return build(with_ancillas(sizes(prepare), ancillas), (*operations(prepare), Power(body, j)))


def grover_iterate(prepare: Circuit, oracle: Circuit) -> Circuit:
    """G = (2|ψ⟩⟨ψ| − I)·O alone, sign included. On the plane of ψ its eigenvalues are cis(±2θ).

    >>> from ketform.algorithms import phase_oracle, uniform
    >>> grover_iterate(uniform(2), phase_oracle(2, [3])).count_ops()
    {'diagonal': 1, 'reflection': 1}
    """
    body, ancillas = iterate(prepare, oracle, "grover_iterate")
    return build(with_ancillas(sizes(prepare), ancillas), body)


def iterate(prepare: Circuit, oracle: Circuit, operation: str) -> tuple[Ops, Size]:
    """The operations of G, and the number of ancillas that they need above `prepare`."""
    state = without_checkpoints(operations(prepare, operation))
    n = prepare.num_qubits
    if "tag" in as_oracle(oracle, operation).registers and not _holds_tag(prepare, oracle):
        oracle = to_phase_oracle(oracle)
    query = without_checkpoints(operations(oracle))
    inputs = input_size(oracle)
    extra = plain(sp.expand(oracle.num_qubits - n))
    if not _fits(prepare, oracle, extra):
        raise KetformError(
            operation,
            f"the oracle reads {inputs} qubit(s), and the preparation has {n}",
            "Build both for the same number of qubits",
        )
    if "ancilla" in oracle.registers:
        start, count = oracle["ancilla"].start, oracle["ancilla"].size
        if start != n and start + count == oracle.num_qubits and _reaches(state, start):
            query, extra = move_up(query, start, n - start), count
    ancillas = 0 if (sp.S.Zero + extra).is_nonpositive else extra
    return (*query, Reflection(wires(prepare.qubits), state)), ancillas


def _reaches(state: Ops, start: Size) -> bool:
    """Whether operations may touch a qubit from `start` up."""
    return not all(type(q) is type(start) is int and q < start for q in support(state))


def _holds_tag(prepare: Circuit, oracle: Circuit) -> bool:
    """Whether a preparation sets a bit oracle's tag itself, as it does to put it in |−⟩."""
    if "tag" in prepare.registers:
        return True
    covers = sp.S.Zero + prepare.num_qubits - oracle["tag"].start
    return len(prepare.registers) == 1 and bool(covers.is_positive)


def _fits(prepare: Circuit, oracle: Circuit, extra: Size) -> bool:
    """Whether an oracle reads whole registers of `prepare`, and any further qubits are ancillas."""
    inputs = input_size(oracle)
    ends = [register.start + register.size for register in prepare.registers.values()]
    if extra == 0 or any(sp.expand(end - inputs) == 0 for end in ends):
        return True
    # Ancillas that nothing names must at least be written to.
    writes = not all(isinstance(op, Diagonal) for op in operations(oracle))
    return isinstance(extra, int) and extra > 0 and inputs == oracle.num_qubits and writes


def best_iterations(
    n: int | None = None, solutions: int = 1, *, probability: AngleLike | None = None
) -> int:
    """The integer nearest π/(4θ) − 1/2, where sin²θ is `solutions`/2ⁿ, or else `probability`.

    A tie goes to the smaller count, and with nothing marked the answer is 0.

    >>> best_iterations(8), best_iterations(7, 19), best_iterations(probability=0.75)
    (12, 1, 0)
    """
    operation = "best_iterations"
    if (n is None) == (probability is None):
        raise KetformError(
            operation,
            "it needs either a number of qubits or a probability",
            "Write best_iterations(n, solutions) or best_iterations(probability=p)",
        )
    if probability is None:
        outcomes = 1 << as_width(n, operation)
        marked = as_whole(solutions, operation, "number of solutions", 0, outcomes)
        chance = sp.Rational(marked, outcomes)
    else:
        chance = sp.S.One * as_coefficient(probability, operation, "probability")
        if chance.free_symbols or not 0 <= chance <= 1:
            raise KetformError(
                operation, f"the probability is {brief(probability)}", "Give a number from 0 to 1"
            )
    return iterations_to_reach(chance, slack=1) if chance else 0


def iterations_to_reach(chance: sp.Expr, *, slack: int) -> int:
    """The least j with (2j + 1 + slack)·θ ≥ π/2, where sin²θ = `chance` > 0."""
    with mpmath.workdps(40 - int(mpmath.log10(mpmath.mpf(chance.evalf()))) // 2):
        theta = mpmath.asin(mpmath.sqrt(mpmath.mpf(chance.evalf(mpmath.mp.dps))))
        # An exact tie must not be tipped upwards by rounding.
        return max(0, int(mpmath.ceil(mpmath.pi / (4 * theta) - (1 + slack) / 2 - 1e-25)))
