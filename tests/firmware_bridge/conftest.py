import shutil

import pytest

from rasr.firmware_bridge.emulator.arm64 import QEMU_NAMES
from rasr.firmware_bridge.host import link
from tests.firmware_bridge.fakes import Cable


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "REPLY_TIMEOUT_SECONDS", 0)


@pytest.fixture
def cable(tmp_path, impatient):
    return Cable(tmp_path / "home")


@pytest.fixture
def qemu():
    if not any(map(shutil.which, QEMU_NAMES)):
        pytest.skip("qemu-aarch64 is not installed")
