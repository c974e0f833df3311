"""Named states. N = 2ⁿ, cis x = exp(ix), and w(k) counts the ones in k.

Sizes and angles may be symbols.
"""

from collections.abc import Iterator

import sympy as sp

from ketform.circuits.angles import as_angle, exact
from ketform.circuits.arguments import as_size, as_whole
from ketform.circuits.circuit import Circuit
from ketform.circuits.gate_methods import AngleLike
from ketform.circuits.operations import Size
from ketform.errors import KetformError, brief

GOLDEN_ANGLE = 2 * sp.asin((sp.sqrt(5) - 1) / 2)


def indices(circuit: Circuit, count: Size) -> Iterator[Size]:
    """0, 1, …, count − 1 for a `for` loop that adds gates. A symbolic count makes one `Loop`."""
    if isinstance(count, int):
        yield from range(count)
    else:
        with circuit.loop(count) as index:
            yield index


def uniform(n: Size) -> Circuit:
    """Every outcome with the amplitude 1/√N.

    >>> uniform(3).count_ops()
    {'h': 3}
    """
    circuit = Circuit(as_size(n, "uniform"))
    return circuit.h(circuit.qubits)


def bernoulli(p: AngleLike) -> Circuit:
    """One qubit in √p|0⟩ + √(1−p)|1⟩.

    >>> bernoulli(0.25) == Circuit(1).ry(2 * sp.pi / 3, 0)
    True
    """
    chance = exact(as_angle(p, "bernoulli", "probability"))
    if chance.is_negative or (1 - chance).is_negative:
        raise KetformError("bernoulli", f"the probability is {brief(p)}", "Give one from 0 to 1")
    return Circuit(1).ry(2 * sp.acos(sp.sqrt(chance)), 0)


def bell(index: int = 0) -> Circuit:
    """For index 0 to 3: |00⟩ + |11⟩, |00⟩ − |11⟩, |01⟩ + |10⟩ and |01⟩ − |10⟩, over √2.

    >>> bell().count_ops()
    {'h': 1, 'cx': 1}
    """
    index = as_whole(index, "bell", "index", 0, 3)
    ones = [qubit for qubit, bit in ((1, 1), (0, 2)) if index & bit]
    return Circuit(2).x(ones).h(1).cx(1, 0) if index else ghz(2)


def ghz(n: Size) -> Circuit:
    """(|0…0⟩ + |1…1⟩)/√2.

    >>> ghz(4).count_ops()
    {'cx': 3, 'h': 1}
    """
    circuit = Circuit(as_size(n, "ghz")).h(0)
    for i in indices(circuit, circuit.num_qubits - 1):
        circuit.cx(i, i + 1)
    return circuit


def binomial(n: Size, omega: AngleLike) -> Circuit:
    """The amplitudes sin(ω/2)^w(k)·cos(ω/2)^(n−w(k)), so that w(k) follows the binomial law.

    >>> binomial(3, sp.Symbol("omega")).count_ops()
    {'ry': 3}
    """
    circuit = Circuit(as_size(n, "binomial"))
    return circuit.ry(as_angle(omega, "binomial"), circuit.qubits)


def geometric(n: Size, theta: AngleLike) -> Circuit:
    """The geometric law: cos(θ/2)^r·sin(θ/2) at N − 2^r for r < n, and cos(θ/2)ⁿ at 0.

    >>> geometric(3, 0.8 * sp.pi).count_ops()
    {'ry': 3, 'cry': 2}
    """
    angle = exact(as_angle(theta, "geometric"))
    return _chain(as_size(n, "geometric"), angle, sp.pi - angle)


def fibonacci(n: Size, theta: AngleLike | None = None) -> Circuit:
    """A state of just the outcomes with no two adjacent ones, a Fibonacci number of them.

    With the default θ = 2·asin((√5 − 1)/2) only two probabilities occur, in the golden ratio.

    >>> fibonacci(3).count_ops()
    {'ry': 3, 'cry': 2}
    """
    angle = GOLDEN_ANGLE if theta is None else as_angle(theta, "fibonacci")
    return _chain(as_size(n, "fibonacci"), angle, -angle)


def _chain(n: Size, first: AngleLike, coupling: AngleLike) -> Circuit:
    circuit = binomial(n, first)
    for i in indices(circuit, n - 1):
        circuit.cry(coupling, i, i + 1)
    return circuit


def geometric_sequence(n: Size, theta: AngleLike) -> Circuit:
    """The amplitudes cis(kθ)/√N.

    >>> geometric_sequence(3, sp.pi / 3).count_ops()
    {'h': 3, 'p': 3}
    """
    angle = exact(as_angle(theta, "geometric_sequence"))
    circuit = uniform(as_size(n, "geometric_sequence"))
    for q in indices(circuit, circuit.num_qubits):
        circuit.p(angle * 2**q, q)
    return circuit


def encode_frequency(n: Size, v: AngleLike, *, swaps: bool = True) -> Circuit:
    """The phased discrete sinc cis(π(N−1)(v−k)/N)·sincd(n, π(v−k)). An integer v gives |v mod N⟩.

    `swaps=False` makes the same state with no swap gates.

    >>> encode_frequency(3, 4.7).count_ops()
    {'h': 3, 'p': 3, 'iqft': 1}
    """
    n = as_size(n, "encode_frequency")
    frequency = exact(as_angle(v, "encode_frequency", "frequency"))
    if swaps:
        return geometric_sequence(n, 2 * sp.pi * frequency / 2**n).iqft()
    circuit = uniform(n)
    for q in indices(circuit, n):
        circuit.p(sp.pi * frequency / 2**q, q)
    return circuit.iqft(swaps=False)


def raised_cosine(n: Size, mu: AngleLike = 0) -> Circuit:
    """The amplitudes √(2/N)·cos(π(k−μ)/N)·cis(π(k−μ)/N), whose probability peaks at μ.

    >>> raised_cosine(3, 4).count_ops()
    {'h': 1, 'p': 1, 'qft': 1}
    """
    n = as_size(n, "raised_cosine")
    centre = exact(as_angle(mu, "raised_cosine", "centre"))
    circuit = Circuit(n).h(n - 1).p(-2 * sp.pi * centre / 2**n, n - 1)
    return circuit.qft(circuit.qubits[::-1], swaps=False)


def sine_fourth(n: Size) -> Circuit:
    """The amplitudes √(8/(3N))·sin²(πk/N), close to a normal law. It takes n ≥ 2.

    >>> sine_fourth(3).num_qubits
    3
    """
    n = as_size(n, "sine_fourth", least=2)
    circuit = Circuit(n).ry(2 * sp.acos(sp.sqrt(sp.Rational(2, 3))), n - 1).p(sp.pi, n - 1)
    circuit.cry(sp.pi / 2, n - 1, 0)
    for i in indices(circuit, n - 2):
        circuit.cx(0, i + 1)
    return circuit.qft(circuit.qubits[::-1], swaps=False)


def one_over_sine(n: Size) -> Circuit:
    """The probabilities 1/2 at 0, 2/(N·sin(πk/N))² at odd k, and 0 elsewhere.

    >>> one_over_sine(3).count_ops()
    {'h': 2, 'x': 1, 'iqft': 1}
    """
    circuit = Circuit(as_size(n, "one_over_sine")).x(0)
    return circuit.h(circuit.qubits[1:]).iqft(swaps=False)
