"""Identities between gates. A product is read from the right, and a circuit from the left."""

from itertools import combinations

import sympy as sp

from ketform.circuits.circuit import Circuit
from ketform.proofs.catalogue.notation import amplitude, cis, equal, phi, theta
from ketform.proofs.catalogue.theorem import Chapter, Parts

chapter = Chapter("Gates")
_ALL = "1 qubit, every angle"


def _word(*names: str) -> Circuit:
    circuit = Circuit(1)
    for name in names:
        getattr(circuit, name)(0)
    return circuit


@chapter.theorem(
    "The Paulis anticommute", r"XY = -YX,\quad XZ = -ZX,\quad YZ = -ZY", "two gates", "1 qubit"
)
def paulis_anticommute() -> Parts:
    for a, b in combinations("xyz", 2):
        yield equal(_word(a, b), _word(b, a).global_phase(sp.pi))


@chapter.theorem(
    "The Paulis and H are their own inverses",
    "X^2 = Y^2 = Z^2 = H^2 = I",
    "a gate twice",
    "1 qubit",
)
def involutions() -> Parts:
    for name in "xyzh":
        yield equal(_word(name, name), Circuit(1))


@chapter.theorem(
    "Rotations about one axis add",
    r"R(\theta)\,R(\phi) = R(\theta + \phi) \quad\text{for } R = R_X, R_Y, R_Z, P",
    "two rotations",
    _ALL,
)
def rotations_add() -> Parts:
    for gate in (Circuit.rx, Circuit.ry, Circuit.rz, Circuit.p):
        yield equal(gate(gate(Circuit(1), phi, 0), theta, 0), gate(Circuit(1), theta + phi, 0))


@chapter.theorem("Z is a phase", r"Z = P(\pi)", "P(π)", "1 qubit")
def z_from_p() -> Parts:
    yield equal(Circuit(1).p(sp.pi, 0), _word("z"))


@chapter.theorem("X is Z in the other basis", "X = HZH", "H, Z, H", "1 qubit")
def x_from_z() -> Parts:
    yield equal(_word("h", "z", "h"), _word("x"))


@chapter.theorem(
    "RZ from phases",
    r"R_Z(\theta) = X\,P(-\theta/2)\,X\,P(\theta/2)",
    "P(θ/2), X, P(−θ/2), X",
    _ALL,
)
def rz_from_p() -> Parts:
    yield equal(Circuit(1).p(theta / 2, 0).x(0).p(-theta / 2, 0).x(0), Circuit(1).rz(theta, 0))


@chapter.theorem("RX from RZ", r"R_X(\theta) = H\,R_Z(\theta)\,H", "H, RZ(θ), H", _ALL)
def rx_from_rz() -> Parts:
    yield equal(Circuit(1).h(0).rz(theta, 0).h(0), Circuit(1).rx(theta, 0))


@chapter.theorem(
    "RY from RX", r"R_Y(\theta) = P(\pi/2)\,R_X(\theta)\,P(-\pi/2)", "P(−π/2), RX(θ), P(π/2)", _ALL
)
def ry_from_rx() -> Parts:
    yield equal(Circuit(1).p(-sp.pi / 2, 0).rx(theta, 0).p(sp.pi / 2, 0), Circuit(1).ry(theta, 0))


@chapter.theorem("Y from RX", r"Y = P(\pi)\,R_X(\pi)", "RX(π), P(π)", "1 qubit")
def y_from_rx() -> Parts:
    yield equal(Circuit(1).rx(sp.pi, 0).p(sp.pi, 0), _word("y"))


@chapter.theorem("RY absorbs H", r"R_Y(\theta)\,H = R_Y(\theta + \pi/2)\,Z", "H, RY(θ)", _ALL)
def ry_after_h() -> Parts:
    yield equal(Circuit(1).h(0).ry(theta, 0), Circuit(1).z(0).ry(theta + sp.pi / 2, 0))


@chapter.theorem(
    "An eigenvector of RY",
    r"R_Y(2\theta)\,(i, 1)^T = e^{i\theta}\,(i, 1)^T",
    "X and RX(−π/2), which make (i, 1)/√2, then RY(2θ)",
    _ALL,
)
def ry_eigenvector() -> Parts:
    start = Circuit(1).x(0).rx(-sp.pi / 2, 0)
    for outcome, entry in enumerate((sp.I / sp.sqrt(2), 1 / sp.sqrt(2))):
        yield amplitude(start.copy().ry(2 * theta, 0), outcome, cis(theta) * entry)
        yield amplitude(start, outcome, entry)
