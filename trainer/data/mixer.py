"""Turns each recording into any number of mixtures, each from its own seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import Field

from rasr.corpus.mixing import PADDING_SECONDS, Noise, mix, speech_level
from rasr.corpus.noises import white_noise
from rasr.corpus.signals import Samples
from rasr.trainer.data.layout import SNR_STEP_DB, SNR_STEPS_DB
from rasr.trainer.data.recordings import Recording
from rasr.trainer.data.variation import NARROW_RATES, echoed, hissing, narrowed, vary
from rasr.trainer.data.voices import revoiced
from rasr.trainer.settings import Settings
from rasr.trainer.tensors import Floats

SNR_RANGE_DB = (SNR_STEPS_DB[0] - SNR_STEP_DB / 2, SNR_STEPS_DB[-1] + SNR_STEP_DB / 2)
CLEAN_SHARE = 0.22
TRIMMED_SHARE = 0.1  # files arrive both trimmed and padded
ROOM_SNR_RANGE_DB = (30, 60)
ROOM_COLOUR_DB = 12
NOISE_VARIANTS = 32
RECORDED_NOISE_SHARE = 0.25
NOISE_SPEED = 0.2
VARIANT_SECONDS = 6


class Mixing(Settings):
    """A recipe's training set."""

    noisy: bool = True
    copies: int = Field(default=20, ge=1, le=200)  # of each recording; the first is as it was recorded
    speed: float = Field(default=0.2, ge=0, le=0.3)
    speech_colour_db: float = Field(default=5, ge=0, le=12)
    noise_colour_db: float = Field(default=5, ge=0, le=12)
    snr_db: float | None = Field(default=None, ge=-20, le=60)  # of every noisy copy; by default they are spread
    narrow_band_share: float = Field(default=0, ge=0, le=1)  # of a wide-band corpus's copies
    echo_share: float = Field(default=0, ge=0, le=1)  # of the copies
    hiss_share: float = Field(default=0, ge=0, le=1)  # of the copies
    other_voices: bool = False  # whether the copies get other formants and another stress


@dataclass(frozen=True)
class Label:
    """What is known of a mixture. A clean one has condition -1 and an infinite SNR."""

    words: tuple[int, ...]
    speech: tuple[float, float]  # in seconds
    condition: int = -1
    snr_db: float = math.inf
    noise_as_recorded: bool = False

    @property
    def clean(self) -> bool:
        return self.condition < 0


class Voice(NamedTuple):
    """A recording as another speaker might have made it. One that is to get noise has a `level`."""

    recording: Recording
    clean: bool
    level: float


class Mixer:
    """`trimmed` says whether the recordings lack a lead-in."""

    def __init__(self, sample_rate: int, trimmed: bool, noises: Sequence[Noise], mixing: Mixing, seed: int) -> None:
        self._sample_rate, self._trimmed, self._mixing, self._seed = sample_rate, trimmed, mixing, seed
        self.noisy = mixing.noisy
        self._noises = noises
        self._narrow_band_share = mixing.narrow_band_share if self._sample_rate > max(NARROW_RATES) else 0

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """Without its variants, which are large, and which few workers need."""
        return Mixer, (self._sample_rate, self._trimmed, self._noises, self._mixing, self._seed)

    @cached_property
    def _variants(self) -> tuple[list[Noise], list[list[Noise]]]:
        """Of a quiet room, and of each noise."""
        rng, mixing = np.random.default_rng(self._seed), self._mixing
        rooms = (
            self._variants_of(white_noise(self._sample_rate, self._seed), ROOM_COLOUR_DB, rng) if self._trimmed else []
        )
        varied = self._noises if mixing.noisy and mixing.noise_colour_db else ()
        return rooms, [self._variants_of(noise, mixing.noise_colour_db, rng) for noise in varied]

    def renewed(self, more_noises: Sequence[Noise], seed: int) -> "Mixer":
        """One that also has `more_noises`, and recolours them all afresh."""
        return Mixer(self._sample_rate, self._trimmed, [*self._noises, *more_noises], self._mixing, seed)

    def voice(self, recording: Recording, rng: np.random.Generator) -> Voice:
        """The first half of a copy, in which the noises have no say. So mixers that differ only in those share it."""
        mixing, samples = self._mixing, recording.samples
        if mixing.speed or mixing.speech_colour_db:
            samples = vary(samples, self._sample_rate, mixing.speed, mixing.speech_colour_db, rng)
        if mixing.other_voices:
            samples = revoiced(samples, self._sample_rate, rng)
        samples, speech = self._reframed(
            samples, np.array(recording.speech) * len(samples) / len(recording.samples), rng
        )
        if mixing.echo_share and rng.random() < mixing.echo_share:
            samples = echoed(samples, self._sample_rate, rng)
        clean = not mixing.noisy or rng.random() < CLEAN_SHARE
        level = speech_level(samples, self._sample_rate) if self._trimmed or not clean else math.nan
        return Voice(Recording(samples, recording.words, speech), clean, level)

    def in_cabin(self, voice: Voice, rng: np.random.Generator) -> tuple[Samples, Label]:
        """The second half. For a voice that stays clean, the noises have no say here either."""
        samples, label = self._with_noise(voice, rng)
        if self._narrow_band_share and rng.random() < self._narrow_band_share:
            samples = narrowed(samples, self._sample_rate, rng)
        if self._mixing.hiss_share and rng.random() < self._mixing.hiss_share:
            samples = hissing(samples, rng)
        return samples, label

    def in_quiet(self, voice: Voice, rng: np.random.Generator) -> Samples:
        """A trimmed one gets a quiet room: silence needs something to learn from, and digital zeros are never heard."""
        if not self._trimmed:
            return voice.recording.samples
        room = self._variants[0][rng.integers(NOISE_VARIANTS)]
        return mix(voice.recording.samples, room, rng.uniform(*ROOM_SNR_RANGE_DB), rng, level=voice.level)

    def plain_mixture(self, recording: Recording, condition: int, snr_db: float, rng: np.random.Generator) -> Samples:
        """As evaluation would mix it, with nothing varied."""
        if snr_db == math.inf:
            return recording.samples
        padding = round(PADDING_SECONDS * self._sample_rate) if self._trimmed else 0
        return mix(np.pad(recording.samples, padding), self._noises[condition], snr_db, rng)

    def noise_alone(self, condition: int, seconds: float, rng: np.random.Generator) -> Samples:
        return self._noises[condition].piece(round(seconds * self._sample_rate), rng)[0]

    def _with_noise(self, voice: Voice, rng: np.random.Generator) -> tuple[Samples, Label]:
        mixing, (_, variants) = self._mixing, self._variants
        samples, words, speech = voice.recording.samples, voice.recording.words, voice.recording.speech
        if voice.clean:
            return self.in_quiet(voice, rng), Label(words, speech)
        condition = int(rng.integers(len(self._noises)))
        highest_db = np.clip(self._noises[condition].highest_snr_db, SNR_STEPS_DB[1], SNR_RANGE_DB[1])
        snr_db = rng.uniform(SNR_RANGE_DB[0], highest_db)
        if mixing.snr_db is not None:
            snr_db = mixing.snr_db
        as_recorded = not mixing.noise_colour_db or rng.random() < RECORDED_NOISE_SHARE
        noise = self._noises[condition] if as_recorded else variants[condition][rng.integers(NOISE_VARIANTS)]
        return mix(samples, noise, snr_db, rng, level=voice.level), Label(words, speech, condition, snr_db, as_recorded)

    def _reframed(
        self, samples: Samples, speech: Floats, rng: np.random.Generator
    ) -> tuple[Samples, tuple[float, float]]:
        """Give most trimmed recordings a lead-in and a tail, and take them from a few of the others."""
        before = after = 0
        if rng.random() >= TRIMMED_SHARE:
            if self._trimmed:
                before, after = (rng.uniform(0.1, 1, 2) * PADDING_SECONDS * self._sample_rate).astype(int)
                samples = np.pad(samples, (before, after))
        elif not self._trimmed:
            first, end = (speech * self._sample_rate).astype(int)
            samples, before = samples[first:end], -first
        start, end = speech + before / self._sample_rate
        return samples, (start, end)

    def _variants_of(self, noise: Noise, colour_db: float, rng: np.random.Generator) -> list[Noise]:
        """The same kind of noise as other cabins and speeds might make it."""
        length = min(len(noise.samples), VARIANT_SECONDS * self._sample_rate)
        rate = self._sample_rate
        pieces = (noise.piece(length, rng)[0] for _ in range(NOISE_VARIANTS))
        return [Noise(noise.name, vary(piece, rate, NOISE_SPEED, colour_db, rng), rate) for piece in pieces]
