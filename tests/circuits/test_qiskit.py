import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import (
    AnnotatedOperation,
    ControlModifier,
    Gate,
    Instruction,
    InverseModifier,
    Parameter,
    ParameterVector,
    PowerModifier,
    library,
)
from qiskit.quantum_info import (
    Operator,
    SparsePauliOp,
    Statevector,
    random_clifford,
    random_unitary,
)
from qiskit.synthesis import synth_qft_full

from ketform import Circuit, KetformError, amplitude, from_qiskit, to_qiskit
from ketform.circuits.circuit import operations
from ketform.circuits.gates import GATES
from ketform.circuits.operations import Fourier, Reflection
from ketform.circuits.recognition import recognize
from ketform.circuits.transforms import walk
from ketform.proofs.strategies import circuits
from tests import reference

a, b = sp.symbols("a b")


def matrix(exported, values):
    return Operator(exported.assign_parameters(values, strict=False)).data


def assert_imports(source):
    values = {p.name: 0.3 + 0.45 * i for i, p in enumerate(source.parameters)}
    circuit = from_qiskit(source)
    assert_allclose(reference.unitary(circuit, values), matrix(source, values), atol=1e-9)


@given(circuits(max_qubits=4, symbols=(a, b)))
def test_round_trip_keeps_phase_and_parameters(circuit):
    values = {s.name: {a: 0.7, b: -2.1}[s] for s in circuit.parameters}
    exported = to_qiskit(circuit)
    expected = reference.unitary(circuit, values)
    assert_allclose(matrix(exported, values), expected, atol=1e-10)
    back = from_qiskit(exported)
    kept = {s: values[s.name] for s in back.parameters}
    assert_allclose(reference.unitary(back, kept), expected, atol=1e-10)


@pytest.mark.parametrize("controls", [1, 2, 3])
@pytest.mark.parametrize("name", sorted(set(GATES) - {"gphase", "phased_u"}))
def test_every_gate_exports_under_control(name, controls):
    row = GATES[name]
    arguments = [a, b, a * b][: row.num_angles] + list(range(row.num_targets))
    circuit = getattr(Circuit(2), name)(*arguments).controlled(controls)
    values = {s.name: 0.9 + i for i, s in enumerate(circuit.parameters)}
    assert_allclose(
        matrix(to_qiskit(circuit), values), reference.unitary(circuit, values), atol=1e-12
    )


@pytest.mark.parametrize(
    "angle",
    [2 * sp.asin(sp.sqrt(a)), a**b / 3, 2**a * sp.pi, sp.sinh(a) - abs(b), sp.log(a) * sp.atan(b)],
)
def test_angle_expressions_round_trip(angle):
    circuit = Circuit(1).ry(angle, 0).global_phase(a + b)
    values = {"a": 0.4, "b": -1.3}
    expected = reference.unitary(circuit, values)
    assert_allclose(matrix(to_qiskit(circuit), values), expected, atol=1e-12)
    assert_allclose(
        reference.unitary(from_qiskit(to_qiskit(circuit)), values), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        (Circuit(a), "symbolic"),
        (Circuit(1).x(0).power(a), "symbolic"),
        (Circuit(1).p(sp.floor(a), 0), "cannot express"),
        (Circuit(1).unitary(sp.diag(1, sp.exp(sp.I * a)), 0).controlled(), "symbols"),
        (Circuit(1).x(0).power(10**9), "limit"),
    ],
)
def test_what_qiskit_cannot_hold_is_refused(circuit, cause):
    with pytest.raises(KetformError, match=cause):
        to_qiskit(circuit)


def custom():
    angle = Parameter("w")
    body = QuantumCircuit(2, global_phase=0.4, name="swap")
    body.ry(angle, 0)
    body.cx(0, 1)
    return body.to_gate()


def bound(gate):
    holder = QuantumCircuit(gate.num_qubits)
    holder.append(gate, holder.qubits)
    return holder.assign_parameters([0.8]).data[0].operation


STANDARD = [g for g in library.get_standard_gate_name_mapping().values() if isinstance(g, Gate)]
LIBRARY = [
    custom(),
    custom().inverse(),
    custom().control(2, ctrl_state=1, annotated=False),
    bound(custom().control(1, annotated=False)),
    bound(custom().control(1, annotated=True)),
    library.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
    library.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
    library.UGate(0.1, 0.2, 0.3).control(2, annotated=False),
    library.CRYGate(0.3, ctrl_state=0).control(2, ctrl_state=2, annotated=False),
    library.MCXGate(3, ctrl_state="011"),
    library.MCPhaseGate(0.3, 3, ctrl_state=5),
    library.MCMTGate(library.RYGate(0.3), 2, 2, ctrl_state=1),
    library.GlobalPhaseGate(0.3).control(1, annotated=False),
    library.QFTGate(3),
    library.QFTGate(3).inverse(),
    library.QFTGate(2).control(1, annotated=False),
    library.DiagonalGate(np.exp(1j * np.arange(4))),
    library.PermutationGate([2, 0, 3, 1]),
    library.UnitaryGate(random_unitary(4, seed=1)),
    library.UnitaryGate(random_unitary(2, seed=2)).control(2, ctrl_state=1, annotated=False),
    library.LinearFunction([[1, 1], [0, 1]]),
    library.PauliGate("XYZ"),
    library.PauliEvolutionGate(SparsePauliOp(["XX", "YY", "II"], [0.3, 0.4, 0.5]), Parameter("t")),
    library.PauliEvolutionGate(SparsePauliOp(["XX", "ZI"], [0.3, 0.4]), 0.7),
    library.PauliEvolutionGate(SparsePauliOp(["XY", "ZI"], [0.3, 0.4]), 2 * Parameter("t")),
    library.HamiltonianGate(np.array([[1, 2j], [-2j, 0]]), Parameter("t")),
    library.HamiltonianGate(np.array([[1, 2], [2, 0]]), 0.3),
    library.StatePreparation(np.array([1, 2j, 3, -1]) / 15**0.5),
    library.UCRYGate([0.1, 0.2, 0.3, 0.4]),
    library.UCGate([random_unitary(2, seed=s).data for s in range(4)]),
    library.PhaseOracleGate("a & (b | ~c)"),
    library.BitFlipOracleGate("a ^ b"),
    library.ModularAdderGate(2),
    library.IntegerComparatorGate(2, 2),
    library.RVGate(0.1, 0.2, 0.3),
    library.AndGate(2, [1, -1]),
    random_clifford(2, seed=3),
    AnnotatedOperation(library.SGate(), [PowerModifier(0.5), ControlModifier(2, 1)]),
    AnnotatedOperation(custom(), [ControlModifier(1), InverseModifier(), PowerModifier(-2)]),
]


@pytest.mark.parametrize("gate", STANDARD + LIBRARY, ids=lambda gate: gate.name)
def test_every_kind_of_instruction_imports(gate):
    source = QuantumCircuit(gate.num_qubits + 1, global_phase=0.2)
    source.append(gate, list(range(gate.num_qubits, 0, -1)))
    assert_imports(source)


def test_parameter_vectors_and_awkward_names():
    vector, pi = ParameterVector("t", 11), Parameter("pi")
    source = QuantumCircuit(1, global_phase=pi / 2)
    for i, element in enumerate(vector):
        (source.rx, source.rz)[i % 2](element * (i + 1) + pi.sin(), 0)
    assert_imports(source)


def test_loops_boxes_and_initialize():
    source, plain = QuantumCircuit(2), QuantumCircuit(2)
    source.initialize([0.6, 0.8j], 1)
    plain.prepare_state([0.6, 0.8j], 1)
    with source.for_loop(range(3)) as i:
        source.rx(i / 2, 0)
    with source.for_loop(range(3)), source.box():
        source.cry(0.2, 0, 1)
    plain.rx(1.5, 0)
    plain.cry(0.6, 0, 1)
    assert_allclose(reference.state(from_qiskit(source)), Statevector(plain).data, atol=1e-12)


def test_registers_and_final_measurements_are_remembered():
    source = QuantumCircuit(
        QuantumRegister(1, "a"), QuantumRegister(2, "b"), ClassicalRegister(2, "m")
    )
    source.reset(0)
    source.h(0)
    source.measure(0, 1)
    source.x(2)
    source.barrier()
    source.measure(2, 0)
    circuit = from_qiskit(source)
    assert circuit == Circuit(a=1, b=2).h(0).x(2)
    assert circuit.measured == ((2, "m", 0), (0, "m", 1))
    assert from_qiskit(to_qiskit(circuit.decompose(), measure=True)).measured == circuit.measured


def conditioned(source):
    with source.if_test((0, 1)):
        source.x(0)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda s: (s.measure(0, 0), s.cx(0, 1)), "instruction 1: .*mid-circuit measurement"),
        (lambda s: s.reset(0), "instruction 1: .*reset"),
        (conditioned, "instruction 1: .*classical condition"),
        (lambda s: s.append(Gate("h", 1, []), [0]), "instruction 1: 'h' is opaque"),
        (lambda s: s.rx(float("nan"), 0), "instruction 1: .*not finite"),
    ],
)
def test_what_is_not_unitary_is_refused_with_its_place(action, cause):
    source = QuantumCircuit(2, 1)
    source.h(0)
    action(source)
    with pytest.raises(KetformError, match=cause):
        from_qiskit(source)


def test_qiskits_own_circuits_are_recognised():
    assert recognize(operations(from_qiskit(synth_qft_full(5)))) == (Fourier(tuple(range(5))),)
    oracle = QuantumCircuit(4)
    oracle.mcp(np.pi, [0, 1, 2], 3)
    found = recognize(operations(from_qiskit(library.grover_operator(oracle))))
    assert [len(op.prepare) for op in walk(found) if isinstance(op, Reflection)] == [4]


def test_the_weighted_sum_which_qiskit_leaves_undefined():
    weights = [3, 0, 6]
    table = reference.unitary(from_qiskit(library.WeightedSumGate(3, weights)))
    for x in range(8):
        added = sum(weight for i, weight in enumerate(weights) if x >> i & 1)
        for start in range(16):
            assert table[x + 8 * ((start + added) % 16), x + 8 * start] == 1


def test_a_vector_keeps_its_order_and_its_elements_are_keys():
    source = QuantumCircuit(2)
    for i, element in enumerate(ParameterVector("t", 12)):
        source.cry(element, i % 2, 1 - i % 2)
    circuit, values = from_qiskit(source), np.linspace(0.1, 2, 12)
    expected = Operator(source.assign_parameters(values)).data
    assert_allclose(
        Operator(to_qiskit(circuit).assign_parameters(values)).data, expected, atol=1e-9
    )
    bound = circuit.bind(dict(zip(source.parameters, values, strict=True)))
    assert_allclose(reference.unitary(bound), expected, atol=1e-9)


@pytest.mark.parametrize("copies, depth, message", [(2, 40, "expands to more"), (1, 150, "nested")])
def test_a_tower_of_instructions_is_refused_before_it_is_written_out(copies, depth, message):
    top = library.XGate()
    for _ in range(depth):
        body = QuantumCircuit(1)
        for _ in range(copies):
            body.append(top, [0], copy=False)
        top = Instruction("storey", 1, 0, [])
        top.definition = body
    with pytest.raises(KetformError, match=message):
        from_qiskit(top)


@pytest.mark.parametrize("size", [3, 4])
def test_a_transpiled_grover_operator_gives_the_closed_form(size):
    oracle = QuantumCircuit(size)
    oracle.mcp(np.pi, list(range(size - 1)), size - 1)
    iterate = transpile(
        library.grover_operator(oracle),
        basis_gates=["rz", "sx", "x", "cx"],
        optimization_level=1,
        qubits_initially_zero=False,
    )
    j = sp.Symbol("j", integer=True, nonnegative=True)
    search = Circuit(size).h(range(size)).append(from_qiskit(iterate).power(j))
    theta = sp.asin(1 / sp.sqrt(2**size))
    assert amplitude(search, 2**size - 1) == sp.sin((2 * j + 1) * theta)
