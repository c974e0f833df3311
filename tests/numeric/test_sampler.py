import random

import numpy as np
import pytest

from ketform import Circuit
from ketform.numeric.sampler import QubitSampler
from tests import reference


def test_sampling_scattered_qubits_of_a_wide_circuit():
    oracle = Circuit(200).conjugate(Circuit(200).ccx(7, 150, 199), Circuit(200).z(199))
    wide = Circuit(200).h(7).x(150).append(oracle).h(7)
    assert QubitSampler()(wide, [3, 7], 20, 1) == {2: 20}


@pytest.mark.parametrize("seed", range(24))
def test_counts_follow_the_state_after_a_power(seed):
    rng, n, shots = random.Random(seed), 4, 10**12
    prepare = Circuit(n)
    for q in range(n):
        prepare.ry(rng.random() * 3, q).crx(rng.random() * 3, q, (q + 1) % n)
    terms = [(rng.random() * 6, rng.sample(range(n), rng.randrange(3))) for _ in range(seed % 4)]
    body = Circuit(n).phase_polynomial(terms).reflect(prepare, rng.sample(range(n), n))
    if seed % 3 == 0:
        body.reflect(Circuit(2).h(0).ry(0.4, 1), [3, 1])
    circuit = prepare.copy().append(body.power(rng.choice([0, 1, 2, 5, 40])))
    qubits = rng.sample(range(n), 3)
    values = [sum((x >> q & 1) << i for i, q in enumerate(qubits)) for x in range(2**n)]
    expected = np.bincount(values, abs(reference.state(circuit)) ** 2)
    counts = QubitSampler()(circuit, qubits, shots, seed)
    np.testing.assert_allclose([counts.get(y, 0) / shots for y in range(8)], expected, atol=1e-5)


def test_a_circuit_that_has_grown_is_sampled_afresh():
    sampler, circuit = QubitSampler(capacity=2), Circuit(2)
    for flips in range(6):
        assert sampler(circuit, [0], 3, 1) == {flips % 2: 3}
        assert sampler(circuit, [1, 0], 3, 1) == {flips % 2 * 2: 3}
        circuit.x(0)
