"""Expectation values as formulas."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import sympy as sp

from ketform.circuits.circuit import Circuit, as_circuit
from ketform.circuits.decomposition import flatten, gate_count
from ketform.circuits.observables import Observable, Pauli, read_observable
from ketform.circuits.operations import Gate, Ops, Qubit, Size
from ketform.circuits.recognition import recognize
from ketform.symbolic import powers
from ketform.symbolic.budget import Budget, BudgetError, current_budget, spend, within
from ketform.symbolic.overlaps import probability_of
from ketform.symbolic.paths.gates import fold_powers
from ketform.symbolic.printer import tidy
from ketform.symbolic.printer.writer import Writer
from ketform.symbolic.ring.cones import WIDEST, Cones
from ketform.symbolic.ring.evolution import ring_for
from ketform.symbolic.ring.nodes import read
from ketform.symbolic.ring.pauli import Propagator
from ketform.symbolic.sized.answers import is_sized
from ketform.symbolic.sizes import canonical, shortest
from ketform.symbolic.states import bounded
from ketform.symbolic.symbols import Renaming

_FEW_STRINGS = 1024
_COMPARING = 300_000
_TO_Z = {"X": ("h",), "Y": ("sdg", "h"), "Z": (), "1": ()}


def expectation(
    circuit: Circuit, observable: Any, *, variables: Any = None, budget: float | None = None
) -> sp.Expr:
    """⟨ψ|observable|ψ⟩ for ψ = circuit|0…0⟩, exactly, in the caller's own symbols.

    The observable is one of:

    - a Pauli string, with qubit 0 on the right ("ZIX") or with its qubits named ("Z2 X0");
    - a sum of them: a dict from string to weight, or a list of (string, weight);
    - a polynomial in the measured bits: a list of (coefficient, [qubits]), or a SymPy expression.
      `variables` lists its bits in qubit order, or gives each integer its width, as {k: 3}.

    Only the gates in each term's light cone are looked at.

    >>> beta, gamma = sp.symbols("beta gamma")
    >>> ring = Circuit(100).h(range(100))
    >>> for q in range(100):
    ...     _ = ring.rzz(gamma, q, (q + 1) % 100)
    >>> expectation(ring.rx(beta, range(100)), "Z0 Z1")
    sin(2*beta)*sin(2*gamma)/2
    """
    with bounded(Budget(budget, "expectation")):
        pay = partial(spend, 40, "the observable has too many terms")
        terms = read_observable(as_circuit(circuit, "expectation"), observable, variables, pay)
        renaming = Renaming(circuit)
        size = renaming.inward(circuit.num_qubits)
        measure = partial(_measure, {p: renaming.inward(w) for p, w in terms.items()}, size)

        def answer(ops: Ops) -> sp.Expr:
            result = powers.expectation(ops, size, measure)
            return measure(renaming.ops, None) if result is None else result

        return canonical(renaming.outward(powers.shorter_way(recognize(renaming.ops), answer)))


def _measure(terms: Observable, size: Size, ops: Ops, flag: Qubit | None) -> sp.Expr:
    """The mean of the observable, times Z on the flag if there is one."""
    ops = fold_powers(ops)
    if flag is not None:
        terms = {(*string, (flag, "Z")): weight for string, weight in terms.items()}
    strings = {s: w for s, w in terms.items() if all(letter != "1" for _, letter in s)}
    if is_sized(ops, [(tuple(q for q, _ in string), 0) for string in terms]):
        strings = {}

    def by_probabilities(some: Observable) -> sp.Expr:
        return tidy(sp.Add(*(w * _sampled(string, ops, size) for string, w in some.items())))

    def by_cones(most: float) -> sp.Expr | None:
        total = _propagated(strings, ops, most) if strings else None
        rest = {string: weight for string, weight in terms.items() if string not in strings}
        return tidy(total + by_probabilities(rest)) if rest and total is not None else total

    # A string that spreads fast may be simple in the state, as on a GHZ state. So that goes second.
    budget = current_budget()
    total = within(budget.left * 0.7, lambda: by_cones(_FEW_STRINGS))
    if total is not None:
        # The entries of a matrix power are opaque, so a cone cannot use that they are unitary.
        if not any(isinstance(op, Gate) and op.dense is not None for op in ops):
            return total
        other = within(min(_COMPARING, budget.left / 2), lambda: by_probabilities(terms))
        return total if other is None else shortest((total, other))
    try:
        with budget.part(budget.left * (0.5 if strings else 1)):
            return by_probabilities(terms)
    except BudgetError:
        total = by_cones(math.inf)
        if total is None:
            raise
        return total


def _propagated(strings: Mapping[Pauli, sp.Expr], ops: Ops, most: float) -> sp.Expr | None:
    """By light cones. None if a cone holds a wide gate, or a string spreads into over `most`."""
    budget = current_budget()
    budget.require(12 * gate_count(ops, budget.operation), "the circuit has too many gates")
    cones = Cones(flatten(ops, budget.operation))
    behind = {}
    for string in strings:
        flipped = (q for q, letter in string if letter != "Z")
        behind[string] = cones.behind(flipped, (q for q, _ in string))
        if any(len(unit.qubits) > WIDEST for unit in behind[string]):
            return None
    units = {id(unit): unit for cone in behind.values() for unit in cone}
    weights = {weight: read(weight) for weight in strings.values()}
    ring = ring_for(tuple(op for unit in units.values() for op in unit.ops), weights.values())
    propagator, means = Propagator(ring, most), []
    for string, weight in strings.items():
        mean = propagator.mean(string, behind[string])
        if mean is None:
            return None
        means.append(ring.times(ring.evaluate(weights[weight]), mean))
    return Writer(ring).write(ring.sum(means))


def _sampled(string: Pauli, ops: Ops, size: Size) -> sp.Expr:
    """From probabilities: each Pauli is turned to Z, and their parity is gathered on one qubit."""
    ones = [((q,), 1) for q, letter in string if letter == "1"]
    signs = [q for q, letter in string if letter != "1"]
    turns = tuple(Gate(name, (q,)) for q, letter in string for name in _TO_Z[letter])
    ops = recognize((*ops, *turns, *(Gate("x", (signs[0],), (), (q,)) for q in signs[1:])))
    chance = probability_of(ops, ones, size) if ones else sp.S.One
    return chance - 2 * probability_of(ops, [*ones, ((signs[0],), 1)], size) if signs else chance
