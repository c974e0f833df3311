import io
import json
import sys
from dataclasses import dataclass

import pytest

from ketform.cli import main

HEADER = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
PROGRAMS = {
    "bell.qasm": "qubit[2] q; h q[0]; cx q[0], q[1];",
    "bell_by_cz.qasm": "qubit[2] q; h q[0]; h q[1]; cz q[0], q[1]; h q[1];",
    "ry.qasm": "input float theta; qubit[1] q; ry(theta) q[0];",
    "rz.qasm": "input float theta; qubit[1] q; rz(theta) q[0];",
    "p.qasm": "input float theta; qubit[1] q; p(theta) q[0];",
    "registers.qasm": "qubit[2] key; qubit[3] value; h key[0]; x value[2]; cx key[0], value[0];",
    "measured.qasm": "qubit[3] q; bit[3] c; x q[0]; h q[1]; "
    "c[2] = measure q[0]; c[0] = measure q[2];",
}


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        document = json.loads(self.out)
        assert document["version"] == 1 and document["format"].startswith("ketform.")
        return document

    def refused(self, cause):
        assert (self.code, self.out) == (2, ""), self.err
        assert self.err.count("\n") == 1 and cause in self.err


@pytest.fixture
def ketform(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds the sample programs."""
    for name, program in PROGRAMS.items():
        (tmp_path / name).write_text(HEADER + program)
    monkeypatch.chdir(tmp_path)

    def run(line, stdin=b""):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
        code = main(line.split() if isinstance(line, str) else line)
        return Outcome(code, *capsys.readouterr())

    return run
