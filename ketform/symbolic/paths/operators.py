"""A whole operator as a sum over paths with symbolic input bits, to tell if it is the identity."""

from collections.abc import Collection

import sympy as sp

from ketform.circuits.operations import Ops
from ketform.circuits.transforms import support
from ketform.symbolic.paths import boolean, gates
from ketform.symbolic.paths.boolean import EMPTY, FALSE, TRUE, Boolean, Monomial
from ketform.symbolic.paths.display import Notation
from ketform.symbolic.paths.outcome import OutcomeBits
from ketform.symbolic.paths.reduction import reduce
from ketform.symbolic.paths.sums import PathSum
from ketform.symbolic.steps import record

_MOST_OPENED = 20_000
_MOST_WITNESSES = 64


class Residual:
    """What the rules leave of an operator: |x⟩ ↦ Σ exp(i·Φ(x, y))|outputs(x, y)⟩.

    The bit of x on qubit q is the variable −1 − q.
    """

    def __init__(self, paths: PathSum, inputs: dict[int, Boolean]) -> None:
        self._paths = paths
        self._moved = {q: change for q in inputs if (change := paths.outputs[q] ^ inputs[q])}
        x = sp.Dummy("x", integer=True, nonnegative=True)
        self._notation = Notation(OutcomeBits([(tuple(range(1 + max(inputs, default=0))), x)]))

    @property
    def is_classical(self) -> bool:
        """Whether no sum is left, so that each basis state goes to one basis state."""
        return not self._paths.summed

    @property
    def global_phase(self) -> sp.Expr | None:
        """The angle, if the operator was reduced to exp(i·angle) times the identity."""
        paths = self._paths
        if paths.summed or self._moved or paths.gadgets or self._varying():
            return None
        return sp.S.Zero if paths.offset.is_whole_turns() else paths.offset.angle()

    @property
    def is_identity(self) -> bool:
        """Whether the operator was reduced to the identity, phase included."""
        return bool(self.global_phase == 0)

    def _varying(self) -> list[Monomial]:
        return [m for m, phase in self._paths.terms.items() if not phase.is_whole_turns()]

    def witnesses(self) -> list[int]:
        """Basis inputs on which the operator is likely to differ from the identity, and 0.

        Setting the bits of a polynomial's smallest monomial, and no others, makes it non-zero. So
        where only polynomials are left, one of these inputs shows the difference.
        """
        monomials = [m for change in self._moved.values() for m in change] + self._varying()
        for condition in self._paths.gadgets:
            monomials.append(EMPTY.union(*(min(factor, key=len) for factor in condition)))
        inputs = {sum(1 << (-1 - x) for x in m if x < 0) for m in monomials} | {0}
        return sorted(inputs, key=lambda x: (x.bit_count(), x))[:_MOST_WITNESSES]

    def expression(self) -> sp.Expr:
        """The sum, with a factor out(q, value) for each qubit that it may change."""
        outputs = self._paths.outputs
        kets = [sp.Function("out")(q, self._notation.value(outputs[q])) for q in self._moved]
        return self._notation.expression(self._paths, sp.Mul(*kets))


def reduce_operator(ops: Ops, zeros: Collection[int] = ()) -> Residual:
    """Reduce exact operations on known qubits, for every input in which `zeros` are 0.

    No gate may hold a matrix: see `gates.is_writable`.

    >>> from ketform.circuits.operations import Gate
    >>> h, x, z = (Gate(name, (0,)) for name in "hxz")
    >>> reduce_operator((h, z, h, x)).is_identity, reduce_operator((x, z, x, z)).global_phase
    (True, -pi)
    """
    paths = PathSum()
    inputs = {q: FALSE if q in zeros else boolean.variable(-1 - q) for q in support(ops)}
    paths.outputs = dict(inputs)
    for gate in gates.elementary_gates(ops):
        before = EMPTY.union(*(boolean.variables(paths.outputs[q]) for q in gate.targets))
        gates.write(paths, gate)
        if gate.name == "h" and not paths.summed.isdisjoint(before):
            reduce(paths, sparing=False, start=before)
    while True:
        left = len(paths.summed)
        _isolate_outputs(paths)
        reduce(paths, sparing=False)
        if not _open_gadgets(paths) and len(paths.summed) == left:
            break
    residual = Residual(paths, inputs)
    record(
        "sum over paths",
        "Write the operator on a basis state x as a sum over paths, and eliminate its variables by "
        "interference. {} variable(s) are left.",
        residual.expression,
        str(len(paths.summed)),
    )
    return residual


def _isolate_outputs(paths: PathSum) -> None:
    """Change variables so that outputs are single variables, which frees the others for rules."""
    taken: set[int] = set()
    for qubit in sorted(paths.outputs):
        output = paths.outputs[qubit]
        for y in boolean.pivots(output):
            if y in paths.summed and y not in taken:
                taken.add(y)
                if len(output - TRUE) > 1:
                    paths.substitute({y: output})
                break


def _open_gadgets(paths: PathSum) -> bool:
    """Multiply out the gadgets that are not too long, so that their terms can cancel."""
    short = [c for c, p in paths.gadgets.items() if boolean.lifted_size(c, p.order) <= _MOST_OPENED]
    for condition in short:
        paths.add_expanded(paths.pop_gadget(condition), condition)
    return bool(short)
