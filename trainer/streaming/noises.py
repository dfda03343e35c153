"""Noise for training, as mel power. Its variety matters more than its likeness to any one cabin."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from rasr.corpus.noises import condition_noise, white_noise
from rasr.profiles import Profile, builtin_profiles, load_profile
from rasr.runtime.native import BANDS, RATE
from rasr.trainer.streaming.features import BAND_HZ, EMPHASIS, FRAME_RATE, IN_BAND, FeatureStore, mel_power
from rasr.trainer.streaming.responses import colour, drift, gain, paced, wandering, warped
from rasr.trainer.tensors import Features

OCTAVES = np.log2(BAND_HZ / 1000)
BEEPS = 500
LEAST_LEVEL = 1e-20


class Noises:
    """Each method gives (frames, bands). Those that take a length have a mean level of 1 in the speech band."""

    def __init__(self, conditions: Sequence[Features], speech: FeatureStore, talkers: Sequence[int], seed: int) -> None:
        """`talkers` are the recordings of `speech` from which babble is made."""
        self._speech, self._talkers = speech, talkers
        self._conditions = conditions
        self._cabins = _simulated_cabins(seed)
        white = mel_power(white_noise(RATE, seed).samples)
        self._white = white.mean(axis=0)
        self._grain = white / self._white
        self._beeps = [_beep(np.random.default_rng([seed, number])) for number in range(BEEPS)]

    def grain(self, frames: int, rng: Generator) -> Features:
        """How Gaussian noise flickers about a mean of 1 in each band."""
        return piece(self._grain, frames, rng)

    def condition(self, frames: int, rng: Generator) -> Features:
        """One of the profile's."""
        return _recoloured(self._conditions, frames, rng)

    def cabin(self, frames: int, rng: Generator) -> Features:
        """A simulated one."""
        return _recoloured(self._cabins, frames, rng)

    def rumble(self, frames: int, rng: Generator) -> Features:
        """Gaussian noise of any slope, whose spectrum wanders, with resonances and whines."""
        slopes = rng.uniform(-15, 1), rng.uniform(-12, 3)  # in dB an octave, below and above a knee
        octaves = OCTAVES - rng.uniform(-1.5, 2)
        envelope = self._white * gain(np.where(octaves < 0, *slopes) * octaves) * colour(rng.uniform(1, 6), rng)
        power = self.grain(frames, rng) * envelope
        for _ in range(rng.integers(4)):
            centre = rng.uniform(0, BANDS) + rng.exponential(0.4) * drift(frames, 2, 1, rng)
            peak = np.maximum(1 - np.abs(np.arange(BANDS, dtype=np.float32) - centre), 0) * gain(rng.uniform(0, 18))
            power += peak * (power if rng.random() < 0.5 else envelope)
        return levelled(power * wandering(frames, rng.exponential(1.5), rng))

    def babble(self, frames: int, rng: Generator) -> Features:
        talkers = (self._talkers[each] for each in rng.integers(len(self._talkers), size=rng.integers(4, 10)))
        power = np.sum([piece(self._speech.power(each), frames, rng) for each in talkers], axis=0)
        return levelled(power * self.grain(frames, rng) * colour(4, rng))

    def beep(self, rng: Generator) -> Features:
        return self._beeps[rng.integers(BEEPS)]

    def knock(self, rng: Generator) -> Features:
        """A click, a bump or a clatter, at the level 1 at first."""
        frames = int(rng.integers(4, 40))
        fading = np.exp(np.linspace(0, -8, frames, dtype=np.float32))[:, None]
        spectrum = self._white * colour(8, rng) * gain(rng.uniform(-9, 0) * OCTAVES)
        return np.asarray(self.grain(frames, rng) * fading * spectrum / (spectrum @ IN_BAND))


def condition_powers(profile: Profile, seed: int) -> list[Features]:
    return [mel_power(condition_noise(profile, each, RATE, seed).samples) for each in profile.conditions]


@lru_cache(maxsize=1)
def _simulated_cabins(seed: int) -> list[Features]:
    return [each for name in builtin_profiles() for each in condition_powers(load_profile(name), seed)]


def piece(power: Features, frames: int, rng: Generator) -> Features:
    start = rng.integers(len(power))
    return power.take(np.arange(start, start + frames), axis=0, mode="wrap")


def _recoloured(noises: Sequence[Features], frames: int, rng: Generator) -> Features:
    power = paced(piece(noises[int(rng.integers(len(noises)))], 2 * frames, rng), 0.3, rng)[:frames]
    power = warped(power, 0.4, rng) * colour(rng.uniform(0, 6), rng)
    return levelled(power * wandering(frames, rng.exponential(1), rng))


def levelled(power: Features) -> Features:
    return np.asarray(power / (power.mean(axis=0) @ IN_BAND + np.float32(LEAST_LEVEL)), np.float32)


def _beep(rng: Generator) -> Features:
    """A prompt or a chime, at the level 1: up to three notes, which are held in turn, or struck and left to ring."""
    fading, overtones = rng.choice([0, rng.uniform(3, 25)]), rng.random(4) ** 4 * (rng.random() < 0.6)
    sound, first, end = np.zeros(2 * RATE), 0, 0
    for _ in range(rng.integers(1, 4)):
        held = round(rng.uniform(0.06, 0.3) * RATE)
        time = np.arange(held + round(rng.uniform(0, 0.3) * RATE) * bool(fading)) / RATE
        pitch = np.exp(rng.uniform(np.log(350), np.log(3000)))
        partials = [(1, 1.0), *((order, size) for order, size in enumerate(overtones, 2) if order * pitch < RATE / 2)]
        tone = sum(size * np.sin(2 * np.pi * order * pitch * time) for order, size in partials)
        ramp = np.minimum(np.minimum(time, time[::-1]) / np.exp(rng.uniform(np.log(0.001), np.log(0.02))), 1)
        sound[first : first + len(time)] += tone * ramp * np.exp(-fading * time)
        first, end = first + held + int(rng.integers(RATE // 20)), max(end, first + len(time))
    power = mel_power(np.pad(sound[:end], 3 * RATE // FRAME_RATE).astype(np.float32))
    return np.asarray(power / (power @ (1 / EMPHASIS)).max())
