"""Which bits a run reports, and the report of its counts."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ketform.circuits.circuit import Circuit
from ketform.cli.output import print_json
from ketform.cli.pictures import save_plot
from ketform.display.charts import plot_counts
from ketform.display.tables import counts_table
from ketform.errors import KetformError, brief

ROWS = 32


@dataclass(frozen=True)
class Readout:
    """The qubit behind each bit of each register, lowest first. A bit with none reads 0."""

    bits: dict[str, list[int | None]]

    @property
    def sizes(self) -> dict[str, int]:
        return {name: len(bits) for name, bits in self.bits.items()}

    def counts(self, of_qubits: Mapping[int, int]) -> dict[int, int]:
        """Counts of these bits, from counts of all the qubits."""
        sources = [qubit for bits in self.bits.values() for qubit in bits]
        wide = max(len(sources), max(of_qubits).bit_length()) > 62
        outcomes = np.array(list(of_qubits), dtype=object if wide else np.int64)
        values = np.zeros_like(outcomes)
        for place, qubit in enumerate(sources):
            if qubit is not None:
                values |= (outcomes >> qubit & 1) << place
        counts: Counter[int] = Counter()
        for value, count in zip(values.tolist(), of_qubits.values(), strict=True):
            counts[value] += count
        return dict(counts)


def readout(
    sizes: Mapping[str, int],
    measured: Iterable[tuple[int, str, int]],
    register: str | None,
    operation: str,
) -> Readout:
    """One named register; else what the file measures; else every qubit."""
    classical: dict[str, list[int | None]] = {}
    for qubit, name, index in measured:
        bits = classical.setdefault(name, [])
        bits += [None] * (index + 1 - len(bits))
        bits[index] = qubit
    quantum = {name: [*qubits] for name, qubits in Circuit(**sizes).registers.items()}
    if register is None:
        return Readout(classical or quantum)
    known = {**classical, **quantum}
    if register not in known:
        raise KetformError(
            operation, f"there is no register {brief(register)}", f"Use one of {brief(list(known))}"
        )
    return Readout({register: known[register]})


def report_counts(
    counts: Mapping[int, int], sizes: dict[str, int], options: Namespace, extra: dict[str, Any]
) -> None:
    """Print counts as a table or as JSON, and save their picture if that was asked for."""
    width = sum(sizes.values())
    if options.json:
        commonest = sorted(Counter(counts).most_common(options.rows))
        by_bits = {f"{outcome:0{width}b}": count for outcome, count in commonest}
        fields = {"registers": sizes, "shots": sum(counts.values()), "counts": by_bits}
        print_json(options.command, {"kind": "counts", **extra, **fields})
    else:
        counts_table(counts, registers=sizes, rows=options.rows or ROWS).show()
    save_plot(options.plot, partial(plot_counts, counts, num_qubits=width))
