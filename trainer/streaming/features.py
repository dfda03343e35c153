"""A corpus as log-mel frames on disk, and the arithmetic of mel power."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from rasr.corpus.manifest import Corpus
from rasr.corpus.mixing import ACTIVE_POWER_SHARE, SPEECH_BAND_HZ
from rasr.corpus.signals import Samples, load_samples
from rasr.runtime import native
from rasr.runtime.native import BANDS, HOP, PRE_EMPHASIS, RATE
from rasr.trainer.tensors import Features
from rasr.trainer.work.progress import track
from rasr.trainer.work.workers import map_files

FRAME_RATE = RATE // HOP
BAND_HZ = np.array(native.BAND_HZ, np.float32)
EMPHASIS = np.abs(1 - PRE_EMPHASIS * np.exp(-2j * np.pi * BAND_HZ / RATE)).astype(np.float32) ** 2
# Weighs mel power as the mixing rule's band-pass weighs samples.
IN_BAND = 1 / (1 + (SPEECH_BAND_HZ[0] / BAND_HZ) ** 8 + (BAND_HZ / SPEECH_BAND_HZ[1]) ** 8) / EMPHASIS

LEAST_LOG = -30  # of a stored frame, whose speech has the level 1
SOUND_POWER_SHARE, BACKGROUND_RATIO, BACKGROUND_PERCENTILE = 10**-3.5, 4, 5
KEPT_MARGIN_FRAMES = 20


def mel_power(samples: Samples) -> Features:
    """(frames, bands)"""
    logs = np.frombuffer(native.log_mel(np.ascontiguousarray(samples, np.float32).data), np.float32)
    return np.exp(logs.reshape(-1, BANDS))


def speech_level(power: Features) -> float:
    """As the mixing rule measures it."""
    levels = power @ IN_BAND
    return float(levels[levels >= ACTIVE_POWER_SHARE * levels.max()].mean())


def stored_frames(audio: Path) -> bytes:
    """A recording's frames as a `FeatureStore` keeps them, less any long quiet at its ends."""
    samples = load_samples(audio, RATE)
    power = mel_power(np.pad(samples, (0, max(native.WINDOW - len(samples), 0))))
    levels = power.sum(axis=1)
    least = max(SOUND_POWER_SHARE * levels.max(), BACKGROUND_RATIO * np.percentile(levels, BACKGROUND_PERCENTILE))
    if len(sound := np.flatnonzero(levels >= least)):
        power = power[max(sound[0] - KEPT_MARGIN_FRAMES, 0) : sound[-1] + 1 + KEPT_MARGIN_FRAMES]
    return np.asarray(np.log(power / speech_level(power) + np.exp(LEAST_LOG)), np.float16).tobytes()


class FeatureStore:
    """Log-mel frames as float16, end to end in one file, which is mapped: memory does not grow with the corpus."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._starts = np.load(self.index_of(path))
        self._frames = np.memmap(path, np.float16, "r").reshape(-1, BANDS)
        self.lengths = np.diff(self._starts)

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return type(self), (self._path,)

    @staticmethod
    def index_of(path: Path) -> Path:
        """It is written last, so a store is whole if it has one."""
        return path.with_suffix(".npy")

    @classmethod
    def write(cls, path: Path, recordings: Iterable[bytes]) -> None:
        with path.open("wb") as file:
            sizes = [file.write(frames) // (2 * BANDS) for frames in recordings]
        with (draft := path.with_suffix(".part")).open("wb") as file:
            np.save(file, np.cumsum([0, *sizes]))
        draft.replace(cls.index_of(path))

    def power(self, number: int) -> Features:
        """One recording, (frames, bands)."""
        return np.exp(self._frames[self._starts[number] : self._starts[number + 1]], dtype=np.float32)


@contextmanager
def feature_store(corpus: Corpus, cache: Path, show_progress: bool) -> Iterator[FeatureStore]:
    """It stays in `cache` for the next run, unless the block ends well."""
    path = cache / f"{corpus.digest()[:16]}.frames"
    if not FeatureStore.index_of(path).exists():
        cache.mkdir(parents=True, exist_ok=True)
        recordings = map_files(stored_frames, [each.audio for each in corpus.utterances])
        FeatureStore.write(path, track(recordings, len(corpus.utterances), "Making frames", show_progress))
    yield FeatureStore(path)
    for made in (FeatureStore.index_of(path), path):
        made.unlink()
    with suppress(OSError):
        cache.rmdir()
