"""The circuits of phase estimation and amplitude estimation. M = 2^bits."""

from collections.abc import Callable, Mapping

from ketform.algorithms.amplification import iterate
from ketform.algorithms.oracles import with_ancillas
from ketform.algorithms.states import indices
from ketform.circuits.arguments import as_size
from ketform.circuits.circuit import Circuit, as_circuit, extend, operations
from ketform.circuits.operations import Controlled, Ops, Power, Size
from ketform.circuits.placement import place
from ketform.circuits.registers import plain, run
from ketform.circuits.transforms import without_checkpoints
from ketform.errors import KetformError


def phase_estimation(
    unitary: Circuit, bits: Size, prepare: Circuit | None = None, *, swaps: bool = True
) -> Circuit:
    """On an eigenvalue cis θ, leave the phased sinc about v = Mθ/2π in the register "estimate".

    `prepare` makes the state of the register "target", on which `unitary` acts. `swaps=False`
    gives the same result with no swap gates.

    >>> phase_estimation(Circuit(1).t(0), 3, Circuit(1).x(0))
    <Circuit {'estimate': 3, 'target': 1} with 8 operation(s)>
    """
    operation = "phase_estimation"
    n = as_circuit(unitary, operation).num_qubits
    spare = 0 if prepare is None else plain(n - as_circuit(prepare, operation).num_qubits)
    if not isinstance(spare, int) or spare < 0:
        raise KetformError(
            operation,
            f"the unitary has {n} qubit(s), and the preparation has {n - spare}",
            "Build both for the same number of qubits",
        )
    state = () if prepare is None else operations(prepare)
    powers = _powers(operations(unitary))
    return estimation_circuit({"target": n}, state, powers, bits, swaps, operation)


def amplitude_estimation(
    prepare: Circuit, oracle: Circuit, bits: Size, *, swaps: bool = True
) -> Circuit:
    """Phase estimation of the Grover iterate. An outcome y estimates the probability as sin²(πy/M).

    P(y) = ½·[sincd(bits, Mθ − πy)² + sincd(bits, Mθ + πy)²], where sin²θ is the probability of a
    marked outcome. The registers are "estimate", "target" and, if the oracle has any, "ancilla".

    >>> from ketform.algorithms import phase_oracle, uniform
    >>> amplitude_estimation(uniform(3), phase_oracle(3, [0, 1, 2]), 5)
    <Circuit {'estimate': 5, 'target': 3} with 14 operation(s)>
    """
    operation = "amplitude_estimation"
    body, ancillas = iterate(prepare, oracle, operation)
    shape = with_ancillas({"target": prepare.num_qubits}, ancillas)
    return estimation_circuit(shape, operations(prepare), _powers(body), bits, swaps, operation)


def _powers(body: Ops) -> Callable[[Size], Ops]:
    return lambda exponent: (Power(without_checkpoints(body), exponent),)


def estimation_circuit(
    shape: Mapping[str, Size],
    state: Ops,
    power: Callable[[Size], Ops],
    bits: Size,
    swaps: bool,
    operation: str,
) -> Circuit:
    """Phase estimation on the registers of `shape`, where `power(j)` is the unitary j times."""
    bits = as_size(bits, operation, "number of bits")
    circuit = Circuit(estimate=bits, **shape)
    site = run(bits, circuit.num_qubits - bits)
    extend(circuit, place(state, site, operation)).h(circuit["estimate"])
    for i in indices(circuit, bits):
        qubit = i if swaps else bits - 1 - i
        extend(circuit, (Controlled(place(power(2**i), site, operation), (qubit,)),))
    return circuit.iqft(circuit["estimate"], swaps=swaps)
