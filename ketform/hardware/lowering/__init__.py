"""From a circuit's structure to short lists of gates that give the same counts.

`blocks` writes every operation as uncontrolled gates and phase polynomials, `peephole` and
`definite` shorten that, and `diagonals` turns each polynomial into gates. Which rules pay depends
on the routing that follows, so the result is several candidates.
"""

from collections.abc import Iterator

from ketform.circuits.operations import Ops
from ketform.circuits.recognition import recognize
from ketform.errors import KetformError
from ketform.hardware.lowering.blocks import MAX_LEAVES, Blocks
from ketform.hardware.lowering.conjunctions import Helpers
from ketform.hardware.lowering.definite import without_definite_controls
from ketform.hardware.lowering.diagonals import cost, synthesize
from ketform.hardware.lowering.leaves import Leaves
from ketform.hardware.lowering.peephole import cancelled, without_final_phases


def candidates(ops: Ops, width: int, spare: int, operation: str) -> list[tuple[int, Ops]]:
    """Ways to run `ops` on |0…0⟩, each with its number of CX before routing, fewest first.

    They may use `spare` more qubits after the first `width`, and leave those in |0⟩.
    """
    styles = [Helpers(width, 0)]
    if spare:
        styles += [Helpers(width, 1), Helpers(width, spare), Helpers(width, spare, relays=True)]
    found = dict.fromkeys(
        synthesize(leaves, helpers)
        for leaves in _structures(recognize(ops), width, operation)
        for helpers in dict.fromkeys(styles)
    )
    return sorted(((cost(gates), gates) for gates in found), key=lambda pair: pair[0])


def _structures(ops: Ops, width: int, operation: str) -> Iterator[Leaves]:
    """The circuit with and without each rule for blocks that it has a use for."""
    seen: list[Leaves] = []
    limit = MAX_LEAVES
    for spectral, line in ((True, False), (True, True), (False, False), (False, True)):
        try:
            leaves = tuple(Blocks(operation, limit, spectral=spectral, line=line).lower(ops))
        except KetformError:
            if not seen:
                raise
            continue  # Far longer than the first form, so of no use.
        if not seen:
            limit = min(limit, 20 * len(leaves) + 1000)
        if leaves not in seen:
            seen.append(leaves)
            short = cancelled(without_definite_controls(cancelled(leaves), width))
            yield without_final_phases(short)
