import random

import numpy as np
import pytest

from ketform import Circuit
from ketform.circuits.circuit import build, operations
from ketform.numeric.ancillas import fold
from tests import reference


def folded(circuit):
    """The qubits that folding leaves in use, once it is seen to keep the state."""
    used = set()
    result = build({"q": circuit.num_qubits}, fold(operations(circuit), used))
    np.testing.assert_allclose(reference.state(result), reference.state(circuit), atol=1e-10)
    return used


def adder(coefficient):
    """Write coefficient·(x0 + x1) to qubits 2 to 4."""
    circuit = Circuit(5).h([2, 3, 4])
    for key in (0, 1):
        for i in range(3):
            circuit.cp(np.pi * coefficient / 2**i, key, 2 + i)
    return circuit.iqft([2, 3, 4], swaps=False)


@pytest.mark.parametrize(("coefficient", "qubits"), [(3, 2), (-1, 2), (0.5, 5), (1 + 1e-7, 5)])
def test_only_whole_numbers_leave_the_register_clean(coefficient, qubits):
    oracle = Circuit(5).conjugate(adder(coefficient), Circuit(5).z(4).p(0.3, 2))
    assert len(folded(Circuit(5).ry(0.7, [0, 1]).append(oracle.power(2)))) == qubits


def test_an_ancilla_that_an_earlier_pass_changed_is_not_clean():
    body = Circuit(2).conjugate(Circuit(2).cx(0, 1), Circuit(2).z(1)).h(1)
    assert folded(Circuit(2).h(0).append(body.power(3))) == {0, 1}


def random_block(rng, depth):
    circuit = Circuit(5)
    for _ in range(rng.randint(1, 4)):
        a, b, c = rng.sample(range(5), 3)
        angle = rng.choice([np.pi, np.pi / 2, 0.3])
        match rng.randrange(9 if depth else 8):
            case 0:
                circuit.h(a)
            case 1:
                circuit.x(a)
            case 2:
                circuit.ccx(a, b, c)
            case 3:
                circuit.cx(a, b)
            case 4:
                circuit.cp(angle, a, b)
            case 5:
                circuit.rzz(angle, a, b)
            case 6:
                circuit.swap(a, b)
            case 7:
                circuit.qft([a, b], swaps=rng.random() < 0.5)
            case 8:
                circuit.conjugate(random_block(rng, depth - 1), random_block(rng, depth - 1))
    return circuit


def test_random_blocks_keep_their_meaning():
    rng, narrowed = random.Random(1), 0
    for _ in range(300):
        block = Circuit(5).conjugate(random_block(rng, 1), random_block(rng, 1))
        narrowed += len(folded(Circuit(5).ry(0.7, 0).rx(1.9, 1).append(block))) == 2
    assert narrowed > 20
