"""Charts of runs: counts against a formula, success against iterations, an optimiser's history."""

import heapq
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import sympy as sp

from ketform.display import canvas, escape, inputs
from ketform.display.colours import ACCENT, CONTRAST, GREY
from ketform.display.inputs import Array
from ketform.display.selection import likeliest
from ketform.errors import KetformError, brief

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ALL_OUTCOMES = 7  # Up to this many qubits, every outcome has a bar.
_MAX_CHOSEN = 32
_MAX_POINTS = 2000


def plot_counts(
    counts: Mapping[Any, Any],
    expected: Any = None,
    *,
    outcome: Any = None,
    num_qubits: int | None = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Measured frequencies as bars with one standard error, and the expected ones as dots.

    `expected` is a `State`, a list or mapping of probabilities, or a SymPy probability in the
    symbol `outcome`, by default its only one. Past 7 qubits, only the likeliest are shown.

    >>> k = sp.Symbol("k")
    >>> figure = plot_counts({0: 26, 1: 74}, (1 + 2 * k) / 4)
    >>> figure.axes[0].lines[-1].get_ydata().tolist()
    [0.25, 0.75]
    """
    seen, width = inputs.read_counts(counts, "plot_counts")
    chances, notable, needed = _expectation(expected, outcome, width)
    width = max(width, needed, sum(_sizes(counts, width)))
    if num_qubits is not None:
        width = inputs.read_integer(num_qubits, width, None, "num_qubits", "plot_counts")
    shots = sum(seen.values())
    if width <= _ALL_OUTCOMES:
        shown = list(range(1 << width))
    else:
        weights = {x: max(seen.get(x, 0) / shots, notable.get(x, 0)) for x in {*seen, *notable}}
        shown = sorted(heapq.nsmallest(_MAX_CHOSEN, weights, key=lambda x: (-weights[x], x)))
    dots = None if chances is None else _probabilities(chances(shown), "plot_counts")
    if dots is not None:
        _check_total(dots.sum())
    ax = canvas.axes(ax, canvas.WIDE, "plot_counts")
    places = np.arange(len(shown))
    heights = np.array([seen.get(x, 0) / shots for x in shown])
    whole = all(float(count).is_integer() for count in seen.values())
    label = f"measured, {shots:,.0f} shots" if whole else "measured"
    ax.bar(places, heights, 0.8, color=ACCENT, alpha=0.55, linewidth=0, label=label)
    if whole:
        error = np.sqrt(heights * (1 - heights) / shots)
        ax.vlines(places, heights - error, heights + error, color=ACCENT, linewidth=1.2)
    if dots is not None:
        size = 6 if len(shown) <= 32 else 3
        ax.plot(places, dots, "o", color=CONTRAST, markersize=size, label="formula", clip_on=False)
    canvas.chart(ax, "outcome", "probability")
    if width <= _ALL_OUTCOMES:
        canvas.whole_ticks(ax.xaxis, 0, len(shown) - 1)
    else:
        ax.set_xticks(places, [brief(x, 14) for x in shown], rotation=90, fontsize="small")
        ax.set_xlabel(f"the {len(shown)} likeliest outcome(s)")
    ax.set_ylim(bottom=0)
    canvas.legend(ax)
    return canvas.figure(ax)


def _probabilities(values: Array, operation: str) -> Array:
    for value in values[np.abs(values - 0.5) > 0.5 + 1e-5]:
        raise KetformError(
            operation, f"{value:.6g} is not a probability", "Square an amplitude's magnitude first"
        )
    return values


def _check_total(total: float) -> None:
    """Real amplitudes look like probabilities, but for their sum. Rounded ones may pass 1."""
    if total > 1.05:
        raise KetformError(
            "plot_counts",
            f"the expected values add up to {total:.6g}, which is not a probability",
            "Square an amplitude's magnitude first",
        )


def _sizes(counts: Any, width: int) -> Iterable[int]:
    return inputs.read_registers(None, counts, width, "plot_counts", at_least=True).values()


def _expectation(
    expected: Any, outcome: Any, width: int
) -> tuple[Callable[[list[int]], Array] | None, dict[int, float], int]:
    """The probabilities of given outcomes, those known to be likely, and the qubits they need."""
    operation = "plot_counts"
    if expected is None:
        return None, {}, width
    if isinstance(expected, sp.Expr) and not expected.is_Matrix:
        return lambda shown: inputs.tabulate(expected, outcome, shown, operation), {}, width
    if isinstance(expected, Mapping):
        known, needed = inputs.read_counts(expected, operation)
        return lambda shown: np.array([known.get(x, 0) for x in shown]), known, needed
    if hasattr(expected, "probabilities"):
        expected = expected.probabilities()
    table = inputs.read_reals(inputs.read_vector(expected, operation), operation)
    if inputs.qubits_in(table) < width:
        raise KetformError(
            operation,
            f"the counts need {width} qubits, but {table.size} probabilities were given",
            "Give a probability for each outcome of the measured qubits",
        )
    notable = {x: float(table[x]) for x in likeliest(table, _MAX_CHOSEN)[0]}
    return (
        lambda shown: np.array([table[x] if x < table.size else 0 for x in shown]),
        notable,
        inputs.qubits_in(table),
    )


def plot_success(
    success: Any, iterations: int | Iterable[int] | None = None, *, ax: "Axes | None" = None
) -> "Figure":
    """The probability of success against the number of iterations, with its first peak marked.

    `success` is a list of probabilities or a SymPy formula in one symbol. `iterations` lists the
    counts, or is the last of them; by default they start at 0, and a formula runs to 16.

    >>> j = sp.Symbol("j", integer=True)
    >>> figure = plot_success(sp.sin((2 * j + 1) * sp.asin(sp.S(1) / 4)) ** 2, 8)
    >>> figure.axes[0].texts[0].get_text()
    '0.9613 after 3'
    """
    operation = "plot_success"
    formula = isinstance(success, sp.Expr) and not success.is_Matrix
    given = None if formula else inputs.read_reals(success, operation)
    if iterations is None:
        counts = list(range(17 if given is None else len(given)))
    elif isinstance(iterations, Iterable):
        counts = [inputs.read_integer(j, 0, None, "an iteration", operation) for j in iterations]
    else:
        last = inputs.read_integer(iterations, 0, None, "iterations", operation)
        counts = list(range(0, last + 1, 1 + last // _MAX_POINTS if formula else 1))
    values = inputs.tabulate(success, None, counts, operation) if given is None else given
    _check_lengths(len(values), len(counts), "iterations", operation)
    _probabilities(values, operation)
    ax = canvas.axes(ax, canvas.WIDE, operation)
    ax.plot(counts, values, "o-" if len(counts) <= 64 else "-", color=ACCENT, markersize=5)
    falls = np.flatnonzero((np.diff(values) < -1e-12) & (values[:-1] >= values.max() / 2))
    peak = int(falls[0] if falls.size else values.argmax())
    ax.plot(counts[peak], values[peak], "o", color=CONTRAST, markersize=8)
    ax.annotate(
        f"{values[peak]:.4g} after {counts[peak]:,}",
        (counts[peak], values[peak]),
        (0, 8),
        textcoords="offset points",
        ha="left" if peak == 0 else "center",
        color=CONTRAST,
    )
    canvas.chart(ax, "iterations", "probability of success")
    ax.set_ylim(-0.03, 1.12)
    ax.locator_params(axis="x", integer=True)
    return canvas.figure(ax)


def plot_history(
    values: Iterable[Any],
    calls: Iterable[int] | None = None,
    *,
    sense: Literal["min", "max"] = "min",
    label: str = "objective",
    ax: "Axes | None" = None,
) -> "Figure":
    """The value that an optimiser measured in each round, and the best so far.

    None or NaN marks an infeasible sample. `calls` are the oracle calls used up to each round.

    >>> figure = plot_history([3, 5, None, 1], sense="min")
    >>> figure.axes[0].lines[0].get_ydata().tolist()
    [3.0, 3.0, 3.0, 1.0]
    """
    operation = "plot_history"
    if sense not in ("min", "max"):
        raise KetformError(operation, f"the sense is {brief(sense)}", "Give 'min' or 'max'")
    rounds = list(values) if isinstance(values, Iterable) else [values]
    feasible = np.array([x is not None and x == x for x in rounds], dtype=bool)
    measured = np.full(len(rounds), np.nan)
    kept = [x for x, keep in zip(rounds, feasible, strict=True) if keep]
    measured[feasible] = inputs.read_reals(kept, operation)
    given = list(calls) if isinstance(calls, Iterable) else calls
    places = np.arange(1, len(rounds) + 1) if given is None else inputs.read_reals(given, operation)
    _check_lengths(len(rounds), len(places), "calls", operation)
    ax = canvas.axes(ax, canvas.WIDE, operation)
    best = (np.fmin if sense == "min" else np.fmax).accumulate(measured)
    ax.step(places, best, where="post", color=CONTRAST, linewidth=2, label="best so far")
    ax.plot(places, measured, "o", color=ACCENT, alpha=0.65, mew=0, markersize=6, label="measured")
    if not feasible.all():
        missed = places[~feasible]
        floor = ax.get_xaxis_transform()
        ax.plot(missed, 0 * missed + 0.03, "x", color=GREY, transform=floor, label="infeasible")
        ax.margins(y=0.12)
    canvas.chart(ax, "round" if calls is None else "oracle calls", escape.mathtext(label))
    ax.locator_params(axis="x", integer=True)
    canvas.legend(ax)
    return canvas.figure(ax)


def _check_lengths(values: int, places: int, name: str, operation: str) -> None:
    if values == 0:
        raise KetformError(operation, "there is nothing to plot", "Give at least one value")
    if values != places:
        raise KetformError(
            operation, f"there are {values} values but {places} {name}", "Give one for each value"
        )
