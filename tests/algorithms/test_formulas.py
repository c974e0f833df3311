"""The builders keep their structure, so their circuits give the textbook formulas."""

import numpy as np
import pytest
import sympy as sp
from qiskit.quantum_info import Statevector

import ketform as kf
from ketform import algorithms as alg
from tests.algorithms.checks import amplitudes, close

a, b, c, k = sp.symbols("a b c k")
FORMULA = alg.phase_oracle(3, (a | b) & ~c, (a, b, c))


def test_an_oracle_with_ancillas_gives_the_grover_law():
    j = sp.Symbol("j", integer=True, nonnegative=True)
    law = sp.sin((2 * j + 1) * sp.asin(sp.sqrt(sp.Rational(3, 8)))) / sp.sqrt(3)
    derived = kf.amplitude(alg.grover(alg.uniform(3), FORMULA, j), 1)
    close([complex((derived - law).subs(j, count)) for count in range(5)], 0)


@pytest.mark.parametrize(
    "circuit",
    [
        alg.sine_fourth(3),
        alg.trigonometric(3, {0: 2, 1: sp.I}),
        alg.prepare_state([1, 2, 0, -2], normalize=True),
        alg.dictionary(k**2 - 3, 2, method="ry"),
        alg.grover(alg.uniform(2), alg.canonical_oracle(k**2 < 3, 2), 1),
        alg.amplitude_estimation(alg.uniform(3), FORMULA, 2),
        alg.order_finding(2, 5, 2),
    ],
)
def test_builders_derive_simulate_and_export(circuit):
    expected = amplitudes(circuit)
    likeliest = int(np.argmax(abs(expected)))
    close(complex(kf.amplitude(circuit, likeliest)), expected[likeliest])
    close(np.asarray(kf.simulate(circuit)), expected)
    close(Statevector(kf.to_qiskit(circuit)).data, expected)
