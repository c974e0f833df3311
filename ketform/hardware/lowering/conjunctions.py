"""Wide phase terms, by computing the AND of their conditions into idle qubits."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ketform.circuits.decomposition import close_controls
from ketform.circuits.operations import Gate, Ops, Term
from ketform.circuits.transforms import inverse
from ketform.hardware.lowering.leaves import cx

Step = tuple[Gate, ...]


class Helpers(NamedTuple):
    """`size` idle qubits from `start` on, all in |0⟩.

    With `relays`, a copy stands between each AND and the next. A chain of ANDs then has the shape
    of a heavy-hex lattice, where no two qubits with three neighbours touch, and needs no swaps.
    """

    start: int
    size: int
    relays: bool = False


def toffoli_with_signs(a: int, b: int, target: int) -> Step:
    """A Toffoli gate in 3 CX, right but for the sign of one basis state."""
    up, down = (Gate("ry", (target,), (sign * math.pi / 4,)) for sign in (1, -1))
    return (up, cx(b, target), up, cx(a, target), down, cx(b, target), down)


def conjunctions(terms: Iterable[Term], order: Sequence[int], helpers: Helpers) -> Ops:
    """Gates for terms on three or more qubits. Conditions are read in the order of `order`.

    A term is steps that permute basis states, a phase, and the steps undone. Steps that begin two
    terms in a row are left standing in between.
    """
    conditions = [([(q, v >> q & 1) for q in order if m >> q & 1], a) for a, m, v in terms]
    gates: list[Gate] = []
    standing: list[Step] = []

    def move_to(steps: list[Step]) -> None:
        while standing != steps[: len(standing)]:
            gates.extend(inverse(standing.pop()))  # type: ignore[arg-type]
        gates.extend(gate for step in steps[len(standing) :] for gate in step)
        standing[:] = steps

    for wanted, angle in sorted(conditions, key=lambda pair: pair[0]):
        if not helpers.size:
            steps, flags = [_flips(wanted)], [q for q, _ in wanted]
        elif len(wanted) - 2 <= helpers.size:
            steps, flags = _chain(wanted, helpers)
        else:
            steps, flags = _ladder(wanted, helpers.start)
        move_to(steps)
        if angle == math.pi:  # Qiskit borrows qubits for a wide X, but not for a wide phase.
            change = Gate("h", (flags[-1],))
            gates += [change, Gate("x", (flags[-1],), (), tuple(flags[:-1])), change]
        else:
            gates += close_controls(Gate("gphase", (), (angle,), tuple(flags)))
    move_to([])
    return tuple(gates)


def _flips(wanted: Sequence[tuple[int, int]]) -> Step:
    return tuple(Gate("x", (q,)) for q, bit in wanted if not bit)


def _chain(wanted: list[tuple[int, int]], helpers: Helpers) -> tuple[list[Step], list[int]]:
    """Each helper takes the AND of the one before and of one more condition."""
    free = iter(range(helpers.start, helpers.start + helpers.size))
    relays = helpers.size - (len(wanted) - 2) if helpers.relays else 0
    steps, flag = [_flips(wanted[:1])], wanted[0][0]
    for i, (q, bit) in enumerate(wanted[1:-1]):
        if 0 < i <= relays:
            relay = next(free)
            steps.append((cx(flag, relay),))
            flag = relay
        target = next(free)
        steps.append(_flips([(q, bit)]) + toffoli_with_signs(flag, q, target))
        flag = target
    return [*steps, _flips(wanted[-1:])], [flag, wanted[-1][0]]


def _ladder(wanted: list[tuple[int, int]], helper: int) -> tuple[list[Step], list[int]]:
    """The same number of ANDs with one helper.

    Where the AND of two qubits is 1, both are known to be 1, so they can serve as helpers for the
    next pair. Where it is 0 they hold nonsense, but then the whole condition fails anyway.
    """
    qubits = [q for q, _ in wanted]
    first = toffoli_with_signs(qubits[0], qubits[1], helper)
    steps = [_flips(wanted[:2]) + first, _flips(wanted[2:])]

    def store(a: int, b: int, target: int) -> int:
        steps.append((Gate("x", (target,)), *toffoli_with_signs(a, b, target)))
        return target

    pairs = range(2, len(qubits) - 1, 2)
    flags = [(store(qubits[i], qubits[i + 1], qubits[i - 1]), qubits[i - 2]) for i in pairs]
    rest = qubits[-1] if len(qubits) % 2 else flags.pop()[0]
    for flag, room in reversed(flags):
        rest = store(flag, rest, room)
    return steps, [helper, rest]
