"""Reading arithmetic typed by a user. The text is parsed, and never evaluated as code."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy as sp

from ketform.errors import KetformError, brief

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|\S")
_CONSTANTS = {"pi": sp.pi, "π": sp.pi, "tau": 2 * sp.pi, "τ": 2 * sp.pi, "e": sp.E}
_FUNCTIONS: dict[str, Callable[[sp.Expr], sp.Expr]] = {
    "sin": sp.sin, "cos": sp.cos, "tan": sp.tan, "exp": sp.exp, "log": sp.log, "ln": sp.log,
    "sqrt": sp.sqrt, "abs": sp.Abs, "asin": sp.asin, "acos": sp.acos, "atan": sp.atan,
    "arcsin": sp.asin, "arccos": sp.acos, "arctan": sp.atan,
}  # fmt: skip
_SPELLINGS = str.maketrans({"−": "-", "×": "*", "·": "*"})
_MAX_LENGTH = 2000
_MAX_DEPTH = 50
_MAX_DIGITS = 400


def parse_expression(
    text: str, operation: str = "parse", symbols: Mapping[str, sp.Symbol] | None = None
) -> sp.Expr:
    """Numbers, pi, + - * / ^ **, brackets, common functions, and the names in `symbols`.

    >>> parse_expression("2*asin(sqrt(1/4)) + 0.5")
    1/2 + pi/3
    """
    parser = _Parser(text, operation, symbols or {})
    if len(text) > _MAX_LENGTH:
        raise parser.refusal(f"it is longer than {_MAX_LENGTH} characters")
    value = parser.sum()
    if parser.tokens:
        raise parser.refusal(f"{brief(parser.tokens[-1])} is not expected there")
    return value


def _tokens(text: str) -> list[str]:
    """2pi is 2*pi. Where that could be read in two ways, as in 1/2pi, it is left to be refused."""
    tokens: list[str] = []
    for token in _TOKEN.findall(text.translate(_SPELLINGS)):
        if (
            token[0].isalpha()
            and token not in ("e", "E")
            and tokens
            and tokens[-1][0] in "0123456789."
        ):
            before = next((t for t in reversed(tokens[:-1]) if t not in ("+", "-")), "")
            if before not in ("/", "^", "**"):
                tokens.append("*")
        tokens.append(token)
    return tokens


class _Parser:
    def __init__(self, text: str, operation: str, symbols: Mapping[str, sp.Symbol]) -> None:
        self.text = text
        self.operation = operation
        self.names = _CONSTANTS | dict(symbols)
        self.tokens = _tokens(text[:_MAX_LENGTH])[::-1]
        self.depth = 0

    def refusal(self, cause: str) -> KetformError:
        return KetformError(
            self.operation,
            f"cannot read {brief(self.text)}: {cause}",
            "Write arithmetic such as 0.25, pi/3 or 2*asin(sqrt(1/3))",
        )

    def take(self, *wanted: str) -> str | None:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else None

    def sum(self) -> sp.Expr:
        value = self.product()
        while sign := self.take("+", "-"):
            value += self.product() if sign == "+" else -self.product()
        return value

    def product(self) -> sp.Expr:
        value = self.signed()
        while sign := self.take("*", "/"):
            value = self.bounded(value * self.signed() if sign == "*" else value / self.signed())
        return value

    def signed(self) -> sp.Expr:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            raise self.refusal("it is nested too deeply")
        if sign := self.take("+", "-"):
            value = self.signed() if sign == "+" else -self.signed()
        else:
            value = self.atom()
            if self.take("^", "**"):
                value = self.bounded(value ** self.exponent(self.signed()))
        self.depth -= 1
        return value

    def exponent(self, value: sp.Expr) -> sp.Expr:
        if value.is_number and not (value.is_finite and abs(value.evalf()) <= 1100):
            raise self.refusal("an exponent is too large")
        return value

    def bounded(self, value: sp.Expr) -> sp.Expr:
        if value.has(sp.zoo, sp.nan):
            raise self.refusal("it has no finite value")
        parts = (max(abs(number.p), number.q) for number in value.atoms(sp.Rational))
        if any(part > 10**_MAX_DIGITS for part in parts):
            raise self.refusal("a number in it is too large")
        return value

    def atom(self) -> sp.Expr:
        if not self.tokens:
            raise self.refusal("it ends too soon")
        token = self.tokens.pop()
        if token == "(":
            return self.bracketed()
        if token in _FUNCTIONS and self.take("("):
            argument = self.bracketed()
            return self.bounded(
                _FUNCTIONS[token](self.exponent(argument) if token == "exp" else argument)
            )
        if token in self.names:
            return self.names[token]
        if token[0] in "0123456789." and token != ".":
            if abs(int(token.lower().partition("e")[2] or 0)) > _MAX_DIGITS:
                raise self.refusal("a number in it is too large")
            return self.bounded(sp.Rational(Fraction(token)))
        raise self.refusal(f"{brief(token)} is not a number or a known name")

    def bracketed(self) -> sp.Expr:
        value = self.sum()
        if not self.take(")"):
            raise self.refusal("a bracket is not closed")
        return value
