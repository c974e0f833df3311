"""Count 3 marked outcomes of 8 by amplitude estimation, with and without a Fourier transform."""

import numpy as np

import ketform as kf
from ketform import algorithms as alg

oracle = alg.phase_oracle(3, [0, 1, 2])
circuit = alg.amplitude_estimation(alg.uniform(3), oracle, 5)
chances = kf.simulate(circuit).probabilities("estimate")
counts = np.rint(8 * np.sin(np.pi * np.arange(32) / 32) ** 2)

print(" y  probability  8·sin²(πy/32), rounded")
for y in np.flatnonzero(chances > 0.02):
    print(f"{y:2}  {chances[y]:11.4f}  {counts[y]:.0f}")
print(f"One shot counts 3 with probability {chances[counts == 3].sum():.3f}.\n")

for method in ("qft", "likelihood", "iterative"):
    found = alg.count(oracle, 5, method=method, shots=100, seed=1)
    low, high = found.estimate.interval
    print(
        f"{method:>10}: {found.count}, from a probability in [{low:.4f}, {high:.4f}], "
        f"with {found.oracle_calls} oracle calls"
    )
