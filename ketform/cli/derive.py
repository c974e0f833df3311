"""`ketform derive`: exact states and formulas."""

import re
import sys
from argparse import Namespace
from typing import Any

import sympy as sp

import ketform as kf
from ketform.circuits.circuit import Circuit, sizes
from ketform.cli.output import Exit, print_json
from ketform.cli.sources import forbid, load
from ketform.display.formulas import is_larger
from ketform.display.progress import progress
from ketform.display.rows import FORMULA_WIDTH
from ketform.display.tables import state_table
from ketform.errors import KetformError, brief
from ketform.symbolic import typesetting
from ketform.symbolic.budget import BudgetError

MAX_STATE_QUBITS = 10
"""With no outcome, a wider circuit gets a formula in k in place of a list of amplitudes."""


def main(options: Namespace) -> int:
    kind = _kind(options)
    circuit = load(options)
    outcome = None
    if options.outcome is not None:
        outcome = _outcome(options.outcome, circuit, kind)
    elif kind in ("amplitude", "probability"):
        if kind == "amplitude" and not options.steps and circuit.num_qubits <= MAX_STATE_QUBITS:
            kind = "state"
        else:
            outcome = _fresh_symbol(circuit)
    with progress("Deriving"):
        result, derivation = _derive(kind, circuit, outcome, options)
        check = None
        if options.verify:
            check = kf.verify(
                circuit,
                result,
                outcome=outcome,
                kind="probability" if options.probability else None,
            )
    if options.json:
        fields = {"kind": kind, "outcome": outcome, **_fields(kind, circuit, result, derivation)}
        if check is not None:
            fields["verified"] = {"ok": check.ok, "max_error": check.max_error}
        print_json("derive", fields)
    else:
        _show(kind, circuit, result, derivation, options.latex)
        if check is not None:
            print(check, file=sys.stderr)
    return Exit.OK if check is None or check.ok else Exit.NO


def _kind(options: Namespace) -> str:
    if options.expectation is not None:
        forbid(options, "--outcome --probability --unitary --steps --verify", "to --expectation")
        return "expectation"
    if options.unitary:
        forbid(options, "--outcome --probability --steps", "to --unitary")
        return "unitary"
    if options.probability:
        return "probability"
    return "amplitude"


def _outcome(texts: list[str], circuit: Circuit, kind: str) -> Any:
    """One outcome, or a list of them for a probability."""
    outcomes = [read_outcome(text, circuit) for text in texts]
    if len(outcomes) > 1:
        if kind == "probability":
            return outcomes
        cause = "an amplitude has one outcome"
        raise KetformError("derive", cause, "Give one, or add --probability for their sum")
    if kind == "amplitude" and isinstance(outcomes[0], dict):
        for name in circuit.registers.keys() - outcomes[0].keys():
            cause = f"the outcome leaves out the register {brief(name)}"
            raise KetformError("derive", cause, "Give it a value, or add --probability")
    return outcomes[0]


def _derive(kind: str, circuit: Circuit, outcome: Any, options: Namespace) -> tuple[Any, Any]:
    """The result, and its derivation if that was asked for."""
    budget = {"budget": options.budget}
    try:
        if options.steps:
            listed = kind == "probability" and not isinstance(outcome, list)
            derivation = kf.derive(circuit, [outcome] if listed else outcome, **budget)
            return derivation.result, derivation
        if kind == "expectation":
            return kf.expectation(circuit, options.expectation, **budget), None
        if outcome is None:
            return (kf.statevector if kind == "state" else kf.unitary)(circuit, **budget), None
        formula = kf.amplitude if kind == "amplitude" else kf.probability
        return formula(circuit, outcome, **budget), None
    except BudgetError as error:
        narrow = ", ask for one --outcome," if kind == "state" else ""
        remedy = f"Raise --budget{narrow} or get numbers from ketform run"
        raise KetformError("derive", error.cause, remedy) from None


def read_outcome(text: str, circuit: Circuit) -> Any:
    """An outcome as the library takes it. Zeros and ones, one for each qubit, are bits.

    >>> c = Circuit(key=2, value=3)
    >>> read_outcome("11", c), read_outcome("00011", c), read_outcome("key=10, value=k", c)
    (11, '00011', {'key': '10', 'value': k})
    """
    if "=" not in text:
        return _read_value(text.strip(), circuit.num_qubits, circuit)
    outcome = {}
    for part in text.split(","):
        name, _, value = (word.strip() for word in part.partition("="))
        if name in outcome:
            raise KetformError("--outcome", f"{brief(name)} is given twice", "Give it once")
        outcome[name] = _read_value(value, circuit[name].size, circuit)
    return outcome


def _read_value(text: str, size: int, circuit: Circuit) -> Any:
    if ket := re.fullmatch(r"\|(\w+)[>⟩]", text):
        text = ket[1]
    if re.fullmatch("[01]+", text) and (len(text) == size or (text[0] == "0" and len(text) > 1)):
        return text
    if text.isidentifier():
        if any(symbol.name == text for symbol in circuit.parameters):
            raise KetformError("--outcome", f"{text} is a parameter", "Choose another name")
        return sp.Symbol(text, integer=True, nonnegative=True)
    try:
        return int(text, 0)
    except ValueError:
        raise KetformError(
            "--outcome",
            f"{brief(text)} is not an outcome",
            f"Give an integer, a string of {size} bit(s), or a name such as k",
        ) from None


def _fresh_symbol(circuit: Circuit) -> sp.Symbol:
    taken = {symbol.name for symbol in circuit.parameters}
    name = next(name for i in range(len(taken) + 1) if (name := f"k{i or ''}") not in taken)
    return sp.Symbol(name, integer=True, nonnegative=True)


def _fields(kind: str, circuit: Circuit, result: Any, derivation: Any) -> dict[str, Any]:
    fields = {
        "registers": sizes(circuit),
        "parameters": [symbol.name for symbol in circuit.parameters],
        "result": _texts(kind, result),
        "latex": typesetting.latex(result),
    }
    if derivation is not None:
        fields["steps"] = [
            {"rule": step.rule, "text": step.text, "expression": step.expression}
            for step in derivation.steps
        ]
    return fields


def _texts(kind: str, result: Any) -> Any:
    """A formula, a state or a matrix, with each entry as text."""
    if kind == "unitary":
        return [[*map(typesetting.plain, row)] for row in result.tolist()]
    return [*map(typesetting.plain, result)] if kind == "state" else typesetting.plain(result)


def _show(kind: str, circuit: Circuit, result: Any, derivation: Any, latex: bool) -> None:
    if latex:
        print(typesetting.latex(result) if derivation is None else derivation.latex())
    elif derivation is not None:
        print(derivation)
    elif kind == "unitary":
        for row in _texts(kind, result):
            print(f"[{', '.join(row)}]")
    elif kind != "state":
        print(typesetting.plain(result))
    elif all(map(_fits_table, result)):
        state_table(result, registers=sizes(circuit), rows=len(result)).show()
    else:  # The table would cut these amplitudes short.
        for outcome, entry in enumerate(result):
            if entry != 0:
                print(f"|{outcome:0{circuit.num_qubits}b}⟩  {typesetting.plain(entry)}")


def _fits_table(entry: sp.Expr) -> bool:
    return not is_larger(entry, FORMULA_WIDTH) and len(str(entry)) <= FORMULA_WIDTH
