import math
import random

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from numpy.testing import assert_allclose

from ketform import Circuit
from ketform.circuits.circuit import build, operations, sizes
from ketform.circuits.operations import (
    Conjugation,
    Controlled,
    Diagonal,
    Fourier,
    Gate,
    Power,
    Reflection,
)
from ketform.circuits.recognition import recognize
from ketform.circuits.transforms import map_angles, own_qubits, walk
from ketform.proofs.strategies import circuits
from tests import reference


def lifted(circuit, values=None):
    """The recognised operations, checked to be the same operator."""
    ops = recognize(operations(circuit))
    same = build(sizes(circuit), ops)
    assert_allclose(reference.unitary(same, values), reference.unitary(circuit, values), atol=1e-10)
    return ops


def kinds(ops):
    return [type(op) for op in ops if not isinstance(op, Gate) or op.name != "gphase"]


def shuffled(circuit, rng):
    """The same gates with float angles, and with neighbours on different qubits exchanged."""
    ops = list(map_angles(operations(circuit.decompose()), float, lambda dense: dense))
    for _ in range(5 * len(ops) if len(ops) > 1 else 0):
        i = rng.randrange(len(ops) - 1)
        if set(own_qubits(ops[i])).isdisjoint(own_qubits(ops[i + 1])):
            ops[i], ops[i + 1] = ops[i + 1], ops[i]
    return build(sizes(circuit), ops)


def mark(c, qubits, value, controls=()):
    zeros = [q for i, q in enumerate(qubits) if not value >> i & 1]
    return c.x(zeros).mcp(math.pi, [*controls, *qubits[:-1]], qubits[-1]).x(zeros)


@given(circuits(max_qubits=4, max_ops=6))
def test_any_circuit_keeps_its_operator(circuit):
    lifted(circuit)
    lifted(circuit.power(2).controlled().decompose())


@pytest.mark.parametrize("seed", range(120))
def test_near_misses_keep_their_operator(seed):
    """Structured circuits, with gates dropped, added and moved."""
    rng = random.Random(seed)
    size = rng.randint(3, 5)
    c = Circuit(size)
    for _ in range(rng.randint(1, 4)):
        qubits = rng.sample(range(size), rng.randint(2, size))
        part = Circuit(size)
        if rng.random() < 0.5:
            rng.choice([part.qft, part.iqft])(qubits, swaps=rng.random() < 0.5)
        else:
            prepare = Circuit(size).x(qubits[0]).h(qubits[1:]).cx(*rng.sample(qubits, 2))
            mark(part, qubits, rng.randrange(4)).append(prepare.inverse())
            mark(part, qubits, rng.choice([0, 0, 1])).append(prepare)
        c.append(part.power(rng.randint(1, 3)))
    ops = list(operations(shuffled(c, rng)))
    for _ in range(rng.randint(0, 3)):
        gate = ops.pop(rng.randrange(len(ops))) if rng.random() < 0.6 else rng.choice(ops)
        ops.insert(rng.randrange(len(ops) + 1), rng.choice([gate, Gate("x", (0,))]))
    lifted(build(sizes(c), ops))


@pytest.mark.parametrize("swaps", [True, False])
@pytest.mark.parametrize("name", ["qft", "iqft"])
@pytest.mark.parametrize("size", [2, 3, 5])
def test_ladders_in_any_order(name, swaps, size):
    rng = random.Random(size)
    c = getattr(Circuit(5), name)(rng.sample(range(5), size), swaps=swaps)
    assert kinds(lifted(shuffled(c, rng))) == [Fourier]


def test_a_wide_ladder_of_floats():
    c = Circuit(64).iqft(range(64))
    assert recognize(operations(shuffled(c, random.Random(0)))) == operations(c)


def test_a_ladder_with_one_wrong_angle_is_not_a_whole_transform():
    ops = list(operations(Circuit(4).qft(range(4)).decompose()))
    ops[3] = Gate("p", ops[3].targets, (math.pi / 8 * (1 + 1e-12),), ops[3].controls)
    found = lifted(build({"q": 4}, ops))
    assert all(len(op.qubits) < 4 for op in found if isinstance(op, Fourier))


@pytest.mark.parametrize("target", [0, 5, 15])
@pytest.mark.parametrize("iterations", [2, 3, 6])
def test_flat_grover_is_a_power_of_an_oracle_and_a_reflection(target, iterations):
    q = list(range(4))
    prepare = Circuit(4).ry(0.4, q).cx(0, 1).cp(0.3, 1, 2)
    c = prepare.copy()
    for _ in range(iterations):
        mark(c, q, target).append(prepare.inverse())
        mark(c, q, 0).append(prepare)
    *start, repeated = lifted(c)
    assert repeated.exponent == iterations
    assert kinds(repeated.body) == [Gate if target == 15 else Diagonal, Reflection]
    assert repeated.body[1].prepare == tuple(start)


def test_a_computed_oracle_is_a_conjugation():
    c = Circuit(4).h(range(3))
    for _ in range(3):
        c.ccx(0, 1, 3).cx(2, 3).z(3).cx(2, 3).ccx(0, 1, 3)
        c.h(range(3)).x(range(3)).h(2).ccx(0, 1, 2).h(2).x(range(3)).h(range(3))
    assert kinds(lifted(c)[-1].body) == [Conjugation, Reflection]


def test_counting_with_only_the_flips_controlled():
    q = [3, 4, 5]
    c = Circuit(6).h(range(6))
    for control in range(3):
        for _ in range(2**control):
            mark(mark(c, q, 2, [control]).h(q), q, 0, [control]).h(q).z(control)
    first, second, third = lifted(c)[6:]
    assert kinds(first.body) == [Diagonal, Reflection]
    assert (second, third) == tuple(Controlled((Power(first.body, 2**i),), (i,)) for i in (1, 2))


def test_flat_controlled_powers_share_one_body():
    c = Circuit(5)
    for control in range(3):
        for _ in range(2**control):
            c.cry(0.3, control, 3).ccx(control, 3, 4)
    ops = lifted(c)
    assert kinds(ops) == [Controlled] * 3
    assert ops[2].body == (Power(ops[0].body, 4),)


def test_nested_repeats():
    c = Circuit(2).rx(0.1, 0).cx(0, 1).power(5).ry(0.2, 1).power(7)
    assert lifted(c.decompose()) == operations(c)


def test_runs_with_very_many_controls():
    c = Circuit(2002).mcx(range(2000), 2000).mcx(range(2000), 2001).power(3).decompose()
    (op,) = recognize(operations(c))
    assert (len(op.controls), op.body[0].exponent) == (2000, 3)


def test_layers_of_symbolic_size_make_a_reflection():
    n = sp.Symbol("n", integer=True, positive=True)
    c = Circuit(n)
    q = c.qubits
    c.ry(-0.3, q).x(q).mcp(np.pi, q[:-1], q[-1]).x(q).ry(0.3, q)
    assert Reflection in kinds(walk(lifted(c, {n: 3})))


@pytest.mark.parametrize("count", [2, 3])
def test_an_oracle_between_two_reflections_stays_an_oracle(count):
    circuit = Circuit(3)
    for _ in range(count):
        circuit.x(1).mcp(sp.pi, [0, 1], 2).x(1).reflect(Circuit(3).h(range(3)))
    (power,) = recognize(operations(circuit))
    assert (power.exponent, [type(op) for op in power.body]) == (count, [Diagonal, Reflection])
