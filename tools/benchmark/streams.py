"""Long streams for a `Listener`: utterances spoken into a noise that keeps changing."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rasr.corpus.mixing import PADDING_SECONDS, Noise, speech_level
from rasr.corpus.signals import Samples
from rasr.runtime import Listener, Result

STRETCH_SECONDS = (5, 15)  # of one noise at one level
CHANGE_SECONDS = 0.25  # about as long as a window takes to open a crack
LEVEL_DB, LEVEL_RANGE_DB = -60, 15  # in the speech band, so that the rumble below it doesn't clip


class Stream(NamedTuple):
    samples: Samples
    sample_rate: int
    spans: list[tuple[int, int]]  # each utterance's first sample, and the one after its last

    def excerpt(self, index: int, *, padded: bool) -> Samples:
        """An utterance as push-to-talk would have it. A trimmed corpus is `padded` with the noise around it."""
        margin = round(PADDING_SECONDS * self.sample_rate) if padded else 0
        first, end = self.spans[index]
        return self.samples[max(first - margin, 0) : end + margin]


def changing_noise(noises: Sequence[Noise], length: int, rng: np.random.Generator) -> tuple[Samples, Samples]:
    """`length` samples in which the noises take turns, each at a level of its own, and that level at each sample."""
    rate = noises[0].sample_rate
    fade = np.linspace(0, 1, round(CHANGE_SECONDS * rate), dtype=np.float32)
    samples, levels = np.zeros((2, length + (STRETCH_SECONDS[1] + 1) * rate), np.float32)
    start = turn = 0
    while start < length:
        piece, level = noises[turn % len(noises)].piece(round(rng.uniform(*STRETCH_SECONDS) * rate), rng)
        wanted = 10 ** ((LEVEL_DB + rng.uniform(0, LEVEL_RANGE_DB)) / 10)
        power = np.full(len(piece), wanted, np.float32)
        power[: len(fade)] *= fade if turn else 1
        power[-len(fade) :] *= fade[::-1]
        samples[start : start + len(piece)] += piece * np.sqrt(power / np.float32(level))
        levels[start : start + len(piece)] += power
        start, turn = start + len(piece) - len(fade), turn + 1
    return samples[:length], levels[:length]


def make_stream(
    utterances: Sequence[Samples],
    noises: Sequence[Noise],
    snr_db: float,
    rng: np.random.Generator,
    gap_seconds: tuple[float, float] = (1, 3),
) -> Stream:
    """Each utterance at `snr_db` over the noise of its moment, with a random gap before and after it."""
    rate = noises[0].sample_rate
    spans, end = [], 0
    for speech in utterances:
        first = end + round(rng.uniform(*gap_seconds) * rate)
        spans.append((first, end := first + len(speech)))
    samples, levels = changing_noise(noises, end + round(rng.uniform(*gap_seconds) * rate), rng)
    for speech, (first, end) in zip(utterances, spans, strict=True):
        wanted = levels[first:end].mean() * 10 ** (snr_db / 10)
        samples[first:end] += speech * np.float32(np.sqrt(wanted / speech_level(speech, rate)))
    return Stream(samples, rate, spans)


def listen(listener: Listener, samples: Samples) -> list[Result]:
    return listener.accept(samples.data) + listener.finish()


def match(stream: Stream, results: Iterable[Result]) -> tuple[list[list[Result]], list[Result]]:
    """The results that overlap each utterance most, and those that overlap none."""
    starts, ends = np.reshape(stream.spans, (-1, 2)).T / stream.sample_rate
    matched: list[list[Result]] = [[] for _ in stream.spans]
    strays: list[Result] = []
    for result in results:
        overlaps = np.minimum(ends, result.end) - np.maximum(starts, result.start)
        (matched[overlaps.argmax()] if (overlaps > 0).any() else strays).append(result)
    return matched, strays
