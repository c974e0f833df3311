"""States from their amplitudes, or from their Fourier coefficients."""

import cmath
import math
import numbers
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any, NamedTuple

import sympy as sp

from ketform.algorithms.bounds import signed_bits
from ketform.algorithms.states import indices
from ketform.circuits.angles import as_angle, exact
from ketform.circuits.arguments import as_list, as_outcome, as_size, as_width
from ketform.circuits.circuit import Circuit, build
from ketform.circuits.operations import Diagonal, Gate, Op, Size, Term
from ketform.circuits.registers import as_integer
from ketform.errors import KetformError, brief

_TOLERANCE = 1e-9


class _Polar(NamedTuple):
    """The amplitude radius·cis(phase). The radius is real, and may be negative."""

    radius: Any
    phase: Any


def prepare_state(amplitudes: Any, n: int | None = None, *, normalize: bool = False) -> Circuit:
    """The state with the given amplitudes, global phase included.

    They are a vector of length 2ⁿ, or a dict by outcome together with `n`. SymPy values stay
    exact, and may hold symbols in the form r·exp(iφ) with r and φ real. The norm must be 1 unless
    `normalize` is set. The circuit has at most n gates for each amplitude that is not zero, and at
    most 2ⁿ in all.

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
        _check_norm(entry.radius for entry in entries.values())
    return build({"q": size}, _rotations(entries, tuple(range(size))))


def trigonometric(n: Size, coefficients: Any) -> Circuit:
    """The state whose amplitude at k is proportional to Σ c[f]·cis(2πfk/N).

    The coefficients are a list for f = 0, 1, …, or a dict by frequency, which may be negative.
    They are prepared on reversed qubits, and a QFT without swaps does the rest. A symbolic n
    stands for sizes that hold every frequency, with a sign bit if any is negative.

    >>> trigonometric(8, {0: 2, 1: -1, -1: -1}).count_ops()["qft"]  # sin²(πk/N)
    1
    """
    name = "trigonometric"
    n = as_size(n, name)
    if not isinstance(coefficients, Mapping):
        coefficients = dict(enumerate(as_list(coefficients, name, "coefficients")))
    pairs = [(as_integer(f, name, "frequency"), c) for f, c in coefficients.items()]
    if not all(isinstance(f, int) for f, _ in pairs):
        raise KetformError(name, "a frequency is symbolic", "Give ints")
    bits = n
    low, high = min((f for f, _ in pairs), default=0), max((f for f, _ in pairs), default=0)
    if not isinstance(n, int):
        bits = signed_bits(low, high) if low < 0 else max(high.bit_length(), 1)
    entries = _read([(f % (1 << bits), c) for f, c in pairs], name)
    spectrum = build({"q": bits}, _rotations(entries, tuple(range(bits))))
    circuit = Circuit(n).append(spectrum, [n - 1 - i for i in range(bits)])
    for q in indices(circuit, n - bits if low < 0 else 0):
        circuit.cx(n - bits, q)
    return circuit.qft(circuit.qubits[::-1], swaps=False)


def _read(pairs: list[tuple[int, Any]], operation: str) -> dict[int, _Polar]:
    """The sum at each outcome, if not zero: all in SymPy if they are exact, else all floats."""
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
    real = all(a.imag == 0 if isinstance(a, complex) else a.is_real for a in entries.values())
    return {k: _polar(a, real, operation) for k, a in entries.items()}


def _polar(a: Any, real: bool, operation: str) -> _Polar:
    """If every amplitude is `real`, the rotations alone can give them their signs."""
    if isinstance(a, complex):
        return _Polar(a.real, 0) if real else _Polar(*cmath.polar(a))
    if a.is_real:
        return _Polar(a, 0)
    if not a.free_symbols:
        return _Polar(abs(a), sp.arg(a))
    radius, phase = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(a):
        if isinstance(factor, sp.exp):
            turn = sp.expand(factor.exp).coeff(sp.I)
            radius, phase = radius * sp.exp(sp.expand(factor.exp - sp.I * turn)), phase + turn
        elif factor.free_symbols or factor.is_real:
            radius *= factor
        else:
            radius, phase = radius * abs(factor), phase + sp.arg(factor)
    try:
        return _Polar(as_angle(radius, operation), as_angle(phase, operation))
    except KetformError:
        cause = f"the amplitude {brief(a)} does not show its phase"
        raise KetformError(operation, cause, "Write it as r*exp(I*phi), r and phi real") from None


def _check_norm(radii: Iterable[Any]) -> None:
    total = sum(r * r for r in radii)
    if getattr(total, "free_symbols", None):
        total = sp.simplify(total)
    if getattr(total, "free_symbols", None) or not abs(complex(total) - 1) <= _TOLERANCE:
        raise KetformError(
            "prepare_state",
            f"the squared amplitudes add up to {brief(total)}, not 1",
            "Normalise them, or pass normalize=True",
        )


def _rotations(entries: dict[int, _Polar], qubits: tuple[int, ...]) -> list[Op]:
    """A tree of RY gates from the top bit down, then one diagonal if an amplitude has a phase.

    A node is controlled only on the bits at which its path met a fork.
    """
    level = {k: entry.radius for k, entry in entries.items()}
    tree = []
    for qubit in qubits:
        parents = dict.fromkeys(k >> 1 for k in level)
        nodes = {
            p: _join(level.get(2 * p, 0), level.get(2 * p + 1, 0), root=qubit == qubits[-1])
            for p in parents
        }
        tree.append((qubit, level, {p: 2 * node.phase for p, node in nodes.items()}))
        level = {p: node.radius for p, node in nodes.items()}
    ops: list[Op] = []
    paths: dict[int, tuple[tuple[int, ...], tuple[int, ...]]] = {0: ((), ())}
    for qubit, level, angles in reversed(tree):
        shared = len(set(angles.values())) == 1
        ops += [
            Gate("ry", (qubit,), (angles[p],), *(((), ()) if shared else paths[p]))
            for p in list(paths)[: 1 if shared else None]
            if angles[p] != 0
        ]
        paths = {k: _descend(paths[k >> 1], qubit, k & 1, k ^ 1 in level) for k in level}
    every = (1 << len(qubits)) - 1
    terms = tuple(Term(e.phase, every, k) for k, e in entries.items() if e.phase != 0)
    return [*ops, Diagonal(qubits, terms)] if terms else ops


def _join(x: Any, y: Any, *, root: bool) -> _Polar:
    """The point (x, y) as r·(cos a, sin a). A parent takes any sign of r; the `root` has none."""
    if not isinstance(x, sp.Expr) and not isinstance(y, sp.Expr):
        return _Polar(math.hypot(x, y), math.atan2(y, x))
    x, y = sp.S.One * x, sp.S.One * y
    if x.free_symbols or y.free_symbols:
        # SymPy does not see that the angle of (cos a, sin a) is a.
        waves = sorted(x.atoms(sp.cos, sp.sin), key=sp.default_sort_key)
        guesses = [_Polar(x, sp.S.Zero), _Polar(y, sp.pi / 2)]
        for wave, quarter, sign in product(waves, range(4), (1, -1)):
            angle = quarter * sp.pi / 2 + sign * wave.args[0]
            if (cosine := sp.cos(angle)) in (wave, -wave) and wave in sp.Mul.make_args(x):
                guesses.append(_Polar(x / cosine, angle))
        for r, a in guesses:
            if (x, y) == (r * sp.cos(a), r * sp.sin(a)) and (r.is_positive or not root):
                return _Polar(r, a)
    return _Polar(sp.sqrt(x * x + y * y), sp.atan2(y, x))


def _descend(
    path: tuple[tuple[int, ...], tuple[int, ...]], qubit: int, bit: int, fork: bool
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    ones, zeros = path
    if not fork:
        return path
    return ((*ones, qubit), zeros) if bit else (ones, (*zeros, qubit))
