"""Where noise comes from: a profile's conditions, a recording, or a random generator."""

import zlib
from array import array
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
import soundfile

from rasr.corpus.mixing import Noise
from rasr.corpus.signals import Samples, as_samples, is_silent, resample
from rasr.profiles import Condition, Profile, ProfileError, Vehicle, highest_snr_db, load_profile, simulate_cabin
from rasr.runtime.audio import Audio, open_stream
from rasr.runtime.audio.channels import to_mono
from rasr.runtime.audio.samples import Decoding, joined
from rasr.runtime.errors import RasrError
from rasr.runtime.native import HIGHEST_RATE, LOWEST_RATE

GENERATED_SECONDS = 40
MIN_RECORDING_SECONDS = 1
MOST_SECONDS = 180  # that are read of one noise
EXCERPT_SECONDS, FADE_SECONDS = 6, 0.005
CHECKED_RATE = 16_000


def read_profile(name_or_path: str) -> Profile:
    """`load_profile`, with its faults as the RasrError that commands report."""
    try:
        return load_profile(name_or_path)
    except ProfileError as error:
        raise RasrError(str(error)) from error


def condition_noise(profile: Profile, condition: Condition, sample_rate: int, seed: int) -> Noise:
    """The condition's recordings end to end, or else a simulation of it. It bears the condition's name."""
    if condition.simulated:
        samples = _simulated(profile.vehicle, condition, sample_rate, seed)
    else:
        samples = _read_recordings(condition.recordings, sample_rate)
    return Noise(condition.name, samples, sample_rate, highest_snr_db=highest_snr_db(profile.vehicle, condition))


def check_recordings(profile: Profile) -> None:
    """Refuse now, before any long work, a noise that training could not use."""
    for condition in profile.conditions:
        if not condition.simulated:
            _read_recordings(condition.recordings, CHECKED_RATE)


def noise_files(profile: Profile) -> list[Path]:
    return [path for condition in profile.conditions for path in condition.recordings]


def recorded_noise(path: Path, sample_rate: int, speed_kmh: float | None = None) -> Noise:
    """One recording, named by its file's stem."""
    return Noise(path.stem, _read_recordings([path], sample_rate), sample_rate, speed_kmh=speed_kmh)


def white_noise(sample_rate: int, seed: int) -> Noise:
    """White Gaussian noise, named `white`."""
    samples = np.random.default_rng(seed).standard_normal(GENERATED_SECONDS * sample_rate, dtype=np.float32)
    return Noise("white", samples, sample_rate)


@lru_cache(maxsize=16)
def _simulated(vehicle: Vehicle, condition: Condition, sample_rate: int, seed: int) -> Samples:
    """Kept, since simulating takes longer than training a small model."""
    rng = np.random.default_rng([seed, zlib.crc32(condition.name.encode())])
    speed_kmh, surface = condition.simulated_speed_kmh, condition.surface
    return simulate_cabin(vehicle, speed_kmh, surface, GENERATED_SECONDS, sample_rate, rng)


def _read_recordings(paths: Sequence[Path], sample_rate: int) -> Samples:
    """End to end. They share MOST_SECONDS evenly."""
    share = max(MOST_SECONDS // len(paths), MIN_RECORDING_SECONDS)
    return np.concatenate([_read_recording(path, _version(path), share, sample_rate) for path in paths])


def _version(path: Path) -> tuple[int, ...]:
    return (status.st_ino, status.st_size, status.st_mtime_ns) if path.exists() and (status := path.stat()) else ()


@lru_cache(maxsize=32)
def _read_recording(path: Path, _version: object, most_seconds: int, sample_rate: int) -> Samples:
    """Kept, since a run asks for its noises several times."""
    audio = _excerpts(path, most_seconds) or _opening(path, most_seconds)
    samples = as_samples(audio)
    seconds = len(samples) / audio.sample_rate
    if seconds < MIN_RECORDING_SECONDS:
        raise RasrError(f"{path}: lasts {seconds:.3g} s, but noise needs at least {MIN_RECORDING_SECONDS} s")
    if is_silent(samples):
        raise RasrError(f"{path}: is digitally silent, so it cannot serve as noise")
    return resample(samples, audio.sample_rate, sample_rate)


def _excerpts(path: Path, seconds: int) -> Audio | None:
    """So many seconds from evenly through a longer file. None for any other, or if libsndfile can't seek in it."""
    if not path.is_file():
        return None
    with (
        suppress(OSError, soundfile.SoundFileError),
        path.open("rb") as file,
        soundfile.SoundFile(file.fileno(), closefd=False) as sound,
    ):
        rate, count = sound.samplerate, -(-seconds // EXCERPT_SECONDS)
        if sound.frames <= seconds * rate or not LOWEST_RATE <= rate <= HIGHEST_RATE:
            return None
        length, blocks = seconds * rate // count, []
        for number in range(count):
            sound.seek((sound.frames - length) * (2 * number + 1) // (2 * count))
            block = sound.read(length, "float32", always_2d=True)
            if not np.isfinite(block).all():
                raise RasrError(f"{path}: holds samples that are NaN or infinite")
            # A step in a cabin's strong bass would be a click in the speech band.
            rise = np.minimum(np.arange(len(block), dtype=np.float32) / (FADE_SECONDS * rate), 1)
            blocks.append(array("f", (block * (rise * rise[::-1])[:, None]).tobytes()))
        return Audio(joined(to_mono(Decoding(rate, sound.channels, None, iter(blocks)))), rate)
    return None


def _opening(path: Path, seconds: int) -> Audio:
    """The whole recording, if it is no longer."""
    with open_stream(path) as stream:
        pieces, most = stream.as_decoded(), seconds * stream.sample_rate
        samples = next(pieces)
        while len(samples) < most and (piece := next(pieces, None)) is not None:
            samples.extend(piece)
        return Audio(samples[:most], stream.sample_rate)
