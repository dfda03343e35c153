"""The compensated frames, and the refined noise."""

import numpy as np

from rasr.runtime.backends.sessions import Inputs, Session, frames_of
from rasr.runtime.methods.native import Stage, Utterance
from rasr.runtime.methods.pipeline.context import Context


def work(session: Session, stage: Stage, context: Context, utterance: Utterance) -> None:
    frames, noise = frames_of(utterance), np.asarray(utterance.noise)[: utterance.width]
    inputs: Inputs = {"log_mel": frames, "noise": noise, "set": np.array([utterance.chosen_set], np.int32)}
    compensated, noise[:] = session.run("vts_mmse", inputs, {"compensated": frames.shape, "refined_noise": noise.shape})
    np.asarray(utterance.features)[:] = compensated.T
