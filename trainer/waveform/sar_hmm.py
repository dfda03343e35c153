"""The switching autoregressive HMM of one word, and its training by EM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rasr.trainer.native import correct_switches, filter_switches
from rasr.trainer.tensors import Floats
from rasr.trainer.waveform.segments import MIN_VARIANCE, Segments

MIN_STAY = 0.01  # so that a word may last longer than any example did
RIDGE = 1e-9  # relative; pure tones and silence leave the normal equations singular


@dataclass(frozen=True)
class Chain:
    """A word's states, from left to right. In state s, with R the order,

        x[t] = predictors[s, 0] x[t - 1] + ... + predictors[s, R - 1] x[t - R] + innovation.

    The innovation is Gaussian. Its variance, the gain, is no part of the model: it is fitted to each segment
    of each utterance, in each state. Schuller, Wöllmer, Moosmayr and Rigoll (2009), eq. 31 to 33.
    """

    predictors: Floats  # (states, order)
    stay: Floats  # (states,), the probability of one more segment

    @property
    def whiteners(self) -> Floats:
        """The filters that turn the samples into the innovations, shape (states, order + 1)."""
        return np.hstack([np.ones((len(self.stay), 1)), -self.predictors])

    def gains(self, segments: Segments) -> Floats:
        """The likeliest gains, shape (segments, states)."""
        whiteners = self.whiteners.T
        gains: Floats = np.maximum((segments.moments @ whiteners * whiteners).sum(axis=1), MIN_VARIANCE)
        return gains

    def log_likelihood(self, segments: Segments) -> float:
        return filter_switches(_scores(self.gains(segments), segments.length), self.stay)[0]

    def improved(self, examples: Sequence[Segments]) -> "Chain":
        """After one step of EM."""
        gains = [self.gains(example) for example in examples]
        posteriors = [
            correct_switches(filter_switches(_scores(gain, example.length), self.stay)[1], self.stay)
            for example, gain in zip(examples, gains, strict=True)
        ]
        return _likeliest(examples, posteriors, gains)


def first_chain(examples: Sequence[Segments], states: int) -> Chain:
    """From each example cut into equal parts, with a segment's power for its gain."""
    posteriors = [np.eye(states)[np.arange(len(each.rows)) * states // len(each.rows)] for each in examples]
    return _likeliest(examples, posteriors, [np.maximum(each.moments[:, :1, 0], MIN_VARIANCE) for each in examples])


def _scores(gains: Floats, length: int) -> Floats:
    """The log-likelihood of `length` innovations whose mean square is their variance."""
    scores: Floats = -length / 2 * (np.log(2 * np.pi * gains) + 1)
    return scores


def _likeliest(examples: Sequence[Segments], posteriors: Sequence[Floats], gains: Sequence[Floats]) -> Chain:
    """Least squares in which each segment counts by its posterior over its gain, so quiet ones count in full."""
    order, states = examples[0].order, posteriors[0].shape[1]
    moments, occupancy = np.zeros((states, order + 1, order + 1)), np.zeros(states)
    for example, posterior, gain in zip(examples, posteriors, gains, strict=True):
        moments += np.tensordot(example.length * posterior / gain, example.moments, axes=(0, 0))
        occupancy += posterior.sum(axis=0)
    moments += RIDGE * (1 + moments[:, :1, :1]) * np.eye(order + 1)
    predictors = np.linalg.solve(moments[:, 1:, 1:], moments[:, 1:, :1])[..., 0].astype(float)
    # Every example leaves every state exactly once.
    return Chain(predictors, np.maximum(1 - len(examples) / occupancy, MIN_STAY))
