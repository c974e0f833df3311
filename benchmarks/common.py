"""Timing and tables for the benchmarks."""

import gc
import os
import platform
import time
from pathlib import Path


def best_of(work, repeats=3, enough=2.0):
    """(least seconds, last result) of `work()`. It stops repeating after `enough` seconds."""
    best, spent = float("inf"), 0.0
    for _ in range(repeats):
        result = None  # Free the previous result before the next is made.
        gc.collect()
        start = time.perf_counter()
        result = work()
        seconds = time.perf_counter() - start
        best, spent = min(best, seconds), spent + seconds
        if spent > enough:
            break
    return best, result


def table(header, rows):
    """Print a Markdown table, each row as it comes."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)


def machine():
    """The hardware and the Python in use, on one line."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    model = models[0] if models else platform.processor()
    return f"{model}, {os.cpu_count()} cores, Python {platform.python_version()}"
