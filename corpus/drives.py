"""A long recording of a cabin, as short stretches that hold no speech."""

from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rasr.corpus.signals import Samples, as_samples, is_silent, resample
from rasr.corpus.speed_logs import read_speed_log
from rasr.runtime import native
from rasr.runtime.audio import Audio, open_stream
from rasr.runtime.audio.samples import Piece
from rasr.runtime.errors import RasrError
from rasr.runtime.model import container
from rasr.runtime.native import BANDS, BLOCK_FRAMES, FRAME_WIDTH, RATE, CoreModel
from rasr.runtime.stock import model_path

STRETCH_SECONDS = 4
FLUSH_FRAMES = 4 * BLOCK_FRAMES  # which bring out the network's last steps
PHONE_LEAD, SPEECH_STEPS = 2, 2  # speech has so many steps in which a phone leads the blank by so many nats
WIDEST_SPAN_KMH = 25  # within a stretch that still has one speed


class Stretch(NamedTuple):
    samples: Samples  # at RATE
    start: float
    speed_kmh: float | None = None


def quiet_stretches(pieces: Iterable[Piece], sample_rate: int) -> Iterator[Stretch]:
    """Those in which `english` finds no phones. One that is digitally silent is left out too."""
    held, start, length = np.zeros(0, np.float32), 0, STRETCH_SECONDS * sample_rate
    for piece in pieces:
        held = np.append(held, as_samples(Audio(piece, sample_rate)))
        while len(held) >= length:
            samples, held = resample(held[:length], sample_rate, RATE), held[length:]
            if not is_silent(samples) and not _has_speech(samples):
                yield Stretch(samples, start)
            start += STRETCH_SECONDS


def drive_stretches(recording: Path, log: Path, offset_seconds: float = 0) -> list[Stretch]:
    """The quiet ones at a known and steady speed. The log's first row is `offset_seconds` into the recording."""
    speed_log, found = read_speed_log(log), []
    with open_stream(recording) as stream:
        for stretch in quiet_stretches(stream, stream.sample_rate):
            start = stretch.start - offset_seconds
            if (speeds := speed_log.speeds(start, start + STRETCH_SECONDS)) and np.ptp(speeds) <= WIDEST_SPAN_KMH:
                found.append(stretch._replace(speed_kmh=float(np.mean(speeds))))
    if not found:
        cause = f"has no {STRETCH_SECONDS} s without speech in which {log} gives a steady speed"
        raise RasrError(f"{recording}: {cause}; that log lasts {speed_log.seconds[-1]:,.0f} s")
    return found


def _has_speech(samples: Samples) -> bool:
    english = _english()
    log_mel = np.frombuffer(native.log_mel(samples.data), np.float32).reshape(-1, BANDS)
    planes = np.frombuffer(native.planes(log_mel.data), np.float32).reshape(-1, FRAME_WIDTH)
    scores = np.frombuffer(english.network_scores(np.pad(planes, ((0, FLUSH_FRAMES), (0, 0))).data), np.float32)
    scores = scores.reshape(-1, english.outputs)[:, : english.units]
    return bool(np.sum(scores[:, 1:].max(axis=1) > scores[:, 0] + PHONE_LEAD) >= SPEECH_STEPS)


@cache
def _english() -> CoreModel:
    return CoreModel(container.read(model_path("english")).tensors)
