"""Jobs on fake backends and on Aer."""

import math

import numpy as np
import pytest
import sympy as sp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError

import ketform as kf
from ketform import algorithms as alg
from ketform.hardware import HardwareWarning, backends
from tests.hardware.distributions import ideal, measured

pytestmark = pytest.mark.filterwarnings(
    "error::DeprecationWarning", "error::ketform.hardware.HardwareWarning"
)

V, W = sp.symbols("v w", real=True)
K = sp.Symbol("k", integer=True, nonnegative=True)
BELL = kf.Circuit(2).h(0).cx(0, 1)


def run(circuit, backend="aer", values=None, shots=400, seed=1, **options):
    return kf.submit(circuit, backend, values, shots=shots, seed=seed, **options).result()


def test_bit_order_and_awkward_register_names():
    circuit = kf.Circuit(**{"shape": 3, "a b": 9}).x([0, 3, 4, 11])
    result = run(circuit, shots=7)
    assert result.counts == {0b100000011_001: 7}
    assert result.register_counts("shape") == {1: 7}
    assert result.register_counts(circuit["a b"]) == {0b100000011: 7}
    assert result.probabilities("shape").tolist() == [0, 1, 0, 0, 0, 0, 0, 0]


def test_the_classical_registers_of_a_file():
    text = "qreg q[3]; creg c[3]; x q[2]; measure q[2] -> c[0]; measure q[0] -> c[2];"
    result = run(kf.from_qasm('OPENQASM 2.0; include "qelib1.inc"; ' + text), shots=5)
    assert (result.counts, result.register_counts("c")) == ({4: 5}, {1: 5})
    assert (result.registers, set(result.measured)) == ({"q": 3}, {(2, "c", 0), (0, "c", 2)})


def test_a_fake_backend_has_the_noise_of_the_qubits_in_use():
    circuit = alg.encode_frequency(3, 5)
    isa = kf.to_hardware(circuit, "fake_manila", seed=1).circuit
    whole = AerSimulator.from_backend(backends.resolve("fake_manila", 0, "test"))
    counts = whole.run(isa, shots=20_000, seed_simulator=1).result().get_counts()
    result = run(circuit, "fake_manila", shots=20_000)
    assert result.distance({int(bits, 2): n / 20_000 for bits, n in counts.items()}) < 0.015
    assert 0.03 < result.distance({5: 1.0}) < 0.3


def test_a_simulator_keeps_its_noise_model():
    noise = NoiseModel()
    noise.add_all_qubit_readout_error(ReadoutError([[0, 1], [1, 0]]))
    assert run(kf.Circuit(2).x(0), AerSimulator(noise_model=noise), shots=9).counts == {2: 9}


def test_seeds():
    circuit = alg.uniform(4)
    first, again, other = (run(circuit, "fake_manila", seed=seed).counts for seed in (0, 0, 1))
    assert first == again != other


def test_a_sweep_binds_by_name():
    circuit = kf.Circuit(2).rx(W, 0).rx(1e6 * sp.pi * V, 1)
    result = run(circuit, values={"v": np.array([0, 1e-6, 1e-6]), W: [math.pi, 0, math.pi]})
    assert [point.counts for point in result] == [{1: 400}, {2: 400}, {3: 400}]
    assert result[-2].values == {"v": 1e-6, "w": 0}
    with pytest.raises(kf.KetformError, match=r"sweep of 3 .*result\[0\]"):
        _ = result.counts


@pytest.mark.parametrize("values", [[1, 1], [1, 2]])
@pytest.mark.parametrize("twirling", [False, True])
def test_points_that_no_gate_tells_apart_get_their_own_shots(values, twirling):
    first, second = run(alg.uniform(4).p(V, 0), values={V: values}, twirling=twirling)
    assert first.counts != second.counts
    assert (first.shots, second.shots, second.values) == (400, 400, {"v": values[1]})


def test_a_sweep_over_an_exponent():
    search = alg.grover(alg.uniform(3), alg.phase_oracle(3, [6]), K)
    for j, point in enumerate(run(search, values={K: range(3)}, shots=4000)):
        right = math.sin((2 * j + 1) * math.asin(8**-0.5)) ** 2
        assert point.probabilities()[6] == pytest.approx(right, abs=0.03)


def test_a_split_run_has_all_its_shots_and_they_are_independent():
    job = kf.submit(kf.Circuit(10).ry(V, range(10)), "aer", {V: [1.5, 1.6]}, shots=25, seed=1,
                    max_executions=10)  # fmt: skip
    assert len(job.id.split(",")) == 5
    for point in job.result():
        assert point.shots == 25 and len(point.counts) > 20
    assert job.status() == "DONE"


@pytest.mark.parametrize("backend", ["aer", "fake_torino"])
def test_decoupling_and_twirling_keep_the_distribution(backend):
    circuit = kf.Circuit(3).ry(V, 0).cx(0, 1).ccx(0, 1, 2)
    options = {"decoupling": "XY4", "twirling": True, "shots": 1000}
    for point in run(circuit, backend, {V: [1.0, 2.5]}, **options):
        assert point.shots == 1000
        assert point.distance(ideal(circuit, point.values)) < (0.05 if backend == "aer" else 0.2)


def test_a_deep_circuit_warns():
    circuit = alg.grover(alg.uniform(5), alg.phase_oracle(5, [3]), 3)
    with pytest.warns(HardwareWarning, match="too deep to show a signal") as caught:
        run(circuit, "fake_manila", shots=1)
    assert caught[0].filename == __file__


def test_without_aer_a_fake_backend_runs_without_noise(monkeypatch):
    monkeypatch.setattr(backends, "has_aer", lambda: False)
    with pytest.warns(HardwareWarning, match=r"pip install qiskit-aer"):
        result = run(kf.Circuit(2).rx(V, 0).cx(0, 1), "fake_torino", {V: [0, math.pi]})
    assert [point.counts for point in result] == [{0: 400}, {3: 400}]
    with pytest.raises(kf.KetformError, match=r"pip install qiskit-aer"):
        run(BELL)


def test_distance_from_each_kind_of_expectation():
    circuit = alg.encode_frequency(3, V)
    result = run(circuit, values={V: 4.7})
    right = ideal(circuit, {V: 4.7})
    distance = abs(result.probabilities() - right).sum() / 2
    formula = (sp.sin(sp.pi * (V - K)) / (8 * sp.sin(sp.pi * (V - K) / 8))) ** 2
    for expected in (right, list(right), dict(enumerate(right)), formula):
        assert result.distance(expected) == pytest.approx(distance)
    assert result.distance(kf.simulate(circuit, {V: 4.7})) == pytest.approx(distance)
    assert 0 < distance < 0.06
    np.testing.assert_allclose(measured(kf.to_hardware(circuit, "aer"), {V: 4.7}), right, atol=1e-9)


def test_distance_at_a_removable_singularity_and_on_a_register():
    circuit = kf.Circuit(key=3, other=1).append(alg.encode_frequency(3, V)).h(3)
    result = run(circuit, values={V: 5})
    formula = kf.sincd(3, sp.pi * (V - K)) ** 2
    assert result.distance(formula, register="key", outcome=K) == pytest.approx(0, abs=1e-12)
    assert result.distance({4: 1}, register="key") == 1
    assert result.plot(formula, register="key").axes


@pytest.mark.parametrize(
    "expected, message",
    [
        ([0.5, 0.5], "2 probabilities for 2 qubit"),
        ([0.5**0.5, 0, 0, 0.5**0.5], "add up to 1.41"),
        ([0.5j, 0, 0, 0.5], "complex"),
        ({7: 1.0}, "7 is not an outcome"),
        (V * K, "symbols k, v"),
        ("k/6", "not numbers"),
    ],
)
def test_bad_expectations(expected, message):
    with pytest.raises(kf.KetformError, match=message):
        run(BELL).distance(expected)


def test_reprs_keep_names_as_text():
    job = kf.submit(kf.Circuit(1).rx(sp.Symbol("<b>"), 0), "aer", {"<b>": 0}, shots=3)
    assert job.id in repr(job) and job.id in job._repr_html_()
    assert "&lt;b&gt;" in job.result()._repr_html_()
    assert "3 shot(s)" in repr(job.result())


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"shots": 0}, "shots is 0"),
        ({"shots": 2.5}, "shots is 2.5"),
        ({"shots": 10**400}, "past the limit of 100"),
        ({"values": None}, "value of v, w is missing"),
        ({"values": [1, 2]}, "never bind by position"),
        ({"values": {V: math.nan, W: 1}}, "not finite"),
        ({"values": {V: [1, "2"], W: 1}}, "is a str"),
        ({"values": {V: K, W: 1}}, "Give a finite number"),
        ({"values": {V: [1, 2], W: [1]}}, "lengths"),
        ({"values": {V: [], W: 1}}, "lengths"),
        ({"values": {V: 1, W: [1, -1]}}, "complex"),
        ({"decoupling": "YY"}, "XY4"),
        ({"twirling": "yes"}, "True or False"),
    ],
)
def test_bad_input_is_refused_before_the_service_is_opened(cloud, arguments, message):
    circuit = kf.Circuit(1).rx(V, 0).ry(sp.sqrt(W), 0)
    with pytest.raises(kf.KetformError, match=f"^submit: .*{message}"):
        kf.submit(circuit, "ibm_quiet", **{"values": {V: 1, W: 1}, "shots": 1} | arguments)
    assert not cloud.requests


def test_a_driver_runs_on_a_backend():
    assert alg.search(3, [5], seed=1, backend="fake_manila").outcome == 5


def test_a_fake_backend_refuses_what_it_cannot_simulate():
    with pytest.raises(kf.KetformError, match="touches 40 qubits"):
        run(kf.Circuit(40).ry(0.3, range(40)), "fake_torino")


def test_expected_outcomes_may_be_bit_strings():
    result = kf.submit(kf.Circuit(2).x(0), "aer", shots=4).result()
    assert result.distance({"01": 0.75, "10": 0.25}) == 0.25


def test_an_endless_sweep_and_a_vague_option_are_refused():
    circuit = kf.Circuit(1).rx(sp.Symbol("v"), 0)
    with pytest.raises(kf.KetformError, match="points"):
        kf.submit(circuit, "aer", {"v": range(10**30)}, shots=1)
    with pytest.raises(kf.KetformError, match="optimize is 'no'"):
        kf.submit(circuit, "aer", {"v": 1}, shots=1, optimize="no")
