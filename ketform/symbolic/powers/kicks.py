"""Reading a circuit as control qubits that apply words of operations to a target."""

from dataclasses import dataclass, field, replace
from functools import reduce

import sympy as sp

from ketform.circuits.decomposition import expand
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Gate,
    Loop,
    Op,
    Ops,
    Power,
    Qubits,
)
from ketform.circuits.transforms import inverse, own_qubits
from ketform.symbolic.powers.marks import is_listed
from ketform.symbolic.powers.regions import Region, as_phases, joined, phase_gate
from ketform.symbolic.powers.rewriting import is_long, released


@dataclass(frozen=True)
class Kick:
    """`word` on the target where the controls hold; in a `loop`, once for each pass."""

    controls: Qubits
    open_controls: Qubits
    word: Ops
    loop: Loop | None = None

    def as_phase(self, angle: sp.Expr) -> Op:
        """What the kick does to the controls if the target gains this angle."""
        gate = phase_gate(angle, self.controls, self.open_controls)
        return gate if self.loop is None else replace(self.loop, body=(gate,))


@dataclass
class Reading:
    """A circuit is `start` on the target, then `steps`, then `after` on the target.

    Operations on the target between kicks are moved to `after`, conjugating the kicks they pass.
    """

    control: Region
    start: Ops = ()
    steps: list[Op | Kick] = field(default_factory=list)
    after: Ops = ()
    begun: bool = False

    def read(self, ops: Ops) -> bool:
        """Take in more operations. False if one of them does not fit the shape."""
        return all(map(self._take, ops))

    def _take(self, op: Op) -> bool:
        touched = Region.touched((op,))
        if self.control.holds(touched):
            self.steps.append(op)
        elif self.control.avoids(touched) and self.begun:
            self.after = joined(self.after, (op,))
        elif self.control.avoids(touched):
            self.start += (op,)
        elif isinstance(op, Gate | Controlled):
            return self._controlled(op)
        elif isinstance(op, Power | Conjugation):
            return self._block(op)
        elif isinstance(op, Loop):
            return self._loop(op)
        else:
            return isinstance(op, Diagonal) and _is_known(op) and self.read(expand(op))
        return True

    def _controlled(self, op: Gate | Controlled) -> bool:
        if isinstance(op, Gate) and op.name in ("p", "z", "s", "sdg", "t", "tdg") and _is_known(op):
            (op,) = as_phases(op)  # These are symmetric in their qubits.
        ones, zeros = (
            tuple(q for q in side if self.control.holds(Region.of((q,))))
            for side in (op.controls, op.open_controls)
        )
        word = released(op, ones + zeros)
        if not self.control.avoids(Region.touched(word)):
            return False
        self._add(Kick(ones, zeros, word))
        return True

    def _block(self, op: Power | Conjugation) -> bool:
        inner = Reading(self.control, begun=True)
        fits = inner.read(op.body if isinstance(op, Power) else op.inner) and not inner.after
        kick = inner.only_kick() if fits else None
        if kick is not None and isinstance(op, Power):
            self._add(replace(kick, word=(Power(kick.word, op.exponent),)))
        elif kick and isinstance(op, Conjugation) and self.control.avoids(Region.touched(op.outer)):
            self._add(replace(kick, word=(Conjugation(op.outer, kick.word),)))
        else:
            return not is_long(op) and self.read(expand(op))
        return True

    def _loop(self, loop: Loop) -> bool:
        match loop.body:
            case (Controlled(word, ones, zeros),):
                kick = Kick(ones, zeros, word, loop)
                target = Region.touched((replace(loop, body=word),))
                controls = Region.touched((kick.as_phase(sp.pi),))
                if self.control.holds(controls) and self.control.avoids(target):
                    self._add(kick)
                    return True
        return False

    def _add(self, kick: Kick) -> None:
        self.begun = True
        word = joined(joined(self.after, kick.word), inverse(self.after))
        self.steps.append(replace(kick, word=word))

    def merged(self) -> list[Op | Kick]:
        """The steps, with neighbouring kicks of one control joined, phases on it included."""
        steps: list[Op | Kick] = []
        for step in self.steps:
            last = steps[-1] if steps else None
            if isinstance(last, Kick) and (word := _continuation(last, step)) is not None:
                steps[-1] = replace(last, word=joined(last.word, word))
            else:
                steps.append(step)
        return steps

    def only_kick(self) -> Kick | None:
        """The steps as one kick, if they are one."""
        kicks = [step for step in self.steps if isinstance(step, Kick)]
        words = [_continuation(kicks[0], step) for step in self.steps] if kicks else [None]
        if None in words:
            return None
        return replace(kicks[0], word=reduce(joined, (word or () for word in words)))


def _continuation(kick: Kick, step: Op | Kick) -> Ops | None:
    """A step as a word under a kick's controls."""
    if isinstance(step, Kick):
        parts = [step]
    elif is_listed(step) and _is_known(step):
        parts = [
            Kick(g.controls, g.open_controls, (phase_gate(g.angles[0]),)) for g in as_phases(step)
        ]
    else:
        return None
    if kick.loop is not None or any(replace(part, word=kick.word) != kick for part in parts):
        return None
    return tuple(op for part in parts for op in part.word)


def _is_known(op: Op) -> bool:
    return all(type(q) is int for q in own_qubits(op))
