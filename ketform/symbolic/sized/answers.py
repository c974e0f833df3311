"""Amplitudes and probabilities of circuits with symbolic sizes, right for every valid size."""

from collections.abc import Callable

import sympy as sp

from ketform.circuits import binding
from ketform.circuits.inspection import label
from ketform.circuits.operations import Loop, Op, Ops, Size, Span
from ketform.circuits.registers import plain, run, width
from ketform.circuits.transforms import inverse, own_qubits, walk
from ketform.errors import KetformError
from ketform.symbolic.budget import spend
from ketform.symbolic.moduli import conjugate, squared_modulus
from ketform.symbolic.paths.outcome import Assignment
from ketform.symbolic.ring import is_zero
from ketform.symbolic.sized import loops, writing
from ketform.symbolic.sized.evolution import Evolution, State, lowest, runs
from ketform.symbolic.sized.products import INDEX, backwards
from ketform.symbolic.sized.terms import Amplitudes, Term
from ketform.symbolic.steps import muted, record

_STEP_TEXTS = {
    "loop": "Work out one pass of the loop at a symbolic index. It holds for all {} passes.",
    "qft": "The QFT takes a basis state to a plane wave, which is a product state. Any other "
    "state is expanded over the basis.",
}


def is_sized(ops: Ops, outcome: Assignment) -> bool:
    """Whether any qubit, or any count of them, is symbolic."""
    return any(type(q) is not int for qubits, _ in outcome for q in qubits) or any(
        isinstance(op, Loop) or any(type(q) is not int for q in own_qubits(op)) for op in walk(ops)
    )


def answer(
    ops: Ops,
    outcome: Assignment,
    num_qubits: Size | None,
    amplitudes: Amplitudes,
    again: Callable[[Ops, Assignment, Size | None], sp.Expr],
    *,
    squared: bool,
) -> sp.Expr:
    """The amplitude, or if `squared` the probability. `again` answers for other sizes."""
    line = Evolution(amplitudes)
    state = [Term()]
    for op in ops:
        state = line.apply(state, (op,))
        _record(line, state, op)
    for qubits, value in outcome:
        offset = sp.S.Zero
        for span in runs(qubits):
            part = line.field(sp.S.Zero + value, width(qubits), offset, span.size)
            part = part if span.step == 1 else backwards(part, span.size)
            state = [line.project(term, lowest(span), span.size, part) for term in state]
            state = [term for term in state if term.scalar != 0]
            offset += span.size
    if squared and _is_mixed(state):
        spend(5000 * len(state) ** 2, f"the state grew to {len(state):,} product states")
        result = writing.total([_inner(line, bra, ket) for bra in state for ket in state])
    elif squared:
        result = writing.merged(squared_modulus(writing.total(state)))
    else:
        result = writing.total([_inner(line, Term(), term) for term in state])
    record(
        "product over qubits",
        "Take the overlap with the outcome qubit by qubit. Equal factors collect into powers, and "
        "the phases add.",
        result,
    )
    return _with_small_sizes(result, line, ops, outcome, num_qubits, again)


def _is_mixed(state: State) -> bool:
    """Whether the qubits that are left differ from term to term."""
    return len({term.cells for term in state}) > 1 or any(t.sums and t.cells for t in state)


def _record(line: Evolution, state: State, op: Op) -> None:
    kind = "qft" if label(op) == "iqft" else label(op)
    values = (op.count,) if isinstance(op, Loop) else () if kind == "qft" else (label(op),)
    record(
        {"loop": "loop", "qft": "Fourier transform"}.get(kind, "operation"),
        _STEP_TEXTS.get(kind, "Apply {} to each product state."),
        lambda: writing.as_ket(line, state),
        *values,
    )


def _inner(line: Evolution, bra: Term, ket: Term) -> Term:
    """⟨bra|ket⟩, as a term with no cells."""
    for variable, size in bra.sums:
        bra, fresh = bra.summing(size)
        bra = bra.fixed(variable, fresh)
    for cell in bra.cells:
        lane = loops.Lane(cell.start + INDEX, cell.size)
        ket = loops.on_lane(line, ket, lane, inverse(cell.gates))
        ket, cells = line.take(ket, cell.start, cell.size)
        ket = ket.times(line.overlap(cells, cell.value))
    for cell in ket.cells:
        ket = ket.times(line.overlap([cell], sp.S.Zero))
    return Term(ket.scalar * conjugate(bra.scalar), (), ket.sums + bra.sums)


def _with_small_sizes(
    result: sp.Expr,
    line: Evolution,
    ops: Ops,
    outcome: Assignment,
    num_qubits: Size | None,
    again: Callable[[Ops, Assignment, Size | None], sp.Expr],
) -> sp.Expr:
    """The result, with a case for each valid size that is too small for it."""
    small: set[tuple[sp.Symbol, int]] = set()
    for assumed in line.assumed:
        least = {s: int(bool(s.is_positive)) for s in assumed.free_symbols}
        size = min(least, key=sp.default_sort_key, default=None)
        while size is not None and assumed.xreplace(least) < 0:
            spend(1000, f"many small values of {size.name} need cases of their own")
            small.add((size, least[size]))
            least[size] += 1
    cases = []
    for size, value in sorted(small, key=sp.default_sort_key):
        known = {size: sp.Integer(value)}
        bound = _bound(ops, outcome, num_qubits, known)
        if bound is not None:
            with muted():
                special = again(*bound)
            if not _agree(special, result.xreplace(known), bound[1]):
                cases.append((special, sp.Eq(size, value)))
    if not cases:
        return result
    result = sp.Piecewise(*cases, (result, True))
    record("small sizes", "On so few qubits, some runs of them coincide.", result)
    return result


def _bound(
    ops: Ops, outcome: Assignment, num_qubits: Size | None, known: dict[sp.Symbol, sp.Expr]
) -> tuple[Ops, Assignment, Size | None] | None:
    """The question at one size, or None if the circuit or the outcome does not fit there."""

    def put(value: Size) -> Size:
        return plain((sp.S.Zero + value).xreplace(known))

    total = None if num_qubits is None else put(num_qubits)
    try:
        ops = binding.substitute(ops, known)
        binding.check_ops(ops, sp.oo if total is None else total, "bind")
    except KetformError:
        return None
    named = []
    for qubits, value in outcome:
        spans = [q if isinstance(q, Span) else Span(q, 1) for q in qubits]
        listed = tuple(q for s in spans for q in run(put(s.start), put(s.size), s.step))
        size, value = width(listed), put(value)
        if isinstance(size, int) and isinstance(value, int) and value >> size:
            return None
        named.append((listed, value))
    return ops, named, total


def _agree(special: sp.Expr, general: sp.Expr, outcome: Assignment) -> bool:
    """Whether two formulas are proved equal, at each value of the outcome if those are few."""
    differences = [special - general]
    for qubits, value in outcome:
        size = width(qubits)
        if (
            isinstance(value, sp.Symbol)
            and isinstance(size, int)
            and len(differences) << size <= 64
        ):
            points = [{value: sp.Integer(x)} for x in range(1 << size)]
            differences = [d.xreplace(point) for d in differences for point in points]
    return all(d == 0 or is_zero(d.doit()) for d in differences)
