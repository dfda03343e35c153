"""The utterances that a model of clean speech is fitted to."""

import numpy as np

from rasr.trainer.hmm.gmm import MAX_FRAMES
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.tensors import Features


def clean_utterances(run: TrainingRun) -> list[Features]:
    """A fair sample of the clean copies, of about MAX_FRAMES frames, as the stages so far give them."""
    clean = run.catalogue["condition"] < 0
    count = np.searchsorted(np.cumsum(run.catalogue["frames"][clean]), MAX_FRAMES)
    return list(run.process(run.copies_where(clean)[: max(int(count), 1)], lambda _, each: np.array(each.features)))
