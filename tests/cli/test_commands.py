import contextlib
import io
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from qiskit import qasm2, qasm3, qpy
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import ketform as kf
from ketform import hardware, proofs
from ketform.cli import demo
from ketform.proofs.verdicts import Verdict

HALF = 0.5**0.5
QASM2 = 'OPENQASM 2.0; include "qelib1.inc"; '


def test_derive_gives_the_exact_state(ketform):
    assert ketform("derive bell.qasm --json").json["result"] == ["sqrt(2)/2", "0", "0", "sqrt(2)/2"]
    table = ketform("derive ry.qasm --set theta=pi/3").out
    assert r"\frac{\sqrt{2}}{2}" in ketform("derive bell.qasm --latex").out
    assert "sqrt(3)/2" in table and "3/4" in table


@pytest.mark.parametrize(
    ("line", "printed"),
    [
        ("ry.qasm --outcome 1", "sin(theta/2)"),
        ("ry.qasm -k 1 --set theta=2*theta", "sin(theta)"),
        ("ry.qasm -k 1 --latex", r"\sin{\left(\frac{\theta}{2} \right)}"),
        ("ry.qasm --expectation Z", "cos(theta)"),
        ("p.qasm --unitary", "[1, 0]\n[0, exp(I*theta)]"),
        ("bell.qasm -k 11", "sqrt(2)/2"),
        ("registers.qasm -k key=1,value=-3", "sqrt(2)/2"),
        ("registers.qasm -k value=100 --probability", "1/2"),
    ],
)
def test_derive_formulas(ketform, line, printed):
    assert ketform(f"derive {line}").out == printed + "\n"


def test_derive_the_sinc_from_standard_input_with_steps_and_a_check(ketform):
    program = kf.to_qasm(demo._encoder(sp.Symbol("v")))
    found = ketform("derive --steps --verify --json", program).json
    assert "sincd(3, " in found["result"] and found["outcome"] == "k"
    assert found["verified"]["ok"] and found["steps"][0].keys() == {"rule", "text", "expression"}
    assert "⟨k|U|0⟩ = exp(7*I*pi*(v - k)/8)" in ketform("derive --steps", program).out
    assert "P(k) = sincd" in ketform("derive --steps --probability", program).out
    assert "sincd" in ketform("derive --steps --latex", program).out


def test_derive_a_wide_circuit_as_one_formula(ketform):
    found = ketform("derive --json", QASM2 + "qreg q[40]; h q;").json
    assert (found["kind"], found["result"]) == ("amplitude", "1/1048576")


def test_derive_past_its_budget_points_to_run(ketform):
    ketform("derive registers.qasm --budget 1").refused("ketform run")


def test_run_gives_amplitudes_marginals_and_a_picture(ketform):
    found = ketform("run rz.qasm --set theta=pi/2 --json").json
    assert found["amplitudes"] == {"0": pytest.approx([HALF, -HALF])}
    found = ketform("run registers.qasm --register value --json").json
    assert found["probabilities"] == pytest.approx({"100": 0.5, "101": 0.5})
    assert ketform("run bell.qasm --rows 1 --json").json["omitted"] == 1
    assert "0.5000" in ketform("run registers.qasm --register key --plot key.svg").out
    assert "<svg" in Path("key.svg").read_text()


def test_run_reads_utf16_from_a_pipe_and_samples_repeatably(ketform):
    program = Path("bell.qasm").read_text().encode("utf-16")
    first, second = (ketform("run - --shots 1e3 --seed 1 --json", program).json for _ in "12")
    assert first == second and first["shots"] == 1000
    assert first["counts"].keys() == {"00", "11"} and abs(first["counts"]["00"] - 500) < 60


@pytest.mark.parametrize("command", ["run", "submit --backend aer"])
def test_counts_are_of_the_classical_bits_that_a_file_measures(ketform, command):
    assert ketform(f"{command} measured.qasm --shots 50 --json").json["counts"] == {"100": 50}
    found = ketform(f"{command} measured.qasm --shots 50 --seed 1 --register q --json").json
    assert found["counts"].keys() == {"001", "011"}


def test_includes_from_another_folder_need_a_flag(ketform):
    Path("gates").mkdir()
    Path("gates/flip.inc").write_text("gate flip a { U(pi, 0, pi) a; }")
    program = 'OPENQASM 2.0; include "flip.inc"; qreg q[1]; flip q[0];'
    ketform("run", program).refused("--include-dir")
    assert ketform("run --include-dir gates --shots 3 --json", program).json["counts"] == {"1": 3}


def test_draw_shows_recognised_blocks(ketform):
    program = kf.to_qasm(kf.Circuit(3).qft().decompose())
    assert "P(π/4)" in ketform("draw", program).out
    assert "QFT" in ketform("draw --blocks", program).out


def test_check_exit_codes(ketform, monkeypatch):
    assert ketform("check bell.qasm bell_by_cz.qasm").code == 0
    assert ketform("check rz.qasm - --up-to-phase", Path("p.qasm").read_text()).code == 0
    assert ketform("check rz.qasm p.qasm --set theta=4*pi").code == 0
    done = ketform("check rz.qasm p.qasm --set theta=2*pi --json")
    assert (done.code, done.json["status"]) == (1, "refuted")
    assert done.json["counterexample"]["left"] == pytest.approx([-1, 0])
    assert done.json["counterexample"]["right"] == pytest.approx([1, 0])
    monkeypatch.setattr(kf, "prove_equal", lambda *a, **k: Verdict("undecided", "a = b", "", ()))
    assert ketform("check rz.qasm p.qasm").code == 3


def test_check_warns_that_measurements_are_not_compared(ketform):
    done = ketform(
        "check measured.qasm -", Path("measured.qasm").read_text().replace("c[2]", "c[1]")
    )
    assert done.code == 0 and "measurements differ" in done.err


def test_counts_of_a_wide_classical_register(ketform):
    program = QASM2 + "qreg q[1]; creg c[70]; x q[0]; measure q[0] -> c[69];"
    assert ketform("run --shots 2 --json", program).json["counts"] == {"1" + "0" * 69: 2}


def test_check_with_ancillas(ketform):
    Path("a.qasm").write_text(QASM2 + "qreg q[2]; cx q[0], q[1]; t q[1]; cx q[0], q[1];")
    Path("b.qasm").write_text(QASM2 + "qreg q[2]; t q[0];")
    assert [ketform(f"check a.qasm b.qasm {flag}").code for flag in ("", "--ancillas 1")] == [1, 0]


def test_prove_lists_and_proves(ketform):
    assert len(ketform("prove --list").out.splitlines()) == len(proofs.theorems())
    name, theorem = next(iter(proofs.theorems().items()))
    done = ketform(f"prove {name} --json")
    assert (done.code, done.json["theorems"][0]["status"]) == (0, theorem.expected)
    assert theorem.statement in ketform(f"prove {name} --list --latex").out
    assert "1 of 1" in ketform(f"prove {name}").out


@pytest.mark.parametrize(
    ("flags", "read"),
    [
        ("-o out", lambda data: qasm3.loads(data.decode())),
        ("--to qasm2 -o out", lambda data: qasm2.loads(data.decode())),
        ("--to qpy -o out", lambda data: qpy.load(io.BytesIO(data))[0]),
    ],
)
def test_qiskit_reads_each_export(ketform, flags, read):
    assert ketform(f"export rz.qasm --set theta=pi/2 {flags}").code == 0
    state = Statevector(read(Path("out").read_bytes())).data
    assert state == pytest.approx([np.exp(-0.25j * np.pi), 0])


def test_export_keeps_parameters_and_measurements(ketform):
    assert [p.name for p in qasm3.loads(ketform("export ry.qasm").out).parameters] == ["theta"]
    assert qasm3.loads(ketform("export measured.qasm").out).count_ops()["measure"] == 2


def test_export_for_a_device(ketform):
    found = ketform("export bell.qasm --backend fake_manila --seed 1 --json").json
    assert found["device"]["two_qubit_count"] == 1
    assert set(qasm3.loads(found["text"]).count_ops()) <= {
        "rz",
        "sx",
        "x",
        "cx",
        "measure",
        "barrier",
    }


@pytest.mark.parametrize("source", ["ry.qasm --to qasm2", "absent.qasm", "bell.qasm --backend x"])
def test_a_failed_export_keeps_the_old_file(ketform, source):
    Path("out.qasm").write_text("old")
    assert ketform(f"export {source} -o out.qasm").code == 2
    assert Path("out.qasm").read_text() == "old"


def test_submit_prints_the_id_before_it_waits_and_reopens_the_job(ketform, monkeypatch):
    jobs = {}

    def interrupt(job, timeout=None):
        jobs[job.id] = job
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(hardware.Job, "result", interrupt)
        done = ketform("submit measured.qasm --backend aer --shots 20")
    (job_id,) = jobs
    assert (done.code, done.err) == (130, f"ketform: job {job_id}\n")
    monkeypatch.setattr(hardware, "open_job", jobs.__getitem__)
    found = ketform(f"submit --job {job_id} --json").json
    assert (found["job"], found["counts"]) == (job_id, {"100": 20})
    assert ketform(f"submit --job {job_id} --no-wait").out == f"{job_id} DONE\n"


def test_a_job_that_is_still_queued_says_how_to_fetch_it(ketform, monkeypatch):
    class Queued:
        def job_id(self):
            return "abc"

        def status(self):
            return "QUEUED"

    monkeypatch.setattr(hardware, "open_job", lambda _: hardware.Job([Queued()], "ibm_test", None))
    done = ketform("submit --job abc --timeout 0")
    assert done.code == 3 and "ketform submit --job abc" in done.err


def test_demo(ketform):
    done = ketform("demo")
    assert (done.code, done.err) == (0, "")
    assert "sincd(3, " in done.out and "asin(1/4)" in done.out
    assert done.out.count("Agrees with the kernel") == 2
    found = ketform("demo --json").json
    assert max(found["device"]["counts"].items(), key=lambda item: item[1])[0] == "101"
    assert found["device"]["distance"] < 0.3


@pytest.mark.parametrize(
    "line", ["bell.qasm 3", "bell.qasm --probability |11>", "--probability bell.qasm -k 11"]
)
def test_an_outcome_may_follow_the_file(ketform, line):
    assert ketform(f"derive {line}").out == ("1/2\n" if "prob" in line else "sqrt(2)/2\n")


def test_the_probabilities_of_several_outcomes_are_added(ketform):
    assert ketform("derive bell.qasm -k 0 -k 3 --probability").out == "1\n"
    assert ketform("derive bell.qasm -k 0 -k 3 --probability --steps --json").json["result"] == "1"


def test_one_flag_sets_several_values(ketform):
    program = 'OPENQASM 3; include "stdgates.inc"; input float a; input float b; qubit q; '
    done = ketform("derive - 1 --set a=pi/6,b=pi/6", program + "ry(a) q; ry(b) q;")
    assert done.out == "1/2\n"


@pytest.mark.parametrize("kind", ["qasm2", "qasm3", "qpy"])
def test_export_for_a_device_keeps_the_file_s_classical_bits(ketform, kind):
    program = 'OPENQASM 2.0; include "qelib1.inc"; qreg r[3]; creg q[1]; creg b[3]; x r[0]; '
    program += "cx r[0], r[2]; x r[0]; h r[1]; measure r[0] -> q[0]; measure r[2] -> b[2];"
    assert ketform(f"export - out --backend fake_manila --format {kind}", program).code == 0
    data = Path("out").read_bytes()
    if kind == "qpy":
        lowered = qpy.load(io.BytesIO(data))[0]
        assert lowered.layout is not None
    elif kind == "qasm3":
        lowered = qasm3.loads(data.decode())
    else:
        lowered = qasm2.loads(data.decode(), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    bits = StatevectorSampler().run([lowered], shots=20).result()[0].data
    assert {name: array.get_counts() for name, array in bits.items()} == {
        "q_": {"0": 20},
        "b": {"100": 20},
    }


def test_export_writes_to_a_stream_of_text(ketform):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        assert ketform("export bell.qasm").code == 0
    assert qasm3.loads(stream.getvalue()).count_ops() == {"h": 1, "cx": 1}
