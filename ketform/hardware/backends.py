"""From what a caller names to a Qiskit backend, and the one door to IBM's service."""

import difflib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from ketform.errors import KetformError, brief

if TYPE_CHECKING:
    from qiskit.providers import BackendV2
    from qiskit_ibm_runtime import QiskitRuntimeService

INSTALL_AER = "Install it with: pip install qiskit-aer (ketform's extra 'noise')"

_CHOICES = (
    "Give a Qiskit backend, a fake such as 'fake_torino', 'aer', a device such as 'ibm_fez', "
    "or 'least_busy'"
)
_AUTHORIZATION = re.compile(r"\b(apikey|bearer)\b\W{1,4}[\w.~+/=-]{16,}", re.IGNORECASE)


def resolve(backend: Any, num_qubits: int, operation: str) -> "BackendV2":
    """The backend that a caller means. Only "ibm_…" and "least_busy" open a connection."""
    from qiskit.providers import BackendV2

    if isinstance(backend, BackendV2):
        return backend
    name = backend.lower().replace("-", "_") if isinstance(backend, str) else ""
    if name.startswith("fake"):
        return _fake(name, operation)
    if name in ("aer", "aer_simulator"):
        if not has_aer():
            raise KetformError(operation, "qiskit-aer is not installed", INSTALL_AER)
        from qiskit_aer import AerSimulator

        return AerSimulator()
    if name == "least_busy" or re.fullmatch(r"ibm_\w+", name, re.ASCII):
        service = connect(operation)
        with service_call(operation, f"{name} could not be had", _CHECK_DEVICES, service):
            if name == "least_busy":
                return service.least_busy(min_num_qubits=num_qubits)
            return service.backend(name)
    raise KetformError(operation, f"{brief(backend)} is not a backend", _CHOICES)


_CHECK_DEVICES = "List your devices with QiskitRuntimeService().backends()"


def _fake(name: str, operation: str) -> "BackendV2":
    from qiskit_ibm_runtime import fake_provider
    from qiskit_ibm_runtime.fake_provider.fake_backend import FakeBackendV2

    kinds = {
        known: kind
        for kind in vars(fake_provider).values()
        if (known := getattr(kind, "backend_name", None)) and issubclass(kind, FakeBackendV2)
    }
    for known, kind in kinds.items():
        if name.replace("_", "") in (known.replace("_", ""), kind.__name__.lower()):
            return _instance(kind)
    close = difflib.get_close_matches(name, kinds, n=1, cutoff=0.75)
    raise KetformError(
        operation,
        f"there is no fake backend {brief(name)}",
        f"Use {close[0]!r}" if close else "Use one such as 'fake_torino' or 'fake_manila'",
    )


@cache
def _instance(kind: type) -> "BackendV2":
    return kind()


def has_aer() -> bool:
    return find_spec("qiskit_aer") is not None


def is_device(backend: "BackendV2") -> bool:
    """Whether jobs on this backend go to IBM. The runtime simulates every other backend."""
    return any(
        (kind.__module__.partition(".")[0], kind.__name__) == ("qiskit_ibm_runtime", "IBMBackend")
        for kind in type(backend).__mro__  # isinstance would import the runtime, which is slow
    )


def connect(operation: str) -> "QiskitRuntimeService":
    """The service, with the account that Qiskit has saved."""
    from qiskit_ibm_runtime import QiskitRuntimeService

    remedy = "Save an account with QiskitRuntimeService.save_account, and check the connection"
    with service_call(operation, "IBM's service could not be opened", remedy):
        return QiskitRuntimeService()


@contextmanager
def service_call(operation: str, cause: str, remedy: str, service: Any = None) -> Iterator[None]:
    """Turn what the client raises into a refusal that holds no credentials.

    The client's errors have no common base: they come from Qiskit, requests, pydantic and IBM's
    SDK. They are not chained, since a traceback would print them as they are.
    """
    try:
        yield
    except KetformError:
        raise
    except Exception as error:
        text = str(getattr(error, "message", None) or error) or type(error).__name__
        raise KetformError(operation, f"{cause}: {redacted(text, service)}", remedy) from None


def redacted(text: str, service: Any) -> str:
    """A message from the service: on one line, cut short, and without keys."""
    account = service.active_account() if hasattr(service, "active_account") else None
    if account and account.get("token"):
        text = text.replace(account["token"], "***")
    text = " ".join(_AUTHORIZATION.sub(r"\1 ***", text).split()).rstrip(".")
    return text if len(text) <= 400 else text[:399] + "…"
