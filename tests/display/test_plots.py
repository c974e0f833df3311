"""Plots are checked by the numbers and colours that they hand to Matplotlib."""

import colorsys

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Pauli, Statevector, random_statevector

from ketform import KetformError, display
from ketform.display.colours import GREY, phase_rgb
from ketform.display.diagrams import bloch_vector
from ketform.display.formulas import number_text

NAME = r"$\oops{$"
H = sp.Matrix([[1, 1], [1, -1]]) / sp.sqrt(2)


def pixels(figure):
    return np.asarray(figure.axes[0].images[0].get_array())


def test_every_plot_draws_on_given_axes_and_returns_their_figure():
    state = np.array([1, 1j, -1, 0]) / 3**0.5
    plots = [
        lambda ax: display.plot_state(state, ax=ax),
        lambda ax: display.plot_image(state, ax=ax),
        lambda ax: display.plot_grid(state, registers={NAME: 1, "value": 1}, key=NAME, ax=ax),
        lambda ax: display.plot_wheel(ax=ax),
        lambda ax: display.plot_bloch(state, 1, ax=ax),
        lambda ax: display.plot_butterfly(H, state, ax=ax),
        lambda ax: display.plot_counts({0: 1, 2: 3}, abs(state) ** 2, ax=ax),
        lambda ax: display.plot_success([0.25, 1, 0.25], ax=ax),
        lambda ax: display.plot_history([1, 2], label=NAME, ax=ax),
        lambda ax: display.step_through({NAME: state}).plot(ax=ax),
    ]
    figure = Figure()
    for plot, ax in zip(plots, figure.subfigures().subplots(2, 5).flat, strict=True):
        assert plot(ax) is figure
        assert ax.has_data()
    figure.draw_without_rendering()  # This fails if a name is read as mathematics.


def test_hue_goes_once_round_from_red():
    hues = [colorsys.rgb_to_hsv(*rgb)[0] for rgb in phase_rgb(np.linspace(0, 2 * np.pi, 50))]
    turns = np.unwrap(hues, period=1)
    assert min(hues[0], 1 - hues[0]) < 0.02
    assert (np.diff(turns) > 0).all() and turns[-1] - turns[0] == pytest.approx(1)


def test_bars_are_magnitudes_coloured_by_phase():
    bars = display.plot_state(sp.Matrix([3, -4 * sp.I]) / 5).axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0.6, 0.8])
    assert bars[1].get_facecolor()[:3] == pytest.approx(phase_rgb(-np.pi / 2))


def test_a_lone_peak_survives_shrinking():
    state = np.zeros(1 << 20)
    state[777_777] = -1
    bars = display.plot_state(state).axes[0].patches
    (peak,) = [bar for bar in bars if bar.get_height()]
    assert peak.get_x() <= 777_777 <= peak.get_x() + peak.get_width()
    image = pixels(display.plot_image(state))
    assert np.argwhere(image[..., 3]).tolist() == [[777_777 // 1024 // 4, 777_777 % 1024 // 4]]


def test_an_image_of_counts_is_grey():
    image = pixels(display.plot_image({0: 100, 3: 25}))
    assert (image[..., :3] == GREY).all()
    assert image[..., 3].tolist() == [[1, 0], [0, 0.5]]


def lit(figure):
    """The (key, value) of each cell that is not empty, read through the axes' coordinates."""
    top = figure.axes[0].images[0].get_extent()[3] - 0.5
    return {(key, top - row) for row, key in np.argwhere(pixels(figure)[..., 3])}


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("key_first", [True, False])
def test_a_grid_is_the_graph_of_the_dictionary(signed, key_first):
    function = {0: -4, 1: -1, 2: 0, 3: 3}
    state = np.zeros(32)
    for key, value in function.items():
        state[key + 4 * (value % 8) if key_first else value % 8 + 8 * key] = 0.5
    registers = {"key": 2, "value": 3} if key_first else {"value": 3, "key": 2}
    figure = display.plot_grid(state, registers=registers, signed=signed)
    assert lit(figure) == {(key, value if signed else value % 8) for key, value in function.items()}


def test_a_grid_keeps_its_phases_only_if_the_other_registers_are_definite():
    registers = {"key": 1, "tag": 1, "value": 1}
    clean = display.plot_grid([0, 0, 0.6, 0, 0, 0, 0, -0.8], registers=registers)
    mixed = display.plot_grid([0.6, 0, 0, 0, 0, 0, 0, -0.8], registers=registers)
    assert lit(clean) == lit(mixed) == {(0, 0), (1, -1)}
    assert pixels(clean)[1, 1, :3] == pytest.approx(phase_rgb(np.pi))
    assert pixels(mixed)[0, 0] == pytest.approx([*GREY, 0.75])


@pytest.mark.parametrize(("n", "qubit"), [(1, 0), (3, 1), (20, 0), (20, 19)])
def test_bloch_vectors_are_qiskits_pauli_expectations(n, qubit):
    state = random_statevector(2**n, seed=n)
    expected = [state.expectation_value(Pauli(p), [qubit]).real for p in "XYZ"]
    assert bloch_vector(state.data, qubit) == pytest.approx(expected, abs=1e-12)


def test_a_butterfly_ends_in_qiskits_state():
    state, gate = random_statevector(8, seed=2), UGate(0.7, 1.1, -0.4)
    circuit = QuantumCircuit(3)
    circuit.append(gate.control(1), [2, 1])
    ax = display.plot_butterfly(gate.to_matrix(), state.data, 1, controls=[2]).axes[0]
    after = [number_text(z, 3) for z in np.round(Statevector(state).evolve(circuit).data, 3)]
    assert [text.get_text().replace("−", "-") for text in ax.texts[-8:]] == after
    ends = {(line.get_ydata()[0], line.get_ydata()[-1]) for line in ax.lines}
    assert ends == {(x, x) for x in range(8)} | {(4, 6), (6, 4), (5, 7), (7, 5)}


def test_counts_stand_beside_a_formula_whose_symbol_is_never_code():
    k = sp.Symbol("import os")
    ax = display.plot_counts({1: 30, 2: 10}, sp.binomial(3, k) / 8, outcome=k).axes[0]
    assert [bar.get_height() for bar in ax.patches] == [0, 0.75, 0.25, 0]
    assert ax.lines[-1].get_ydata().tolist() == [1 / 8, 3 / 8, 3 / 8, 1 / 8]


def test_wide_counts_show_a_likely_outcome_that_was_never_seen():
    ax = display.plot_counts({2**40: 9, 3: 1}, {2**40: 0.5, 8: 0.5}).axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["3", "8", str(2**40)]
    assert ax.lines[-1].get_ydata().tolist() == [0, 0.5, 0.5]


def test_success_marks_the_first_peak():
    j = sp.Symbol("j")
    ax = display.plot_success(sp.sin((2 * j + 1) * sp.asin(sp.sqrt(sp.S(19) / 128))) ** 2).axes[0]
    assert ax.lines[0].get_ydata()[1:3] == pytest.approx([0.85946, 0.84349], abs=1e-5)
    assert ax.texts[0].get_text() == "0.8595 after 1"


def test_history_of_a_maximiser():
    ax = display.plot_history([None, 2, 1, 5], [0, 1, 4, 9], sense="max").axes[0]
    np.testing.assert_equal(ax.lines[0].get_xydata(), [[0, np.nan], [1, 2], [4, 2], [9, 5]])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: display.plot_state([sp.Symbol("t"), 0]), "value of 't' is missing"),
        (lambda: display.plot_state([1, 0], ax="left"), "ax is 'left'"),
        (lambda: display.plot_image({2**40: 1}), "41 qubits"),
        (lambda: display.plot_grid([1, 0, 0, 0]), "only one register"),
        (lambda: display.plot_bloch([1, 0], 1), "qubit is 1"),
        (lambda: display.plot_bloch([0, 0]), "every amplitude is 0"),
        (lambda: display.plot_butterfly(np.eye(4), [1, 0]), "shape"),
        (lambda: display.plot_butterfly(H, [1, 0], controls=[0]), "twice"),
        (lambda: display.plot_butterfly(H, np.ones(64)), "6 qubits"),
        (lambda: display.plot_counts({5: 1}, [0.5, 0.5]), "need 3 qubits"),
        (lambda: display.plot_counts({1: 1}, [0.6, 0.8j]), "squared magnitudes"),
        (lambda: display.plot_counts({1: 1}, [0.6, -0.8]), "not a probability"),
        (lambda: display.plot_counts({1: 1}, "k/2"), "not a state"),
        (lambda: display.plot_success(sp.Symbol("a") * sp.Symbol("j")), "'a, j' is missing"),
        (lambda: display.plot_success([]), "nothing to plot"),
        (lambda: display.plot_history([1, 2], [1]), "2 values but 1 calls"),
        (lambda: display.plot_history([1], sense="up"), "sense"),
    ],
)
def test_refusals_leave_no_figure_open(call, cause):
    from matplotlib import pyplot

    with pytest.raises(KetformError, match=cause):
        call()
    assert not pyplot.get_fignums()


def test_counts_are_set_against_a_state_s_probabilities_and_never_its_amplitudes():
    counts, amplitudes = {0: 4, 3: 6}, [0.6, 0, 0, 0.8]
    figure = display.plot_counts(counts, Statevector(amplitudes))
    assert figure.axes[0].lines[-1].get_ydata() == pytest.approx([0.36, 0, 0, 0.64])
    for wrong in (amplitudes, {0: 0.6, 3: 0.8}, sp.Rational(1, 2)):
        with pytest.raises(KetformError, match="Square an amplitude"):
            display.plot_counts(counts, wrong)


def test_a_grid_takes_its_registers_by_position_and_says_when_it_has_none():
    figure = display.plot_grid({5: 1}, "a", "b", registers={"a": 1, "b": 2})
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("a", "b")
    with pytest.raises(KetformError, match="Give registers="):
        display.plot_grid({5: 1})


def test_a_butterfly_of_a_gate_s_name_says_how_to_get_its_matrix():
    with pytest.raises(KetformError, match=r"ketform\.unitary"):
        display.plot_butterfly("h", [1, 0])
