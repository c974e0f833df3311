"""Arguments of every wrong kind get a quick refusal, and leave the circuit as it was."""

import itertools

import numpy as np
import pytest
import sympy as sp

from ketform import Circuit, KetformError, from_qasm, simulate
from ketform.circuits.circuit import MAX_NESTING

x = sp.Symbol("x")
n = sp.Symbol("n", integer=True, positive=True)


def nested(start, wrap, depth):
    for _ in range(depth):
        start = wrap(start)
    return start


DEEP = nested(x, lambda inner: sp.sin(inner, evaluate=False), 600)


def loop(circuit, count):
    with circuit.loop(count):
        circuit.h(0)


CALLS = {
    "endless qubits": lambda c: c.h(itertools.count()),
    "huge range": lambda c: c.qft(range(10**30)),
    "deep list": lambda c: c.h(nested(0, lambda inner: [inner], 3000)),
    "deep angle": lambda c: c.p(DEEP, 0),
    "deep qubit": lambda c: c.h(DEEP),
    "deep value": lambda c: c.bind({x: DEEP}),
    "deep entry": lambda c: c.unitary([[DEEP, 0], [0, 1]], 0),
    "imaginary qubit": lambda c: c.h(sp.I * x),
    "unbindable exponent": lambda c: c.power(sp.Function("f")(x)),
    "interval as angle": lambda c: c.p(sp.AccumBounds(0, 1), 0),
    "range as matrix": lambda c: c.unitary(range(10**12), 0),
    "range as entry": lambda c: c.unitary([[range(10**12), 0], [0, 1]], 0),
    "claim as entry": lambda c: c.unitary([[x > 0, 0], [0, 1]], 0),
    "qubit as swaps": lambda c: c.qft(0, 1),
    "array as swaps": lambda c: c.iqft([0, 1], np.eye(2)),
    "function as circuit": lambda c: c.append(sp.Function("f")(x)),
    "scalar as terms": lambda c: c.phase_polynomial(np.array(1)),
    "scalar as table": lambda c: c.permute(np.array(1)),
    "endless table": lambda c: c.permute(itertools.count()),
    "dict as table": lambda c: c.permute({0: 1, 1: 0}, [0]),
    "huge name": lambda c: c[10**5000],
    "huge key": lambda c: c.bind({10**5000: 1}),
    "huge index": lambda c: c.qubits[10**5000],
    "huge count": lambda c: loop(c, 10**5000),
    "huge slice": lambda c: Circuit(n).qubits[: 10**12],
    "no step": lambda c: c.qubits[::0],
    "late twin": lambda c: Circuit(200_000).h([*range(200_000), 199_999]),
    "number as folders": lambda c: from_qasm("qreg q[1];", include_dirs=3),
}


@pytest.mark.parametrize("name", CALLS)
def test_refusal(name):
    circuit = Circuit(3).rx(x, 0)
    with pytest.raises(KetformError) as refusal:
        CALLS[name](circuit)
    assert len(str(refusal.value)) < 300
    assert circuit == Circuit(3).rx(x, 0)
    assert circuit.parameters == (x,)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda c: c.power(1).x(0),
        lambda c: Circuit(1).conjugate(Circuit(1), c).x(0),
    ],
)
def test_blocks_nest_up_to_a_limit(wrap):
    circuit = nested(Circuit(1).x(0), wrap, MAX_NESTING)
    assert simulate(circuit).probabilities()[(MAX_NESTING + 1) % 2] == pytest.approx(1)
    with pytest.raises(KetformError, match="nested more than"):
        wrap(circuit)
    assert wrap(circuit.decompose()).depth() == 2


def test_a_terminal_shows_the_drawing():
    class Printer(list):
        text = list.append

    circuit, printer = Circuit(2).h(0).cx(0, 1), Printer()
    circuit._repr_pretty_(printer, False)
    assert printer == [circuit.draw()]
