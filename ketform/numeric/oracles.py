"""Finding out whether operations are a ±1 oracle, and which outcomes they mark.

A diagonal is read term by term. Anything else is run once on a state with random phases: only an
oracle gives that state back with nothing changed but signs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.masks import mask_of, members
from ketform.circuits.operations import Controlled, Diagonal, Gate, Op, Ops, Power, Term
from ketform.circuits.transforms import inverse, walk
from ketform.numeric import memory
from ketform.numeric.bits import Array, components, split
from ketform.numeric.context import Context
from ketform.numeric.direct import is_constant
from ketform.numeric.instructions import Factor, Instruction
from ketform.numeric.values import Angles

if TYPE_CHECKING:
    from ketform.numeric.lowering import Lowering

_ROUNDING = 2e-13
"""How far from ±1 a probed entry may be."""


@dataclass(frozen=True, eq=False)
class Marks:
    """The marked values of `qubits`, as sign factors or as a table."""

    qubits: tuple[int, ...]
    source: list[Factor] | Array

    def table(self) -> Array:
        """True for each marked value."""
        if isinstance(self.source, np.ndarray):
            return self.source
        marked = np.zeros((1, 1 << len(self.qubits)), bool)
        for _, mask, value in self.source:
            if mask == marked.size - 1:
                marked[0, value] ^= True
            else:
                view = split(marked, (), {p: value >> p & 1 for p in members(mask)})
                view ^= True
        return marked.ravel()


def is_diagonal(op: Op) -> bool:
    """Whether an operation is written with diagonal gates alone."""
    if isinstance(op, Controlled | Power):
        return all(map(is_diagonal, op.body))
    return op.name in DIAGONAL_GATES if isinstance(op, Gate) else isinstance(op, Diagonal)


def read(lowering: "Lowering", oracle: Ops, qubits: Sequence[int]) -> Marks | None:
    """The marks of a diagonal whose every term is a sign."""
    if not all(map(is_diagonal, oracle)):
        return None
    local = lowering.planner.lowering(qubits, from_zero=False)
    factors = [factor for factor in local.factors(oracle, 0, 0, 1) if factor.phase != 1]
    return Marks(tuple(qubits), factors) if all(f.phase == -1 for f in factors) else None


def ancillas(
    lowering: "Lowering", oracle: Ops, others: Sequence[int]
) -> tuple[list[int], list[Instruction]]:
    """Those of `others` that the oracle may change and that are now in a state of their own.

    Also the instructions that made that state.
    """
    changed = set(others)
    for q in others:
        if not any(_changes(op, q) for op in walk(oracle)):
            changed.remove(q)
    if not changed or not lowering.from_zero:
        return [], []
    slots, allowed = mask_of(lowering.slots(changed)), mask_of(lowering.slots(others))
    for group in components(instruction.touches for instruction in lowering.out):
        slots |= group if group & slots else 0
    history = [instruction for instruction in lowering.out if instruction.touches & slots]
    if slots & ~allowed or not all(map(is_constant, history)):
        return [], []
    return [q for q in others if slots >> lowering.wire[q] & 1], history


def _changes(op: Op, qubit: int) -> bool:
    own = op.targets if isinstance(op, Gate) else getattr(op, "qubits", ())
    return qubit in own and not is_diagonal(op)


def probe(
    lowering: "Lowering",
    oracle: Ops,
    qubits: Sequence[int],
    clean: Sequence[int] = (),
    history: Sequence[Instruction] = (),
) -> Marks | None:
    """The marks, if the oracle only changes signs of `qubits` and leaves `clean` as they are."""
    everything, planner = (*qubits, *clean), lowering.planner
    if len(everything) > planner.tuning.probe or not memory.fits(25 << len(everything)):
        return None
    turns = np.random.default_rng(len(everything)).uniform(0.3, 2.8, len(qubits)).tolist()
    twist = (Diagonal(tuple(qubits), tuple(Term(a, 1 << i, 1 << i) for i, a in enumerate(turns))),)
    spread = tuple(Gate("h", (q,)) for q in qubits)
    runs = []
    with Context(Angles(), np.complex128, planner.threads) as context:
        for ops, order in (((), clean), (spread + twist + oracle + inverse(twist), everything)):
            trial = lowering.branch({q: lowering.wire[q] for q in order}, from_zero=True)
            slots = mask_of(lowering.slots(clean))
            trial.known &= lowering.known | ~slots
            trial.set, trial.out = lowering.set & slots, list(history)
            trial.add(ops)
            runs.append(planner.compile(trial.finish(), trial.slots(order), from_zero=True))
        start = runs[0].run(context)[0]
        result = runs[1].run(context).reshape(len(start), -1)
    scale, best = result.shape[1] ** 0.5, int(np.argmax(abs(start)))
    marked = np.empty(result.shape[1], bool)
    step = max(1, (1 << 16) // len(start))
    for first in range(0, len(marked), step):
        part = result[:, first : first + step] * scale
        signs = np.where((part[best] / start[best]).real < 0, -1, 1)
        if not abs(part - np.outer(start, signs)).max() < _ROUNDING:
            return None
        marked[first : first + step] = signs < 0
    return Marks(tuple(qubits), marked)
