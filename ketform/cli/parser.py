"""The commands and their flags. This imports nothing heavy, so that help comes at once."""

import argparse
import math
import os
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from ketform import __version__
from ketform.errors import KetformError, brief

_EPILOG = """\
A FILE is OpenQASM 2 or 3; "-" or no name reads standard input.

exit codes: 0 done or proved, 1 refuted or no solution, 2 refused, 3 undecided"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)

    def error(self, message: str) -> NoReturn:
        raise KetformError(self.prog.partition(" ")[2] or "usage", message, f"See {self.prog} -h")


def _integer(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        try:
            number = int(text) if "e" not in text.lower() else float(text)
        except ValueError:
            number = math.nan
        if not least <= number < math.inf or number != int(number):
            raise argparse.ArgumentTypeError(f"{brief(text)} is not an integer of at least {least}")
        return int(number)

    return read


_SHARED: dict[str, dict[str, Any]] = {
    "file": {"nargs": "?", "metavar": "FILE", "help": "the circuit (default: standard input)"},
    "--set": {
        "action": "append",
        "default": [],
        "metavar": "NAME=VALUE",
        "help": "give a parameter a value, such as theta=pi/3 or a=1,b=2; may be repeated",
    },
    "--include-dir": {
        "action": "append",
        "default": [],
        "metavar": "DIR",
        "help": "allow includes from this folder as well as the file's own",
    },
    "--seed": {"type": _integer(0), "metavar": "N", "help": "make the result repeatable"},
    "--register": {"metavar": "NAME", "help": "report this register alone"},
    "--rows": {"type": _integer(1), "metavar": "N", "help": "show the N likeliest outcomes"},
    "--plot": {"metavar": "IMAGE", "help": "also save a picture, as .png, .svg or .pdf"},
    "--json": {"action": "store_true", "help": "print JSON"},
    "--latex": {"action": "store_true", "help": "print LaTeX"},
}
_CIRCUIT = "file --set --include-dir"
_BACKENDS = "aer, a fake device such as fake_torino, an IBM device's name, or least_busy"


_WORDS = {"derive": "outcome", "export": "output", "submit": "backend"}
"""The flag whose value may follow FILE as a plain word."""
_KINDS = ("knapsack", "qubo")


def parse(parser: argparse.ArgumentParser, argv: Sequence[str] | None) -> argparse.Namespace:
    """The options of a command line. Plain words may stand anywhere among the flags."""
    options, rest = parser.parse_known_args(argv)
    command = options.command
    words = [word for word in rest if word == "-" or not word.startswith("-")]
    named = command == "solve" and options.kind is None and options.file in _KINDS
    if named and (words or not os.path.isfile(options.file)):
        options.kind, options.file = options.file, None
    if len(words) == len(rest):
        for name in ("file", _WORDS.get(command, "")):
            if rest and getattr(options, name, "") is None:
                word = rest.pop(0)
                setattr(options, name, [word] if name == "outcome" else word)
        if command == "prove":
            options.names, rest = options.names + rest, []
    if rest:
        remedy = f"See ketform {command} -h" if command else "See ketform -h"
        if command == "run" and rest[0].startswith("--backend"):
            remedy = "Use ketform submit to run on a device"
        raise KetformError(command or "usage", f"{brief(rest[0])} is not expected", remedy)
    return options


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ketform",
        description="Derive a quantum circuit's formulas, check them, and export it to hardware.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"ketform {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, purpose: str, example: str, shared: str) -> Callable[..., Any]:
        sentence = f"{purpose[0].upper()}{purpose[1:]}."
        epilog = f"example: ketform {name} {example}".rstrip()
        sub = commands.add_parser(name, help=purpose, description=sentence, epilog=epilog)
        formats = sub.add_mutually_exclusive_group() if "--latex" in shared else sub
        for flag in shared.split():
            (formats if flag in ("--json", "--latex") else sub).add_argument(flag, **_SHARED[flag])
        return sub.add_argument

    command("demo", "show what ketform does, with no file and no account", "", "--json")
    for describe in (_formulas, _numbers, _proofs, _hardware, _problems):
        describe(command)
    return parser


_Command = Callable[[str, str, str, str], Callable[..., Any]]


def _formulas(command: _Command) -> None:
    add = command(
        "derive",
        "derive a circuit's exact state, or a formula for an outcome",
        "sinc.qasm --outcome k --steps",
        f"{_CIRCUIT} --json --latex",
    )
    add(
        "-k",
        "--outcome",
        action="append",
        help="5, 101, a symbol such as k, or key=2,value=-1; repeat it to add probabilities",
    )
    add("--probability", action="store_true", help="derive the probability, not the amplitude")
    add("--expectation", metavar="PAULI", help="derive the mean of a Pauli string, such as ZZI")
    add("--unitary", action="store_true", help="derive the whole matrix")
    add("--steps", action="store_true", help="show the derivation")
    add("--verify", action="store_true", help="compare the result with the numeric kernel")
    add("--budget", type=_integer(1), metavar="N", help="allow N steps of exact work")


def _numbers(command: _Command) -> None:
    add = command(
        "run",
        "simulate a circuit, and show its state or sample it",
        "sinc.qasm --set v=4.7 --shots 1000",
        f"{_CIRCUIT} --seed --register --rows --plot --json",
    )
    add("--shots", type=_integer(1), metavar="N", help="measure N times")
    add("--threads", type=_integer(1), metavar="N", help="use at most N threads")
    add = command("draw", "draw a circuit as text", "sinc.qasm --blocks", _CIRCUIT)
    add("--blocks", action="store_true", help="show the blocks that are recognised in the gates")
    add("--all", action="store_true", help="cut nothing short")


def _proofs(command: _Command) -> None:
    add = command(
        "check",
        "prove two circuits equal, or find where they differ",
        "plain.qasm optimised.qasm --up-to-phase",
        "--set --include-dir --json",
    )
    add("a", metavar="A", help='a circuit, or "-" for standard input')
    add("b", metavar="B", help="the circuit to compare it with")
    add("--up-to-phase", action="store_true", help="allow a global phase")
    add(
        "--ancillas",
        nargs="+",
        default=[],
        type=_integer(0),
        metavar="QUBIT",
        help="qubits that start and end in 0",
    )
    add = command("prove", "prove the catalogue of theorems", "--list", "--json --latex")
    add("names", nargs="*", metavar="NAME", help="the theorems to prove (default: all)")
    add("--list", action="store_true", help="list the theorems without proving them")
    add("--steps", action="store_true", help="show each proof")


def _hardware(command: _Command) -> None:
    add = command(
        "export",
        "write a circuit as OpenQASM or QPY, lowered for a device if one is named",
        "grover.qasm --backend fake_torino -o lowered.qasm",
        f"{_CIRCUIT} --seed --json",
    )
    add(
        "--to",
        "--format",
        type=str.lower,
        choices=("qasm3", "qasm2", "qpy"),
        help="default: qpy for a .qpy file, else qasm3",
    )
    add("--backend", help=_BACKENDS)
    add("--measure", action="store_true", help="measure every qubit, if the file measures none")
    add("-o", "--output", metavar="OUT", help="the file to write (default: standard output)")
    add = command(
        "submit",
        "run a circuit on a device, or reopen a job",
        "bell.qasm --backend fake_manila --shots 1000",
        f"{_CIRCUIT} --seed --register --rows --plot --json",
    )
    add("--backend", help=_BACKENDS)
    add("--shots", type=_integer(1), metavar="N", help="default: 1024")
    add("--decoupling", action="store_true", help="use dynamical decoupling")
    add("--twirling", action="store_true", help="use Pauli twirling")
    add("--job", metavar="ID", help="fetch the result of a job that was submitted before")
    add("--no-wait", action="store_true", help="print the job's id and status, and stop")
    add("--timeout", type=_integer(0), metavar="SECONDS", help="stop waiting; the job carries on")


def _problems(command: _Command) -> None:
    add = command(
        "solve",
        "solve a knapsack or a QUBO by Grover adaptive search",
        "items.csv --capacity 10",
        "--seed --plot --json",
    )
    add("file", nargs="?", metavar="FILE", help="CSV or JSON (default: standard input)")
    add("--kind", type=str.lower, choices=_KINDS, help="default: what the file's layout shows")
    add("--columns", metavar="NAMES", help="headings for a CSV with none, such as value,weight")
    add("--capacity", metavar="W", help="the knapsack's capacity, in place of the file's")
    add(
        "--maximize",
        "--maximise",
        action="store_true",
        help="maximise the QUBO instead of minimising it",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help='the decimal mark, "." or ","')
    add("--encoding", metavar="NAME", help="the file's code page, if it is not Unicode")
    add("--backend", help=f"{_BACKENDS} (default: the numeric kernel)")
