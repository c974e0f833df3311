"""A formula together with the steps that led to it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from ketform.symbolic import typesetting
from ketform.symbolic.events import Outcome
from ketform.symbolic.sizes import length
from ketform.symbolic.steps import SHOWN_LENGTH, Step

_SHOWN_STEPS = 30
_NAMED_OUTCOMES = 4
_WIDTH = 96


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
    `expression` after it. The last one ends at the result.
    """

    result: sp.Expr
    steps: tuple[Step, ...]
    _subject: Subject

    def latex(self) -> str:
        """The derivation as LaTeX paragraphs with displayed equations. It needs `amsmath`."""
        kind, _, left = self._subject
        paragraphs = [f"We derive the {kind} ${left}$ of the circuit $U$."]
        for number, step in enumerate(self.steps, 1):
            title = rf"\noindent\textbf{{{number}. {typesetting.escaped(step._title)}.}}"
            paragraphs.append(f"{title} {step._paragraph(left * (number == len(self.steps)))}")
        return "\n\n".join(paragraphs)

    def __str__(self) -> str:
        lines = []
        for number, step in enumerate(self.steps, 1):
            left = f"{self._subject.text} = " * (number == len(self.steps))
            lines += textwrap.wrap(
                f"{number}. {step._title}. {step.text}", _WIDTH, subsequent_indent="   "
            )
            lines.append(f"     {left}{typesetting.plain(step.expression)}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        size = length(self.result)
        result = (
            typesetting.plain(self.result) if size <= SHOWN_LENGTH else f"{size:,.0f} operations"
        )
        steps = typesetting.counted(len(self.steps), "step")
        return f"<Derivation of {self._subject.text} in {steps}: {result}>"

    def _repr_html_(self) -> str:
        *working, last = self.steps
        items = [f"<li>{step._repr_html_()}</li>" for step in working[:_SHOWN_STEPS]]
        if len(working) > _SHOWN_STEPS:
            items.append(f"<li>… and {len(working) - _SHOWN_STEPS} more steps.</li>")
        return f"<ol>{''.join(items)}<li>{last._repr_html_(self._subject.latex)}</li></ol>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        expressions = [step.expression for step in self.steps]
        short = len(self.steps) <= _SHOWN_STEPS and max(map(length, expressions)) <= SHOWN_LENGTH
        printer.text(str(self) if short else repr(self))


def concluded(steps: Sequence[Step], result: sp.Expr, about: Subject) -> Derivation:
    """A derivation that ends at its result, with a name of its own for each helper symbol."""
    if not steps or steps[-1].expression != result:
        text = "Put the factors together, and simplify."
        steps = [*steps, Step("collect", text, result)]
    shown = [part for step in steps for part in (step.expression, *step._values)]
    symbols = {s for part in shown if isinstance(part, sp.Basic) for s in part.atoms(sp.Symbol)}
    helpers = {s for s in symbols if s.is_Dummy} - result.atoms(sp.Symbol)
    taken = {s.name for s in symbols - helpers}
    names = {}
    for helper in sorted(helpers, key=lambda s: (s.name, s.dummy_index)):
        name = helper.name
        while name in taken:
            name += "prime"
        names[helper] = sp.Symbol(name, **helper.assumptions0)
        if any(_has_twin(step.expression, helper) for step in steps):
            taken.add(name)
    return Derivation(result, tuple(s._renamed(lambda e: e.xreplace(names)) for s in steps), about)


def _has_twin(expression: sp.Basic, symbol: sp.Symbol) -> bool:
    """Whether an expression holds a symbol beside another of the same name."""
    alike = {s for s in expression.atoms(sp.Symbol) if s.name == symbol.name}
    return symbol in alike and len(alike) > 1
