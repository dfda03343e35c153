"""Trains the Gaussians and the projection together, to tell the words apart."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

import numpy as np
from pydantic import Field

from rasr.trainer.hmm.adam import Adam
from rasr.trainer.hmm.baum_welch import Example
from rasr.trainer.hmm.minibatches import Track, minibatches
from rasr.trainer.hmm.mixtures import MixtureSet, Moments
from rasr.trainer.hmm.mmi import BoostedMmi, MixtureOffsets
from rasr.trainer.hmm.summable import Summable
from rasr.trainer.native import Frames
from rasr.trainer.settings import Settings
from rasr.trainer.tensors import Features, Floats
from rasr.trainer.work import overlapping_sums

BATCH_SIZE = 512
SHARDS_PER_BATCH = 4
DEVIATION_RATE_SHARE = 0.3


class Schedule(Settings):
    """The rates are the first step's, and fall evenly to 0."""

    epochs: int = Field(default=2, ge=1, le=100)
    gaussian_rate: float = Field(default=0.03, ge=0, le=1)
    projection_rate: float = Field(default=0.004, ge=0, le=1)


@dataclass(frozen=True)
class Parameters:
    """The features that `mixtures` score are spliced frames @ projection."""

    mixtures: MixtureSet
    projection: Features  # (inputs, width)


@dataclass
class Gradient(Summable):
    objective: float
    moments: Floats
    projection: Floats


def gradient_of(
    parameters: Parameters,
    criterion: BoostedMmi,
    splice: Callable[[Features], Features],
    examples: Iterable[Example],
) -> Gradient:
    """The sum over `examples`, whose features are not yet spliced."""
    mixtures = parameters.mixtures.for_scoring()
    moments = parameters.mixtures.no_moments().table
    total = Gradient(0.0, moments, np.zeros(parameters.projection.shape))
    for example in examples:
        spliced = splice(example.features)
        projected = spliced @ parameters.projection
        frames = Frames(mixtures, projected.T)
        if evaluated := criterion.evaluate(frames, example):
            pull = np.zeros_like(projected)
            frames.accumulate(evaluated[1], total.moments, pull)
            total.objective += evaluated[0]
            total.projection += spliced.T @ pull
    return total


def ascend(
    start: Parameters,
    directions: Floats,
    criterion: BoostedMmi,
    splice: Callable[[Features], Features],
    examples: Sequence[Example],
    schedule: Schedule,
    rng: np.random.Generator,
    track: Track = iter,
) -> Parameters:
    """Minibatch ascent. The projection moves only along `directions`, (inputs, n), which whiten its input.

    Each gradient is from the parameters of one step earlier, so that no worker waits for a step to be taken.
    """
    width = start.projection.shape[1]
    offsets = MixtureOffsets(start.mixtures)
    rates = schedule.gaussian_rate * np.repeat([1, 1, DEVIATION_RATE_SHARE], [1, width, width])
    gaussians = Adam((len(start.mixtures.weights), len(rates)), rates)
    projection = Adam((directions.shape[1], width), schedule.projection_rate)

    def step(then: Parameters, pace: float, coming: Future[Gradient]) -> Parameters:
        gradient = coming.result()
        gaussians.climb(offsets.gradient(then.mixtures, Moments(gradient.moments)), pace)
        projection.climb(directions.T @ gradient.projection, pace)
        return Parameters(
            offsets.mixtures(gaussians.position),
            (start.projection + directions @ projection.position).astype(np.float32),
        )

    now, pending = start, deque[tuple[Parameters, float, Future[Gradient]]]()
    with overlapping_sums("mmi") as begin_sum:
        for batch, pace in minibatches(examples, BATCH_SIZE, schedule.epochs, rng, track):
            shards = max(1, len(batch) // BATCH_SIZE) * SHARDS_PER_BATCH
            shard_size = -(-len(batch) // shards)
            pending.append((now, pace, begin_sum(partial(gradient_of, now, criterion, splice), batch, shard_size)))
            if len(pending) > 1:
                now = step(*pending.popleft())
        return step(*pending.pop())
