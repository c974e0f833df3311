"""The public names are those that docs/api.md lists, and each is documented."""

import re
from importlib import import_module
from pathlib import Path

import pytest

MODULES = [
    "ketform",
    "ketform.algorithms",
    "ketform.display",
    "ketform.hardware",
    "ketform.proofs",
    "ketform.proofs.strategies",
]


def test_the_api_page_lists_exactly_the_public_names():
    page = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
    tables = page[page.index("## `ketform`") : page.index("## Extras")]
    listed = set(re.findall(r"`(\w+)`", tables)) - {"ketform"}
    assert listed == {name for module in MODULES for name in import_module(module).__all__}


@pytest.mark.parametrize("name", MODULES)
def test_public_names_have_docstrings(name):
    module = import_module(name)
    assert [public for public in module.__all__ if not getattr(module, public).__doc__] == []
