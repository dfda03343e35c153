"""The conditions' scores of the quiet frames."""

import numpy as np

from rasr.runtime.backends.sessions import Session, frames_of
from rasr.runtime.methods.native import Selection, Utterance
from rasr.runtime.methods.pipeline.context import Context


def work(session: Session, stage: Selection, context: Context, utterance: Utterance) -> None:
    quiet = frames_of(utterance)[np.asarray(utterance.quiet)[: utterance.count] != 0]
    scores = np.zeros((len(quiet), context.conditions), np.float32)
    if len(quiet):
        [scores] = session.run("conditions", {"quiet_log_mel": quiet}, {"condition_scores": scores.shape})
    stage.choose_by(utterance, scores.sum(axis=0).data, len(quiet))
