"""How many states each word gets."""

import numpy as np

from rasr.trainer.hmm.topology import Topology
from rasr.trainer.material.recordings import Recordings

STATE_RANGE = (3, 30)


def topology_for(recordings: Recordings, state_seconds: float) -> Topology:
    """A state for every `state_seconds` of a word's usual length.

    Only an utterance's length is known, so the words' lengths come from least squares, drawn toward their mean.
    """
    counts = np.array([np.bincount(each.words, minlength=len(recordings.words)) for each in recordings.training])
    seconds = np.array([each.speech[1] - each.speech[0] for each in recordings.training])
    mean = seconds.sum() / counts.sum()
    lengths = np.linalg.solve(counts.T @ counts + np.eye(len(recordings.words)), counts.T @ seconds + mean)
    return Topology(tuple(np.clip(np.round(lengths / state_seconds), *STATE_RANGE).astype(int).tolist()))
