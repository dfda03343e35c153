"""Calibrates the confidence, by which a recogniser rejects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from rasr.runtime.search.confidence import posterior
from rasr.trainer.draft import Part
from rasr.trainer.job import Job
from rasr.trainer.tensors import Floats
from rasr.trainer.tuning.trials import Outcome, play, random_trials

COPIES = 4
PURPOSE = 3
SPEECH_FOR_EACH_NOISE = 4  # trials
THRESHOLD = 0.5
USUAL = np.array([0.0, 2.0])  # the log slope and the bias, to which a few trials keep the fit near
SURENESS = 1e-6


def add_confidence(job: Job) -> None:
    spoken = random_trials(job, COPIES, PURPOSE)
    noise_alone = [replace(trial, recording=None) for trial in spoken[::SPEECH_FOR_EACH_NOISE]]
    outcomes = play(job, [job.draft.contents()], [*spoken, *noise_alone], "Calibrating the confidence")
    slope, silence_bias = fit_confidence([outcome for (outcome,) in outcomes])
    job.draft.sections["confidence"] = Part({"slope": slope, "silence_bias": silence_bias, "threshold": THRESHOLD})


def fit_confidence(outcomes: Sequence[Outcome]) -> tuple[float, float]:
    """The slope and the silence bias under which the right and the wrong results are likeliest."""
    right = np.array([outcome.errors.errors == 0 for outcome in outcomes])

    def cost(point: Floats) -> float:
        slope, bias = np.exp(point[0]), point[1]
        believed = np.array([posterior(slope, each.rival_margin, each.silence_margin - bias) for each in outcomes])
        surprise = -np.log(np.where(right, believed, 1 - believed) + SURENESS).sum()
        return float(surprise + ((point - USUAL) ** 2 * (1, 0.1)).sum())

    log_slope, bias = minimize(cost, USUAL, method="Nelder-Mead", options={"xatol": 0.01, "fatol": 0.01}).x
    return round(float(np.exp(log_slope)), 3), round(float(bias), 3)
