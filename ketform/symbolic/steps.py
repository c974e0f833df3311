"""Steps of a derivation, and the recorder that rules report them to."""

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

import sympy as sp

from ketform.symbolic import typesetting
from ketform.symbolic.printer.length import length

SHOWN_LENGTH = 600
"""A notebook shows no expression of more operations than this."""


class Equation(sp.Equality):
    """An equation that stays as it is written, where `Eq` would try to decide it."""

    def __new__(cls, lhs: sp.Expr, rhs: sp.Expr, **options: object) -> "Equation":
        equation: Equation = sp.Basic.__new__(cls, lhs, rhs)
        return equation


@dataclass(frozen=True, repr=False)
class Step:
    """One use of a rule: its name, what it did in words, and the expression after it.

    >>> x = sp.Symbol("x")
    >>> print(Step("square", "Square {}.", x**2, (x,)))
    [square] Square x.
        x**2
    """

    rule: str
    _template: str
    expression: sp.Basic
    _values: tuple[object, ...] = ()

    @property
    def text(self) -> str:
        """What the rule did, as a sentence."""
        return self._template.format(*map(typesetting.plain, self._values))

    def latex(self) -> str:
        """The sentence, followed by the expression as a displayed equation."""
        return self._paragraph("")

    def _paragraph(self, left: str) -> str:
        sentence = typesetting.sentence(self._template, self._values)
        return f"{sentence}\n\\[ {typesetting.equation(self.expression, left)} \\]"

    def __str__(self) -> str:
        return f"[{self.rule}] {self.text}\n    {typesetting.plain(self.expression)}"

    def __repr__(self) -> str:
        return f"<Step {self.rule!r}: {self.text}>"

    def _repr_html_(self, left: str = "") -> str:
        size = length(self.expression)
        shown = f"<i>An expression of {size:,.0f} operations, not shown.</i>"
        if size <= SHOWN_LENGTH:
            shown = f"$${html.escape(typesetting.equation(self.expression, left))}$$"
        sentence = typesetting.html_sentence(self._template, self._values)
        return f"<b>{html.escape(self._title)}.</b> {sentence}<p>{shown}</p>"

    @property
    def _title(self) -> str:
        return self.rule[:1].upper() + self.rule[1:]

    def _renamed(self, change: Callable[[sp.Basic], sp.Basic]) -> "Step":
        values = tuple(change(v) if isinstance(v, sp.Basic) else v for v in self._values)
        return Step(self.rule, self._template, change(self.expression), values)


_STEPS: ContextVar[list[Step] | None] = ContextVar("steps", default=None)


def record(
    rule: str, text: str, expression: sp.Basic | Callable[[], sp.Basic], *values: object
) -> None:
    """Report a step, if anyone is listening. A function for the expression is called only then.

    Each `{}` in `text` takes one of `values`: SymPy objects are set as mathematics, the rest as
    plain text. Users' names belong in `values`, never in `text`.
    """
    steps = _STEPS.get()
    if steps is not None:
        with muted():
            after = expression if isinstance(expression, sp.Basic) else expression()
        if isinstance(after, sp.Equality):
            after = Equation(*after.args)
        steps.append(Step(rule, text, after, values))


def is_recording() -> bool:
    return _STEPS.get() is not None


@contextmanager
def _listener(steps: list[Step] | None) -> Iterator[None]:
    token = _STEPS.set(steps)
    try:
        yield
    finally:
        _STEPS.reset(token)


@contextmanager
def recording() -> Iterator[list[Step]]:
    """Collect the steps of the work inside a `with` block."""
    steps: list[Step] = []
    with _listener(steps):
        yield steps


@contextmanager
def muted() -> Iterator[None]:
    """Leave out the steps of side work."""
    with _listener(None):
        yield


@contextmanager
def withheld() -> Iterator[list[Step]]:
    """Set aside the steps of work that may not be used. `release` reports them after all."""
    steps: list[Step] = []
    with _listener(steps if is_recording() else None):
        yield steps


def release(steps: list[Step]) -> None:
    listener = _STEPS.get()
    if listener is not None:
        listener += steps


@contextmanager
def attempt() -> Iterator[list[Step]]:
    """Keep the steps of a block only if it ends without an exception. It may also clear them."""
    with withheld() as steps:
        yield steps
    release(steps)
