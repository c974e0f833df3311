"""The theorem catalogue. Nothing is stored as true: each entry is proved when it is asked for."""

import difflib
from collections.abc import Iterable, Iterator
from importlib import import_module

from ketform.errors import KetformError, brief
from ketform.proofs.catalogue.theorem import Chapter, Theorem, TheoremResult

_CHAPTERS = (
    "gates", "states", "sinc", "oracles", "amplification", "estimation", "dictionaries", "slips"
)  # fmt: skip


def chapters() -> list[Chapter]:
    """The chapters in order. They are loaded on first use, since they need the algorithms."""
    return [import_module(f"{__name__}.{name}").chapter for name in _CHAPTERS]


def theorems() -> dict[str, Theorem]:
    """Every theorem, by name.

    >>> theorems()["x-from-z"].prove().status
    'proved'
    """
    return {theorem.name: theorem for chapter in chapters() for theorem in chapter.theorems}


def prove_theorems(names: Iterable[str] | str | None = None) -> Iterator[TheoremResult]:
    """Prove some theorems or all of them, giving each result as it comes.

    >>> [result.status for result in prove_theorems(["ghz", "slip-uniform-angle"])]
    ['proved', 'refuted']
    """
    known = theorems()
    names = known if names is None else names
    chosen = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in chosen:
        if not isinstance(name, str) or name not in known:
            close = difflib.get_close_matches(str(name), known, n=1)
            listing = "`ketform prove --list` or ketform.proofs.theorems()"
            remedy = f"Use {close[0]!r} if that was meant" if close else f"See {listing}"
            raise KetformError("prove", f"there is no theorem {brief(name)}", remedy)
    return (known[name].prove() for name in chosen)
