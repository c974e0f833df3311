import numpy as np
from qiskit_aer import AerSimulator

import ketform as kf
from ketform.circuits.circuit import build, operations
from ketform.hardware.backends import resolve
from ketform.hardware.fanout import fan_out
from tests import reference
from tests.hardware.distributions import ideal, measured


def ghz(n, source):
    circuit = kf.Circuit(n).h(0)
    for q in range(1, n):
        circuit.cx(source(q), q)
    return circuit


def test_a_wide_ghz_state_needs_no_swap_and_no_broken_coupler():
    report = kf.to_hardware(ghz(100, lambda q: q - 1), "fake_torino")
    assert report.two_qubit_count == 99 and report.estimated_fidelity > 0
    job = AerSimulator(method="stabilizer").run(report.circuit, shots=12, seed_simulator=1)
    assert set(job.result().get_counts()) == {"0" * 100, "1" * 100}


def test_a_star_becomes_a_tree():
    circuit = ghz(9, lambda q: 0).ry(0.4, [2, 5]).t(1).h(1)
    report = kf.to_hardware(circuit, "fake_guadalupe")
    assert report.two_qubit_count == 8
    np.testing.assert_allclose(measured(report), ideal(circuit), atol=1e-8)


def test_the_state_is_kept_whatever_comes_between_the_copies():
    target, rng, found = resolve("fake_guadalupe", 0, "test").target, np.random.default_rng(1), 0
    for _ in range(60):
        order = rng.permutation(7).tolist()
        circuit = kf.Circuit(7).ry(0.9, order[0])
        for i in range(1, 7):
            circuit.cx(order[rng.integers(i)], order[i])
            if rng.random() < 0.3:
                a, b = rng.choice(7, 2, replace=False).tolist()
                [circuit.cx, circuit.ch, circuit.swap][rng.integers(3)](a, b)
        if tree := fan_out(operations(circuit), 7, target):
            found += 1
            rewritten = reference.state(build({"q": 7}, tree[0]))
            np.testing.assert_allclose(rewritten, reference.state(circuit), atol=1e-12)
    assert found > 20
