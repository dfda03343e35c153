"""Trains the network to tell the states and the words, to restore the clean spectrum, and to hear all voices alike."""

import hashlib
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from rasr.trainer.hmm.mmi import BoostedMmi
from rasr.trainer.hmm.topology import SILENCE
from rasr.trainer.neural.batches import NO_STATE, Batch, batches
from rasr.trainer.neural.checkpoint import Checkpoint, Part
from rasr.trainer.neural.design import Design, TrainingSettings
from rasr.trainer.neural.examples import ExampleMaker, TrainingExample
from rasr.trainer.neural.loop import Round, own_torch, train_rounds
from rasr.trainer.neural.model import Model
from rasr.trainer.neural.optimiser import Optimiser
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.work.release import release_digest

SMOOTHING = 0.05  # of the frames' targets
SLACK_FRAMES = 3  # by which the transcript's words may reach beyond where they were aligned
CLEAN_FLOOR, CLEAN_MEAN, CLEAN_SPREAD = -8, -5, 2  # in log power: what lies 35 dB below the speech is not asked for
AGREEING_SHARE = 0.2  # of the training, over which agreement comes in: early posteriors are not worth copying


def fit_model(
    run: TrainingRun,
    design: Design,
    training: TrainingSettings,
    examples: ExampleMaker,
    criterion: BoostedMmi,
    states: int,
) -> Model:
    """One thread mixes the next chunk while another learns, so the result is the same on any number of cores."""
    with own_torch(run.seed, 1), ThreadPoolExecutor(1) as mixer:
        first, chunks = examples.chunk(0), training.epochs * examples.chunks
        learner = _Learner(Model(design.layers(first[0].planes.shape[2], states)), training, criterion, first)
        checkpoint = Checkpoint(run.checkpoint, _digest((design, training, run.search), first), learner.parts)
        done = checkpoint.resume()

        def rounds() -> Iterator[tuple[int, Round[Batch]]]:
            coming = mixer.submit(examples.chunk, done) if 0 < done < chunks else None
            doing = f"Resuming at epoch {done // examples.chunks + 1}" if coming else "Training the network"
            for chunk in run.track(range(done, chunks), doing):
                steps = list(batches(coming.result() if coming else first, design.delay))
                if chunk + 1 < chunks:
                    coming = mixer.submit(examples.chunk, chunk + 1)
                yield chunk, [(batch, (chunk + at / len(steps)) / chunks) for at, batch in enumerate(steps)]

        list(train_rounds(learner.loss, learner.optimiser, rounds(), checkpoint, run.seed))
    return learner.model.eval()


class _Learner:
    """The scores stand for log-likelihoods, so each state's log prior is added to give the frames' posteriors.

    A second output, which is not kept, tells the clean spectrum. That says more of a frame than its state does.
    """

    def __init__(
        self, model: Model, training: TrainingSettings, criterion: BoostedMmi, sample: Sequence[TrainingExample]
    ) -> None:
        self.model, self._training, self._criterion = model, training, criterion
        counts = 1 + np.bincount(np.concatenate([each.states for each in sample]), minlength=model.output.out_features)
        self._log_priors = torch.from_numpy(np.log(counts / counts.sum(), dtype=np.float32))
        _, *inner, _ = (each for each in model.parameters() if each.ndim == 2)
        self._restorer = torch.nn.Linear(model.output.in_features, sample[0].clean.shape[2])
        parameters = [*model.parameters(), *self._restorer.parameters()]
        self.optimiser = Optimiser(parameters, inner, training.rate, training.decay)
        self.parts: list[Part] = [model, self._restorer, *self.optimiser.parts]

    def loss(self, batch: Batch, progress: float) -> Tensor:
        training, voices = self._training, len(batch.planes)
        hidden = self.model.encode(torch.from_numpy(batch.planes).flatten(0, 1)).reshape(
            voices, *batch.states.shape, -1
        )
        scores, taught = self.model.scores(hidden), torch.from_numpy(batch.states != NO_STATE)
        logits, targets = scores[:, taught] + self._log_priors, torch.from_numpy(batch.states)[taught].repeat(voices)
        loss = functional.cross_entropy(logits.flatten(0, 1), targets, label_smoothing=SMOOTHING)
        if voices > 1:
            loss = loss + training.agreement_weight * min(progress / AGREEING_SHARE, 1) * disagreement(logits)
        if training.sequence_weight:
            slopes = torch.stack([self._sequence_slopes(each, batch) for each in scores])
            loss = loss - training.sequence_weight * (scores * slopes).sum() / voices
        if training.restoring_weight:
            clean = (torch.from_numpy(batch.clean)[:, taught].clamp(min=CLEAN_FLOOR) - CLEAN_MEAN) / CLEAN_SPREAD
            restored = self._restorer(hidden[:, taught])
            loss = loss + training.restoring_weight * functional.smooth_l1_loss(restored, clean)
        return loss

    def _sequence_slopes(self, scores: Tensor, batch: Batch) -> Tensor:
        """The derivative of the examples' mean objective by each score of one voice."""
        values = scores.detach().numpy()
        slopes = np.zeros_like(values)
        for row, frames, example in batch.places:
            spoken = np.flatnonzero(example.states >= SILENCE.stop)
            speech = range(max(spoken[0] - SLACK_FRAMES, 0), spoken[-1] + 1 + SLACK_FRAMES) if len(spoken) else range(0)
            if evaluated := self._criterion.evaluate_scores(values[row, frames], example.words, speech):
                slopes[row, frames] = evaluated[1]
        return torch.from_numpy(slopes * (self._criterion.acoustic_scale / len(batch.places)))


def disagreement(logits: Tensor) -> Tensor:
    """The cross-entropy of each voice's posteriors against the next voice's, from (voices, frames, states).

    The next one is only a target: through it, the slope would just make both more sure.
    """
    targets = logits.detach().softmax(2).roll(1, 0)
    return functional.cross_entropy(logits.flatten(0, 1), targets.flatten(0, 1))


def _digest(settings: object, examples: Sequence[TrainingExample]) -> bytes:
    """One chunk's examples show the corpus, the profile, the seed and the stages before the network."""
    digest = hashlib.sha256(repr((settings, torch.__version__, release_digest())).encode())
    for example in examples:
        digest.update(example.planes.tobytes() + example.states.tobytes())
    return digest.digest()
