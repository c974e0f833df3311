"""The counts of a finished job, and their distance from what was expected."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform import display
from ketform.circuits.registers import Register, as_integer
from ketform.display.fields import Fields, Shown
from ketform.errors import KetformError, brief
from ketform.hardware.expected import expected_probabilities
from ketform.hardware.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_ARRAY_BITS = 26
"""The widest register whose probabilities are given as an array."""

Expected: TypeAlias = sp.Expr | Mapping[Any, float] | Sequence[float] | NDArray[Any]


class Point(NamedTuple):
    """The shots at one set of values."""

    values: dict[str, float]
    counts: Counter[int]
    fidelity: float


class Result(Shown):
    """The shots of a job. Qubit 0 is the lowest bit of an outcome.

    The result of a sweep holds one result for each point: index it, or loop over it.
    """

    def __init__(self, points: Sequence[Point], record: Record, sweep: bool) -> None:
        self._points = points
        self._record = record
        self._sweep = sweep

    @property
    def counts(self) -> dict[int, int]:
        """How often each outcome of all the qubits was seen."""
        return self._counts(None, "counts")

    def register_counts(self, register: str | Register) -> dict[int, int]:
        """How often each value of one register was seen.

        An imported circuit's classical registers are known here too.
        """
        return self._counts(register, "register_counts")

    @property
    def shots(self) -> int:
        """The number of shots at each point. Twirling can make it more than was asked for."""
        return min(point.counts.total() for point in self._points)

    @property
    def values(self) -> dict[str, float]:
        """The value of each parameter, by name."""
        return dict(self._point("values").values)

    @property
    def registers(self) -> dict[str, int]:
        """The size of each of the circuit's registers, lowest first."""
        return dict(self._record.registers)

    @property
    def measured(self) -> tuple[tuple[int, str, int], ...]:
        """The circuit's `measured`: (qubit, classical register, bit), if it was imported."""
        return tuple((qubit, name, bit) for qubit, name, bit in self._record.measured)

    @property
    def backend(self) -> str:
        """The name of the backend."""
        return self._record.backend

    @property
    def estimated_fidelity(self) -> float:
        """What `to_hardware` estimated for the circuit that ran; in a sweep, the least of them."""
        return min(point.fidelity for point in self._points)

    def probabilities(self, register: str | Register | None = None) -> NDArray[np.float64]:
        """The share of the shots at each outcome, of all the qubits or of one register."""
        counts, width = self._counts(register, "probabilities"), self._width(register)
        if width > MAX_ARRAY_BITS:
            raise KetformError(
                "probabilities", f"there are 2^{width} outcomes", "Read counts, or name a register"
            )
        shares = np.zeros(2**width)
        shares[list(counts)] = list(counts.values())
        return shares / self.shots

    def distance(
        self,
        expected: Expected,
        *,
        register: str | Register | None = None,
        outcome: sp.Symbol | None = None,
    ) -> float:
        """The total variation distance ½·Σ|seen − expected|: 0 if equal, 1 if disjoint.

        `expected` is a probability formula in the symbol `outcome`, an array or mapping of
        probabilities, or a `State`. A formula's other symbols take the job's values.
        """
        counts = self._counts(register, "distance")
        ideal = self._expected(expected, register, outcome, list(counts), "distance")
        shots = self.shots
        return float(sum(max(n / shots - ideal.get(x, 0.0), 0.0) for x, n in counts.items()))

    def plot(
        self,
        expected: Expected | None = None,
        *,
        register: str | Register | None = None,
        outcome: sp.Symbol | None = None,
        ax: Any = None,
    ) -> "Figure":
        """The counts as bars, beside `expected` as `distance` reads it."""
        counts, ideal = self._counts(register, "plot"), None
        if expected is not None:
            ideal = self._expected(expected, register, outcome, list(counts), "plot")
        return display.plot_counts(counts, ideal, num_qubits=self._width(register), ax=ax)

    def __len__(self) -> int:
        return len(self._points)

    def __getitem__(self, index: int) -> "Result":
        place = as_integer(index, "Result", "index")
        if not isinstance(place, int) or not -len(self) <= place < len(self):
            raise KetformError(
                "Result", f"there is no point {brief(index)}", f"Use 0 to {len(self) - 1}"
            )
        return Result([self._points[place]], self._record, sweep=False)

    def __iter__(self) -> Iterator["Result"]:
        return (self[i] for i in range(len(self)))

    def _point(self, operation: str) -> Point:
        if self._sweep:
            raise KetformError(
                operation, f"this is a sweep of {len(self)} point(s)", "Pick one, as in result[0]"
            )
        return self._points[0]

    def _counts(self, register: str | Register | None, operation: str) -> dict[int, int]:
        counts = self._point(operation).counts
        if register is None:
            return dict(sorted(counts.items()))
        bits = self._bits(register, operation).items()
        summed: Counter[int] = Counter()
        for x, count in counts.items():
            summed[sum((x >> q & 1) << i for i, q in bits)] += count
        return dict(sorted(summed.items()))

    def _bits(self, register: str | Register, operation: str) -> dict[int, int]:
        """The qubit behind each bit of a register. The circuit's own names come first."""
        known: dict[str, dict[int, int]] = {}
        for qubit, name, bit in self.measured:
            known.setdefault(name, {})[bit] = qubit
        start = 0
        for name, size in self.registers.items():
            known[name] = dict(enumerate(range(start, start + size)))
            start += size
        name = register.name if isinstance(register, Register) else register
        if not isinstance(name, str) or name not in known:
            choices = " or ".join(map(repr, known))
            raise KetformError(operation, f"there is no register {brief(name)}", f"Use {choices}")
        return known[name]

    def _width(self, register: str | Register | None) -> int:
        if register is None:
            return sum(self.registers.values())
        return max(self._bits(register, "Result")) + 1

    def _expected(
        self,
        expected: Any,
        register: str | Register | None,
        outcome: sp.Symbol | None,
        seen: list[int],
        operation: str,
    ) -> dict[int, float]:
        if hasattr(expected, "probabilities"):
            expected = expected.probabilities(register)
        width = self._width(register)
        return expected_probabilities(expected, width, seen, outcome, self.values, operation)

    def _fields(self) -> Fields:
        rows: dict[str, Any] = {
            "backend": self.backend,
            "shots": self.shots,
            "estimated fidelity": f"{self.estimated_fidelity:.3g}",
        }
        if self._sweep:
            return Fields("Result of a sweep", {**rows, "points": len(self)})
        rows["values"] = self.values or None
        rows["commonest outcomes"] = dict(self._points[0].counts.most_common(8))
        return Fields("Result", rows)

    def __repr__(self) -> str:
        points = f" at each of {len(self)} point(s)" if self._sweep else ""
        return f"<Result of {self.shots} shot(s){points} on {self.backend!r}>"
