"""Playing mixtures of the held-out recordings to versions of the bank."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

import numpy as np

from rasr.corpus.signals import Samples
from rasr.corpus.word_errors import WordErrors, count_errors
from rasr.runtime.methods.native import Engine, Filler
from rasr.runtime.methods.search.assembly import build_decoder
from rasr.runtime.model.container import Contents
from rasr.trainer.data.mixer import CLEAN_SHARE, SNR_RANGE_DB
from rasr.trainer.data.recordings import MAX_SECONDS, Recording
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tensors import Floats
from rasr.trainer.work import keep_items

NOISE_ALONE_SECONDS = (0.8, 3.0)
TRIALS_PER_SHARD = 64  # Trials are few and slow, so with larger shards the workers would wait for the last one.


@dataclass(frozen=True)
class Trial:
    """A recording in a condition's noise. With an infinite SNR it is clean; with no recording, noise alone."""

    recording: Recording | None
    condition: int
    snr_db: float
    seed: int

    def audio(self, run: TrainingRun) -> Samples:
        rng = np.random.default_rng(self.seed)
        if self.recording is None:
            return run.mixer.noise_alone(self.condition, rng.uniform(*NOISE_ALONE_SECONDS), rng)
        return run.mixer.plain_mixture(self.recording, self.condition, self.snr_db, rng)


@dataclass(frozen=True)
class Outcome:
    errors: WordErrors
    competitor_margin: float
    silence_margin: float
    condition: int  # as sniffed
    snr_db: float  # as estimated
    # Only if asked for: the filler's evidence on each word that was heard, (words, width), and which were wrong.
    evidence: Floats = field(default_factory=lambda: np.empty((0, 0)))
    wrong_words: tuple[bool, ...] = ()


def random_trials(run: TrainingRun, copies: int, purpose: int) -> list[Trial]:
    """`copies` of each held-out recording, spread like the training mixtures. Each `purpose` gets other ones."""
    rng = np.random.default_rng([run.seed, purpose])
    return [
        Trial(
            recording,
            int(rng.integers(run.layout.conditions)),
            rng.uniform(*SNR_RANGE_DB) if run.mixer.noisy and rng.random() >= CLEAN_SHARE else math.inf,
            int(rng.integers(1 << 62)),
        )
        for recording in run.recordings.held_out * copies
    ]


def play(
    run: TrainingRun, banks: Sequence[Contents], trials: Sequence[Trial], doing: str, *, with_evidence: bool = False
) -> list[list[Outcome]]:
    """For each trial, its outcome with each of the banks."""
    for bank in banks:
        bank.description["max_seconds"] = 2 * MAX_SECONDS  # padding may take a recording past the limit

    def new_worker() -> Callable[[int], list[Outcome]]:
        scorers = [_Scorer(bank, with_evidence) for bank in banks]

        def play_trial(number: int) -> list[Outcome]:
            trial = trials[number]
            audio, words = trial.audio(run), trial.recording.words if trial.recording else ()
            return [scorer.score(audio, words) for scorer in scorers]

        return play_trial

    # By number, so that a recording goes to a worker once, and not with each of its trials.
    return list(keep_items("trials", new_worker, range(len(trials)), run.progress(doing), TRIALS_PER_SHARD))


class _Scorer:
    """A recogniser that shows its working."""

    def __init__(self, bank: Contents, with_evidence: bool) -> None:
        self._engine = Engine(bank)
        self._decoder = decoder = build_decoder(bank, self._engine)
        self._filler = Filler(decoder.graph, decoder.scores, self._engine.context.arena) if with_evidence else None

    def score(self, audio: Samples, words: Sequence[int]) -> Outcome:
        self._engine.reset()
        self._engine.accept(audio.data.cast("B"), True)
        self._engine.finish()
        competitor_margin, silence_margin = self._decoder.decode()
        recognised = [step.word for step in self._decoder.steps]
        errors = count_errors([str(word) for word in words], [str(word) for word in recognised])
        utterance = self._engine.utterance
        outcome = Outcome(errors, competitor_margin, silence_margin, utterance.condition, utterance.snr_db)
        if self._filler is None:
            return outcome
        evidence = np.array(self._filler.evidence(self._decoder.graph, self._decoder.steps, competitor_margin))
        return replace(outcome, evidence=evidence, wrong_words=wrong_words(words, recognised))


def wrong_words(spoken: Sequence[int], recognised: Sequence[int]) -> tuple[bool, ...]:
    """For each word of `recognised`. A word that was dropped counts against the one that stands in its place."""
    wrong = set[int]()
    for change, _, _, first, end in SequenceMatcher(None, spoken, recognised, autojunk=False).get_opcodes():
        if change != "equal":
            wrong.update(range(first, end) or [min(first, len(recognised) - 1)])
    return tuple(place in wrong for place in range(len(recognised)))
