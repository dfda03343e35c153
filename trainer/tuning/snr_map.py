"""Learns which set hears best at each estimated SNR: Chung and Hansen (2013), section 3."""

from collections.abc import Sequence

import numpy as np

from rasr.trainer.data.layout import CLEAN_STEP, Layout, nearest_step
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tensors import Floats, Integers
from rasr.trainer.tuning.trials import play, random_trials

MAP_SNRS_DB = range(-10, 32, 2)
COPIES = 10
PURPOSE = 1
SMOOTHING_DB = 3
OTHER_CONDITIONS_WEIGHT = 0.25
ERRORS_PER_STEP = 0.5  # the evidence needed for each step away from the nearest set


def learn_snr_map(run: TrainingRun, selection: Part) -> None:
    """Play each trial to every SNR step of the condition that it is sniffed as, and map by the errors."""
    layout, banks = run.layout, []
    for step in range(CLEAN_STEP + 1):
        selection.arrays = {**selection.arrays, "snr_map": map_of_steps(layout, [[step]] * layout.conditions)}
        banks.append(run.builder.contents())
    outcomes = play(run, banks, random_trials(run, COPIES, PURPOSE), "Learning the SNR map")
    errors = np.array([[outcome.errors.errors for outcome in steps] for steps in outcomes], float)
    snrs_db = np.array([steps[0].snr_db for steps in outcomes])
    sniffed = np.array([steps[0].condition for steps in outcomes])
    best = [
        best_steps(snrs_db, errors * np.where(sniffed == condition, 1, OTHER_CONDITIONS_WEIGHT)[:, None])
        for condition in range(layout.conditions)
    ]
    selection.arrays = {**selection.arrays, "snr_map": map_of_steps(layout, best)}


def best_steps(snrs_db: Floats, errors: Floats) -> list[int]:
    """The step for each of MAP_SNRS_DB, never falling, with the fewest `errors`, (trials, steps), near that SNR."""
    distances = np.subtract.outer(MAP_SNRS_DB, np.clip(snrs_db, MAP_SNRS_DB[0], MAP_SNRS_DB[-1])) / SMOOTHING_DB
    steps_away = abs(np.subtract.outer([nearest_step(snr_db) for snr_db in MAP_SNRS_DB], range(errors.shape[1])))
    costs = np.exp(-(distances**2) / 2) @ errors + ERRORS_PER_STEP * steps_away
    for row in range(1, len(costs)):
        costs[row] += np.minimum.accumulate(costs[row - 1])
    steps = [errors.shape[1] - 1]
    for row in costs[::-1]:
        steps.append(int(np.argmin(row[: steps[-1] + 1])))
    return steps[:0:-1]


def map_of_steps(layout: Layout, steps: Sequence[Sequence[int]]) -> Integers:
    """The runtime's `snr_map`, from each condition's row of SNR steps."""
    return np.array([[layout.set_at(condition, step) for step in row] for condition, row in enumerate(steps)], np.int32)
