"""The utterances that a model of clean speech is fitted to."""

import numpy as np

from rasr.trainer.hmm.gmm import MAX_FRAMES
from rasr.trainer.job import Job
from rasr.trainer.tensors import Features


def clean_utterances(job: Job) -> list[Features]:
    """A fair sample of the clean takes, of about MAX_FRAMES frames, as the stages so far give them."""
    takes = [take for take in job.takes if take.label.clean]
    count = np.searchsorted(np.cumsum([take.features.shape[1] for take in takes]), MAX_FRAMES)
    return job.hear(takes[: max(int(count), 1)], lambda _, utterance: np.array(utterance.features))
