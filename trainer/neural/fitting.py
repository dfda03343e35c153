"""Trains the network to tell the states and the words, to restore the clean spectrum, and to hear all voices alike."""

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rasr.trainer.hmm.mmi import Contest
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.job import Job
from rasr.trainer.neural.batches import NO_STATE, Batch, batches
from rasr.trainer.neural.checkpoint import Checkpoint, Part
from rasr.trainer.neural.design import Design, Teaching
from rasr.trainer.neural.lessons import Lesson, Lessons
from rasr.trainer.neural.model import Model
from rasr.trainer.neural.muon import Muon

SMOOTHING = 0.05  # of the frames' targets
SLACK_FRAMES = 3  # by which the transcript's words may reach beyond where they were aligned
CLEAN_FLOOR, CLEAN_MEAN, CLEAN_SPREAD = -8, -5, 2  # in log power: what lies 35 dB below the speech is not asked for
LARGEST_GRADIENT = 2.0
WARMING_SHARE, COOLING_SHARE, LEAST_RATE_SHARE = 0.04, 0.7, 0.01  # the rate rises, holds and falls
AGREEING_SHARE = 0.2  # of the training, over which agreement comes in: early posteriors are not worth copying
ADAM_MEMORIES = (0.9, 0.98)


def fit_model(job: Job, design: Design, teaching: Teaching, lessons: Lessons, contest: Contest, states: int) -> Model:
    """One thread mixes the next sitting while another learns, so the result is the same on any number of cores."""
    with _own_torch(job.seed), ThreadPoolExecutor(1) as mixer:
        first, sittings = lessons.sitting(0), teaching.epochs * lessons.sittings
        learner = _Learner(Model(design.layers(first[0].planes.shape[2], states)), teaching, contest, first)
        checkpoint = Checkpoint(job.checkpoint, _digest((design, teaching, job.search), first), learner.parts)
        done = checkpoint.resume()
        coming = mixer.submit(lessons.sitting, done) if 0 < done < sittings else None
        doing = f"Resuming at epoch {done // lessons.sittings + 1}" if coming else "Training the network"
        for sitting in job.track(range(done, sittings), doing):
            steps = list(batches(coming.result() if coming else first, design.delay))
            if sitting + 1 < sittings:
                coming = mixer.submit(lessons.sitting, sitting + 1)
            torch.manual_seed(np.random.default_rng([job.seed, sitting]).integers(1 << 62))
            for number, batch in enumerate(steps):
                learner.step(batch, (sitting + number / len(steps)) / sittings)
            checkpoint.save(sitting + 1)
    return learner.model.eval()


class _Learner:
    """The scores stand for log-likelihoods, so each state's log prior is added to give the frames' posteriors.

    A second output, which is not kept, tells the clean spectrum. That says more of a frame than its state does.
    """

    def __init__(self, model: Model, teaching: Teaching, contest: Contest, sample: Sequence[Lesson]) -> None:
        self.model, self._teaching, self._contest = model, teaching, contest
        counts = 1 + np.bincount(np.concatenate([each.states for each in sample]), minlength=model.output.out_features)
        self._log_priors = torch.from_numpy(np.log(counts / counts.sum(), dtype=np.float32))
        first, *inner, last = (each for each in model.parameters() if each.ndim == 2)
        vectors = [each for each in model.parameters() if each.ndim == 1]
        self._restorer = torch.nn.Linear(model.output.in_features, sample[0].clean.shape[2])
        outer = [first, last, *self._restorer.parameters()]
        groups = [{"params": outer, "weight_decay": teaching.decay}, {"params": vectors, "weight_decay": 0}]
        self._optimisers = (
            Muon(inner, teaching.rate, teaching.decay),
            torch.optim.AdamW(groups, teaching.rate, ADAM_MEMORIES, foreach=True),
        )
        self.parts: list[Part] = [model, self._restorer, *self._optimisers]

    def step(self, batch: Batch, progress: float) -> None:
        loss = self._loss(batch, progress)
        for optimiser in self._optimisers:
            optimiser.zero_grad()
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self.model.parameters(), LARGEST_GRADIENT, foreach=True)
        share = min(progress / WARMING_SHARE, 1, (1 - progress) / COOLING_SHARE) + LEAST_RATE_SHARE
        for optimiser in self._optimisers:
            for group in optimiser.param_groups:
                group["lr"] = share * self._teaching.rate
            optimiser.step()

    def _loss(self, batch: Batch, progress: float) -> Tensor:
        teaching, voices = self._teaching, len(batch.planes)
        hidden = self.model.hear(torch.from_numpy(batch.planes).flatten(0, 1)).reshape(voices, *batch.states.shape, -1)
        scores, taught = self.model.scores(hidden), torch.from_numpy(batch.states != NO_STATE)
        logits, targets = scores[:, taught] + self._log_priors, torch.from_numpy(batch.states)[taught].repeat(voices)
        loss = functional.cross_entropy(logits.flatten(0, 1), targets, label_smoothing=SMOOTHING)
        if voices > 1:
            loss = loss + teaching.agreement_weight * min(progress / AGREEING_SHARE, 1) * disagreement(logits)
        if teaching.sequence_weight:
            slopes = torch.stack([self._sequence_slopes(each, batch) for each in scores])
            loss = loss - teaching.sequence_weight * (scores * slopes).sum() / voices
        if teaching.restoring_weight:
            clean = (torch.from_numpy(batch.clean)[:, taught].clamp(min=CLEAN_FLOOR) - CLEAN_MEAN) / CLEAN_SPREAD
            restored = self._restorer(hidden[:, taught])
            loss = loss + teaching.restoring_weight * functional.smooth_l1_loss(restored, clean)
        return loss

    def _sequence_slopes(self, scores: Tensor, batch: Batch) -> Tensor:
        """The derivative of the lessons' mean objective by each score of one voice."""
        values = scores.detach().numpy()
        slopes = np.zeros_like(values)
        for row, frames, lesson in batch.places:
            spoken = np.flatnonzero(lesson.states >= SILENCE.stop)
            speech = range(max(spoken[0] - SLACK_FRAMES, 0), spoken[-1] + 1 + SLACK_FRAMES) if len(spoken) else range(0)
            if weighed := self._contest.weigh_scores(values[row, frames], lesson.words, speech):
                slopes[row, frames] = weighed[1]
        return torch.from_numpy(slopes * (self._contest.acoustic_scale / len(batch.places)))


def disagreement(logits: Tensor) -> Tensor:
    """The cross-entropy of each voice's posteriors against the next voice's, from (voices, frames, states).

    The next one is only a target: through it, the slope would just make both more sure.
    """
    targets = logits.detach().softmax(2).roll(1, 0)
    return functional.cross_entropy(logits.flatten(0, 1), targets.flatten(0, 1))


@contextmanager
def _own_torch(seed: int) -> Iterator[None]:
    """One thread and our own random numbers, and then the caller's settings again."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(np.random.default_rng(seed).integers(1 << 62))
            yield
    finally:
        torch.set_num_threads(threads)


def _digest(settings: object, lessons: Sequence[Lesson]) -> bytes:
    """One sitting's lessons show the corpus, the profile, the seed and the stages before the network."""
    digest = hashlib.sha256(repr((settings, torch.__version__)).encode())
    for lesson in lessons:
        digest.update(lesson.planes.tobytes() + lesson.states.tobytes())
    return digest.digest()
