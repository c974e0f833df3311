"""`simulate` and `to_kernel`."""

from typing import Any

import numpy as np

from ketform.circuits.circuit import Circuit, as_circuit, bound, operations, sizes
from ketform.circuits.decomposition import flatten
from ketform.errors import KetformError
from ketform.numeric import memory
from ketform.numeric.bits import Array
from ketform.numeric.inputs import read_dtype, read_initial, read_threads
from ketform.numeric.plain import run_plain
from ketform.numeric.state import State
from ketform.numeric.values import Angles, read_values


def simulate(
    circuit: Circuit,
    values: Any = None,
    *,
    initial: Any = None,
    dtype: Any = np.complex128,
    optimize: bool = True,
    threads: int | None = None,
    client: Any = None,
) -> State:
    """The state that a circuit makes."""
    read_threads(threads, "simulate")
    if read_values(as_circuit(circuit, "simulate").parameters, values, "simulate").points:
        raise KetformError("simulate", "a value is an array", "Sweep with to_kernel")
    circuit = bound(circuit, values, "simulate", complete=True)
    n, kind = circuit.num_qubits, read_dtype(dtype, "simulate")
    memory.require(kind.itemsize << n, f"a state of {n} qubits", "simulate", "Use fewer qubits")
    start = read_initial(initial, circuit, "simulate")
    state = np.zeros((1, 1 << n), kind)
    if isinstance(start, int):
        state[0, start] = 1
    else:
        state[0] = start
    run_plain(flatten(operations(circuit), "simulate"), state, Angles())
    return State(state[0], sizes(circuit))


class Kernel:
    """A circuit that is ready to run."""

    def __init__(self, circuit: Circuit, **options: Any) -> None:
        self._circuit, self._options = as_circuit(circuit, "to_kernel").copy(), options

    def __call__(self, values: Any = None, **options: Any) -> Array:
        read = read_values(self._circuit.parameters, values, "kernel")
        points = ({s: read.at(s, i) for s in read.given} for i in range(read.points or 1))
        rows = [simulate(self._circuit, at, **self._options | options) for at in points]
        return np.asarray(rows[0]) if read.points is None else np.stack(rows)


def to_kernel(circuit: Circuit, **options: Any) -> Kernel:
    """A circuit as a function from values to amplitudes."""
    return Kernel(circuit, **options)
