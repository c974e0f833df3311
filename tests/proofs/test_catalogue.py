import re
from pathlib import Path

import pytest

import ketform as kf
from ketform import proofs
from ketform.proofs.catalogue.notation import equal, false
from ketform.proofs.catalogue.page import page
from ketform.proofs.catalogue.theorem import Chapter

THEOREMS = proofs.theorems()


@pytest.mark.parametrize("name", THEOREMS)
def test_each_theorem_comes_out_as_stated(name):
    (result,) = proofs.prove_theorems(name)
    theorem = result.theorem
    assert result.ok, str(result)
    assert isinstance(theorem.circuit, kf.Circuit)
    assert len(re.findall(r"(?<!\\){", theorem.statement)) == len(
        re.findall(r"(?<!\\)}", theorem.statement)
    )
    statuses = {getattr(verdict, "status", "checked") for verdict in result.verdicts}
    if theorem.expected == "refuted":
        assert statuses >= {"refuted", "proved"}
    else:
        assert statuses == {theorem.expected}


@pytest.mark.parametrize(
    ("name", "scope"), [("sinc", "integer n"), ("grover", "integer j; every positive integer n")]
)
def test_the_two_laws_hold_for_every_size(name, scope):
    assert all(scope in verdict.scope for verdict in THEOREMS[name].prove().verdicts)


def test_ten_slips_are_refuted():
    assert sum(theorem.expected == "refuted" for theorem in THEOREMS.values()) == 10


@pytest.mark.parametrize(
    ("part", "status"),
    [
        (equal(kf.Circuit(1).x(0), kf.Circuit(1)), "failed"),
        (false(equal(kf.Circuit(1), kf.Circuit(1))), "failed"),
        (equal(kf.Circuit(1).h(0).z(0).h(0), kf.Circuit(1).x(0), budget=1), "undecided"),
    ],
)
def test_a_theorem_is_only_as_good_as_its_claims(part, status):
    chapter = Chapter("Trials")
    chapter.theorem("A trial", "", "", "")(lambda: iter([part]))
    result = chapter.theorems[0].prove()
    assert (result.status, result.ok) == (status, False)


def test_an_unknown_name_is_refused_before_any_work():
    with pytest.raises(kf.KetformError, match="Use 'grover'"):
        proofs.prove_theorems(["sinc", "grovr"])


def test_the_page_is_current():
    stored = (Path(__file__).parents[2] / "docs" / "theorems.md").read_text(encoding="utf-8")
    assert stored == page(), "Run: python -m ketform.proofs.catalogue.page > docs/theorems.md"
