"""Binomial search: amplification from RY(ω) on each qubit.

A target with k ones starts with the probability sin(ω/2)^2k·cos(ω/2)^2(n−k). Choosing ω for its
weight saves iterations, and can make the search certain.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import repeat
from typing import Any, Literal, Unpack

import mpmath
import numpy as np

from ketform.algorithms.amplification import grover
from ketform.algorithms.oracles import Marked, Variables, as_oracle, input_size
from ketform.algorithms.rounds import Rounds, Trial
from ketform.algorithms.schedules import Options
from ketform.algorithms.searching import SearchResult, answer, ask, read_sought
from ketform.algorithms.states import binomial, uniform
from ketform.circuits.arguments import as_list, as_whole, as_width
from ketform.circuits.circuit import Circuit, sizes
from ketform.circuits.gate_methods import AngleLike
from ketform.circuits.operations import Size
from ketform.display.fields import Fields, Shown
from ketform.errors import KetformError

Weights = int | Iterable[int]


@dataclass(frozen=True)
class BinomialPlan(Shown):
    """The angle `omega`, the number of `iterations`, and the `probability` of success they give."""

    omega: float
    iterations: int
    probability: float

    def _fields(self) -> Fields:
        return Fields("Binomial search", vars(self))


def binomial_grover(
    oracle: Circuit, omega: AngleLike, iterations: Size, *, from_uniform: bool = False
) -> Circuit:
    """`grover` with `binomial(n, omega)` as the preparation.

    `from_uniform` makes the same state as B·G^j·A, where A and the reflection are those of uniform
    search, B = RY(ω)·H on each qubit, and the oracle is B†·O·B.

    >>> from ketform.algorithms import phase_oracle
    >>> binomial_grover(phase_oracle(4, [13]), 2 * math.pi / 3, 1).count_ops()
    {'ry': 4, 'power': 1}
    """
    n = input_size(as_oracle(oracle, "binomial_grover"))
    if not from_uniform:
        return grover(binomial(n, omega), oracle, iterations)
    change = uniform(n).append(binomial(n, omega))
    changed = Circuit(**sizes(oracle)).conjugate(change, oracle)
    return grover(uniform(n), changed, iterations).append(change)


def binomial_plan(
    n: int, weights: Weights, *, certain: bool = True, max_iterations: int | None = None
) -> BinomialPlan:
    """The ω and the iterations for one target with `weights` ones, or for a list of such targets.

    At the ω with the largest θ, j = ⌈π/(4θ) − 1/2⌉; then ω is moved until θ = π/(2(2j+1)), which
    makes success certain. Without `certain`, or when `max_iterations` is too few for it, ω stays
    and j is the nearest integer or the cap. For 0…0 or 1…1, ω is set for one certain iteration.

    >>> [binomial_plan(8, k).iterations for k in range(9)]
    [1, 4, 7, 11, 13, 11, 7, 4, 1]
    """
    n = as_width(n, "binomial_plan")
    return _plan(n, _read_weights(n, weights, "binomial_plan"), certain, max_iterations)


def _read_weights(n: int, weights: Any, operation: str) -> Counter[int]:
    listed = as_list(weights, operation, "weights") if isinstance(weights, Iterable) else [weights]
    tally = Counter(as_whole(k, operation, "weight", 0, n) for k in listed)
    if not tally or any(times > 1 and times > math.comb(n, k) for k, times in tally.items()):
        raise KetformError(
            operation,
            f"no set of targets on {n} qubit(s) has these weights",
            "Give the number of ones in each target",
        )
    return tally


def _log_chance(n: int, tally: Mapping[int, int], omega: Any) -> Any:
    """log sin²θ, for one ω or an array of them."""
    from scipy.special import logsumexp, xlogy

    one, zero = np.sin(omega / 2) ** 2, np.sin((np.pi - omega) / 2) ** 2
    terms = [math.log(times) + xlogy(k, one) + xlogy(n - k, zero) for k, times in tally.items()]
    with np.errstate(divide="ignore"):
        return logsumexp(terms, axis=0)


def _plan(n: int, tally: Mapping[int, int], certain: bool, cap: int | None) -> BinomialPlan:
    from scipy.optimize import brentq, minimize_scalar

    if cap is not None:
        cap = as_whole(cap, "binomial_plan", "cap on iterations")
    peaks = [2 * math.atan2(math.sqrt(k), math.sqrt(n - k)) for k in tally]
    grid = np.unique([*np.linspace(0, math.pi, 513), *peaks])
    heights = _log_chance(n, tally, grid)
    top = int(np.argmax(heights))
    omega, extreme = float(grid[top]), 0 in tally or n in tally
    if len(tally) > 1 and not extreme:
        span = (grid[top - 1], grid[top + 1])
        omega = float(minimize_scalar(lambda w: -_log_chance(n, tally, w), bounds=span).x)
    theta = _theta(_log_chance(n, tally, omega))
    ideal = mpmath.pi / (4 * theta) - (0.5 if certain else 1)
    j = 1 if extreme else max(int(mpmath.ceil(ideal - 1e-9)), 0)
    if cap is not None and cap < j:
        j = cap
    elif certain or extreme:
        level = float(2 * mpmath.log(mpmath.sin(mpmath.pi / (4 * j + 2))))
        below = grid[(heights < level)]
        if not len(below):  # So much is marked that every ω overshoots, and one hits at once.
            j = 0
        elif _log_chance(n, tally, omega) > level:
            # Of two solutions, take the one nearer the peak's lower side.
            other = below[below < omega].max() if (below < omega).any() else below.min()
            gap = lambda w: math.tanh(_log_chance(n, tally, w) - level)  # noqa: E731
            omega = float(brentq(gap, other, omega, xtol=1e-15))
    success = mpmath.sin((2 * j + 1) * _theta(_log_chance(n, tally, omega))) ** 2
    return BinomialPlan(omega, j, float(success))


def _theta(log_chance: float) -> Any:
    return mpmath.asin(mpmath.exp(min(float(log_chance), 0) / 2))


def binomial_trials(rounds: Rounds, weights: Any, cap: int | None) -> Iterator[Trial]:
    """Rounds by the plan for known weights, or with a random ω if they are None."""
    n, operation = rounds.n, rounds.source.operation
    if cap is not None:
        cap = as_whole(cap, operation, "cap on iterations")
    if weights is None:
        return _random_trials(rounds, cap)
    tally = _read_weights(n, weights, operation)
    plan = _plan(n, tally, True, cap)
    theta = float(_theta(_log_chance(n, tally, plan.omega)))
    return repeat(Trial(plan.omega, plan.iterations, np.array([theta])))


def _random_trials(rounds: Rounds, cap: int | None) -> Iterator[Trial]:
    """The cases to rule out are the hardest: a single target, of each weight."""
    k = np.arange(rounds.n + 1)
    while True:
        omega, j = float(rounds.source.rng.uniform(0, math.pi)), rounds.schedule.draw()
        angles = np.arcsin(math.sin(omega / 2) ** k * math.cos(omega / 2) ** k[::-1])
        yield Trial(omega, j if cap is None else min(j, cap), angles)


def binomial_search(
    n: int,
    marked: Marked | Circuit,
    variables: Variables = None,
    *,
    weights: Weights | Literal["unknown"] | None = None,
    max_iterations: int | None = None,
    seed: Any = None,
    backend: Any = None,
    **options: Unpack[Options],
) -> SearchResult:
    """Find a member of the set `marked` from a binomial state. The rest is as for `search`.

    With the targets' `weights` it follows `binomial_plan`; a list of targets shows them itself.
    For anything else without them, or with `weights="unknown"`, each round tries a random ω.

    >>> found = binomial_search(8, ["10000001"], seed=1)
    >>> found.outcome, found.oracle_calls
    (129, 7)
    """
    name = "binomial_search"
    n = as_width(n, name)
    chosen, layout = read_sought(n, marked, variables, name)
    if isinstance(weights, str) and weights == "unknown":
        weights = None
    elif weights is None and isinstance(chosen, list) and chosen and not callable(marked):
        weights = [target.bit_count() for target in chosen]
    question = ask(n, chosen, name, seed, backend, options)
    trials = binomial_trials(question.rounds, weights, max_iterations)
    return answer(question.find(trials), layout, question.rounds)
