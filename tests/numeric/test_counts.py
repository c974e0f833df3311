"""Large samples: their distribution, and the mapping that holds them."""

import copy
import json
import pickle
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

from ketform import Circuit, KetformError, display, simulate
from ketform.numeric import State, memory
from ketform.numeric.counts import Counts
from tests.numeric.random_circuits import random_state

PLAIN = {2: 7, 5: 1, 9: 4}


@pytest.mark.parametrize(
    "use",
    [
        len,
        list,
        dict,
        repr,
        bool,
        Counter,
        lambda c: (c[5], c[np.int64(9)], c.get(2.0), c.get(3), c.get(99, 0), c.get("x")),
        lambda c: [key in c for key in (2, 3, 9, 10, -1, 2**63 + 2, 2**64 + 2, None)],
        lambda c: (list(c.items()), list(c.values()), (5, 1) in c.items(), 4 in c.values()),
        lambda c: (c.keys() & {2, 3}, c.keys() == PLAIN.keys(), len(c.values())),
        lambda c: (c == PLAIN, PLAIN.copy() == c, c != {}, {**c}),
        lambda c: (max(c, key=c.get), list(reversed(c)), json.dumps(dict(c))),
        lambda c: (c | {1: 1}, {5: 0} | c),
        lambda c: (c.pop(5), c.popitem(), c.setdefault(1, 3), c.update({2: 0})),
        lambda c: (c.copy().pop(2), copy.copy(c).pop(5), copy.deepcopy(c).pop(9)),
        lambda c: pickle.loads(pickle.dumps(c)),
        lambda c: c.clear(),
        lambda c: str(display.counts_table(c)),
    ],
)
@pytest.mark.parametrize("filled", [False, True])
def test_counts_behave_as_a_dict(use, filled):
    counts, plain = Counts.of(np.array([2, 5, 9]), np.array([7, 1, 4])), dict(PLAIN)
    if filled:
        counts[2] = 7
    assert use(counts) == use(plain)
    assert list(counts.items()) == list(plain.items()) and len(counts) == len(plain)
    with pytest.raises(KeyError):
        counts[3]


@pytest.fixture(scope="module")
def amplitudes():
    return random_state(20, np.random.default_rng(0)) * np.tile([1.2, 0, 1.6, 0], 1 << 18)


@pytest.mark.parametrize("shots", [5000, 300_000, 3_000_000])
@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_a_spread_sample_follows_the_probabilities(amplitudes, shots, dtype):
    counts = State(amplitudes.astype(dtype), {"q": 20}).sample(shots, seed=1)
    assert isinstance(counts, dict) == (len(counts) <= 100_000)
    assert counts == State(amplitudes.astype(dtype), {"q": 20}, threads=3).sample(shots, seed=1)
    outcomes, times = np.array(list(counts)), list(counts.values())
    assert sum(times) == shots and (np.diff(outcomes) > 0).all() and amplitudes[outcomes].all()
    weights = abs(amplitudes) ** 2
    for group in (lambda x: x >> 1 & 31, lambda x: x >> 15):
        expected = np.bincount(group(np.arange(2**20)), weights) * shots / weights.sum()
        assert chisquare(np.bincount(group(outcomes), times), expected).pvalue > 1e-3
    # Likelier outcomes come more often: this is the mean probability of what was drawn.
    mean = weights[outcomes] @ times / shots
    assert mean == pytest.approx(weights @ weights / weights.sum(), rel=5 / shots**0.5)


def test_a_sample_that_would_not_fit_is_refused(monkeypatch):
    spread, sharp = simulate(Circuit(20).h(range(20))), simulate(Circuit(20))
    monkeypatch.setattr(memory, "available", lambda: 1 << 20)
    with pytest.raises(KetformError, match="drawing 1,000,000,000 shots needs 48 MiB"):
        spread.sample(10**9)
    assert sharp.sample(10**9) == {0: 10**9}
