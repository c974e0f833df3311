"""What a check or a proof attempt hands back."""

import cmath
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import sympy as sp

from ketform.circuits.circuit import Circuit
from ketform.display.fields import Fields, Shown, value_text
from ketform.display.formulas import number_text

Status: TypeAlias = Literal["proved", "refuted", "undecided"]

_HEADINGS = {
    "proved": "Proved that",
    "refuted": "Refuted: it is false that",
    "undecided": "Undecided whether",
}
_TONES: dict[Status, Literal["good", "bad", "unsure"]] = {
    "proved": "good",
    "refuted": "bad",
    "undecided": "unsure",
}


@dataclass(frozen=True)
class Counterexample(Shown):
    """Where a claim fails: with the symbols at `values`, from `input` to `outcome`.

    `left` is the circuit's number there, and `right` the formula's or the second circuit's.
    `difference` is |left − right|, worked out before the two were rounded to floats.

    Up to a phase, `reference` may be another (input, outcome). It fixes the only phase that could
    serve, and `right` is then multiplied by that phase.

    Where no single amplitude of a wide circuit can be computed, both circuits are run after the
    circuit `before` and ahead of the circuit `after`, which undo parts that they share.
    """

    values: dict[sp.Symbol, sp.Expr]
    input: int
    outcome: Any
    left: complex
    right: complex
    difference: float
    reference: tuple[int, int] | None = None
    before: Circuit | None = field(default=None, repr=False)
    after: Circuit | None = field(default=None, repr=False)

    def _rows(self) -> dict[str, Any]:
        reference = self.reference and "input {}, outcome {}".format(*self.reference)
        return {
            "values": self.values or None,
            "input": self.input,
            "then": self.before and "the circuit .before",
            "outcome": self.outcome,
            "read after": self.after and "the circuit .after",
            "left": number_text(self.left, 16),
            "right": "NaN" if cmath.isnan(self.right) else number_text(self.right, 16),
            "difference": f"{self.difference:.3g}",
            "phase from": reference,
        }

    def _fields(self) -> Fields:
        return Fields("Counterexample", self._rows(), "bad")


@dataclass(frozen=True, repr=False)
class Verdict(Shown):
    """The answer to a claim. It is truthy only when `status` is "proved".

    `scope` says for which sizes and values the claim is made, and `steps` how it was settled.
    A refuted claim has a `counterexample`. An undecided one has a `remainder`: what was left over.
    """

    status: Status
    claim: str
    scope: str
    steps: tuple[str, ...]
    counterexample: Counterexample | None = None
    remainder: str | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __repr__(self) -> str:
        return f"<Verdict {self.status}: {value_text(self.claim)}>"

    def _fields(self) -> Fields:
        rows = {"scope": self.scope, "left over": self.remainder}
        if self.counterexample is not None:
            rows |= self.counterexample._rows()
        title = f"{_HEADINGS[self.status]} {self.claim}"
        return Fields(title, rows, _TONES[self.status], self.steps)


@dataclass(frozen=True, repr=False)
class Verification(Shown):
    """How a formula compared with the kernel. It is truthy when `ok`, and is never a proof.

    `points` counts the sets of values tried and `comparisons` the numbers compared. `max_error` is
    infinite if the formula was NaN somewhere. `counterexample` is the worst failure.
    """

    ok: bool
    max_error: float
    counterexample: Counterexample | None
    points: int
    comparisons: int
    _hint: str | None = None

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"<Verification ok={self.ok}, max_error={self.max_error:.2g}>"

    def _fields(self) -> Fields:
        extent = f"{self.comparisons:,} number(s) at {self.points} point(s)"
        if self.counterexample is None:
            title = f"Agrees with the kernel to {self.max_error:.2g}" if self.ok else "Fails"
            return Fields(f"{title} on {extent}", tone="good" if self.ok else "bad")
        rows = {"compared": extent, **self.counterexample._rows(), "hint": self._hint}
        return Fields("Differs from the kernel (left)", rows, "bad")


def confirmation(found: Counterexample) -> list[str]:
    """The last steps of a refutation."""
    if cmath.isnan(found.right):
        return ["The formula has no value at the counterexample."]
    steps = [
        f"Evaluate both sides at the counterexample: they differ by {found.difference:.3g}, which "
        "is more than the evaluation can be off."
    ]
    if 1e-19 < found.difference < 1e-14:
        steps.append(
            "That is the size of rounding. Floats are read as decimals, so if an angle was "
            "computed in floats, give a fraction or a symbol in its place."
        )
    return steps
