"""Showing by exact algebra that one circuit on known qubits is a multiple of another."""

import random
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from ketform.circuits.circuit import build
from ketform.circuits.inspection import count_ops
from ketform.circuits.operations import Gate, Ops, Power
from ketform.circuits.transforms import exact_ops, inverse, relabel, support, symbols, walk
from ketform.errors import KetformError
from ketform.proofs.attempts import attempt
from ketform.proofs.cancelling import Pair
from ketform.proofs.identities import vanishes
from ketform.proofs.opening import opened
from ketform.proofs.points import Sampler, bind_point
from ketform.proofs.precise import mask_of, slack
from ketform.proofs.rotations import NormalForm
from ketform.proofs.windows import windows
from ketform.symbolic import matrices, ring
from ketform.symbolic.budget import current_budget
from ketform.symbolic.paths.operators import reduce_operator

_NARROW = 8


def is_rounded(ops: Ops) -> bool:
    """Whether some matrix is unitary only to rounding."""
    matrices = {op.dense for op in walk(ops) if isinstance(op, Gate) and op.dense is not None}
    return any(d.entries.has(sp.Float) if d.symbols else slack(d) > 0 for d in matrices)


class Comparison:
    """The search for the c with first = c·second, on the inputs where the `zeros` are 0.

    `steps` grows as the work goes on. `pair` is what remains to be compared, and `factor` is what
    the parts already settled contribute to c.
    """

    def __init__(self, first: Ops, second: Ops, zeros: frozenset[int] = frozenset()) -> None:
        self.whole = self.pair = Pair(first, second)
        self.zeros = zeros
        self.factor: sp.Expr = sp.S.One
        self.steps: list[str] = []
        # For the search for a counterexample: the pair less its shared ends, the miter's normal
        # form as gates, and inputs that the path sum points to.
        self.core = self.whole
        self.rest: Ops | None = None
        self.witnesses: list[int] = []

    def quickly(self) -> sp.Expr | None:
        """Cancel and merge. This takes time about linear in the number of gates."""
        with attempt(0.5):
            self._cancel()
            self.core = self.pair
            return self._rotate(keep_rest=True)
        return None

    def thoroughly(self) -> sp.Expr | None:
        """Use the exact engines on what `quickly` left."""
        methods: list[tuple[Callable[[], sp.Expr | None], float]] = [(self._cut, 0.4)]
        if len(support(self.pair.miter)) <= _NARROW:
            methods += [(self._sum_paths, 0.02), (self._multiply, 0.8)]
        else:
            methods += [(self._sum_paths, 0.5), (self._multiply, 0.5)]
        for method, share in methods:
            with attempt(share):
                if (factor := method()) is not None:
                    return factor
        return None

    def remainder(self) -> str:
        """What is left to compare, in words."""
        sides = [
            ", ".join(f"{count} {name}" for name, count in count_ops(ops).items()) or "nothing"
            for ops in (self.pair.first, self.pair.second)
        ]
        qubits = sorted(support(self.pair.miter))
        listed = ", ".join(map(str, qubits[:12])) + (", …" if qubits[12:] else "")
        text = f"{sides[0]} against {sides[1]}, on qubit(s) {listed}"
        if is_rounded(self.pair.miter):
            text += "; a matrix given in floats is unitary only to rounding"
        return text

    def _cancel(self) -> None:
        pair = self.pair.stripped(self.zeros)
        self.pair, start = pair, len(self.whole)
        while True:
            flat = replace(pair, first=opened(pair.first), second=opened(pair.second))
            self.pair = pair = flat.stripped(self.zeros)
            if len(pair) == len(flat) or not any(isinstance(op, Power) for op in pair.miter):
                break
        self.steps.append(
            f"Cancel inverses, add rotations about one axis, set aside what both circuits start or "
            f"end with, and open the blocks: of {start:,} operation(s), {len(pair):,} gate(s) remain."
        )

    def _rotate(self, keep_rest: bool = False) -> sp.Expr | None:
        if not self.pair:
            return self.factor
        form = NormalForm(self.pair.miter)
        angle = form.angle
        text = (
            f"Move the Clifford gates of second†·first past its {form.rotations:,} Pauli "
            "rotation(s), and add those that meet: "
        )
        if angle is None:
            self.steps.append(f"{text}{len(form.items):,} remain.")
            self.rest = form.gates() if keep_rest else self.rest
            return None
        self.steps.append(f"{text}none remains, and the Clifford gates multiply to a scalar.")
        return self.factor * sp.exp(sp.I * angle)

    def _cut(self) -> sp.Expr | None:
        """Prove small windows at the ends equal, and take them away."""
        point, count = self._generic_point(), 0
        if point is None:
            return None
        self.steps.append("")
        try:
            for backwards in (True,) if self.zeros else (True, False):
                while self.pair and self._cut_one(point, backwards):
                    count += 1
        finally:
            self.steps[-1:] = [
                f"Prove {count:,} window(s) of a few qubits equal by exact products, and take them "
                f"off the ends: {len(self.pair):,} gate(s) remain."
            ] * bool(count)
        return self._rotate() if count else None

    def _cut_one(self, point: dict[sp.Symbol, sp.Expr], backwards: bool) -> bool:
        sides = self.pair.first, self.pair.second
        ends = [inverse(ops) if backwards else ops for ops in sides]
        for found in windows(ends[0], ends[1], point):
            inside, outside = [], []
            for ops, places in zip(sides, found, strict=True):
                chosen = {len(ops) - 1 - place if backwards else place for place in places}
                inside.append(tuple(op for i, op in enumerate(ops) if i in chosen))
                outside.append(tuple(op for i, op in enumerate(ops) if i not in chosen))
            window = Comparison(*inside[:2])
            with attempt(0.25):
                factor = window._rotate() or window._multiply()
                if factor is not None:
                    self.factor *= factor
                    self.pair = Pair(outside[0], outside[1]).stripped(self.zeros)
                    return True
        return False

    def _generic_point(self) -> dict[sp.Symbol, sp.Expr] | None:
        ops = self.pair.miter
        if not symbols(ops):
            return {}
        circuit = build({"q": max(support(ops), default=0) + 1}, ops)
        points = Sampler([circuit], random.Random(0)).points({})
        return next((point for point in points if bind_point(circuit, point) is not None), None)

    def _sum_paths(self) -> sp.Expr | None:
        ops = self.pair.miter
        if any(op.dense is not None if isinstance(op, Gate) else True for op in ops):
            return None
        residual = reduce_operator(ops, sorted(self.zeros))
        angle = residual.global_phase
        if angle is None:
            self.witnesses = list(residual.witnesses())
            return None
        self.steps.append(
            "Write second†·first as a sum over paths on symbolic input bits. Every path variable "
            "sums out, and each input is left as it was."
        )
        return self.factor * sp.exp(sp.I * angle)

    def _multiply(self) -> sp.Expr | None:
        first, second = exact_ops(self.pair.first), exact_ops(self.pair.second)
        qubits = sorted(support(first + second))
        powers = (op for op in walk(first + second) if isinstance(op, Power))
        text = f"Multiply out the remaining {len(self.pair):,} operation(s) in exact arithmetic"
        if is_rounded(self.pair.miter):
            text += ", with matrix entries read as decimals"
        elif all(isinstance(power.exponent, int) for power in powers):
            zeros = sorted(self.zeros.intersection(qubits))
            factor = ring.ratio(first, second, max(qubits, default=0) + 1, zeros=zeros)
            self.steps += [f"{text}: every entry agrees."] * (factor is not None)
            return factor and self.factor * factor
        if len(qubits) > _NARROW or not _same_entries(first, second, qubits, self.zeros):
            return None
        self.steps.append(f"{text}: every entry of the two matrices agrees.")
        return self.factor


def _same_entries(first: Ops, second: Ops, qubits: list[int], zeros: frozenset[int]) -> bool:
    """Compare the two matrices, with no inverse taken. Powers may be symbolic."""
    try:
        left, right = (
            matrices.unitary(
                build({"q": len(qubits)}, relabel(ops, lambda own: tuple(map(qubits.index, own)))),
                budget=max(1, current_budget().left / 2),
            )
            for ops in (first, second)
        )
    except KetformError:
        return False
    fixed = mask_of([i for i, q in enumerate(qubits) if q in zeros])
    inputs = [x for x in range(left.cols) if not x & fixed]
    return all(vanishes(left[y, x] - right[y, x]) for x in inputs for y in range(left.rows))
