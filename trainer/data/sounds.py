"""Simulated sounds of a cabin that aren't speech, which a model learns to reject.

Each maker takes the sample rate and gives a sound of any level, shape (samples,).
"""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, sosfilt

from rasr.corpus.signals import Samples
from rasr.trainer.data.variation import echoed, vary
from rasr.trainer.tensors import Floats

COLOUR_DB = 12
MARGIN_SECONDS = (0.15, 0.6)
CUT_SHARE = 0.2  # of the margins, which are left out
ECHO_SHARE = 0.3

Maker = Callable[[int, np.random.Generator], Floats]


def _between(low: float, high: float, rng: np.random.Generator) -> float:
    """Drawn evenly on a log scale."""
    return float(low * (high / low) ** rng.random())


def _envelope(length: int, rng: np.random.Generator) -> Floats:
    """A rise, a slope and a fall."""
    corners = np.sort(rng.uniform(0.02, 0.98, 2))
    return np.asarray(np.interp(np.linspace(0, 1, length), (0, *corners, 1), (0, *rng.uniform(0.3, 1, 2), 0)))


def _burst(rate: int, rng: np.random.Generator, seconds: float) -> Floats:
    """Noise in a random band."""
    top_hz, length = _between(250, 0.48 * rate, rng), round(seconds * rate)
    band = butter(2, (top_hz / _between(1.3, 20, rng), top_hz), "bandpass", fs=rate, output="sos")
    return np.asarray(sosfilt(band, rng.standard_normal(length)) * _envelope(length, rng))


def _impact(rate: int, rng: np.random.Generator, decay_seconds: float) -> Floats:
    """A burst of noise and a few ringing modes that die away."""
    time = np.arange(round(6 * decay_seconds * rate)) / rate
    modes = np.sin(2 * np.pi * np.outer(np.geomspace(60, 3500, 100)[rng.integers(100, size=4)], time))
    sound: Floats = rng.random(4) @ modes + rng.random() * rng.standard_normal(len(time))
    return sound * np.exp(-time / decay_seconds)


def _in_turn(sounds: list[Floats], starts: Floats, rate: int) -> Floats:
    firsts = (starts * rate).astype(int)
    track = np.zeros(firsts.max() + max(map(len, sounds)))
    for first, sound in zip(firsts, sounds, strict=True):
        track[first : first + len(sound)] += sound
    return track


def knocks(rate: int, rng: np.random.Generator) -> Floats:
    """A door and its latch, or a pothole."""
    count = rng.integers(1, 4)
    impacts = [rng.uniform(0.2, 1) * _impact(rate, rng, rng.uniform(0.01, 0.15)) for _ in range(count)]
    return _in_turn(impacts, np.cumsum(rng.uniform(0, 0.15, count)), rate)


def ticks(rate: int, rng: np.random.Generator) -> Floats:
    """An indicator's relay."""
    pair = [_impact(rate, rng, rng.uniform(0.001, 0.012)) for _ in range(2)]
    count = rng.integers(1, 7)
    return _in_turn(
        [pair[tick % 2] for tick in range(count)], np.arange(count, dtype=float) * rng.uniform(0.25, 0.5), rate
    )


def thud(rate: int, rng: np.random.Generator) -> Floats:
    """A joint in the road, or a bag that falls."""
    return _burst(rate, rng, _between(0.05, 0.35, rng))


def rattle(rate: int, rng: np.random.Generator) -> Floats:
    """Cobbles, or things that shift in the boot."""
    thuds = [rng.uniform(0.2, 1) * thud(rate, rng) for _ in range(rng.integers(2, 7))]
    return _in_turn(thuds, np.cumsum(rng.uniform(0, 0.15, len(thuds))), rate)


def chime(rate: int, rng: np.random.Generator) -> Floats:
    """A warning tone."""
    time = np.arange(round(rng.uniform(0.1, 0.9) * rate)) / rate
    partials = rng.uniform(300, 1200) * np.arange(1, 4)
    tone: Floats = rng.random(3) ** 2 @ np.sin(2 * np.pi * np.outer(partials, time))
    return tone * np.exp(-time * rng.uniform(0, 8))


def horn(rate: int, rng: np.random.Generator) -> Floats:
    """One note, or two a third apart, that slide up to pitch and are as rich in harmonics as a vowel."""
    time = np.arange(round(_between(0.08, 0.9, rng) * rate)) / rate
    pitch_hz, slide = rng.uniform(300, 650), 1 - rng.uniform(0, 0.15) * np.exp(-time / 0.02)
    harmonics = np.arange(1, min(rate / 2, 6000) // (1.3 * pitch_hz))
    partials = np.outer((1, rng.uniform(1.15, 1.3))[: rng.integers(1, 3)], harmonics).ravel()
    strengths = rng.lognormal(0, 0.8, len(partials)) / partials ** rng.random()
    tone: Floats = strengths @ np.sin(np.outer(partials, 2 * np.pi * pitch_hz / rate * np.cumsum(slide)))
    return tone * _envelope(len(time), rng)


def drone(rate: int, rng: np.random.Generator) -> Floats:
    """An engine that revs or passes: a few of its low orders, whose pitch drifts."""
    length = round(_between(0.2, 1.2, rng) * rate)
    hertz = _between(50, 200, rng) * np.geomspace(1, rng.uniform(0.8, 1.25), length)
    orders = np.arange(1, 7)
    strengths = rng.lognormal(0, 2, len(orders)) / orders
    tone: Floats = strengths @ np.sin(np.outer(orders, 2 * np.pi * np.cumsum(hertz) / rate))
    return tone * _envelope(length, rng)


def squeal(rate: int, rng: np.random.Generator) -> Floats:
    """A brake or a dry wiper: one tone that wavers."""
    length = round(_between(0.1, 0.9, rng) * rate)
    hertz = _between(400, 0.4 * rate, rng) * (1 + rng.uniform(0, 0.1) * _envelope(length, rng))
    return np.asarray(np.sin(2 * np.pi * np.cumsum(hertz) / rate) * _envelope(length, rng))


def gust(rate: int, rng: np.random.Generator) -> Floats:
    """Wind, a wiper or a passing car: noise that swells and fades."""
    return _burst(rate, rng, _between(0.25, 1.5, rng))


def rush(rate: int, rng: np.random.Generator) -> Floats:
    """A window that opens, or the fan: noise that sets in and stays."""
    time = np.arange(round(rng.uniform(0.3, 1.5) * rate)) / rate
    return rng.standard_normal(len(time)) * np.minimum(np.minimum(time, time[::-1] * 4) / rng.uniform(0.02, 0.4), 1)


# Blows, tones and swells differ from speech in different ways, so the confidence weighs each kind apart.
KINDS: tuple[tuple[Maker, ...], ...] = ((knocks, ticks, thud, rattle), (chime, horn, drone, squeal), (gust, rush))


def random_sound(rate: int, rng: np.random.Generator, kind: int | None = None) -> Samples:
    """Of one of the KINDS, or of any. It goes through a random response, and mostly has silence on both sides."""
    makers = KINDS[rng.integers(len(KINDS)) if kind is None else kind]
    sound = makers[rng.integers(len(makers))](rate, rng)
    margins = rng.uniform(*MARGIN_SECONDS, 2) * (rng.random(2) >= CUT_SHARE)
    padded = np.pad(sound / (4 * np.abs(sound).max()), (margins * rate).astype(int)).astype(np.float32)
    return vary(echoed(padded, rate, rng) if rng.random() < ECHO_SHARE else padded, rate, 0, COLOUR_DB, rng)
