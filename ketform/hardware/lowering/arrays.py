"""Leaves applied to a small array, for the rules that need a matrix or a state."""

import cmath
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ketform.circuits.gates import gate_array
from ketform.circuits.masks import members
from ketform.circuits.operations import Qubits
from ketform.hardware.lowering.leaves import Leaf, Leaves, Phases

Array: TypeAlias = NDArray[np.complex128]


def apply(leaf: Leaf, array: Array, axes: Mapping[int, int]) -> Array:
    """The array after a leaf with no symbols. `axes` gives each qubit's axis. It may be changed."""
    if isinstance(leaf, Phases):
        for angle, mask, value in leaf.terms:
            index: list[Any] = [slice(None)] * array.ndim
            for q in members(mask):
                index[axes[q]] = value >> q & 1
            array[tuple(index)] *= cmath.exp(1j * angle)
        return array
    places = [axes[q] for q in reversed(leaf.targets)]
    front = range(len(places))
    moved = np.moveaxis(array, places, front)
    product = gate_array(leaf) @ moved.reshape(2 ** len(places), -1)
    return np.moveaxis(product.reshape(moved.shape), front, places)


def controlled_matrix(leaves: Leaves, control: int, qubits: Qubits) -> Array:
    """The matrix on `qubits` of leaves where the qubit `control` is 1.

    Leaves have no global phase, so a block's own phase shows only under a control.
    """
    size = 2 ** len(qubits)
    axes = {q: axis for axis, q in enumerate((control, *reversed(qubits)))}
    array = np.stack([np.eye(size, dtype=np.complex128)] * 2).reshape([2] * len(axes) + [size])
    for leaf in leaves:
        array = apply(leaf, array, axes)
    matrix: Array = array[1].reshape(size, size)
    return matrix


def eigenbasis(matrix: Array) -> tuple[Array, list[float]]:
    """A unitary V and angles θ such that the unitary `matrix` is V†·diag(exp(iθ))·V."""
    from scipy.linalg import schur

    triangle, vectors = schur(matrix, output="complex")
    return vectors.conj().T, np.angle(np.diag(triangle)).tolist()
