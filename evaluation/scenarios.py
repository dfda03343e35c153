"""The ways in which a corpus is played to a recogniser: clean, or in noise at some SNR."""

import math
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import zip_longest
from pathlib import Path

import numpy as np

from rasr.corpus.drives import drive_stretches
from rasr.corpus.manifest import Corpus
from rasr.corpus.mixing import Noise, is_trimmed, mix, other_microphone, pad
from rasr.corpus.noises import recorded_noise, white_noise
from rasr.corpus.signals import Samples, load_samples, resample
from rasr.runtime.errors import RasrError
from rasr.runtime.native import RATE

DEFAULT_SNRS_DB = (10.0, 5.0, 0.0, -5.0)
FAST_KMH = 120  # a wrong speed is this, or 0, whichever is further from the truth


class SpeedHint(Enum):
    NONE = "no speed"
    RIGHT = "the right speed"
    WRONG = "a wrong one"


@dataclass(frozen=True)
class Scenario:
    """`noises` take turns from one utterance to the next. With none, and no SNR, the speech is clean."""

    name: str
    noises: tuple[Noise, ...] = ()
    snr_db: float | None = None
    other_microphone: bool = False
    speed_hint: SpeedHint = SpeedHint.RIGHT

    def __post_init__(self) -> None:
        if bool(self.noises) != (self.snr_db is not None):
            raise ValueError("a scenario has both noises and an SNR, or neither")

    def noise_at(self, index: int) -> Noise:
        """The noise whose turn it is at that utterance of the corpus."""
        return self.noises[index % len(self.noises)]


CLEAN = Scenario("clean")


def load_noises(
    paths: Sequence[Path], sample_rate: int, *, white: bool, seed: int, speeds_kmh: Sequence[float | None] = ()
) -> list[Noise]:
    """The recordings at `paths`, with any speeds, then white noise if asked for. No two may share a name."""
    if speeds_kmh and len(speeds_kmh) != len(paths):
        raise RasrError(f"--speed: give one for each --noise, of which there are {len(paths)}")
    generated = [white_noise(sample_rate, seed)] if white else []
    names = [noise.name for noise in generated]
    for path in paths:
        if path.stem in names:
            raise RasrError(f"{path}: another noise is named {path.stem} too; results need distinct names")
        names.append(path.stem)
    return [*(recorded_noise(path, sample_rate, speed) for path, speed in zip_longest(paths, speeds_kmh)), *generated]


def drive_noises(recording: Path, log: Path, sample_rate: int, count: int) -> tuple[Noise, ...]:
    """A stretch for each of `count` utterances, from start to end. An SNR is that at their median level."""
    stretches = drive_stretches(recording, log)
    noises = [
        Noise(recording.stem, resample(each.samples, RATE, sample_rate), sample_rate, speed_kmh=each.speed_kmh)
        for each in stretches[:: math.ceil(len(stretches) / count)]
    ]
    usual_db = np.median([noise.level_db for noise in noises])
    for noise in noises:
        noise.excess_db = noise.level_db - usual_db
    return tuple(noises[index * len(noises) // count] for index in range(count))


def plan_scenarios(
    noises: Sequence[Noise],
    snrs_db: Sequence[float] = DEFAULT_SNRS_DB,
    *,
    take_turns: bool = False,
    other_microphone: bool = False,
) -> list[Scenario]:
    """Each noise, or all of them taking turns, at each SNR. With no noises, the clean scenario alone."""
    if not noises:
        return [Scenario(CLEAN.name, other_microphone=other_microphone)]
    groups = [tuple(noises)] if take_turns else [(noise,) for noise in noises]
    return [
        Scenario("+".join(noise.name for noise in group), group, snr_db, other_microphone)
        for group in groups
        for snr_db in dict.fromkeys(snrs_db)
    ]


def mixing_rate(corpus: Corpus) -> int:
    """The rate at which a corpus is played, and so the one that its noises need: its commonest."""
    return Counter(utterance.sample_rate for utterance in corpus.utterances).most_common(1)[0][0]


def needs_padding(corpus: Corpus) -> bool:
    """Whether the corpus is trimmed, so that noise would start and stop with the speech."""
    sample_rate = mixing_rate(corpus)
    return is_trimmed((load_samples(each.audio, sample_rate) for each in corpus.utterances), sample_rate)


class Playback:
    """Makes what a recogniser hears. It depends on the seed and never on who listens, or in what order.

    `padded` says whether silence is added before mixing; by default it is if the corpus is trimmed.
    """

    def __init__(self, corpus: Corpus, *, padded: bool | None = None, seed: int = 0) -> None:
        self.corpus = corpus
        self.sample_rate = mixing_rate(corpus)
        self.padded = needs_padding(corpus) if padded is None else padded
        self.seed = seed

    def unpadded(self) -> "Playback":
        return Playback(self.corpus, padded=False, seed=self.seed)

    def audio(self, scenario: Scenario) -> Iterator[Samples]:
        """Every utterance in one scenario, in the corpus's order, at `sample_rate`."""
        for index in range(len(self.corpus.utterances)):
            yield from self.versions(index, [scenario])

    def versions(self, index: int, scenarios: Iterable[Scenario]) -> Iterator[Samples]:
        """One utterance in each of the scenarios."""
        speech = load_samples(self.corpus.utterances[index].audio, self.sample_rate)
        for scenario in scenarios:
            heard = speech
            if scenario.snr_db is not None:
                heard = self._in_noise(speech, index, scenario.noise_at(index), scenario.snr_db)
            yield other_microphone(heard, self.sample_rate) if scenario.other_microphone else heard

    def speed_kmh(self, index: int, scenario: Scenario) -> float | None:
        """What a recogniser is told: the noise's speed, or with no noise the utterance's own."""
        speed = (scenario.noise_at(index) if scenario.noises else self.corpus.utterances[index]).speed_kmh
        if speed is None or scenario.speed_hint is SpeedHint.NONE:
            return None
        return speed if scenario.speed_hint is SpeedHint.RIGHT else FAST_KMH * (speed < FAST_KMH / 2)

    def _in_noise(self, speech: Samples, index: int, noise: Noise, snr_db: float) -> Samples:
        if noise.sample_rate != self.sample_rate:
            raise ValueError(f"{noise.name} is at {noise.sample_rate} Hz, not {self.sample_rate} Hz")
        # The SNR is not part of the seed, so a curve against SNR shows the level's effect alone.
        rng = np.random.default_rng([self.seed, index, zlib.crc32(noise.name.encode(errors="replace"))])
        return mix(pad(speech, self.sample_rate) if self.padded else speech, noise, snr_db - noise.excess_db, rng)
