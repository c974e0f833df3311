"""Circuits on IBM devices: lowering with a cost report, jobs, and their results."""

from ketform.hardware.compiler import HardwareCircuit, to_hardware
from ketform.hardware.jobs import Job, open_job
from ketform.hardware.local import HardwareWarning
from ketform.hardware.results import Result
from ketform.hardware.submission import submit

__all__ = [
    "HardwareCircuit",
    "HardwareWarning",
    "Job",
    "Result",
    "open_job",
    "submit",
    "to_hardware",
]
