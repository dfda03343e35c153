"""Audio as every decoder hands it over: one channel, in a type that the front end takes."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from operator import add
from typing import NamedTuple

# Unrelated channels keep 1/n of their power when averaged. Far less means that they are opposed.
CANCELLED_POWER_SHARE = 0.25
PROBED_FRAMES = 20_000


class Audio(NamedTuple):
    """One channel of sound: int16 (`h`) from a mono 16-bit source, else float32 (`f`) at full scale 1."""

    samples: array[int] | array[float]
    sample_rate: int


class DecodeError(Exception):
    """Why some bytes are not usable audio. The reader puts the file's name in front."""


def to_mono(interleaved: array[int] | array[float], channels: int) -> array[int] | array[float]:
    """Average the channels, or take the loudest if they would cancel. Integers fill their type's range."""
    if channels == 1 and interleaved.typecode in "hf":
        return interleaved
    tracks = _tracks_to_average([memoryview(interleaved)[first::channels] for first in range(channels)])
    full_scale = 1 if interleaved.typecode in "fd" else 1 << (8 * interleaved.itemsize - 1)
    gain = 1 / (full_scale * len(tracks))
    return array("f", (value * gain for value in _summed(tracks)))


def _tracks_to_average(tracks: Sequence[Sequence[float]]) -> Sequence[Sequence[float]]:
    if len(tracks) == 1:
        return tracks
    probes = [track[:: len(track) // PROBED_FRAMES + 1] for track in tracks]
    energies = [_energy(probe) for probe in probes]
    if _energy(_summed(probes)) < CANCELLED_POWER_SHARE * sum(energies):
        return [tracks[energies.index(max(energies))]]
    return tracks


def _summed(tracks: Sequence[Sequence[float]]) -> Iterable[float]:
    total: Iterable[float] = tracks[0]
    for track in tracks[1:]:
        total = map(add, total, track)
    return total


def _energy(values: Iterable[float]) -> float:
    return sum(value * value for value in values)
