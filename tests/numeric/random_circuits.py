"""Seeded random circuits of every kind of operation, and planners that split small states."""

import math
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.stats import unitary_group

from ketform import Circuit
from ketform.circuits.circuit import extend
from ketform.circuits.gates import GATES
from ketform.circuits.operations import Diagonal, Gate, Term
from ketform.numeric import Kernel
from ketform.numeric.tuning import Tuning

SYMBOLS = sp.symbols("a b")

TINY = Tuning(direct=2, chunk=4, line=1, block=3, fft=3, table=3, sparse=4, gather=5, unroll=4)
"""Reaches factors, fusion, chunks and threads from five qubits up."""
SMALL = Tuning(direct=3, chunk=6, line=2, block=5, fft=4, table=5, sparse=3, unroll=0, inline=8)


def kernel_with(circuit, tuning, dtype=np.complex128, threads=1):
    return Kernel(circuit, dtype, True, threads, "to_kernel", tuning)


def random_state(n, rng):
    amplitudes = rng.normal(size=2**n) + 1j * rng.normal(size=2**n)
    return amplitudes / np.linalg.norm(amplitudes)


def some(rng, n, count):
    return rng.permutation(n)[:count].tolist()


def angle(rng, symbolic):
    if symbolic and rng.random() < 0.4:
        a, b = SYMBOLS
        return [a, b, a * b, 2 * a + sp.pi / 3, sp.cos(b)][rng.integers(5)]
    if rng.random() < 0.3:
        return math.pi * int(rng.integers(-4, 5)) / 2
    return float(rng.uniform(-7, 7))


def random_gate(n, rng, names, symbolic=False):
    name = rng.choice([name for name in names if GATES[name].num_targets <= n])
    row, qubits = GATES[str(name)], some(rng, n, n)
    targets, rest = qubits[: row.num_targets], qubits[row.num_targets :]
    controls = rest[: rng.choice([0, 0, 0, 1, 1, 1, 2, n])]
    cut = len(controls) if rng.random() < 0.7 else rng.integers(len(controls) + 1)
    angles = tuple(angle(rng, symbolic) for _ in range(row.num_angles))
    return Gate(str(name), tuple(targets), angles, tuple(controls[:cut]), tuple(controls[cut:]))


def random_diagonal(n, rng, phase):
    qubits = some(rng, n, rng.integers(1, n + 1))
    full = 2 ** len(qubits) - 1
    masks = [
        int(
            rng.choice(
                [full, rng.integers(full + 1), rng.integers(full + 1) & rng.integers(full + 1)]
            )
        )
        for _ in range(rng.choice([1, 3, 30]))
    ]
    terms = tuple(Term(phase(), mask, mask & int(rng.integers(full + 1))) for mask in masks)
    return Diagonal(tuple(qubits), terms)


FAMILIES = [
    list(GATES),
    list(GATES),
    ["h", "ry", "x", "z", "swap"],
    ["x", "swap"],
    ["p", "rz", "x"],
]


def random_circuit(n, rng, length=12, depth=2, symbolic=False):
    circuit, names = Circuit(n), FAMILIES[rng.integers(len(FAMILIES))]
    if rng.random() < 0.5:
        circuit.h(some(rng, n, rng.integers(n) + 1))

    def inner(size):
        return random_circuit(size, rng, rng.integers(1, 7), depth - 1, symbolic)

    for _ in range(length):
        kind, size = rng.integers(24), int(rng.integers(1, n + 1))
        site = some(rng, n, n)
        if kind == 0:
            (circuit.qft if rng.random() < 0.5 else circuit.iqft)(site[:size], rng.random() < 0.5)
        elif kind == 1:
            extend(circuit, [random_diagonal(n, rng, lambda: angle(rng, symbolic))])
        elif kind == 2:
            circuit.permute(rng.permutation(2 ** min(size, 5)).tolist(), site[: min(size, 5)])
        elif kind == 3:
            matrix = unitary_group.rvs(2 ** min(size, 4), random_state=rng)
            circuit.unitary(matrix, site[: min(size, 4)])
        elif kind == 9:
            ladder = [
                Gate("x", (b,), (), *[[(a,), ()], [(), (a,)]][a % 2]) for a, b in pairwise(site[:3])
            ]
            middle = random_gate(n, rng, ["rz", "p", "rzz", "h"], symbolic)
            extend(circuit, [*ladder, middle, *ladder[::-1]])
        elif kind > 8 or not depth:
            extend(circuit, [random_gate(n, rng, names, symbolic)])
        else:
            block = Circuit(size)
            if kind == 4:
                block = inner(size)
            elif kind == 5:
                block = inner(size).power(int(rng.integers(-3, 8)))
            elif kind == 6:
                block.conjugate(inner(size), inner(size))
            elif kind == 7:
                block.reflect(inner(size))
            else:
                extend(block, [random_diagonal(size, rng, lambda: math.pi)])
                searched = some(rng, size, max(1, size - rng.integers(3)))
                block = block.reflect(inner(len(searched)), searched).power(int(rng.integers(6)))
            circuit.append(block, site[:size], site[size:][: rng.integers(3)])
    return circuit
