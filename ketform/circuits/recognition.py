from collections.abc import Iterable

from ketform.circuits.operations import Op, Ops
from ketform.circuits.transforms import without_checkpoints


def recognize(ops: Iterable[Op]) -> Ops:
    return without_checkpoints(ops)
