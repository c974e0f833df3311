"""The tables of Gilliam, Pistoia and Gonciulea's binomial version of Grover's algorithm."""

import math

import ketform as kf
from ketform import algorithms as alg


def success(target: str, omega: float, iterations: int) -> float:
    circuit = alg.binomial_grover(alg.phase_oracle(len(target), [target]), omega, iterations)
    return abs(kf.simulate(circuit)[target]) ** 2


print(f"8 qubits, where uniform search takes {alg.best_iterations(8)} iterations")
print("ones  nearest count  certain count  its omega  its success")
for ones in range(9):
    nearest, certain = alg.binomial_plan(8, ones, certain=False), alg.binomial_plan(8, ones)
    chance = success(f"{2**ones - 1:08b}", certain.omega, certain.iterations)
    print(
        f"{ones:4}  {nearest.iterations:13}  {certain.iterations:13}  "
        f"{certain.omega:9.5f}  {chance:11.6f}"
    )

print(f"\n11 qubits, omega = 15π/32, where the uniform amplitude is {2**-5.5:.4f}")
state = kf.simulate(alg.binomial(11, 15 * math.pi / 32))
for ones in range(6):
    print(f"{ones} ones: {state[2**ones - 1].real:.5f}")

print("\ntarget    iterations  binomial  uniform")
for target, cap in (("1101", 1), ("10000001", 6)):
    plan = alg.binomial_plan(len(target), target.count("1"), max_iterations=cap)
    chances = (success(target, omega, cap) for omega in (plan.omega, math.pi / 2))
    print(f"{target:8}  {cap:10}  " + "  ".join(f"{chance:.6f}" for chance in chances))

array = [5, -2, 7, 0, 3, 1, 4, 6]
print(f"\nin the array {array}")
print("index 2 holds", alg.retrieve(array, 2, seed=1).value)
print("3 is at index", alg.search_array(array, 3, seed=1).index)
