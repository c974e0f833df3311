import pytest

from ketform import KetformError
from ketform import algorithms as alg
from tests.algorithms.checks import marked_by

TEXT = "c café\np cnf 3 2\n1 -2 0\n2 3 0\n"


def models(source):
    formula, variables = alg.read_dimacs(source)
    return marked_by(alg.phase_oracle(len(variables), formula, variables), len(variables))


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "\ufeff" + TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" ", "\t ") + "\n\n\x1a",
        TEXT + "%\n0\n",
        " p  cnf 3 2 \n1\nc between\n-2 0 +2 3",
        "1 -2 0\n2 3 0",
    ],
)
def test_text_as_people_save_it(text):
    assert models(text) == [3, 4, 5, 7]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_files(tmp_path, encoding):
    path = tmp_path / "formula.cnf"
    path.write_text(TEXT, encoding)
    assert models(path) == [3, 4, 5, 7]


def test_empty_clause_no_clause_and_many_variables():
    assert models("p cnf 1 1\n0") == []
    assert models("p cnf 2 0") == [0, 1, 2, 3]
    assert models("p cnf 11 11\n10 0 " + " ".join(f"-{i} 0" for i in (*range(1, 10), 11))) == [512]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("p cnf 2 1\n1 3 0", "up to 3"),
        ("p cnf 2 2\n1 2 0", "promises"),
        ("p cnf 2 1\n1 x 0", "line 2"),
        ("p cnf 2 1\np cnf 2 1", "line 2"),
        ("p wcnf 2 1\n5 1 0", "line 1"),
        ("p cnf 999999999999 0", "variables"),
        ("problem.cnf", "Path"),
        ("", "0 variables"),
        (None, "NoneType"),
    ],
)
def test_faults_are_named(source, message):
    with pytest.raises(KetformError, match=message):
        alg.read_dimacs(source)


def test_missing_file(tmp_path):
    with pytest.raises(KetformError, match="cannot be read"):
        alg.read_dimacs(tmp_path / "none.cnf")
