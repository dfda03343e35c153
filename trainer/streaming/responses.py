"""Random changes to mel power: what voices, rooms and microphones do to a sound."""

from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from rasr.trainer.streaming.features import BAND_HZ, FRAME_RATE
from rasr.trainer.tensors import Features

NATS_PER_DB = np.float32(np.log(10) / 10)
RIPPLES = np.cos(np.pi * np.outer(np.arange(1, 9), np.linspace(0, 1, len(BAND_HZ)))).astype(np.float32)
RIPPLE_SHARES = (np.arange(1, len(RIPPLES) + 1) ** -0.7).astype(np.float32)
WARP_STEP = 0.01


def gain(decibels: ArrayLike) -> Features:
    return np.asarray(np.exp(NATS_PER_DB * np.asarray(decibels, np.float32)))


def colour(depth_db: float, rng: Generator) -> Features:
    """A smooth response, (bands,), whose broadest ripple has this deviation."""
    return gain((depth_db * RIPPLE_SHARES * rng.standard_normal(len(RIPPLES), np.float32)) @ RIPPLES)


def drift(frames: int, seconds: float, columns: int, rng: Generator) -> Features:
    """Random curves, (frames, columns), of about unit variance, that turn every `seconds`."""
    knot, within = np.divmod(np.arange(frames, dtype=np.float32) / np.float32(seconds * FRAME_RATE) + rng.random(), 1)
    knots, before = rng.standard_normal((int(knot[-1]) + 2, columns), np.float32), knot.astype(int)
    return np.asarray(knots[before] + np.diff(knots, axis=0)[before] * within[:, None])


def wandering(frames: int, depth_db: float, rng: Generator) -> Features:
    """A gain, (frames, bands), whose level and colour drift."""
    curves = drift(frames, np.exp(rng.uniform(-1.5, 1)), 5, rng)
    return gain(depth_db * (curves[:, :1] + (curves[:, 1:] * RIPPLE_SHARES[:4]) @ RIPPLES[:4]))


def paced(power: Features, most: float, rng: Generator) -> Features:
    """Faster or slower by up to the natural log `most`. Frames are dropped or doubled, which keeps their grain."""
    return power.take(np.arange(0, len(power), np.exp(rng.uniform(-most, most))).astype(int), axis=0, mode="clip")


def warped(power: Features, most: float, rng: Generator) -> Features:
    """As from a longer or a shorter vocal tract, by up to the natural log `most`."""
    return power @ _warp(round(rng.triangular(-most, 0, most) / WARP_STEP)) if most else power


def band_pass(low_hz: float, high_hz: float, order: int) -> Features:
    return np.asarray(1 / (1 + (low_hz / BAND_HZ) ** 4) / (1 + (BAND_HZ / high_hz) ** (2 * order)), np.float32)


@cache
def _warp(steps: int) -> Features:
    places = np.interp(BAND_HZ * np.exp(steps * WARP_STEP), BAND_HZ, np.arange(len(BAND_HZ)))
    return np.asarray(np.maximum(1 - np.abs(np.arange(len(BAND_HZ))[:, None] - places), 0), np.float32)
