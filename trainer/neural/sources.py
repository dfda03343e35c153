"""The recordings that examples are made from, each with a state for every frame."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from rasr.corpus.signals import Samples
from rasr.trainer.data.endpoints import find_speech
from rasr.trainer.data.recordings import Recording
from rasr.trainer.data.sounds import random_sound
from rasr.trainer.hmm.baum_welch import Hmm, StatePath
from rasr.trainer.hmm.topology import SHORT_PAUSE, SILENCE
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.pipeline.word_models import likeliest_paths, train_guide
from rasr.trainer.tensors import Floats
from rasr.trainer.work import keep_items, picked

Item = TypeVar("Item")

GUIDE_CEPSTRA = 13
# For each command in an epoch, so many of what to reject.
OTHERS_SHARE, BACKWARDS_SHARE, SOUNDS_SHARE = 0.15, 0.04, 0.08
LONGEST_SOUND_SECONDS = 1.3


@dataclass(frozen=True)
class Source:
    """A recording, whose `states` each last from one of the times in `edges` to the next. Beyond them is a pause."""

    recording: Recording
    states: StatePath
    edges: Floats
    turns: float = 1  # how often it is taught, against the average recording

    def states_at(self, seconds: Floats) -> StatePath:
        return np.pad(self.states, 1, constant_values=SHORT_PAUSE.start)[np.searchsorted(self.edges, seconds)]


def aligned_commands(run: TrainingRun, even_words: bool) -> tuple[Sequence[Source], Hmm]:
    """The training recordings as they are, aligned by a small GMM-HMM on cepstra, and that model."""
    bands, hop_seconds = len(run.copies[0].features), run.frame_seconds(run.builder.training_stages())
    hmm, examples = train_guide(run, run.copies, ("cepstra", Part({"count": min(GUIDE_CEPSTRA, bands)})))
    training, turns = run.recordings.training, run.recordings.novelty
    if even_words:
        turns = evened(turns, [each.words for each in training])
    unchanged = np.flatnonzero(run.catalogue["copy"] == 0)
    copies, paths = picked(run.copies, unchanged), likeliest_paths(hmm, picked(examples, unchanged))

    def source_of(number: int) -> Source:
        copy, path = copies[number], paths[number]
        edges = copy.offset + hop_seconds * np.arange(len(path) + 1)
        return Source(training[copy.recording], path, edges, turns[copy.recording])

    spoken = [number for number, path in enumerate(paths) if (path >= SILENCE.stop).any()]
    return keep_items("sources", lambda: source_of, spoken), hmm


def evened(turns: Floats, transcripts: Sequence[tuple[int, ...]]) -> Floats:
    """The `turns`, scaled so that each transcript's have the same sum, with a mean of 1."""
    totals = defaultdict[tuple[int, ...], float](float)
    for words, turn in zip(transcripts, turns, strict=True):
        totals[words] += turn
    shares = turns / np.array([totals[words] for words in transcripts])
    return np.asarray(shares / shares.mean())


class Negatives:
    """Draws what to reject. Speech is the word after the run's last, in the state after its last."""

    def __init__(self, run: TrainingRun, commands: Sequence[Source], others: Sequence[Samples]) -> None:
        self._rate, self._commands = run.recordings.sample_rate, commands
        self._word, self._state = len(run.recordings.words), run.topology.state_count
        self._others = [
            self._speech(each, find_speech(each, self._rate, one_word=False, trimmed=run.recordings.trimmed))
            for each in others
        ]

    def drawn(self, commands: int, rng: np.random.Generator) -> list[Source]:
        """As many as go with so many `commands`."""

        def some(pool: Sequence[Item], share: float) -> list[Item]:
            return [pool[at] for at in rng.integers(len(pool), size=round(share * commands))] if pool else []

        return [
            *some(self._others, OTHERS_SHARE),
            *(self._backwards(each.recording) for each in some(self._commands, BACKWARDS_SHARE)),
            *(self._sound(rng) for _ in some(self._commands, SOUNDS_SHARE)),
        ]

    def _speech(self, samples: Samples, span: tuple[float, float]) -> Source:
        return Source(Recording(samples, (self._word,), span), np.array([self._state]), np.array(span))

    def _backwards(self, recording: Recording) -> Source:
        seconds, (start, end) = len(recording.samples) / self._rate, recording.speech
        return self._speech(recording.samples[::-1], (max(seconds - end, 0), seconds - start))

    def _sound(self, rng: np.random.Generator) -> Source:
        samples = random_sound(self._rate, rng)[: round(LONGEST_SOUND_SECONDS * self._rate)]
        span = (0, len(samples) / self._rate)
        return Source(Recording(samples, (), span), np.array(SHORT_PAUSE), np.array(span))
