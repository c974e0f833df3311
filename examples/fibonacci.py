"""Fibonacci numbers three ways: count the bit strings that have no two adjacent ones."""

import ketform as kf
from ketform import algorithms as alg

print("n  heuristic  naive  canonical")
for n in range(2, 7):
    # A state that gives the other strings no amplitude: count the outcomes that occur.
    heuristic = len(kf.simulate(alg.fibonacci(n)).sample(2000, seed=n))

    # One phase for each string that passes a predicate.
    naive = alg.phase_oracle(n, lambda x: x & (x >> 1) == 0)

    # The zeros of x0·x1 + x1·x2 + …, with nothing enumerated.
    adjacent_pairs = [(1, [i, i + 1]) for i in range(n - 1)]
    canonical = alg.canonical_oracle(adjacent_pairs, n, equals=0)

    counted = [alg.count(oracle, 6, seed=n).count for oracle in (naive, canonical)]
    print(f"{n}  {heuristic:9}  {counted[0]:5}  {counted[1]:9}")
