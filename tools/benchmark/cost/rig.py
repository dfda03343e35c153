"""What the sections share: the models, the audio as WAV files, and a Python with nothing else installed."""

import os
import venv
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import TypeVar

import pocketsphinx
import soundfile

import rasr.runtime
from rasr.runtime import Model
from rasr.runtime.stock import model_path
from tools.benchmark.listeners import as_pcm
from tools.benchmark.workbench import Workbench

Name = TypeVar("Name")

PEER = "PocketSphinx"
HERE = Path(__file__).parent


class Rig:
    """The test files in the cabins at 5 dB. Commands run in `folder`."""

    def __init__(self, bench: Workbench, folder: Path) -> None:
        self.bench, self.folder, self.rate = bench, folder, bench.playback.sample_rate
        self.models = {
            "esniff": bench.methods(["esniff"])["esniff"].absolute(),
            "commands": Path(model_path("commands")),
        }
        self.words = Model(self.models["esniff"]).words
        self.audio = [as_pcm(samples) for samples in bench.playback.audio(bench.cabin[1])]
        self.seconds = sum(map(len, self.audio)) / self.rate
        self.files = [f"{number}.wav" for number in range(len(self.audio))]
        for name, samples in zip(self.files, self.audio, strict=True):
            soundfile.write(folder / name, samples, self.rate)

        # An editable installation's own imports would count as the bare interpreter's, and hide ours.
        venv.create(folder / "venv", symlinks=True)
        (packages,) = (folder / "venv").glob("lib/python*/site-packages")
        (packages / "rasr").mkdir()
        (packages / "rasr/runtime").symlink_to(rasr.runtime.__path__[0])
        (packages / "pocketsphinx").symlink_to(pocketsphinx.__path__[0])
        self.python = str(folder / "venv/bin/python")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}


def by_turns(measures: Mapping[Name, Callable[[], float]], rounds: int) -> dict[Name, float]:
    """Each one's median. They take turns, so that a busy machine slows them alike."""
    taken = [[measure() for measure in measures.values()] for _ in range(rounds)]
    return dict(zip(measures, map(median, zip(*taken, strict=True)), strict=True))


def share(ours: float, peers: float) -> str:
    return f"1/{peers / ours:.{0 if peers > 10 * ours else 1}f}"
