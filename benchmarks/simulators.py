"""ketform beside Qiskit Aer, Qulacs, PennyLane Lightning and qsim, on the five workloads.

    python -m benchmarks.simulators [WORKLOAD ...] [PEER ...]

A time covers planning and running, up to the whole state as a NumPy array. Building the circuit
is left out for everyone. A peer is tried with each of its settings, and is stopped when it falls
behind the best so far of its precision. With the word `alone`, no peer runs.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from sympy.core.cache import clear_cache

import ketform as kf
from benchmarks import peers
from benchmarks.common import best_of, machine, table
from benchmarks.workloads import WORKLOADS

LONGEST = 90.0
SHORTEST = 4.0
"""Bounds on a peer's time limit, in seconds."""


def forget():
    """Empty every cache of results in ketform and SymPy."""
    clear_cache()
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("ketform") else ():
            if hasattr(value, "cache_clear") and value.__name__ != "_libraries":
                value.cache_clear()


def cold(work, repeats=peers.REPEATS, enough=peers.ENOUGH):
    """`best_of`, with nothing kept from one run to the next."""
    best, result, spent = math.inf, None, 0.0
    for _ in range(repeats):
        result = None
        forget()
        seconds, result = best_of(work, repeats=1)
        best, spent = min(best, seconds), spent + seconds
        if spent > enough:
            break
    return best, result


def time_peers(workload, names, folder):
    """A table cell for each peer, and the best (seconds, name, state file) of each precision."""
    cells, best = {}, {}
    for peer in names:
        dtype = np.complex64 if peer == "qsim" else np.complex128
        finished, cells[peer] = [], "did not run"
        for setting in peers.PEERS[peer]:
            limit = max(SHORTEST, best.get(dtype, (LONGEST,))[0])
            path = folder / f"{peer}{setting}.npy"
            seconds = peers.run(peer, setting, workload, limit, path)
            if seconds == math.inf:
                cells[peer] = f"stopped at {limit:.3g}"
            elif seconds is not None:
                finished.append((seconds, f"{seconds:.3g} {setting}".strip()))
                best[dtype] = min(best.get(dtype, (math.inf,)), (seconds, peer, path))
        cells[peer] = min(finished)[1] if finished else cells[peer]
    return cells, best


def compare(workload, best):
    """Rows for ketform, flat and from blocks, in each precision."""
    for blocks in (True, False):
        circuit = WORKLOADS[workload](blocks)
        for dtype in (np.complex128, np.complex64) if circuit is not None else ():
            seconds, state = cold(lambda c=circuit, d=dtype: np.asarray(kf.simulate(c, dtype=d)))
            row = [f"{workload}, {circuit.num_qubits}", "blocks" if blocks else "gates"]
            row += [np.dtype(dtype).name, seconds]
            if dtype not in best:
                yield [*row, "", "", ""]
                continue
            theirs, peer, _ = best[dtype]
            reference = np.load(best.get(np.complex128, best[dtype])[2], mmap_mode="r")
            error = float(np.linalg.norm(state - reference))
            if not error < (1e-10 if reference.dtype == dtype == np.complex128 else 1e-3):
                raise SystemExit(f"{row}: the state is {error} away from the peer's")
            yield [*row, f"{peer} {theirs:.3g}", f"{theirs / seconds:.1f}×", f"{error:.0e}"]


def main(words):
    if unknown := set(words) - {*WORKLOADS, *peers.PEERS, "alone"}:
        raise SystemExit(f"Unknown: {sorted(unknown)}. Choose from {[*WORKLOADS, *peers.PEERS]}")
    workloads = [name for name in WORKLOADS if name in words] or list(WORKLOADS)
    names = [name for name in peers.PEERS if name in words] or list(peers.PEERS)
    names = [] if "alone" in words else names
    peer_rows = []

    def rows():
        for workload in workloads:
            with tempfile.TemporaryDirectory() as folder:
                cells, best = time_peers(workload, names, Path(folder))
                peer_rows.append([workload, *cells.values()])
                yield from compare(workload, best)

    print(machine())
    heads = ["Workload, qubits", "From", "dtype", "ketform (s)", "Fastest peer (s)", "Speed-up"]
    table([*heads, "Distance to peer's state"], rows())
    if names:
        table(["Workload", *(f"{name} (s)" for name in names)], peer_rows)


if __name__ == "__main__":
    main(sys.argv[1:])
