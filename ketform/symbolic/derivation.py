"""A formula together with the steps that led to it."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from ketform.symbolic import typesetting
from ketform.symbolic.events import Outcome
from ketform.symbolic.sizes import length
from ketform.symbolic.steps import Step

# A notebook shows this many steps, and no expression of more operations than this.
_SHOWN_STEPS = 30
_SHOWN_LENGTH = 600
_NAMED_OUTCOMES = 4


class Subject(NamedTuple):
    """What a derivation is of: its kind in words, and its left-hand side as text and as LaTeX."""

    kind: str
    text: str
    latex: str


def subject(outcomes: Sequence[Outcome], is_amplitude: bool) -> Subject:
    """⟨k|U|0⟩ for an amplitude, and P(…) for a probability."""
    texts, formulas = [], []
    for outcome in outcomes[:_NAMED_OUTCOMES]:
        text, formula = [], []
        for register, value in outcome.items():
            named = len(outcome) > 1 or register.name not in ("q", "qubits")
            name, number = sp.Symbol(register.name), sp.S.Zero + value
            text.append(f"{typesetting.plain(name)} = " * named + typesetting.plain(number))
            label = rf"\text{{{typesetting.escaped(register.name)}}} = "
            formula.append(label * named + typesetting.latex(number))
        texts.append(", ".join(text))
        formulas.append(r",\ ".join(formula))
    if len(outcomes) > _NAMED_OUTCOMES:
        texts.append("…")
        formulas.append(r"\ldots")
    event, typeset = " or ".join(texts), r"\text{ or }".join(formulas)
    if is_amplitude:
        return Subject("amplitude", f"⟨{event}|U|0⟩", rf"\langle {typeset} | U | 0 \rangle")
    return Subject("probability", f"P({event})", rf"P\left({typeset}\right)")


@dataclass(frozen=True, repr=False)
class Derivation:
    """What `derive` gives. `print` shows it as text, and Jupyter typesets it.

    `result` is the formula. Each of `steps` has the name of a `rule`, a sentence as `text`, and the
    `expression` after it.
    """

    result: sp.Expr
    steps: tuple[Step, ...]
    _subject: Subject

    def latex(self) -> str:
        """The derivation as LaTeX paragraphs with displayed equations. It needs `amsmath`."""
        opening = f"We derive the {self._subject.kind} ${self._subject.latex}$ of the circuit $U$."
        steps = [
            rf"\noindent\textbf{{{number}. {typesetting.escaped(_title(step))}.}} {step.latex()}"
            for number, step in enumerate(self.steps, 1)
        ]
        equation = f"{self._subject.latex} = {typesetting.latex(self.result)}"
        return "\n\n".join([opening, *steps, f"\\noindent Therefore\n\\[ {equation} . \\]"])

    def __str__(self) -> str:
        steps = [
            f"{number}. {_title(step)}. {step.text}\n     {typesetting.plain(step.expression)}"
            for number, step in enumerate(self.steps, 1)
        ]
        return "\n".join([*steps, f"{self._subject.text} = {typesetting.plain(self.result)}"])

    def __repr__(self) -> str:
        size = length(self.result)
        result = (
            typesetting.plain(self.result) if size <= _SHOWN_LENGTH else f"{size:,.0f} operations"
        )
        return f"<Derivation of {self._subject.text} in {len(self.steps)} step(s): {result}>"

    def _repr_html_(self) -> str:
        items = [
            f"<li><b>{html.escape(_title(step))}.</b> {step._html()}{_shown(step.expression)}</li>"
            for step in self.steps[:_SHOWN_STEPS]
        ]
        if len(self.steps) > _SHOWN_STEPS:
            items.append(f"<li>… and {len(self.steps) - _SHOWN_STEPS} more steps.</li>")
        closing = _shown(self.result, f"{self._subject.latex} = ")
        return f"<div><ol>{''.join(items)}</ol>Therefore{closing}</div>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        expressions = [self.result, *(step.expression for step in self.steps)]
        short = len(self.steps) <= _SHOWN_STEPS and max(map(length, expressions)) <= _SHOWN_LENGTH
        printer.text(str(self) if short else repr(self))


def _title(step: Step) -> str:
    return step.rule[:1].upper() + step.rule[1:]


def _shown(expression: sp.Basic, left: str = "") -> str:
    size = length(expression)
    if size > _SHOWN_LENGTH:
        return f"<p><i>An expression of {size:,.0f} operations, not shown.</i></p>"
    return f"<p>$${html.escape(left + typesetting.latex(expression))}$$</p>"
