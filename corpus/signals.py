"""Audio files as NumPy arrays at the rate that the caller works in."""

import math
import re
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from threading import Lock

import numpy as np
from numpy.typing import NDArray
from scipy.signal import firwin, resample_poly

from rasr.runtime.audio import Audio, open_stream, read_utterance
from rasr.runtime.audio.reader import MAX_SOUND_SECONDS
from rasr.runtime.audio.samples import joined
from rasr.runtime.errors import RasrError
from rasr.runtime.native import closing_run, opening_run

Samples = NDArray[np.float32]

INT16_FULL_SCALE = 32768
LEAST_PADDING_SECONDS = 1  # Zeros that last so long were added, and not rounded to.
MAX_OVERSHOOT_SECONDS = 0.5  # of a segment past its recording's end, as Kaldi allows
EXCERPT = re.compile(r"(?P<name>.+)#(?=.)(channel=(?P<channel>\d+)&?)?(t=(?P<start>\d+\.?\d*)(,(?P<end>\d+\.?\d*))?)?")

_WHOLE_RECORDING_LOCK = Lock()  # or each thread would decode the same hour of audio


def load_samples(path: Path, sample_rate: int) -> Samples:
    """The file, or the `excerpt` of one, as one channel at `sample_rate`, shape (samples,), full scale 1."""
    audio = read_recording(path)
    return resample(as_samples(audio), audio.sample_rate, sample_rate)


def read_recording(path: Path) -> Audio:
    """What `load_samples` gives, at its own rate."""
    return _without_padding(_read_excerpt(path) or _read_file(path))


def read_short_recording(path: Path) -> Audio:
    """The same, unless it is too long for one utterance."""
    audio = _without_padding(_read_excerpt(path) or read_utterance(path))
    if (seconds := len(audio.samples) / audio.sample_rate) > MAX_SOUND_SECONDS:
        raise RasrError(f"{path}: lasts {seconds:.1f} s; cut it into utterances of at most {MAX_SOUND_SECONDS} s")
    return audio


def excerpt(path: Path, start: float | None, end: float | None, channel: int | None = None) -> Path:
    """A name for part of a recording, in seconds, like a W3C media fragment: `drive.wav#channel=2&t=1.5,2.25`."""
    times = (np.format_float_positional(time, trim="-") for time in (start, end) if time is not None)
    parts = [f"channel={channel}"] * (channel is not None) + [f"t={','.join(times)}"] * (start is not None)
    return path.with_name(f"{path.name}#{'&'.join(parts)}") if parts else path


def even_excerpts(path: Path, most_seconds: float) -> list[Path]:
    """A recording, or an excerpt, cut into equal parts."""
    audio, match = _read_excerpt(path) or _read_file(path), _as_excerpt(path)
    start, seconds = float(match["start"]) if match else 0, len(audio.samples) / audio.sample_rate
    cuts = np.linspace(start, start + seconds, math.ceil(seconds / most_seconds) + 1)
    return [excerpt(file_of(path), *span) for span in pairwise(cuts)]


def file_of(path: Path) -> Path:
    """The file that holds a recording, which may be an excerpt."""
    return path.with_name(match["name"]) if (match := _as_excerpt(path)) else path


def _as_excerpt(path: Path) -> re.Match[str] | None:
    return match if (match := EXCERPT.fullmatch(path.name)) and not path.exists() else None


def _read_excerpt(path: Path) -> Audio | None:
    if not (match := _as_excerpt(path)):
        return None
    whole = file_of(path)
    channel = int(match["channel"]) if match["channel"] else None
    with _WHOLE_RECORDING_LOCK:
        samples, rate = _read_whole(whole, channel, whole.stat().st_mtime_ns if whole.exists() else 0)
    seconds = len(samples) / rate
    start, end = float(match["start"] or 0), float(match["end"] or seconds)
    if start >= min(end, seconds) or end > seconds + MAX_OVERSHOOT_SECONDS:
        raise RasrError(f"{whole}: lasts {seconds:.2f} s, so it has no segment from {start:g} to {end:g} s")
    return Audio(samples[round(start * rate) : round(end * rate)], rate)


@lru_cache(maxsize=2)
def _read_whole(path: Path, channel: int | None, _version: int) -> Audio:
    """Kept, since a recording's segments are asked for one after another."""
    return _read_file(path, channel)


def _read_file(path: Path, channel: int | None = None) -> Audio:
    with open_stream(path, channel=channel) as stream:
        return Audio(joined(iter(stream)), stream.sample_rate)


def _without_padding(audio: Audio) -> Audio:
    """Seconds of digital zeros at an end would be mixed with noise, and then count as part of the utterance."""
    samples, rate = audio
    ends = opening_run(samples, 0), closing_run(samples, 0)
    before, after = (zeros if LEAST_PADDING_SECONDS * rate <= zeros < len(samples) else 0 for zeros in ends)
    return Audio(samples[before : len(samples) - after], rate)


def as_samples(audio: Audio) -> Samples:
    """Decoded audio at its own rate, shape (samples,), full scale 1."""
    samples = np.asarray(audio.samples, dtype=np.float32)
    return samples / np.float32(INT16_FULL_SCALE) if audio.samples.typecode == "h" else samples


def resample(samples: Samples, from_rate: int, to_rate: int) -> Samples:
    if from_rate == to_rate:
        return samples
    low_pass = _low_pass(max(from_rate, to_rate) // math.gcd(from_rate, to_rate)).astype(samples.dtype)
    resampled = resample_poly(samples, to_rate, from_rate, window=low_pass)  # type: ignore[call-overload]
    return np.asarray(resampled, dtype=np.float32)


@lru_cache(maxsize=4)
def _low_pass(ratio: int) -> NDArray[np.float64]:
    """SciPy's usual filter, which takes longer to design than to apply."""
    return np.asarray(firwin(20 * ratio + 1, 1 / ratio, window=("kaiser", 5.0)))


def is_silent(samples: Samples) -> bool:
    """Whether there is no sound at all: digital zeros, or a constant offset."""
    return samples.size == 0 or bool(samples.min() == samples.max())
