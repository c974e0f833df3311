"""A list of outcomes as one event, in which no basis state counts twice."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy as sp

from ketform.circuits.circuit import Circuit
from ketform.circuits.operations import Size
from ketform.circuits.registers import Register, plain
from ketform.symbolic import bits
from ketform.symbolic.budget import spend

Outcome: TypeAlias = dict[Register, Size]


def is_exclusive(outcomes: Sequence[Outcome]) -> bool:
    """Whether outcomes, if they differ as written, plainly exclude one another."""
    alike = len({tuple(outcome) for outcome in outcomes}) == 1
    known = all(isinstance(value, int) for outcome in outcomes for value in outcome.values())
    return len(outcomes) == 1 or (alike and known)


def by_register(circuit: Circuit, outcome: Outcome) -> Outcome:
    """An outcome of the whole circuit as one value for each register."""
    if circuit.qubits not in outcome or len(circuit.registers) == 1:
        return outcome
    value = sp.S.Zero + outcome[circuit.qubits]
    return {
        register: plain(bits.field(value, circuit.num_qubits, register.start, register.size))
        for register in circuit.registers.values()
    }


def union(outcomes: Sequence[tuple[sp.Expr, Outcome]]) -> list[tuple[sp.Expr, Outcome]]:
    """Inclusion and exclusion: P(any outcome) = Σ coefficient·P(outcome).

    Each given outcome comes with a factor that is 1, or else 0 where it is not to count.
    """
    terms = []
    for i, (present, outcome) in enumerate(outcomes):
        spend(100 * (i + 1), "the outcomes overlap in many ways")
        shared = []
        for counted, earlier in outcomes[:i]:
            same = (bits.delta(outcome[r], earlier[r]) for r in outcome if r in earlier)
            if (both := sp.Mul(counted, *same)) != 0:
                shared.append((both, earlier | outcome))
        terms += [(present, outcome), *((-present * c, o) for c, o in union(shared))]
    return terms
