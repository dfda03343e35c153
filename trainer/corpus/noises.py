"""Where noise comes from: a profile's conditions, a recording, or a random generator."""

import zlib
from functools import lru_cache
from pathlib import Path

import numpy as np

from rasr.profiles import Condition, Profile, ProfileError, Vehicle, load_profile, simulate_cabin
from rasr.runtime.audio import read_audio
from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.mixing import Noise
from rasr.trainer.corpus.signals import Samples, as_samples, is_silent, resample

GENERATED_SECONDS = 40
MIN_RECORDING_SECONDS = 1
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
        samples = np.concatenate([_read_recording(path, sample_rate) for path in condition.recordings])
    return Noise(condition.name, samples, sample_rate)


def check_recordings(profile: Profile) -> None:
    """Refuse now, before any long work, a noise that training could not use."""
    for path in noise_files(profile):
        _read_recording(path, CHECKED_RATE)


def noise_files(profile: Profile) -> list[Path]:
    return [path for condition in profile.conditions for path in condition.recordings]


def recorded_noise(path: Path, sample_rate: int) -> Noise:
    """One recording, named by its file's stem."""
    return Noise(path.stem, _read_recording(path, sample_rate), sample_rate)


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


def _read_recording(path: Path, sample_rate: int) -> Samples:
    audio = read_audio(path)
    samples = as_samples(audio)
    seconds = len(samples) / audio.sample_rate
    if seconds < MIN_RECORDING_SECONDS:
        raise RasrError(f"{path}: lasts {seconds:.3g} s, but noise needs at least {MIN_RECORDING_SECONDS} s")
    if is_silent(samples):
        raise RasrError(f"{path}: is digitally silent, so it cannot serve as noise")
    return resample(samples, audio.sample_rate, sample_rate)
