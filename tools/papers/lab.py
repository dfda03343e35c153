"""The corpora and profiles that the experiments use."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from string import ascii_lowercase

import soundfile

from rasr.corpus.lexicon import read_lexicon
from rasr.corpus.manifest import Corpus
from rasr.corpus.noises import white_noise
from rasr.profiles import Profile
from tools.benchmark.workbench import WHITE, Workbench

WHITE_RATE = 16000
WHITE_SEED = 1  # not the test noise's
LETTERS = set(ascii_lowercase) - set("qx")  # an4 spells those two too seldom to train them


class Letters(Workbench):
    """The utterances of a corpus that are spelt throughout, with a model for each letter."""

    def _part(self, name: str) -> Corpus:
        part = super()._part(name)
        return replace(part, utterances=tuple(each for each in part.utterances if LETTERS.issuperset(each.words)))


class Lab:
    def __init__(self, data: Path, work: Path) -> None:
        self._data, self._work = data, work

    @cached_property
    def digits(self) -> Workbench:
        return Workbench(self._data, self._work, "digits")

    @cached_property
    def an4(self) -> Workbench:
        """With phone models."""
        return Workbench(self._data, self._work, "an4", lexicon=read_lexicon(self._data / "an4/an4.dic"))

    @cached_property
    def letters(self) -> Workbench:
        return Letters(self._data, self._work / "letters", "an4")

    def profile_of(self, noises: Sequence[str]) -> Profile:
        """A condition for the training part of each of these noises."""
        conditions = [{"name": name, "recording": str(self._training_noise(name).resolve())} for name in noises]
        return Profile.model_validate({"name": "+".join(noises), "condition": conditions})

    def _training_noise(self, name: str) -> Path:
        if name != WHITE:
            return self._data / f"noise/train/{name}.flac"
        self._work.mkdir(parents=True, exist_ok=True)
        path = self._work / "white.wav"
        soundfile.write(path, white_noise(WHITE_RATE, WHITE_SEED).samples / 8, WHITE_RATE)
        return path
