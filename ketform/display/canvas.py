"""What every plot shares. Matplotlib is imported here, on first use."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ketform.display.colours import phase_rgb
from ketform.errors import KetformError, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FAINT = (0.5, 0.5, 0.5, 0.22)
LINE = (0.5, 0.5, 0.5, 0.6)
WIDE = (6.8, 3.2)


def matplotlib(module: str, operation: str = "plot") -> Any:
    """A module of Matplotlib, or a refusal that says how to get it."""
    try:
        import_module("matplotlib")
    except ImportError:
        raise KetformError(
            operation,
            "Matplotlib is not installed",
            'Add the extra ketform[plot]: in the clone, run pip install ".[plot]"',
        ) from None
    return import_module(f"matplotlib.{module}")


def axes(ax: Any, size: tuple[float, float], operation: str) -> "Axes":
    """The caller's axes, or those of a new figure."""
    if ax is None:
        pyplot = matplotlib("pyplot", operation)
        new, ax = pyplot.subplots(figsize=size, layout="constrained")
        if "inline" in pyplot.get_backend():
            pyplot.close(new)  # A notebook shows the figure that is returned, and only once.
    elif not isinstance(ax, matplotlib("axes", operation).Axes) or ax.name != "rectilinear":
        raise KetformError(
            operation, f"ax is {brief(ax)}", "Give one pair of ordinary 2-D Matplotlib axes"
        )
    return cast("Axes", ax)


def figure(ax: "Axes") -> "Figure":
    return ax.figure.figure


def ink() -> Any:
    """The colour of text in the current Matplotlib style."""
    return import_module("matplotlib").rcParams["text.color"]


def chart(ax: "Axes", x_label: str, y_label: str) -> None:
    """Label a chart, and keep its frame quiet."""
    ax.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.spines["bottom"].set_color(LINE)
    ax.tick_params(length=0, pad=5)
    ax.grid(axis="y", color=FAINT, alpha=FAINT[3], linewidth=0.8)


def legend(ax: "Axes") -> None:
    """A legend above the chart, where it hides nothing."""
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)


def whole_ticks(axis: Any, low: int, high: int, most: int = 16) -> None:
    """At most so many ticks from `low` up to `high`, at multiples of a power of two."""
    step = 1 << ((high - low) // most).bit_length()
    ticks = range(-(-low // step) * step, high + 1, step)
    axis.set_ticks(ticks, [str(tick).replace("-", "−") for tick in ticks])


def phase_key(ax: "Axes") -> None:
    """A strip beside the axes that says which hue is which phase."""
    strip = ax.inset_axes((1.025, 0, 0.018, 1))
    colours = phase_rgb(np.linspace(-np.pi, np.pi, 256))[:, None]
    strip.imshow(colours, origin="lower", aspect="auto", extent=(0, 1, -1, 1))
    strip.set_xticks([])
    strip.set_yticks([-1, -0.5, 0, 0.5, 1], ["−π", "−π/2", "0", "π/2", "π"])
    strip.tick_params(length=0, labelleft=False, labelright=True, labelsize="small")
    strip.spines[:].set_visible(False)
    strip.set_ylabel("phase", fontsize="small", labelpad=0)
    strip.yaxis.set_label_position("right")
