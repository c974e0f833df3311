import pytest

from tests.hardware.cloud import Cloud, isolate


@pytest.fixture(autouse=True)
def offline(tmp_path, monkeypatch):
    isolate(tmp_path, monkeypatch)


@pytest.fixture
def cloud(offline, tmp_path, monkeypatch):
    return Cloud(tmp_path, monkeypatch)
