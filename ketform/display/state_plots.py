"""A whole state as bars, as an image, and as a key-by-value grid."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ketform.display import canvas, escape, inputs
from ketform.display.colours import phase_rgb, pixels
from ketform.display.inputs import Array, Registers
from ketform.display.selection import noise_floor, pooled, thinned
from ketform.errors import KetformError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_BARS = 512
_MAX_SIDE = 256
_MAX_COUNTED_QUBITS = 24


def plot_state(state: Any, *, ax: "Axes | None" = None) -> "Figure":
    """One bar for each outcome: its height is the magnitude and its hue is the phase.

    Past 512 outcomes, a bar stands for the largest of its neighbours.

    >>> plot_state([0.6, 0.8j]).axes[0].get_ylabel()
    'magnitude'
    """
    amplitudes = inputs.read_amplitudes(state, "plot_state")
    ax = canvas.axes(ax, canvas.WIDE, "plot_state")
    shown = thinned(amplitudes, _MAX_BARS)
    stride = amplitudes.size // shown.size
    places = np.arange(shown.size) * stride + (stride - 1) / 2
    colours = phase_rgb(np.angle(shown))
    width = stride * (0.8 if shown.size <= 128 else 1)
    edges = 0.5 if shown.size <= 128 else np.where(np.abs(shown) > 0, 1.2, 0)
    ax.bar(places, np.abs(shown), width, color=colours, edgecolor=colours, linewidth=edges)
    canvas.chart(ax, "outcome", "magnitude" if stride == 1 else f"largest magnitude of {stride:,}")
    margin = max(0.7, amplitudes.size / 100)
    ax.set_xlim(-margin, amplitudes.size - 1 + margin)
    if amplitudes.size <= 8:
        n = inputs.qubits_in(amplitudes)
        ax.set_xticks(range(2**n), [f"{x}\n|{x:0{n}b}⟩" for x in range(2**n)])
    else:
        canvas.whole_ticks(ax.xaxis, 0, amplitudes.size - 1, _ticks(amplitudes.size))
    canvas.phase_key(ax)
    return canvas.figure(ax)


def plot_image(
    state: Any, *, registers: Mapping[str, Any] | None = None, ax: "Axes | None" = None
) -> "Figure":
    """A state as an image, read like a page: hue is phase and intensity is magnitude.

    Counts give a grey image. Past 256 pixels a side, a pixel is the largest of its neighbours.

    >>> plot_image(np.ones(64) / 8).axes[0].images[0].get_array().shape
    (8, 8, 4)
    """
    amplitudes, _, phased = _read(state, registers, "plot_image")
    grid = amplitudes.reshape(1 << inputs.qubits_in(amplitudes) // 2, -1)
    height, width = grid.shape
    ax = canvas.axes(ax, (5.6, 4.4 if height == width else 3), "plot_image")
    _paint(ax, grid, phased, (-0.5, width - 0.5, height - 0.5, -0.5))
    canvas.whole_ticks(ax.xaxis, 0, width - 1, _ticks(width) // 2)
    canvas.whole_ticks(ax.yaxis, 0, height - 1, 8)
    ax.set(xlabel=f"outcome mod {width}", ylabel=f"outcome ÷ {width}")
    return canvas.figure(ax)


def plot_grid(
    state: Any,
    key: str = "key",
    value: str = "value",
    *,
    registers: Mapping[str, Any] | None = None,
    signed: bool = True,
    ax: "Axes | None" = None,
) -> "Figure":
    """A dictionary with its keys across and its values up, so that it reads as a graph.

    With `signed`, values are two's complement and the negative rows lie below zero. The grid is
    grey for counts, and when other registers are not in one basis state and so are summed over.

    >>> grid = plot_grid(np.eye(8)[5], registers={"key": 1, "value": 2})
    >>> grid.axes[0].get_ylim() == (-2.5, 1.5)
    True
    """
    amplitudes, sizes, phased = _read(state, registers, "plot_grid")
    if len(sizes) < 2:
        raise KetformError(
            "plot_grid",
            "there is only one register, and a grid needs two",
            "Give registers=circuit.registers, or sizes such as {'key': 3, 'value': 4}",
        )
    key, value = (inputs.check_register(name, sizes, "plot_grid") for name in (key, value))
    if key == value:
        raise KetformError("plot_grid", "key and value are one register", "Name two registers")
    grid, pure = _value_by_key(amplitudes, sizes, key, value)
    height, width = grid.shape
    low = -height // 2 if signed else 0
    shrunk = pooled(grid, _MAX_SIDE, _MAX_SIDE)
    shrunk = np.roll(shrunk, len(shrunk) // 2 if signed else 0, axis=0)
    size = (min(7.2, 2.2 + 0.42 * width), min(5.2, 1.4 + 0.26 * height))
    ax = canvas.axes(ax, size, "plot_grid")
    _paint(ax, shrunk[::-1], phased and pure, (-0.5, width - 0.5, low - 0.5, low + height - 0.5))
    if signed:
        ax.axhline(-0.5, color=canvas.LINE, linewidth=1.2)
    canvas.whole_ticks(ax.xaxis, 0, width - 1, _ticks(width))
    canvas.whole_ticks(ax.yaxis, low, low + height - 1)
    ax.set(xlabel=escape.mathtext(key), ylabel=escape.mathtext(value))
    return canvas.figure(ax)


def _ticks(count: int) -> int:
    """How many labels up to a count fit across a plot."""
    return 16 if count <= 128 else 8 if count <= 1 << 16 else 4


def _read(state: Any, registers: Any, operation: str) -> tuple[Array, Registers, bool]:
    """Amplitudes or the magnitudes of counts, the registers, and whether phases are known."""
    if not isinstance(state, Mapping):
        amplitudes = inputs.read_amplitudes(state, operation)
        width = inputs.qubits_in(amplitudes)
        return amplitudes, inputs.read_registers(registers, state, width, operation), True
    counts, width = inputs.read_counts(state, operation)
    sizes = inputs.read_registers(registers, state, width, operation, at_least=True)
    width = sum(sizes.values())
    if width > _MAX_COUNTED_QUBITS:
        raise KetformError(
            operation,
            f"counts of {width} qubits are too sparse for an image",
            f"Use plot_counts, or sample at most {_MAX_COUNTED_QUBITS} qubits",
        )
    magnitudes = np.zeros(1 << width)
    magnitudes[list(counts)] = np.sqrt(np.array(list(counts.values())) / sum(counts.values()))
    return magnitudes, sizes, False


def _value_by_key(amplitudes: Array, sizes: Registers, key: str, value: str) -> tuple[Array, bool]:
    """The grid of two registers, and whether the others are in a single basis state."""
    names = list(sizes)[::-1]
    tensor = amplitudes.reshape([1 << sizes[name] for name in names])
    tensor = np.moveaxis(tensor, (names.index(value), names.index(key)), (-2, -1))
    if tensor.ndim == 2:
        return tensor, True
    every = list(range(tensor.ndim))

    def weights(kept: list[int]) -> Any:
        return sum(np.einsum(x, every, x, every, kept) for x in (tensor.real, tensor.imag))

    present = np.argwhere(weights(every[:-2]) > 100 * noise_floor(amplitudes))
    if len(present) == 1:
        return tensor[tuple(present[0])], True
    return np.sqrt(weights(every[-2:])), False


def _paint(
    ax: "Axes", grid: Array, phased: bool, extent: tuple[float, float, float, float]
) -> None:
    """Draw a grid with its first row on top."""
    colours = pixels(pooled(grid, _MAX_SIDE, _MAX_SIDE), phased=phased)
    ax.imshow(colours, extent=extent, origin="upper", aspect="auto", interpolation="nearest")
    left, right, bottom, top = extent
    if max(grid.shape) <= 64:
        ax.vlines(np.arange(left + 1, right), bottom, top, colors=[canvas.FAINT], linewidth=0.6)
        edges = np.arange(min(bottom, top) + 1, max(bottom, top))
        ax.hlines(edges, left, right, colors=[canvas.FAINT], linewidth=0.6)
    ax.set(xlim=(left, right), ylim=(bottom, top))
    ax.grid(False)
    ax.spines[:].set_color(canvas.LINE)
    ax.tick_params(length=0, pad=5)
    if phased:
        canvas.phase_key(ax)
