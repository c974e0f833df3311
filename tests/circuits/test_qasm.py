from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import grover_operator
from qiskit.quantum_info import Operator, Statevector

from ketform import Circuit, KetformError, amplitude, from_qasm, simulate, to_qasm
from ketform.proofs.strategies import circuits
from tests import reference

a, b = sp.symbols("a b")
V2 = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[2];\ncreg c[2];\n'
V3 = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[2] q;\nbit[2] c;\n'
CORPUS = Path(__file__).parents[3] / "shared" / "corpus"


def assert_same(circuit, expected, values=None):
    assert_allclose(
        reference.unitary(circuit, values), reference.unitary(expected, values), atol=1e-9
    )


@settings(max_examples=40)
@given(circuits(max_qubits=4, max_ops=5, nesting=1))
def test_version_2_keeps_the_phase(circuit):
    text = to_qasm(circuit, 2)
    assert_allclose(Operator(qasm2.loads(text)).data, reference.unitary(circuit), atol=1e-9)
    assert_same(from_qasm(text), circuit)


@settings(max_examples=30)
@given(circuits(max_qubits=4, max_ops=4, nesting=1, symbols=(a, b)))
def test_version_3_keeps_phase_and_parameters(circuit):
    text = to_qasm(circuit)
    values = {s.name: {a: 0.7, b: -2.1}[s] for s in circuit.parameters}
    expected = reference.unitary(circuit, values)
    assert_allclose(Operator(qasm3.loads(text).assign_parameters(values)).data, expected, atol=1e-9)
    back = from_qasm(text)
    assert_allclose(
        reference.unitary(back, {s: values[s.name] for s in back.parameters}), expected, atol=1e-9
    )


def test_awkward_names_and_expressions_round_trip():
    t, element, greek = sp.Symbol("t"), sp.Symbol("t[10]"), sp.Symbol('θ";\nx')
    circuit = Circuit(**{"x": 1, "My key": 1}).ry(2 * sp.asin(sp.sqrt(t)) / greek**2, 0)
    circuit.crx(-abs(element) / 3 + 1e-20, 0, 1).global_phase(t * element)
    back = from_qasm(to_qasm(circuit, measure=True))
    assert list(back.registers) == ["x", "My key"]
    assert back.measured == ((0, "c", 0), (1, "c", 1))
    assert_same(back, circuit, {t.name: 0.3, element.name: -0.5, greek.name: 1.7})


def test_version_2_has_no_parameters():
    with pytest.raises(KetformError, match="OpenQASM 2 has no parameters"):
        to_qasm(Circuit(1).p(a, 0), 2)


def test_a_later_names_comment_is_refused():
    with pytest.raises(KetformError, match="format version 2"):
        from_qasm(V3 + "// ketform-names 2 {}")


@pytest.mark.parametrize("header", [V2, V3])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(tmp_path, header, ending, encoding):
    text = f'// Schrödinger’s; include "gone";\n{header}h\xa0q[0]; // café\ncx q[0], q[1];\n'
    path = tmp_path / "bell.qasm"
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    assert from_qasm(path) == Circuit(2).h(0).cx(0, 1)


@pytest.mark.parametrize("header", [V2, V3])
def test_a_files_own_gate_keeps_its_own_meaning(header):
    own = (
        "gate swap u, w { x u; }\ngate h u { h u; z u; }\ngate cu(l) u, w { rz(l) w; swap u, w; }\n"
    )
    circuit = from_qasm(header + "h q[1];\n" + own + "cu(0.5) q[0], q[1]; h q[0];")
    assert_same(circuit, Circuit(2).h(1).rz(0.5, 1).x(0).h(0).z(0))


def test_later_standard_gates_and_registers_named_like_them():
    circuit = from_qasm(V2 + "creg p[1]; sx q[0]; rzz(asin(0.5)) q[0], q[1]; measure q[1] -> p[0];")
    assert_same(circuit, Circuit(2).sx(0).rzz(np.pi / 6, 0, 1))
    assert circuit.measured == ((1, "p", 0),)


def test_version_3_modifiers_constants_and_loops():
    circuit = from_qasm(
        """include "stdgates.inc"; const int n = 3; input angle w; qubit flag; qubit[n] q; bit m;
        gate g(l) u { ry(l) u; gphase(l / 2); }
        for int i in [0:n - 1] { negctrl @ pow(2) @ inv @ g(w / 2**i) flag, q[i]; }
        ctrl @ gphase(sqrt(2)) q[0]; pow(0.5) @ z flag; m = measure q[1];"""
    )
    w = sp.Symbol("w")
    expected = Circuit(flag=1, q=3).x(0)
    for i in range(3):
        expected.cry(-2 * w / 2**i, 0, i + 1).p(-w / 2**i, 0)
    assert_same(circuit, expected.x(0).p(2**0.5, 1).s(0), {"w": 0.9})
    assert (list(circuit.registers), circuit.measured) == (["flag", "q"], ((2, "m", 0),))


@pytest.mark.parametrize("header", [V2, V3])
def test_includes_stay_inside_the_folder(tmp_path, header):
    inside = tmp_path / "inside"
    (inside / "lib").mkdir(parents=True)
    (inside / "lib" / "outer.inc").write_text('include "inner.inc";')
    (inside / "lib" / "inner.inc").write_text("gate mine u { rz(0.5) u; }", encoding="utf-16")
    (tmp_path / "private.inc").write_text("gate mine u { x u; }")
    (inside / "link.inc").symlink_to(tmp_path / "private.inc")
    (inside / "cycle.inc").write_text('include "cycle.inc";')
    (inside / "broken.inc").write_text("\n\nunknown q[0];")

    def load(name, **options):
        (inside / "main.qasm").write_text(f'{header}include "{name}";\nmine q[0];')
        return from_qasm(inside / "main.qasm", **options)

    assert load("lib/outer.inc") == Circuit(2).rz(0.5, 0)
    assert load("../private.inc", include_dirs=[tmp_path]) == Circuit(2).x(0)
    for name in ("../private.inc", tmp_path / "private.inc", "link.inc"):
        with pytest.raises(KetformError, match=r"line 5 of 'main\.qasm'.*outside"):
            load(name)
    for name, cause in [("cycle.inc", "cycle"), ("gone", "not found"), ("broken.inc", "3 of 'bro")]:
        with pytest.raises(KetformError, match=cause):
            load(name)
    with pytest.raises(KetformError, match="include_dirs"):
        from_qasm(header + 'include "main.qasm";')


DOUBLING = "gate g0 u { x u; }" + "".join(
    f"gate g{i + 1} u {{ g{i} u; g{i} u; }}" for i in range(60)
)
CHAIN = "gate g0 u { x u; }" + "".join(f"gate g{i + 1} u {{ g{i} u; }}" for i in range(2000))


@pytest.mark.parametrize("header", [V2, V3])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("h q;\nmeasure q[0] -> c[0];\nx q[0];", "line 6: .*mid-circuit measurement"),
        ("h q;\n\nreset q[1];", "line 7: .*reset"),
        ("h q;\nif (c == 1) x q[0];", "line 6: .*classical condition"),
        ("h q;\ncx q[0] q[1];", "line 6"),
        ("h q;\nh q[2];", "line 6"),
        ("cx q[0], q[0];", "line 5"),
        ("rx(1.0/0.0) q[0];", "line 5"),
        ("rx(1.0e999) q[0];", "line 5"),
        ("h q[0]", "line [56]"),
        ("qreg r[99999999999999999999999];", "line 5: .*limit"),
        (DOUBLING + "g60 q[0];", "line 5: .*limit"),
        (CHAIN + "g2000 q[0];", "line 5: .*nested"),
        ("rx(" + "(" * 5000 + "1" + ")" * 5000 + ") q[0];", "line 5: .*nested"),
        ("rx(" + "-" * 50000 + "1) q[0];", "line 5: .*operators"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals_name_the_cause_and_the_line(header, text, cause, capsys):
    with pytest.raises(KetformError, match=cause):
        from_qasm(header + text)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("", "empty"),
        ("bell.qasm", "pathlib.Path"),
        (Path("no such file.qasm"), "cannot read"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(200)), "not text"),
        (3, "int"),
        ("OPENQASM 4;", "version 2 or 3"),
        ("OPENQASM 2.0;", "no qubits"),
        (V3 + "qubit[2**40] r;", "limit"),
        (V3 + "for int i in [0:9999] { for int k in [0:9999] { x q[0]; } }", "limit"),
        (V3 + "rx(9**9**9) q[0];", "too large"),
        (V3 + "pow(-1/2) @ z q[0];", "rounds down"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_other_refusals(source, cause):
    with pytest.raises(KetformError, match=cause):
        from_qasm(source)


def qiskit_state(path):
    """Qiskit's own reading of a file, or None if it has none that is unitary."""
    text = path.read_text(encoding="utf-8")
    later = [c for c in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if f"gate {c.name} " not in text]
    try:
        if "OPENQASM 2" in text or "qelib1" in text:
            source = qasm2.loads(text, custom_instructions=later)
        else:
            source = qasm3.loads(text)
    except Exception:
        return None
    plain, used, measured = source.copy_empty_like(), set(), set()
    for item in source.data:
        if item.name == "measure":
            measured.update(item.qubits)
        elif item.name != "barrier":
            late = measured | used if item.name == "reset" else measured
            if item.is_control_flow() or late.intersection(item.qubits):
                return None
            if item.name != "reset":
                used.update(item.qubits)
                plain.append(item)
    return Statevector(plain).data


@pytest.mark.skipif(
    not CORPUS.exists(), reason="the public OpenQASM files are not beside the checkout"
)
def test_public_files_match_qiskit_or_are_refused():
    matched = 0
    for path in sorted(CORPUS.rglob("*.qasm")):
        expected = qiskit_state(path)
        if expected is None:
            with pytest.raises(KetformError, match=r"line \d+"):
                from_qasm(path)
        else:
            assert_allclose(simulate(from_qasm(path)), expected, atol=1e-9, err_msg=path.name)
            matched += 1
    assert matched > 70


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@pytest.mark.parametrize("controls", [3, 4, 6])
def test_wide_controls_come_back_from_qiskits_synthesis(dumps, controls):
    source, qubits = QuantumCircuit(controls + 1), list(range(1, controls + 1))
    source.mcx(qubits, 0)
    source.mcp(0.7, qubits, 0)
    expected = Circuit(controls + 1).mcx(qubits, 0).mcp(0.7, qubits, 0)
    assert from_qasm(dumps(source).replace("mcx", "other")) == expected


@pytest.mark.parametrize("old, new", [("pi/8", "pi/9"), ("q0,q1;", "q1,q0;"), ("(0.7)", "(0.8)")])
def test_a_changed_synthesis_keeps_its_own_meaning(old, new):
    source = QuantumCircuit(4)
    source.mcx([0, 1, 2], 3)
    source.mcp(0.7, [0, 1, 2], 3)
    text = qasm2.dumps(source)
    assert old in text
    text = text.replace(old, new, 1)
    expected = qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    assert_allclose(reference.unitary(from_qasm(text)), Operator(expected).data, atol=1e-9)


def test_qiskits_grover_operator_gives_a_closed_form_through_text():
    n, j = 14, sp.Symbol("j", integer=True, nonnegative=True)
    oracle = QuantumCircuit(n)
    oracle.mcp(np.pi, list(range(n - 1)), n - 1)
    iterate = from_qasm(qasm2.dumps(grover_operator(oracle)))
    search = Circuit(n).h(range(n)).append(iterate.power(j))
    # Qiskit's writer drops the operator's global phase of π.
    assert amplitude(search, 2**n - 1) == (-1) ** j * sp.sin((2 * j + 1) * sp.asin(sp.S.One / 128))


@pytest.mark.parametrize(
    "text",
    [
        'OPENQASM 2.0; include "qelib1.inc"; qreg h[1]; qreg x[1]; creg s[1];'
        "gate x h { y h; } h h; x x; cx h, x[0]; s x; measure x -> s;",
        'OPENQASM 3.0; include "stdgates.inc"; qubit h; qubit[1] x; bit s;'
        "h h; y x; ctrl @ x h, x[0]; for int t in [2:2] pow(t) @ t x; s = measure x[0];",
    ],
)
def test_registers_named_like_gates(text):
    circuit = from_qasm(text)
    assert (list(circuit.registers), circuit.measured) == (["h", "x"], ((1, "s", 0),))
    assert_same(circuit, Circuit(2).h(0).y(1).cx(0, 1).s(1))


@pytest.mark.parametrize(
    "text",
    [
        V2 + 'include "qelib1.inc"; x q[0];',
        V2 + "u0(1e12) q; x q[0];",
        V3 + "#pragma anything at all\nx q[0];",
        V3 + "output bit[2] d; x q[0]; d = measure q;",
        V3 + "x q[0]; measure q;",
    ],
)
def test_statements_that_change_no_state(text):
    assert from_qasm(text).count_ops() == {"x": 1}


@pytest.mark.parametrize(
    "text, message",
    [
        (V2 + f"x q[{10**30}];", "line 5: .* out of range"),
        (V2 + f"if (c == {10**30}) x q;", "line 5: .* out of range"),
        (V3 + "measure q[0];\nx q[0];", "line 5: .*mid-circuit"),
    ],
)
def test_more_refusals(text, message):
    with pytest.raises(KetformError, match=message):
        from_qasm(text)


def test_measurements_are_in_the_order_of_the_classical_bits():
    circuit = from_qasm(V2 + "creg d[3]; measure q[0] -> d[2]; measure q[1] -> c[0];")
    assert circuit.measured == ((1, "c", 0), (0, "d", 2))
