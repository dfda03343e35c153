"""The utterances that a model of clean speech is fitted to."""

import numpy as np

from rasr.trainer.hmm.gmm import MAX_FRAMES
from rasr.trainer.pipeline.run import Job
from rasr.trainer.tensors import Features


def clean_utterances(job: Job) -> list[Features]:
    """A fair sample of the clean takes, of about MAX_FRAMES frames, as the stages so far give them."""
    clean = job.catalogue["condition"] < 0
    count = np.searchsorted(np.cumsum(job.catalogue["frames"][clean]), MAX_FRAMES)
    return list(job.hear(job.takes_where(clean)[: max(int(count), 1)], lambda _, each: np.array(each.features)))
