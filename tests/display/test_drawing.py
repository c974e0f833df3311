import textwrap

import pytest
import sympy as sp
from rich.cells import cell_len

import ketform as kf
from ketform import algorithms as alg
from ketform.proofs.generation import random_circuit
from tests.display.pages import AWKWARD, Page

n = sp.Symbol("n", integer=True, positive=True)
j, v = sp.symbols("j v")


def assert_drawn(circuit, picture):
    assert circuit.draw() == textwrap.dedent(picture).strip("\n")


def test_gates_controls_and_checkpoints():
    circuit = kf.Circuit(a=1, b=2).h(0).cp(0.7853981633974483, 0, 2).checkpoint("mid").swap(0, 1)
    assert_drawn(
        circuit.global_phase(0.3),
        """
                               mid
           a ──┤H├──────●───────┊───×──
                        │       ┊   │
        b[0] ───────────┼───────┊───×──
                        │       ┊
        b[1] ───────┤P(π/4)├────┊──────
                                ┊

        global phase: 0.3
        """,
    )


def test_a_block_shows_its_qubit_order_and_skips_other_wires():
    assert_drawn(
        kf.Circuit(4).append(kf.Circuit(2).qft(), [2, 0], controls=[3]),
        """
               ┌───────┐
        q[0] ──┤1      ├──
               │       │
        q[1] ──┆  QFT  ┆──
               │       │
        q[2] ──┤0      ├──
               └───┬───┘
        q[3] ──────●──────
        """,
    )


def test_symbolic_sizes_and_powers_stay_whole():
    assert_drawn(
        alg.grover(alg.uniform(n), alg.phase_oracle(n, [0]), j),
        """
                    ┌───────────────────────┐
        q /n ━━┤H├━━┤ (Diagonal, Reflect)^j ├━━
                    └───────────────────────┘
        """,
    )
    ghz = kf.Circuit(n).h(0)
    with ghz.loop(n - 1) as i:
        ghz.cx(i, i + 1)
    assert "┤H q[0]├" in ghz.draw() and "for i < n - 1: CX q[i], q[i + 1]" in ghz.draw()
    assert "C-P(v)^(2^i) estimate[i]" in alg.phase_estimation(kf.Circuit(1).p(v, 0), n).draw()


def test_a_controlled_body_of_symbolic_size_keeps_its_control_dot():
    drawing = kf.Circuit(n).h(0).qft().controlled().draw()
    assert "●" in drawing and "┤ H, QFT" in drawing


def test_long_circuits_are_folded_and_cut():
    circuit = kf.Circuit(2)
    for _ in range(500):
        circuit.cx(0, 1)
    lines = circuit.draw(width=60).splitlines()
    assert max(map(len, lines)) <= 60 and "300 more" in lines[-1]
    assert circuit.draw().count("●") == 200 and circuit.draw(limit=None).count("●") == 500


def test_wide_registers_become_bundles():
    drawing = kf.Circuit(key=2, value=5000).cx(0, 4001).qft(range(2, 5002)).draw()
    assert "value /5000" in drawing and "CX key[0], value[3999]" in drawing
    assert len(drawing.splitlines()) <= 7
    assert kf.Circuit(**{f"r{i}": 1 for i in range(99)}).h(98).draw().startswith("qubits /99")


def test_names_stay_text_and_wide_characters_line_up():
    circuit = kf.Circuit(**{"量子": 1, AWKWARD: 1}).p(sp.Symbol("角\n"), 0).checkpoint(AWKWARD)
    drawing = circuit.draw()
    assert drawing.replace("\n", "").isprintable()
    assert len({cell_len(line) for line in drawing.splitlines() if "─" in line}) == 1
    page = Page(circuit._repr_html_())
    assert page.tags == {"pre"} and page.text == drawing


@pytest.mark.parametrize("seed", range(30))
def test_wires_of_any_circuit_line_up(seed):
    circuit = random_circuit(seed, min_qubits=3, max_qubits=5, symbols=[v], exponents=[n])
    wires = [line for line in circuit.draw(width=10**6).splitlines() if line.startswith("q[")]
    assert len(wires) == circuit.num_qubits and len(set(map(len, wires))) == 1


def test_bad_options_are_refused():
    with pytest.raises(kf.KetformError, match="width is 0"):
        kf.Circuit(1).draw(width=0)
