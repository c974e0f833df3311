"""`ketform run`: the numeric kernel."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from ketform.circuits.circuit import sizes
from ketform.cli.output import Exit, print_json
from ketform.cli.pictures import check_plot, save_plot
from ketform.cli.readout import ROWS, readout, report_counts
from ketform.cli.sources import load
from ketform.display.charts import plot_counts
from ketform.display.inputs import Array
from ketform.display.rows import Row, decimal
from ketform.display.selection import likeliest
from ketform.display.state_plots import plot_state
from ketform.display.tables import StateTable, state_table
from ketform.errors import KetformError, brief
from ketform.numeric import State, simulate

JSON_ROWS = 1 << 16


def main(options: Namespace) -> int:
    check_plot(options.plot)
    circuit = load(options, complete=True)
    bits = readout(sizes(circuit), circuit.measured, options.register, "run")
    marginal = options.register is not None and options.shots is None
    if marginal and options.register not in circuit.registers:
        raise KetformError("run", f"{brief(options.register)} is classical", "Add --shots")
    state = simulate(circuit, threads=options.threads)
    if options.shots is not None:
        counts = bits.counts(state.sample(options.shots, seed=options.seed))
        report_counts(counts, bits.sizes, options, {})
    elif marginal:
        _report_marginal(state.probabilities(options.register), bits.sizes, options)
    else:
        _report_state(state, sizes(circuit), options)
    return Exit.OK


def _report_state(state: State, registers: dict[str, int], options: Namespace) -> None:
    if options.json:
        amplitudes = np.asarray(state)
        shown, present = likeliest(amplitudes, options.rows or JSON_ROWS)
        values = {x: complex(amplitudes[x]) for x in shown}
        _print_entries("amplitudes", values, present, registers)
    else:
        state_table(state, rows=options.rows or ROWS).show()
    save_plot(options.plot, partial(plot_state, state))


def _report_marginal(probabilities: Array, registers: dict[str, int], options: Namespace) -> None:
    rows = options.rows or (JSON_ROWS if options.json else ROWS)
    shown, present = likeliest(np.sqrt(probabilities), rows)
    values = {x: float(probabilities[x]) for x in shown}
    if options.json:
        _print_entries("probabilities", values, present, registers)
    else:
        found = [Row(x, (decimal(p),), p) for x, p in values.items()]
        note = f"{present - rows:,} more outcome(s)." * (present > rows)
        StateTable(("probability",), found, registers, note=note).show()
    width = sum(registers.values())
    save_plot(options.plot, partial(plot_counts, values, num_qubits=width))


def _print_entries(kind: str, values: dict[int, Any], present: int, sizes: dict[str, int]) -> None:
    by_bits = {f"{x:0{sum(sizes.values())}b}": value for x, value in values.items()}
    omitted = present - len(values)
    print_json("run", {"kind": kind, "registers": sizes, kind: by_bits, "omitted": omitted})
