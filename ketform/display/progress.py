"""Progress of long work, on a terminal's standard error.

Work that ends within a second shows nothing and imports nothing. When work is nested, or runs in
several threads, the first to start owns the display. `KETFORM_PROGRESS=0` turns it off.
"""

import os
import sys
import threading
from types import TracebackType
from typing import Self

from ketform.display import escape

DELAY = 1.0
_REFRESH = 0.1
_display = threading.Lock()


def _on_terminal() -> bool:
    processes = sys.modules.get("multiprocessing")
    if processes is not None and processes.parent_process() is not None:
        return False  # Worker processes share their parent's terminal.
    try:
        return sys.stderr.isatty() and os.environ.get("KETFORM_PROGRESS") != "0"
    except (AttributeError, ValueError):  # Standard error is missing or closed.
        return False


class Progress:
    """A context in which work reports how far it has come."""

    def __init__(self, label: str, total: float | None) -> None:
        self._label = label
        self._total = total
        self._detail = ""
        self._done = 0.0
        self._watcher: threading.Thread | None = None

    def advance(self, amount: float = 1) -> None:
        self._done += amount

    def describe(self, detail: str) -> None:
        """Say what is happening now."""
        self._detail = detail

    def __enter__(self) -> Self:
        if _on_terminal() and _display.acquire(blocking=False):
            self._ended = threading.Event()
            self._watcher = threading.Thread(target=self._watch, daemon=True)
            self._watcher.start()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if self._watcher is not None:
            try:
                self._ended.set()
                self._watcher.join()
            finally:
                self._watcher = None
                _display.release()

    def _watch(self) -> None:
        if self._ended.wait(DELAY):
            return
        from rich import progress as bars
        from rich.console import Console

        columns = [bars.SpinnerColumn(), bars.TextColumn("{task.description}", markup=False)]
        if self._total is not None:
            columns += [bars.BarColumn(24), bars.TaskProgressColumn()]
        with bars.Progress(
            *columns,
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.fields[detail]}", style="dim", markup=False),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        ) as live:
            task = live.add_task(escape.terminal(self._label, 60), total=self._total, detail="")
            live.tasks[0].start_time = live.get_time() - DELAY
            while True:
                detail = escape.terminal(self._detail, 60)
                live.update(task, completed=self._done, detail=detail, refresh=True)
                if self._ended.wait(_REFRESH):
                    return


def progress(label: str, total: float | None = None) -> Progress:
    """A bar that runs up to `total`, or a spinner if the amount of work is unknown.

    >>> with progress("Adding", total=3) as bar:
    ...     for _ in range(3):
    ...         bar.advance()
    """
    return Progress(label, total)
