"""Users' names stay text, and what is large is cut short."""

import multiprocessing
import subprocess
import sys
import time

import pytest
import sympy as sp

from ketform.display import escape, progress
from ketform.display.fields import Fields
from ketform.display.files import write_file
from ketform.display.formulas import formula_latex, formula_text, number_text
from ketform.errors import KetformError
from tests.display.pages import AWKWARD, TAGS, Page


def test_terminal_text_has_no_control_characters():
    assert escape.terminal("a\x1b[2J\r\n\x9b\u202e\ud800é") == r"a\x1b[2J\r\n\x9b\u202e\ud800é"


def test_html_is_text_that_a_notebook_does_not_typeset():
    page = Page(escape.html(r"<i>$x$ \(y\)"))
    assert page.tags == {"span"}
    assert page.text == r"<i>$x$ \(y\)"
    assert all(run.count("$") < 2 and "\\(" not in run for run in page.runs)


@pytest.mark.parametrize("name", [r"\input{x}", "a}b", "50%", "a#b&c", "x^", "$", "a__", r"\def"])
def test_an_odd_symbol_is_text_in_latex(name):
    latex = formula_latex(sp.Symbol(name))
    assert latex == escape.latex(name)
    for command in (r"\backslash{}", r"\hat{\ }", *("\\" + c for c in "{}$&#%_"), r"\text"):
        latex = latex.replace(command, "")
    assert not set(latex) & set("\\$&#%_^")
    assert latex.count("{") == latex.count("}")


def test_ordinary_symbols_are_mathematics():
    assert formula_latex(sp.Tuple(*sp.symbols(r"theta_1 \phi x2"))).count(r"\text") == 0
    assert formula_latex(sp.Symbol("theta[3]")) == r"\theta_{3}"


def test_a_huge_expression_is_not_written_out():
    x = sp.Symbol("x")
    for _ in range(60):  # As a tree, this has 2^60 nodes.
        x = sp.Add(sp.sin(x, evaluate=False), x, evaluate=False)
    for value in (x, sp.Integer(7) ** 20000):
        assert "long expression" in formula_text(value)
        assert "long expression" in formula_latex(value)


def test_numbers():
    assert number_text(float("nan")) == "nan"
    assert number_text(1 + 1e-12j, 16) == "1 + 1e-12i"
    assert number_text(-0.0) == "0"


def test_fields_escape_and_cut_everything():
    rows = {AWKWARD: AWKWARD, "list": list(range(10**5)), "map": {AWKWARD: sp.Symbol(AWKWARD)}}
    fields = Fields(AWKWARD, rows, "bad", [AWKWARD] * 1000)
    assert fields.text().replace("\n", "").isprintable()
    assert "99,984 more" in fields.text() and "976 more" in fields.text()
    assert Page(fields.html()).tags <= TAGS
    assert "<script>x</script>" in Page(fields.html()).text


def test_a_formula_is_typeset_in_a_notebook():
    fields = Fields("Claim", latex=r"a < \pi")
    assert r"$$a < \pi$$" in Page(fields.html()).runs and r"a < \pi" in fields.text()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept.txt"
    path.write_text("old")

    def full_disk(self, data):
        with self.open("wb") as file:
            file.write(data[:1])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(path), "write_bytes", full_disk)
    with pytest.raises(KetformError, match="No space left"):
        write_file(path, b"new", "save")
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_a_write_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_file(link, b"new", "save")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize("terminal", [True, False])
def test_only_the_outermost_progress_shows_and_only_on_a_terminal(terminal, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: None)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("KETFORM_PROGRESS", raising=False)
    shown = ""
    with progress.progress("[red]outer", 4) as bar, progress.progress("inner"):
        bar.advance(2)
        for _ in range(1000 if terminal else 5):
            time.sleep(0.01)
            shown += capsys.readouterr().err
            if "50%" in shown:
                break
    assert ("[red]outer" in shown and "50%" in shown) if terminal else shown == ""
    assert "inner" not in shown


def test_worker_processes_show_no_progress(monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(multiprocessing, "parent_process", object)
    assert not progress._on_terminal()


def test_tables_need_no_matplotlib_and_plots_say_how_to_get_it():
    code = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "from ketform import display\n"
        "print(display.state_table([1, 0])); display.plot_wheel()"
    )
    done = subprocess.run([sys.executable, "-X", "utf8", "-c", code], capture_output=True)
    assert b"probability" in done.stdout
    assert b"KetformError: plot_wheel: Matplotlib is not installed" in done.stderr
    assert b'pip install ".[plot]"' in done.stderr
