"""No verdict contradicts Qiskit's Operator, and every small pair is decided."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import ketform as kf
from ketform.circuits.circuit import build, operations
from ketform.circuits.operations import Gate
from ketform.proofs.generation import random_circuit
from tests.proofs.pairs import fault, mutated, pair, rewritten


def judged(seeds, **size):
    statuses = Counter()
    for seed in seeds:
        verdict, objection = fault(*pair(seed, **size), up_to_phase=seed % 4 == 1)
        assert objection is None, (seed, objection, str(verdict))
        statuses[verdict.status] += 1
    return statuses


@pytest.mark.parametrize("batch", range(4))
def test_short_pairs(batch):
    statuses = judged(range(500 * batch, 500 * batch + 500), max_ops=6)
    assert min(statuses["proved"], statuses["refuted"]) > 150


def test_long_pairs_with_many_unrelated_angles():
    assert judged(range(5000, 5040), max_ops=50).keys() == {"proved", "refuted"}


@pytest.mark.parametrize("seed", range(8))
def test_controls_routed_through_a_clean_ancilla(seed):
    rng = random.Random(seed)
    plain = random_circuit(
        seed, min_qubits=4, min_ops=10, max_ops=10, blocks=[], angles=["rational"]
    )
    ops = []
    for gate in operations(plain):
        copy = Gate("x", (4,), (), gate.controls)
        ops += [copy, replace(gate, controls=(4,)), copy]
    routed = build({"q": 4, "spare": 1}, ops)
    assert kf.prove_equal(routed, plain, ancillas="spare")
    assert kf.prove_equal(build({"q": 5}, ops[:-1]), plain, ancillas=[4]).status == "refuted"
    changed = mutated(rewritten(plain, rng, 4), rng)
    verdict, objection = fault(plain, changed)
    assert objection is None
    assert kf.prove_equal(routed, changed, ancillas="spare").status == verdict.status
