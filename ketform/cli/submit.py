"""`ketform submit`: a run on a device, or the result of an earlier one."""

from argparse import Namespace

from ketform import hardware
from ketform.circuits.circuit import sizes
from ketform.cli.output import Exit, complain, print_json
from ketform.cli.pictures import check_plot
from ketform.cli.readout import readout, report_counts
from ketform.cli.sources import forbid, load
from ketform.display.progress import progress
from ketform.errors import KetformError

SHOTS = 1024


def main(options: Namespace) -> int:
    if options.no_wait:
        forbid(options, "--plot --timeout --register --rows", "to --no-wait")
    check_plot(options.plot)
    if options.job is not None:
        forbid(options, "FILE --backend --shots --set --seed --decoupling --twirling", "to --job")
        job = hardware.open_job(options.job)
    else:
        job = _submit(options)
        complain(f"job {job.id}")  # Before anything can fail, so that a paid result is not lost.
    if options.no_wait:
        if options.json:
            print_json("submit", {"kind": "job", "job": job.id, "status": job.status()})
        else:
            print(job.id, job.status())
        return Exit.OK
    try:
        with progress("Waiting for the job"):
            result = job.result(options.timeout)
    except KetformError as error:
        if options.timeout is None or job.status() in ("DONE", "ERROR", "CANCELLED"):
            raise
        complain(f"submit: {error.cause}. Fetch it later with ketform submit --job {job.id}")
        return Exit.UNDECIDED
    if len(result) > 1:
        raise KetformError("submit", "the job is a sweep", "Read it with hardware.open_job")
    bits = readout(result.registers, result.measured, options.register, "submit")
    about = {"job": job.id, "backend": result.backend}
    report_counts(bits.counts(result.counts), bits.sizes, options, about)
    return Exit.OK


def _submit(options: Namespace) -> hardware.Job:
    if options.backend is None:
        raise KetformError(
            "submit", "no backend was named", "Add --backend fake_torino, or a device's name"
        )
    circuit = load(options, complete=True)
    readout(sizes(circuit), circuit.measured, options.register, "submit")
    settings = {name: getattr(options, name) for name in ("seed", "decoupling", "twirling")}
    with progress("Submitting"):
        return hardware.submit(circuit, options.backend, shots=options.shots or SHOTS, **settings)
