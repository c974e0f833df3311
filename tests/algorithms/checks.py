"""What the tests of the algorithms share."""

import numpy as np

from ketform import simulate
from tests import reference


def amplitudes(circuit, values=None):
    """By brute force where that is quick, else gate by gate."""
    circuit = circuit.bind(values or {})
    if circuit.num_qubits <= 8:
        return reference.state(circuit)
    return np.asarray(simulate(circuit, optimize=False))


def chances(circuit, register=None):
    probabilities = abs(amplitudes(circuit)) ** 2
    if register is None:
        return probabilities
    place = circuit[register]
    values = np.arange(len(probabilities)) >> place.start & 2**place.size - 1
    return np.bincount(values, probabilities)


def close(actual, expected, tolerance=1e-10):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def sincd(n, x):
    return np.prod([np.cos(x / 2**i) for i in range(1, n + 1)], axis=0)


def phased_sinc(n, v):
    size, k = 2**n, np.arange(2**n)
    return np.exp(1j * np.pi * (size - 1) * (v - k) / size) * sincd(n, np.pi * (v - k))


def marked_by(oracle, n):
    """The inputs that a phase oracle negates. It must do nothing else, and clean its ancillas."""
    start = np.zeros(2**oracle.num_qubits)
    weights = np.arange(1, 2**n + 1)
    start[: 2**n] = weights / np.linalg.norm(weights)
    signs = np.asarray(simulate(oracle, initial=start, optimize=False))[: 2**n] / start[: 2**n]
    close(signs**2, 1, 1e-8)
    return np.flatnonzero(signs.real < 0).tolist()


def bits_of(key, variables):
    return {symbol: key >> i & 1 for i, symbol in enumerate(variables)}


def no_adjacent_ones(n):
    return [k for k in range(2**n) if "11" not in f"{k:b}"]
