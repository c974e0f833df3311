"""Arbitrary circuits, built from a stream of choices.

The choices come from a seeded generator here, and from Hypothesis in `strategies`. Choice 0 is
always the simplest, so that a failing example shrinks.
"""

import math
import random
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from ketform.circuits.circuit import Circuit
from ketform.errors import KetformError, brief

T = TypeVar("T")

# Each gate method, with its number of angles and the least number of qubits that it needs.
_SHAPES = {
    **dict.fromkeys(("h", "x", "y", "z", "s", "sdg", "t", "tdg", "sx", "sxdg"), (0, 1)),
    **dict.fromkeys(("p", "rx", "ry", "rz"), (1, 1)),
    **dict.fromkeys(("cx", "cy", "cz", "ch", "swap"), (0, 2)),
    **dict.fromkeys(("cp", "crx", "cry", "crz", "rxx", "ryy", "rzz"), (1, 2)),
    "u": (3, 1),
    "cu": (4, 2),
    "ccx": (0, 3),
    "cswap": (0, 3),
    "mcx": (0, 2),
    "mcp": (1, 2),
    "global_phase": (1, 0),
    "unitary": (0, 1),
}
GATES = tuple(_SHAPES)
BLOCKS = (
    "qft", "iqft", "phase_polynomial", "permute",
    "controlled", "inverse", "power", "conjugate", "reflect",
)  # fmt: skip
ANGLES = ("pi", "rational", "float")
_FLAT_BLOCKS = BLOCKS[:4]


@dataclass(frozen=True)
class Recipe:
    """What a circuit may be made of. `strategies.circuits` explains each field."""

    min_qubits: int = 1
    max_qubits: int = 4
    min_ops: int = 1
    max_ops: int = 8
    gates: Sequence[str] = GATES
    blocks: Sequence[str] = BLOCKS
    angles: Sequence[str] = ANGLES
    symbols: Sequence[sp.Symbol] = ()
    exponents: Sequence[sp.Symbol] = ()
    nesting: int = 2

    def __post_init__(self) -> None:
        for given, known in ((self.gates, GATES), (self.blocks, BLOCKS), (self.angles, ANGLES)):
            _check_names(given, known)
        if not (1 <= self.min_qubits <= self.max_qubits and 0 <= self.min_ops <= self.max_ops):
            raise KetformError(
                "circuits",
                "the range of qubits or of operations is empty",
                "Give 1 ≤ min_qubits ≤ max_qubits and 0 ≤ min_ops ≤ max_ops",
            )
        if not self.angles and not self.symbols:
            raise KetformError("circuits", "no angle is allowed", "Give angles= or symbols=")


def _check_names(given: Collection[str], known: Sequence[str]) -> None:
    for name in [given] if isinstance(given, str) else given:
        if name not in known or isinstance(given, str):
            raise KetformError(
                "circuits",
                f"{brief(name)} is not in a list of known names",
                f"List some of {known}",
            )


class Maker:
    """Builds circuits to a recipe. `choose(n)` gives an int from 0 to n − 1."""

    def __init__(self, recipe: Recipe, choose: Callable[[int], int]) -> None:
        self.recipe = recipe
        self.choose = choose

    def between(self, low: int, high: int) -> int:
        return low + self.choose(high - low + 1)

    def pick(self, options: Sequence[T]) -> T:
        return options[self.choose(len(options))]

    def some(self, size: int, count: int) -> list[int]:
        """Distinct numbers below `size`, in any order."""
        left = list(range(size))
        return [left.pop(self.choose(len(left))) for _ in range(count)]

    def angle(self) -> Any:
        recipe = self.recipe
        if recipe.symbols and (not recipe.angles or self.choose(2)):
            scale = self.pick((1, -1, 2, sp.S.Half, sp.pi, sp.pi / 4))
            angle = scale * self.pick(recipe.symbols)
            return angle + self.pick((0, 0, 0, sp.pi / 2, self.pick(recipe.symbols)))
        kind, sign = self.pick(recipe.angles), self.pick((1, -1))
        if kind == "float":
            return sign * self.between(1, 10**6) * (math.e / 400_000)
        if kind == "rational":
            return sp.Rational(sign * self.between(1, 40), self.pick((1, 2, 10, 7)))
        top, bottom = sign * ((1 + self.choose(9)) % 9), self.pick((1, 2, 4, 4, 8, 3))
        return math.pi * top / bottom if self.choose(2) else sp.pi * top / bottom

    def circuit(self) -> Circuit:
        recipe = self.recipe
        size = self.between(recipe.min_qubits, recipe.max_qubits)
        return self.body(size, self.between(recipe.min_ops, recipe.max_ops), recipe.nesting)

    def body(self, size: int, length: int, nesting: int) -> Circuit:
        gates = [name for name in self.recipe.gates if _SHAPES[name][1] <= size]
        blocks = [
            name
            for name in self.recipe.blocks
            if (nesting > 0 or name in _FLAT_BLOCKS) and (size > 1 or name != "controlled")
        ]
        circuit = Circuit(size)
        for _ in range(length if gates or blocks else 0):
            if blocks and (not gates or self.choose(4) == 3):
                self.block(circuit, self.pick(blocks), nesting)
            else:
                self.gate(circuit, self.pick(gates))
        return circuit

    def gate(self, circuit: Circuit, name: str) -> None:
        size = circuit.num_qubits
        num_angles, count = _SHAPES[name]
        angles = [self.angle() for _ in range(num_angles)]
        if name == "unitary":
            qubits = self.some(size, self.between(1, min(size, 2)))
            circuit.unitary(self.matrix(2 ** len(qubits)), qubits)
        elif name in ("mcx", "mcp"):
            target, *controls = self.some(size, self.between(2, size))
            getattr(circuit, name)(*angles, controls, target)
        else:
            getattr(circuit, name)(*angles, *self.some(size, count))

    def matrix(self, size: int) -> Any:
        """A unitary: arbitrary if floats are allowed, else one whose entries are read exactly."""
        rng = np.random.default_rng(self.choose(1000))
        if "float" in self.recipe.angles and self.choose(2):
            return np.linalg.qr(rng.normal(size=(size, size, 2)) @ [1, 1j])[0]
        mixer = np.kron(np.eye(size // 2), [[0.6, 0.8], [-0.8, 0.6]])
        return mixer[rng.permutation(size)] * 1j ** rng.integers(4, size=size)

    def block(self, circuit: Circuit, name: str, nesting: int) -> None:
        size = circuit.num_qubits
        qubits = self.some(size, self.between(2 if name == "controlled" else 1, size))

        def inner(count: int = len(qubits)) -> Circuit:
            return self.body(count, self.between(1, 3), nesting - 1)

        match name:
            case "qft" | "iqft":
                getattr(circuit, name)(qubits, swaps=not self.choose(2))
            case "phase_polynomial":
                terms = [
                    (self.angle(), self.some(size, self.between(0, min(size, 3))))
                    for _ in range(self.between(1, 3))
                ]
                circuit.phase_polynomial(terms)
            case "permute":
                values = 2 ** len(qubits[:3])
                circuit.permute(self.some(values, values), qubits[:3])
            case "controlled":
                count = self.between(1, min(2, len(qubits) - 1))
                circuit.append(inner(len(qubits) - count).controlled(count), qubits)
            case "inverse":
                circuit.append(inner().inverse(), qubits)
            case "power":
                exponent = self.pick((2, 3, -1, 0, 1, -2, 5, *[*self.recipe.exponents] * 4))
                circuit.append(inner().power(exponent), qubits)
            case "conjugate":
                circuit.conjugate(inner(), inner(), qubits)
            case "reflect":
                circuit.reflect(inner(), qubits)


def random_circuit(seed: int | None = None, **options: Any) -> Circuit:
    """One circuit from a seed, with the options of `strategies.circuits`.

    >>> random_circuit(1, min_qubits=3, max_qubits=3, gates=["h"], blocks=[]).count_ops().keys()
    dict_keys(['h'])
    """
    return Maker(Recipe(**options), random.Random(seed).randrange).circuit()
