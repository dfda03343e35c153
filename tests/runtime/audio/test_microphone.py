"""rasr-run --mic, on virtual ALSA devices that play files."""

import os
import pty
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

from rasr.corpus.signals import load_samples
from rasr.runtime.model.container import pack
from tests.streaming import compiled

DEVICE = 'pcm.cabin {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{}"; format raw }}'
NO_DEFAULT = "pcm.default { type hw; card 31 }\n"  # PortAudio aborts if none is named
ALSA_RATE = 44_100
PATIENCE_SECONDS = 120


def rasr_run(folder, configuration, *arguments, **settings):
    (folder / "alsa.conf").write_text(NO_DEFAULT + configuration)
    environment = os.environ | {"ALSA_CONFIG_PATH": str(folder / "alsa.conf")}
    command = [sys.executable, "-m", "rasr.runtime", *arguments]
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    # A background job ignores Ctrl-C, and so would its children.
    settings["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    return subprocess.Popen(command, cwd=folder, env=environment, text=True, **settings)


def test_it_shows_the_level_and_prints_each_command_with_its_values(tmp_path, real_data):
    (tmp_path / "model.rasr").write_bytes(pack(compiled(tmp_path, "public <a> = (alexa | snowboy) {name};")))
    speech = np.pad(load_samples(min((real_data / "wake/test").rglob("*.*")), ALSA_RATE), 3 * ALSA_RATE)
    (tmp_path / "said.raw").write_bytes(np.int16(speech * 32767).tobytes())
    screen, terminal = pty.openpty()
    with rasr_run(tmp_path, DEVICE.format("said.raw"), "model.rasr", "--mic", "cab", stderr=terminal) as run:
        watchdog = threading.Timer(PATIENCE_SECONDS, run.kill)  # it would listen for ever if the word were rejected
        watchdog.start()
        lines = [run.stdout.readline().split() for _ in range(2)]
        watchdog.cancel()
        assert all(lines), "it heard no command"
        shown = os.read(screen, 1 << 16)
        os.close(terminal)
        run.send_signal(signal.SIGINT)
        with os.fdopen(screen, "rb") as rest, pytest.raises(OSError):  # which ends a terminal
            rest.read()
    assert (lines[0][0], lines[0][-1], lines[1], run.returncode) == ("mic", "alexa", ["tags", "name=alexa"], 130)
    assert b"Listening to cabin" in shown and b"[####" in shown


@pytest.mark.parametrize(
    ("configuration", "device", "status", "line"),
    [
        (DEVICE.format("/dev/zero"), "list", 0, "0: cabin"),
        (
            DEVICE.format("/dev/zero"),
            "headset",
            2,
            "rasr-run: --mic: no one microphone is 'headset'; there are 0 (cabin)",
        ),
        ("", "", 2, "rasr-run: --mic: this machine has no microphone"),
    ],
)
def test_it_says_which_microphones_there_are(tmp_path, configuration, device, status, line):
    with rasr_run(tmp_path, configuration, "commands", "--mic", device, stderr=subprocess.STDOUT) as run:
        assert (run.stdout.read().splitlines(), run.wait()) == ([line], status)
