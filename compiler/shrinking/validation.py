"""What a plan costs in accuracy: measured if the bank carries speech, and otherwise guessed."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rasr.compiler.shrinking.plan import Plan
from rasr.compiler.shrinking.weights import Floats
from rasr.compiler.verification.agreement import LEAST_PERCENT_WITHIN_A_BUDGET, Agreement
from rasr.compiler.verification.trials import Trial, held_out_trials, on_trial, recognise
from rasr.runtime import Result
from rasr.runtime.model.container import Contents

# In utterances misheard, as a share. It is infinite for a model that is not to be offered.
ValidationScorer = Callable[[Plan, Contents], float]

SAFETY_PERCENT = 2  # so that a back end's own rounding can't take a chosen model below the needed agreement
LUCK_DISCOUNT = 0.5
# Each kind's cost at level 1, and the factor for each further level.
USUAL_COSTS = {
    "snr_steps": (0.0002, 1.6),
    "conditions": (0.0005, 1.5),
    "mean_bits": (0.0002, 3.2),
    "variance_bits": (0.0001, 3.0),
    "variances": (0.001, 2.2),
    "gaussians": (0.002, 1.5),
    "priors": (0.002, 1.6),
    "projection_bits": (0.001, 3.5),
    "filter_bits": (0.001, 4.0),
}
MOST_UNMEASURED_COST = 0.08


def scorer_for(bank: Contents) -> ValidationScorer:
    trials = held_out_trials(bank)
    if not trials:
        return _usual_cost
    expected = recognise(on_trial(bank, bank), trials)
    before = _posterior_of_truth(trials, expected)

    def measured_cost(_: Plan, model: Contents) -> float:
        """The fall in the posterior of the right words. That shows harm long before a few trials show more errors.

        A smaller model that seems better on a trial was mostly lucky, so a gain counts for less than a loss.
        """
        recognised = recognise(on_trial(model, bank), trials)
        if not Agreement.of(trials, expected, recognised).reaches(LEAST_PERCENT_WITHIN_A_BUDGET + SAFETY_PERCENT):
            return math.inf
        falls = before - _posterior_of_truth(trials, recognised)
        return float(np.maximum(falls, LUCK_DISCOUNT * falls).mean())

    return measured_cost


def _posterior_of_truth(trials: Sequence[Trial], results: Sequence[Result]) -> Floats:
    """A wrong hypothesis leaves the truth at most the rest of the probability, and less than its own."""
    confidences = np.array([result.confidence for result in results])
    right = [result.text == trial.text for result, trial in zip(results, trials, strict=True)]
    return np.where(right, confidences, np.minimum(confidences, 1 - confidences))


def _usual_cost(plan: Plan, _: Contents) -> float:
    levels = plan._asdict()
    cost = sum(first * factor ** (levels[kind] - 1) for kind, (first, factor) in USUAL_COSTS.items() if levels[kind])
    return cost if cost <= MOST_UNMEASURED_COST else math.inf
