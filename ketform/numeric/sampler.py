"""Sampling a few qubits of each of many similar circuits, as an adaptive search does."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ketform.circuits.angles import to_float
from ketform.circuits.circuit import Circuit, build, operations
from ketform.circuits.masks import gather
from ketform.circuits.operations import Diagonal, Op, Ops, Power, Reflection
from ketform.circuits.transforms import relabel
from ketform.numeric.ancillas import fold, require_room
from ketform.numeric.bits import Array
from ketform.numeric.kernel import simulate
from ketform.numeric.measurement import marginal

_REMEMBERED = 16
"""Up to this many qubits, a state is kept for the next call."""
_TINY = 8
_FEW = 32
"""On `_TINY` qubits, `_FEW` passes of a power take less time than planning it."""

Draw = Callable[[int, int], dict[int, int]]
"""From a number of shots and a seed to counts."""


class QubitSampler:
    """Counts of the value of some qubits, from a state of only the qubits that need one.

    It keeps the last few small states, since an adaptive search runs each circuit many times.

    >>> wide = Circuit(100).h(0).conjugate(Circuit(100).cx(0, 99), Circuit(100).z(99)).h(0)
    >>> QubitSampler()(wide, [0], 10, 1)
    {1: 10}
    """

    def __init__(self, capacity: int = 32) -> None:
        self._capacity = capacity
        self._known: dict[tuple[tuple[int, ...], ...], tuple[Ops, Draw]] = {}

    def __call__(
        self, circuit: Circuit, qubits: Sequence[int], shots: int, seed: int
    ) -> dict[int, int]:
        """The circuit must hold no symbols."""
        ops = operations(circuit)
        # Operations are frozen, and an entry keeps its own alive, so their identities name them.
        key = (tuple(map(id, ops)), tuple(qubits))
        if key in self._known:
            return self._known[key][1](shots, seed)
        used = set(qubits)
        draw = _prepare(fold(ops, used), sorted(used), qubits)
        if len(used) <= _REMEMBERED:
            if len(self._known) == self._capacity:
                del self._known[next(iter(self._known))]
            self._known[key] = (ops, draw)
        return draw(shots, seed)


def _prepare(ops: Ops, kept: list[int], qubits: Sequence[int]) -> Draw:
    n = len(kept)
    require_room(n)
    place = {q: i for i, q in enumerate(kept)}
    if kept[-1] >= n:
        ops = relabel(ops, lambda old: tuple(place[q] for q in old))
    register = [place[q] for q in qubits]
    if n > _TINY:
        state = simulate(build({"q": n}, ops))
        return lambda shots, seed: dict(state.sample(shots, register=register, seed=seed).items())
    chances = marginal(_tiny_state(ops, n), register)
    outcomes = np.flatnonzero(chances)
    chances = chances[outcomes] / chances.sum()

    def draw(shots: int, seed: int) -> dict[int, int]:
        counts = np.random.default_rng(seed).multinomial(shots, chances)
        seen = counts.nonzero()
        return dict(zip(outcomes[seen].tolist(), counts[seen].tolist(), strict=True))

    return draw


def _tiny_state(ops: Ops, n: int) -> Array:
    """A final short power of diagonals and reflections is applied as it stands."""
    last = ops[-1] if ops else None
    if not isinstance(last, Power) or last.exponent > _FEW:
        return _simulated(ops, n)
    steps = [step for op in last.body if (step := _step(op, n))]
    if len(steps) < len(last.body):
        return _simulated(ops, n)
    state = _simulated(ops[:-1], n)
    for step in steps * last.exponent:
        state = step(state)
    return state


def _step(op: Op, n: int) -> Callable[[Array], Array] | None:
    if isinstance(op, Reflection) and len(op.qubits) == n:
        axis = _simulated(op.prepare, n)
        return lambda state: 2 * np.vdot(axis, state) * axis - state
    if isinstance(op, Diagonal) and len(op.terms) <= 1 << _TINY:
        masks, values = np.array([term[1:] for term in op.terms], int).reshape(-1, 2).T
        matches = gather(np.arange(1 << n), op.qubits)[:, None] & masks == values
        factors = np.exp(1j * (matches @ np.array([to_float(term.angle) for term in op.terms])))
        return lambda state: factors * state
    return None


@lru_cache(maxsize=4)
def _simulated(ops: Ops, n: int) -> Array:
    return np.asarray(simulate(build({"q": n}, ops)))
