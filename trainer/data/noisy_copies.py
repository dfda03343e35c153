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

Catalogue = NDArray[Any]  # of ROW, one for each copy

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
class NoisyCopy:
    """Its first frame is `offset` seconds into the audio."""

    label: Label
    features: Features
    offset: float
    recording: int  # its place among the training recordings
    copy: int  # 0 is the recording as it is


def make_copies(
    training: Sequence[Recording],
    copies: int,
    mixers: Sequence[Mixer],
    front_ends: Sequence[Callable[[], Engine]],
    seed: int,
    progress: Progress,
) -> list[list[Sequence[NoisyCopy]]]:
    """For each mixer and then each front end, the copies in random order. Mixers may differ only in their noises."""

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

    def mix(numbers: Sequence[int]) -> list[tuple[NoisyCopy, ...]]:
        engines, rows = [new_engine() for new_engine in front_ends], []
        for copy, index in (divmod(int(number), len(training)) for number in numbers):
            mixed = mixtures(index, copy)
            row = [
                NoisyCopy(label, *features_of(each, samples), index, copy)
                for samples, label in mixed
                for each in engines
            ]
            rows.append(row * (len(mixers) // len(mixed)))
        return list(zip(*rows, strict=True))

    order = cast(Sequence[int], np.random.default_rng(seed).permutation(copies * len(training)))
    columns = iter(keep_columns("mixing", mix, order, len(mixers) * len(front_ends), progress))
    return [[next(columns) for _ in front_ends] for _ in mixers]


def features_of(engine: Engine, samples: Samples) -> tuple[Features, float]:
    """The features, and the time of their first frame."""
    engine.reset()
    engine.accept(samples.data.cast("B"), True)
    engine.finish()
    return np.array(engine.utterance.features), engine.seconds_at(0)


def catalogue_of(copies: Sequence[NoisyCopy]) -> Catalogue:
    return np.concatenate(sum_shards("catalogue", lambda shard: [np.array(list(map(_row, shard)), ROW)], copies))


def _row(noisy: NoisyCopy) -> tuple[int, int, int, int, float, bool]:
    label = noisy.label
    return noisy.recording, noisy.copy, noisy.features.shape[1], label.condition, label.snr_db, label.noise_as_recorded
