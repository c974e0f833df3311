"""Verdicts on circuits too wide for a matrix."""

import random

import pytest
import sympy as sp

import ketform as kf
from benchmarks.proofs import cases
from ketform import Circuit
from ketform import algorithms as alg
from ketform.proofs.generation import random_circuit
from tests import reference
from tests.proofs.pairs import rewritten, toffoli

TARGET = 123_456_789_012


def oracle(*marked):
    return alg.phase_oracle(40, list(marked))


def between_hadamards(circuit):
    return alg.uniform(40).append(circuit).h(range(40))


def test_the_benchmark_pairs_at_a_smaller_size():
    for name, a, b, equal in cases(n=32, count=40):
        assert kf.prove_equal(a, b).status == ("proved" if equal else "refuted"), name


@pytest.mark.parametrize("up_to_phase", [False, True])
def test_one_outcome_in_two_to_the_forty(up_to_phase):
    a, b = oracle(5, TARGET).decompose(), oracle(5)
    found = kf.prove_equal(a, b, up_to_phase=up_to_phase).counterexample
    assert TARGET in (found.input, (found.reference or [None])[0])
    assert found.left == -found.right and abs(found.left) == 1
    found = kf.prove_equal(
        between_hadamards(a), between_hadamards(b), up_to_phase=up_to_phase
    ).counterexample
    assert found.before is None and found.difference == pytest.approx(2.0**-39, rel=0.6)


def test_one_part_in_ten_to_the_twelve_on_one_outcome():
    found = kf.prove_equal(
        Circuit(40).x(3).mcp(1e-12, range(39), 39), Circuit(40).x(3)
    ).counterexample
    assert (found.input, found.outcome) == (2**40 - 9, 2**40 - 1)
    assert found.difference == pytest.approx(1e-12, rel=1e-9, abs=0)


def test_one_more_iteration_in_a_long_search():
    a, b = (alg.grover(alg.uniform(40), oracle(TARGET), j) for j in (800_000, 800_001))
    assert kf.prove_equal(a, b).status == "refuted"


def _and_ladder(size, dropped=None):
    circuit = Circuit(q=size + 1, spare=size - 2)
    spare = circuit["spare"]
    rungs = [(0, 1, spare[0])] + [(i + 2, spare[i], spare[i + 1]) for i in range(size - 3)]
    for rung in rungs:
        toffoli(circuit, *rung)
    circuit.ccx(size - 1, spare[-1], size)
    for rung in reversed(rungs):
        if rung != dropped:
            circuit.ccx(*rung)
    return circuit, rungs[-1]


def test_a_wide_and_with_ancillas():
    ladder, top = _and_ladder(24)
    plain = Circuit(25).mcx(range(24), 24)
    assert kf.prove_equal(ladder, plain, ancillas="spare")
    found = kf.prove_equal(_and_ladder(24, top)[0], plain, ancillas="spare").counterexample
    assert found.input % 2**23 == 2**23 - 1 and found.input < 2**25


def _deep(size):
    gates = ["h", "t", "cx", "ccx", "crx", "u", "ch", "rzz"]
    a = random_circuit(
        1, min_qubits=size, max_qubits=size, min_ops=150, max_ops=150, gates=gates, blocks=[]
    )
    halves = [rewritten(a, random.Random(seed), 20) for seed in (1, 2)]
    return a.copy().append(a), halves


@pytest.mark.parametrize("size", [12, 30])
def test_deep_circuits_are_compared_where_they_differ(size):
    a, (first, second) = _deep(size)
    assert kf.prove_equal(a, first.copy().append(second))
    b = first.copy().rx(sp.Rational(1, 10**12), 3).append(second)
    found = kf.prove_equal(a, b).counterexample
    assert 0 < found.difference < 1e-12
    for circuit, number in ((a, found.left), (b, found.right)) if size < 20 else ():
        whole = Circuit(size).x([q for q in range(size) if found.input >> q & 1])
        for part in filter(None, (found.before, circuit, found.after)):
            whole.append(part)
        assert reference.state(whole)[found.outcome] == pytest.approx(number, abs=1e-13)
