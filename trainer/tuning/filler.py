"""Fits the weights by which the filler's evidence becomes a probability."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from rasr.runtime.methods.native import MEASURES
from rasr.trainer.tensors import Arrays, Floats, Integers
from rasr.trainer.tuning.trials import Outcome

# Of what a recogniser is taken to hear: commands, other speech, each kind of passing sound, and steady noise.
SHARES = np.array([0.7, 0.1, 0.05, 0.05, 0.05, 0.05])
# The precision of a Gaussian prior on the weight of each standardised value. States are many, so they get little say.
MEASURE_PRECISION, STATE_PRECISION, BIAS_PRECISION = 1.0, 50.0, 0.1
LEAST_DEVIATION = 0.05
MAX_STEPS = 100


def fit_filler(groups: Sequence[Sequence[Outcome]]) -> Arrays:
    """The tensors of the runtime's `FillerEstimator`, from a group for each of SHARES. Each outcome needs a word."""
    sizes = np.array([len(group) for group in groups])
    kinds = np.repeat(np.arange(len(groups), dtype=np.int32), sizes)
    evidence = [outcome.evidence for group in groups for outcome in group]
    means, words = np.array([each.mean(axis=0) for each in evidence]), np.vstack(evidence)
    # The lead depends on how many competitors a grammar allows, which says nothing of what was spoken.
    means[:, MEASURES.index("lead")] = 0
    measures = words[:, : len(MEASURES)]
    precisions = np.where(np.arange(words.shape[1]) < len(MEASURES), MEASURE_PRECISION, STATE_PRECISION)
    wrong = np.concatenate([outcome.wrong_words for outcome in groups[0]]).astype(np.int32)
    return {
        "bounds": np.array([measures.min(axis=0), measures.max(axis=0)]),
        "not_command": fit_log_odds(means, kinds, len(groups), len(kinds) * SHARES[kinds] / sizes[kinds], precisions),
        "misheard": fit_log_odds(measures[: len(wrong)], wrong, 2, np.ones(len(wrong)), precisions[: len(MEASURES)]),
    }


def fit_log_odds(values: Floats, labels: Integers, classes: int, counts: Floats, precisions: Floats) -> Floats:
    """Multinomial logistic regression on `values`, (cases, width), each of which counts `counts` times.

    Gives the log odds of each class but the first against the first: (classes - 1, width + 1), the bias last.
    """
    mean, deviation = values.mean(axis=0), np.maximum(values.std(axis=0), LEAST_DEVIATION)
    inputs = np.column_stack([(values - mean) / deviation, np.ones(len(values))])
    targets, prior = np.eye(classes)[labels] * counts[:, None], np.append(precisions, BIAS_PRECISION)

    def cost(point: Floats) -> tuple[float, Floats]:
        weights = point.reshape(classes, -1)
        logs = log_softmax(inputs @ weights.T, axis=1)
        gradient = (np.exp(logs) * counts[:, None] - targets).T @ inputs + prior * weights
        return (prior * weights**2).sum() / 2 - (targets * logs).sum(), gradient.ravel()

    best = minimize(cost, np.zeros(classes * len(prior)), jac=True, method="L-BFGS-B", options={"maxiter": MAX_STEPS})
    weights = best.x.reshape(classes, -1)
    odds = weights[1:] - weights[0]
    slopes = odds[:, :-1] / deviation
    return np.column_stack([slopes, odds[:, -1] - slopes @ mean])
