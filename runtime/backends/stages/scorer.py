"""Every state's score in every frame."""

import numpy as np

from rasr.runtime.backends.sessions import Floats, Session, frames_of
from rasr.runtime.methods.native import Scorer, Utterance
from rasr.runtime.methods.pipeline.context import Context

# A call holds every Gaussian's score for each of its frames, so a long utterance goes in pieces.
FRAMES_PER_CALL = 256


def work(session: Session, stage: Scorer, context: Context, utterance: Utterance) -> Floats:
    noise = {name: np.asarray(values) for name, values in stage.noise_inputs().items()}
    frames, inputs = frames_of(utterance), {"set": np.array([utterance.chosen_set], np.int32), **noise}
    scores = np.empty((len(frames), stage.width), np.float32)
    for first in range(0, len(frames), FRAMES_PER_CALL):
        piece = slice(first, first + FRAMES_PER_CALL)
        [scores[piece]] = session.run(
            "states", {"features": frames[piece], **inputs}, {"state_scores": scores[piece].shape}
        )
    return scores
