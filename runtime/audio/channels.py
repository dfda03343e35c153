"""Any number of channels as one."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from operator import add, mul

from rasr.runtime.audio.samples import DecodeError, Decoding, Piece, full_scale
from rasr.runtime.native import opening_run

# Unrelated channels keep 1/n of their power when averaged. Far less means that they are opposed.
CANCELLED_POWER_SHARE = 0.25
# A channel this far below the loudest has no microphone on it, and would add only hiss and hum.
DEAD_POWER_SHARE = 0.01
PROBED_FRAMES = 2000  # of each block


def one_channel(decoding: Decoding, channel: int) -> Decoding:
    """`channel` counts from 1."""
    if not 1 <= channel <= decoding.channels:
        raise DecodeError(f"has no channel {channel}: it has {decoding.channels}")
    return decoding._replace(channels=1, blocks=(block[channel - 1 :: decoding.channels] for block in decoding.blocks))


def to_mono(decoding: Decoding) -> Iterator[Piece]:
    """The mean of the channels without the dead ones, or the loudest if they would cancel.

    All the audio so far decides which it is, so a stream needs no second pass.
    """
    balance = _Balance(decoding.channels)
    for block in decoding.blocks:
        if decoding.channels == 1 and block.typecode in "hf":
            yield block
            continue
        tracks, divisor = balance.choose([block[first :: decoding.channels] for first in range(decoding.channels)])
        if opening_run(block, 0) < len(block):
            gain = 1 / (full_scale(block) * divisor)
            yield array("f", [value * gain for value in _summed(tracks)])
        else:
            yield array("f", [0.0]) * len(tracks[0])


class _Balance:
    """The energy so far of each channel, and of their sum."""

    def __init__(self, channels: int) -> None:
        self._energies = [0.0] * channels
        self._energy_of_sum = 0.0

    def choose(self, tracks: list[Piece]) -> tuple[list[Piece], int]:
        """The tracks to add up, and what to divide by. A dead one counts, so that the level never jumps."""
        if len(tracks) == 1:
            return tracks, 1
        probes = [track[:: len(track) // PROBED_FRAMES + 1] for track in tracks]
        self._energies = energies = list(map(add, self._energies, map(_energy, probes)))
        self._energy_of_sum += _energy(list(_summed(probes)))
        loudest = max(energies)
        if self._energy_of_sum < CANCELLED_POWER_SHARE * sum(energies):
            return [tracks[energies.index(loudest)]], 1
        is_dead = [energy < DEAD_POWER_SHARE * loudest for energy in energies]
        return [track for track, dead in zip(tracks, is_dead, strict=True) if not dead], len(tracks)


def _summed(tracks: Sequence[Sequence[float]]) -> Iterable[float]:
    total: Iterable[float] = tracks[0]
    for track in tracks[1:]:
        total = map(add, total, track)
    return total


def _energy(values: Sequence[float]) -> float:
    """About the mean, since an offset is not sound."""
    total = sum(values)
    energy: float = sum(map(mul, values, values)) - total * total / len(values)
    return max(energy, 0.0)
