"""A stand-in for IBM's service behind the installed client: it replaces the HTTP transport.

Its account is made up, its jobs are files in a folder, and it runs them without noise.
"""

import base64
import io
import json
import os
import socket
import time
from pathlib import Path
from urllib.parse import urlsplit

import requests

TOKEN = "made-up-key-0123456789-abcdefghijklmnopqrstuv"
CRN = "crn:v1:bluemix:public:quantum-computing:us-east:a/0000:1111::"
QUEUES = {"ibm_busy": 40, "ibm_quiet": 3}


def isolate(folder, patch):
    """Forbid sockets, and move Qiskit's account store into `folder`."""

    def refuse(*_, **__):
        raise AssertionError("a test tried to use the network")

    patch.setattr(socket.socket, "connect", refuse)
    patch.setattr(socket, "getaddrinfo", refuse)
    for name in [name for name in os.environ if name.startswith(("QISKIT_IBM", "IBM_"))]:
        patch.delenv(name)
    patch.setenv("HOME", str(folder))
    patch.setenv("IAM_URL", "https://iam.invalid")
    patch.chdir(folder)
    store = "qiskit_ibm_runtime.accounts.management._DEFAULT_ACCOUNT_CONFIG_JSON_FILE"
    patch.setattr(store, str(Path(folder) / "accounts.json"))


class Cloud:
    def __init__(self, folder, patch):
        from qiskit_ibm_runtime import QiskitRuntimeService

        self.folder = Path(folder)
        self.requests = []
        self.accepts = 100  # How many jobs it takes before it refuses one.
        patch.setattr(requests.adapters.HTTPAdapter, "send", self.send)
        QiskitRuntimeService.save_account(
            TOKEN, "https://cloud.invalid", CRN, set_as_default=True, overwrite=True
        )

    def jobs(self):
        return [json.loads(path.read_text()) for path in sorted(self.folder.glob("job*.json"))]

    def job(self, job_id):
        return json.loads((self.folder / f"{job_id}.json").read_text())

    def change(self, job_id, **fields):
        (self.folder / f"{job_id}.json").write_text(json.dumps(self.job(job_id) | fields))

    def send(self, request, **_):
        path = urlsplit(request.url).path
        self.requests.append((request.method, path))
        response = requests.Response()
        response.status_code, body = self.answer(path.strip("/").split("/"), request)
        response.raw = io.BytesIO((body if isinstance(body, str) else json.dumps(body)).encode())
        response.headers["Content-Type"] = "application/json"
        response.request, response.url = request, request.url
        return response

    def answer(self, path, request):
        match path:
            case [*_, "token"]:
                return 200, _access_token()
            case [*_, "search"]:
                item = {"crn": CRN, "name": "test", "service_plan_unique_id": "plan"}
                return 200, {"items": [item | {"doc": {"extensions": {"any": 1}}}]}
            case [*_, "plan"] | [*_, "usage"]:
                return 200, {}
            case [*_, "backends"]:
                online = {"status": {"name": "online"}, "qubits": 5}
                devices = [online | {"name": n, "queue_length": q} for n, q in QUEUES.items()]
                return 200, {"devices": devices}
            case [*_, "backends", _, "status"]:
                return 200, {"state": True, "status": "active"}
            case [*_, "backends", name, part]:
                return 200, _snapshot(part) | {"backend_name": name}
            case [*_, "jobs"]:
                return self.create(json.loads(request.body))
            case [*_, "jobs", job_id] if (self.folder / f"{job_id}.json").exists():
                return 200, {k: v for k, v in self.job(job_id).items() if k != "params"}
            case [*_, "jobs", job_id, "results"]:
                job = self.job(job_id)
                return 200, job["results"] if "results" in job else _execute(job["params"])
            case [*_, "jobs", job_id, "cancel"]:
                self.change(job_id, state={"status": "Cancelled", "reason": "by its owner"})
                return 204, ""
        return 404, {"errors": [{"message": "not found"}]}

    def create(self, job):
        number = len(self.jobs())
        if number >= self.accepts:
            return 403, {"errors": [{"message": f"the quota of {TOKEN} is spent"}]}
        job |= {"id": f"job{number:02}", "program": {"id": job["program_id"]}}
        job["state"] = {"status": "Completed"}
        (self.folder / f"{job['id']}.json").write_text(json.dumps(job))
        return 200, {"id": job["id"], "backend": job["backend"]}


def program(params):
    """What the client encoded for a job."""
    from qiskit_ibm_runtime.quantum_program import params_converters

    converter = params_converters.QUANTUM_PROGRAM_PARAMS_CONVERTERS[params["schema_version"]]
    return converter.decoder(converter.model.model_validate(params))[0]


def _execute(params):
    from ibm_quantum_schemas.executor import version_2_0 as schema
    from qiskit_aer import AerSimulator
    from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program
    from qiskit_ibm_runtime.options_models.simulator import SimulatorOptions

    tensor = schema.models.CompressedTensorModel.from_numpy
    sent = program(params)
    for item in sent.items:
        if hasattr(item, "samplex"):
            item.samplex.finalize()
    items = run_quantum_program(AerSimulator(), sent, SimulatorOptions(seed_simulator=1))
    return schema.QuantumProgramResultModel(
        data=[{"results": {k: tensor(v) for k, v in x.items()}, "metadata": {}} for x in items],
        metadata={"chunk_timing": []},
        passthrough_data=params["quantum_program"]["passthrough_data"],
        semantic_role=params["quantum_program"]["semantic_role"],
    ).model_dump_json()


def _snapshot(part):
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2 as Fake

    name = Fake.conf_filename if part == "configuration" else Fake.props_filename
    return json.loads((Path(Fake.dirname) / name).read_text())


def _access_token():
    now = int(time.time())
    parts = ({"alg": "none"}, {"iat": now, "exp": now + 3600}, {})
    encoded = (base64.urlsafe_b64encode(json.dumps(part).encode()).rstrip(b"=") for part in parts)
    return {"access_token": b".".join(encoded).decode()}
