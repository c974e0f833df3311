"""Comparing a formula in a symbolic outcome with the brute-force state."""

import pickle

import numpy as np
import sympy as sp

from tests import reference

k, x, y = sp.symbols("k x y", integer=True, nonnegative=True)


def assert_ordinary(formula):
    assert not formula.atoms(sp.Float)
    assert pickle.loads(pickle.dumps(formula)) == formula


def assert_amplitudes(circuit, formula, *points):
    """The formula in k gives the whole state, through `lambdify` on an array, at each point."""
    assert_ordinary(formula)
    for values in points or ({},):
        state = reference.state(circuit, {p: values[p] for p in circuit.parameters})
        run = sp.lambdify(k, formula.subs(values).doit())
        with np.errstate(divide="ignore"):  # NumPy also evaluates the cases that are not taken.
            found = run(np.arange(len(state))) + 0 * state
        np.testing.assert_allclose(found, state, atol=1e-10)


def marginal(circuit, name, values=None):
    """The probabilities of one register."""
    bound = circuit.bind(values or {})
    register, chances = bound[name], abs(reference.state(bound)) ** 2
    held = np.arange(len(chances)) >> register.start & (2**register.size - 1)
    return np.bincount(held, chances)


def assert_marginal(circuit, name, formula, values=None):
    assert_ordinary(formula)
    assert not formula.has(sp.I)
    expected = marginal(circuit, name, values)
    found = [float(formula.subs(values or {}).subs(k, i).doit()) for i in range(len(expected))]
    np.testing.assert_allclose(found, expected, atol=1e-10)
