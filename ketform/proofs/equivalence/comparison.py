"""Showing by exact algebra that one circuit on known qubits is a multiple of another."""

import random
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from ketform.circuits.circuit import build
from ketform.circuits.inspection import count_ops
from ketform.circuits.masks import mask_of
from ketform.circuits.operations import Gate, Ops, Power
from ketform.circuits.transforms import exact_ops, relabel, support, symbols, walk
from ketform.errors import KetformError
from ketform.proofs.attempts import attempt
from ketform.proofs.equivalence.cancelling import Pair, keeps
from ketform.proofs.equivalence.opening import opened
from ketform.proofs.equivalence.rotations import NormalForm
from ketform.proofs.equivalence.windows import brackets, windows
from ketform.proofs.identities import vanishes
from ketform.proofs.points import Sampler, bind_point, curved_values
from ketform.proofs.precise import slack
from ketform.symbolic import matrices, ring
from ketform.symbolic.budget import current_budget
from ketform.symbolic.paths.operators import reduce_operator

_NARROW = 8
_BY_CASES = 6
_FEW = 12


def is_rounded(ops: Ops) -> bool:
    """Whether some matrix is unitary only to rounding."""
    matrices = {op.dense for op in walk(ops) if isinstance(op, Gate) and op.dense is not None}
    return any(d.entries.has(sp.Float) if d.symbols else slack(d) > 0 for d in matrices)


def _phase(factor: sp.Expr) -> Gate:
    return Gate("gphase", (), (sp.arg(factor, evaluate=False),))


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
        # For the search for a counterexample: the miter as fewer gates, and telling inputs.
        self.rest: Pair | None = None
        self.witnesses: list[int] = []
        self._is_cut = False

    @property
    def core(self) -> Pair:
        """`pair`, with the factor put in so that its ends complete it to the whole circuits."""
        if self.factor == 1:
            return self.pair
        return replace(self.pair, first=(_phase(self.factor), *self.pair.first))

    def quickly(self) -> sp.Expr | None:
        """Cancel and merge. This takes time about linear in the number of gates."""
        with attempt(0.5):
            self._cancel()
            return self._rotate()
        return None

    def thoroughly(self) -> sp.Expr | None:
        """Use the exact engines on what `quickly` left."""
        self.cut()
        if not self.pair:
            return self.factor
        methods: list[tuple[Callable[[], sp.Expr | None], float]] = []
        if len(support(self.pair.miter)) <= _NARROW:
            methods += [(self._sum_paths, 0.02), (self._multiply, 0.8)]
        else:
            methods += [(self._sum_paths, 0.5), (self._multiply, 0.5)]
        if len(support(self.pair.miter)) <= _BY_CASES and _has_cases(self.pair.miter):
            methods.append((self._by_entries, 0.5))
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
        pair = self.pair.merged().stripped(self.zeros)
        self.pair = pair
        while True:
            flat = replace(pair, first=opened(pair.first), second=opened(pair.second))
            self.pair = pair = flat.merged().stripped(self.zeros)
            if len(pair) == len(flat) or not any(isinstance(op, Power) for op in pair.miter):
                break
        self.steps.append(
            f"Cancel inverses, add rotations about one axis, set aside what both circuits start or "
            f"end with, and open the blocks: {len(pair):,} gate(s) remain."
        )

    def _rotate(self) -> sp.Expr | None:
        if not self.pair:
            return self.factor
        form = NormalForm(self.pair.miter)
        angle = form.angle
        text = (
            f"Move the Clifford gates of second†·first past its {form.rotations:,} Pauli "
            "rotation(s), and add those that meet: "
        )
        # The first circuit is the miter and then the second, which makes the second a shared end.
        before, after = self.pair.before, self.pair.second + self.pair.after
        if angle is None:
            left = f"{len(form.items):,} remain" if form.items else "a Clifford operator remains"
            self.steps.append(f"{text}{left}.")
            gates = form.gates() if self.factor == 1 and len(form.items) <= _FEW else None
            self.rest = self.rest if gates is None else Pair(gates, (), before, after)
            return None
        self.steps.append(f"{text}none remains, and the Clifford part is a scalar.")
        self.pair = Pair((), (), before, after)
        self.factor *= sp.exp(sp.I * angle)
        return self.factor

    def cut(self) -> None:
        """Prove small windows at the ends equal, and move them out. This is done only once."""
        if self._is_cut or not self.pair:
            return
        self._is_cut, count = True, 0
        with attempt(0.5):
            while self._unbracket():
                count += 1
            point = self._generic_point()
            for backwards in (True,) if self.zeros else (True, False):
                while self.pair and point is not None and self._cut_one(point, backwards):
                    count += 1
        if count:
            self.steps.append(
                f"Prove {count:,} window(s) of a few qubits equal in exact arithmetic, and take "
                f"them away: {len(self.pair):,} gate(s) remain."
            )
            with attempt(0.3):
                self._rotate()

    def _unbracket(self) -> bool:
        """Take away a matrix and its inverse, with gates between that come to a scalar."""
        for side, ops in enumerate((self.pair.first, self.pair.second)):
            for start, between, end in brackets(ops):
                inner = Comparison(tuple(ops[i] for i in between), ())
                factor = inner.quickly() or inner.thoroughly()
                if factor is not None:
                    rest = tuple(op for i, op in enumerate(ops) if i not in {start, *between, end})
                    phase = (_phase(factor),) * side
                    sides = (self.pair.first, rest) if side else (rest, self.pair.second)
                    self.pair = Pair(*sides, self.pair.before + phase, self.pair.after)
                    self.pair = self.pair.merged().stripped(self.zeros)
                    self.factor *= 1 / factor if side else factor
                    return True
        return False

    def _cut_one(self, point: dict[sp.Symbol, sp.Expr], backwards: bool) -> bool:
        pair = self.pair
        sides = pair.first, pair.second
        for found in windows(*sides, point, backwards):
            inside, outside = [], []
            for ops, places in zip(sides, found, strict=True):
                inside.append(tuple(ops[i] for i in sorted(places)))
                outside.append(tuple(op for i, op in enumerate(ops) if i not in places))
            window, factor = Comparison(inside[0], inside[1]), None
            with attempt(0.25):
                factor = window._rotate() or window._multiply()
            if factor is not None:
                ends = (
                    (pair.before, inside[1] + pair.after)
                    if backwards
                    else (pair.before + inside[1], pair.after)
                )
                self.pair = Pair(outside[0], outside[1], *ends).stripped(self.zeros)
                self.factor *= factor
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
        # The ring's test with ancillas needs them back in 0, which the shared end may see to.
        end = self.pair.after if not keeps(self.pair.second, self.zeros) else ()
        first, second = exact_ops(self.pair.first + end), exact_ops(self.pair.second + end)
        qubits = sorted(support(first + second))
        powers = (op for op in walk(first + second) if isinstance(op, Power))
        text = f"Multiply out the remaining {len(self.pair):,} operation(s) in exact arithmetic"
        if is_rounded(self.pair.miter + end):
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

    def _by_entries(self) -> sp.Expr | None:
        """For identities that hold case by case, such as X^(j²) = X^j."""
        miter = self.pair.miter
        columns = _columns(miter, sorted(support(miter)) or [0], self.zeros)
        if columns is None:
            return None
        factor = columns[0][0]
        gaps = {a - factor * int(x == y) for x in columns for y, a in enumerate(columns[x])}
        if not all(map(vanishes, sorted(gaps, key=sp.count_ops))):
            return None
        self.steps.append(
            "Multiply out second†·first, and split its entries into cases by the signs and the "
            "residues that they depend on: in each it is a scalar."
        )
        return self.factor * factor


def _has_cases(ops: Ops) -> bool:
    """Whether a symbol is an integer or stands in a function, and every matrix is exact."""
    whole = any(symbol.is_integer for symbol in symbols(ops))
    return (whole or any(v.free_symbols for v in curved_values(ops))) and not is_rounded(ops)


def _columns(ops: Ops, qubits: list[int], zeros: frozenset[int]) -> dict[int, sp.Matrix] | None:
    """The exact image of each input that has the `zeros` at 0. Powers may be symbolic."""
    local = relabel(ops, lambda own: tuple(map(qubits.index, own)))
    try:
        matrix = matrices.unitary(
            build({"q": len(qubits)}, local), budget=max(1, current_budget().left / 2)
        )
    except KetformError:
        return None
    fixed = mask_of([i for i, q in enumerate(qubits) if q in zeros])
    return {x: matrix[:, x] for x in range(matrix.cols) if not x & fixed}


def _same_entries(first: Ops, second: Ops, qubits: list[int], zeros: frozenset[int]) -> bool:
    """Compare the two matrices, with no inverse taken."""
    left = _columns(first, qubits, zeros)
    right = left and _columns(second, qubits, zeros)
    if left is None or right is None:
        return False
    return all(vanishes(entry) for x in left for entry in left[x] - right[x])
