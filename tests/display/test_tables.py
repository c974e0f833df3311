import io
import re
import tracemalloc

import numpy as np
import pytest
import sympy as sp
from rich.console import Console

import ketform as kf
from ketform.display import counts_table, state_table, tables
from ketform.display.colours import phase_hex
from ketform.display.selection import likeliest
from tests.display.pages import AWKWARD, TAGS, Page


def cells(table):
    return [re.split(r"\s{2,}", line.strip()) for line in str(table).splitlines()]


def test_columns_of_the_two_qubit_fourier_state():
    rows = cells(state_table(np.array([1, 1j, -1, -1j]) / 2))
    assert rows[0] == ["outcome", "bits", "amplitude", "direction", "magnitude", "probability"]
    assert [row[3] for row in rows[1:]] == ["0.0°", "90.0°", "180.0°", "-90.0°"]
    assert rows[2][:6] == ["1", "01", "0.0000 + 0.5000i", "90.0°", "0.5000", "0.2500"]


def test_registers_come_from_the_state_and_may_be_signed():
    state = kf.simulate(kf.Circuit(key=2, value=3).x([0, 3, 4]))
    rows = cells(state_table(state, signed="value"))
    assert rows[0][:4] == ["outcome", "key", "value", "bits"]
    assert rows[1][:4] == ["25", "1", "-2", "110 01"]
    assert rows[2] == ["The other 31 outcome(s) have amplitude 0."]


def test_exact_states_stay_exact():
    rows = cells(state_table(sp.Matrix([(1 + sp.I) / 4, -sp.sqrt(14) / 4])))
    assert rows[1][2:6] == ["1/4 + I/4", "45.0°", "sqrt(2)/4", "1/8"]
    assert rows[2][2:6] == ["-sqrt(14)/4", "180.0°", "sqrt(14)/4", "7/8"]
    t = sp.Symbol("t")
    rows = cells(state_table([sp.cos(t), -sp.I * sp.exp(sp.I * t) * sp.sin(t)]))
    assert [row[-1] for row in rows] == ["probability", "cos(t)**2", "sin(t)**2"]


def test_a_symbolic_state_has_no_empty_columns():
    assert cells(state_table([sp.Symbol("a"), 0]))[0][2:] == ["amplitude", "probability"]


def test_an_exact_state_shows_its_likeliest_rows():
    rows = cells(state_table(sp.Matrix([1, 2, 4, 2]) / 5, rows=1))
    assert [row[0] for row in rows[1:]] == ["2", "3 more outcome(s)."]


def test_a_tiny_probability_is_not_zero():
    assert cells(state_table([1, 1e-9]))[2][4:6] == ["1.0e-09", "1.0e-18"]


def test_likeliest_agrees_with_sorting_across_chunks():
    amplitudes = np.random.default_rng(1).normal(size=1 << 20) / 1024
    assert likeliest(amplitudes, 20) == (sorted(np.argsort(-abs(amplitudes))[:20]), 1 << 20)


def test_a_large_state_is_cut_short_and_not_copied():
    amplitudes = np.full(1 << 22, 2.0**-11.5, dtype=complex)
    amplitudes[-5] = 0.5**0.5
    tracemalloc.start()
    rows = cells(state_table(amplitudes, rows=3))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [row[0] for row in rows[1:4]] == ["0", "1", str(2**22 - 5)]
    assert rows[4] == ["4,194,301 more outcome(s), with probability 0.5000 in all."]
    assert peak < amplitudes.nbytes / 3


def test_a_preview_reads_only_the_start_and_says_so(monkeypatch):
    monkeypatch.setattr(tables, "PREVIEW_AMPLITUDES", 4)
    text = str(tables.preview([0, 1, 0, 0, *[np.nan] * 4]))
    assert "first 4 of 8 outcomes" in text and "1.0000" in text


def test_bars_have_the_colour_of_their_phase():
    table = state_table([0.6, -0.8])
    styles = " ".join(Page(table._repr_html_()).styles)
    assert f"width:90.0px;height:12px;border-radius:2px;background:{phase_hex(0)}" in styles
    assert f"width:120.0px;height:12px;border-radius:2px;background:{phase_hex(np.pi)}" in styles
    console = Console(file=io.StringIO(), color_system="truecolor", no_color=False, width=200)
    console.print(table)
    red, green, blue = bytes.fromhex(phase_hex(np.pi)[1:])
    assert f"{red};{green};{blue}m{'█' * 12}" in console.file.getvalue()


def test_names_stay_text(capsys):
    table = state_table([sp.Symbol(AWKWARD), 0, 0, 1], registers={"[red]<b>": 1, "\x1b": 1})
    table.show()
    printed = capsys.readouterr().out
    assert "[red]<b>" in printed and "\x1b" not in printed
    assert Page(table._repr_html_()).tags <= TAGS


def test_counts_take_bit_strings_and_wide_outcomes():
    assert cells(counts_table({"0 01": 3, "1 10": 1}))[1][:4] == ["1", "001", "3", "0.7500"]
    rows = cells(counts_table({2**99: 5, 1: 2, 7: 1}, rows=1))
    assert rows[1][0] == str(2**99)
    assert rows[2] == ["2 more outcome(s), with frequency 0.3750 in all."]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: state_table([1, 0, 0]), "3 amplitude"),
        (lambda: state_table(["1", "0"]), "not a state"),
        (lambda: state_table([sp.S.One, "0"]), "not a state"),
        (lambda: state_table([[1], [0, 1]]), "not a state"),
        (lambda: state_table(np.eye(2)), "not a state"),
        (lambda: state_table(kf.Circuit(1)), "Simulate the circuit first"),
        (lambda: state_table([np.nan, 0]), "NaN"),
        (lambda: state_table([1, 0], rows=0), "rows is 0"),
        (lambda: state_table([1, 0], registers={"a": 2}), "2 qubit"),
        (lambda: state_table([1, 0], signed="value"), "no register 'value'"),
        (lambda: counts_table({}), "no counts"),
        (lambda: counts_table({1: -1}), "not a count"),
        (lambda: counts_table({"x": 1}), "not an outcome"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(kf.KetformError, match=cause):
        call()
