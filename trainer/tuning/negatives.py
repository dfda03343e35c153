"""The trials on which the confidence is calibrated: held-out commands, other speech, and sounds that aren't speech."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from rasr.corpus.signals import Samples, is_silent
from rasr.trainer.data.mixer import CLEAN_SHARE, SNR_RANGE_DB
from rasr.trainer.data.recordings import MAX_SECONDS, Recording
from rasr.trainer.data.sounds import KINDS, random_sound
from rasr.trainer.data.variation import vary
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tuning.trials import Trial

PURPOSE = 3
COPIES = 3  # of each held-out recording
LEAST_COMMANDS, MOST_COMMANDS = 36, 1500
NONSENSE_FOR_EACH_COMMAND = 2 / 3  # half as much if there are recordings to reject
SOUNDS_FOR_EACH_COMMAND, NOISES_FOR_EACH_COMMAND = 0.5, 0.2  # the first is of each kind
FAINT_SOUND_SHARE, FAINT_DB = 0.6, 12  # a loud sound is easily told from speech, so most are no louder than this
CLEAN_SHARE_IF_TRAINED_CLEAN = 0.5
HISS_SECONDS, LEAST_HISSES = (0.5, 1.5), 16
CUT_CLOSE_STEP = 8  # between the commands that are also heard so
CHATTER_SHARE = 0.3
SPEED, COLOUR_DB = 0.1, 3

Change = Callable[[TrainingRun, Samples, np.random.Generator], Samples]


@dataclass(frozen=True)
class VariedTrial(Trial):
    """Its recording goes through `change`, and then sounds as from another speaker and microphone."""

    change: Change | None = None

    def audio(self, run: TrainingRun) -> Samples:
        assert self.recording is not None
        rng, samples = np.random.default_rng(self.seed), self.recording.samples
        changed = self.change(run, samples, rng) if self.change else samples
        varied = replace(self.recording, samples=vary(changed, run.recordings.sample_rate, SPEED, COLOUR_DB, rng))
        return run.mixer.plain_mixture(varied, self.condition, self.snr_db, rng)


@dataclass(frozen=True)
class Hiss(Trial):
    """What a microphone gives in silence."""

    def audio(self, run: TrainingRun) -> Samples:
        rng, rate = np.random.default_rng(self.seed), run.recordings.sample_rate
        white = rng.standard_normal(round(rng.uniform(*HISS_SECONDS) * rate), np.float32)
        return vary(white * np.float32(0.01), rate, 0, COLOUR_DB, rng)


def calibration_trials(run: TrainingRun) -> list[list[Trial]]:
    """Commands, other speech, each kind of sound, and noise alone.

    Every method hears them in noise too, as it will in the car.
    """
    rng, held_out = np.random.default_rng([run.seed, PURPOSE]), run.recordings.held_out
    clean_share = CLEAN_SHARE if run.mixer.noisy else CLEAN_SHARE_IF_TRAINED_CLEAN

    def trials(recordings: Sequence[Recording], count: int, change: Change | None = None) -> list[Trial]:
        return [
            VariedTrial(
                replace(recordings[index], words=()) if change else recordings[index],
                int(rng.integers(run.layout.conditions)),
                math.inf if rng.random() < clean_share else rng.uniform(*SNR_RANGE_DB),
                int(rng.integers(1 << 62)),
                change,
            )
            for index in islice(cycle(rng.permutation(len(recordings))), count)
        ]

    commands = min(max(COPIES * len(held_out), LEAST_COMMANDS), MOST_COMMANDS)
    nonsense = round(NONSENSE_FOR_EACH_COMMAND * commands)
    others = [Recording(samples, (), (0, 0)) for samples in run.others[:: run.builder.others_step]]
    speech = trials(held_out, nonsense // 2 if others else nonsense, _nonsense) + trials(others, commands)
    of_each_kind, quiet = round(SOUNDS_FOR_EACH_COMMAND * commands), round(NOISES_FOR_EACH_COMMAND * commands)
    sounds = [trials(held_out, of_each_kind, partial(_sound, kind)) for kind in range(len(KINDS))]
    noises = [Trial(None, each.condition, each.snr_db, each.seed) for each in trials(held_out, quiet)]
    hisses = [Hiss(None, 0, math.inf, each.seed) for each in trials(held_out, max(quiet // 4, LEAST_HISSES))]
    spoken, sounds = trials(held_out, commands), [_mostly_faint(each, rng) for each in sounds]
    return [[*spoken, *_cut_close(run, spoken[::CUT_CLOSE_STEP])], speech, *sounds, [*noises, *hisses]]


def _cut_close(run: TrainingRun, trials: Sequence[Trial]) -> list[Trial]:
    """Clean, and with no pause around the words. Some sounds have none, and that must not tell them from commands."""
    return [
        replace(each, recording=replace(each.recording, samples=_speech_of(each.recording, run)), snr_db=math.inf)
        for each in trials
        if each.recording and not run.recordings.trimmed
    ]


def _mostly_faint(trials: Sequence[Trial], rng: np.random.Generator) -> list[Trial]:
    return [
        replace(each, snr_db=rng.uniform(SNR_RANGE_DB[0], FAINT_DB)) if rng.random() < FAINT_SOUND_SHARE else each
        for each in trials
    ]


def _nonsense(run: TrainingRun, samples: Samples, rng: np.random.Generator) -> Samples:
    """Speech played backwards is still a voice, but says no word. Some has a real word inside, as chatter may."""
    recordings = run.recordings
    if not recordings.isolated or rng.random() >= CHATTER_SHARE:
        return samples[::-1]
    spoken = [_speech_of(recordings.held_out[index], run) for index in rng.integers(len(recordings.held_out), size=3)]
    pause = np.zeros(recordings.sample_rate // 20, np.float32)
    chatter = np.concatenate([spoken[0][::-1], pause, spoken[1], pause, spoken[2][::-1]])
    return np.pad(chatter[: MAX_SECONDS * recordings.sample_rate], 0 if recordings.trimmed else 6 * len(pause))


def _speech_of(recording: Recording, run: TrainingRun) -> Samples:
    first, end = (round(seconds * run.recordings.sample_rate) for seconds in recording.speech)
    speech = recording.samples if is_silent(recording.samples[first:end]) else recording.samples[first:end]
    return speech / np.float32(4 * np.abs(speech).max())


def _sound(kind: int, run: TrainingRun, _: Samples, rng: np.random.Generator) -> Samples:
    return random_sound(run.recordings.sample_rate, rng, kind)
