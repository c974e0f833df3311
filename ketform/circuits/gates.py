"""The gate table. The matrices are Qiskit's; a controlled gate is a row with controls."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from ketform.circuits.angles import Angle, exact, to_float
from ketform.circuits.operations import Gate, Term

# The arithmetic that a row's matrix is written in: floats, arrays of floats, or SymPy.
FLOATS = SimpleNamespace(
    cos=math.cos, sin=math.sin, cis=lambda x: cmath.exp(1j * x), i=1j, root_half=math.sqrt(0.5)
)
ARRAYS = SimpleNamespace(
    cos=np.cos, sin=np.sin, cis=lambda x: np.exp(1j * x), i=1j, root_half=math.sqrt(0.5)
)
EXACT = SimpleNamespace(
    cos=sp.cos, sin=sp.sin, cis=lambda x: sp.exp(sp.I * x), i=sp.I, root_half=sp.sqrt(2) / 2
)

Rows = list[list[Any]]


def _negated(*angles: Angle) -> tuple[Angle, ...]:
    return tuple(-angle for angle in angles)


@dataclass(frozen=True)
class Row:
    """One gate.

    `matrix(arithmetic, *angles)` gives its rows. Its inverse is the row `inverse` (by default the
    same row) with the angles `inverse_angles(*angles)`. A diagonal gate has `terms(*angles)`, its
    phase polynomial on the targets.
    """

    num_targets: int
    num_angles: int
    matrix: Callable[..., Rows]
    inverse: str | None = None
    inverse_angles: Callable[..., tuple[Angle, ...]] = _negated
    terms: Callable[..., Sequence[Term]] | None = None


def _phase(angle: sp.Expr, entry: Callable[[Any], Any], inverse: str) -> Row:
    terms = (Term(angle, 1, 1),)
    return Row(1, 0, lambda m: [[1, 0], [0, entry(m)]], inverse, terms=lambda: terms)


def _root_x(sign: int, inverse: str) -> Row:
    def matrix(m: Any) -> Rows:
        a, b = (1 + sign * m.i) / 2, (1 - sign * m.i) / 2
        return [[a, b], [b, a]]

    return Row(1, 0, matrix, inverse)


def _rx(m: Any, theta: Any) -> Rows:
    c, s = m.cos(theta / 2), -m.i * m.sin(theta / 2)
    return [[c, s], [s, c]]


def _ry(m: Any, theta: Any) -> Rows:
    c, s = m.cos(theta / 2), m.sin(theta / 2)
    return [[c, -s], [s, c]]


def _u(m: Any, theta: Any, phi: Any, lam: Any) -> Rows:
    c, s = m.cos(theta / 2), m.sin(theta / 2)
    return [[c, -m.cis(lam) * s], [m.cis(phi) * s, m.cis(phi) * m.cis(lam) * c]]


def _phased_u(m: Any, theta: Any, phi: Any, lam: Any, gamma: Any) -> Rows:
    return [[m.cis(gamma) * entry for entry in row] for row in _u(m, theta, phi, lam)]


def _coupling(corner: int) -> Row:
    """exp(−iθ/2·XX) for corner 1, and exp(−iθ/2·YY) for corner −1."""

    def matrix(m: Any, theta: Any) -> Rows:
        c, s = m.cos(theta / 2), -m.i * m.sin(theta / 2)
        return [[c, 0, 0, corner * s], [0, c, s, 0], [0, s, c, 0], [corner * s, 0, 0, c]]

    return Row(2, 1, matrix)


def _rzz(m: Any, theta: Any) -> Rows:
    same, other = m.cis(-theta / 2), m.cis(theta / 2)
    return [[same, 0, 0, 0], [0, other, 0, 0], [0, 0, other, 0], [0, 0, 0, same]]


GATES: dict[str, Row] = {
    "x": Row(1, 0, lambda m: [[0, 1], [1, 0]]),
    "y": Row(1, 0, lambda m: [[0, -m.i], [m.i, 0]]),
    "z": _phase(sp.pi, lambda m: -1, "z"),
    "h": Row(1, 0, lambda m: [[m.root_half, m.root_half], [m.root_half, -m.root_half]]),
    "s": _phase(sp.pi / 2, lambda m: m.i, "sdg"),
    "sdg": _phase(-sp.pi / 2, lambda m: -m.i, "s"),
    "t": _phase(sp.pi / 4, lambda m: (1 + m.i) * m.root_half, "tdg"),
    "tdg": _phase(-sp.pi / 4, lambda m: (1 - m.i) * m.root_half, "t"),
    "sx": _root_x(1, "sxdg"),
    "sxdg": _root_x(-1, "sx"),
    "p": Row(1, 1, lambda m, a: [[1, 0], [0, m.cis(a)]], terms=lambda a: (Term(a, 1, 1),)),
    "rx": Row(1, 1, _rx),
    "ry": Row(1, 1, _ry),
    "rz": Row(
        1,
        1,
        lambda m, a: [[m.cis(-a / 2), 0], [0, m.cis(a / 2)]],
        terms=lambda a: (Term(-a / 2, 0, 0), Term(a, 1, 1)),
    ),
    "u": Row(1, 3, _u, inverse_angles=lambda theta, phi, lam: (-theta, -lam, -phi)),
    "phased_u": Row(1, 4, _phased_u, inverse_angles=lambda t, p, lam, g: (-t, -lam, -p, -g)),
    "swap": Row(2, 0, lambda m: [[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 0], [0, 0, 0, 1]]),
    "rxx": _coupling(1),
    "ryy": _coupling(-1),
    "rzz": Row(2, 1, _rzz, terms=lambda a: (Term(-a / 2, 0, 0), Term(a, 3, 1), Term(a, 3, 2))),
    "gphase": Row(0, 1, lambda m, a: [[m.cis(a)]], terms=lambda a: (Term(a, 0, 0),)),
}

DIAGONAL_GATES = frozenset(name for name, row in GATES.items() if row.terms is not None)


def gate_array(gate: Gate) -> NDArray[np.complex128]:
    """The matrix of a gate with no symbols, on its targets alone."""
    if gate.dense is not None:
        return gate.dense.array()
    rows = GATES[gate.name].matrix(FLOATS, *map(to_float, gate.angles))
    return np.array(rows, dtype=np.complex128)


def gate_matrix(gate: Gate) -> sp.ImmutableMatrix:
    """The exact matrix of a gate, on its targets alone."""
    if gate.dense is not None:
        return gate.dense.exact()
    return sp.ImmutableMatrix(GATES[gate.name].matrix(EXACT, *map(exact, gate.angles)))


def gate_label(gate: Gate) -> str:
    """The name under which a gate is counted, with its controls: x, cx, ccx, mcx.

    >>> gate_label(Gate("p", (2,), (0.5,), controls=(0, 1)))
    'mcp'
    """
    name = {"phased_u": "u", "gphase": "global_phase"}.get(gate.name, gate.name)
    controls = gate.controls + gate.open_controls
    if not controls:
        return name
    if gate.name == "gphase":
        name, controls = "p", controls[1:] if isinstance(controls[0], int) else controls
    count = len(controls) if all(isinstance(q, int | sp.Expr) for q in controls) else 3
    return "ccx" if (name, count) == ("x", 2) else ("", "c", "mc")[min(count, 2)] + name
