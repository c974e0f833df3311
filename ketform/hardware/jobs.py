"""A submitted job: its id, its state, and the way to its counts."""

import numbers
import re
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ketform.display.fields import Fields, Shown
from ketform.display.progress import progress
from ketform.errors import KetformError, brief
from ketform.hardware.backends import connect, redacted, service_call
from ketform.hardware.record import REGISTER, Record, foreign
from ketform.hardware.results import Point, Result

# A job in several parts has the first of these states that any part has.
_STATES = ("ERROR", "CANCELLED", "RUNNING", "QUEUED", "INITIALIZING", "DONE")
_FINAL = ("ERROR", "CANCELLED", "DONE")


class Job(Shown):
    """A run in progress or finished. `submit` and `open_job` make one.

    A run past the service's limits is several of its jobs, and its id is theirs joined by commas.
    """

    def __init__(self, parts: Sequence[Any], backend: str, service: Any) -> None:
        self._parts = tuple(parts)
        self._backend = backend
        self._service = service
        self._result: Result | None = None

    @property
    def id(self) -> str:
        """The text from which `open_job` finds a job on a real device again."""
        return ",".join(part.job_id() for part in self._parts)

    def status(self) -> str:
        """INITIALIZING, QUEUED, RUNNING, DONE, ERROR or CANCELLED."""
        with self._calling("status"):
            states = [_state(part) for part in self._parts]
        return min(states, key=lambda state: _STATES.index(state) if state in _STATES else 2)

    def cancel(self) -> None:
        """Cancel what has not finished. A simulation that has started runs to its end."""
        for part in reversed(self._parts):
            with self._calling("cancel"):
                try:
                    if _state(part) not in _FINAL:
                        part.cancel()
                except Exception:
                    if _state(part) not in _FINAL:  # Else it ended between the two calls.
                        raise

    def result(self, timeout: float | None = None) -> Result:
        """Wait for the counts. After `timeout` seconds this gives up, and the job carries on."""
        if timeout is not None and not (isinstance(timeout, numbers.Real) and timeout >= 0):
            raise KetformError(
                "result", f"the timeout is {brief(timeout)}", "Give seconds, 0 or more, or None"
            )
        if self._result is None:
            try:
                with self._calling("result"), progress(f"Waiting for {self._backend}", total=None):
                    self._wait(timeout)
                    self._result = _gather(self._parts)
            except KeyboardInterrupt as interrupt:
                if self._service:
                    interrupt.add_note(f"The job carries on: open_job({self.id!r}) finds it.")
                raise
        return self._result

    def _wait(self, timeout: float | None) -> None:
        started = time.monotonic()
        for part in self._parts:
            while (state := _state(part)) not in _FINAL:
                waited = time.monotonic() - started
                if timeout is not None and waited >= timeout:
                    raise KetformError(
                        "result",
                        f"job {self.id} is still {state} after {timeout:g} s",
                        "It carries on: call result again",
                    )
                pause = min(5.0, waited / 10 + (0.5 if self._service else 0.002))
                time.sleep(pause if timeout is None else min(pause, timeout - waited))
            if state != "DONE":
                raise self._failure(part, state)

    def _failure(self, part: Any, state: str) -> KetformError:
        if state == "CANCELLED":
            # The client keeps the service's reason for a cancellation, but has no method for it.
            cause, reason = "was cancelled", getattr(part, "_reason", None)
        else:
            cause, reason = "failed", part.error_message() if self._service else _exception(part)
        if reason:
            cause += ": " + redacted(reason.split("has failed:\n")[-1], self._service)
        remedy = "Submit it again"
        others = ",".join(p.job_id() for p in self._parts if _state(p) not in _STATES[:2])
        if others and self._service:
            remedy = f"Read its other parts with open_job({others!r})"
        return KetformError("result", f"job {part.job_id()} {cause}", remedy)

    def _calling(self, operation: str) -> Any:
        remedy = f"Try again, here or after open_job({self.id!r})" if self._service else "Try again"
        return service_call(operation, "the call failed", remedy, self._service)

    def _fields(self) -> Fields:
        """What is known without a call to the service."""
        parts = len(self._parts) if len(self._parts) > 1 else None
        return Fields("Job", {"id": self.id, "backend": self._backend, "parts": parts})

    def __repr__(self) -> str:
        return f"<Job {self.id} on {self._backend!r}>"


def open_job(job_id: str) -> Job:
    """A job on a real device, from its `id`, in any process that has the same saved account."""
    ids = [part.strip() for part in job_id.split(",")] if isinstance(job_id, str) else [""]
    if not all(re.fullmatch(r"[\w-]+", part, re.ASCII) for part in ids):
        raise KetformError("open_job", f"{brief(job_id)} is not a job's id", "Give the text job.id")
    service = connect("open_job")
    remedy = "Check the id and the account. A job on a fake backend ends with its process"
    with service_call("open_job", "the job could not be opened", remedy, service):
        parts = [service.job(part) for part in dict.fromkeys(ids)]
        return Job(parts, parts[0].backend(timeout=0).name, service)


def _state(part: Any) -> str:
    state = part.status()
    return str(getattr(state, "name", state))


def _exception(part: Any) -> str:
    """Why a simulation failed."""
    try:
        part.result()
    except Exception as error:
        return str(error)
    return ""


def _gather(parts: Sequence[Any]) -> Result:
    """The counts of all parts, with the shots of each point added up."""
    points: dict[int, Point] = {}
    first = None
    for part in parts:
        for record, bits in _circuits(part):
            first = first or record
            if record.run != first.run:
                raise KetformError(
                    "result", "the ids belong to different runs", "Open each run by its own id"
                )
            for offset, values in enumerate(record.values):
                new = Point(values, Counter(), record.fidelity)
                point = points.setdefault(record.start + offset, new)
                point.counts.update(_counts(bits[offset] if bits.ndim == 3 else bits))
    assert first is not None
    return Result([points[place] for place in sorted(points)], first, first.sweep)


def _circuits(part: Any) -> Iterator[tuple[Record, Any]]:
    """Each circuit's record and shots: bytes, highest first, by point if it has parameters."""
    from qiskit.primitives import PrimitiveResult

    answer = part.result()
    if answer is None:
        raise KetformError(
            "result", f"the service sent no data for job {part.job_id()}", "Try again later"
        )
    if not isinstance(answer, PrimitiveResult) or not len(answer):
        raise foreign(part.job_id())
    for item in answer:
        yield Record.read(item.metadata, part.job_id()), item.data[REGISTER].array


def _counts(shots: Any) -> dict[int, int]:
    rows = np.ascontiguousarray(shots).view(f"V{shots.shape[-1]}").ravel()
    seen, counts = np.unique(rows, return_counts=True)
    return {int.from_bytes(row.tobytes()): int(n) for row, n in zip(seen, counts, strict=True)}
