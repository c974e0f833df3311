"""Comparing circuits of symbolic size, by cancelling the miter from its middle outwards."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import sympy as sp

from ketform.circuits.decomposition import expand
from ketform.circuits.gates import DIAGONAL_GATES
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Loop,
    Op,
    Ops,
    Power,
    Qubits,
    Reflection,
    Span,
)
from ketform.circuits.transforms import (
    control,
    inverse,
    inverse_op,
    own_qubits,
    relabel,
    rewrite,
    support,
    symbols,
    walk,
)
from ketform.proofs.equivalence.exponents import factor_between
from ketform.proofs.identities import vanishes
from ketform.symbolic.budget import spend

_LONGEST_RUN = 64


def reduced(ops: Ops) -> tuple[Ops, sp.Expr]:
    """Fewer operations and a scalar, whose product is the same operator at every size."""
    rest, factor = _reduced(ops)
    if any(isinstance(op, Loop) for op in rest) and any(isinstance(op, Fourier) for op in rest):
        written, more = _reduced(tuple(part for op in rest for part in _ladder(op)))
        if not written:
            return (), factor * more
    return rest, factor


def _ladder(op: Op) -> Ops:
    """A Fourier transform on one run of qubits as its loops of H, CP and swap."""
    if not isinstance(op, Fourier) or len(op.qubits) != 1 or not isinstance(op.qubits[0], Span):
        return (op,)
    start, size, step = op.qubits[0].args
    i, gap = sp.symbols("i gap", cls=sp.Dummy, integer=True, nonnegative=True)
    high = start + step * (size - 1 - i)
    turn = Gate("p", (high - step * (gap + 1),), (sp.pi / 2 ** (gap + 1),), (high,))
    ladder: Ops = (Loop(i, size, (Gate("h", (high,)), Loop(gap, size - 1 - i, (turn,)))),)
    if op.swaps:
        ladder += (Loop(i, sp.floor(size / 2), (Gate("swap", (start + step * i, high)),)),)
    return inverse(ladder) if op.inverse else ladder


def _reduced(ops: Ops) -> tuple[Ops, sp.Expr]:
    kept: list[Op] = []
    factor = sp.S.One
    for op in _opened(ops):
        if (undone := _undone_among_diagonals(kept, op)) is not None:
            del kept[undone[0]]
            factor *= undone[1]
            continue
        kept.append(op)
        while (found := _scalar_end(kept)) is not None:
            del kept[-found[0] :]
            factor *= found[1]
    return tuple(kept), factor


def _is_diagonal(op: Op) -> bool:
    kinds = (Diagonal, Controlled, Loop, Power)
    return all(
        part.name in DIAGONAL_GATES if isinstance(part, Gate) else isinstance(part, kinds)
        for part in walk((op,))
    )


def _undone_among_diagonals(kept: list[Op], op: Op) -> tuple[int, sp.Expr] | None:
    """Diagonal operations commute, so one may undo any of a run of them: its place and scalar."""
    for place in reversed(range(len(kept))[-_LONGEST_RUN:]) if _is_diagonal(op) else ():
        if not _is_diagonal(kept[place]):
            break
        if (factor := _undone(kept[place], op)) is not None:
            return place, factor
    return None


def _scalar(ops: Ops) -> sp.Expr | None:
    rest, factor = reduced(ops)
    return None if rest else factor


def _opened(ops: Ops) -> Iterator[Op]:
    for op in ops:
        if isinstance(op, Conjugation | Reflection):
            yield from _opened(expand(op))
        elif isinstance(op, Controlled) and len(op.body) > 1:
            parts = (control((part,), op.controls, op.open_controls) for part in op.body)
            yield from _opened(sum(parts, ()))
        elif isinstance(op, Power) and isinstance(op.exponent, int) and op.exponent <= 16:
            yield from _opened(op.body * op.exponent)
        else:
            yield op


def _scalar_end(ops: list[Op]) -> tuple[int, sp.Expr] | None:
    """How many operations at the end multiply to a scalar, and that scalar."""
    if len(ops) > 1 and (factor := _undone(*ops[-2:])) is not None:
        return 2, factor
    for length in range(1, min(len(ops), _LONGEST_RUN) + 1):
        spend(1000, "too many operations of symbolic size were left")
        end = tuple(ops[-length:])
        loop = _fused(end)
        local = None if loop else _on_stand_ins(end)
        if loop is None and local is None:
            return None
        factor = _each_pass(loop) if loop else _few_qubit_scalar(local or ())
        if factor is not None:
            return length, factor
    return None


def _few_qubit_scalar(ops: Ops) -> sp.Expr | None:
    """Loop indices may share a name, so they go by their numbers while they are parameters."""
    indices = (symbol for symbol in symbols(ops) if isinstance(symbol, sp.Dummy))
    named = {i: sp.Dummy(f"i{i.dummy_index}", **i.assumptions0) for i in indices}
    factor = factor_between(rewrite(ops, lambda value: value.xreplace(named)), ())
    return factor and factor.xreplace({new: old for old, new in named.items()})


def _undone(earlier: Op, later: Op) -> sp.Expr | None:
    """The scalar that two blocks multiply to, if one undoes the other pass by pass."""
    if _expanded(inverse_op(later)) == _expanded(earlier):
        return sp.S.One
    match earlier, later:
        case Gate(), Gate() if _shape(earlier) == _shape(later):
            # A run of controls holds or fails as a whole, as a single control does.
            qubits = own_qubits(earlier)
            return _few_qubit_scalar(
                relabel((earlier, later), lambda own: tuple(map(qubits.index, own)))
            )
        case Loop(), Loop() if sp.expand(earlier.count - later.count) == 0:
            # Passes pair off from the middle, or also in order if they are diagonal.
            diagonal = _is_diagonal(later)
            for index in [earlier.count - 1 - earlier.index] + [earlier.index] * diagonal:
                factor = _each_pass(replace(earlier, body=earlier.body + _renamed(later, index)))
                if factor is not None:
                    return factor
        case Power(), Power() if earlier.exponent == later.exponent:
            factor = _scalar(earlier.body + later.body)
            return factor and factor**earlier.exponent
        case Controlled(), Controlled() if replace(earlier, body=()) == replace(later, body=()):
            factor = _scalar(earlier.body + later.body)
            return sp.S.One if factor is not None and vanishes(factor - 1) else None
    return None


def _shape(gate: Gate) -> tuple[Qubits, ...]:
    return gate.targets, gate.controls, gate.open_controls


def _spelled(value: sp.Basic) -> sp.Basic:
    return Span(*map(sp.expand, value.args)) if isinstance(value, Span) else sp.expand(value)


def _expanded(op: Op) -> Ops:
    return rewrite((op,), _spelled)


def _each_pass(loop: Loop) -> sp.Expr | None:
    factor = _scalar(rewrite(loop.body, _spelled))
    if factor is None or not factor.has(loop.index):
        return factor and factor**loop.count
    return sp.Product(factor, (loop.index, 0, loop.count - 1))


def _fused(ops: Ops) -> Loop | None:
    """Loops of one length as one loop, if different passes never touch the same qubit."""
    first = ops[0]
    if not isinstance(first, Loop):
        return None
    body: Ops = ()
    for op in ops:
        if not isinstance(op, Loop) or sp.expand(op.count - first.count) != 0:
            return None
        body += _renamed(op, first.index)
    if not all(isinstance(op, Gate) for op in body):
        return None
    qubits = support(body)
    if len(ops) > 1:
        if any(not isinstance(q, sp.Expr) or q.diff(first.index) != 1 for q in qubits):
            return None
        gaps = (sp.expand(a - b) for a, b in combinations(qubits, 2))
        if not all(
            (g - first.count).is_nonnegative or (-g - first.count).is_nonnegative for g in gaps
        ):
            return None
    return replace(first, body=body)


def _renamed(loop: Loop, index: sp.Expr) -> Ops:
    return rewrite(loop.body, lambda value: _spelled(value.xreplace({loop.index: index})))


def _on_stand_ins(ops: Ops) -> Ops | None:
    """The operations on qubits 0, 1, …, if the qubits that they name are surely distinct."""
    if any(isinstance(op, Loop) for op in walk(ops)):
        return None
    qubits = support(ops)
    if any(isinstance(q, Span) for q in qubits):
        return None
    together = {frozenset(pair) for op in ops for pair in combinations(own_qubits(op), 2)}
    for a, b in combinations(qubits, 2):
        if frozenset((a, b)) not in together and sp.expand(a - b).is_zero is not False:
            return None
    return relabel(ops, lambda own: tuple(map(qubits.index, own)))
