"""Tables and pictures of states, counts and runs.

A `state` is a `ketform.State`, an array of 2^n amplitudes, or an exact SymPy vector. `registers`
maps names to sizes, lowest first; a `State` brings its own. Plots take `ax=`, return the figure,
and need the `plot` extra. In every picture hue is phase, as `plot_wheel` shows.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ketform.display.charts import plot_counts, plot_history, plot_success
    from ketform.display.diagrams import plot_bloch, plot_butterfly, plot_wheel
    from ketform.display.state_plots import plot_grid, plot_image, plot_state
    from ketform.display.steps import Steps, step_through
    from ketform.display.tables import StateTable, counts_table, state_table

__all__ = [
    "StateTable",
    "Steps",
    "counts_table",
    "plot_bloch",
    "plot_butterfly",
    "plot_counts",
    "plot_grid",
    "plot_history",
    "plot_image",
    "plot_state",
    "plot_success",
    "plot_wheel",
    "state_table",
    "step_through",
]

if not TYPE_CHECKING:
    # Names load on first use, so that the command line can escape text without importing SymPy.

    def __getattr__(name: str) -> Any:
        if name in __all__:
            for home in ("tables", "steps", "state_plots", "diagrams", "charts"):
                module = import_module(f"{__name__}.{home}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
