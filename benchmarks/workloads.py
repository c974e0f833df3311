"""The five simulator workloads. Each is typed as single gates, and four are also built from blocks.

The flat circuits use only H, X, RY, RZ, P and SWAP, with any number of controls on X and P, so
that every simulator has each gate natively.
"""

from itertools import combinations_with_replacement
from math import pi

import numpy as np

from ketform import Circuit
from ketform import algorithms as alg


def _inverse_ladder(circuit, qubits, swaps=True):
    for high in range(len(qubits) - 1, -1, -1):
        circuit.h(qubits[high])
        for low in range(high - 1, -1, -1):
            circuit.cp(-pi / 2 ** (high - low), qubits[high], qubits[low])
    for i in range(len(qubits) // 2 if swaps else 0):
        circuit.swap(qubits[-1 - i], qubits[i])
    return circuit


def _flip_sign(circuit, qubits, outcome, controls=()):
    """Negate one outcome: X on its zeros, a wide controlled phase, and X again."""
    zeros = [q for bit, q in enumerate(qubits) if not outcome >> bit & 1]
    return circuit.x(zeros).mcp(pi, [*controls, *qubits[:-1]], qubits[-1]).x(zeros)


def fourier(blocks, n=24):
    """An entangled state, and its inverse Fourier transform."""
    circuit = Circuit(n)
    for q in range(n):
        circuit.ry(0.3 + 0.1 * q, q)
    for q in range(n - 1):
        circuit.cx(q, q + 1)
    return circuit.iqft() if blocks else _inverse_ladder(circuit, range(n))


def _same_sign(circuit, iterations):
    """The textbook gates make minus the Grover iterate."""
    return circuit.global_phase(pi) if iterations % 2 else circuit


def grover(blocks, n=20, iterations=50, target=0x5A5A5):
    """Search for one item."""
    qubits, target = range(n), target % 2**n
    if blocks:
        search = alg.grover(alg.uniform(n), alg.phase_oracle(n, [target]), iterations)
        return _same_sign(search, iterations)
    circuit = Circuit(n).h(qubits)
    for _ in range(iterations):
        _flip_sign(circuit, qubits, target).h(qubits)
        _flip_sign(circuit, qubits, 0).h(qubits)
    return circuit


def dictionary(blocks, keys=12, values=10, iterations=3):
    """Search the keys at which a dense quadratic polynomial is negative."""
    rng, n = np.random.default_rng(7), keys + values
    monomials = [sorted(set(pair)) for pair in combinations_with_replacement(range(keys), 2)]
    polynomial = [(int(rng.integers(-5, 6)) or 1, bits) for bits in monomials] + [(20, [])]
    negative = Circuit(n).p(pi, n - 1)
    if blocks:
        prepare = alg.dictionary(polynomial, keys, values, wrap=True)
        return _same_sign(alg.grover(prepare, negative, iterations), iterations)
    prepare = Circuit(n).h(range(n))
    for coefficient, bits in polynomial:
        for i in range(values):
            prepare.mcp(pi * coefficient / 2**i, bits, keys + i)
    _inverse_ladder(prepare, range(n - 1, keys - 1, -1), swaps=False)
    circuit = prepare.copy()
    for _ in range(iterations):
        circuit.append(negative).append(prepare.inverse())
        _flip_sign(circuit, range(n), 0).append(prepare)
    return circuit


def counting(blocks, bits=8, n=10, items=(3, 77, 500)):
    """Count three items by phase estimation. Flat, only the sign flips take the control."""
    if blocks:
        return alg.amplitude_estimation(alg.uniform(n), alg.phase_oracle(n, list(items)), bits)
    circuit, target = Circuit(bits + n).h(range(bits + n)), range(bits, bits + n)
    for control in range(bits):
        for _ in range(2**control):
            for item in items:
                _flip_sign(circuit, target, item, [control])
            _flip_sign(circuit.h(target), target, 0, [control]).h(target).p(pi, control)
    return _inverse_ladder(circuit, range(bits))


def random(blocks, n=24, depth=12, seed=1):
    """Layers of random rotations and of CX on random pairs. There are no blocks to use."""
    if blocks:
        return None
    rng, circuit = np.random.default_rng(seed), Circuit(n)
    for _ in range(depth):
        for q in range(n):
            circuit.ry(rng.uniform(0, 2 * pi), q).rz(rng.uniform(0, 2 * pi), q)
        for target, control in rng.permutation(n)[: n // 2 * 2].reshape(-1, 2).tolist():
            circuit.cx(control, target)
    return circuit


def ansatz(n, layers, angle):
    """Layers of RY and RZ on every qubit and a chain of CX. `angle()` gives each angle."""
    circuit = Circuit(n)
    for _ in range(layers):
        for q in range(n):
            circuit.ry(angle(), q).rz(angle(), q)
        for q in range(n - 1):
            circuit.cx(q, q + 1)
    return circuit


WORKLOADS = {build.__name__: build for build in (fourier, grover, dictionary, counting, random)}
