"""Hidden conditional random fields, started from a GMM-HMM and trained on conditional likelihood.

After Schuller, Wöllmer, Moosmayr and Rigoll (2009), section 5.1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from rasr.trainer.hmm.adam import Adam
from rasr.trainer.hmm.baum_welch import Example, Hmm
from rasr.trainer.hmm.minibatches import Track, minibatches
from rasr.trainer.hmm.mixtures import MixtureSet, Moments
from rasr.trainer.hmm.mmi import accuracy, anchored
from rasr.trainer.hmm.summable import Summable
from rasr.trainer.hmm.topology import WordGraph
from rasr.trainer.native import Frames, forward_backward
from rasr.trainer.tensors import Floats
from rasr.trainer.work import sum_shards

BATCH_SIZE = 256
SHARD_SIZE = 64
SQUARE_RATE_SHARE = 0.3
LEAST_PRECISION = 0.25  # as a share of the HMM's


@dataclass(frozen=True)
class RandomField:
    """The weights of an HCRF, as changes to those that make it equal to the HMM `start` (eqs. 27 to 30).

    A component scores a frame x as its Gaussian in `start` does, plus a + b z + c (z^2 - 1), where z is x in
    deviations from that Gaussian's mean. This is linear in 1, x and x^2, as eq. 22 is, and alike in scale for
    every component. Nothing has to sum or integrate to one.

    A state's two transition scores need one weight, their log ratio: what they have in common is paid once a
    frame, as a is.
    """

    start: Hmm
    emissions: Floats  # (components, 1 + 2 width): a, b and c
    transitions: Floats  # (states,)

    @classmethod
    def of(cls, start: Hmm) -> "RandomField":
        return cls(start, start.mixtures.no_moments().table, np.zeros(len(start.stay)))

    def as_hmm(self) -> Hmm:
        """The same scores with the square completed: Gaussians whose weights are any positive numbers."""
        start, parts = self.start.mixtures, Moments(self.emissions)
        precisions = 1 - 2 * parts.squares
        shifts = parts.sums / precisions
        gains = parts.counts[:, 0] + (parts.sums * shifts / 2 - parts.squares - np.log(precisions) / 2).sum(axis=1)
        means = start.means + shifts * np.sqrt(start.variances)
        mixtures = MixtureSet(start.weights * np.exp(gains), means, start.variances / precisions, start.starts)
        staying = self.start.stay * np.exp(self.transitions)
        return replace(self.start, mixtures=mixtures, stay=staying / (staying + 1 - self.start.stay))


@dataclass
class Gradient(Summable):
    objective: float
    emissions: Floats
    transitions: Floats


def gradient_of(
    field: RandomField, denominator: WordGraph, scale: float, examples: Iterable[Example], margin: float = 0.0
) -> Gradient:
    """The sum of log p(transcript | frames), eq. 26, with the frames' scores times `scale`.

    Its derivative by a weight is that weight's statistic on the transcript's paths less that on all of `denominator`.
    Among those, each frame in the right word or phone costs `margin`.
    """
    hmm = field.as_hmm()
    mixtures, everything = hmm.mixtures.for_scoring(), denominator.for_search(hmm.stay)
    transcript = cache(lambda words: hmm.topology.transcript(words).for_search(hmm.stay))
    everywhere = np.array([(state, 0, 1 << 30) for state in range(len(hmm.stay))], np.int32)
    objective, moments, transitions = 0.0, hmm.mixtures.no_moments(), np.zeros(len(hmm.stay))
    for example in examples:
        frames = Frames(mixtures, example.features)
        scores = frames.score(everywhere) * np.float32(scale)
        right, right_posteriors, right_exits = forward_backward(
            transcript(example.words), anchored(scores, example.speech)
        )
        scores -= np.float32(margin) * accuracy(right_posteriors, hmm.topology)
        total, posteriors, exits = forward_backward(everything, scores)
        if np.isfinite(right + total):
            objective += right - total
            surplus = right_posteriors - posteriors
            frames.accumulate(surplus, moments.table)
            transitions += (1 - hmm.stay) * surplus[:-1].sum(axis=0) - (right_exits - exits)
    return Gradient(objective, scale * _standardised(moments, field.start.mixtures), transitions)


def _standardised(moments: Moments, start: MixtureSet) -> Floats:
    """The sums of 1, z and z^2 - 1, from those of 1, x and x^2."""
    first = moments.sums - moments.counts * start.means
    second = moments.squares - start.means * (moments.sums + first)
    return np.hstack((moments.counts, first / np.sqrt(start.variances), second / start.variances - moments.counts))


def train_field(
    start: Hmm,
    denominator: WordGraph,
    scale: float,
    examples: Sequence[Example],
    epochs: int,
    rate: float,
    rng: np.random.Generator,
    track: Track = iter,
    margin: float = 0.0,
) -> RandomField:
    """Minibatch ascent, at a rate that falls evenly to 0."""
    field, width = RandomField.of(start), start.mixtures.means.shape[1]
    emissions = Adam(field.emissions.shape, rate * np.repeat([1, 1, SQUARE_RATE_SHARE], [1, width, width]))
    transitions = Adam(field.transitions.shape, rate)
    squares = Moments(emissions.position).squares

    for batch, pace in minibatches(examples, BATCH_SIZE, epochs, rng, track):
        gradient = sum_shards("hcrf", partial(gradient_of, field, denominator, scale, margin=margin), batch, SHARD_SIZE)
        emissions.climb(gradient.emissions, pace)
        transitions.climb(gradient.transitions, pace)
        # A score that grew with the square of a feature would let any odd sound win.
        np.minimum(squares, (1 - LEAST_PRECISION) / 2, out=squares)
        field = RandomField(start, emissions.position.copy(), transitions.position.copy())
    return field
