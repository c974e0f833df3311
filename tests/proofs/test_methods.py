"""Each method of the prover on its own, against brute force."""

import random

import numpy as np
import pytest
import sympy as sp
from flint import acb
from hypothesis import given, settings

import ketform as kf
from ketform.circuits.binding import substitute
from ketform.circuits.circuit import operations
from ketform.circuits.transforms import inverse
from ketform.proofs import precise, strategies
from ketform.proofs.equivalence import refutation
from ketform.proofs.equivalence.cancelling import Pair, merged
from ketform.proofs.equivalence.comparison import Comparison
from ketform.proofs.equivalence.opening import exact_angles, opened
from ketform.proofs.equivalence.rotations import NormalForm
from ketform.proofs.generation import random_circuit
from ketform.proofs.identities import vanishes
from tests import reference
from tests.proofs.pairs import pair

j = sp.Symbol("j", integer=True)
x = sp.Symbol("x", real=True)


def ops_of(circuit):
    return exact_angles(operations(circuit))


def same(size, first, second):
    left, right = (reference.run(ops, np.eye(2**size, dtype=complex)) for ops in (first, second))
    return np.allclose(left, right, atol=1e-10, rtol=0)


@settings(max_examples=60)
@given(strategies.circuits())
def test_opening_and_merging_keep_the_operator(circuit):
    assert same(circuit.num_qubits, merged(opened(ops_of(circuit))), operations(circuit))


def test_a_symbolic_power_is_opened_rightly():
    for seed in range(100):
        power = random_circuit(seed, max_ops=2, blocks=["controlled"], angles=["pi"]).power(j)
        bound = substitute(opened(ops_of(power)), {j: sp.Integer(-3)})
        assert same(power.num_qubits, bound, operations(power.bind({j: -3}))), seed


def test_a_core_and_its_ends_make_up_the_whole_circuits():
    for seed in range(1, 100):
        a, b = (c.bind(dict.fromkeys(c.parameters, 1)) for c in pair(seed, 4, 12))
        comparison = Comparison(ops_of(a), ops_of(b))
        comparison.quickly()
        comparison.cut()
        for core in (comparison.core, comparison.rest or Pair(ops_of(a), ops_of(b))):
            for circuit, middle in ((a, core.first), (b, core.second)):
                assert same(a.num_qubits, core.before + middle + core.after, operations(circuit)), (
                    seed
                )


def test_a_counterexample_between_its_own_before_and_after(monkeypatch):
    """Small circuits are taken for wide ones in which no single entry can be found."""
    monkeypatch.setattr(refutation, "DENSE_QUBITS", 0)
    monkeypatch.setattr(refutation, "KERNEL_QUBITS", 0)
    monkeypatch.setattr(refutation._Search, "lifted", lambda *_: iter(()))
    framed = 0
    for seed in range(60):
        a, b = (c.bind(dict.fromkeys(c.parameters, 1)) for c in pair(seed, 4, 12))
        found = kf.prove_equal(a, b).counterexample
        for circuit, number in ((a, found.left), (b, found.right)) if found else ():
            whole = kf.Circuit(a.num_qubits)
            for part in filter(None, (found.before, circuit, found.after)):
                whole.append(part)
            assert reference.unitary(whole)[found.outcome, found.input] == pytest.approx(number)
        framed += bool(found and found.before and found.after)
    assert framed > 5


def test_the_tableau_keeps_the_global_phase():
    gates = ["h", "s", "sdg", "x", "z", "cx", "sx", "swap"]
    for seed in range(200):
        circuit = random_circuit(seed, max_ops=30, gates=gates, blocks=[])
        tableau = NormalForm(operations(circuit)).clifford
        entry = reference.state(circuit)[tableau.probe]
        assert entry / abs(entry) == pytest.approx(np.exp(1j * np.pi * tableau.eighths / 4)), seed


def test_rotations_left_over_are_the_same_operator():
    cliffords = {"gates": ["h", "s", "cx", "cy"], "blocks": [], "min_qubits": 4}
    for seed in range(60):
        outer = ops_of(random_circuit(seed, max_ops=20, **cliffords))
        inner = ops_of(
            random_circuit(seed, gates=["rx", "crz", "ryy"], blocks=[], angles=["rational"])
        )
        ops = outer + inner + inverse(outer)
        assert same(4, NormalForm(ops).gates(), ops), seed


@pytest.mark.parametrize("factor_size", [2, 1024])
def test_precise_evaluation(monkeypatch, factor_size):
    monkeypatch.setattr(precise, "_FACTOR_SIZE", factor_size)
    for seed in range(60):
        circuit = random_circuit(seed, max_ops=4, nesting=1).power(1 if seed % 9 else 37)
        program, matrix = precise.Program(operations(circuit), 128), reference.unitary(circuit)
        start = seed % len(matrix)
        outcome = program.sample(start, random.Random(seed))
        assert complex(program.amplitude(start, outcome)) == pytest.approx(
            matrix[outcome, start]
        ), seed
        image = program.run({start: acb(1)})
        assert np.allclose([complex(image.get(y, 0)) for y in range(len(matrix))], matrix[:, start])


@pytest.mark.parametrize(
    "expression",
    [
        sp.KroneckerDelta(j, 10**9),
        sp.Piecewise((x - 1, sp.Eq(sp.sin(x), 0)), (0, True)),
        sp.Piecewise((sp.cos(x) - 1, sp.Eq(sp.sin(x), 0)), (0, True)),
        sp.asin(sp.sqrt(sp.sin(x) ** 2)) - sp.asin(sp.sin(x)),
        kf.sincd(sp.Symbol("n", integer=True, positive=True), sp.pi * j),
        sp.Mod(j, 2**40) - j,
    ],
)
def test_what_is_zero_almost_everywhere_does_not_vanish(expression):
    assert not vanishes(expression)
