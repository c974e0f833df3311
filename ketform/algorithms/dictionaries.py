"""The quantum dictionary: a polynomial's values, written beside its keys."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from ketform.algorithms.bounds import register_size
from ketform.algorithms.states import indices
from ketform.circuits.arguments import as_choice, as_size, as_whole
from ketform.circuits.circuit import Circuit, as_circuit, extend
from ketform.circuits.masks import members
from ketform.circuits.operations import Diagonal, Fourier, Gate, Ops, Size, Term
from ketform.circuits.polynomials import (
    Coefficient,
    Polynomial,
    affine,
    is_symbolic,
    rational,
    read_polynomial,
)
from ketform.circuits.registers import Register, wires
from ketform.circuits.variables import read_layout
from ketform.errors import KetformError, brief


def dictionary(
    polynomial: Any,
    keys: Any,
    values: Size | Mapping[str, Size] | None = None,
    *,
    prepare: Circuit | None = None,
    signed: bool | None = None,
    wrap: bool = False,
    fraction_bits: int = 0,
    method: str = "phase",
) -> Circuit:
    """Σ |x⟩|f(x)⟩/√N on the registers "key" and "value". Where f(x) is no integer, a sinc about it.

    `polynomial` is a list of (coefficient, [key qubits]) or a SymPy expression; a dict of them by
    name makes one value register for each. `keys` is a list of bit symbols in qubit order, a dict
    from integer symbol to its width, or a number of qubits, which a lone symbol fills as an
    integer. Any other symbol is a parameter of the circuit.

    `values` is the size of the value register; by default the least that holds f in two's
    complement. One too small is refused unless `wrap` is set. `signed=True` insists on a sign bit,
    and `signed=False` does without. `fraction_bits=b` stores 2^b·f. `prepare` replaces the uniform
    key state. `method="ry"` takes the phases from controlled RY gates on one ancilla.

    >>> k = sp.Symbol("k")
    >>> dictionary(k**2 - 3, 2)
    <Circuit {'key': 2, 'value': 4} with 8 operation(s)>
    """
    operation = "dictionary"
    method = as_choice(method, ("phase", "ry"), operation, "method")
    scale = 1 << as_whole(fraction_bits, operation, "number of fraction bits", 0, 1024)
    sources = polynomial if isinstance(polynomial, Mapping) else {"value": polynomial}
    given = values if isinstance(values, Mapping) else dict.fromkeys(sources, values)
    _check_names(sources, given)
    layout = read_layout(keys, sources.values(), operation)
    functions = {
        name: affine(read_polynomial(source, layout, operation), scale)
        for name, source in sources.items()
    }
    shape = {name: _size(f, given.get(name), signed, wrap) for name, f in functions.items()}
    circuit = Circuit(key=layout.size, **shape, **({"ancilla": 1} if method == "ry" else {}))
    if prepare is None:
        circuit.h(circuit["key"])
    elif as_circuit(prepare, operation).num_qubits == layout.size:
        circuit.append(prepare)
    else:
        raise KetformError(
            operation,
            f"the key state has {prepare.num_qubits} qubit(s), and the keys have {layout.size}",
            "Give a key state of the same size",
        )
    for name, f in functions.items():
        if method == "phase" and isinstance(circuit.num_qubits, int):
            extend(circuit, write(f, wires(circuit[name])))
        else:
            _write_gates(circuit, f, circuit[name], kickback=method == "ry")
    return circuit


def _check_names(sources: Mapping[Any, Any], given: Mapping[Any, Any]) -> None:
    if not sources:
        raise KetformError("dictionary", "the dict holds no polynomial", "Give at least one")
    for name in (*sources, *given):
        if not isinstance(name, str) or name in ("key", "ancilla") or name not in sources:
            raise KetformError(
                "dictionary",
                f"{brief(name)} cannot name a value register here",
                "Give polynomials and sizes under the same names, other than 'key' and 'ancilla'",
            )


def _size(f: Polynomial, given: Any, signed: bool | None, wrap: bool) -> Size:
    size = None if given is None else as_size(given, "dictionary", "number of value qubits")
    if size is not None and (wrap or is_symbolic(f) or not isinstance(size, int)):
        return size
    if is_symbolic(f):
        raise KetformError(
            "dictionary",
            "a coefficient is symbolic, so the value register cannot be sized",
            "Give its size as values=",
        )
    return register_size(rational(f, "dictionary"), size, signed, "dictionary")


def write(f: Polynomial, value: tuple[int, ...]) -> Ops:
    """|x⟩|0⟩ ↦ |x⟩|f(x) mod M⟩, with the keys on the lowest qubits of the circuit.

    After H, each term c·∏x turns value qubit i by πc/2^i, and F†·R reads the sum.
    """
    n = max(f, default=0).bit_length()
    terms = tuple(
        Term(_angle(c, i), monomial | 1 << n + i, monomial | 1 << n + i)
        for monomial, c in f.items()
        for i in range(len(value))
    )
    phases = (Diagonal((*range(n), *value), terms),) if terms else ()
    return (*(Gate("h", (q,)) for q in value), *phases, Fourier(value, inverse=True, swaps=False))


@lru_cache(maxsize=1 << 14)
def _angle(coefficient: Coefficient, place: Size) -> sp.Expr:
    return sp.pi * (sp.S.One * coefficient / 2**place)


def _write_gates(circuit: Circuit, f: Polynomial, value: Register, *, kickback: bool) -> None:
    """`write` gate by gate, for symbolic sizes or for RY(2θ), which multiplies (i, 1) by cis θ."""
    ancilla = circuit.num_qubits - 1
    circuit.h(value)
    if kickback:
        circuit.x(ancilla).rx(-sp.pi / 2, ancilla)
    for monomial, c in f.items():
        for i in indices(circuit, value.size):
            if kickback:
                turn = Circuit(1).ry(2 * _angle(c, i), 0)
                circuit.append(turn, [ancilla], [*members(monomial), value[i]])
            else:
                circuit.mcp(_angle(c, i), members(monomial), value[i])
    if kickback:
        circuit.rx(sp.pi / 2, ancilla).x(ancilla)
    circuit.iqft(value, swaps=False)
