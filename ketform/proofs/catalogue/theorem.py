"""A theorem, the claims that it is made of, and the result of trying them."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ketform.circuits.circuit import Circuit
from ketform.display.fields import Fields, Shown
from ketform.proofs.verdicts import Verdict, Verification

Expected: TypeAlias = Literal["proved", "refuted", "checked"]


@dataclass(frozen=True)
class Part:
    """One claim, not yet tried."""

    settle: Callable[[], Verdict | Verification]
    circuit: Circuit | None = None
    expected: Expected = "proved"


Parts: TypeAlias = Iterator[Part]


@dataclass(frozen=True)
class Theorem(Shown):
    """A `statement` in LaTeX about the circuit that `construction` describes.

    `expected` is "proved" for an identity, "refuted" for a false statement (whose correction is
    proved beside it), and "checked" for what is only compared in numbers.
    """

    name: str
    title: str
    statement: str = field(repr=False)
    construction: str = field(repr=False)
    scope: str
    expected: Expected
    _parts: Callable[[], Parts] = field(repr=False)

    @property
    def circuit(self) -> Circuit:
        """The circuit of the theorem's first claim about one."""
        return next(part.circuit for part in self._parts() if part.circuit is not None)

    def prove(self) -> "TheoremResult":
        """Hand each of the theorem's claims to the prover."""
        start = time.perf_counter()
        tried = [(part.expected, part.settle()) for part in self._parts()]
        surprises = {
            _status(verdict) for expected, verdict in tried if _status(verdict) != expected
        }
        status = "undecided" if surprises == {"undecided"} else "failed"
        verdicts = tuple(verdict for _, verdict in tried)
        seconds = time.perf_counter() - start
        return TheoremResult(self, status if surprises else self.expected, verdicts, seconds)

    def _fields(self) -> Fields:
        rows = {"circuit": self.construction, "scope": self.scope}
        return Fields(f"{self.name}: {self.title}", rows, latex=self.statement)


def _status(verdict: Verdict | Verification) -> str:
    if isinstance(verdict, Verdict):
        return verdict.status
    return "checked" if verdict.ok else "failed"


@dataclass(frozen=True)
class TheoremResult(Shown):
    """`status` is the expected one if every claim came out so, else "undecided" or "failed"."""

    theorem: Theorem
    status: str
    verdicts: tuple[Verdict | Verification, ...] = field(repr=False)
    seconds: float = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether the theorem came out as the catalogue states."""
        return self.status == self.theorem.expected

    def __bool__(self) -> bool:
        return self.ok

    def _fields(self) -> Fields:
        theorem = self.theorem
        rows = {"circuit": theorem.construction, "scope": theorem.scope}
        title = f"{theorem.name}, {self.status}: {theorem.title}"
        return Fields(title, rows, "good" if self.ok else "bad", latex=theorem.statement)

    def __str__(self) -> str:
        verdicts = (str(verdict).replace("\n", "\n  ") for verdict in self.verdicts)
        return "\n  ".join([self._fields().text(), *verdicts])

    def _repr_html_(self) -> str:
        return self._fields().html() + "".join(verdict._repr_html_() for verdict in self.verdicts)


@dataclass
class Chapter:
    """Theorems on one subject."""

    title: str
    theorems: list[Theorem] = field(default_factory=list)

    def theorem(
        self,
        title: str,
        statement: str,
        construction: str,
        scope: str,
        expected: Expected = "proved",
    ) -> Callable[[Callable[[], Parts]], Callable[[], Parts]]:
        """Enter a function that yields claims. The theorem is named after it."""

        def enter(parts: Callable[[], Parts]) -> Callable[[], Parts]:
            name = parts.__name__.replace("_", "-")
            self.theorems.append(
                Theorem(name, title, statement, construction, scope, expected, parts)
            )
            return parts

        return enter
