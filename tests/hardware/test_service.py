"""Jobs on real devices, through the installed client with its transport replaced."""

import json
import logging
import math
import subprocess
import sys
import traceback
from pathlib import Path

import pytest
import sympy as sp
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler

import ketform as kf
from ketform.hardware import open_job
from tests.hardware.cloud import TOKEN, program

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")

V = sp.Symbol("v", real=True)
FLIP = kf.Circuit(a=1, b=2).rx(V, 0).cx(0, 2)


def submit(backend="ibm_quiet", values=math.pi, shots=10, **options):
    return kf.submit(FLIP, backend, {V: values}, shots=shots, **options)


@pytest.mark.parametrize("backend, name", [("ibm_busy", "ibm_busy"), ("least_busy", "ibm_quiet")])
def test_a_named_device_and_the_least_busy_one(cloud, backend, name):
    result = submit(backend, seed=4).result()
    assert (result.counts, result.backend) == ({5: 10}, name)
    [job] = cloud.jobs()
    assert (job["backend"], job["tags"]) == (name, ["ketform"])


def test_a_backend_object(cloud):
    job = submit(QiskitRuntimeService().backend("ibm_busy"))
    assert (job.status(), job.result().register_counts("b")) == ("DONE", {2: 10})


def test_nothing_else_reaches_the_service(cloud):
    submit("fake_manila").result()
    submit("aer").result()
    for backend in (None, "", "quiet", "ibm", "ibm_quiet/../jobs", 0):
        with pytest.raises(kf.KetformError, match="not a backend"):
            submit(backend)
    with pytest.raises(kf.KetformError, match="not a job's id"):
        open_job("../backends")
    assert not cloud.requests


def test_a_split_sweep_is_reopened_in_another_process(cloud, tmp_path):
    job = submit(values=[0, math.pi, 2 * math.pi], max_executions=20)
    sizes = [program(part["params"]).items[0].size() for part in cloud.jobs()]
    assert (job.id, sizes) == ("job00,job01", [2, 1])
    script = """if True:
        import json, sys, pytest
        from ketform.hardware import open_job
        from tests.hardware.cloud import Cloud, isolate
        patch = pytest.MonkeyPatch()
        isolate(sys.argv[1], patch)
        Cloud(sys.argv[1], patch)
        result = open_job(sys.argv[2]).result()
        print(json.dumps([[point.values["v"], point.register_counts("b")] for point in result]))
    """
    command = [sys.executable, "-c", script, str(tmp_path), job.id]
    root = Path(__file__).parents[2]
    output = subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout
    assert json.loads(output) == [[0, {"0": 10}], [math.pi, {"2": 10}], [2 * math.pi, {"0": 10}]]


def test_options_reach_the_service_and_twirled_jobs_keep_to_the_limit(cloud):
    job = submit(shots=101, decoupling=True, twirling=True, max_executions=70)
    for part in cloud.jobs():
        sent = program(part["params"])
        assert sent.shots * sent.items[0].size() <= 70
        assert sent.items[0].size() > 1 and "delay" in sent.items[0].circuit.count_ops()
    assert job.result().counts == {5: 102}


@pytest.mark.parametrize(
    "state, message",
    [
        ({"status": "Failed", "reason": "a fridge warmed"}, "job00 failed: a fridge warmed"),
        ({"status": "Cancelled", "reason": "too long", "reason_code": 1305}, "ran longer"),
        ({"status": "Cancelled", "reason": "maintenance"}, "job00 was cancelled: maintenance"),
    ],
)
def test_a_job_that_did_not_finish_says_why(cloud, state, message):
    job = submit()
    cloud.change(job.id, state=state, results="")
    with pytest.raises(kf.KetformError, match=message):
        job.result()


def test_a_timeout_leaves_the_job_and_cancel_ends_it(cloud):
    job = submit()
    cloud.change(job.id, state={"status": "Queued"})
    with pytest.raises(kf.KetformError, match="job00 is still QUEUED"):
        job.result(timeout=0.01)
    assert job.status() == "QUEUED"
    job.cancel()
    with pytest.raises(kf.KetformError, match="was cancelled: by its owner"):
        open_job(job.id).result()


def test_an_interrupted_wait_names_the_job(cloud, monkeypatch):
    job = submit()
    cloud.change(job.id, state={"status": "Running"})

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("ketform.hardware.jobs.time.sleep", interrupt)
    with pytest.raises(KeyboardInterrupt, match=r"open_job\('job00'\)"):
        job.result()


def test_the_other_parts_of_a_failed_run_can_be_read(cloud):
    job = submit(shots=25, max_executions=10)
    cloud.change("job01", state={"status": "Failed"}, results="Traceback: out of helium")
    with pytest.raises(kf.KetformError, match=r"out of helium.*open_job\('job00,job02'\)"):
        job.result()
    assert job.status() == "ERROR"
    assert open_job("job00,job02").result().counts == {5: 15}


def test_a_refused_part_names_those_sent_and_never_the_key(cloud, caplog):
    cloud.accepts = 1
    with caplog.at_level(logging.DEBUG, "ketform"), pytest.raises(kf.KetformError) as caught:
        submit(shots=20, max_executions=10)
    assert "quota of *** is spent" in str(caught.value) and "open_job('job00')" in str(caught.value)
    assert TOKEN not in "".join(traceback.format_exception(caught.value)) + caplog.text
    assert TOKEN not in json.dumps(cloud.jobs()) + repr(open_job("job00"))


def test_unknown_devices_and_jobs(cloud):
    with pytest.raises(kf.KetformError, match="ibm_nowhere could not be had"):
        submit("ibm_nowhere")
    with pytest.raises(kf.KetformError, match="Job not found"):
        open_job("job99")


def test_no_account():
    with pytest.raises(kf.KetformError, match="save_account"):
        submit()


def test_records_of_other_programs_runs_and_versions(cloud):
    backend = QiskitRuntimeService().backend("ibm_quiet")
    foreign = Sampler(backend).run([kf.to_hardware(kf.Circuit(1), backend).circuit], shots=1)
    with pytest.raises(kf.KetformError, match="not submitted by ketform"):
        open_job(foreign.job_id()).result()

    first, second = submit(backend), kf.submit(FLIP.copy().x(1), backend, {V: math.pi}, shots=1)
    with pytest.raises(kf.KetformError, match="different runs"):
        open_job(f"{first.id},{second.id}").result()

    text = json.dumps(cloud.job(first.id)["params"])
    cloud.change(first.id, params=json.loads(text.replace('version\\": 1', 'version\\": 2')))
    with pytest.raises(kf.KetformError, match=r"format 2.*Upgrade ketform"):
        first.result()


def test_an_empty_answer(cloud):
    job = submit()
    cloud.change(job.id, results="")
    with pytest.raises(kf.KetformError, match="no data for job job00"):
        job.result()


def test_a_sweep_over_elements_of_a_vector(cloud):
    low, high = sp.Symbol("t[2]"), sp.Symbol("t[11]")
    circuit = kf.Circuit(2).rx(low, 0).rx(high, 1)
    values = {low: [math.pi, 0], high: [0, math.pi]}
    for backend in ("ibm_quiet", "aer"):
        result = kf.submit(circuit, backend, values, shots=10).result()
        assert [point.counts for point in result] == [{1: 10}, {2: 10}]
