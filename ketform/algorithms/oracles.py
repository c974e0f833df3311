"""Phase oracles and bit oracles.

An oracle's register "ancilla" starts and ends in 0, and a bit oracle's answer goes to "tag".
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp

from ketform.algorithms.bounds import SPLIT_BUDGET
from ketform.algorithms.compiler import Marking, compile_condition
from ketform.algorithms.conditions import Condition, is_formula, read_conditions
from ketform.circuits.arguments import as_choice, as_outcomes, as_size, as_width
from ketform.circuits.circuit import Circuit, as_circuit, build, extend, operations, sizes
from ketform.circuits.operations import Conjugation, Diagonal, Gate, Ops, Qubit, Size, Span, Term
from ketform.circuits.registers import plain, wires
from ketform.circuits.transforms import control, relabel, without_checkpoints
from ketform.circuits.variables import Layout, read_layout, variables_in
from ketform.errors import KetformError, brief

Marked: TypeAlias = Iterable[int | str] | int | str | Callable[[int], Any] | sp.Basic
Variables: TypeAlias = Sequence[sp.Symbol] | Mapping[sp.Symbol, int] | None

MAX_PREDICATE_QUBITS = 24


def phase_oracle(n: Size, marked: Marked, variables: Variables = None) -> Circuit:
    """|x⟩ ↦ −|x⟩ for each marked x.

    `marked` is a list of ints or bit strings, a predicate on ints, which is tried on all 2ⁿ, or a
    SymPy Boolean with its `variables` in qubit order. A Boolean may hold polynomial relations. It
    is compiled with nothing enumerated, and any ancillas are added above the n qubits.

    >>> a, b, c = sp.symbols("a b c")
    >>> phase_oracle(4, [13, "0010"]).count_ops()
    {'diagonal': 1}
    >>> phase_oracle(3, (a | b) & ~c, variables=[a, b, c])
    <Circuit {'q': 3, 'ancilla': 1} with 1 operation(s)>
    """
    n = as_size(n, "phase_oracle")
    chosen = read_marked(n, marked, variables, "phase_oracle")
    if isinstance(chosen, list):
        return listed_oracle(n, chosen)
    return marking_oracle({"q": n}, compile_condition(chosen, n, budget=SPLIT_BUDGET))


def bit_oracle(n: Size, marked: Marked, variables: Variables = None) -> Circuit:
    """|x⟩|t⟩ ↦ |x⟩|t ⊕ 1⟩ for each marked x. The tag t is qubit n; the rest is as `phase_oracle`.

    >>> bit_oracle(3, lambda x: x % 4 == 3).count_ops()
    {'mcx': 2}
    """
    n = as_size(n, "bit_oracle")
    chosen = read_marked(n, marked, variables, "bit_oracle")
    if not isinstance(chosen, list):
        marking = compile_condition(chosen, n + 1, budget=SPLIT_BUDGET)
    elif isinstance(n, int):
        marking = Marking((), 0, tuple(((1 << n) - 1, x) for x in chosen))
    else:
        return to_bit_oracle(listed_oracle(n, chosen))
    return build(with_ancillas({"q": n, "tag": 1}, marking.ancillas), marking.bit_flip(n))


def to_bit_oracle(oracle: Circuit) -> Circuit:
    """The bit oracle of a phase oracle: H on a tag, the oracle under its control, and H again.

    >>> to_bit_oracle(phase_oracle(2, [3]))
    <Circuit {'q': 2, 'tag': 1} with 1 operation(s)>
    """
    shape = sizes(as_circuit(oracle, "to_bit_oracle"))
    if "tag" in shape:
        raise KetformError("to_bit_oracle", "the oracle has a tag already", "Give a phase oracle")
    n = input_size(oracle)
    ancillas = plain(oracle.num_qubits - n)
    if ancillas != 0:
        del shape["ancilla"]
    body = move_up(operations(oracle), n, 1)
    block = Conjugation((Gate("h", (n,)),), control(body, (n,)))
    return build(with_ancillas({**shape, "tag": 1}, ancillas), (block,))


def to_phase_oracle(oracle: Circuit, *, method: str = "kickback") -> Circuit:
    """The phase oracle of a bit oracle, whose tag becomes an ancilla.

    The tag is the register "tag", or else the top qubit. "kickback" is one call with the tag in
    |−⟩; "uncompute" is a call, Z on the tag, and a second call.

    >>> to_phase_oracle(bit_oracle(2, [3]))
    <Circuit {'q': 2, 'ancilla': 1} with 1 operation(s)>
    """
    operation = "to_phase_oracle"
    method = as_choice(method, ("kickback", "uncompute"), operation, "method")
    body = without_checkpoints(operations(oracle, operation))
    tag = oracle["tag"].start if "tag" in oracle.registers else plain(oracle.num_qubits - 1)
    if tag == 0:
        raise KetformError(operation, "no qubit lies below the tag", "Put the inputs lowest")
    if method == "kickback":
        block = Conjugation((Gate("x", (tag,)), Gate("h", (tag,))), body)
    else:
        block = Conjugation(body, (Gate("z", (tag,)),))
    inputs = {
        name: register.size
        for name, register in oracle.registers.items()
        if (sp.S.Zero + tag - register.start - register.size).is_nonnegative
    }
    shape = inputs if sum(inputs.values()) == tag and "ancilla" not in inputs else {"q": tag}
    return build(with_ancillas(shape, oracle.num_qubits - tag), (block,))


def read_marked(n: Size, marked: Any, variables: Any, operation: str) -> list[int] | Condition:
    """The marked outcomes as a list, or as a condition if they were given by a formula."""
    formulas = list(marked) if isinstance(marked, list | tuple) else [marked]
    if formulas and all(map(is_formula, formulas)):
        n = as_width(n, operation)
        if variables is None and len(variables_in(formulas)) > 1:
            raise KetformError(
                operation,
                "a formula does not say which qubit each symbol is",
                "Give variables=[a, b, …] in qubit order",
            )
        layout = read_keys(n, n if variables is None else variables, formulas, operation)
        return read_conditions(formulas, layout, operation)
    if isinstance(marked, Circuit):
        raise KetformError(
            operation,
            "the marked outcomes are given as a circuit",
            "Give a list, a predicate or a formula, or use to_bit_oracle or to_phase_oracle",
        )
    if not callable(marked):
        return as_outcomes(marked, n, operation)
    if not isinstance(n, int) or n > MAX_PREDICATE_QUBITS:
        raise KetformError(
            operation,
            f"a predicate is tried on every outcome, and there are 2^{brief(n)}",
            f"Use at most {MAX_PREDICATE_QUBITS} qubits, or give a list or a SymPy formula",
        )
    return [x for x in range(1 << n) if marked(x)]


def read_keys(n: int, variables: Any, formulas: Iterable[Any], operation: str) -> Layout:
    """Where the variables lie. They must fill the n qubits."""
    layout = read_layout(variables, formulas, operation)
    if layout.size != n:
        raise KetformError(
            operation,
            f"the variables take {layout.size} qubit(s), not {n}",
            "List one symbol for each qubit, also those that the formula does not use",
        )
    return layout


def listed_oracle(n: Size, outcomes: Sequence[int]) -> Circuit:
    circuit = Circuit(n)
    mask = (1 << n) - 1 if isinstance(n, int) else -1
    terms = tuple(Term(sp.pi, mask, x) for x in outcomes)
    ops: Ops = (Diagonal(wires(circuit.qubits), terms),) if terms else ()
    return extend(circuit, ops)


def marking_oracle(inputs: Mapping[str, Size], marking: Marking) -> Circuit:
    return build(with_ancillas(inputs, marking.ancillas), marking.phase_flip())


def with_ancillas(shape: Mapping[str, Size], count: Size) -> dict[str, Size]:
    """Register sizes, with `count` more qubits on top in a register of ancillas."""
    result = dict(shape)
    if count != 0:
        name = "ancilla"
        while name in result and name != list(result)[-1]:
            name += "_"
        result[name] = plain(result.get(name, 0) + count)
    return result


def move_up(ops: Ops, start: Size, distance: Size) -> Ops:
    """The operations with the qubits from `start` up moved, to make room below them."""

    def moved(q: Qubit) -> Qubit:
        if isinstance(q, Span):
            return Span(moved(q.start), q.size, q.step)
        return plain(q + distance) if (sp.S.Zero + q - start).is_nonnegative else q

    return relabel(ops, lambda qubits: tuple(map(moved, qubits)))


def as_oracle(value: Any, operation: str) -> Circuit:
    """Refuse anything but a circuit, with a word on how to make one from marked outcomes."""
    if isinstance(value, list | tuple | set | range | sp.Basic) or callable(value):
        raise KetformError(
            operation, f"{brief(value)} is not an oracle", "Build one with phase_oracle(n, marked)"
        )
    return as_circuit(value, operation)


def input_size(oracle: Circuit) -> Size:
    """How many of an oracle's qubits lie below its tag and its ancillas."""
    registers = list(oracle.registers.values())
    while len(registers) > 1 and registers[-1].name in ("tag", "ancilla"):
        registers.pop()
    return plain(registers[-1].start + registers[-1].size)
