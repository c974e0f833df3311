"""The one way in which a driver learns anything: shots from a sampler."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from ketform.circuits.arguments import as_whole
from ketform.circuits.circuit import Circuit
from ketform.circuits.masks import gather
from ketform.errors import KetformError, brief
from ketform.numeric.inputs import read_seed
from ketform.numeric.sampler import QubitSampler

MAX_SHOTS = 10**12


class Sampler(Protocol):
    """What a driver's `backend=` may be, besides None and the backends of `submit`.

    It runs a circuit `shots` times and counts the values of `qubits`, the first the lowest bit.

    >>> from ketform import algorithms, simulate
    >>> def plain(circuit, qubits, shots, seed):
    ...     return simulate(circuit, optimize=False).sample(shots, register=qubits, seed=seed)
    >>> algorithms.search(3, [5], backend=plain, seed=1).outcome
    5
    """

    def __call__(
        self, circuit: Circuit, qubits: Sequence[int], shots: int, seed: int, /
    ) -> Mapping[int, int]: ...


class _Hardware:
    """A `Sampler` that goes through `submit`."""

    def __init__(self, backend: Any, num_qubits: int, operation: str) -> None:
        from ketform.hardware.backends import resolve

        self.backend = resolve(backend, num_qubits, operation)
        self.fidelity = 1.0
        available = self.backend.num_qubits
        if available and available < num_qubits:
            raise KetformError(
                operation,
                f"its circuits need {num_qubits} qubits, and the backend has {available}",
                "Use a larger backend, or smaller coefficients",
            )

    def __call__(
        self, circuit: Circuit, qubits: Sequence[int], shots: int, seed: int, /
    ) -> Mapping[int, int]:
        from ketform.hardware import submit

        result = submit(circuit, self.backend, shots=shots, seed=seed).result()
        self.fidelity = result.estimated_fidelity
        counts: dict[int, int] = {}
        for outcome, times in result.counts.items():
            value = gather(outcome, qubits)
            counts[value] = counts.get(value, 0) + times
        return counts


class Source:
    """A driver's sampler and its random numbers, with a tally of what it has used."""

    def __init__(self, backend: Any, seed: Any, num_qubits: int, operation: str) -> None:
        """`num_qubits` is the width of the widest circuit to come, which a device must have."""
        self.operation = operation
        self.rng = read_seed(seed, operation)
        self.shots = 0
        self.oracle_calls = 0
        self._sampler: Sampler
        if backend is None:
            self._sampler = QubitSampler()
        elif callable(backend) and not isinstance(backend, type):
            self._sampler = backend
        else:
            self._sampler = _Hardware(backend, num_qubits, operation)

    @property
    def is_hardware(self) -> bool:
        return isinstance(self._sampler, _Hardware)

    @property
    def fidelity(self) -> float:
        """The estimated chance that a shot of the last circuit met no error."""
        return self._sampler.fidelity if isinstance(self._sampler, _Hardware) else 1.0

    def measure(
        self, circuit: Circuit, qubits: Sequence[int], shots: int, calls: int = 0
    ) -> dict[int, int]:
        """Counts of the value of `qubits`. Each shot makes `calls` calls of the oracle."""
        try:
            counts = self._sampler(circuit, list(qubits), shots, int(self.rng.integers(2**31)))
        except KetformError as error:
            raise KetformError(self.operation, error.cause, error.remedy) from None
        if not isinstance(counts, Mapping):
            raise KetformError(
                self.operation,
                f"the sampler gave {brief(counts)}",
                "Return a mapping from int to count",
            )
        name, top = self.operation, (1 << len(qubits)) - 1
        checked = {
            as_whole(outcome, name, "sampled outcome", 0, top): as_whole(times, name, "count")
            for outcome, times in counts.items()
            if times
        }
        if sum(checked.values()) != shots:
            raise KetformError(
                name,
                f"the sampler gave {sum(checked.values())} shot(s), and was asked for {shots}",
                "Return counts that add up to the shots",
            )
        self.shots += shots
        self.oracle_calls += shots * calls
        return checked


def as_shots(value: Any, operation: str) -> int:
    return as_whole(value, operation, "number of shots", 1, MAX_SHOTS)


def require_bound(operation: str, *circuits: Circuit) -> None:
    """Refuse circuits that still hold symbols."""
    names = sorted({symbol.name for circuit in circuits for symbol in circuit.parameters})
    if names:
        raise KetformError(
            operation, f"the value of {', '.join(names)} is missing", "Bind the circuit first"
        )
