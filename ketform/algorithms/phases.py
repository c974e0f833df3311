"""Reading a phase from the counts of phase estimation."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ketform.algorithms.estimation import phase_estimation
from ketform.algorithms.likelihood import Floats, log_likelihood, maximise, sinc_squared
from ketform.algorithms.sampling import Source, as_shots, require_bound
from ketform.circuits.arguments import as_choice, as_level, as_list, as_outcome, as_whole
from ketform.circuits.circuit import Circuit, as_circuit
from ketform.display.fields import Fields, Shown
from ketform.errors import KetformError, brief

MAX_BITS = 52
"""Past this, a float cannot hold the estimate."""

_METHODS = ("likelihood", "mode", "ratio", "exact")


@dataclass(frozen=True)
class PhaseEstimate(Shown):
    """The frequency `value` v, from 0 to M = 2^bits, of the eigenvalue cis(2πv/M).

    Only maximum likelihood gives an `interval`. It is in the units of v, and holds `value`, so it
    may reach below 0 or past M.
    """

    value: float
    bits: int
    method: str
    interval: tuple[float, float] | None = None
    counts: Mapping[int, float] = field(default_factory=dict, repr=False)

    @property
    def shots(self) -> float:
        """The sum of the counts."""
        return sum(self.counts.values())

    @property
    def turns(self) -> float:
        """The phase as a fraction of a turn, v/M."""
        return math.ldexp(self.value, -self.bits)

    @property
    def angle(self) -> float:
        """The phase in radians, from 0 to 2π."""
        return math.tau * self.turns

    def _fields(self) -> Fields:
        rows = {"value": self.value, "interval": self.interval, "turns": self.turns}
        return Fields("Phase estimate", {**rows, "bits": self.bits, "method": self.method})


def read_phase(
    counts: Mapping[Any, Any] | Floats,
    bits: int,
    *,
    method: str = "likelihood",
    confidence: float = 0.95,
) -> PhaseEstimate:
    """The frequency behind counts of a phased sinc, by outcome or as an array.

    Probabilities serve as counts, except that they make the interval meaningless.

    With a and b the magnitudes just above and below v, the methods take: "mode", the commonest
    outcome; "ratio", the fractional part a/(a+b); "exact", the fractional part
    (M/π)·atan(a·sin(π/M)/(a·cos(π/M) + b)); "likelihood", the best fit to all the counts.

    >>> round(read_phase({5: 79, 4: 12, 6: 3, 7: 3, 3: 2, 2: 1}, 3, method="ratio").value, 5)
    4.71956
    """
    name = "read_phase"
    bits = as_whole(bits, name, "number of bits", 1, MAX_BITS)
    method = as_choice(method, _METHODS, name, "method")
    confidence = as_level(confidence, name, "confidence")
    seen, size = _read_counts(counts, bits), 1 << bits
    mode = max(seen, key=seen.__getitem__)
    if method == "mode":
        return PhaseEstimate(float(mode), bits, method, None, seen)
    if method == "likelihood":
        offset, low, high = _fit(seen, mode, size, confidence)
        centre = mode + size * (mode + offset < 0) - size * (mode + offset >= size)
        return PhaseEstimate(centre + offset, bits, method, (centre + low, centre + high), seen)
    above, below = (seen.get((mode + step) % size, 0) for step in (1, -1))
    floor = mode if above >= below else mode - 1
    a, b = (math.sqrt(seen.get((floor + step) % size, 0)) for step in (1, 0))
    step = math.pi / size
    part = a / (a + b)
    if method == "exact":
        part = math.atan2(a * math.sin(step), a * math.cos(step) + b) / step
    value = floor % size + part
    return PhaseEstimate(value % size, bits, method, None, seen)


def _read_counts(counts: Any, bits: int) -> dict[int, float]:
    remedy = f"Give a mapping from outcome to count, or an array of all 2^{bits} counts"
    if isinstance(counts, list | tuple | np.ndarray):
        listed = as_list(counts, "read_phase", "counts")
        if len(listed) != 1 << bits:
            raise KetformError("read_phase", f"there are {len(listed)} counts", remedy)
        counts = dict(enumerate(listed))
    if not isinstance(counts, Mapping):
        raise KetformError("read_phase", f"the counts are a {type(counts).__name__}", remedy)
    seen: dict[int, Any] = {}
    for key, times in counts.items():
        if not isinstance(times, numbers.Real) or not 0 <= float(times) < math.inf:
            raise KetformError("read_phase", f"a count is {brief(times)}", remedy)
        outcome = as_outcome(key, bits, "read_phase", "outcome")
        if times:
            seen[outcome] = seen.get(outcome, 0) + times
    if not seen:
        raise KetformError("read_phase", "there are no counts", remedy)
    return dict(sorted(seen.items()))


def _fit(seen: dict[int, float], mode: int, size: int, confidence: float) -> tuple[float, ...]:
    """The best offset from the mode, and its interval."""
    outcomes = np.array([(y - mode + size // 2) % size - size // 2 for y in seen], float)
    counts = np.array(list(seen.values()), float)

    def fit(offsets: Floats) -> Floats:
        return log_likelihood(sinc_squared(offsets[:, None] - outcomes, size), counts, 1 / size)

    reach = min(2, size // 2)
    return maximise(fit, np.linspace(-reach, reach, 128 * reach + 1), confidence)


def estimate_phase(
    unitary: Circuit,
    bits: int,
    prepare: Circuit | None = None,
    *,
    method: str = "likelihood",
    shots: int = 1024,
    confidence: float = 0.95,
    seed: Any = None,
    backend: Any = None,
) -> PhaseEstimate:
    """Run `phase_estimation` on the eigenvector that `prepare` makes, and apply `read_phase`.

    >>> estimate_phase(Circuit(1).t(0), 3, Circuit(1).x(0), seed=1).turns
    0.125
    """
    name = "estimate_phase"
    bits = as_whole(bits, name, "number of bits", 1, MAX_BITS)
    method, shots = as_choice(method, _METHODS, name, "method"), as_shots(shots, name)
    confidence = as_level(confidence, name, "confidence")
    state = None if prepare is None else as_circuit(prepare, name)
    circuit = phase_estimation(as_circuit(unitary, name), bits, state, swaps=False)
    require_bound(name, circuit)
    counts = Source(backend, seed, circuit.num_qubits, name).measure(circuit, range(bits), shots)
    return read_phase(counts, bits, method=method, confidence=confidence)
