"""The training mixtures as the block stages leave them, and a catalogue by which to choose among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from rasr.corpus.signals import Samples
from rasr.runtime.methods.native import Engine
from rasr.trainer.data.mixer import Label, Mixer
from rasr.trainer.data.recordings import Recording
from rasr.trainer.tensors import Features
from rasr.trainer.work import Progress, keep_columns, sum_shards

Catalogue = NDArray[Any]  # of ROW, one for each take

ROW = np.dtype(
    [
        ("recording", "i4"),
        ("copy", "i2"),
        ("frames", "i4"),
        ("condition", "i2"),
        ("snr_db", "f8"),
        ("noise_as_recorded", "?"),
    ]
)


@dataclass(frozen=True)
class Take:
    """Its first frame is `offset` seconds into the audio."""

    label: Label
    features: Features
    offset: float
    recording: int  # its place among the training recordings
    copy: int  # 0 is the recording as it is


def make_takes(
    training: Sequence[Recording],
    copies: int,
    mixers: Sequence[Mixer],
    front_ends: Sequence[Callable[[], Engine]],
    seed: int,
    progress: Progress,
) -> list[list[Sequence[Take]]]:
    """For each mixer and then each front end, the takes in random order. The mixers may differ only in their noises."""

    def mixtures(index: int, copy: int) -> list[tuple[Samples, Label]]:
        """One for each mixer, or one for them all if it is clean."""
        recording, rng = training[index], np.random.default_rng([seed, copy, index])
        if copy == 0:
            return [(recording.samples, Label(recording.words, recording.speech))]
        voice, state, mixed = mixers[0].voice(recording, rng), rng.bit_generator.state, []
        for mixer in mixers[: 1 if voice.clean else None]:
            rng.bit_generator.state = state  # as if it were the only one
            mixed.append(mixer.in_cabin(voice, rng))
        return mixed

    def mix_and_hear(numbers: Sequence[int]) -> list[tuple[Take, ...]]:
        engines, rows = [new_engine() for new_engine in front_ends], []
        for copy, index in (divmod(int(number), len(training)) for number in numbers):
            mixed = mixtures(index, copy)
            takes = [Take(label, *heard_by(each, samples), index, copy) for samples, label in mixed for each in engines]
            rows.append(takes * (len(mixers) // len(mixed)))
        return list(zip(*rows, strict=True))

    order = cast(Sequence[int], np.random.default_rng(seed).permutation(copies * len(training)))
    columns = iter(keep_columns(mix_and_hear, order, len(mixers) * len(front_ends), progress))
    return [[next(columns) for _ in front_ends] for _ in mixers]


def heard_by(engine: Engine, samples: Samples) -> tuple[Features, float]:
    """The features, and the time of their first frame."""
    engine.reset()
    engine.accept(samples.data.cast("B"), True)
    engine.finish()
    return np.array(engine.utterance.features), engine.seconds_at(0)


def catalogue_of(takes: Sequence[Take]) -> Catalogue:
    return np.concatenate(sum_shards(lambda shard: [np.array(list(map(_row, shard)), ROW)], takes))


def _row(take: Take) -> tuple[int, int, int, int, float, bool]:
    label = take.label
    return take.recording, take.copy, take.features.shape[1], label.condition, label.snr_db, label.noise_as_recorded
