"""Synthesise a small corpus of car commands with espeak-ng, for the demo and the tests.

Synthetic speech is far more regular than people's, so error rates on it say nothing about a real car.
"""

import argparse
import csv
import io
import shutil
import subprocess
import sys
import wave
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from rasr.corpus.signals import INT16_FULL_SCALE, Samples, as_samples, resample
from rasr.runtime.audio.wav import decode_wav
from rasr.runtime.errors import RasrError, run_command
from rasr.runtime.files import write_atomically

COMMANDS = ("call", "cancel", "louder", "map", "next", "quieter", "radio", "stop")
ACCENTS = ("en", "en-us", "en-gb-x-rp")
TRAIN_VOICES = ("m1", "f1", "m2", "f2", "m3", "f4", "m5", "m6", "f5", "m7")
TEST_VOICES = ("m4", "f3")

# Each take draws one value from each of these ranges.
PITCH = (35, 65)
WORDS_PER_MINUTE = (135, 195)
PEAK_DB = (-15, -3)
PAUSE_SECONDS = (0.25, 0.4)
# No microphone gives digital zeros, and a silence model trained on them would have no variance.
BACKGROUND_DB = (-72, -62)
AUDIBLE_SHARE_OF_PEAK = 1e-3


class SyntheticCorpus(NamedTuple):
    """The paths of the two CSV files."""

    train: Path
    test: Path


def synthesise(
    folder: Path,
    *,
    words: Sequence[str] = COMMANDS,
    takes: int = 40,
    test_takes: int = 6,
    sample_rate: int = 16_000,
    seed: int = 0,
) -> SyntheticCorpus:
    """Write `takes` of each word for training, and `test_takes` in other voices, into `folder`."""
    if not shutil.which("espeak-ng"):
        raise RasrError("espeak-ng: not found; install it with `sudo apt-get install espeak-ng`")
    corpus = SyntheticCorpus(folder / "train.csv", folder / "test.csv")
    train_rng, test_rng = np.random.default_rng(seed).spawn(2)
    _write_part(corpus.train, words, takes, TRAIN_VOICES, sample_rate, train_rng)
    _write_part(corpus.test, words, test_takes, TEST_VOICES, sample_rate, test_rng)
    return corpus


def _write_part(
    path: Path,
    words: Sequence[str],
    takes: int,
    voices: Sequence[str],
    sample_rate: int,
    rng: np.random.Generator,
) -> None:
    speakers = [f"{accent}+{voice}" for accent in ACCENTS for voice in voices]
    rows = [
        (f"{path.stem}/{'-'.join(word.split())}_{take:02}.wav", word, speakers[take % len(speakers)])
        for word in words
        for take in range(takes)
    ]
    Parallel(n_jobs=-1, prefer="threads")(
        delayed(write_take)(path.parent / audio, word, speaker, sample_rate, take_rng)
        for (audio, word, speaker), take_rng in zip(rows, rng.spawn(len(rows)), strict=True)
    )
    table = io.StringIO()
    csv.writer(table, lineterminator="\n").writerows([("audio", "text", "speaker"), *rows])
    write_atomically(path, table.getvalue().encode())


def write_take(path: Path, word: str, speaker: str, sample_rate: int, rng: np.random.Generator) -> None:
    speech = _speak(word, speaker, sample_rate, rng) * 10 ** (rng.uniform(*PEAK_DB) / 20)
    before, after = (round(seconds * sample_rate) for seconds in rng.uniform(*PAUSE_SECONDS, size=2))
    background = rng.normal(scale=10 ** (rng.uniform(*BACKGROUND_DB) / 20), size=before + len(speech) + after)
    samples = np.pad(speech, (before, after)) + background
    path.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(path), "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(sample_rate)
        file.writeframes(np.round(samples * INT16_FULL_SCALE).astype(np.int16).tobytes())


def _speak(word: str, speaker: str, sample_rate: int, rng: np.random.Generator) -> Samples:
    """The word with no silence around it and a peak of one, shape (samples,)."""
    pitch, speed = rng.integers(*PITCH), rng.integers(*WORDS_PER_MINUTE)
    command = ["espeak-ng", "--stdout", "-v", speaker, "-p", str(pitch), "-s", str(speed)]
    spoken = subprocess.run(command, input=word.encode(), capture_output=True, check=False)
    audio = decode_wav(spoken.stdout)
    if audio is None or not any(audio.samples):
        cause = spoken.stderr.decode(errors="replace").strip() or "it made no sound"
        raise RasrError(f"espeak-ng: could not say {word!r} as {speaker}: {cause}")
    samples = resample(as_samples(audio), audio.sample_rate, sample_rate)
    samples /= np.abs(samples).max()
    audible = np.flatnonzero(np.abs(samples) > AUDIBLE_SHARE_OF_PEAK)
    return samples[audible[0] : audible[-1] + 1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write train.csv, test.csv and the audio")
    folder = parser.parse_args().folder

    def command() -> None:
        corpus = synthesise(folder)
        print(f"Wrote {corpus.train} and {corpus.test}: {', '.join(COMMANDS)}.")
        print("The speech is synthetic (espeak-ng), so error rates on it say nothing about real speakers.")

    return run_command(parser.prog, command)


if __name__ == "__main__":
    sys.exit(main())
