"""The planner: from operations of known size to a `Plan`.

    operations → recognition → lowering → factors → fusion → passes

Angles may stay symbolic, so that one plan serves every value.
"""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Gate, Ops, Power
from ketform.circuits.recognition import recognize
from ketform.circuits.transforms import walk
from ketform.numeric.compiler import Compiler
from ketform.numeric.factors import factorize
from ketform.numeric.instructions import Instruction, Layout
from ketform.numeric.lowering import Lowering
from ketform.numeric.plan import Plan, from_tree, in_place
from ketform.numeric.tuning import Tuning

_FEW_QUBITS = 12
_FEW_OPS = 1000
"""A circuit within both of these runs in less time than its blocks take to find."""


class Planner:
    """Plans one circuit, and the smaller circuits that its blocks call for.

    Afterwards `angles` holds the symbolic angles that a run needs numbers for, and `widest` the
    qubits of the widest array that it makes for each row. It is `hurried` on a circuit so small
    that planning is most of the cost.
    """

    def __init__(
        self, operation: str, tuning: Tuning, *, sweep: bool = False, threads: int = 1
    ) -> None:
        self.operation = operation
        self.tuning = tuning
        self.threads = threads
        self.angles: set[sp.Expr] = set()
        self.widest = 0
        self.hurried = False
        self.shared: dict[Any, Any] = {}
        self._compiler = Compiler(tuning, sweep)

    def circuit(self, ops: Ops, num_qubits: int, *, from_zero: bool) -> Plan:
        """The plan for a whole circuit. Without `from_zero`, it is for `Plan.apply`."""
        quick = num_qubits <= min(self.tuning.direct, _FEW_QUBITS) and len(ops) <= _FEW_OPS
        blocks = walk(op for op in ops if not isinstance(op, Gate))
        if not quick or self._compiler.sweep or any(isinstance(op, Power) for op in blocks):
            ops = recognize(ops)
        else:
            self.hurried = True
        return self.plan(ops, range(num_qubits), from_zero=from_zero)

    def plan(self, ops: Ops, qubits: Sequence[int], *, from_zero: bool) -> Plan:
        """The plan for an array whose bits are `qubits`, lowest first."""
        lowering = self.lowering(qubits, from_zero=from_zero)
        lowering.add(ops)
        return self.compile(lowering.finish(), lowering.slots(qubits), from_zero=from_zero)

    def lowering(self, qubits: Sequence[int], *, from_zero: bool) -> Lowering:
        return Lowering(self, {q: i for i, q in enumerate(qubits)}, from_zero=from_zero)

    def compile(self, instructions: list[Instruction], goal: Layout, *, from_zero: bool) -> Plan:
        self.widest = max(self.widest, len(goal))
        if not from_zero:
            return in_place(instructions, goal, self._compiler)
        return from_tree(factorize(instructions, mask_of(goal), self.tuning), goal, self._compiler)
