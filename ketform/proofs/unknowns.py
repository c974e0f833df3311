"""The symbols of a claim: one for each name, real, and whole where only integers make sense."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy as sp

from ketform.circuits.circuit import Circuit, build, operations, sizes
from ketform.circuits.operations import Loop, Power
from ketform.circuits.transforms import own_qubits, rewrite, walk, without_checkpoints
from ketform.errors import KetformError
from ketform.symbolic.symbols import whole_symbols

_QUALITIES = ("positive", "nonnegative", "negative", "nonpositive", "nonzero")
_KINDS = ("prime", "even", "odd", "integer", "rational", "irrational", "real")


def free_symbols(values: Iterable[Any]) -> set[sp.Symbol]:
    """The symbols in values that may also be plain numbers."""
    return {symbol for value in values for symbol in getattr(value, "free_symbols", ())}


class Unknowns:
    """Stand-ins for the caller's symbols, which carry everything that is known about them."""

    def __init__(self, operation: str, *circuits: Circuit) -> None:
        self.operation = operation
        self._theirs: dict[str, sp.Symbol] = {}
        self._facts: dict[str, dict[str, bool]] = {}
        for circuit in circuits:
            for symbol in circuit.parameters:
                self.add(symbol)
        for circuit in circuits:
            self._read_roles(circuit)

    def _read_roles(self, circuit: Circuit) -> None:
        whole: list[Any] = []
        for op in walk(operations(circuit)):
            whole += own_qubits(op)
            if isinstance(op, Power | Loop):
                whole.append(op.exponent if isinstance(op, Power) else op.count)
        for value in dict.fromkeys(whole):
            for symbol in whole_symbols(value).intersection(circuit.parameters):
                self.assume(symbol, "integer")
        for size in sizes(circuit).values():
            self.add_integer(size, "positive")

    def add(self, symbol: sp.Symbol) -> None:
        """Take in a symbol. One of the same name is the same, if it is declared alike."""
        if symbol.is_real is False:
            raise KetformError(
                self.operation, f"{symbol.name!r} is declared complex", "Declare it real"
            )
        if _declared(self._theirs.setdefault(symbol.name, symbol)) != _declared(symbol):
            raise KetformError(
                self.operation,
                f"two different symbols are named {symbol.name!r}",
                "Use one Symbol object, or declare both with the same assumptions",
            )
        self._facts.setdefault(symbol.name, _declared(symbol))

    def add_integer(self, value: Any, sign: str) -> None:
        """Take in the symbols of a size or an outcome. A lone symbol also has its sign."""
        for symbol in free_symbols([value]):
            is_new = symbol not in self
            self.add(symbol)
            if is_new or symbol in whole_symbols(value):
                self.assume(symbol, "integer")
        if isinstance(value, sp.Symbol):
            self.assume(value, sign)

    def assume(self, symbol: sp.Symbol, fact: str) -> None:
        if getattr(self[symbol], f"is_{fact}") is False:
            raise KetformError(
                self.operation,
                f"{symbol.name!r} has to be {fact} where it stands, but is declared otherwise",
                f"Declare it with {fact}=True",
            )
        self._facts[symbol.name][fact] = True

    def __contains__(self, symbol: sp.Symbol) -> bool:
        return symbol.name in self._theirs

    def __getitem__(self, symbol: sp.Symbol) -> sp.Symbol:
        return sp.Symbol(symbol.name, **self._facts[symbol.name])

    @property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(self[self._theirs[name]] for name in sorted(self._theirs))

    def value(self, value: Any) -> Any:
        """A number or an expression, in the stand-ins. An undeclared symbol is met by name."""
        moved = {}
        for symbol in free_symbols([value]):
            if _declared(symbol) != _declared(sp.Dummy()):
                self.add(symbol)
            moved[symbol] = self[symbol]
        return value.xreplace(moved) if moved else value

    def circuit(self, circuit: Circuit) -> Circuit:
        """A circuit in the stand-ins, without its checkpoints."""
        moved = {s: self[s] for s in circuit.parameters if self[s] != s}
        ops = without_checkpoints(operations(circuit))
        return build(
            {name: self.value(size) for name, size in sizes(circuit).items()},
            rewrite(ops, lambda value: value.xreplace(moved)) if moved else ops,
        )

    def theirs(self, point: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """Values keyed by the caller's own symbols."""
        return {self._theirs[s.name]: point[s] for s in sorted(point, key=lambda s: s.name)}

    def scope(self, num_qubits: Any, outcomes: Collection[sp.Symbol] = ()) -> str:
        """For what a claim is made, in words."""
        groups: dict[str, list[str]] = {}
        for symbol in self.symbols:
            words = [
                next((word for word in options if getattr(symbol, f"is_{word}")), "")
                for options in (_QUALITIES, _KINDS)
            ]
            if symbol in outcomes and words == ["nonnegative", "integer"]:
                words = ["outcome"]
            groups.setdefault(" ".join(words).strip(), []).append(symbol.name)
        parts = [f"every {words} {', '.join(names)}" for words, names in groups.items()]
        return "; ".join([f"{num_qubits} qubit{'' if num_qubits == 1 else 's'}", *parts])


def _declared(symbol: sp.Symbol) -> dict[str, bool]:
    facts: dict[str, bool] = sp.Dummy(**{**symbol.assumptions0, "real": True}).assumptions0
    return facts
