"""Choosing the gates for each phase polynomial."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ketform.circuits.masks import members
from ketform.circuits.operations import Gate, Op, Ops, Term
from ketform.hardware.lowering.conjunctions import Helpers, conjunctions
from ketform.hardware.lowering.leaves import Leaves, Phases
from ketform.hardware.lowering.oracles import simplified
from ketform.hardware.lowering.parities import parity_network

_MAX_PARITY_BITS = 12
# Routing lengthens a parity network by about this much more than it does a chain with relays.
_ROUTING = 1.7


def synthesize(leaves: Leaves, helpers: Helpers) -> Ops:
    """Leaves as gates, each polynomial in the cheapest way that the helpers allow."""
    polynomials = Counter(leaf for leaf in leaves if isinstance(leaf, Phases))
    order = _reading_order(polynomials)
    chosen = {polynomial: _cheapest(polynomial, order, helpers) for polynomial in polynomials}
    return tuple(
        gate for leaf in leaves for gate in (chosen[leaf] if isinstance(leaf, Phases) else (leaf,))
    )


def cost(gates: Iterable[Op]) -> int:
    """About how many CX gates take where all qubits are neighbours. A swap is a relabelling."""
    total = 0
    for gate in gates:
        assert isinstance(gate, Gate)
        controls, targets = len(gate.controls), len(gate.targets)
        if controls > 1:
            total += 4 * controls * (controls - 1)
        elif controls:
            total += 2 if gate.angles else 1
        elif targets > 1 and gate.name != "swap":
            total += 2 if targets == 2 else 4**targets // 4
    return total


def _reading_order(polynomials: Counter[Phases]) -> list[int]:
    """Qubits by how often wide terms want one value of them, so that terms begin alike.

    One order for the whole circuit also lets one placement on the device suit all its terms.
    """
    wanted: Counter[tuple[int, int]] = Counter()
    for polynomial, count in polynomials.items():
        for _, mask, value in polynomial.terms:
            if mask.bit_count() > 2:
                wanted.update({(q, value >> q & 1): count for q in members(mask)})
    qubits = {q for polynomial in polynomials for q in members(polynomial.mask)}
    return sorted(qubits, key=lambda q: (-max(wanted[q, 0], wanted[q, 1]), q))


def _cheapest(polynomial: Phases, order: Sequence[int], helpers: Helpers) -> Ops:
    """Narrow terms go in a parity network and wide ones in ANDs. Each dividing line is tried."""
    best: tuple[float, Ops] | None = None
    for form in _forms(polynomial):
        widths = {2} | {term.mask.bit_count() for term in form.terms}
        for most in sorted(widths - {1}):
            if best and (most > _MAX_PARITY_BITS or 2 ** (most - 1) > best[0]):
                break
            narrow = _network(tuple(t for t in form.terms if t.mask.bit_count() <= most))
            wide = conjunctions(
                (t for t in form.terms if t.mask.bit_count() > most), order, helpers
            )
            price = cost(narrow) * (_ROUTING if helpers.relays and most > 2 else 1) + cost(wide)
            if best is None or price < best[0]:
                best = price, narrow + wide
    assert best is not None
    return best[1]


@lru_cache(maxsize=256)
def _forms(polynomial: Phases) -> tuple[Phases, ...]:
    if all(term.mask.bit_count() <= 2 for term in polynomial.terms):
        return (polynomial,)
    return tuple(dict.fromkeys((simplified(polynomial), polynomial)))


@lru_cache(maxsize=256)
def _network(terms: tuple[Term, ...]) -> Ops:
    return tuple(parity_network(terms))
