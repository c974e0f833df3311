"""`submit`: values and options checked, the work cut to the service's limits, the jobs sent."""

import logging
import math
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from ketform.circuits import binding
from ketform.circuits.angles import as_angle
from ketform.circuits.arguments import as_flag, as_whole
from ketform.circuits.circuit import Circuit, as_circuit, bound, sizes
from ketform.errors import KetformError, brief
from ketform.hardware import backends, local
from ketform.hardware.compiler import HardwareCircuit, as_seed, compile_for
from ketform.hardware.jobs import Job
from ketform.hardware.parameters import symbolic_angles
from ketform.hardware.record import Record

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.providers import BackendV2

MAX_JOBS = 100
"""The most jobs of the service that one call sends."""

MAX_POINTS = 1_000_000
"""The most points in a sweep."""

MIN_FIDELITY = 0.05
"""Below this estimated fidelity, `submit` warns."""

_SEQUENCES = ("XX", "XpXm", "XY4")
_RANDOMIZATIONS = 32

_log = logging.getLogger("ketform.hardware")

Values = dict[sp.Symbol, sp.Expr]


class _Run(NamedTuple):
    """A lowered circuit, and the points of the sweep at which it runs."""

    lowered: HardwareCircuit
    points: range


class _Batch(NamedTuple):
    """One job of the service. Its circuits must have equal shots."""

    runs: list[_Run]
    shots: int


def submit(
    circuit: Circuit,
    backend: "BackendV2 | str",
    values: Mapping[Any, Any] | None = None,
    *,
    shots: int,
    seed: int | None = None,
    optimize: bool = True,
    decoupling: bool | str = False,
    twirling: bool = False,
    max_executions: int = 10_000_000,
) -> Job:
    """Lower a circuit as `to_hardware` does, and sample all its qubits on a backend.

    A list or array among the `values` makes a sweep. `seed` fixes the lowering and a simulator's
    shots. `decoupling` is True or a sequence: "XX", "XpXm" or "XY4". `twirling` randomises gates
    and measurements. A run of more than `max_executions` (shots × points) goes as several jobs.

    >>> job = submit(Circuit(a=1, b=2).x(0).x(2), "aer", shots=100)
    >>> job.result().counts, job.result().register_counts("b")
    ({5: 100}, {2: 100})
    """
    shots = as_whole(shots, "submit", "number of shots", 1)
    limit = as_whole(max_executions, "submit", "limit on executions", 1)
    seed = as_seed(seed, "submit")
    optimize = as_flag(optimize, "submit", "optimize")
    options = _Options(decoupling, as_flag(twirling, "submit", "twirling"))
    points, sweep = _points(as_circuit(circuit, "submit"), values)
    _check_job_count(-(-shots * len(points) // limit))
    circuits = _circuits(circuit, points)
    shape = circuits[0][0]

    device = backends.resolve(backend, int(shape.num_qubits), "submit")
    runs: list[_Run] = []
    for each, span in circuits:
        lowered = compile_for(each, device, seed, "submit", optimize=optimize, basic=twirling)
        runs += _runs(lowered, span)
    remote = backends.is_device(device)
    batches = list(_batches(runs, options.shot_groups(shots, limit), limit, shared=remote))
    if remote:
        _check_job_count(len(batches))
    _warn_if_deep(min((run.lowered for run in runs), key=lambda x: x.estimated_fidelity))

    record = Record(uuid.uuid4().hex, device.name, sizes(shape), circuit.measured, sweep)
    numbers = [{s.name: _number(value) for s, value in point.items()} for point in points]

    def pub(run: _Run) -> tuple["QuantumCircuit", Any]:
        isa, own = run.lowered.circuit.copy(), numbers[run.points.start : run.points.stop]
        fidelity = run.lowered.estimated_fidelity
        own_record = replace(record, fidelity=fidelity, start=run.points.start, values=own)
        isa.metadata = own_record.metadata()
        table = [[point[p.name] for p in isa.parameters] for point in own]
        return isa, np.array(table) if isa.parameters else None

    service = device.service if remote else None
    parts: list[Any] = []
    for batch, state in zip(batches, np.random.SeedSequence(seed).spawn(len(batches)), strict=True):
        sent = ",".join(part.job_id() for part in parts) if remote else ""
        remedy = f"Reach the parts already sent with open_job({sent!r})" if sent else "Try again"
        with backends.service_call("submit", f"{device.name} refused the job", remedy, service):
            pubs = [pub(run) for run in batch.runs]
            parts.append(_send(pubs, batch.shots, device, options, state))
        _log.info("Sent job %s to %s", parts[-1].job_id(), device.name)
    return Job(parts, device.name, service)


@dataclass(frozen=True)
class _Options:
    decoupling: bool | str
    twirling: bool

    def __post_init__(self) -> None:
        if not isinstance(self.decoupling, bool | str) or self.decoupling not in (
            *_SEQUENCES, True, False
        ):  # fmt: skip
            remedy = f"Give True, False or one of {', '.join(_SEQUENCES)}"
            raise KetformError("submit", f"decoupling is {brief(self.decoupling)}", remedy)

    def shot_groups(self, shots: int, limit: int) -> list[int]:
        """The shots of one point, in amounts that each fit a job.

        Twirled shots are shared equally among the randomizations, so they may be rounded up.
        """
        most = min(_RANDOMIZATIONS, shots, limit) if self.twirling else 1
        step = min(range(most, most // 2, -1), key=lambda count: -shots % count)
        full, rest = divmod(-(-shots // step) * step, limit - limit % step)
        return [limit - limit % step] * full + [rest] * (rest > 0)

    def for_sampler(self, shots: int) -> dict[str, Any]:
        options: dict[str, Any] = {"environment": {"job_tags": ["ketform"]}}
        if self.decoupling:
            sequence = "XX" if self.decoupling is True else self.decoupling
            options["dynamical_decoupling"] = {"enable": True, "sequence_type": sequence}
        if self.twirling:
            count = max(n for n in range(1, _RANDOMIZATIONS + 1) if shots % n == 0)
            options["twirling"] = {
                "enable_gates": True,
                "enable_measure": True,
                "num_randomizations": count,
                "shots_per_randomization": shots // count,
            }
        return options


def _send(
    pubs: list[tuple["QuantumCircuit", Any]],
    shots: int,
    backend: "BackendV2",
    options: _Options,
    state: np.random.SeedSequence,
) -> Any:
    """Start one job. Every backend goes through the runtime's Sampler, if Aer is there."""
    settings = options.for_sampler(shots)
    if not backends.is_device(backend):
        seed = int(state.generate_state(1)[0]) >> 1
        # By default a simulation rounds parameter values to five decimals.
        settings["simulator"] = {"seed_simulator": seed, "angle_decimals": 15}
        if not local.is_simulator(backend):
            [(isa, table)] = pubs
            isa, backend = local.cut_out(isa, backend)
            pubs = [(isa, table)]
        elif backend.target.dt is None:
            settings.pop("dynamical_decoupling", None)  # Without time, no qubit waits.
        if not backends.has_aer():
            return local.noiseless_sampler(seed).run(pubs, shots=shots)
    from qiskit_ibm_runtime import Sampler

    return Sampler(mode=backend, options=settings).run(pubs, shots=shots)


def _points(circuit: Circuit, values: Any) -> tuple[list[Values], bool]:
    """The checked values at each point, and whether they are a sweep."""
    given = binding.match_values(circuit.parameters, values, "submit", complete=True)
    swept = {
        s: value
        for s, value in given.items()
        if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    }
    if any(len(value[: MAX_POINTS + 1]) > MAX_POINTS for value in swept.values()):
        raise KetformError("submit", f"the sweep has over {MAX_POINTS:,} points", "Split it")
    lengths = sorted({len(value) for value in swept.values()})
    if len(lengths) > 1 or lengths == [0]:
        raise KetformError(
            "submit",
            f"the swept values have the lengths {lengths}",
            "Give one number, or lists of one length that are not empty",
        )
    fixed = {s: _value(s, value) for s, value in given.items() if s not in swept}
    rows = zip(*swept.values(), strict=True) if swept else [()]
    points = [fixed | {s: _value(s, x) for s, x in zip(swept, row, strict=True)} for row in rows]
    return points, bool(swept)


def _value(symbol: sp.Symbol, value: Any) -> sp.Expr:
    number = binding.exact_value(symbol, value, "submit")
    if number.free_symbols or not math.isfinite(_number(number)):
        raise KetformError(
            "submit", f"the value of {symbol.name} is {brief(value)}", "Give a finite number"
        )
    return number


def _number(value: sp.Expr) -> float:
    return int(value) if value.is_Integer and abs(value) < 2**63 else float(sp.re(value.evalf(17)))


def _circuits(circuit: Circuit, points: Sequence[Values]) -> list[tuple[Circuit, range]]:
    """Circuits that cover the points: one with parameters if possible, else one for each point."""
    fixed = {s: x for s, x in points[0].items() if all(point[s] == x for point in points)}
    shared = bound(circuit, fixed, "submit", complete=False)
    try:
        angles = symbolic_angles(shared, "submit")
    except KetformError:
        each = [bound(circuit, point, "submit", complete=True) for point in points]
        if any(c.registers != each[0].registers for c in each):
            raise KetformError(
                "submit", "the sweep changes a register's size", "Submit each size as its own job"
            ) from None
        return [(c, range(i, i + 1)) for i, c in enumerate(each)]
    for angle in angles:
        if not angle.is_polynomial():  # Qiskit would take a NaN, and sample nonsense.
            for point in points:
                as_angle(angle.xreplace(point), "submit", f"angle {brief(angle)} =")
    return [(shared, range(len(points)))]


def _runs(lowered: HardwareCircuit, points: range) -> list[_Run]:
    """One run for all the points, or one for each if no gate has a parameter to tell them apart."""
    lowered.circuit.global_phase = 0  # Twirling fails on a parameter that occurs only here.
    if lowered.circuit.parameters:
        return [_Run(lowered, points)]
    return [_Run(lowered, range(i, i + 1)) for i in points]


def _batches(runs: list[_Run], groups: list[int], limit: int, shared: bool) -> Iterator[_Batch]:
    """Jobs of at most `limit` executions.

    Circuits share a job only on a device: in a simulated job they would share its seed.
    """
    for shots in groups:
        room = 0
        batch = _Batch([], shots)
        for lowered, points in runs:
            while points:
                if not room or not shared:
                    if batch.runs:
                        yield batch
                    batch, room = _Batch([], shots), limit // shots
                batch.runs.append(_Run(lowered, points[:room]))
                points, room = points[room:], max(room - len(points), 0)
        yield batch


def _check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise KetformError(
            "submit",
            f"the run needs {brief(count)} jobs, past the limit of {MAX_JOBS}",
            "Ask for fewer shots or points",
        )


def _warn_if_deep(lowered: HardwareCircuit) -> None:
    if lowered.estimated_fidelity < MIN_FIDELITY:
        warnings.warn(
            f"the circuit is too deep to show a signal on {lowered.backend}: with "
            f"{lowered.two_qubit_count:,} two-qubit gates its estimated fidelity is "
            f"{lowered.estimated_fidelity:.1g}, so the counts will be mostly noise",
            local.HardwareWarning,
            stacklevel=3,
        )
