"""The `--plot` flag."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ketform.display import canvas
from ketform.display.files import write_file
from ketform.errors import KetformError, brief


def check_plot(name: str | None) -> None:
    """Refuse a picture that could not be saved, before the work that it would show."""
    if name is None:
        return
    if Path(name).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise KetformError("--plot", f"the file is {brief(name)}", "Name a .png, .svg or .pdf")
    if not Path(name).parent.is_dir():
        raise KetformError("--plot", f"the folder of {brief(name)} is missing", "Make it first")
    canvas.matplotlib("figure", "--plot")


def save_plot(name: str | None, plot: Callable[..., Any]) -> None:
    """Save what `plot(ax=ax)` draws, if a picture was asked for."""
    if name is None:
        return
    figure = canvas.matplotlib("figure").Figure(canvas.WIDE, layout="constrained")
    plot(ax=figure.add_subplot())
    data = io.BytesIO()
    figure.savefig(data, format=Path(name).suffix[1:].lower(), dpi=150)
    write_file(Path(name), data.getvalue(), "--plot")
