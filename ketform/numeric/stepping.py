"""The states that a circuit passes through."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ketform import display
from ketform.circuits.captions import full_caption
from ketform.circuits.circuit import Circuit, bound, build, operations, sizes
from ketform.circuits.operations import Checkpoint, Op, Ops
from ketform.circuits.transforms import support
from ketform.circuits.wiring import Wiring
from ketform.display.steps import Steps
from ketform.errors import KetformError, brief
from ketform.numeric import memory
from ketform.numeric.inputs import read_initial
from ketform.numeric.kernel import simulate


def steps(
    circuit: Circuit,
    values: Mapping[Any, Any] | None = None,
    *,
    by: str = "checkpoint",
    initial: Any = None,
) -> Steps:
    """The state at the start, and then at each checkpoint or, with `by="gate"`, after each gate.

    A block counts as one gate; `decompose` opens it. The result is a sequence of pairs (label,
    `State`) that can also be indexed by label, printed, plotted or saved as an animation.

    >>> trace = steps(Circuit(2).x(0).checkpoint("flipped").cx(0, 1))
    >>> [label for label, state in trace], trace["flipped"].probabilities().tolist()
    (['start', 'flipped', 'end'], [0.0, 1.0, 0.0, 0.0])
    """
    if not isinstance(by, str) or by not in ("checkpoint", "gate"):
        raise KetformError("steps", f"by is {brief(by)}", "Give 'checkpoint' or 'gate'")
    circuit = bound(circuit, values, "steps", complete=True)
    registers, n = sizes(circuit), circuit.num_qubits
    stages = [("start", ()), *(_gates if by == "gate" else _checkpoints)(circuit)]
    memory.require(
        (len(stages) + 1) * np.dtype(complex).itemsize << n,
        f"keeping {len(stages)} states of {n} qubits",
        "steps",
        "Use fewer qubits or fewer steps",
    )
    state: Any = read_initial(initial, registers, "steps")
    found = []
    for label, ops in stages:
        state = simulate(build(registers, ops), initial=state)
        found.append((label, state))
    return display.step_through(found)


def _gates(circuit: Circuit) -> Iterator[tuple[str, Ops]]:
    wiring = Wiring(sizes(circuit), 1024)
    for op in operations(circuit):
        if isinstance(op, Checkpoint):
            yield op.name, ()
        else:
            yield f"{full_caption(op)} {wiring.names(support((op,)))}".strip(), (op,)


def _checkpoints(circuit: Circuit) -> Iterator[tuple[str, Ops]]:
    waiting: list[Op] = []
    for op in operations(circuit):
        if isinstance(op, Checkpoint):
            yield op.name, tuple(waiting)
            waiting = []
        else:
            waiting.append(op)
    if waiting:
        yield "end", tuple(waiting)
