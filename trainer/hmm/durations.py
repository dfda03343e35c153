"""How many states each word gets."""

import numpy as np
from scipy.sparse import csr_array

from rasr.trainer.data.recordings import Recordings
from rasr.trainer.hmm.topology import Topology

STATE_RANGE = (3, 30)


def topology_for(recordings: Recordings, state_seconds: float) -> Topology:
    """A state for every `state_seconds` of a word's usual length.

    Only an utterance's length is known, so the words' lengths come from least squares, drawn toward their mean.
    """
    spoken, seconds = np.concatenate(recordings.transcripts), recordings.speech_seconds
    rows = np.repeat(np.arange(len(seconds)), list(map(len, recordings.transcripts)))
    counts = csr_array((np.ones(len(spoken)), (rows, spoken)), (len(seconds), len(recordings.words)))
    mean = seconds.sum() / len(spoken)
    lengths = np.linalg.solve((counts.T @ counts).toarray() + np.eye(len(recordings.words)), counts.T @ seconds + mean)
    return Topology(tuple(np.clip(np.round(lengths / state_seconds), *STATE_RANGE).astype(int).tolist()))
