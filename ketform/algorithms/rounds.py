"""The loop under every search: amplify, measure, check the outcome, repeat until a stop rule."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ketform.algorithms.amplification import grover
from ketform.algorithms.sampling import Source
from ketform.algorithms.schedules import Schedule, read_rules
from ketform.algorithms.states import binomial, uniform
from ketform.circuits.circuit import Circuit
from ketform.circuits.polynomials import Number
from ketform.display import escape
from ketform.display.fields import Fields, Shown
from ketform.display.progress import progress
from ketform.errors import brief

HARDWARE_SHOTS = 64
"""The default shots of a round on a device, where a job costs far more than a shot."""

NOT_FOUND = "no solution was found"

_EXACT_COUNTS = 2048


@dataclass(frozen=True)
class Round:
    """One round of a search.

    `outcome` is the best key measured after `iterations` iterations, and `value` its objective, or
    None if it broke a constraint or there is no objective. `success` says whether it was marked.
    `oracle_calls` counts from the start of the search.
    """

    iterations: int
    outcome: int
    value: Number | None
    success: bool
    oracle_calls: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Searched(Shown):
    """What every search reports. It is true if it found something.

    `stopped_by` is "found", "bound" (the coefficients allow nothing better), "target", or the name
    of the option that ended the search.
    """

    oracle_calls: int
    shots: int
    stopped_by: str
    history: tuple[Round, ...] = field(default=())

    def _answer(self) -> Mapping[str, Any]:
        raise NotImplementedError

    def __bool__(self) -> bool:
        return next(iter(self._answer().values())) is not None

    def __repr__(self) -> str:
        answer = ", ".join(f"{name}={brief(value, 200)}" for name, value in self._answer().items())
        return f"<{type(self).__name__}: {escape.terminal(answer) if self else NOT_FOUND}>"

    def _fields(self) -> Fields:
        cost = {
            "rounds": len(self.history),
            "shots": self.shots,
            "oracle calls": self.oracle_calls,
            "stopped by": self.stopped_by,
        }
        if not self:
            return Fields(NOT_FOUND.capitalize(), cost, "bad")
        sure = self.stopped_by in ("found", "bound", "target", "confidence")
        title = "Found" if self.stopped_by == "found" else "Best found"
        return Fields(title, {**self._answer(), **cost}, "good" if sure else "unsure")


class Trial(NamedTuple):
    """A round to run, from a binomial state or, with no `omega`, the uniform one.

    `angles` holds θ for each case of what is marked that the search must rule out.
    """

    omega: float | None
    iterations: int
    angles: NDArray[np.float64]


class Check(NamedTuple):
    """A measured key, checked classically. Of several, the lowest rank is the best."""

    success: bool
    rank: Number = math.inf
    value: Number | None = None


@lru_cache(maxsize=8)
def _uniform_angles(n: int) -> NDArray[np.float64]:
    """θ for each number of marked keys. Past some thousands, a geometric sample of the numbers."""
    outcomes = 2.0 ** min(n, 1000)
    counts = np.arange(1.0, min(outcomes, 2 * _EXACT_COUNTS) + 1)
    if outcomes > len(counts):
        counts[_EXACT_COUNTS:] = np.geomspace(_EXACT_COUNTS, outcomes, _EXACT_COUNTS).round()
    return np.arcsin(np.sqrt(counts / outcomes))


class Rounds:
    """The rounds of one driver on n keys. The schedule and the budgets run on from call to call."""

    def __init__(
        self,
        n: int,
        width: int,
        operation: str,
        seed: Any,
        backend: Any,
        options: Mapping[str, Any],
    ) -> None:
        """`width` is that of the widest circuit to come."""
        self.n = n
        self.rules = read_rules(options, operation)
        self.source = Source(backend, seed, width, operation)
        self.schedule = Schedule(self.rules, n, self.source.rng)
        self.shots = self.rules.shots or (HARDWARE_SHOTS if self.source.is_hardware else 1)
        self.check_calls = 0
        """The oracle calls that it takes to check one key."""
        self.uniform = uniform(n)
        self.history: list[Round] = []
        self.stopped_by = "found"

    def uniform_trials(self) -> Iterator[Trial]:
        while True:
            yield Trial(None, self.schedule.draw(), _uniform_angles(self.n))

    def find(
        self,
        oracle: Callable[[], Circuit],
        check: Callable[[int], Check],
        trials: Iterator[Trial] | None = None,
    ) -> int | None:
        """A marked key, or None once a stop rule holds. The oracle is built when first needed."""
        oracle, trials = cache(oracle), trials or self.uniform_trials()

        @cache
        def circuit(omega: float | None, j: int) -> Circuit:
            prepare = self.uniform if omega is None else binomial(self.n, omega)
            return grover(prepare, oracle(), j) if j else prepare

        failures, missed = 0, np.ones(1)
        with progress("Searching") as bar:
            while not self._is_over(failures, float(missed.max())):
                omega, j, angles = next(trials)
                budget, cost = self.rules.max_calls, (j + self.check_calls) * self.shots
                if budget is not None and self.source.oracle_calls + cost > budget:
                    self.stopped_by = "max_calls"
                    break
                counts = self.source.measure(circuit(omega, j), range(self.n), self.shots, j)
                missed = missed * self._miss_chance(j, angles)
                checks = {key: check(key) for key in counts}
                key = min(counts, key=lambda x: (not checks[x].success, checks[x].rank, -counts[x]))
                success, _, value = checks[key]
                self.history.append(Round(j, key, value, success, self.source.oracle_calls))
                if success:
                    return key
                failures += 1
                self.schedule.failed()
                bar.describe(f"round {len(self.history)}, {self.source.oracle_calls} oracle calls")
        return None

    def _miss_chance(self, j: int, angles: NDArray[np.float64]) -> NDArray[np.float64]:
        """The chance that a round sees no marked key. A shot spoilt by noise is a blind guess."""
        fidelity = self.source.fidelity
        miss = fidelity * np.cos((2 * j + 1) * angles) ** 2 + (1 - fidelity) * (1 - 0.5**self.n)
        return np.asarray(miss**self.shots)

    def _is_over(self, failures: int, missed: float) -> bool:
        rules = self.rules
        if rules.confidence is not None and missed <= 1 - rules.confidence:
            self.stopped_by = "confidence"
        elif rules.patience is not None and failures >= rules.patience:
            self.stopped_by = "patience"
        elif len(self.history) >= rules.max_rounds:
            self.stopped_by = "max_rounds"
        else:
            return False
        return True

    def report(self) -> dict[str, Any]:
        """The fields of `Searched`."""
        return {
            "oracle_calls": self.source.oracle_calls,
            "shots": self.source.shots,
            "stopped_by": self.stopped_by,
            "history": tuple(self.history),
        }
