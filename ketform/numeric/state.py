"""`State`: the amplitudes that a simulation gives, with the registers that name them."""

from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import Any

import numpy as np

from ketform import display
from ketform.circuits.circuit import Circuit
from ketform.circuits.observables import read_observable
from ketform.circuits.outcomes import read_outcome
from ketform.circuits.registers import Register, as_qubits, check_qubits
from ketform.display.tables import StateTable, preview
from ketform.errors import KetformError
from ketform.numeric import measurement, memory, pauli
from ketform.numeric.bits import Array
from ketform.numeric.counts import tally
from ketform.numeric.inputs import read_count, read_seed
from ketform.numeric.shots import draw

_OUTCOME_BYTES = 48
"""What each distinct outcome of a sample takes while it is drawn and tallied."""


class State:
    """A state vector. `np.asarray(state)` is its amplitudes, with qubit 0 as the lowest bit.

    >>> from ketform import Circuit, simulate
    >>> state = simulate(Circuit(a=1, b=1).x(0).cx(0, 1))
    >>> state.probabilities("b").tolist(), state.sample(5, seed=1), state[{"a": 1, "b": 1}]
    ([0.0, 1.0], {3: 5}, (1+0j))
    """

    def __init__(self, amplitudes: Array, registers: Mapping[str, int], threads: int = 1) -> None:
        self._amplitudes = amplitudes
        self._threads = threads
        self._sizes = dict(registers)

    @property
    def num_qubits(self) -> int:
        """The number of qubits."""
        return sum(self._sizes.values())

    @property
    def registers(self) -> dict[str, Register]:
        """The registers by name, lowest first."""
        return Circuit(**self._sizes).registers

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self._amplitudes, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._amplitudes)

    def __iter__(self) -> Iterator[complex]:
        return iter(self._amplitudes)

    def __getitem__(self, outcome: Any) -> Any:
        """The amplitude of an outcome: an int, a bit string or a dict by register name."""
        if isinstance(outcome, slice | list | np.ndarray):
            return self._amplitudes[outcome]
        return complex(self._amplitudes[outcome_index(self._sizes, outcome)])

    def probabilities(self, register: Any = None) -> Array:
        """The probability of each outcome, or of each value of a register.

        `register` is a name, a `Register`, or a list of qubits with the lowest bit first.
        """
        qubits = read_register(self._sizes, register, "probabilities")
        what = f"an array of 2^{len(qubits)} probabilities"
        memory.require(8 << len(qubits), what, "probabilities", "Ask for a smaller register")
        return measurement.marginal(self._amplitudes, qubits)

    def sample(
        self, shots: int, *, register: Any = None, seed: Any = None
    ) -> MutableMapping[int, int]:
        """Measure `shots` times, and count each outcome or each value of a register.

        The result is a dict in increasing order. With more than 100,000 distinct outcomes it is
        a mapping with the same methods that reads from arrays, since filling a dict would take
        longer than drawing them.
        """
        qubits = read_register(self._sizes, register, "sample")
        shots, rng = read_count(shots, 0, "shots", "sample"), read_seed(seed, "sample")
        if not memory.fits(_OUTCOME_BYTES * min(shots, len(self))):
            size = _OUTCOME_BYTES * min(shots, int(np.count_nonzero(self._amplitudes)))
            what = f"drawing {shots:,} shots"
            memory.require(size, what, "sample", "Take fewer shots, or use probabilities")
        return tally(*draw(self._amplitudes, shots, rng, self._threads), qubits)

    def expectation(self, observable: Any, *, variables: Any = None) -> float:
        """⟨ψ|observable|ψ⟩, for any observable of `ketform.expectation` with numbers as weights.

        >>> from ketform import Circuit, simulate
        >>> round(simulate(Circuit(2).h(0).cx(0, 1)).expectation({"XX": 2, "Z0": 1}), 9)
        2.0
        """
        terms = pauli.as_terms(read_observable(Circuit(**self._sizes), observable, variables))
        return self._mean(terms).real

    def _mean(self, terms: list[pauli.Term]) -> complex:
        return pauli.mean(self._amplitudes, self._amplitudes, terms)

    def table(self, rows: int = 32, signed: Iterable[str] = ()) -> StateTable:
        """The likeliest outcomes, with amplitudes. `signed` names two's complement registers."""
        return display.state_table(self, rows=rows, signed=signed)

    def plot(self, ax: Any = None) -> Any:
        """A Matplotlib figure with a bar for each amplitude, coloured by its phase."""
        return display.plot_state(self, ax=ax)

    def __repr__(self) -> str:
        return f"<State {self._sizes} in {self._amplitudes.dtype}>"

    def __str__(self) -> str:
        return str(preview(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return preview(self)._repr_html_()


def outcome_index(sizes: Mapping[str, int], outcome: Any) -> int:
    """Where an outcome stands among the amplitudes."""
    parts = read_outcome(Circuit(**sizes), outcome, "State", complete=True)
    if not all(isinstance(value, int) for value in parts.values()):
        raise KetformError("State", "the outcome is symbolic", "Give numbers, or use amplitude")
    return sum(value << register.start for register, value in parts.items())


def read_register(sizes: Mapping[str, int], register: Any, operation: str) -> tuple[int, ...]:
    """The qubits that a name, a `Register` or a list stands for. None is every qubit."""
    n = sum(sizes.values())
    if register is None:
        return tuple(range(n))
    if isinstance(register, list | tuple):
        qubits = tuple(q for part in register for q in read_register(sizes, part, operation))
    elif isinstance(register, str):
        try:
            qubits = tuple(Circuit(**sizes)[register])
        except KetformError as error:
            raise KetformError(operation, error.cause, error.remedy) from None
    elif isinstance(register, Register) and not isinstance(register.start + register.size, int):
        return read_register(sizes, register.name if register.name in sizes else None, operation)
    else:
        qubits = as_qubits(register, operation)
    if not all(isinstance(q, int) for q in qubits):
        raise KetformError(operation, "a qubit is symbolic", "Give a register's name, or ints")
    check_qubits(qubits, n, operation)
    return qubits
