"""Rules that write U^j as operations with no power, whatever state they act on.

Each takes a body and an exponent, and gives operations that may still hold simpler powers.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations

import sympy as sp

from ketform.circuits.decomposition import expand
from ketform.circuits.dense import Dense
from ketform.circuits.inspection import label
from ketform.circuits.masks import gather
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Gate,
    Loop,
    Op,
    Ops,
    Power,
    Qubits,
    Reflection,
    Size,
    Span,
    Term,
)
from ketform.circuits.transforms import bodies, control, map_bodies, own_qubits, support, walk
from ketform.symbolic.moduli import conjugate
from ketform.symbolic.powers import algebra, spectra
from ketform.symbolic.powers.blocks import Block
from ketform.symbolic.powers.commuting import commuting, diagonal, one_axis
from ketform.symbolic.powers.functions import chebyshevu, recurrence
from ketform.symbolic.powers.normal import opened_matrix
from ketform.symbolic.powers.regions import Region, joined, phase_gate, without_phase
from ketform.symbolic.sizes import length
from ketform.symbolic.steps import is_recording, muted, record

LONGEST_WRITTEN_OUT = 32
"""A power up to this may be left for the other methods to write out."""

WIDEST = 3
"""The most qubits on which the matrix of a body is written out."""

_LONGEST_ENTRY = 150
_SHOWN = 6


def is_long(op: Op) -> bool:
    """Whether an operation is a power that should not be written out."""
    if not isinstance(op, Power):
        return False
    return not isinstance(op.exponent, int) or op.exponent > LONGEST_WRITTEN_OUT


def has_long_power(ops: Iterable[Op]) -> bool:
    return any(map(is_long, walk(ops)))


def nested(body: Ops, j: Size) -> Ops | None:
    """(U^a)^b = U^(ab)."""
    match body:
        case (Power(inner, a),):
            return (Power(inner, a * j),)
    return None


def conjugated(body: Ops, j: Size) -> Ops | None:
    """(V†·U·V)^j = V†·U^j·V. A reflection is a conjugated diagonal."""
    match body:
        case (Conjugation(outer, inner),):
            return (Conjugation(outer, (Power(inner, j),)),)
        case (Reflection() as mirror,):
            return (Power(expand(mirror), j),)
        case (first, *middle, last) if middle and not joined((first,), (last,)):
            return (Conjugation((first,), (Power(tuple(middle), j),)),)
    return None


def controlled(body: Ops, j: Size) -> Ops | None:
    """A control that every operation shares stands outside the power."""
    parts = [op for op in body if isinstance(op, Gate | Controlled)]
    if not parts or len(parts) < len(body):
        return None
    ones = tuple(q for q in parts[0].controls if all(q in op.controls for op in parts))
    zeros = tuple(q for q in parts[0].open_controls if all(q in op.open_controls for op in parts))
    if not ones + zeros:
        return None
    inner = tuple(part for op in parts for part in released(op, ones + zeros))
    return (Controlled((Power(inner, j),), ones, zeros),)


def released(op: Gate | Controlled, qubits: Iterable[object]) -> Ops:
    """An operation without some of its controls."""
    gone = set(qubits)
    ones, zeros = (
        tuple(q for q in side if q not in gone) for side in (op.controls, op.open_controls)
    )
    if isinstance(op, Controlled):
        return control(op.body, ones, zeros)
    return (replace(op, controls=ones, open_controls=zeros),)


def tensor_product(body: Ops, j: Size) -> Ops | None:
    """Parts on different qubits commute, so each is raised alone."""
    phase, body = without_phase(tuple(part for op in body for part in _loosened(op)))
    groups: list[tuple[Region, list[int]]] = []
    for i, op in enumerate(body):
        region, places = Region.touched((op,)), [i]
        for group in [group for group in groups if not region.avoids(group[0])]:
            groups.remove(group)
            region, places = region | group[0], places + group[1]
        groups.append((region, places))
    parts = [tuple(body[i] for i in sorted(places)) for _, places in groups]
    # A global phase alone is taken out only if it hides another rule.
    rules = (nested, commuting, conjugated, controlled, layers)
    if len(parts) < 2 and not any(rule(body, j) for rule in rules if phase != 0):
        return None
    front = (phase_gate(phase * j),) if phase != 0 else ()
    return (*front, *(Power(part, j) for part in parts))


def _loosened(op: Op) -> Ops:
    """A block in parts, since recognition may have joined gates that share no qubit."""
    match op:
        case Diagonal(qubits, terms) if all(type(q) is int for q in qubits):
            return tuple(_on_own_qubits(qubits, term) for term in terms)
        case Conjugation():
            return tuple(part for inner in expand(op) for part in _loosened(inner))
        case Power(body, exponent):
            return tensor_product(body, exponent) or (op,)
    return (op,)


def _on_own_qubits(qubits: Qubits, term: Term) -> Op:
    places = tuple(i for i in range(len(qubits)) if term.mask >> i & 1)
    own = Term(term.angle, gather(term.mask, places), gather(term.value, places))
    return Diagonal(tuple(qubits[i] for i in places), (own,)) if places else phase_gate(term.angle)


def layers(body: Ops, j: Size) -> Ops | None:
    """Loops that put one-qubit gates on the same register are raised qubit by qubit."""
    loops = [op for op in body if isinstance(op, Loop)]
    if not loops or len(loops) < len(body) or len({(op.index, op.count) for op in loops}) > 1:
        return None
    gates = tuple(gate for loop in loops for gate in loop.body)
    qubit, *others = support(gates) or (0,)
    if others or isinstance(qubit, Span) or sp.diff(qubit, loops[0].index) not in (1, -1):
        return None
    return (replace(loops[0], body=(Power(gates, j),)),)


RULES: dict[Callable[[Ops, Size], Ops | None], str] = {
    diagonal: "The body is diagonal, so its angles are multiplied by the exponent.",
    nested: "Multiply the exponents of nested powers.",
    one_axis: "Rotations about one axis add, so the angle is multiplied by the exponent.",
    commuting: "Each qubit is used along one axis, so the rotations commute and their angles add.",
    tensor_product: "The body is a tensor product, so each factor is raised alone.",
    conjugated: "The body is V†UV, so only U is raised.",
    controlled: "The control is the same in every pass, so it stands outside the power.",
    layers: "The body acts on each qubit alone, so it is raised qubit by qubit.",
}


def _record(rule: str, sentence: str, op: Op, result: Callable[[], sp.Basic]) -> None:
    if is_recording():
        record(rule, sentence + " Then {} is:", result, _operator((op,)))


def _operator(ops: Ops) -> sp.Expr:
    """Operations as a product for a reader, with the first on the right. Many are called U."""
    if not 0 < len(ops) <= _SHOWN:
        return sp.Symbol("U" if ops else "I", commutative=False)
    factors = []
    for op in reversed(ops):
        parts = [_operator(body) for body in bodies(op)]
        if isinstance(op, Power):
            factors.append(sp.Pow(parts[0], op.exponent, evaluate=False))
            continue
        qubits = own_qubits(op)
        short = 0 < len(qubits) < 4 and all(type(q) is int and q < 10 for q in qubits)
        name = label(op).replace("_", "") + "_" * short + "".join(map(str, qubits * short))
        name = name.upper() if isinstance(op, Gate) and op.targets else name
        parts += getattr(op, "angles", ())
        head = sp.Function(name, commutative=False)
        factors.append(head(*parts) if parts else sp.Symbol(name, commutative=False))
    return sp.Mul(*factors, evaluate=False)


def small_matrix(body: Ops, widest: int) -> list[Block]:
    """The blocks of the matrix of a body on its few qubits, in the order of `support`.

    There are none if it is wider.
    """
    qubits = support(body)
    shapes = (isinstance(op, Loop) or Span in map(type, own_qubits(op)) for op in walk(body))
    if len(qubits) > widest or any(shapes) or has_long_power(body):
        return []
    if not all(Region.of((a,)).avoids(Region.of((b,))) for a, b in combinations(qubits, 2)):
        return []  # In a loop, two names may mean one qubit.
    matrix = opened_matrix(body, qubits)
    symmetries = spectra.common_symmetries(len(qubits)) if len(qubits) > 1 else []
    return spectra.decompose(matrix, matrix.T.applyfunc(conjugate), symmetries)


class Rewriter:
    """Applies the rules at every depth. Long expressions in its results have `aliases`."""

    def __init__(self) -> None:
        self.aliases = algebra.Aliases()
        self._blocks: dict[Ops, list[Block]] = {}

    def blocks(self, body: Ops, widest: int) -> list[Block]:
        """`small_matrix`, remembered."""
        if not self._blocks.get(body):
            with muted():
                self._blocks[body] = small_matrix(body, widest)
        return self._blocks[body]

    def ops(self, ops: Ops, *, force: bool, indices: frozenset[sp.Symbol] = frozenset()) -> Ops:
        """Remove the long powers that have a short form, or with `force` all that can be."""
        result: list[Op] = []
        for op in ops:
            if not has_long_power((op,)):
                result.append(op)
            elif isinstance(op, Power) and is_long(op):
                result += self._power(op, force, indices)
            else:
                within = indices | {op.index} if isinstance(op, Loop) else indices
                result.append(map_bodies(op, partial(self.ops, force=force, indices=within)))
        return tuple(result)

    def _power(self, op: Power, force: bool, indices: frozenset[sp.Symbol]) -> Ops:
        j = sp.S.Zero + op.exponent
        for rule, sentence in RULES.items():
            if (simpler := rule(op.body, op.exponent)) is not None:
                _record(rule.__name__.replace("_", " "), sentence, op, partial(_operator, simpler))
                return self.ops(simpler, force=force, indices=indices)
        body = self.ops(op.body, force=force, indices=indices)
        if body != op.body:
            return self._power(Power(body, op.exponent), force, indices)
        blocks = self.blocks(body, WIDEST if force else 2)
        if not blocks or not (force or all(block.is_short for block in blocks)):
            return (op,)
        terms = (term for block in blocks for term in block.power(j))
        parts = (m.applyfunc(algebra.short).applyfunc(factor.times) for factor, m in terms)
        matrix = reduce(operator.add, parts)
        matrix = matrix.applyfunc(lambda entry: self._hidden(entry, indices))
        _record("eigenvalues", "Raise the body on each invariant subspace.", op, lambda: matrix)
        return (Gate("unitary", support(body), dense=Dense(matrix)),)

    def _hidden(self, value: sp.Expr, indices: frozenset[sp.Symbol]) -> sp.Expr:
        """The value with symbols for the parts that are not sines and cosines of plain angles."""
        if not value.args:
            return value
        whole = value.is_Pow and value.exp.is_Integer and value.exp > 0
        root = value.is_Pow and not whole and value.base.has(sp.Symbol, sp.Function)
        opaque = root or isinstance(value, chebyshevu | recurrence | sp.Piecewise)
        opaque |= length(value) > _LONGEST_ENTRY
        if not value.has(*indices):
            if isinstance(value, sp.acos | sp.asin | sp.atan | sp.atan2):
                return self.aliases.name(value, "delta")
            if opaque:
                other = conjugate(value)
                if other == value:
                    return self.aliases.name(value, "u")
                parts = (value + other) / 2, (value - other) / (2 * sp.I)
                return self.aliases.name(parts[0], "u") + sp.I * self.aliases.name(parts[1], "u")
        return value.func(*(self._hidden(x, indices) for x in value.args))
