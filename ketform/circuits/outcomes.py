"""Reading the outcome that a caller asks about."""

from collections.abc import Mapping
from typing import Any

from ketform.circuits.circuit import Circuit
from ketform.circuits.operations import Size
from ketform.circuits.registers import Register, as_integer
from ketform.errors import KetformError, brief


def read_outcome(
    circuit: Circuit, outcome: Any, operation: str, *, complete: bool
) -> dict[Register, Size]:
    """An outcome as a value for each register that it names, lowest register first.

    An int, a bit string or a symbol is the value of `circuit.qubits`. In a dict by register name,
    a negative int is two's complement. With `complete`, no register may be left out.

    >>> c = Circuit(key=2, value=3)
    >>> list(read_outcome(c, {"value": -1, "key": "10"}, "amplitude", complete=True).values())
    [2, 7]
    """
    if not isinstance(outcome, Mapping):
        return {circuit.qubits: read_value(circuit.qubits, outcome, operation, signed=False)}
    named = {
        circuit[key.name if isinstance(key, Register) else key]: outcome[key] for key in outcome
    }
    missing = [name for name, register in circuit.registers.items() if register not in named]
    if complete and missing:
        raise KetformError(
            operation,
            f"the outcome leaves out the register {missing[0]!r}",
            "Give every register a value, or ask for the probability, which sums over the rest",
        )
    return {
        register: read_value(register, named[register], operation, signed=True)
        for register in circuit.registers.values()
        if register in named
    }


def read_value(register: Register, value: Any, operation: str, *, signed: bool) -> Size:
    """One register's value: an int that fits it, or an integer expression."""
    size = register.size
    if isinstance(value, str):
        if not value or set(value) - {"0", "1"} or (isinstance(size, int) and len(value) != size):
            raise KetformError(
                operation,
                f"the outcome {brief(value)} is not a string of {size} bits",
                "Give one 0 or 1 for each qubit, with qubit 0 on the right",
            )
        return int(value, 2)
    number = as_integer(value, operation, "outcome")
    if not isinstance(number, int):
        return number
    if number < 0 and signed and (not isinstance(size, int) or (~number).bit_length() < size):
        return number + 2**size
    if number < 0 or (isinstance(size, int) and number.bit_length() > size):
        raise KetformError(
            operation,
            f"the outcome {brief(number)} is out of range for {size} qubit(s)",
            f"Give an outcome from 0 to 2^{size} − 1",
        )
    return number
