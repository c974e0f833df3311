"""The race between lowerings: Qiskit routes each, and the promising ones with more seeds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING

from ketform.circuits.circuit import Circuit, build, operations
from ketform.circuits.decomposition import check_size, gate_count
from ketform.circuits.operations import Ops
from ketform.circuits.transforms import support
from ketform.display.progress import progress
from ketform.errors import KetformError, brief
from ketform.hardware import targets
from ketform.hardware.fanout import fan_out
from ketform.hardware.lowering import candidates
from ketform.hardware.record import REGISTER

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

_SEEDS = 5
# A candidate gets the further seeds if its first count is within this factor of the best.
_PROMISING = 1.35
# Past this many two-qubit gates no signal is left to gain, so the first result stands.
_LONG = 20_000
# Past this many qubits, Qiskit's search for a placement that needs no swaps takes seconds.
_WIDE = 30
# IBM's limit for one circuit.
_MAX_TWO_QUBIT_GATES = 5_000_000


def best_routed(
    circuit: Circuit, target: "Target", spare: int, seed: int, optimize: bool, operation: str
) -> "QuantumCircuit":
    """The circuit in the target's instructions, measured, using up to `spare` idle qubits."""
    if optimize:
        entries = list(_entries(circuit, target, spare, operation))
    else:
        ops, width = operations(circuit), int(circuit.num_qubits)
        check_size(ops, operation)
        entries = [_Entry(ops, width, target, 0)]
        if (working := targets.without_broken_couplers(target)) is not target:
            entries.append(_Entry(ops, width, working, 0))
    tries = 1 if target.build_coupling_map() is None else _SEEDS
    best = _search(entries, range(seed, seed + tries), target, operation)
    _check_length(targets.two_qubit_count(best), operation)
    return best


@dataclass
class _Entry:
    """A candidate in the search."""

    ops: Ops
    width: int
    target: "Target"
    #: About the fewest two-qubit gates that routing can leave it with.
    floor: int
    #: The physical qubit for each qubit, if it was written for one placement.
    layout: list[int] | None = None
    #: The fewest that it has had so far.
    count: float = math.inf
    source: "QuantumCircuit | None" = None

    def may_beat(self, fewest: float, *, first: bool) -> bool:
        """Whether a further seed is worth its time, when the best result has `fewest` gates."""
        if self.floor > fewest or (_LONG < fewest < math.inf and self.floor > _LONG // 2):
            return False
        return first or self.floor < self.count <= min(_PROMISING * fewest + 3, _LONG)

    def transpile(self, seed: int) -> "QuantumCircuit":
        from qiskit import ClassicalRegister
        from qiskit.transpiler import generate_preset_pass_manager
        from qiskit.transpiler.passes.layout.vf2_layout import VF2LayoutStopReason

        from ketform.circuits.qiskit.exporter import to_qiskit

        if self.source is None:
            size = max([self.width - 1, *support(self.ops)]) + 1
            self.source = to_qiskit(build({"q": size}, self.ops))
            self.source.add_register(ClassicalRegister(self.width, REGISTER))
            self.source.measure(range(self.width), range(self.width))
        manager = partial(generate_preset_pass_manager, 3, target=self.target, seed_transpiler=seed)
        passes = manager(initial_layout=self.layout)
        if self.count < math.inf and self.layout is None:
            # The slow search for a placement that needs no swaps has failed, and takes no seed.
            passes.layout = manager(layout_method="sabre").layout
        result = passes.run(self.source)
        self.count = min(self.count, targets.two_qubit_count(result))
        if passes.property_set["VF2Layout_stop_reason"] == VF2LayoutStopReason.SOLUTION_FOUND:
            self.floor = int(self.count)
        return result


def _entries(circuit: Circuit, target: "Target", spare: int, operation: str) -> Iterator[_Entry]:
    """Our lowerings, on the couplers that work; then the circuit as it stands, on all of them."""
    ops, width = operations(circuit), int(circuit.num_qubits)
    lowered = candidates(ops, width, spare, operation)
    _check_length(lowered[0][0], operation)
    working = targets.without_broken_couplers(target)
    short = gate_count(ops) <= min(20 * len(lowered[0][1]) + 2000, 5 * _LONG)
    if short and (tree := fan_out(ops, width, working)):
        yield _Entry(tree[0], width, working, lowered[0][0], layout=tree[1])
    for floor, gates in lowered:
        yield _Entry(gates, width, working, floor)
    if working is not target and width > target.num_qubits // 2:
        yield _Entry(lowered[0][1], width, target, lowered[0][0])
    if short:
        yield _Entry(ops, width, target, 0)


def _search(
    entries: list[_Entry], seeds: range, target: "Target", operation: str
) -> "QuantumCircuit":
    """The result with the fewest two-qubit gates, and among those the highest fidelity."""
    from qiskit.transpiler import TranspilerError

    best, failure = None, None
    score: tuple[bool, float, float] = (True, math.inf, 0.0)
    with progress("Routing", total=len(seeds) * len(entries)) as bar:
        for seed, entry in product(seeds, entries):
            bar.advance()
            fewest = math.inf if score[0] else score[1]
            if not entry.may_beat(fewest, first=seed == seeds[0]):
                continue
            try:
                result = entry.transpile(seed)
            except TranspilerError as error:
                failure = error  # Others may fit: the working couplers can be too few.
                continue
            count = targets.two_qubit_count(result)
            if count <= fewest:
                fidelity = targets.estimated_fidelity(result, target)
                new = (targets.uses_broken_coupler(result, target), count, -fidelity)
                if new < score:
                    best, score = result, new
                if entry.layout and count <= entry.floor and _WIDE < count < entry.width:
                    break  # Only the tree is left, and no search for a placement can shorten that.
    if best is None:
        raise KetformError(
            operation,
            f"Qiskit could not fit the circuit to the backend: {brief(str(failure), 200)}",
            "Use a backend with enough connected qubits and a universal set of gates",
        )
    return best


def _check_length(count: int, operation: str) -> None:
    if count > _MAX_TWO_QUBIT_GATES:
        raise KetformError(
            operation,
            f"the circuit needs {count:,} two-qubit gates, past the limit of "
            f"{_MAX_TWO_QUBIT_GATES:,}",
            "Use a smaller circuit",
        )
