"""`prove_equal`: whether two circuits do the same."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import sympy as sp

from ketform.circuits.circuit import Circuit, as_circuit, build, operations, sizes
from ketform.circuits.inspection import count_ops
from ketform.circuits.operations import Gate, Qubits
from ketform.circuits.placement import place
from ketform.circuits.registers import as_qubits, check_qubits, run, width, wires
from ketform.circuits.transforms import inverse
from ketform.display.formulas import formula_text
from ketform.errors import KetformError, brief
from ketform.proofs.attempts import attempt, proof_budget
from ketform.proofs.claims import Point
from ketform.proofs.equivalence.cancelling import keeps
from ketform.proofs.equivalence.comparison import Comparison
from ketform.proofs.equivalence.exponents import settle
from ketform.proofs.equivalence.opening import exact_angles, on_known_qubits
from ketform.proofs.equivalence.refutation import DENSE_QUBITS, find_difference
from ketform.proofs.equivalence.sizes import reduced
from ketform.proofs.identities import vanishes
from ketform.proofs.points import Sampler, bind_point, curved_values
from ketform.proofs.unknowns import Unknowns
from ketform.proofs.verdicts import Counterexample, Verdict, confirmation

# The search before the exact engines, and those after them: (points, effort).
_SEARCHES = (3, 1), (32, 4), (2, 32)


def prove_equal(
    a: Circuit,
    b: Circuit,
    *,
    up_to_phase: bool = False,
    ancillas: Any = (),
    budget: float | None = None,
) -> Verdict:
    """Prove that two circuits are the same operator for all values of their symbols, or refute it.

    Global phase counts, unless `up_to_phase`. `ancillas` are qubits, registers or register names
    of the wider circuit. The claim is then that, with those starting in 0, both circuits do the
    same and leave them in 0. A circuit without them stands on the other qubits, in order.

    >>> t = sp.Symbol("t", real=True)
    >>> prove_equal(Circuit(1).h(0).rz(t, 0).h(0), Circuit(1).rx(t, 0)).status
    'proved'
    >>> rz, p = Circuit(1).rz(t, 0), Circuit(1).p(t, 0)
    >>> prove_equal(rz, p).status, prove_equal(rz, p, up_to_phase=True).status
    ('refuted', 'proved')
    """
    operation = "prove_equal"
    if not isinstance(up_to_phase, int | np.bool_):
        raise KetformError(operation, f"up_to_phase is {brief(up_to_phase)}", "Give True or False")
    unknowns = Unknowns(operation, as_circuit(a, operation), as_circuit(b, operation))
    first, second, zeros = _aligned(unknowns.circuit(a), unknowns.circuit(b), ancillas, unknowns)
    claim = "the circuits are equal" + (" up to a global phase" if up_to_phase else "")
    claim += ", with ancillas that start and end in 0" if zeros else ""
    scope = unknowns.scope(first.num_qubits)
    steps: list[str] = []
    left_over = None
    with proof_budget(budget, operation):
        goals = [_Goal(first, second, zeros, bool(up_to_phase))]
        if zeros and sp.expand(unknowns.value(a.num_qubits - b.num_qubits)) == 0:
            goals += _clean_ancillas(first, second, zeros)
        for goal in goals:
            proved, found = goal.settle()
            steps += [] if goal.about_ancillas and proved else goal.steps
            if found is not None:
                found = replace(found, values=unknowns.theirs(found.values))
                return Verdict("refuted", claim, scope, (*steps, *confirmation(found)), found)
            left_over = left_over or (None if proved else goal.remainder)
    if left_over is not None:
        return Verdict("undecided", claim, scope, tuple(steps), remainder=left_over)
    if zeros:
        steps.append("The ancillas end in 0: negating every other outcome changes nothing.")
    return Verdict("proved", claim, scope, tuple(steps))


def _aligned(
    a: Circuit, b: Circuit, ancillas: Any, unknowns: Unknowns
) -> tuple[Circuit, Circuit, Qubits]:
    """Both circuits on the same qubits and with exact angles, and the ancillas."""
    operation = unknowns.operation
    wide = b if (sp.S.Zero + b.num_qubits - a.num_qubits).is_positive else a
    zeros: Qubits = ()
    for item in ancillas if isinstance(ancillas, list | tuple) else [ancillas]:
        zeros += wires(wide[item]) if isinstance(item, str) else as_qubits(item, operation)
    zeros = tuple(map(unknowns.value, zeros))
    check_qubits(zeros, wide.num_qubits, operation)

    def placed(circuit: Circuit) -> Circuit:
        ops = exact_angles(operations(circuit))
        missing = sp.expand(wide.num_qubits - circuit.num_qubits)
        if missing != 0 and sp.expand(missing - width(zeros)) != 0:
            raise KetformError(
                operation,
                f"the circuits have {a.num_qubits} and {b.num_qubits} qubits, "
                f"and {width(zeros)} ancilla(s) are named",
                "Give circuits of one width, or name the extra qubits with ancillas=",
            )
        if missing != 0 and zeros != run(circuit.num_qubits, width(zeros)):
            if not isinstance(wide.num_qubits, int):
                raise KetformError(
                    operation, "a size is symbolic", "Put the ancillas on the highest qubits"
                )
            ops = place(ops, tuple(sorted(set(range(wide.num_qubits)) - set(zeros))), operation)
        return build(sizes(wide), ops)

    return placed(a), placed(b), zeros


def _clean_ancillas(first: Circuit, second: Circuit, zeros: Qubits) -> Iterator["_Goal"]:
    """That ancillas which both circuits have end in 0, unless that is plain to see."""
    flip = Gate("gphase", (), (sp.pi,), (), zeros)
    sides = [(*operations(circuit), flip) for circuit in (first, second)]
    if not any(on_known_qubits(ops) and keeps(ops, zeros) for ops in sides):
        reflected = build(sizes(first), (*sides[0], Gate("gphase", (), (sp.pi,))))
        yield _Goal(reflected, first, zeros, False, about_ancillas=True)


@dataclass
class _Goal:
    """That two circuits on the same qubits are equal."""

    first: Circuit
    second: Circuit
    zeros: Qubits
    up_to_phase: bool
    about_ancillas: bool = False

    def __post_init__(self) -> None:
        self.ops = operations(self.first), operations(self.second)
        self.comparison = None
        self.steps: list[str] = []
        self.remainder = "the budget ran out"
        if on_known_qubits(self.ops[0] + self.ops[1]):
            known = frozenset(q for q in self.zeros if type(q) is int)
            self.comparison = Comparison(*self.ops, known)
            self.steps = self.comparison.steps

    def settle(self) -> tuple[bool, Counterexample | None]:
        """Cheap algebra, a short search, the exact engines, and then a longer search."""
        factor = self.comparison.quickly() if self.comparison else self.for_every_size()
        for search in _SEARCHES:
            if factor is not None and self.accepts(factor):
                return True, None
            if (found := self.search(*search)) is not None:
                return False, found
            if factor is None and self.comparison and search == _SEARCHES[0]:
                with attempt(0.8):
                    factor = settle(self.comparison)
        if factor is not None:
            self.remainder = f"the global phase {formula_text(factor)}, which was not shown to be 1"
        elif self.comparison:
            self.remainder = self.comparison.remainder()
        self.steps.append("No input that was tried shows a difference.")
        return False, None

    def accepts(self, factor: sp.Expr) -> bool:
        if factor == 1 or (not self.up_to_phase and vanishes(factor - 1)):
            self.steps.append("The two are the same operator, global phase included.")
        elif self.up_to_phase:
            self.steps.append(f"The first is the second times {formula_text(factor)}.")
        else:
            return False
        return True

    def for_every_size(self) -> sp.Expr | None:
        with attempt(0.4):
            rest, factor = reduced(self.ops[0] + inverse(self.ops[1]))
            self.steps.append(
                "Cancel second†·first from the middle outwards, each loop by a proof about one "
                f"pass with its index a symbol: {len(rest)} operation(s) remain."
            )
            counts = ", ".join(f"{count} {name}" for name, count in count_ops(rest).items())
            self.remainder = f"{counts} of symbolic size, which would have to cancel"
            return None if rest else factor
        return None

    def search(self, count: int, effort: int) -> Counterexample | None:
        with attempt(0.6):
            for point, comparison, num_qubits in self.cases(count):
                found = find_difference(comparison, num_qubits, self.up_to_phase, effort)
                if found is None:
                    continue
                if self.about_ancillas:
                    self.steps.append(
                        "The ancillas do not end in 0, as they must: this outcome has one set."
                    )
                    found = replace(found, left=found.right, right=0j, difference=abs(found.right))
                return replace(found, values=point)
        return None

    def cases(self, count: int) -> Iterator[tuple[Point, Comparison, int]]:
        """The comparison at each of some values of the symbols."""
        if self.comparison is not None and not self.first.parameters and not self.second.parameters:
            yield {}, self.comparison, self.first.num_qubits
            return
        marker = build(sizes(self.first), [Gate("gphase", (), (0.0,), self.zeros)])
        sampler = Sampler([self.first, self.second], random.Random(count))
        far = count == _SEARCHES[1][0] and bool(curved_values(self.ops[0] + self.ops[1]))
        all_sizes = sampler.sizes(far=far)
        for size in all_sizes:
            left = max(2, count // len(all_sizes))
            for point in islice(sampler.points(size, far=far), 10 * count):
                a, b, marked = (bind_point(c, point) for c in (self.first, self.second, marker))
                if a is None or b is None or marked is None:
                    continue
                (gate,) = operations(marked)
                assert isinstance(gate, Gate)
                comparison = Comparison(operations(a), operations(b), frozenset(gate.controls))
                if a.num_qubits > DENSE_QUBITS:
                    comparison.quickly()
                yield point, comparison, a.num_qubits
                left -= 1
                if not left:
                    break
