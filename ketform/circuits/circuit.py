"""`Circuit`: a thin builder over a list of frozen operations."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

import sympy as sp

from ketform.circuits import binding, decomposition, drawing, inspection, transforms
from ketform.circuits.block_methods import BlockMethods
from ketform.circuits.gate_methods import QubitsLike
from ketform.circuits.operations import (
    Checkpoint,
    Conjugation,
    Loop,
    Op,
    Ops,
    Qubits,
    Reflection,
    Size,
    Span,
)
from ketform.circuits.placement import place
from ketform.circuits.registers import MAX_QUBITS as MAX_QUBITS
from ketform.circuits.registers import (
    Register,
    as_integer,
    as_qubits,
    check_qubits,
    plain,
    run,
    width,
)
from ketform.errors import KetformError, brief

MAX_NESTING = 50
"""How deep blocks may stand in blocks. Every pass over a circuit recurses through them."""


class Circuit(BlockMethods):
    """A unitary circuit. Gates and blocks append to it and return it.

    `Circuit(3)` has one register, named "q". `Circuit(key=3, value=4)` has two, the first on the
    lowest qubits. A size may be a SymPy symbol.

    >>> bell = Circuit(2).h(0).cx(0, 1)
    >>> bell.count_ops(), bell.depth()
    ({'h': 1, 'cx': 1}, 2)
    """

    def __init__(self, num_qubits: Size | None = None, /, **registers: Size) -> None:
        if (num_qubits is None) == (not registers):
            raise KetformError(
                "Circuit",
                "it needs either a number of qubits or named registers",
                "Write Circuit(3) or Circuit(key=3, value=4)",
            )
        self._registers: dict[str, Register] = {}
        self._num_qubits: Size = 0
        self._ops: list[Op] = []
        self._symbols: dict[str, sp.Symbol] = {}
        self._indices: list[sp.Symbol] = []
        self._measured: tuple[tuple[int, str, int], ...] = ()
        for name, value in (registers or {"q": num_qubits}).items():
            size = as_integer(value, "Circuit", "number of qubits")
            if not 0 < size <= MAX_QUBITS if isinstance(size, int) else size.is_nonpositive:
                raise KetformError(
                    "Circuit",
                    f"the register {name!r} has {brief(size)} qubits",
                    f"Give it 1 to {MAX_QUBITS:,} qubits",
                )
            self._registers[name] = Register(name, self._num_qubits, size)
            self._num_qubits = plain(self._num_qubits + size)
            self._learn(getattr(size, "free_symbols", ()), "Circuit")

    @property
    def num_qubits(self) -> Size:
        """The number of qubits: an int, or an expression if a size is symbolic."""
        return self._num_qubits

    @property
    def qubits(self) -> Register:
        """Every qubit, as one register."""
        if len(self._registers) == 1:
            return next(iter(self._registers.values()))
        return Register("qubits", 0, self._num_qubits)

    @property
    def registers(self) -> dict[str, Register]:
        """The registers by name, lowest first."""
        return dict(self._registers)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """The symbols in angles, exponents and sizes, sorted by name."""
        return tuple(self._symbols[name] for name in sorted(self._symbols))

    @property
    def measured(self) -> tuple[tuple[int, str, int], ...]:
        """The final measurements of an imported circuit: (qubit, classical register, bit)."""
        return self._measured

    def __getitem__(self, name: str) -> Register:
        if isinstance(name, str) and name in self._registers:
            return self._registers[name]
        close = difflib.get_close_matches(brief(name).strip("'"), self._registers, n=1)
        choices = " or ".join(map(repr, close or self._registers))
        raise KetformError("Circuit", f"there is no register {brief(name)}", f"Use {choices}")

    __iter__ = None  # Indexing is by register name, so a circuit is not a sequence.

    def __eq__(self, other: object) -> bool:
        """Whether two circuits are written alike. `prove_equal` compares what they do."""
        if not isinstance(other, Circuit):
            return NotImplemented
        return self._registers == other._registers and self._ops == other._ops

    def __repr__(self) -> str:
        shape = ", ".join(f"{name!r}: {size}" for name, size in sizes(self).items())
        return f"<Circuit {{{shape}}} with {len(self._ops)} operation(s)>"

    def count_ops(self) -> dict[str, int]:
        """How often each gate and block occurs. A block counts once; `decompose` opens it."""
        return inspection.count_ops(self._ops)

    def depth(self) -> int:
        """The number of layers. A block counts as one; `decompose` opens it."""
        return inspection.depth(self._ops)

    def draw(self, *, width: int = 100, limit: int | None = 200) -> str:
        """A text drawing with blocks kept whole, folded at `width`, cut at `limit` operations."""
        return drawing.draw(sizes(self), self._ops, width=width, limit=limit)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.draw())

    def _repr_html_(self) -> str:
        return drawing.draw(sizes(self), self._ops)._repr_html_()

    def append(
        self, other: "Circuit", qubits: QubitsLike | None = None, controls: QubitsLike = ()
    ) -> Self:
        """Apply another circuit to `qubits`, where every qubit in `controls` is 1.

        By default it goes on the lowest qubits that are not controls.
        """
        ones = as_qubits(controls, "append")
        ops = place(
            operations(other, "append"), self._site(other, qubits, ones, "append"), "append"
        )
        if ones:
            ops = transforms.control(_nestable(ops, "append"), ones)
        return self._add(ops, "append")

    def conjugate(
        self, outer: "Circuit", inner: "Circuit", qubits: QubitsLike | None = None
    ) -> Self:
        """Apply `outer`, then `inner`, then the inverse of `outer`.

        Under control, only `inner` is controlled. The narrower of the two takes the first qubits.
        """
        first, second = _body(outer, "conjugate"), _body(inner, "conjugate")
        wider = inner if (sp.S.Zero + inner.num_qubits - outer.num_qubits).is_positive else outer
        site = self._site(wider, qubits, (), "conjugate")
        return self._add(place((Conjugation(first, second),), site, "conjugate"), "conjugate")

    def reflect(self, prepare: "Circuit", qubits: QubitsLike | None = None) -> Self:
        """Apply 2|ψ⟩⟨ψ| − I, where ψ is the state that `prepare` makes from |0…0⟩."""
        body = _body(prepare, "reflect")
        site = self._site(prepare, qubits, (), "reflect")
        return self._add((Reflection(site, place(body, site, "reflect")),), "reflect")

    @contextmanager
    def loop(self, count: Size) -> Iterator[sp.Symbol]:
        """Repeat the gates in a `with` block for an index 0, 1, …, count − 1.

        Unlike Python's `for`, the count may be a symbol.

        >>> n = sp.Symbol("n", integer=True, positive=True)
        >>> ghz = Circuit(n).h(0)
        >>> with ghz.loop(n - 1) as i:
        ...     _ = ghz.cx(i, i + 1)
        >>> ghz.bind({n: 4}).count_ops()
        {'cx': 3, 'h': 1}
        """
        count = sp.S.Zero + as_integer(count, "loop", "count")
        index = sp.Dummy("i", integer=True, nonnegative=True)
        start, known = len(self._ops), dict(self._symbols)
        self._indices.append(index)
        try:
            yield index
            body = _nestable(self._ops[start:], "loop")
        finally:
            self._indices.pop()
            del self._ops[start:]
            self._symbols = known
        ops = binding.substitute((Loop(index, count, body),), {}, "loop")
        binding.check_ops(ops, self._num_qubits, "loop")
        self._add(ops, "loop")

    def copy(self) -> "Circuit":
        """A circuit with the same operations, to extend apart from this one."""
        return with_measurements(build(sizes(self), self._ops), self._measured)

    __copy__ = copy

    def inverse(self) -> "Circuit":
        """The circuit that undoes this one."""
        return build(sizes(self), transforms.inverse(self._ops))

    def power(self, j: Size) -> "Circuit":
        """This circuit j times, as one block. j is any integer, or a symbol that stands for one."""
        exponent = as_integer(j, "power", "exponent")
        return build(sizes(self), transforms.power(_body(self, "power"), exponent))

    def controlled(self, num_controls: Size = 1) -> "Circuit":
        """This circuit where new lowest qubits, the register "control", are all 1."""
        count = as_integer(num_controls, "controlled", "number of controls")
        if count == 0:
            return self.copy()
        if isinstance(count, int) and count < 0:
            raise KetformError("controlled", f"{count} controls were asked for", "Give 0 or more")
        names = ("control", *(f"control{i}" for i in range(2, len(self._registers) + 2)))
        name = next(name for name in names if name not in self._registers)
        result = Circuit(**{name: count}, **sizes(self))
        return result.append(self, run(count, self._num_qubits), result[name])

    def bind(self, values: Mapping[Any, Any]) -> "Circuit":
        """The circuit with some or all of its symbols replaced. Keys are symbols or their names."""
        return bound(self, values, "bind", complete=False)

    def decompose(self) -> "Circuit":
        """The same circuit with every block written out as gates."""
        decomposition.check_size(self._ops, "decompose")
        ops: list[Op] = []
        for op in self._ops:
            if isinstance(op, Checkpoint):
                ops.append(op)
            else:
                for gate in decomposition.flatten((op,)):
                    ops += decomposition.close_controls(gate)
        result = self.copy()
        result._ops = ops
        return result

    def _check(self, qubits: Qubits, operation: str) -> None:
        if self._indices:  # A loop may have no passes, so what it indexes is checked at its end.
            qubits = tuple(q for q in qubits if isinstance(q, int) or not q.has(*self._indices))
        check_qubits(qubits, self._num_qubits, operation)

    def _add(self, ops: Sequence[Op], operation: str) -> Self:
        self._learn(transforms.symbols(ops), operation)
        self._ops += ops
        return self

    def _learn(self, symbols: Iterable[sp.Symbol], operation: str) -> None:
        """Note new symbols. Values bind by name, so one name must mean one symbol."""
        new: dict[str, sp.Symbol] = {}
        for symbol in symbols:
            if symbol in self._indices:
                continue
            if self._symbols.get(symbol.name, new.setdefault(symbol.name, symbol)) != symbol:
                raise KetformError(
                    operation,
                    f"two different symbols are named {symbol.name!r}",
                    "Use one Symbol object, or declare both with the same assumptions",
                )
        self._symbols.update(new)

    def _site(
        self, other: "Circuit", qubits: QubitsLike | None, controls: Qubits, operation: str
    ) -> Qubits:
        """The checked qubits that another circuit goes on."""
        size = other.num_qubits
        if qubits is not None:
            site = as_qubits(qubits, operation)
        elif not controls:
            site = run(0, size)
        elif isinstance(size, int) and not any(isinstance(q, Span) for q in controls):
            site = tuple(q for q in range(size + len(controls)) if q not in controls)[:size]
        else:
            raise KetformError(operation, "a size is symbolic", "Give qubits= beside controls=")
        if width(site) - size != 0:
            raise KetformError(
                operation,
                f"the other circuit has {size} qubit(s), but {width(site)} were given",
                "Give one qubit for each of its qubits",
            )
        self._check(controls + site, operation)
        return site


def as_circuit(value: Any, operation: str) -> Circuit:
    """Refuse anything but a circuit."""
    if isinstance(value, Circuit):
        return value
    foreign = str(type(value).__module__).startswith("qiskit")
    raise KetformError(
        operation,
        f"it needs a ketform Circuit, not a {type(value).__name__}",
        "Convert it with from_qiskit" if foreign else "Build one with Circuit(n)",
    )


def operations(circuit: Circuit, operation: str = "operations") -> Ops:
    """A circuit's operations, as they stand now."""
    return tuple(as_circuit(circuit, operation)._ops)


def _body(circuit: Circuit, operation: str) -> Ops:
    return _nestable(operations(circuit, operation), operation)


def _nestable(ops: Sequence[Op], operation: str) -> Ops:
    """Operations as the body of a new block."""
    if transforms.nesting(ops) >= MAX_NESTING:
        raise KetformError(
            operation, f"blocks would be nested more than {MAX_NESTING} deep", "Use decompose first"
        )
    return transforms.without_checkpoints(ops)


def sizes(circuit: Circuit) -> dict[str, Size]:
    """The size of each register, as `build` takes them."""
    return {name: register.size for name, register in circuit._registers.items()}


def build(registers: Mapping[str, Size], ops: Iterable[Op]) -> Circuit:
    """A circuit of operations that are known to fit the registers."""
    return extend(Circuit(**registers), ops)


def extend(circuit: Circuit, ops: Iterable[Op]) -> Circuit:
    """Append operations that are known to fit the circuit."""
    return circuit._add(tuple(ops), "Circuit")


def with_measurements(circuit: Circuit, measured: Iterable[tuple[int, str, int]]) -> Circuit:
    """Remember a circuit's final measurements."""
    circuit._measured = tuple(measured)
    return circuit


def bound(circuit: Circuit, values: Any, operation: str, *, complete: bool) -> Circuit:
    """A new circuit with values put in exactly. With `complete`, no symbol may remain."""
    parameters = as_circuit(circuit, operation).parameters
    given = binding.match_values(parameters, values, operation, complete=complete)
    exact = {s: binding.exact_value(s, value, operation) for s, value in given.items()}
    if not exact:
        return circuit.copy()
    shape = {
        name: as_integer((sp.S.Zero + size).xreplace(exact), operation, f"size {size} =")
        for name, size in sizes(circuit).items()
    }
    result = with_measurements(Circuit(**shape), circuit.measured)
    ops = binding.substitute(circuit._ops, exact, operation)
    binding.check_ops(ops, result.num_qubits, operation)
    result._add(ops, operation)
    if complete:
        binding.match_values(result.parameters, None, operation, complete=True)
    return result
