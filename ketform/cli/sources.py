"""What the commands read: files, standard input, and the values that flags give."""

import difflib
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import sympy as sp

import ketform as kf
from ketform.circuits.circuit import Circuit
from ketform.circuits.expressions import parse_expression
from ketform.display.progress import progress
from ketform.errors import KetformError, brief

MAX_BYTES = 64 << 20


def read_bytes(name: str | None, operation: str) -> bytes:
    """The content of a file, or of standard input for "-" or no name."""
    if name is None and (sys.stdin is None or sys.stdin.isatty()):
        raise KetformError(operation, "no file was named", "Name one, or pipe it in")
    try:
        if name is None or name == "-":
            data = sys.stdin.buffer.read(MAX_BYTES + 1)
        else:
            with open(name, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except OSError as error:
        cause = f"{title(name)} cannot be read ({error.strerror})"
        raise KetformError(operation, cause, "Check the file's name") from None
    if not data.strip():
        raise KetformError(operation, f"{title(name)} is empty", "Check where it came from")
    if len(data) > MAX_BYTES:
        cause = f"{title(name)} is larger than {MAX_BYTES >> 20} MB"
        raise KetformError(operation, cause, "Check that it is the right file")
    return data


def title(name: str | None) -> str:
    return "standard input" if name in (None, "-") else brief(name, 200)


def read_circuit(name: str | None, options: Namespace) -> Circuit:
    """The circuit in an OpenQASM file, with its parameters still free."""
    regular = name not in (None, "-") and Path(str(name)).is_file()
    source = Path(str(name)) if regular else read_bytes(name, options.command)
    try:
        with progress("Reading"):
            circuit: Circuit = kf.from_qasm(source, include_dirs=options.include_dir)
    except KetformError as error:
        where = "" if regular and Path(str(name)).name in error.cause else f"in {title(name)}, "
        remedy = error.remedy.replace("include_dirs", "--include-dir")
        raise KetformError(options.command, where + error.cause, remedy) from None
    return circuit


def read_values(options: Namespace, circuits: Sequence[Circuit]) -> dict[str, sp.Expr]:
    """The values of `--set`, by name. Each name belongs to at least one of the circuits."""
    known = {symbol.name: symbol for circuit in circuits for symbol in circuit.parameters}
    values: dict[str, sp.Expr] = {}
    for setting in (part for given in options.set for part in given.split(",")):
        name, _, text = (part.strip() for part in setting.partition("="))
        if not name or not text:
            raise KetformError("--set", f"{brief(setting)} is not NAME=VALUE", "Write theta=pi/3")
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1) or sorted(known)
            remedy = f"Use {', '.join(close[:12])}" if close else "It has none, so leave --set out"
            raise KetformError("--set", f"the circuit has no parameter {brief(name)}", remedy)
        if name in values:
            raise KetformError("--set", f"{name} is set twice", "Set each parameter once")
        values[name] = parse_expression(text, "--set", known)
    return values


def with_values(circuit: Circuit, values: dict[str, sp.Expr]) -> Circuit:
    own = {symbol: values[symbol.name] for symbol in circuit.parameters if symbol.name in values}
    return circuit.bind(own) if own else circuit


def load(options: Namespace, *, complete: bool = False) -> Circuit:
    """A command's circuit, with the values of `--set`. With `complete`, it needs them all."""
    circuit = read_circuit(options.file, options)
    circuit = with_values(circuit, read_values(options, [circuit]))
    if complete and circuit.parameters:
        names = [symbol.name for symbol in circuit.parameters]
        raise KetformError(
            options.command,
            f"the value of {', '.join(names[:12])}{', …' * (len(names) > 12)} is missing",
            f"Give a number to each parameter, as in --set {names[0]}=pi/3",
        )
    return circuit


def forbid(options: Namespace, flags: str, reason: str) -> None:
    """Refuse flags that would be ignored."""
    for flag in flags.split():
        value = getattr(options, flag.lstrip("-").replace("-", "_").lower())
        if value is not None and value is not False and value != []:
            raise KetformError(options.command, f"{flag} does not apply {reason}", "Leave it out")
