"""Draw the pictures of the manual: python examples/pictures.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np
import sympy as sp
from matplotlib.figure import Figure

import ketform as kf
from ketform import algorithms as alg
from ketform import display


def sinc() -> Figure:
    """The frequency 4.7 in three qubits, and 1,000 shots of it beside its formula."""
    k = sp.Symbol("k", integer=True, nonnegative=True)
    circuit = alg.encode_frequency(3, 4.7)
    state = kf.simulate(circuit)
    figure = Figure((9.6, 3), layout="constrained")
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.08})
    display.plot_state(state, ax=left)
    display.plot_counts(state.sample(1000, seed=1), kf.probability(circuit, k), ax=right)
    return figure


def packet() -> kf.Circuit:
    """A wave packet on four qubits, whose phase grows with the square of its offset."""
    offsets = np.arange(16) - 7.5
    amplitudes = np.exp(offsets**2 * (0.11j - 0.009))
    return alg.prepare_state(amplitudes / np.linalg.norm(amplitudes))


def gallery() -> Figure:
    """One of each of the other pictures."""
    j = sp.Symbol("j", integer=True, nonnegative=True)
    key = sp.Symbol("key", integer=True)
    figure = Figure((12.4, 6.2), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=(1.1, 1))
    grid, image, sphere, wheel = top.subplots(
        1, 4, width_ratios=(0.9, 1.3, 1.4, 1.2), gridspec_kw={"wspace": 0.08}
    )
    butterfly, success = bottom.subplots(1, 2, width_ratios=(1.15, 1))

    display.plot_grid(kf.simulate(alg.dictionary(5 - (key - 3) ** 2 * 3 / 4, {key: 3})), ax=grid)
    rings = kf.Circuit(8).append(packet(), range(4)).append(packet(), range(4, 8))
    display.plot_image(kf.simulate(rings), ax=image)
    display.plot_bloch(kf.simulate(kf.Circuit(1).ry(0.7, 0).p(-0.5, 0)), ax=sphere)
    display.plot_wheel(ax=wheel)
    hadamard = kf.unitary(kf.Circuit(1).h(0))
    display.plot_butterfly(hadamard, [0.5, 0.5j, 0.5, -0.5], target=1, ax=butterfly)
    search = alg.grover(alg.uniform(6), alg.phase_oracle(6, [45]), j)
    display.plot_success(kf.probability(search, 45), 14, ax=success)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
    for picture in (sinc, gallery):
        path = folder / f"{picture.__name__}.png"
        picture().savefig(path, dpi=120)
        print(f"Wrote {path}")
