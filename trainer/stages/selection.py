"""The noise models and the SNR map that choose a set from the bank."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy.fft import dct

from rasr.runtime.methods.native import Utterance
from rasr.trainer.data.layout import nearest_step
from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.tensors import Features
from rasr.trainer.tuning.snr_map import MAP_SNRS_DB, learn_snr_map, map_of_steps

NOISE_CEPSTRA = 12  # from c1: without c0, the noise's level has no say
MAX_COPIES = 500  # for one condition


class Selection(Stage):
    accepts = (Form.LOG_MEL,)

    gaussians: int = Field(default=8, ge=1, le=64)
    sets: bool = True  # or else it only names the condition, and every condition has the same models
    learn_snr_map: bool = True  # or else take the set nearest to the estimated SNR

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if mixing.snr_db is not None:
            return "a bank needs copies at every SNR, but mixing.snr_db fixes one"
        return None if mixing.noisy else "a bank needs training in noise, but mixing.noisy is false"

    def fit(self, run: TrainingRun) -> None:
        bands = len(run.copies[0].features)
        basis = dct(np.eye(bands), norm="ortho")[:, 1 : 1 + NOISE_CEPSTRA].astype(np.float32)
        conditions = run.profile.conditions
        noises = [fit_gmm(basis.T @ _noise_of(run, number), self.gaussians) for number in range(len(conditions))]
        speeds = [each.simulated_speed_kmh if each.simulated else each.speed_kmh for each in conditions]
        arrays = {
            **mixture_arrays([MixtureSet.joined(noises)]),
            "basis": basis,
            "speeds_kmh": np.array([-1 if speed is None else speed for speed in speeds], float),
            "snr_map": map_of_steps(run.layout, [[nearest_step(snr_db) for snr_db in MAP_SNRS_DB]] * len(conditions)),
        }
        if self.sets:
            run.builder.description["sets"] = run.layout.sets
        else:
            arrays["snr_map"] = np.zeros_like(arrays["snr_map"])
        run.builder.description["conditions"] = [each.name for each in conditions]
        run.builder.add_stage(self.stage, Part({"lowest_db": MAP_SNRS_DB.start, "step_db": MAP_SNRS_DB.step}, arrays))

    def tune(self, run: TrainingRun) -> None:
        if self.sets and self.learn_snr_map:
            learn_snr_map(run, run.builder.stages[self.stage])


def quiet_frames(utterance: Utterance) -> Features:
    return np.asarray(utterance.features)[:, np.asarray(utterance.quiet, bool)[: utterance.count]]


def _noise_of(run: TrainingRun, condition: int) -> Features:
    own = run.catalogue["condition"] == condition
    copies, as_recorded = run.copies_where(own), run.copies_where(own & run.catalogue["noise_as_recorded"])
    # A tiny corpus may leave one of many conditions with no copies of its own.
    return np.hstack(
        [*run.process((as_recorded or copies or run.copies)[:MAX_COPIES], lambda _, each: quiet_frames(each))]
    )
