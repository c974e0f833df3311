"""`simulate` and `to_kernel`: checking the arguments of a run, and seeing it through."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ketform.circuits.circuit import Circuit, as_circuit, operations
from ketform.circuits.drawing import Drawing
from ketform.circuits.operations import Power
from ketform.circuits.transforms import walk
from ketform.display import escape
from ketform.display.progress import progress
from ketform.errors import KetformError
from ketform.numeric import memory
from ketform.numeric.bits import Array, aligned
from ketform.numeric.context import Context
from ketform.numeric.inputs import read_dtype, read_initial, read_switch, read_threads
from ketform.numeric.program import Program, Programs
from ketform.numeric.state import State
from ketform.numeric.tuning import Tuning
from ketform.numeric.values import Angles, Values, read_values

_BATCH_BITS = 19
"""A sweep runs about 2**19 amplitudes at a time."""
_REUSED = Tuning()
_ONCE = Tuning(direct=14)
"""Fusion takes longer to pay for itself when a plan is run only once."""
_EXAMPLE_EXPONENT = 100
_EXPLAINED_QUBITS = 62
_EXPLAINED_LINES = 200


def simulate(
    circuit: Circuit,
    values: Mapping[Any, Any] | None = None,
    *,
    initial: Any = None,
    dtype: Any = np.complex128,
    optimize: bool = True,
    threads: int | None = None,
    client: Any = None,
) -> State:
    """The state that a circuit makes from |0…0⟩, or from `initial`.

    `values` gives each symbol a number, by symbol or by name. `initial` is an array of
    amplitudes, a `State`, or an outcome such as 5 or "101". `optimize=False` applies one gate at
    a time. `threads` is the most to use, by default one for each core. With a Dask `client`, the
    state is made in shards on its workers, and stays there.

    >>> simulate(Circuit(2).h(0).cx(0, 1)).probabilities().round(3).tolist()
    [0.5, 0.0, 0.0, 0.5]
    """
    kernel = Kernel(circuit, dtype, optimize, threads, "simulate", _ONCE)
    read = kernel._single(values, "simulate")
    if client is not None:
        from ketform.numeric.cluster.running import simulate_sharded
        from ketform.numeric.cluster.workers import Workers

        return simulate_sharded(kernel, read, initial, threads, Workers(client, "simulate"))
    registers = kernel._programs.registers(read)
    if kernel._programs.is_tiny():
        start = read_initial(initial, registers, "simulate")
        states = kernel._programs.run_tiny(read, start, kernel._dtype)
    else:
        states = kernel._run(read, initial, None)
    return State(states[0], registers, kernel._threads)


def to_kernel(
    circuit: Circuit,
    *,
    dtype: Any = np.complex128,
    optimize: bool = True,
    threads: int | None = None,
) -> "Kernel":
    """A circuit as a function from values to amplitudes. It is planned once, on first use.

    >>> import sympy as sp
    >>> kernel = to_kernel(Circuit(3).ry(sp.Symbol("t"), 0))
    >>> kernel({"t": 0.5}).shape, kernel({"t": np.linspace(0, 1, 100)}).shape
    ((8,), (100, 8))
    """
    return Kernel(circuit, dtype, optimize, threads, "to_kernel")


class Kernel:
    """A circuit that is ready to run, from any number of threads at once. See `to_kernel`."""

    def __init__(
        self,
        circuit: Circuit,
        dtype: Any,
        optimize: bool,
        threads: int | None,
        operation: str,
        tuning: Tuning = _REUSED,
    ) -> None:
        circuit = as_circuit(circuit, operation)
        self._dtype = read_dtype(dtype, operation)
        self._threads = read_threads(threads, operation)
        # A kernel outlives its call, so it keeps a copy that later gates cannot reach.
        kept = circuit if operation == "simulate" else circuit.copy()
        self._programs = Programs(kept, read_switch(optimize, "optimize", operation), tuning)

    @property
    def parameters(self) -> tuple[Any, ...]:
        """The symbols that need values, sorted by name."""
        return self._programs.parameters

    def __repr__(self) -> str:
        names = ", ".join(escape.terminal(symbol.name, 40) for symbol in self.parameters[:8])
        more = ", …" if len(self.parameters) > 8 else ""
        return f"<Kernel({names}{more}) on {self._programs.circuit.num_qubits} qubit(s)>"

    def __call__(
        self,
        values: Mapping[Any, Any] | None = None,
        *,
        initial: Any = None,
        threads: int | None = None,
        client: Any = None,
        reduce: Callable[[State], Any] | None = None,
        seed: Any = None,
    ) -> Any:
        """The amplitudes, of shape (2**n,). If any value is an array, (points, 2**n).

        With `reduce`, each point gives what that function makes of its `State`, which is not
        kept. `seed` gives every point its own stream to sample from. A Dask `client` shares the
        points among its workers, and the results are the same for any number of them.

        >>> import sympy as sp
        >>> kernel = to_kernel(Circuit(1).ry(sp.Symbol("t"), 0))
        >>> kernel({"t": [0, np.pi]}, reduce=lambda state: state.sample(5), seed=1)
        [{0: 5}, {1: 5}]
        """
        read = read_values(self.parameters, values, "kernel")
        if client is not None or reduce is not None:
            from ketform.numeric.cluster.sweeps import sweep

            return sweep(self, read, initial, threads, client, reduce, seed)
        states = self._run(read, initial, threads)
        return states[0] if read.points is None else states

    def explain(self, values: Mapping[Any, Any] | None = None, *, initial: Any = None) -> str:
        """The plan, as text. Widths in qubits are in brackets. Only sizes need values.

        >>> print(to_kernel(Circuit(3).h(0).cx(0, 1).qft()).explain())
        3 qubit(s), complex:
          one by one: 2 gate(s) + FFT
        peak memory: 128 bytes
        """
        programs = self._programs
        read = read_values(self.parameters, values, "explain", complete=False)
        exponents = (op.exponent for op in walk(operations(programs.circuit)) if type(op) is Power)
        unknown = {s for e in exponents if not isinstance(e, int) for s in e.free_symbols}
        unknown -= {*read.given, *getattr(programs.circuit.num_qubits, "free_symbols", ())}
        examples = {s: _EXAMPLE_EXPONENT for s in self.parameters if s in unknown}
        read = replace(read, given={**read.given, **examples})
        programs.require_structure(read)
        if read.points == 0:
            return "an empty sweep"
        registers = self._registers(read, room=False)
        start = read_initial(initial, registers, "explain")
        program = programs.each(read, start if isinstance(start, int) else None, 1)[0][0]
        lines = [f"{program.work} gate(s), one at a time"]
        if program.plan is not None:
            lines = program.plan.describe()
        if len(lines) > _EXPLAINED_LINES:
            lines[_EXPLAINED_LINES:] = [f"… and {len(lines) - _EXPLAINED_LINES} more lines"]
        peak = memory.in_units(program.peak_bytes(self._dtype.itemsize))
        heads = [f"with {symbol} = {value} as an example" for symbol, value in examples.items()]
        return Drawing("\n".join([*map(escape.terminal, heads), *lines, f"peak memory: {peak}"]))

    def _single(self, values: Any, operation: str) -> Values:
        read = read_values(self.parameters, values, operation)
        if read.points is not None:
            raise KetformError(
                operation, "a value is an array", "Give numbers, or sweep with to_kernel(circuit)"
            )
        return read

    def _registers(self, values: Values, *, room: bool = True) -> dict[str, int]:
        """The sizes of the registers, once it is clear that the states will fit."""
        size = self._programs.circuit.num_qubits
        for symbol in () if isinstance(size, int) else size.free_symbols:
            if isinstance(column := values.given[symbol], np.ndarray) and len(set(column)) != 1:
                raise KetformError(
                    values.operation,
                    f"the sweep does not keep the size {symbol} at one value",
                    "Call the kernel once for each size",
                )
        registers = self._programs.registers(values)
        n = size if isinstance(size, int) else Circuit(**registers).num_qubits
        if room or n > _EXPLAINED_QUBITS:
            self._require(self._dtype.itemsize * (values.points or 1) << n, n, values)
        return registers

    def _require(self, size: int, n: int, values: Values) -> None:
        what = f"a state of {n} qubits"
        remedy = "Use fewer qubits or dtype=numpy.complex64, or pass a Dask client as client="
        if values.points is not None:
            what = f"a sweep of {values.points:,} point(s) on {n} qubits"
            remedy = "Sweep fewer points at a time, or use fewer qubits or dtype=numpy.complex64"
        memory.require(size, what, values.operation, remedy)

    def _run(self, values: Values, initial: Any, threads: int | None) -> Array:
        """The states, as an array (points, 2**n)."""
        threads = self._threads if threads is None else read_threads(threads, values.operation)
        registers = self._registers(values)
        n, start = sum(registers.values()), read_initial(initial, registers, values.operation)
        if values.points == 0:
            return np.empty((0, 1 << n), self._dtype)
        groups = self._programs.each(values, start if isinstance(start, int) else None, threads)
        batches = [batch for group in groups for batch in _batches(*group, values)]
        peak = max(program.peak_bytes(self._dtype.itemsize) for program, _ in groups)
        self._require(peak + (self._dtype.itemsize * ((values.points or 1) - 1) << n), n, values)
        total = sum(batch.program.work * batch.angles.rows for batch in batches)
        with _memory_errors(values.operation), progress("Simulating", total) as bar:
            if len(batches) == 1:
                with Context(batches[0].angles, self._dtype, threads, bar.advance) as context:
                    return batches[0].program.run(context, start)
            out = aligned((values.points or 1, 1 << n), self._dtype)
            with Context(Angles(), self._dtype, threads) as context:

                def run(batch: _Batch) -> None:
                    with context.child(batch.angles) as child:
                        child.advance = bar.advance
                        if isinstance(batch.points, slice):
                            batch.program.run(child, start, out[batch.points])
                        else:
                            out[batch.points] = batch.program.run(child, start)

                # Small states share out the points. Large ones share out each state.
                together = n <= _BATCH_BITS
                for part in [batches] if together else [[batch] for batch in batches]:
                    context.spread(run, part)
            return out


@dataclass(frozen=True)
class _Batch:
    program: Program
    angles: Angles
    points: slice | Array


def _batches(program: Program, points: Array | None, values: Values) -> Iterator[_Batch]:
    """A program's points in batches. Their angles are evaluated now, before any state is made."""
    angles = program.evaluate(values if points is None else values.select(points))
    height = 1 << max(0, _BATCH_BITS - max(program.widest, 8))
    for first in range(0, angles.rows, height):
        rows = slice(first, first + height)
        yield _Batch(program, angles.select(rows), rows if points is None else points[rows])


@contextmanager
def _memory_errors(operation: str) -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise KetformError(
            operation, "memory ran out", "Use fewer qubits or dtype=numpy.complex64"
        ) from error
