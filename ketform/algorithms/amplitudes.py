"""Estimating the probability sin²θ of the marked outcomes, and counting them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import count as integers
from typing import Any

import numpy as np

from ketform.algorithms.amplification import iterate
from ketform.algorithms.estimation import amplitude_estimation
from ketform.algorithms.likelihood import Floats, log_likelihood, maximise, sinc_squared
from ketform.algorithms.oracles import as_oracle, input_size, with_ancillas
from ketform.algorithms.sampling import Source, as_shots, require_bound
from ketform.algorithms.states import uniform
from ketform.circuits.arguments import as_choice, as_level, as_whole, as_width
from ketform.circuits.circuit import Circuit, build, operations
from ketform.circuits.operations import Conjugation, Gate, Power
from ketform.circuits.transforms import control
from ketform.display.fields import Fields, Shown
from ketform.display.progress import progress

MAX_BITS = 30

Angles = tuple[float, float, float]
"""An estimate of θ, and the ends of its interval."""


@dataclass(frozen=True)
class AmplitudeEstimate(Shown):
    """The `probability` of a marked outcome, its confidence `interval`, and what they cost.

    `counts` are those of the register "estimate", for the method "qft".
    """

    probability: float
    interval: tuple[float, float]
    oracle_calls: int
    shots: int = field(repr=False)
    counts: Mapping[int, int] = field(repr=False)

    def _fields(self) -> Fields:
        rows = {"probability": self.probability, "interval": self.interval, "shots": self.shots}
        return Fields("Amplitude estimate", {**rows, "oracle calls": self.oracle_calls})


@dataclass(frozen=True)
class Count(Shown):
    """The `count` of marked outcomes and its confidence `interval`, rounded from the `estimate`."""

    count: int
    interval: tuple[int, int]
    estimate: AmplitudeEstimate = field(repr=False)

    @property
    def oracle_calls(self) -> int:
        """The calls of the oracle, over all shots."""
        return self.estimate.oracle_calls

    @property
    def shots(self) -> int:
        """The shots of all circuits together."""
        return self.estimate.shots

    def _fields(self) -> Fields:
        rows = {"count": self.count, "interval": self.interval, "shots": self.shots}
        return Fields("Count", {**rows, "oracle calls": self.oracle_calls})


def estimate_amplitude(
    prepare: Circuit,
    oracle: Circuit,
    bits: int,
    *,
    method: str = "qft",
    shots: int = 1024,
    confidence: float = 0.95,
    seed: Any = None,
    backend: Any = None,
) -> AmplitudeEstimate:
    """The probability that `prepare` gives an outcome that `oracle` marks. `shots` is per circuit.

    - "qft" runs `amplitude_estimation` with `bits` bits, and fits its counts.
    - "likelihood" measures G^j ψ for j = 0, 1, 2, 4, …, 2^(bits−1), and fits them together.
    - "iterative" picks each j from the interval so far, until the interval's half-width is at most
      2^−bits. Its coverage is guaranteed; that of the two fits is for many shots.

    >>> from ketform.algorithms import bell, phase_oracle
    >>> estimate_amplitude(bell(), phase_oracle(2, ["00"]), 2, seed=1).probability
    0.5
    """
    name = "estimate_amplitude"
    return _estimate(prepare, oracle, bits, method, shots, confidence, seed, backend, name)


def count(
    oracle: Circuit,
    bits: int,
    *,
    n: int | None = None,
    method: str = "qft",
    shots: int = 1024,
    confidence: float = 0.95,
    seed: Any = None,
    backend: Any = None,
) -> Count:
    """How many outcomes an oracle marks: `estimate_amplitude` from the uniform state, times 2ⁿ.

    The oracle's inputs are its qubits below the registers "tag" and "ancilla", or its lowest `n`.

    >>> from ketform.algorithms import phase_oracle
    >>> count(phase_oracle(3, [0, 1, 2]), 5, seed=1).count
    3
    """
    require_bound("count", as_oracle(oracle, "count"))
    size = input_size(oracle) if n is None else as_width(n, "count")
    found = _estimate(
        uniform(size), oracle, bits, method, shots, confidence, seed, backend, "count"
    )
    best, low, high = (round(math.ldexp(p, size)) for p in (found.probability, *found.interval))
    return Count(best, (low, high), found)


def _estimate(
    prepare: Circuit,
    oracle: Circuit,
    bits: int,
    method: str,
    shots: int,
    confidence: float,
    seed: Any,
    backend: Any,
    name: str,
) -> AmplitudeEstimate:
    method = as_choice(method, ("qft", "likelihood", "iterative"), name, "method")
    bits = as_whole(bits, name, "number of bits", 1, MAX_BITS)
    shots, confidence = as_shots(shots, name), as_level(confidence, name, "confidence")
    body, ancillas = iterate(prepare, oracle, name)
    require_bound(name, prepare, oracle)
    tag = prepare.num_qubits + ancillas
    source = Source(backend, seed, tag + (bits if method == "qft" else 1), name)

    def hits(j: int) -> int:
        """How many shots of G^j ψ are marked, as one more call of the oracle tells on a tag."""
        test = Conjugation((Gate("h", (tag,)),), control(body[:-1], (tag,)))
        shape = with_ancillas({"target": prepare.num_qubits}, ancillas) | {"tag": 1}
        circuit = build(shape, (*operations(prepare), Power(body, j), test))
        return source.measure(circuit, [tag], shots, j + 1).get(1, 0)

    counts: dict[int, int] = {}
    with progress("Estimating"):
        if method == "qft":
            circuit = amplitude_estimation(prepare, oracle, bits, swaps=False)
            counts = source.measure(circuit, range(bits), shots, (1 << bits) - 1)
            angles = _fit_sincs(counts, 1 << bits, confidence)
        elif method == "likelihood":
            angles = _fit_powers(hits, bits, shots, confidence)
        else:
            angles = _narrow(hits, 0.5**bits, shots, confidence)
    # Fifteen digits drop the sine's rounding error, so that a probability of 1/2 reads 0.5.
    best, low, high = (float(f"{math.sin(theta) ** 2:.15g}") for theta in angles)
    return AmplitudeEstimate(best, (low, high), source.oracle_calls, source.shots, counts)


def _fit_sincs(counts: Mapping[int, int], size: int, confidence: float) -> Angles:
    """Fit P(y) = ½·[sincd(m, Mθ − πy)² + sincd(m, Mθ + πy)²] about its highest pair of peaks."""
    folded: dict[int, int] = {}
    for y, times in counts.items():
        folded[min(y, size - y)] = folded.get(min(y, size - y), 0) + times
    outcomes, weights = np.array(list(folded), float), np.array(list(folded.values()), float)

    def fit(v: Floats) -> Floats:
        both = sinc_squared(v[:, None] - outcomes, size) + sinc_squared(v[:, None] + outcomes, size)
        return log_likelihood(both / 2, weights, 1 / size)

    mode = max(folded, key=folded.__getitem__)
    first, last = max(mode - 2, 0), min(mode + 2, size // 2)
    best, low, high = maximise(fit, np.linspace(first, last, 64 * (last - first) + 1), confidence)
    return math.pi * best / size, math.pi * low / size, math.pi * high / size


def _fit_powers(hits: Callable[[int], int], bits: int, shots: int, confidence: float) -> Angles:
    """Fit sin²((2j+1)θ). Each new j is fitted only where the earlier ones leave θ possible."""
    turns: list[int] = []
    weights: list[int] = []

    def fit(theta: Floats) -> Floats:
        phases = theta[:, None] * np.array(turns)
        chances = np.stack([np.sin(phases) ** 2, np.cos(phases) ** 2], axis=2)
        return log_likelihood(chances.reshape(len(theta), -1), np.array(weights, float))

    grid = np.linspace(0, math.pi / 2, 1025)
    for j in (0, *(1 << i for i in range(bits))):
        good = hits(j)
        turns.append(2 * j + 1)
        weights += [good, shots - good]
        _, low, high = maximise(fit, grid, 1 - 1e-9)
        # A peak is about 1/j wide, and the next j is twice this one.
        grid = np.linspace(low, high, min(max(int((high - low) * 128 * (j + 1)), 256), 1 << 16) + 1)
    return maximise(fit, grid, confidence)


def _narrow(hits: Callable[[int], int], epsilon: float, shots: int, confidence: float) -> Angles:
    """Iterative estimation. While (2j+1)θ is known to lie in one quadrant, sin² of it fixes θ.

    Look i takes a Clopper–Pearson interval at the risk (1 − confidence)/(i(i+1)), and those risks
    add up to no more than 1 − confidence.
    """
    from scipy.special import betaincinv

    quarter = math.pi / 2
    low, high, turns, quadrant, good, total = 0.0, quarter, 1, 0, 0, 0
    for look in integers(1):
        good, total = good + hits(turns // 2), total + shots
        risk = (1 - confidence) / (look * (look + 1)) / 2
        least = betaincinv(good, total - good + 1, risk) if good else 0.0
        most = betaincinv(good + 1, total - good, 1 - risk) if good < total else 1.0
        within = (math.asin(math.sqrt(p)) for p in (least, good / total, most))
        low, best, high = sorted(
            (quadrant * quarter + (quarter - x if quadrant % 2 else x)) / turns for x in within
        )
        if math.sin(high) ** 2 - math.sin(low) ** 2 <= 2 * epsilon:
            break
        # No more turns than the precision calls for, and a change only if it doubles them.
        widest = min(quarter / (high - low), max(quarter / epsilon, 2 * turns + 1))
        for k in range(int(widest) - 1 | 1, 2 * turns, -2):
            if k * high <= (int(k * low / quarter) + 1) * quarter * (1 + 1e-15):
                turns, quadrant, good, total = k, int(k * low / quarter), 0, 0
                break
    return best, low, high
