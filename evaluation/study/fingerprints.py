"""Digests of the inputs' content, by which a study knows what it has done before. Paths and dates play no part."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

from rasr.corpus.manifest import Corpus
from rasr.corpus.signals import read_recording
from rasr.evaluation.scenarios import Scenario

RASR_VERSION = version("rasr")  # another release may train or hear differently


def fingerprint(*parts: object) -> str:
    """`parts` are JSON values, in which paths stand for their files' content."""
    return of_bytes(json.dumps([RASR_VERSION, *parts], sort_keys=True, default=of_file).encode())


def of_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def of_recordings(corpus: Corpus) -> list[str]:
    """One for each utterance, from its samples, since it may be an excerpt of a file."""
    sounds = (read_recording(utterance.audio) for utterance in corpus.utterances)
    return [fingerprint(of_bytes(sound.samples.tobytes()), sound.sample_rate) for sound in sounds]


def of_scenario(scenario: Scenario) -> str:
    noises = [(noise.name, of_bytes(noise.samples.tobytes())) for noise in scenario.noises]
    return fingerprint(noises, scenario.snr_db, scenario.other_microphone)
