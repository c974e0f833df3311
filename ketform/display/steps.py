"""A circuit's states one after another, as tables and as an animation."""

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ketform.display import canvas, escape, inputs, markup
from ketform.display.colours import pixels
from ketform.display.files import write_file
from ketform.display.progress import progress
from ketform.display.selection import thinned
from ketform.display.state_plots import plot_state
from ketform.display.tables import preview
from ketform.errors import KetformError, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Step = tuple[str, Any]

_MAX_SHOWN = 24
_MAX_AMPLITUDES_SHOWN = 1 << 22
_MAX_FRAMES = 500
_FORMATS = {".gif": "GIF", ".png": "PNG", ".webp": "WEBP"}


class Steps(Sequence[Step]):
    """A list of pairs (label, state). A label is an index too, and gives its first state.

    In a notebook each step is a strip of colours that opens into its table.
    """

    def __init__(self, steps: Iterable[Step]) -> None:
        self._steps = list(steps)

    def __len__(self) -> int:
        return len(self._steps)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> "Steps": ...
    @overload
    def __getitem__(self, index: str) -> Any: ...
    def __getitem__(self, index: int | slice | str) -> Any:
        if isinstance(index, str):
            return self._steps[self._place(index, "Steps")][1]
        return Steps(self._steps[index]) if isinstance(index, slice) else self._steps[index]

    def plot(self, step: int | str = -1, *, ax: "Axes | None" = None) -> "Figure":
        """The state at one step, by number or by label, as `plot_state` draws it."""
        label, state = self._steps[self._place(step, "plot")]
        figure = plot_state(state, ax=ax)
        (ax or figure.axes[0]).set_title(escape.mathtext(label), loc="left")
        return figure

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        seconds: float = 0.9,
        plot: Callable[..., Any] = plot_state,
    ) -> None:
        """Write an animation: a .gif, .png or .webp file that shows each step for `seconds`.

        `plot(state, ax=ax)` draws each frame; `plot_grid` and `plot_image` fit too.
        """
        if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in _FORMATS:
            raise KetformError("save", f"the file is {brief(path)}", "Name a .gif, .png or .webp")
        if not isinstance(seconds, int | float) or not 0.02 <= seconds <= 60:
            raise KetformError("save", f"seconds is {brief(seconds)}", "Give 0.02 to 60")
        if not 0 < len(self) <= _MAX_FRAMES:
            raise KetformError(
                "save",
                f"there are {len(self):,} steps",
                f"Keep 1 to {_MAX_FRAMES} by slicing, or step by checkpoint",
            )
        first, *rest = self._frames(plot)
        data = io.BytesIO()
        kind = _FORMATS[Path(path).suffix.lower()]
        first.save(data, kind, save_all=True, append_images=rest, duration=1000 * seconds, loop=0)
        write_file(Path(path), data.getvalue(), "save")

    def _frames(self, plot: Callable[..., Any]) -> list[Any]:
        figure = canvas.matplotlib("figure", "save").Figure((6.8, 3.5), layout="none")
        screen = canvas.matplotlib("backends.backend_agg").FigureCanvasAgg(figure)
        from PIL import Image  # Matplotlib depends on Pillow.

        frames = []
        with progress("Drawing frames", len(self)) as bar:
            if plot is plot_state:
                states = (inputs.read_amplitudes(state, "save") for _, state in self)
                tallest = max(np.abs(thinned(state, 512)).max() for state in states)
            for number, (label, state) in enumerate(self):
                figure.clear()
                ax = figure.add_axes((0.1, 0.19, 0.77, 0.7))  # Fixed, so that frames hold still.
                plot(state, ax=ax)
                if plot is plot_state:
                    ax.set_ylim(0, 1.05 * tallest or 1)
                ax.set_title(escape.mathtext(label, 50), loc="left")
                ax.set_title(f"{number + 1} of {len(self)}", loc="right", color="grey", size=10)
                screen.draw()
                frames.append(Image.fromarray(np.asarray(screen.buffer_rgba())).convert("RGB"))
                bar.advance()
        return frames

    def _place(self, step: Any, operation: str) -> int:
        if not isinstance(step, str):
            return inputs.read_integer(step, -len(self), len(self) - 1, "the step", operation)
        labels = [label for label, _ in self._steps]
        if step not in labels:
            raise KetformError(
                operation, f"no step is {brief(step)}", f"Use one of {brief(labels)}"
            )
        return labels.index(step)

    def _shown(self) -> tuple[list[Step], str]:
        """As many first steps as are quick to show, and a note about the others."""
        size = inputs.read_vector(self._steps[0][1], "Steps").size if self._steps else 1
        count = max(1, min(_MAX_SHOWN, _MAX_AMPLITUDES_SHOWN // size))
        rest = len(self) - count
        return self._steps[:count], f"… and {rest:,} more; see steps[{count}:]" * (rest > 0)

    def __repr__(self) -> str:
        shown, note = self._shown()
        parts = [
            f"{escape.terminal(label, 80)}\n{preview(state, rows=8)}" for label, state in shown
        ]
        return "\n\n".join(filter(None, [*parts, note])) or "No steps"

    def _repr_html_(self) -> str:
        shown, note = self._shown()
        parts = []
        for number, (label, state) in enumerate(shown):
            name = markup.tag(
                "span",
                escape.html(label, 80),
                "display:inline-block;width:15em;vertical-align:middle;overflow-wrap:anywhere",
            )
            summary = markup.tag(
                "summary", name + _strip(state), "display:list-item;cursor:pointer;padding:3px 0"
            )
            opened = " open" * (number == len(shown) - 1)
            parts.append(f"<details{opened}>{summary}{preview(state)._repr_html_()}</details>")
        return markup.card("".join(parts) + markup.tag("div", note, markup.FAINT))


def _strip(state: Any) -> str:
    """A numeric state as one row of pixels."""
    vector = inputs.read_vector(state, "Steps")
    if vector.dtype == object or vector.size > _MAX_AMPLITUDES_SHOWN:
        return ""
    colours = pixels(thinned(inputs.read_numbers(vector, "Steps"), 64))
    cells = (
        markup.tag("span", "", f"flex:1;background:rgba({r:.0f},{g:.0f},{b:.0f},{alpha:.2f})")
        for r, g, b, alpha in colours * [255, 255, 255, 1]
    )
    return markup.tag(
        "span",
        "".join(cells),
        f"display:inline-flex;width:384px;height:16px;vertical-align:middle;border:{markup.RULE}",
    )


def step_through(steps: Mapping[str, Any] | Iterable[Step]) -> Steps:
    """Labelled states, to show one after another or to save as an animation.

    >>> steps = step_through({"start": [1, 0], "after X": [0, 1]})
    >>> len(steps), steps["after X"]
    (2, [0, 1])
    """
    pairs = steps.items() if isinstance(steps, Mapping) else steps
    found = []
    for pair in pairs if isinstance(pairs, Iterable) else [pairs]:
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise KetformError(
                "step_through", f"{brief(pair)} is not a step", "Give pairs (label, state)"
            )
        inputs.read_vector(pair[1], "step_through")
        found.append((str(pair[0]), pair[1]))
    return Steps(found)
