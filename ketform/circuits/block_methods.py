"""The methods of `Circuit` that append a block which holds no other circuit."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Self

from ketform.circuits.angles import as_angle
from ketform.circuits.arguments import as_flag
from ketform.circuits.decomposition import as_diagonal
from ketform.circuits.gate_methods import AngleLike, GateMethods, QubitsLike
from ketform.circuits.operations import Checkpoint, Fourier, Gate, Permutation, Qubits
from ketform.circuits.registers import Register, as_integer, as_qubits, is_collection, width, wires
from ketform.errors import KetformError, brief

_MAX_PERMUTED = 24


class BlockMethods(GateMethods):
    @property
    @abstractmethod
    def qubits(self) -> Register:
        """Every qubit, as one register."""

    def qft(self, qubits: QubitsLike | None = None, swaps: bool = True) -> Self:
        """|x⟩ ↦ Σ exp(+2πi·xy/N)|y⟩/√N. `swaps=False` leaves the output's qubits reversed."""
        return self._fourier("qft", qubits, swaps)

    def iqft(self, qubits: QubitsLike | None = None, swaps: bool = True) -> Self:
        """The inverse of `qft` with the same arguments."""
        return self._fourier("iqft", qubits, swaps)

    def phase_polynomial(self, terms: Iterable[tuple[AngleLike, QubitsLike]]) -> Self:
        """For each term `(angle, qubits)`, apply the phase exp(i·angle) where those qubits are 1.

        >>> from ketform import Circuit
        >>> Circuit(2).phase_polynomial([(0.5, [0]), (0.25, [0, 1])]).count_ops()
        {'diagonal': 1}
        """
        operation = "phase_polynomial"
        gates = []
        for term in terms if is_collection(terms) else [terms]:
            if not isinstance(term, tuple | list) or len(term) != 2:
                raise KetformError(
                    operation, f"{brief(term)} is not a term", "Give pairs (angle, qubits)"
                )
            ones = as_qubits(term[1], operation)
            self._check(ones, operation)
            gates.append(Gate("gphase", (), (as_angle(term[0], operation),), ones))
        if all(type(q) is int for gate in gates for q in gate.controls):
            return self._add((as_diagonal(gates),), operation)
        return self._add(gates, operation)

    def permute(self, table: Sequence[int], qubits: QubitsLike | None = None) -> Self:
        """Apply |x⟩ ↦ |table[x]⟩. The first qubit is the lowest bit of x."""
        site = self._block(qubits, "permute")
        images: tuple[int, ...] = ()
        if isinstance(width(site), int) and len(site) <= _MAX_PERMUTED and is_collection(table):
            if isinstance(table, set | frozenset | Mapping):
                raise KetformError(
                    "permute", f"the table is a {type(table).__name__}", "Give the images as a list"
                )
            entries = islice(table, 2 ** len(site) + 1)
            images = tuple(as_integer(x, "permute", "table entry") for x in entries)
        if len(images) != 2 ** len(site) or set(images) != set(range(len(images))):
            raise KetformError(
                "permute",
                f"the table is not a permutation of the values of {width(site)} qubit(s)",
                f"List each number from 0 to 2^{width(site)} − 1 once, "
                f"for up to {_MAX_PERMUTED} qubits",
            )
        return self._add((Permutation(site, images),), "permute")

    def checkpoint(self, name: str) -> Self:
        """Name this place in the circuit, to look at the state here later."""
        if not isinstance(name, str):
            raise KetformError("checkpoint", f"the name {brief(name)} is not text", "Give a str")
        return self._add((Checkpoint(name),), "checkpoint")

    def _fourier(self, operation: str, qubits: QubitsLike | None, swaps: bool) -> Self:
        swaps = as_flag(swaps, operation, "swaps")
        block = Fourier(self._block(qubits, operation), operation == "iqft", swaps)
        return self._add((block,), operation)

    def _block(self, qubits: QubitsLike | None, operation: str) -> Qubits:
        site = wires(self.qubits) if qubits is None else as_qubits(qubits, operation)
        self._check(site, operation)
        if not site:
            raise KetformError(operation, "no qubits were given", "Give at least one")
        return site
