import math

import numpy as np
import pytest
import sympy as sp
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_ibm_runtime import fake_provider

import ketform as kf
from benchmarks import hardware as cases
from ketform import algorithms as alg
from ketform.hardware.backends import resolve
from ketform.proofs.generation import random_circuit
from tests.hardware.distributions import ideal, measured

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

V, W = sp.symbols("v w", real=True)
J = sp.Symbol("j", integer=True, positive=True)

# Qiskit's counts for its library circuits on FakeTorino, and the share of them to stay within.
TARGETS = {
    "grover": (lambda: cases.grover(6, [45], 2), 558, 0.5),
    "counting": (lambda: cases.counting(3, [0, 1, 2], 4), 3809, 0.35),
    "dictionary": (lambda: cases.dictionary(3 - (cases.K - 3) ** 2, 3, 5), 980, 0.7),
}


@pytest.mark.parametrize("name", TARGETS)
@pytest.mark.parametrize("imported", [False, True])
def test_structure_saves_gates(name, imported):
    make, baseline, share = TARGETS[name]
    ours, theirs = make()
    circuit = kf.from_qiskit(theirs) if imported else ours
    report = kf.to_hardware(circuit, "fake_torino")
    assert report.two_qubit_count == report.circuit.count_ops()["cz"] <= share * baseline
    np.testing.assert_allclose(measured(report), ideal(circuit), atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits_are_right_and_no_worse_than_plain(seed):
    backend = resolve(["fake_guadalupe", "fake_manila"][seed % 2], 0, "test")
    circuit = kf.Circuit(4).ry(0.8, range(4)).append(random_circuit(seed, min_qubits=4, max_ops=5))
    report = kf.to_hardware(circuit, backend, seed=seed)
    np.testing.assert_allclose(measured(report), ideal(circuit), atol=1e-6)
    plain = generate_preset_pass_manager(3, backend, seed_transpiler=seed)
    exported = kf.to_qiskit(circuit, measure=True)
    assert report.two_qubit_count <= plain.run(exported).num_nonlocal_gates()


def test_the_report():
    backend = resolve("FakeTorino", 0, "test")
    report = kf.to_hardware(kf.Circuit(a=1, b=2).h(0).cx(0, 1).cx(1, 2).swap(0, 2), backend)
    isa, fidelity = report.circuit, 1.0
    for item in isa.data:
        site = tuple(isa.find_bit(q).index for q in item.qubits)
        assert backend.target.instruction_supported(item.name, site)
        fidelity *= 1 - backend.target[item.name][site].error
    assert report.estimated_fidelity == pytest.approx(fidelity)
    assert (report.two_qubit_count, report.depth) == (2, isa.depth())
    assert list(report.layout) == isa.layout.final_index_layout()
    assert "fake_torino" in str(report) and "two-qubit gates" in report._repr_html_()


def test_a_seed_fixes_the_result():
    circuit = alg.encode_frequency(5, 4.7)
    first, second = (kf.to_hardware(circuit, "fake_guadalupe", seed=3) for _ in range(2))
    assert first.circuit == second.circuit
    assert first.two_qubit_count <= 5 * 5 - 1


@pytest.mark.parametrize("backend", ["fake_guadalupe", "aer"])
def test_symbols_stay(backend):
    circuit = alg.phase_estimation(kf.Circuit(1).ry(V, 0), 3, kf.Circuit(1).rx(sp.sin(V), 0))
    report = kf.to_hardware(circuit.p(W, 0), backend)
    assert [parameter.name for parameter in report.circuit.parameters] == ["v", "w"]
    for values in ({V: 0.9, W: 1}, {V: -4.0, W: 0}):
        np.testing.assert_allclose(measured(report, values), ideal(circuit, values), atol=1e-8)


def test_broken_couplers_are_avoided():
    ring = [[i, (i + 1) % 6] for i in range(6)]
    backend = GenericBackendV2(6, coupling_map=ring, seed=1)
    backend.target["cx"][2, 3].error = 1.0
    circuit = kf.Circuit(6).ry(1.0, range(6))
    for a, b in ring:
        circuit.cx(a, b)
    report = kf.to_hardware(circuit, backend)
    assert report.estimated_fidelity > 0.5
    np.testing.assert_allclose(measured(report), ideal(circuit), atol=1e-8)


@pytest.mark.parametrize("angle", [-2.5, V])
def test_fractional_gates_stay_in_their_range(angle):
    circuit = kf.Circuit(2).ry(0.4, [0, 1]).rzz(angle, 0, 1).h([0, 1])
    report = kf.to_hardware(circuit, fake_provider.FakeFractionalBackend())
    for item in report.circuit.data:
        assert item.name != "rzz" or 0 <= item.params[0] <= math.pi / 2
    values = dict.fromkeys(circuit.parameters, -2.5)
    np.testing.assert_allclose(measured(report, values), ideal(circuit, values), atol=1e-8)


def test_without_optimize_the_device_does_the_work():
    circuit = kf.Circuit(3).x([0, 1]).ccx(0, 1, 2)
    short, plain = (kf.to_hardware(circuit, "fake_torino", optimize=on) for on in (True, False))
    assert short.two_qubit_count == 0 and plain.two_qubit_count >= 6
    assert measured(short)[7] == pytest.approx(1) == measured(plain)[7]
    job = kf.submit(circuit, "fake_torino", shots=1, optimize=False)
    assert job.result().estimated_fidelity == plain.estimated_fidelity


def test_a_full_device_has_no_helpers():
    circuit = alg.grover(alg.uniform(5), alg.phase_oracle(5, [11]), 1)
    report = kf.to_hardware(circuit, "fake_manila")
    np.testing.assert_allclose(measured(report), ideal(circuit), atol=1e-8)


@pytest.mark.parametrize(
    "circuit, backend, seed, message",
    [
        (kf.Circuit(6), "fake_manila", None, "6 qubits, and fake_manila has 5"),
        (kf.Circuit(1), "fake_torrino", None, "Use 'fake_torino'"),
        (kf.Circuit(1), "torino", None, "not a backend"),
        (kf.Circuit(1), None, None, "not a backend"),
        (kf.Circuit(1), "aer", -1, "the seed is -1"),
        ("h 0", "aer", None, "needs a ketform Circuit"),
        (kf.Circuit(J), "aer", None, "Give j a value"),
        (kf.Circuit(1).h(0).power(J), "aer", None, "Give j a value"),
        (kf.Circuit(1).p(sp.floor(V), 0), "aer", None, "Qiskit cannot express"),
        (alg.grover(alg.uniform(6), alg.phase_oracle(6, [1]), 10**12), "aer", None, "smaller"),
    ],
)
def test_refusals(circuit, backend, seed, message):
    with pytest.raises(kf.KetformError, match=f"^to_hardware: .*{message}"):
        kf.to_hardware(circuit, backend, seed=seed)


def test_elements_of_a_vector_stay_in_order_even_if_they_affect_no_count():
    names = [f"t[{i}]" for i in range(12)]
    circuit = kf.Circuit(2)
    for name in names[:5] + names[6:]:
        circuit.ry(sp.Symbol(name), 0).cx(0, 1)
    report = kf.to_hardware(circuit.p(sp.Symbol(names[5]), 0), "fake_manila")
    assert [parameter.name for parameter in report.circuit.parameters] == names
