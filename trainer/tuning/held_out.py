"""Keeps a few held-out recordings in the bank, by which the compiler chooses its steps and proves its work.

Speech and noise are kept apart, with a plan for mixing them: a little audio then gives many trials.
docs/format.md gives the tensors, and `rasr.compiler.verification.trials` reads them.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rasr.corpus.mixing import PADDING_SECONDS, Noise, speech_level
from rasr.corpus.signals import Samples
from rasr.trainer.data.recordings import MAX_SECONDS, Recording
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun

MAX_RECORDINGS = 60
MAX_SPEECH_SECONDS = 40
NOISE_SECONDS = 4  # of each condition
SNR_RANGES_DB = ((-5, 0), (0, 5), (5, 15))  # a recording is heard clean, and once within each
PURPOSE = 4
LOUDEST_SAMPLE = 32767


def add_held_out(run: TrainingRun) -> None:
    rate, rng = run.recordings.sample_rate, np.random.default_rng([run.seed, PURPOSE])
    recordings = _varied(run.recordings.held_out, rate, rng)
    if not recordings:
        return
    speech = [_full_scale(recording.samples) for recording in recordings]
    conditions = range(len(run.profile.conditions))
    noises = [_full_scale(run.mixer.noise_alone(condition, NOISE_SECONDS, rng)) for condition in conditions]
    noise_levels = [Noise("", noise.astype(np.float32), rate).piece(len(noise), rng)[1] for noise in noises]
    padding = round(PADDING_SECONDS * rate) if run.recordings.trimmed else 0

    plan, gains = [], []
    for number, clip in enumerate(speech):
        plan.append((number, len(speech), 0, 0))
        gains.append(0.0)
        level = speech_level(clip.astype(np.float32), rate)
        for turn, snr_range_db in enumerate(SNR_RANGES_DB):
            condition = (number + turn) % len(noises)
            start = rng.integers(max(1, len(noises[condition]) - len(clip) - 2 * padding))
            plan.append((number, len(speech) + condition, int(start), padding))
            gains.append(np.sqrt(level / noise_levels[condition] / 10 ** (rng.uniform(*snr_range_db) / 10)))

    clips = [*speech, *noises]
    samples = np.concatenate(clips)
    arrays = {
        "samples": np.pad(samples, (0, len(samples) % 2)).view("<i4"),  # in pairs, as format 1 has no 16-bit type
        "starts": np.cumsum([0, *map(len, clips)]),
        "mixtures": np.array(plan),
        "gains": np.array(gains),
    }
    texts = [" ".join(run.recordings.words[word] for word in recording.words) for recording in recordings]
    run.builder.sections["held_out"] = Part({"texts": texts}, arrays)


def _varied(held_out: Sequence[Recording], sample_rate: int, rng: np.random.Generator) -> list[Recording]:
    """As many as the limits allow, with one of each transcript before a second of any."""
    seen: Counter[tuple[int, ...]] = Counter()

    def repeats(recording: Recording) -> int:
        seen[recording.words] += 1
        return seen[recording.words]

    chosen, seconds_left = [], float(MAX_SPEECH_SECONDS)
    for recording in sorted((held_out[index] for index in rng.permutation(len(held_out))), key=repeats):
        seconds = len(recording.samples) / sample_rate
        if seconds <= min(seconds_left, MAX_SECONDS - 2 * PADDING_SECONDS):
            chosen.append(recording)
            seconds_left -= seconds
    return chosen[:MAX_RECORDINGS]


def _full_scale(samples: Samples) -> NDArray[np.int16]:
    return np.asarray(np.rint(samples * (LOUDEST_SAMPLE / (np.abs(samples).max() or 1))), "<i2")
