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
from rasr.trainer.pipeline.run import Job
from rasr.trainer.stages.base import Form, Stage
from rasr.trainer.tensors import Features
from rasr.trainer.tuning.snr_map import MAP_SNRS_DB, learn_snr_map, map_of_steps

NOISE_CEPSTRA = 12  # from c1: without c0, the noise's level has no say
MAX_TAKES = 500  # for one condition


class Selection(Stage):
    takes = (Form.LOG_MEL,)

    gaussians: int = Field(default=8, ge=1, le=64)
    learn_snr_map: bool = True  # or else take the set nearest to the estimated SNR

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        if mixing.snr_db is not None:
            return "a bank needs takes at every SNR, but mixing.snr_db fixes one"
        return None if mixing.noisy else "a bank needs training in noise, but mixing.noisy is false"

    def fit(self, job: Job) -> None:
        bands = len(job.takes[0].features)
        basis = dct(np.eye(bands), norm="ortho")[:, 1 : 1 + NOISE_CEPSTRA].astype(np.float32)
        conditions = job.profile.conditions
        noises = [fit_gmm(basis.T @ _noise_of(job, number), self.gaussians) for number in range(len(conditions))]
        speeds = [each.simulated_speed_kmh if each.simulated else each.speed_kmh for each in conditions]
        arrays = {
            **mixture_arrays([MixtureSet.joined(noises)]),
            "basis": basis,
            "speeds_kmh": np.array([-1 if speed is None else speed for speed in speeds], float),
            "snr_map": map_of_steps(job.layout, [[nearest_step(snr_db) for snr_db in MAP_SNRS_DB]] * len(conditions)),
        }
        job.draft.description |= {"conditions": [each.name for each in conditions], "sets": job.layout.sets}
        job.draft.add_stage(self.stage, Part({"lowest_db": MAP_SNRS_DB.start, "step_db": MAP_SNRS_DB.step}, arrays))

    def tune(self, job: Job) -> None:
        if self.learn_snr_map:
            learn_snr_map(job, job.draft.stages[self.stage])


def quiet_frames(utterance: Utterance) -> Features:
    return np.asarray(utterance.features)[:, np.asarray(utterance.quiet, bool)[: utterance.count]]


def _noise_of(job: Job, condition: int) -> Features:
    own = job.catalogue["condition"] == condition
    takes, as_recorded = job.takes_where(own), job.takes_where(own & job.catalogue["noise_as_recorded"])
    # A tiny corpus may leave one of many conditions with no takes of its own.
    return np.hstack([*job.hear((as_recorded or takes or job.takes)[:MAX_TAKES], lambda _, each: quiet_frames(each))])
