"""States from their amplitudes, or from their Fourier coefficients."""

import cmath
import math
import numbers
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import sympy as sp

from ketform.circuits.angles import as_angle, exact
from ketform.circuits.arguments import as_list, as_outcome, as_width
from ketform.circuits.circuit import Circuit, build
from ketform.circuits.operations import Diagonal, Gate, Op, Term
from ketform.circuits.registers import as_integer
from ketform.errors import KetformError, brief

_TOLERANCE = 1e-9


def prepare_state(amplitudes: Any, n: int | None = None, *, normalize: bool = False) -> Circuit:
    """The state with the given amplitudes, global phase included.

    They are a vector of length 2ⁿ, or a dict by outcome together with `n`. SymPy values stay
    exact, and real ones may hold symbols. The norm must be 1 unless `normalize` is set. The
    circuit has at most n gates for each amplitude that is not zero, and at most 2ⁿ in all.

    >>> prepare_state({"001": 1, "010": 1, "100": 1}, 3, normalize=True).count_ops()
    {'ry': 1, 'cry': 1, 'mcry': 1}
    """
    name = "prepare_state"
    if isinstance(amplitudes, Mapping):
        size = as_width(n, name)
        pairs = [(as_outcome(k, size, name, "outcome"), a) for k, a in amplitudes.items()]
    else:
        pairs = list(enumerate(as_list(amplitudes, name, "amplitudes")))
        size = max((len(pairs) - 1).bit_length(), 1) if n is None else as_width(n, name)
        if len(pairs) != 1 << size:
            raise KetformError(
                name, f"there are {len(pairs)} amplitudes", f"Give 2^{size}, for {size} qubit(s)"
            )
    entries = _read(pairs, name)
    if not normalize:
        _check_norm(entries.values())
    return build({"q": size}, _rotations(entries, tuple(range(size))))


def trigonometric(n: int, coefficients: Any) -> Circuit:
    """The state whose amplitude at k is proportional to Σ c[f]·cis(2πfk/N).

    The coefficients are a list for f = 0, 1, …, or a dict by frequency, which may be negative.
    They are prepared on reversed qubits, and a QFT without swaps does the rest.

    >>> trigonometric(8, {0: 2, 1: -1, -1: -1}).count_ops()["qft"]  # sin²(πk/N)
    1
    """
    name = "trigonometric"
    n = as_width(n, name)
    if not isinstance(coefficients, Mapping):
        coefficients = dict(enumerate(as_list(coefficients, name, "coefficients")))
    pairs = [(as_integer(f, name, "frequency"), c) for f, c in coefficients.items()]
    if not all(isinstance(f, int) for f, _ in pairs):
        raise KetformError(name, "a frequency is symbolic", "Give ints")
    reverse = tuple(range(n))[::-1]
    entries = _read([(f % (1 << n), c) for f, c in pairs], name)
    return build({"q": n}, _rotations(entries, reverse)).qft(reverse, swaps=False)


def _read(pairs: list[tuple[int, Any]], operation: str) -> dict[int, Any]:
    """The sum at each outcome, if not zero: all in SymPy if they are exact, else all complex."""
    for _, a in pairs:
        if isinstance(a, sp.Expr):
            valid = not a.is_Matrix and not a.has(sp.nan, sp.oo, -sp.oo, sp.zoo)
        else:
            valid = isinstance(a, numbers.Rational) or (
                isinstance(a, numbers.Complex) and cmath.isfinite(complex(a))
            )
        if not valid:
            raise KetformError(operation, f"{brief(a)} is not a finite number", "Give numbers")
    symbolic = any(isinstance(a, sp.Expr) for _, a in pairs)
    if symbolic or (len(pairs) <= 64 and all(isinstance(a, numbers.Rational) for _, a in pairs)):
        pairs = [(k, exact(sp.S.One * a)) for k, a in pairs]
    else:
        pairs = [(k, complex(a)) for k, a in pairs]
    totals: dict[int, Any] = {}
    for k, a in pairs:
        totals[k] = totals.get(k, 0) + a
    entries = {k: a for k, a in totals.items() if a != 0}
    if not entries:
        raise KetformError(operation, "every amplitude is zero", "Give at least one that is not")
    if symbolic and any(a.free_symbols for a in entries.values()):
        return {k: as_angle(a, operation, "amplitude") for k, a in entries.items()}
    return entries


def _is_real(a: Any) -> bool:
    return bool(a.imag == 0 if isinstance(a, complex) else a.free_symbols or a.is_real)


def _check_norm(amplitudes: Iterable[Any]) -> None:
    total = sum(a * a if getattr(a, "free_symbols", None) else abs(a) * abs(a) for a in amplitudes)
    if getattr(total, "free_symbols", None):
        total = sp.simplify(total)
    if getattr(total, "free_symbols", None) or not abs(complex(total) - 1) <= _TOLERANCE:
        raise KetformError(
            "prepare_state",
            f"the squared amplitudes add up to {brief(total)}, not 1",
            "Normalise them, or pass normalize=True",
        )


def _rotations(entries: dict[int, Any], qubits: tuple[int, ...]) -> list[Op]:
    """A tree of RY gates from the top bit down, then one diagonal if an amplitude is complex.

    A node is controlled only on the bits at which its path met a fork.
    """
    exactly = isinstance(next(iter(entries.values())), sp.Expr)
    atan2, arg = (_exact_atan2, sp.arg) if exactly else (math.atan2, cmath.phase)
    hypot = (lambda a, b: sp.sqrt(a * a + b * b)) if exactly else math.hypot
    real = all(map(_is_real, entries.values()))
    norms = [{k: (a if exactly else a.real) if real else abs(a) for k, a in entries.items()}]
    for _ in qubits[1:]:
        below = norms[-1]
        parents = dict.fromkeys(k >> 1 for k in below)
        norms.append({p: hypot(below.get(2 * p, 0), below.get(2 * p + 1, 0)) for p in parents})
    ops: list[Op] = []
    paths: dict[int, tuple[tuple[int, ...], tuple[int, ...]]] = {0: ((), ())}
    for qubit, level in zip(qubits[::-1], norms[::-1], strict=True):
        angles = {p: 2 * atan2(level.get(2 * p + 1, 0), level.get(2 * p, 0)) for p in paths}
        shared = len(set(angles.values())) == 1
        ops += [
            Gate("ry", (qubit,), (angles[p],), *(((), ()) if shared else paths[p]))
            for p in list(paths)[: 1 if shared else None]
            if angles[p] != 0
        ]
        paths = {k: _descend(paths[k >> 1], qubit, k & 1, k ^ 1 in level) for k in level}
    if not real:
        every = (1 << len(qubits)) - 1
        terms = (Term(arg(a), every, k) for k, a in entries.items())
        ops.append(Diagonal(qubits, tuple(term for term in terms if term.angle != 0)))
    return ops


def _exact_atan2(y: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The angle of (x, y). That of (cos a, sin a) is a, which SymPy does not see."""
    for wave in (sp.S.One * x).atoms(sp.cos, sp.sin):
        for quarter, sign in product(range(4), (1, -1)):
            angle = quarter * sp.pi / 2 + sign * wave.args[0]
            if (x, y) == (sp.cos(angle), sp.sin(angle)):
                return angle
    return sp.atan2(y, x)


def _descend(
    path: tuple[tuple[int, ...], tuple[int, ...]], qubit: int, bit: int, fork: bool
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    ones, zeros = path
    if not fork:
        return path
    return ((*ones, qubit), zeros) if bit else (ones, (*zeros, qubit))
