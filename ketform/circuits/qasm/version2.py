"""OpenQASM 2, through Qiskit's parser."""

import re
from bisect import bisect_left

from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import IGate
from qiskit.exceptions import QiskitError

from ketform.circuits.circuit import Circuit
from ketform.circuits.qasm.outline import OWN, outline
from ketform.circuits.qasm.source import Source, refusal
from ketform.circuits.qiskit.importer import convert

STANDARD = frozenset(custom.name for custom in qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
# Qiskit's u0(n) is n identity gates, all written out.
_IDLE = qasm2.CustomInstruction("u0", 1, 1, lambda _: IGate(), builtin=True)
_KNOWN = [_IDLE if custom.name == "u0" else custom for custom in qasm2.LEGACY_CUSTOM_INSTRUCTIONS]
# Qiskit's parser panics on a whole number past 64 bits, where it is not an angle.
_HUGE = re.compile(r"(?:\[|==|OPENQASM)\s*+(?:[0-9]++\.)?[0-9]{19}")
_PLACE = re.compile(r"<input>:(\d+),\d+: (.*)", re.DOTALL)


def read(source: Source) -> Circuit:
    program = outline(source, STANDARD)
    if huge := _HUGE.search(source.text):
        cause = f"{source.where_offset(huge.start())}: an index or an integer is out of range"
        raise refusal(cause, "Correct the number there")

    def load(end: int | None = None) -> QuantumCircuit:
        return qasm2.loads(
            program.text[:end],
            include_path=(),
            custom_instructions=_KNOWN,
            custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
        )

    def where(index: int) -> str:
        """Qiskit keeps no line numbers: find the first statement that gives this instruction."""
        found = bisect_left(program.ends, index + 1, key=lambda end: len(load(end).data))
        return source.where(program.text.count("\n", 0, program.ends[found]) + 1)

    try:
        parsed = load()
    except (QiskitError, RecursionError, OverflowError) as error:
        message = str(getattr(error, "message", error)).replace(OWN, "")
        if found := _PLACE.match(message):
            message = f"{source.where(int(found[1]))}: {found[2]}"
        raise refusal(" ".join(message.split()), "Correct the OpenQASM 2 syntax there") from None
    return convert(parsed, "from_qasm", where)
