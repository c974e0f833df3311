"""`prove_equal` beside MQT QCEC, and its soundness against Qiskit's Operator.

python -m benchmarks.proofs              both tables
python -m benchmarks.proofs speed        the first
python -m benchmarks.proofs soundness N  the second, on N pairs for each length
"""

import importlib.util
import multiprocessing
import random
import sys
import time
from collections import Counter

import sympy as sp

import ketform as kf
from benchmarks.common import best_of, machine, table
from tests.proofs.pairs import fault, pair, toffoli

LIMIT = 10


def ladder(n, rotation):
    """The QFT as single gates. `rotation(circuit, angle, high, low)` writes a controlled phase."""
    circuit = kf.Circuit(n)
    for high in reversed(range(n)):
        circuit.h(high)
        for low in reversed(range(high)):
            rotation(circuit, sp.pi / 2 ** (high - low), high, low)
    for q in range(n // 2):
        circuit.swap(q, n - 1 - q)
    return circuit


def with_cx(circuit, angle, a, b):
    circuit.p(angle / 2, a).cx(a, b).p(-angle / 2, b).cx(a, b).p(angle / 2, b)


def network(n, count, gate):
    """Seeded Toffoli gates, with some CX between. `gate(circuit, place, a, b, t)` writes one."""
    rng, circuit = random.Random(1), kf.Circuit(n)
    for place in range(count):
        gate(circuit, place, *rng.sample(range(n), 3))
        circuit.cx(*rng.sample(range(n), 2))
    return circuit


def cases(n=64, width=20, count=200):
    """(name, first, second, whether they are equal)."""
    qft = kf.Circuit(n).qft()

    def wrong(rotation, place):
        return lambda c, angle, *at: rotation(c, -angle if at == place else angle, *at)

    for name, rotation in (("H, CP and SWAP", kf.Circuit.cp), ("H, P, CX and SWAP", with_cx)):
        yield f"QFT, {n} qubits, as {name}", qft, ladder(n, rotation), True
        yield "… one sign wrong", qft, ladder(n, wrong(rotation, (n // 2, n // 2 - 2))), False
        yield f"… the sign of π/2^{n - 1} wrong", qft, ladder(n, wrong(rotation, (n - 1, 0))), False

    def written(extra):
        def gate(circuit, place, a, b, t):
            toffoli(circuit, a, b, t)
            if place == count // 2:
                extra(circuit, a, t)

        return network(width, count, gate)

    plain = network(width, count, lambda circuit, _, *qubits: circuit.ccx(*qubits))
    yield (
        f"{count} Toffoli gates, {width} qubits, as Clifford+T",
        plain,
        written(lambda *_: 0),
        True,
    )
    yield "… one T too many", plain, written(lambda c, a, t: c.t(t)), False
    yield "… one CX too many", plain, written(lambda c, a, t: c.cx(a, t)), False
    yield "… one H too many", plain, written(lambda c, a, t: c.h(t)), False


def _ask_qcec(pair, options, pipe):
    from mqt import qcec

    qcec.verify(*[kf.to_qiskit(kf.Circuit(1).h(0))] * 2)  # Imports are not timed.
    pipe.send("started")
    seconds, result = best_of(lambda: qcec.verify(*pair, **options), repeats=1)
    pipe.send((seconds, result.equivalence.name))


def peer(a, b):
    """QCEC's seconds and answer: as it comes, or without its simulations if that gives none."""
    if importlib.util.find_spec("mqt") is None:
        return None, "not installed"
    seconds, answer = _run_qcec(a, b)
    if seconds is None:
        seconds, answer = _run_qcec(a, b, run_simulation_checker=False)
        answer += " (simulations off)" if seconds else ""
    return seconds, answer


def _run_qcec(a, b, **options):
    """In a process of its own, since QCEC's timeout does not always stop it."""
    pair = [kf.to_qiskit(circuit.decompose()) for circuit in (a, b)]
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_ask_qcec, args=(pair, options, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(LIMIT) else (None, f"none in {LIMIT} s")
    except EOFError:
        return None, "crashed"
    finally:
        process.kill()
        process.join()


def speed_rows():
    kf.prove_equal(kf.Circuit(1), kf.Circuit(1).x(0))  # Imports are not timed.
    for name, a, b, equal in cases():
        seconds, verdict = best_of(lambda a=a, b=b: kf.prove_equal(a, b), repeats=1)
        assert verdict.status == ("proved" if equal else "refuted"), verdict
        theirs, answer = peer(a, b)
        yield (
            name,
            verdict.status,
            seconds,
            answer,
            theirs or "",
            theirs / seconds if theirs else "",
        )


def soundness_rows(count):
    for length, pairs in ((8, count), (40, count // 10)):
        statuses, faults, start = Counter(), 0, time.process_time()
        for seed in range(10**6, 10**6 + pairs):
            verdict, objection = fault(*pair(seed, max_ops=length), up_to_phase=seed % 4 == 1)
            statuses[verdict.status] += 1
            faults += objection not in (None, "undecided")
        counts = (statuses[status] for status in ("proved", "refuted", "undecided"))
        yield length, pairs, *counts, faults, 1000 * (time.process_time() - start) / pairs


if __name__ == "__main__":
    which = sys.argv[1:2] or ["speed", "soundness"]
    print(machine())
    if "speed" in which:
        table(["Pair", "ketform", "s", "QCEC", "s", "QCEC / ketform"], speed_rows())
    if "soundness" in which:
        header = ["Operations, up to", "Pairs", "Proved", "Refuted", "Undecided", "Contradicted"]
        table([*header, "ms each"], soundness_rows(int(sys.argv[2]) if sys.argv[2:] else 10_000))
