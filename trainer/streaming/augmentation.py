"""From a recording's mel power to a noisy copy, as the network's input. It is cheap, for it needs no waveform."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from rasr.runtime import native
from rasr.runtime.native import BANDS, PLANES
from rasr.trainer.streaming.features import FRAME_RATE, KEPT_MARGIN_FRAMES, speech_level
from rasr.trainer.streaming.noises import Noises
from rasr.trainer.streaming.recipe import Augmentation
from rasr.trainer.streaming.responses import band_pass, colour, gain, paced, wandering, warped
from rasr.trainer.tensors import Features

SILENCE = np.float32(1e-35)
BACKGROUND_FRAMES = 12  # a recording's quietest, from which its lead-in is made
UNSTEADY_DB = 4  # by which babble and recorded sounds are kept further below the speech
SNR_SKEW = 1.4  # towards the low end
PRELUDE_SHARE, LONGEST_PRELUDE = 0.5, 3 * FRAME_RATE
JOINED_SPREAD_DB, QUIET_SHARE = 5, 1e-3
BEEP_DB = (-8, 26)  # of its peak, above the speech


class Augmenter:
    def __init__(self, settings: Augmentation, noises: Noises) -> None:
        self._settings, self._noises = settings, noises

    def voice(self, power: Features, rng: Generator) -> Features:
        """The recording as another speaker might have said it."""
        power = warped(paced(power, self._settings.pace, rng), self._settings.warp, rng)
        return power * colour(rng.uniform(0, 4), rng) * wandering(len(power), rng.uniform(0, 1.5), rng)

    def planes(self, voice: Features | None, frames: int, start: int, easing_db: float, rng: Generator) -> Features:
        """(frames, bands, planes), with `voice` from the frame `start`. With no voice it is noise alone.

        A prelude, which only the running levels see, stands for a longer wait before the speech.
        """
        settings = self._settings
        prelude = int(rng.integers(LONGEST_PRELUDE)) if start and rng.random() < PRELUDE_SHARE else 0
        frames, start = frames + prelude, start + prelude
        power = np.zeros((frames, BANDS), np.float32)
        if voice is not None:
            power = self._placed(voice / np.float32(speech_level(voice)), frames, start, rng)
            if rng.random() < settings.echo_share:
                power += self._echo(power, rng)
        if voice is None or rng.random() >= settings.clean_share:
            power = self._mixed(power, self._noise(frames, easing_db, rng), rng)
        if rng.random() < settings.beep_share:
            beep = self._noises.beep(rng) * gain(rng.uniform(*BEEP_DB))
            _add(power, beep, start - len(beep) - rng.integers(-25, 25) if rng.random() < 0.8 else rng.integers(frames))
        for _ in range(rng.integers(1, 6) if rng.random() < settings.knock_share else 0):
            _add(power, self._noises.knock(rng) * gain(rng.uniform(-15, 12)), rng.integers(frames))
        power *= self._microphone(rng)
        for _ in range(rng.integers(1, 4) if rng.random() < settings.dropout_share else 0):
            first = rng.integers(frames)
            power[first : first + rng.integers(1, 9 if first >= start else 40)] = 0
        planes = np.frombuffer(native.planes(np.log(power + SILENCE).data), np.float32)
        return planes.reshape(frames, BANDS, PLANES)[prelude:]

    def _placed(self, voice: Features, frames: int, start: int, rng: Generator) -> Features:
        """Within more of its own background, or now and then within digital silence."""
        quietest = voice[np.argsort(voice.sum(axis=1))[:BACKGROUND_FRAMES]]
        background = np.median(quietest, axis=0) * np.float32(rng.random() < 0.85)
        power = self._noises.grain(frames, rng) * background
        power[start : start + len(voice)] = voice
        return np.asarray(power)

    def _echo(self, power: Features, rng: Generator) -> Features:
        seconds = rng.uniform(0.1, 0.8)  # in which it falls by 60 dB
        kept = 10 ** (-6 / (seconds * FRAME_RATE))
        tail = lfilter(np.array([0, 1 - kept], np.float32), np.array([1, -kept], np.float32), power, axis=0)
        return np.asarray(tail * self._noises.grain(len(power), rng) * colour(2, rng) * gain(rng.uniform(-14, 3)))

    def _noise(self, frames: int, easing_db: float, rng: Generator) -> Features:
        noises, (low, high) = self._noises, self._settings.snr_db
        snr_db = low + (high - low) * rng.random() ** SNR_SKEW + easing_db
        steady = (noises.rumble if rng.random() < 0.6 else noises.cabin)(frames, rng)
        if rng.random() < self._settings.steady_share:
            return steady * gain(-snr_db)
        unsteady = (noises.babble if rng.random() < 0.25 else noises.condition)(frames, rng)
        share = np.float32(rng.random() ** 2)
        return np.asarray((share * steady + (1 - share) * unsteady * gain(-UNSTEADY_DB)) * gain(-snr_db))

    def _mixed(self, speech: Features, noise: Features, rng: Generator) -> Features:
        """Powers add only on average: in a narrow band, the phases matter."""
        grain = self._noises.grain(len(speech), rng)
        agreement = np.clip((grain - 1) * np.float32(rng.choice([-0.7, 0.7])), -0.9, 0.9)
        return np.asarray(speech + noise + 2 * agreement * np.sqrt(speech * noise))

    def _microphone(self, rng: Generator) -> Features:
        response = colour(rng.uniform(0, 3), rng)
        if rng.random() < self._settings.narrow_band_share:
            return response * band_pass(rng.uniform(20, 350), rng.uniform(3300, 3900), int(rng.integers(15, 50)))
        if rng.random() < 0.25:
            return response * band_pass(rng.uniform(20, 450), rng.uniform(4500, 8000), int(rng.integers(2, 30)))
        return response


def joined(recordings: Sequence[Features], rng: Generator) -> Features:
    """One after another, each at a level of its own, and with more or less of the quiet between them."""
    pieces = []
    for place, power in enumerate(recordings):
        # A recording may begin or end within its speech.
        quiet = power.sum(axis=1) < QUIET_SHARE * power.sum(axis=1).max()
        spare = min(quiet.argmin(), KEPT_MARGIN_FRAMES), min(quiet[::-1].argmin(), KEPT_MARGIN_FRAMES)
        before, after = rng.integers(np.add(spare, 1)) * (place > 0, place < len(recordings) - 1)
        pieces.append(power[before : len(power) - after] * gain(rng.normal(0, JOINED_SPREAD_DB)))
    return np.concatenate(pieces)


def _add(power: Features, sound: Features, start: int | np.int64) -> None:
    start = int(start)
    sound = sound[max(-start, 0) : max(len(power) - start, 0)]
    power[max(start, 0) : max(start, 0) + len(sound)] += sound
