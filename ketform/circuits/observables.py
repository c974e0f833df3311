"""Reading the observable that a caller asks about."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import sympy as sp

from ketform.circuits.angles import as_angle, exact
from ketform.circuits.circuit import Circuit
from ketform.circuits.masks import members
from ketform.circuits.polynomials import Polynomial, read_polynomial
from ketform.circuits.registers import check_qubits
from ketform.circuits.variables import Layout, read_layout, variables_in
from ketform.errors import KetformError, brief

Pauli: TypeAlias = tuple[tuple[int, str], ...]
"""The qubits that a Pauli string acts on, in order, each with "X", "Y" or "Z"."""

Observable: TypeAlias = Mapping[Pauli, sp.Expr]
"""Weights by Pauli string. The letter "1" is the projector on |1⟩, for long products of bits."""

_OPERATION = "expectation"
_MOST_BITS = 4
"""A product of up to this many bits is opened into strings of Z."""

_DENSE = re.compile(r"([+-]?)([IXYZ]+)")
_SPARSE = re.compile(r"([+-]?)((?:[IXYZ][0-9]{1,9}[ *]*)+)")
_FORMS = "Give a Pauli string such as 'ZIX' or 'Z2 X0', a dict of them to weights, or a polynomial"


def read_observable(
    circuit: Circuit, observable: Any, variables: Any, each_term: Callable[[], None] = lambda: None
) -> Observable:
    """Any observable as a weighted sum of strings. `each_term` may raise to stop a long one."""
    source = _unwrapped(observable)
    pairs = _pauli_pairs(source)
    if pairs is None:
        layout = _layout(circuit, source, variables)
        terms = _strings_of_bits(read_polynomial(source, layout, _OPERATION))
    elif variables is not None:
        raise KetformError(_OPERATION, "Pauli strings have no variables", "Leave out variables=")
    else:
        terms = (_weighted(circuit, text, weight) for text, weight in pairs)
    weights: dict[Pauli, list[sp.Expr]] = {}
    for string, weight in terms:
        each_term()
        weights.setdefault(string, []).append(weight)
    return {string: total for string, parts in weights.items() if (total := sp.Add(*parts)) != 0}


def _unwrapped(observable: Any) -> Any:
    """Qiskit's operators as text, and any other series as a list."""
    if type(observable).__module__.startswith("qiskit"):
        if hasattr(observable, "paulis"):
            return observable.to_list()
        if hasattr(observable, "to_label"):
            return observable.to_label()
    is_whole = isinstance(observable, str | bytes | Mapping | sp.Basic | sp.MatrixBase)
    return observable if is_whole or not isinstance(observable, Iterable) else list(observable)


def _pauli_pairs(source: Any) -> list[tuple[Any, Any]] | None:
    """(text, weight) for each term. None if the source is not written in Pauli strings."""
    if isinstance(source, str | Mapping):
        return [(source, 1)] if isinstance(source, str) else list(source.items())
    if not isinstance(source, list):
        return None
    pairs = [(item, 1) if isinstance(item, str) else item for item in source]
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise KetformError(_OPERATION, f"{brief(source)} is not an observable", _FORMS)
    if not any(isinstance(part, str) for pair in pairs for part in pair):
        return None
    return [(a, b) if isinstance(a, str) else (b, a) for a, b in pairs]


def _weighted(circuit: Circuit, text: Any, weight: Any) -> tuple[Pauli, sp.Expr]:
    found = isinstance(text, str) and (_DENSE.fullmatch(text) or _SPARSE.fullmatch(text))
    if not found:
        raise KetformError(_OPERATION, f"{brief(text)} is not a Pauli string", _FORMS)
    sign, body = found.groups()
    if found.re is _SPARSE:
        letters = [(int(q), letter) for letter, q in re.findall(r"([IXYZ])([0-9]+)", body)]
        check_qubits(tuple(q for q, _ in letters), circuit.num_qubits, _OPERATION)
    elif len(body) == circuit.num_qubits:
        letters = list(enumerate(reversed(body)))
    else:
        raise KetformError(
            _OPERATION,
            f"the string {brief(text)} has {len(body)} letter(s) for {circuit.num_qubits} qubit(s)",
            "Give one for each qubit, with qubit 0 on the right, or name the qubits, as in 'Z2 X0'",
        )
    number = as_angle(weight, _OPERATION, "weight")
    is_whole = isinstance(number, float) and number.is_integer()
    value = sp.Integer(int(number)) if is_whole else exact(number)
    return tuple(
        sorted(item for item in letters if item[1] != "I")
    ), -value if sign == "-" else value


def _layout(circuit: Circuit, source: Any, variables: Any) -> Layout:
    """Which qubits each symbol of a polynomial stands for. The circuit's own are coefficients."""
    size = circuit.num_qubits
    if variables is not None:
        layout = read_layout(variables, [source], _OPERATION)
        check_qubits((layout.size - 1,), size, _OPERATION)
        return layout
    own = {symbol.name for symbol in circuit.parameters}
    symbols = {symbol for symbol in variables_in([source]) if str(symbol) not in own}
    registers = circuit.registers
    if symbols and all(str(symbol) in registers for symbol in symbols):
        runs = {symbol: list(registers[str(symbol)]) for symbol in symbols}
        return Layout(size, {symbol: range(run[0], run[-1] + 1) for symbol, run in runs.items()})
    if len(symbols) == 1 and (number := re.search(r"([0-9]{1,9})\]?$", str(*symbols))):
        qubit = int(number[1])
        check_qubits((qubit,), size, _OPERATION)
        return Layout(size, dict.fromkeys(symbols, range(qubit, qubit + 1)))
    return read_layout(size, symbols, _OPERATION)


def _strings_of_bits(polynomial: Polynomial) -> Iterator[tuple[Pauli, sp.Expr]]:
    """Each bit is (1 − Z)/2."""
    for monomial, coefficient in polynomial.items():
        qubits, weight = members(monomial), sp.S.One * coefficient
        if len(qubits) > _MOST_BITS:
            yield tuple((q, "1") for q in qubits), weight
            continue
        for chosen in range(1 << len(qubits)):
            string = tuple((q, "Z") for i, q in enumerate(qubits) if chosen >> i & 1)
            yield string, weight * sp.Rational((-1) ** len(string), 1 << len(qubits))
