"""Adaptive search: how often it finds the optimum, and its speed beside `GroverOptimizer`.

    python -m benchmarks.optimisation [success] [peer] [large] [--problems N]

Every driver runs with its default settings. The true optimum is found by brute force.
"""

import argparse
import time
import warnings

import numpy as np
import sympy as sp

from benchmarks.common import best_of, machine, table
from ketform import algorithms as alg


def selections(n):
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def qubo(n, seed):
    """A dense upper-triangular matrix of integers from −5 to 5, and its minimum."""
    matrix = np.triu(np.random.default_rng(seed).integers(-5, 6, (n, n)))
    x = selections(n)
    return matrix, int(((x @ matrix) * x).sum(axis=1).min())


def solve_qubo(n, seed):
    """(seconds, whether it was optimal, oracle calls)."""
    matrix, lowest = qubo(n, seed)
    start = time.perf_counter()
    best = alg.minimize(alg.qubo_terms(matrix), n, seed=seed)
    return time.perf_counter() - start, best.value == lowest, best.oracle_calls


def solve_knapsack(n, seed):
    values, weights = np.random.default_rng(seed).integers(1, 21, (2, n))
    capacity, x = weights.sum() // 2, selections(n)
    highest = (x @ values)[x @ weights <= capacity].max()
    start = time.perf_counter()
    best = alg.knapsack(values, weights, capacity, seed=seed)
    return time.perf_counter() - start, best.value == highest, best.oracle_calls


def solve_with_peer(n, seed, patience, aer):
    """`GroverOptimizer` with the least safe register. It is quickest on Aer with one shot."""
    from qiskit.primitives import StatevectorSampler
    from qiskit.transpiler import generate_preset_pass_manager
    from qiskit_aer import AerSimulator
    from qiskit_aer.primitives import SamplerV2
    from qiskit_optimization import QuadraticProgram
    from qiskit_optimization.algorithms import GroverOptimizer
    from qiskit_optimization.utils import algorithm_globals

    matrix, lowest = qubo(n, seed)
    x = selections(n)
    spread = int(np.ptp(((x @ matrix) * x).sum(axis=1)))
    program = QuadraticProgram()
    program.binary_var_list(n)
    program.minimize(linear=np.diag(matrix), quadratic=np.triu(matrix, 1))
    algorithm_globals.random_seed = seed
    rng = np.random.default_rng(seed)

    class Reseeded(SamplerV2):
        """With one fixed seed and one shot, Aer would repeat its outcome in every round."""

        def run(self, pubs, *, shots=None):
            self._seed = int(rng.integers(2**31))
            return super().run(pubs, shots=shots)

    optimizer = GroverOptimizer(
        spread.bit_length() + 1,
        num_iterations=patience,
        sampler=Reseeded(default_shots=1) if aer else StatevectorSampler(seed=rng),
        pass_manager=generate_preset_pass_manager(0, AerSimulator()) if aer else None,
    )
    start = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        result = optimizer.solve(program)
    return time.perf_counter() - start, result.fval == lowest, float("nan")


def summary(runs):
    seconds, optimal, calls = zip(*runs, strict=True)
    return f"{sum(optimal)} of {len(runs)}", float(np.mean(seconds)), float(np.mean(calls))


def own_rows(cases):
    for label, solve, n, problems in cases:
        optimal, seconds, calls = summary([solve(n, seed) for seed in range(problems)])
        yield label, n, optimal, seconds, round(calls)


OWN_HEADER = ["Problem", "Variables", "Optimal", "Mean seconds", "Mean oracle calls"]


def success(problems):
    count = problems or 100
    cases = [("QUBO", solve_qubo, 8, count), ("knapsack", solve_knapsack, 8, count)]
    table(OWN_HEADER, own_rows(cases))


def peer(problems):
    seeds = range(problems or 10)

    def rows():
        optimal, ours, _ = summary([solve_qubo(6, seed) for seed in seeds])
        yield "ketform", optimal, ours, 1.0
        solve_with_peer(2, 0, 1, True)  # Its imports are not timed.
        for label, *settings in (
            ("defaults, on StatevectorSampler", 3, False),
            ("defaults, on Aer with one shot", 3, True),
            ("num_iterations=8, on Aer with one shot", 8, True),
        ):
            optimal, seconds, _ = summary([solve_with_peer(6, seed, *settings) for seed in seeds])
            yield f"GroverOptimizer: {label}", optimal, seconds, seconds / ours

    table(["6-variable QUBOs", "Optimal", "Mean seconds", "Times ketform's"], rows())


def large(problems):
    cases = [("QUBO", solve_qubo, 14, problems or 5), ("QUBO", solve_qubo, 20, 1)]
    table(OWN_HEADER, own_rows(cases))
    x = sp.symbols("x:40")
    matrix = np.random.default_rng(0).integers(-99, 100, (40, 40))
    form = sp.Add(*(int(matrix[i, j]) * x[i] * x[j] for i in range(40) for j in range(i + 1)))
    seconds, oracle = best_of(lambda: alg.canonical_oracle(form <= -1000, x), repeats=1)
    row = ("dense quadratic inequality", 40, oracle.num_qubits, seconds)
    table(["Canonical oracle", "Variables", "Qubits", "Seconds to build"], [row])


def main():
    parts = {part.__name__: part for part in (success, peer, large)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--problems", type=int, help="how many problems of each kind")
    arguments = parser.parse_args()
    print(machine())
    solve_qubo(2, 0)  # Imports are not timed.
    for name in arguments.parts or parts:
        parts[name](arguments.problems)


if __name__ == "__main__":
    main()
