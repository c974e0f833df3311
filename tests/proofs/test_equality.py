import math

import numpy as np
import pytest
import sympy as sp

import ketform as kf
from ketform import Circuit
from ketform import algorithms as alg
from tests import reference
from tests.proofs.pairs import toffoli

t = sp.Symbol("t", real=True)
n = sp.Symbol("n", integer=True, positive=True)
j, k = sp.symbols("j k", integer=True, nonnegative=True)
U = Circuit(2).h(0).cx(0, 1).t(1).ry(t, 0)
V = Circuit(2).h([0, 1]).cz(0, 1).h(1).t(1).ry(t, 0)
MATRIX = np.linalg.qr(np.random.default_rng(0).normal(size=(4, 4, 2)) @ [1, 1j])[0]


def refuted(a, b, **options):
    """The counterexample, with its two numbers checked by brute force."""
    verdict = kf.prove_equal(a, b, **options)
    assert verdict.status == "refuted" and not verdict
    found = verdict.counterexample
    for circuit, number in ((a, found.left), (b, found.right)):
        matrix = reference.unitary(circuit, {s: found.values[s] for s in circuit.parameters})
        assert matrix[found.outcome, found.input] == pytest.approx(number, abs=1e-12)
    assert found.difference > 0
    return found


def test_a_proof_has_steps_and_a_scope():
    verdict = kf.prove_equal(Circuit(1).h(0).rz(t, 0).h(0), Circuit(1).rx(t, 0))
    assert verdict and verdict.counterexample is None and verdict.remainder is None
    assert verdict.scope == "1 qubit; every real t"
    assert all(step in str(verdict) for step in verdict.steps) and len(verdict.steps) > 1
    assert "proved" in repr(verdict) and "Proved" in verdict._repr_html_()


def test_global_phase_counts_unless_waived():
    rz, p = Circuit(1).rz(t, 0), Circuit(1).p(t, 0)
    assert refuted(rz, p).values.keys() == {t}
    assert kf.prove_equal(rz, p, up_to_phase=True)
    assert not kf.prove_equal(rz.controlled(), p.controlled(), up_to_phase=True)
    assert refuted(Circuit(1).rz(2 * sp.pi, 0), Circuit(1)).difference == pytest.approx(2)


def test_up_to_phase_names_the_entry_that_fixes_the_phase():
    found = kf.prove_equal(
        Circuit(1).s(0), Circuit(1).global_phase(1), up_to_phase=True
    ).counterexample
    assert (found.reference, found.input, found.outcome) == ((0, 0), 1, 1)
    assert (found.left, found.right) == pytest.approx((1j, 1))


@pytest.mark.parametrize("gap", [sp.Rational(1, 10**12), sp.Rational(1, 10**300), sp.exp(-500)])
def test_tiny_differences_are_refuted(gap):
    found = refuted(Circuit(2).x(0).cp(1 + gap, 0, 1), Circuit(2).x(0).cp(1, 0, 1))
    assert found.difference == pytest.approx(float(gap), rel=1e-9, abs=0)


def test_floats_are_read_by_the_convention():
    assert kf.prove_equal(Circuit(1).p(0.1, 0).p(0.2, 0), Circuit(1).p(0.3, 0))
    assert kf.prove_equal(Circuit(1).p(math.pi / 4, 0), Circuit(1).t(0))
    rounded = kf.prove_equal(Circuit(1).p(0.1 + 0.2, 0), Circuit(1).p(0.3, 0))
    assert rounded.status == "refuted" and "rounding" in rounded.steps[-1]


def test_a_matrix_of_floats_is_unitary_by_meaning():
    gate = Circuit(3).unitary(MATRIX, [2, 0])
    nothing = Circuit(3).ch(0, 1).z(1).ch(0, 1).cx(0, 1).cz(0, 1).z(1)
    assert kf.prove_equal(gate.copy().append(gate.inverse()), Circuit(3))
    assert kf.prove_equal(gate.copy().append(nothing).append(gate.inverse()), Circuit(3))
    assert kf.prove_equal(gate, Circuit(3).unitary(MATRIX[np.ix_(*[[0, 2, 1, 3]] * 2)], [0, 2]))
    assert kf.prove_amplitude(gate.copy().append(gate.inverse()), 0, 1)
    block = np.kron(MATRIX, np.diag([0, 1])) + np.kron(np.eye(4), np.diag([1, 0]))
    assert kf.prove_equal(
        Circuit(2).unitary(MATRIX, [0, 1]).controlled(), Circuit(3).unitary(block, range(3))
    )
    refuted(gate.copy().p(1e-12, 0), gate)


def test_agreement_to_rounding_is_undecided():
    verdict = kf.prove_equal(
        Circuit(1).unitary(reference.unitary(Circuit(1).ry(0.3, 0)), [0]), Circuit(1).ry(0.3, 0)
    )
    assert verdict.status == "undecided" and not verdict
    assert "1 unitary against 1 ry" in verdict.remainder and "rounding" in verdict.remainder
    assert kf.prove_equal(
        Circuit(1).unitary(np.array([[1, 1], [1, -1]]) / 2**0.5, [0]), Circuit(1).h(0)
    )


def test_symbols_keep_their_assumptions():
    positive = sp.Symbol("p", positive=True)
    assert kf.prove_equal(Circuit(1).p(2 * sp.pi * j, 0), Circuit(1))
    assert not refuted(Circuit(1).p(2 * sp.pi * t, 0), Circuit(1)).values[t].is_integer
    assert kf.prove_equal(Circuit(1).rx(sp.sqrt(positive**2), 0), Circuit(1).rx(positive, 0))
    assert refuted(Circuit(1).rx(sp.Abs(t), 0), Circuit(1).rx(t, 0)).values[t] < 0
    plain = sp.Symbol("t")
    assert kf.prove_equal(Circuit(1).rx(plain, 0), Circuit(1).rx(t, 0))
    assert refuted(Circuit(1).rx(plain, 0), Circuit(1)).values.keys() == {plain}


def test_angles_that_differ_only_at_far_values():
    assert refuted(Circuit(1).rx(sp.Max(t, -1000), 0), Circuit(1).rx(t, 0)).values[t] < -1000
    assert refuted(Circuit(1).rx(sp.KroneckerDelta(j, 777), 0), Circuit(1)).values == {j: 777}
    assert kf.prove_equal(
        Circuit(1).rx(sp.sin(t) ** 2, 0).rx(sp.cos(t) ** 2, 0), Circuit(1).rx(1, 0)
    )


@pytest.mark.parametrize(
    ("a", "b"),
    [
        (U.power(j), V.power(j)),
        (U.power(j).append(V), U.power(j + 1)),
        (U.power(2 * j), U.copy().append(V).power(j)),
        (U.power(j).append(V.power(k)), U.power(j + k)),
        (U.power(j).controlled(), V.controlled().power(j)),
        (Circuit(2).h(0).append(U.power(j)).h(0), Circuit(2).h(0).append(U).h(0).power(j)),
        (U.power(10**12).append(V), V.power(10**12 + 1)),
        (Circuit(1).h(0).s(0).power(24 * j), Circuit(1)),
        (Circuit(2).ch(0, 1).power(2 * j), Circuit(2).swap(0, 1).power(4 * k)),
    ],
)
def test_symbolic_and_long_powers(a, b):
    assert kf.prove_equal(a, b)


def test_powers_that_agree_only_at_first():
    assert refuted(U.power(j), V.power(j**2)).values[j] > 1
    assert refuted(Circuit(1).h(0).s(0).power(3 * j), Circuit(1)).values[j] % 8
    assert kf.prove_equal(U.power(10**12), V.power(10**12 + 1)).status == "refuted"


def _layers(*names):
    circuit = Circuit(n)
    for name in names:
        getattr(circuit, name)(circuit.qubits)
    return circuit


def _ladder(sign):
    circuit = Circuit(n)
    with circuit.loop(n) as i:
        circuit.h(n - 1 - i)
        with circuit.loop(n - 1 - i) as low:
            circuit.cp(sign * sp.pi / 2 ** (n - 1 - i - low), low, n - 1 - i)
    return circuit


def test_symbolic_sizes():
    search = alg.grover(alg.uniform(n), alg.phase_oracle(n, [0]), j)
    every = Circuit(n).qubits
    for a, b in [
        (_layers("qft", "iqft"), Circuit(n)),
        (_layers("h", "z", "h"), _layers("x")),
        (Circuit(n).rz(t, every).global_phase(n * t / 2), Circuit(n).p(t, every)),
        (search.copy().append(search.inverse()), Circuit(n)),
        (_ladder(1), Circuit(n).qft(swaps=False)),
        (Circuit(n).reflect(alg.uniform(n)).power(2), Circuit(n)),
        (_layers("s").mcp(t, every[1:], 0), Circuit(n).mcp(t, every[1:], 0).s(every)),
    ]:
        verdict = kf.prove_equal(a, b)
        assert verdict and "every positive integer n" in verdict.scope
    assert refuted(_layers("qft", "qft"), Circuit(n)).values[n] > 1
    assert refuted(_ladder(-1), Circuit(n).qft(swaps=False)).values[n] > 1


def test_symbolic_qubits_that_may_coincide_do_not_commute():
    found = refuted(Circuit(n).x(0).z(n - 1), Circuit(n).z(n - 1).x(0))
    assert found.values == {n: 1}


def test_what_holds_at_small_sizes_is_not_proved_for_all():
    reversal = Circuit(n)
    with reversal.loop(n) as i:
        reversal.p(sp.floor(i / 300), i)
    verdict = kf.prove_equal(reversal, Circuit(n))
    assert verdict.status == "undecided" and "loop" in verdict.remainder


def test_ancillas():
    wide = toffoli(Circuit(q=2, spare=1, top=1), 0, 1, 2).cx(2, 3).ccx(0, 1, 2)
    for named in ("spare", [2], 2, wide["spare"]):
        assert kf.prove_equal(wide, Circuit(3).ccx(0, 1, 2), ancillas=named)
    assert kf.prove_equal(Circuit(4).ccx(0, 1, 3), wide, ancillas=[2])
    assert refuted(wide, Circuit(4).ccx(0, 1, 3)).input & 4
    assert kf.prove_equal(wide, wide.copy().cz(2, 0), ancillas="spare")


def test_ancillas_must_end_in_zero():
    dirty = Circuit(2).h(0).cx(0, 1)
    found = kf.prove_equal(dirty, dirty, ancillas=[1]).counterexample
    assert (found.input & 2, found.outcome, found.right) == (0, 3, 0)
    assert abs(found.left) == pytest.approx(2**-0.5)


def test_search_with_a_compiled_oracle_for_every_j():
    a, b, c = sp.symbols("a b c")
    compiled = alg.grover(alg.uniform(3), alg.phase_oracle(3, (a | b) & ~c, [a, b, c]), j)
    for marked, status in (([1, 2, 3], "proved"), ([1, 2], "refuted")):
        listed = alg.grover(alg.uniform(3), alg.phase_oracle(3, marked), j)
        assert kf.prove_equal(compiled, listed, ancillas="ancilla").status == status


def test_a_spent_budget_is_undecided():
    verdict = kf.prove_equal(U, V, budget=5)
    assert verdict.status == "undecided" and verdict.remainder


@pytest.mark.parametrize(
    ("b", "options", "cause"),
    [
        (Circuit(3), {}, "2 and 3 qubits"),
        ("h", {}, "needs a ketform Circuit"),
        (V, {"ancillas": [2]}, "out of range"),
        (V, {"ancillas": [1, 1]}, "twice"),
        (V, {"ancillas": "spare"}, "no register"),
        (V, {"budget": 0}, "budget"),
        (Circuit(2).p(sp.Symbol("t", integer=True), 0), {}, "two different symbols"),
    ],
)
def test_refusals(b, options, cause):
    with pytest.raises(kf.KetformError, match=cause):
        kf.prove_equal(U, b, **options)
