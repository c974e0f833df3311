"""Entries of a circuit's matrix as numbers, each with a bound on its error."""

import random
from typing import Any

import numpy as np
from flint import acb, arb, ctx
from numpy.typing import NDArray

from ketform.circuits.circuit import Circuit, build
from ketform.circuits.decomposition import gate_count
from ketform.circuits.operations import Gate, Ops
from ketform.errors import KetformError
from ketform.numeric import simulate
from ketform.proofs.attempts import attempt
from ketform.proofs.claims import total
from ketform.proofs.equivalence.comparison import is_rounded
from ketform.proofs.precise import Program, number
from ketform.symbolic import formulas
from ketform.symbolic.budget import spend

KERNEL_QUBITS = 20
_SHARE = 0.3
_ALLOWANCE = 400_000
_WHAT = "the circuit is too large to evaluate"


class Entries:
    """The matrix of operations without symbols.

    Entries come from high-precision evaluation while that stays cheap, then from the kernel if the
    circuit is narrow enough, and at last from the value of the exact amplitude.
    """

    def __init__(self, ops: Ops, num_qubits: int, bits: int, effort: int = 1) -> None:
        self.ops, self.num_qubits, self.bits = ops, num_qubits, bits
        self.program: Program | None = None
        self.derivable = True
        self.last_column: tuple[int, NDArray[Any]] | None = None
        with attempt(_SHARE):
            self.program = Program(ops, bits)
        # One evaluation may take a few passes over the gates, and this much more.
        self.most = effort * (_ALLOWANCE + 50 * len(self.program.steps if self.program else ()))

    def at(self, start: int, outcome: int) -> tuple[Any, Any] | None:
        """⟨outcome| operations |start⟩ and the bound, or None if it is out of reach."""
        if self.program is not None:
            with attempt(_SHARE, self.most):
                return self.program.amplitude(start, outcome), self.program.error
            self.program = None
        if (error := self._kernel_error()) is not None:
            return acb(complex(self._column(start)[outcome])), error
        if self.derivable and not is_rounded(self.ops):
            self.derivable = False
            try:
                exact = formulas.amplitude(self._from(start), outcome, budget=self.most)
            except KetformError:
                return None
            self.derivable = True
            spend(self.most / 4, _WHAT)
            with ctx.workprec(self.bits):
                return number(exact), arb(2) ** (-self.bits // 2)
        return None

    def probability(self, patterns: list[tuple[int, int]]) -> tuple[Any, Any] | None:
        """From |0…0⟩, the chance of matching any (mask, value), and a bound on its error."""
        if all(mask.bit_count() == self.num_qubits for mask, _ in patterns) and len(patterns) < 9:
            found = [self.at(0, value) for _, value in set(patterns)]
            known = [entry for entry in found if entry is not None]
            if len(known) < len(found):
                return None
            return acb(sum(abs(a) ** 2 for a, _ in known)), 3 * sum(error for _, error in known)
        if self.program is not None:
            with attempt(_SHARE, self.most):
                image = self.program.run({0: acb(1)})
                chosen = (a for x, a in image.items() if any(x & m == v for m, v in patterns))
                return acb(sum(abs(a) ** 2 for a in chosen)), 3 * self.program.error
        if (error := self._kernel_error()) is not None:
            return acb(float(total(np.abs(self._column(0)) ** 2, patterns))), 3 * error
        return None

    def likely(self, start: int, rng: random.Random) -> int:
        """An outcome that is likely to have an amplitude, or else the input itself."""
        if self.program is not None:
            with attempt(_SHARE, self.most):
                return self.program.sample(start, rng)
            self.program = None
        if self.num_qubits <= KERNEL_QUBITS:
            return int(np.argmax(np.abs(self._column(start))))
        return start

    def image(self, vector: NDArray[Any], precisely: bool) -> NDArray[Any]:
        """The image of a whole vector: as FLINT numbers if `precisely`, else from the kernel."""
        if precisely and self.program is not None:
            image = self.program.run({x: acb(complex(a)) for x, a in enumerate(vector) if a})
            return np.array([image.get(y, acb(0)) for y in range(len(vector))], dtype=object)
        spend(len(self.ops) * (100 + len(vector) // 1000), _WHAT)
        size = np.linalg.norm(vector)
        state = size * np.asarray(simulate(self._from(0), initial=vector / size))
        return np.array([acb(complex(a)) for a in state], dtype=object) if precisely else state

    def _kernel_error(self) -> Any:
        """A bound on the kernel's error, or None if the kernel is not to be used."""
        if self.num_qubits > KERNEL_QUBITS or (count := gate_count(self.ops)) > 10**7:
            return None
        # A matrix of floats may be off by 10⁻⁹ an entry, and any other gate by a few roundings.
        return arb(1e-12 + count * (1e-7 if is_rounded(self.ops) else 1e-15))

    def _from(self, start: int) -> Circuit:
        flips = [Gate("x", (q,)) for q in range(start.bit_length()) if start >> q & 1]
        return build({"q": self.num_qubits}, (*flips, *self.ops))

    def _column(self, start: int) -> NDArray[Any]:
        if self.last_column is None or self.last_column[0] != start:
            spend(len(self.ops) * (100 + 2**self.num_qubits // 1000), _WHAT)
            self.last_column = start, np.asarray(simulate(self._from(start)))
        return self.last_column[1]
