"""The manual's commands, as a shell runs them. Speech is synthetic, microphones virtual and the unit emulated.

The demo runs the tutorials, and test_tools.py the benchmarks.
"""

import os
import shutil
import signal
import subprocess

import numpy as np
import pytest
import soundfile
from distributed import LocalCluster

from rasr.corpus.manifest import read_corpus
from rasr.corpus.signals import load_samples
from rasr.firmware_bridge.emulator import emulated_system
from rasr.profiles import Vehicle, simulate_cabin
from rasr.runtime import Model
from rasr.trainer.neural import torch_lack
from tests.manual.pages import PAGES, ROOT, blocks
from tools.demo import TUTORIALS
from tools.synthetic_corpus import synthesise, write_take

RATE, PORTAUDIO_RATE = 16_000, 44_100
MICROPHONE = 'pcm.!default { type file; slave.pcm { type null }; file "/dev/null"; infile "said.raw"; format raw }'
CONDITION = "[vehicle]\nbody = '{}'\n[[condition]]\nname = 'town'"
BRIEF_ADAPTING = """rasr-train() { python -c '
import sys
from rasr.trainer import cli
from rasr.trainer.adaptation import training
training.adapt.__kwdefaults__["stages"] = [stage._replace(steps=2) for stage in training.STAGES]
sys.exit(cli.main(sys.argv[1:]))' "$@"; }
"""
# These pages need more than files, and so have tests of their own.
APART = ("bridge.md", "listening.md", "streaming.md", "training.md", "vehicle.md")

needs_torch = pytest.mark.skipif(bool(torch_lack()), reason="needs PyTorch")


def commands(name):
    return [each for each in blocks(name) if not each.startswith(("python -m tools.", "pip install"))]


def run(script, folder):
    done = subprocess.run(["bash", "-e", "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def cabin(speed_kmh, seconds):
    return simulate_cabin(Vehicle(), speed_kmh, "asphalt", seconds, RATE, np.random.default_rng(0))


@pytest.fixture(scope="module")
def users_files(tmp_path_factory, tiny_corpus, tiny_bank):
    folder = tmp_path_factory.mktemp("manual") / "files"
    shutil.copytree(tiny_corpus.train.parent, folder)
    shutil.copy(tiny_bank, folder / "bank")
    shutil.copy(read_corpus(tiny_corpus.test).utterances[0].audio, folder / "said.wav")
    others = synthesise(folder / "others", words=["window"], takes=2, test_takes=1)
    (folder / "other.csv").write_text(others.train.read_text().replace("\ntrain/", "\nothers/train/"))
    soundfile.write(folder / "cabin.wav", cabin(120, 20), RATE)
    (folder / "names.txt").write_text("Ada Lovelace\n")
    (folder / "heat.gram").write_text(*blocks("grammars.md", "jsgf"))
    return folder


@pytest.fixture
def folder(users_files, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    return shutil.copytree(users_files, tmp_path / "work")


@pytest.fixture
def speak(folder, monkeypatch):
    """Into the default microphone."""
    (folder / "alsa.conf").write_text(MICROPHONE)
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(folder / "alsa.conf"))

    def speak(sentence, rate, times=1):
        write_take(folder / "take.wav", sentence, "en-us+m3", RATE, np.random.default_rng(0))
        take = np.pad(load_samples(folder / "take.wav", rate), 2 * rate)
        said = np.tile(take / abs(take).max(), times) * 12_000
        np.int16(said + np.random.default_rng(0).normal(0, 10, len(said))).tofile(folder / "said.raw")

    return speak


@pytest.mark.parametrize(
    "name",
    sorted(name for name, page in PAGES.items() if commands(name) and name not in APART and page not in TUTORIALS),
)
def test_a_pages_commands_succeed(name, folder):
    run("".join(commands(name)), folder)


def test_a_bare_unit_is_flashed_and_profiled(folder, qemu):
    run(f"rasr-compile {ROOT}/tests/fixtures/format-3/streaming.rasr --target armv7 -o out", folder)
    with emulated_system(target="armv7", bare=True) as unit:
        printed = run("".join(commands("bridge.md")).replace("/dev/ttyUSB0", unit.port), folder)
    assert "said.wav" in printed


def test_a_command_after_the_wake_phrase_is_heard_from_a_microphone_and_from_a_pipe(folder, speak):
    for script, rate in zip(commands("listening.md"), (PORTAUDIO_RATE, RATE), strict=True):
        speak("hey jarvis, turn on the air conditioning", rate)
        with subprocess.Popen(
            ["bash", "-e", "-c", script], cwd=folder, stdout=subprocess.PIPE, process_group=0
        ) as shell:
            try:
                assert any(b"turn on the air conditioning" in line for line in shell.stdout)
            finally:
                os.killpg(shell.pid, signal.SIGKILL)


def test_banks_are_trained_here_and_on_a_cluster(folder):
    for name, body in ("van", "van"), ("coupe", "hatchback"):
        (folder / f"{name}.toml").write_text(CONDITION.format(body))
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings, silence_logs=50) as cluster:
        script = "".join(commands("training.md")).replace("tcp://head:8786", cluster.scheduler_address)
        run(script.replace("/shared/scratch", "scratch"), folder)
    assert [len(Model(bank).words) for bank in (folder / "banks").iterdir()] == [3, 3]


@needs_torch
def test_a_network_is_trained_for_another_language(folder):
    shutil.copy(folder / "test.csv", folder / "german.csv")
    (folder / "german.dict").write_text("cancel k a n s e l\nnavigate n a v i g e t\nradio r a d i o\n")
    (folder / "befehle.txt").write_text("radio\nnavigate\n")
    run("".join(commands("streaming.md")), folder)
    assert sorted(Model(folder / "out/model.rasr").words) == ["navigate", "radio"]


@needs_torch
def test_a_speaker_and_a_drive_are_recorded_and_english_is_adapted_to_them(folder, speak):
    (folder / "car.gram").write_text("grammar car; public <all> = turn on the air conditioning;")
    speak("turn on the air conditioning", PORTAUDIO_RATE, times=40)
    soundfile.write(folder / "drive.wav", cabin(50, 30), RATE)
    (folder / "obd.csv").write_text("time,speed\n" + "".join(f"{second},50\n" for second in range(31)))
    printed = run(BRIEF_ADAPTING + "".join(commands("vehicle.md")), folder)
    assert "30 recordings by 1 speaker" in printed
    assert "conditioning" in Model(folder / "out/model.rasr").words
