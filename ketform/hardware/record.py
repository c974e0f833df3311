"""What is stored with a job, so that its id alone is enough to read its counts."""

import json
from dataclasses import asdict, dataclass
from typing import Any

from ketform.errors import KetformError

VERSION = 1
REGISTER = "meas"
"""The one classical register of a job. The caller's own names are kept in the record."""


@dataclass(frozen=True)
class Record:
    """The meaning of one circuit of a job. It travels as JSON text in the circuit's metadata."""

    backend: str
    fidelity: float
    width: int
    #: For each register, the qubit behind each bit, or −1 for a bit that is never written.
    registers: dict[str, list[int]]
    sweep: bool
    #: The place in the sweep of this circuit's first point, and the values at each of its points.
    start: int
    values: list[dict[str, float]]

    def metadata(self) -> dict[str, str]:
        return {"ketform": json.dumps({"version": VERSION, **asdict(self)})}

    @classmethod
    def read(cls, metadata: Any, job_id: str) -> "Record":
        try:
            stored = json.loads(metadata["circuit_metadata"]["ketform"])
            version = stored.pop("version")
            if version == VERSION:
                return cls(**stored)
        except (AttributeError, KeyError, TypeError, ValueError):
            raise foreign(job_id) from None
        raise KetformError(
            "result",
            f"job {job_id} is stored in format {version!r}, and this ketform reads {VERSION}",
            "Upgrade ketform",
        )


def foreign(job_id: str) -> KetformError:
    return KetformError(
        "result",
        f"job {job_id} was not submitted by ketform",
        "Read it with QiskitRuntimeService().job(id).result()",
    )
