"""The soft-decision SLDM-IMM paper: its four forms, in steady noise and in noise whose level drifts."""

import numpy as np

from rasr.corpus.mixing import Noise
from rasr.evaluation.scenarios import plan_scenarios
from tools.benchmark.workbench import CABINS
from tools.papers.lab import Lab
from tools.papers.tables import Tables, comparison

# Word errors from the paper's table 1.
PAPER = {"clean": 39.94, "gmm-imm": 19.6, "gmm-imm-soft": 17.83, "sldm-imm": 17.6, "sldm-imm-soft": 16.5}
STEADY_RIVALS = ("vts", "pmc")  # which take the noise to be constant

DRIFT_DB = 6  # either way
DRIFT_PERIOD_SECONDS = 4
DRIFT_SNRS_DB = (15, 10, 5)


def tables(lab: Lab) -> Tables:
    digits = lab.digits
    models = digits.methods(PAPER)
    columns = {name: digits.score(models, scenarios) for name, scenarios in digits.sets(take_turns=True).items()}
    yield comparison("IMM", columns, PAPER, baseline="clean")

    models |= digits.methods(STEADY_RIVALS)
    steady = digits.noises(CABINS)
    columns = {
        name: digits.score(models, plan_scenarios(noises, DRIFT_SNRS_DB, take_turns=True))
        for name, noises in (("steady", steady), ("drifting", [drifting(noise) for noise in steady]))
    }
    yield comparison("IMM, in the cabins with a drifting level", columns, {}, baseline="clean")


def drifting(noise: Noise) -> Noise:
    """The noise with a level that rises and falls."""
    seconds = np.arange(len(noise.samples)) / noise.sample_rate
    level_db = DRIFT_DB * np.sin(2 * np.pi * seconds / DRIFT_PERIOD_SECONDS)
    return Noise(noise.name, noise.samples * 10 ** (level_db / 20), noise.sample_rate)
