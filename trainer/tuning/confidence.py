"""Calibrates the confidence, by which a recogniser rejects."""

from collections.abc import Sequence
from itertools import chain, islice

import numpy as np
from scipy.optimize import minimize

from rasr.runtime.methods.search.confidence import posterior
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tensors import Floats
from rasr.trainer.tuning.filler import fit_filler
from rasr.trainer.tuning.negatives import calibration_trials
from rasr.trainer.tuning.trials import Outcome, play

THRESHOLD = 0.5
SENTENCE_THRESHOLD = 0.25  # a long sentence is seldom sure to be right in every word
USUAL = np.array([0.0, 2.0])  # the log slope and the bias, to which a few trials keep the fit near
SURENESS = 1e-6


def add_confidence(run: TrainingRun) -> None:
    groups = calibration_trials(run)
    bank, doing = run.builder.contents(), "Calibrating the confidence"
    played = iter(play(run, [bank], list(chain(*groups)), doing, with_evidence=True))
    outcomes = [[outcome for (outcome,) in islice(played, len(group)) if outcome.wrong_words] for group in groups]
    run.builder.sections["filler"] = Part({}, fit_filler(outcomes))
    slope, silence_bias = fit_confidence([*outcomes[0], *outcomes[-1]])
    threshold = THRESHOLD if run.recordings.isolated else SENTENCE_THRESHOLD
    run.builder.sections["confidence"] = Part({"slope": slope, "silence_bias": silence_bias, "threshold": threshold})


def fit_confidence(outcomes: Sequence[Outcome]) -> tuple[float, float]:
    """The slope and the silence bias under which the right and the wrong results are likeliest.

    The slope weighs alternatives, and a runtime that knows no filler makes its confidence from the two.
    """
    right = np.array([outcome.errors.errors == 0 for outcome in outcomes])

    def cost(point: Floats) -> float:
        slope, bias = np.exp(point[0]), point[1]
        believed = np.array([posterior(slope, each.competitor_margin, each.silence_margin - bias) for each in outcomes])
        surprise = -np.log(np.where(right, believed, 1 - believed) + SURENESS).sum()
        return float(surprise + ((point - USUAL) ** 2 * (1, 0.1)).sum())

    log_slope, bias = minimize(cost, USUAL, method="Nelder-Mead", options={"xatol": 0.01, "fatol": 0.01}).x
    return round(float(np.exp(log_slope)), 3), round(float(bias), 3)
