"""Threads, interruption, progress and memory."""

import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks import workloads
from ketform import Circuit, KetformError, simulate, to_kernel
from ketform.display.progress import Progress
from ketform.numeric import chunks, memory
from ketform.numeric.inputs import read_threads

t = sp.Symbol("t")


def blas_threads():
    """Of the first BLAS loaded, which is NumPy's."""
    return next(i["num_threads"] for i in threadpool_info() if "numpy" in i["filepath"])


def on_each_chunk(monkeypatch, action):
    flip = chunks.Chunk.flip
    monkeypatch.setattr(chunks.Chunk, "flip", lambda chunk: action() or flip(chunk))


def workers():
    return [thread for thread in threading.enumerate() if thread.name.startswith("ketform")]


@pytest.fixture(scope="module")
def wide():
    return workloads.random(False, 19, depth=5).rx(t, 0)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("values", [0.1, [0.1, 0.2]])
def test_the_number_of_threads_is_respected(monkeypatch, wide, threads, values):
    seen, limits = set(), []

    def note():
        seen.add(threading.get_ident())
        limits.extend([] if limits else [blas_threads()])

    on_each_chunk(monkeypatch, note)
    with threadpool_limits(2):
        before = blas_threads()
        to_kernel(wide, threads=threads)({t: values})
        assert (limits[0], blas_threads()) == (1, before)
    assert min(threads, 2) <= len(seen) <= threads
    assert not workers()


def test_an_absurd_number_of_threads_is_cut_down():
    assert read_threads(3, "simulate") == 3
    assert read_threads(10**9, "simulate") == 8 * read_threads(None, "simulate")


def test_one_kernel_serves_many_threads():
    circuit = workloads.grover(True, 17, 3).rx(t, range(17)).append(workloads.grover(True, 17, 9))
    kernel, values = to_kernel(circuit, threads=2), np.linspace(0, 1, 6)
    with ThreadPoolExecutor(4) as pool:
        states = list(pool.map(lambda value: kernel({t: value}), values))
    for value, state in zip(values, states, strict=True):
        assert np.array_equal(state, to_kernel(circuit, threads=1)({t: value}))


@pytest.mark.parametrize("values", [0.1, [0.1, 0.2, 0.3]])
@pytest.mark.parametrize(("error", "raised"), [(OSError, OSError), (MemoryError, KetformError)])
def test_an_error_in_a_worker_reaches_the_caller(monkeypatch, wide, values, error, raised):
    def fail():
        if threading.current_thread() in workers():
            raise error

    on_each_chunk(monkeypatch, fail)
    with pytest.raises(raised):
        to_kernel(wide, threads=2)({t: values})
    assert not workers()


@pytest.mark.parametrize("values", [0.1, [0.1] * 4])
def test_ctrl_c_stops_a_long_run(monkeypatch, wide, values):
    calls = []

    def interrupt():
        calls.append(None)
        if len(calls) >= 50 and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)

    once = threading.Lock()
    on_each_chunk(monkeypatch, interrupt)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            to_kernel(wide.power(10**4), threads=2)({t: values})
    finally:
        signal.signal(signal.SIGINT, handler)
    assert len(calls) < 2000 and not workers()


@pytest.mark.parametrize("optimize", [True, False])
@pytest.mark.parametrize("values", [0.1, [0.1, 0.2, 0.3]])
def test_progress_adds_up_and_is_silent_off_a_terminal(monkeypatch, capsys, optimize, values):
    ends, leave = [], Progress.__exit__
    monkeypatch.setattr(Progress, "__exit__", lambda bar, *e: ends.append(bar) or leave(bar, *e))
    body = workloads.random(False, 8, depth=2).rx(t, 0)
    circuit = workloads.grover(True, 13, 2).append(body.power(3), controls=[0]).qft()
    to_kernel(circuit, optimize=optimize, threads=1)({t: values})
    assert ends[0]._done == pytest.approx(ends[0]._total)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "build",
    [
        lambda: workloads.fourier(False, 22),
        lambda: workloads.grover(False, 22),
        lambda: workloads.dictionary(True),
        lambda: workloads.counting(True, 6, 16),
        lambda: workloads.random(False, 22, depth=4),
    ],
)
def test_no_second_state_is_made(build):
    circuit = build()
    tracemalloc.start()
    try:
        state = simulate(circuit, threads=2)
        state.sample(1000, seed=0)
        assert state.probabilities([0, 21]).sum() == pytest.approx(1)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * (16 << 22) + (12 << 20)


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def test_control_groups_limit_the_memory(tmp_path):
    write(tmp_path, {"proc/meminfo": "MemTotal: 900 kB\nMemAvailable: 800 kB\n"})
    assert memory.available(tmp_path) == 800 << 10
    outer = "sys/fs/cgroup/outer/"
    write(
        tmp_path,
        {
            "proc/self/cgroup": "0::/outer/inner\n",
            outer + "inner/memory.max": "max\n",
            outer + "memory.max": "5000\n",
            outer + "memory.current": "2000\n",
            outer + "memory.stat": "anon 1\ninactive_file 500\n",
        },
    )
    assert memory.available(tmp_path) == 3500
    write(
        tmp_path,
        {
            "proc/self/cgroup": "5:cpu:/a\n4:memory:/not/mounted\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "3000\n",
            "sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
        },
    )
    assert memory.available(tmp_path) == 2000


def test_a_state_that_does_not_fit_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 100 << 20)
    with pytest.raises(KetformError, match="needs 128 MiB of memory, and 100 MiB is available"):
        simulate(Circuit(23))
    assert simulate(Circuit(23), dtype=np.complex64)[0] == 1
