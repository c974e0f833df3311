"""The phased discrete sinc: its formula, its numbers, and the frequency read back from shots."""

from fractions import Fraction

import numpy as np
import sympy as sp

import ketform as kf
from ketform import algorithms as alg

v = sp.Symbol("v", real=True)
k = sp.Symbol("k", integer=True, nonnegative=True)

circuit = alg.encode_frequency(3, v)
formula = kf.amplitude(circuit, k)
print("amplitude of k:", formula)

state = kf.simulate(circuit, {v: 4.7})
print("\nv = 4.7\nk  formula            kernel")
for outcome, amplitude in enumerate(np.asarray(state)):
    print(f"{outcome}  {complex(formula.subs({v: 4.7, k: outcome})):+.5f}  {amplitude:+.5f}")

counts = state.sample(1000, seed=1)
print("\n1,000 shots:", counts)
for method in ("mode", "ratio", "exact", "likelihood"):
    print(f"{method:>10}: v = {alg.read_phase(counts, 3, method=method).value:.4f}")

print("\n100 qubits, v = 2^99 + 0.7, sampled bit by bit")
counts = alg.sample_frequency(100, 2**99 + Fraction(7, 10), 1000, seed=1)
for step in range(-1, 3):
    print(f"2^99 {step:+}: {counts.get(2**99 + step, 0)}")
