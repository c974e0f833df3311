"""Comparing formulas with brute force at every combination of given values."""

import itertools

import numpy as np
import sympy as sp

import ketform as kf
from tests import reference

j, k, y = sp.symbols("j k y", integer=True, nonnegative=True)
n, m = sp.symbols("n m", integer=True, positive=True)
a, b, omega = sp.symbols("a b omega", real=True)

# Special angles make eigenvalues meet, and negative sines show a wrong sign.
ANGLES = (0, sp.pi, sp.Rational(-7, 3), sp.pi / 2, 2 * sp.pi, sp.Rational(41, 10))
RANGES = {j: (0, 1, 2, 5), k: (0, 3), n: (2, 3), m: (1, 3), a: ANGLES, b: ANGLES[:4], omega: ANGLES}


def number(formula, values):
    return complex(formula.xreplace({s: sp.S(v) for s, v in values.items()}).doit().evalf(17))


def points(circuit, ranges=None):
    ranges = RANGES | (ranges or {})
    for values in itertools.product(*(ranges[s] for s in circuit.parameters)):
        point = dict(zip(circuit.parameters, values, strict=True))
        yield point, reference.state(circuit, point)


def marginal(circuit, state, outcome):
    index = np.arange(len(state))
    chosen = np.ones(len(state), dtype=bool)
    for name, value in outcome.items():
        register = circuit[name]
        chosen &= (index >> register.start) % 2**register.size == value
    return np.sum(np.abs(state[chosen]) ** 2)


def check_amplitude(circuit, outcome, ranges=None):
    formula = kf.amplitude(circuit, outcome)
    assert not formula.has(sp.Float)
    for point, state in points(circuit, ranges):
        for x in range(len(state)) if outcome is y else [outcome]:
            assert abs(number(formula, {**point, y: x}) - state[x]) < 1e-9, (formula, point, x)
    return formula


def check_probability(circuit, outcome, ranges=None):
    """The outcome is a list of ints, or a dict by register in which one value may be y."""
    formula = kf.probability(circuit, outcome)
    for point, state in points(circuit, ranges):
        if isinstance(outcome, list):
            assert abs(number(formula, point) - np.sum(np.abs(state[outcome]) ** 2)) < 1e-9
            continue
        bound = circuit.bind(point)
        size = sum(bound[name].size for name in outcome if outcome[name] is y)
        for x in range(2**size):
            expected = marginal(bound, state, {r: x if v is y else v for r, v in outcome.items()})
            assert abs(number(formula, {**point, y: x}) - expected) < 1e-9, (formula, point, x)
    return formula


def check_state(circuit, ranges=None):
    formulas = kf.statevector(circuit)
    for point, state in points(circuit, ranges):
        found = [number(formula, point) for formula in formulas]
        assert np.allclose(found, state, atol=1e-9, rtol=0), (formulas, point)
    return formulas


def check_unitary(circuit, ranges=None):
    matrix = kf.unitary(circuit)
    for point, _ in points(circuit, ranges):
        found = np.array([number(entry, point) for entry in matrix]).reshape(matrix.shape)
        assert np.allclose(found, reference.unitary(circuit, point), atol=1e-9, rtol=0), point
    return matrix
