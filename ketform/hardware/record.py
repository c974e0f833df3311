"""What is stored with a job, so that its id alone is enough to read its counts."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ketform.errors import KetformError

VERSION = 1
REGISTER = "meas"
"""The one classical register of a job. The caller's own names are kept in the record."""


@dataclass(frozen=True)
class Record:
    """The meaning of one circuit of a job. It travels as JSON text in the circuit's metadata."""

    #: A random name that the circuits of one run share.
    run: str
    backend: str
    #: The size of each register, lowest first.
    registers: dict[str, int]
    #: The final measurements of an imported circuit: (qubit, classical register, bit).
    measured: Sequence[tuple[int, str, int]]
    sweep: bool
    fidelity: float = 1.0
    #: The place in the sweep of this circuit's first point, and the values at each of its points.
    start: int = 0
    values: Sequence[dict[str, float]] = ()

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
