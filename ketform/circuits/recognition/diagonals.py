"""Joining runs of diagonal gates into phase polynomials."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

import sympy as sp

from ketform.circuits.decomposition import as_diagonal
from ketform.circuits.operations import Gate, Op, Ops
from ketform.circuits.recognition.tokens import Token, ops_of


def join_diagonals(tokens: Sequence[Token]) -> Ops:
    """Global phases that are rational multiples of π are added up, and stand last."""
    half_turns = Fraction(0)
    rest = []
    for token in tokens:
        if not token.qubits and token.phase and token.phase.half_turns is not None:
            half_turns += token.phase.half_turns
        else:
            rest.append(token)
    ops: list[Op] = []
    for diagonal, group in groupby(rest, key=lambda token: token.diagonal):
        run = list(group)
        pattern = isinstance(run[0].op, Gate) and run[0].op.name == "gphase" and run[0].qubits
        if diagonal and (len(run) > 1 or pattern) and any(token.qubits for token in run):
            ops.append(as_diagonal(ops_of(run)))
        else:
            ops += ops_of(run)
    if half_turns % 2:
        ops.append(Gate("gphase", (), (sp.pi * sp.Rational(half_turns % 2),)))
    return tuple(ops)
