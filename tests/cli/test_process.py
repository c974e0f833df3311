"""The command as a process: help, failures, pipes and signals."""

import os
import subprocess
import sys

import pytest

from ketform import __version__
from ketform.cli import draw

COMMANDS = ["demo", "derive", "run", "draw", "check", "prove", "export", "submit", "solve"]
CALL = "import sys; from ketform.cli import main; code = main({}); {}; sys.exit(code)"


def python(arguments, after="pass", **options):
    command = [sys.executable, "-c", CALL.format(arguments, after)]
    return subprocess.run(command, stderr=subprocess.PIPE, **{"stdout": subprocess.PIPE, **options})


def test_help_imports_nothing_heavy():
    heavy = "{'sympy', 'numpy', 'qiskit', 'rich', 'matplotlib'}"
    done = python(["--help"], f"assert not {heavy} & set(sys.modules)")
    assert (done.returncode, done.stderr) == (0, b"")
    assert all(name.encode() in done.stdout for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(ketform, name):
    done = ketform([name, "--help"])
    assert done.code == 0 and f"example: ketform {name}" in done.out


def test_version(ketform):
    assert ketform("--version").out == f"ketform {__version__}\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("frobnicate", "invalid choice"),
        ("run bell.qasm --shots 0", "not an integer of at least 1"),
        ("run bell.qasm --shots 1e999", "not an integer"),
        ("derive bell.qasm --json --latex", "not allowed with"),
        ("run absent.qasm", "'absent.qasm' cannot be read"),
        ("run .", "cannot be read"),
        ("run", "standard input is empty"),
        ("run ry.qasm", "--set theta=pi/3"),
        ("run ry.qasm --set theta", "NAME=VALUE"),
        ("run ry.qasm --set thet=1", "Use theta"),
        ("run ry.qasm --set theta=1 --set theta=2", "set twice"),
        ("run ry.qasm --set theta=sqrt(-1)", "complex"),
        ("run ry.qasm --set theta=open('made','w')", "cannot read"),
        ("run bell.qasm --register r\x1b", r"no register 'r\x1b'"),
        ("run bell.qasm --plot out.bmp", "Name a .png"),
        ("derive bell.qasm --outcome 4", "out of range"),
        ("derive bell.qasm --outcome k+1", "not an outcome"),
        ("derive bell.qasm --outcome 001", "string of 2 bits"),
        ("derive ry.qasm --outcome theta", "is a parameter"),
        ("derive bell.qasm --unitary --outcome 0", "--outcome does not apply"),
        ("derive registers.qasm -k key=0 --steps", "add --probability"),
        ("check bell.qasm ry.qasm", "--ancillas"),
        ("derive bell.qasm -k 0 -k 3", "add --probability for their sum"),
        ("derive bell.qasm 0 3", "'3' is not expected. See ketform derive -h"),
        ("run bell.qasm --backend aer", "Use ketform submit"),
        ("check - -", "both circuits"),
        ("prove no-such-theorem", "no-such-theorem"),
        ("export ry.qasm --to qasm2", "theta is missing"),
        ("export bell.qasm -o absent/out.qasm", "cannot be written"),
        ("submit bell.qasm", "no backend was named"),
        ("submit bell.qasm --job abc", "FILE does not apply"),
    ],
)
def test_a_refusal_is_one_line_and_exit_code_2(ketform, line, cause):
    ketform(line).refused(cause)
    assert not os.path.exists("made")


def test_a_syntax_error_names_its_place(ketform):
    ketform("run", "OPENQASM 2.0;\nqreg q[1];\nnope q[0];").refused("line 3")


@pytest.mark.parametrize(
    ("error", "code", "lines"),
    [(KeyboardInterrupt, 130, 0), (MemoryError, 2, 1), (KeyError, 70, 1)],
)
def test_no_failure_prints_a_traceback(ketform, monkeypatch, error, code, lines):
    def fail(options):
        raise error("two\nlines")

    monkeypatch.delenv("KETFORM_DEBUG", raising=False)
    monkeypatch.setattr(draw, "main", fail)
    done = ketform("draw")
    assert (done.code, done.err.count("\n")) == (code, lines)


def test_a_closed_pipe_is_quiet(ketform):
    reader, writer = os.pipe()
    os.close(reader)
    done = python(["run", "bell.qasm"], stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_output_survives_an_ascii_terminal(ketform):
    done = python(["run", "bell.qasm"], env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"") and b"0.7071" in done.stdout
