"""A knapsack of three items: single Grover steps by hand, then adaptive search."""

import sympy as sp

import ketform as kf
from ketform import algorithms as alg

values, weights, capacity = [2, 3, 1], [3, 2, 1], 4

x = sp.symbols("x:3")
value = sum(v * bit for v, bit in zip(values, x, strict=True))
weight = sum(w * bit for w, bit in zip(weights, x, strict=True))

for least in (3, 4):
    oracle = alg.canonical_oracle([value >= least, weight <= capacity], x)
    chances = kf.simulate(alg.grover(alg.uniform(3), oracle, 1)).probabilities("q")
    amplified = {f"{key:03b}": f"{32 * p:.0f}/32" for key, p in enumerate(chances) if p > 1 / 8}
    print(f"value ≥ {least}, after one iteration: {amplified}")

best = alg.knapsack(values, weights, capacity, seed=1)
print(f"\n{best}\n")
for number, step in enumerate(best.history, 1):
    if step.success:
        print(f"round {number}: {step.outcome:03b}, worth {step.value}")
