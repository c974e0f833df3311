"""The textbook diagrams: the colour wheel, the Bloch sphere and the butterfly of a gate."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ketform.display import canvas, inputs
from ketform.display.colours import GREY, phase_rgb
from ketform.display.formulas import number_text
from ketform.display.inputs import Array
from ketform.errors import KetformError, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TURN = np.linspace(0, 2 * np.pi, 241)
_MAX_BUTTERFLY_QUBITS = 5

# The sphere is seen from a little above and to the side. The rows are right, up and towards us.
_AZIMUTH, _ELEVATION = np.radians(24), np.radians(16)
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
_NEAR = np.array(
    [*np.cos(_ELEVATION) * np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH)]), np.sin(_ELEVATION)]
)
_VIEW = np.array([_RIGHT, np.cross(_NEAR, _RIGHT), _NEAR])


def plot_wheel(*, ax: "Axes | None" = None) -> "Figure":
    """The colour of each amplitude in the unit disc: the key to every other picture.

    >>> len(plot_wheel().axes[0].images)
    1
    """
    ax = canvas.axes(ax, (3.8, 3.8), "plot_wheel")
    side = np.linspace(-1, 1, 401)
    plane = side + 1j * side[:, None]
    colours = np.dstack([phase_rgb(np.angle(plane)), np.minimum(np.abs(plane), 1)])
    image = ax.imshow(colours, extent=(-1, 1, -1, 1), origin="lower")
    disc = canvas.matplotlib("patches").Circle((0, 0), 1, transform=ax.transData)
    image.set_clip_path(disc)
    for eighth, label in enumerate(["0", "π/4", "π/2", "3π/4", "π", "−3π/4", "−π/2", "−π/4"]):
        place = np.exp(1j * np.pi * eighth / 4) * (1.22 if eighth % 2 else 1.14)
        ax.text(place.real, place.imag, label, ha="center", va="center")
    _square(ax, 1.3)
    return canvas.figure(ax)


def bloch_vector(amplitudes: Array, qubit: int) -> Array:
    """(⟨X⟩, ⟨Y⟩, ⟨Z⟩) of one qubit. It is shorter than 1 if the qubit is entangled.

    >>> bloch_vector(np.array([1, 1j]), 0).tolist()
    [0.0, 1.0, 0.0]
    """
    halves = amplitudes.reshape(-1, 2, 1 << qubit)
    density = np.zeros((2, 2), dtype=complex)
    chunk = 1 << 18
    rows = max(1, chunk >> qubit)
    for row in range(0, len(halves), rows):
        for column in range(0, 1 << qubit, chunk):
            block = halves[row : row + rows, :, column : column + chunk]
            pair = block.transpose(1, 0, 2).reshape(2, -1)
            density += pair @ pair.conj().T
    zero, one = density.diagonal().real
    if zero + one == 0:
        raise KetformError("plot_bloch", "every amplitude is 0", "Give a unit vector")
    vector: Array = np.array([2 * density[1, 0].real, 2 * density[1, 0].imag, zero - one])
    return vector / float(zero + one)


def plot_bloch(state: Any, qubit: int = 0, *, ax: "Axes | None" = None) -> "Figure":
    """One qubit of a state on the Bloch sphere. An entangled qubit lies inside it.

    >>> plot_bloch([0.6, 0.8]).axes[0].get_xlabel()
    'x = 0.96   y = 0.00   z = −0.28'
    """
    amplitudes = inputs.read_amplitudes(state, "plot_bloch")
    qubit = inputs.read_integer(qubit, 0, inputs.qubits_in(amplitudes) - 1, "qubit", "plot_bloch")
    vector = bloch_vector(amplitudes, qubit)
    ax = canvas.axes(ax, (3.8, 4), "plot_bloch")
    _sphere(ax)
    level = np.hypot(vector[0], vector[1]) > 1e-6
    colour = tuple(phase_rgb(np.arctan2(vector[1], vector[0]))) if level else canvas.ink()
    tip, foot = (_VIEW @ vector)[:2], (_VIEW @ (vector * [1, 1, 0]))[:2]
    ax.plot(*np.transpose([(0, 0), foot, tip]), color=colour, linewidth=1, linestyle=":")
    ax.plot([0, tip[0]], [0, tip[1]], color=colour, linewidth=3, solid_capstyle="round")
    ax.plot(*tip, "o", color=colour, markersize=9, label="state")
    _square(ax, 1.32)
    parts = (f"{name} = {round(x, 2) + 0.0:.2f}" for name, x in zip("xyz", vector, strict=True))
    ax.set_xlabel("   ".join(parts).replace("-", "−"))
    return canvas.figure(ax)


def _sphere(ax: "Axes") -> None:
    cos, sin, flat = np.cos(_TURN), np.sin(_TURN), np.zeros_like(_TURN)
    ax.fill(cos, sin, facecolor=(*GREY, 0.07), edgecolor=canvas.LINE, linewidth=1)
    ax.fill(*(_VIEW @ [cos, sin, flat])[:2], facecolor=(*GREY, 0.09), linewidth=0)
    for circle in ([cos, sin, flat], [cos, flat, sin], [flat, cos, sin]):
        x, y, depth = _VIEW @ circle
        ax.plot(x, np.where(depth >= 0, y, np.nan), color=canvas.LINE, linewidth=0.7)
        ax.plot(x, np.where(depth <= 0, y, np.nan), "--", color=canvas.FAINT, linewidth=0.7)
    poles = [("|+⟩", "|−⟩"), ("|+i⟩", "|−i⟩"), ("|0⟩", "|1⟩")]
    for end, names in zip(_VIEW[:2].T, poles, strict=True):
        ax.plot(*np.transpose([end, -end]), color=canvas.LINE, linewidth=0.7)
        place = end * (1 + (0.17 if np.hypot(*end) < 0.8 else 0.22) / np.hypot(*end))
        for (x, y), name in zip((place, -place), names, strict=True):
            ax.text(x, y, name, ha="center", va="center")


def _square(ax: "Axes", reach: float) -> None:
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xticks=[], yticks=[])
    ax.set_frame_on(False)


def plot_butterfly(
    matrix: Any,
    state: Any,
    target: int = 0,
    *,
    controls: Iterable[int] = (),
    ax: "Axes | None" = None,
) -> "Figure":
    """How a one-qubit gate recombines the pairs of amplitudes that differ in the target bit.

    The state before is on the left and the state after on the right. Each line is an entry of the
    2×2 matrix, with its phase as hue and its magnitude as width.

    >>> figure = plot_butterfly([[0, 1], [1, 0]], [1, 0])
    >>> [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    ['× 1']
    """
    operation = "plot_butterfly"
    if isinstance(matrix, str) or hasattr(matrix, "registers"):
        remedy = "Give its 2×2 matrix, such as ketform.unitary(Circuit(1).h(0))"
        raise KetformError(operation, f"the gate is {brief(matrix)}", remedy)
    gate = inputs.read_numbers(matrix, operation)
    before = inputs.read_amplitudes(state, operation)
    n = inputs.qubits_in(before)
    if gate.shape != (2, 2):
        raise KetformError(
            operation, f"the matrix has the shape {gate.shape}", "Give 2×2 entries and controls="
        )
    if n > _MAX_BUTTERFLY_QUBITS:
        raise KetformError(
            operation, f"the state has {n} qubits", f"Give at most {_MAX_BUTTERFLY_QUBITS}"
        )
    named = [target, *(controls if isinstance(controls, Iterable) else [controls])]
    bit, *others = (1 << inputs.read_integer(q, 0, n - 1, "a qubit", operation) for q in named)
    if len({bit, *others}) < len(named):
        raise KetformError(operation, "a qubit is used twice", "Give distinct qubits")
    ax = canvas.axes(ax, (6.8, 1.2 + 0.42 * min(before.size, 20)), operation)
    after = _wings(ax, gate, before, bit, sum(others))
    for x in range(before.size):
        ax.text(-0.95, x, f"|{x:0{n}b}⟩", va="center", color=GREY)
    _amplitudes(ax, before, 0, "before")
    _amplitudes(ax, after, 1, "after")
    ax.set(xlim=(-0.97, 1.72), ylim=(before.size - 0.5, -1.2))
    ax.set_axis_off()
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    return canvas.figure(ax)


def _wings(ax: "Axes", gate: Array, before: Array, bit: int, mask: int) -> Array:
    """Draw a line for each entry of the gate, and return the state after it."""
    after = np.zeros(before.size, dtype=complex)
    across = np.linspace(0, 1, 40)
    labels: set[str] = set()
    for x in range(before.size):
        if x & mask != mask:
            after[x] = before[x]
            ax.plot([0, 1], [x, x], ":", color=canvas.LINE, linewidth=1)
            continue
        for y in (x & ~bit, x | bit):
            entry = gate[int(y & bit > 0), int(x & bit > 0)]
            after[y] += entry * before[x]
            if abs(entry) > 1e-12:
                label = f"× {_short(entry)}"
                ax.plot(
                    across,
                    x + (y - x) * (1 - np.cos(np.pi * across)) / 2,
                    color=phase_rgb(np.angle(entry)),
                    linewidth=0.5 + 2 * min(abs(entry), 1),
                    label=None if label in labels else label,
                )
                labels.add(label)
    return after


def _amplitudes(ax: "Axes", amplitudes: Array, side: int, title: str) -> None:
    rows = np.arange(amplitudes.size)
    column = np.full(rows.size, side)
    area = 330 if rows.size <= 16 else 140
    paper = ax.get_facecolor()
    ax.scatter(column, rows, area, color=paper, edgecolors=[canvas.LINE], linewidths=0.8, zorder=3)
    areas = area * np.minimum(np.abs(amplitudes), 1)
    ax.scatter(column, rows, areas, phase_rgb(np.angle(amplitudes)), linewidths=0, zorder=4)
    ax.text(side, -0.85, title, ha="center", va="center", color=GREY)
    for row, z in enumerate(amplitudes):
        gap, align = (14, "left") if side else (-14, "right")
        ax.annotate(
            _short(z), (side, row), (gap, 0), textcoords="offset points", ha=align, va="center"
        )


def _short(z: complex) -> str:
    return number_text(complex(round(z.real, 3), round(z.imag, 3)), 3).replace("-", "−")
