import pytest

from rasr.firmware_bridge.host import link
from tests.firmware_bridge.fakes import Cable


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "REPLY_TIMEOUT_SECONDS", 0)


@pytest.fixture
def cable(tmp_path, impatient):
    return Cable(tmp_path / "home")
