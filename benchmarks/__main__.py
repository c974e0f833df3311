"""Every benchmark in turn, each in a process of its own."""

import subprocess
import sys

NAMES = (
    "formulas", "simulators", "simulator_scaling", "optimisation", "proofs", "hardware", "cluster"
)  # fmt: skip

failed = []
for name in NAMES:
    print(f"\n## python -m benchmarks.{name}\n", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode:
        failed.append(name)
sys.exit(f"failed: {', '.join(failed)}" if failed else 0)
