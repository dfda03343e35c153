import json
import os
import wave

import pytest

from rasr.firmware_bridge.cli import main
from rasr.firmware_bridge.emulator import emulated_unit
from rasr.firmware_bridge.host import link
from rasr.firmware_bridge.host.keys import new_unit_key
from tests.firmware_bridge.fakes import PCM, Cable
from tools.benchmark.bridge.lines import pseudo_terminal


@pytest.fixture(autouse=True)
def key_file(tmp_path_factory, monkeypatch):
    """Where this test's workstation keeps its key, away from the user's own."""
    folder = tmp_path_factory.mktemp("config")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(folder))
    return folder / "rasr/bridge.key"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(link, "REPLY_TIMEOUT_SECONDS", 0)


@pytest.fixture
def cable(tmp_path, impatient, key_file):
    with Cable(tmp_path / "home", new_unit_key(key_file)).running() as cable:
        yield cable


@pytest.fixture
def speech(tmp_path):
    path = tmp_path / "speech.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(PCM)
    return path


@pytest.fixture
def port():
    with emulated_unit("host") as unit:
        yield unit.port


@pytest.fixture
def bare_terminal():
    """A pseudo-terminal with nothing of ours on it: its far end, and its port's name."""
    with pseudo_terminal() as (far_end, near_end):
        yield far_end, os.ttyname(near_end)


@pytest.fixture
def succeed(capsys):
    def succeed(*arguments):
        assert main([str(argument) for argument in arguments]) == 0
        return capsys.readouterr().out

    return succeed


@pytest.fixture
def fail(capsys):
    def fail(*arguments):
        capsys.readouterr()  # An emulated unit says so when it first fetches its packages.
        assert main([str(argument) for argument in arguments]) == 2
        printed = capsys.readouterr()
        assert (printed.out, printed.err.count("\n")) == ("", 1)
        return printed.err

    return fail


@pytest.fixture
def answer(succeed):
    return lambda *arguments: json.loads(succeed(*arguments, "--json"))
