import numpy as np
import pytest

from rasr.trainer.hmm.baum_welch import Example, Hmm
from rasr.trainer.hmm.topology import Topology
from tests.parts import random_mixtures

WIDTH = 4


@pytest.fixture(scope="session")
def truth():
    """A model of two words with one Gaussian a state, whose silence states are all the same."""
    topology = Topology((3, 4))
    mixtures = random_mixtures(np.random.default_rng(0), [1] * topology.state_count, WIDTH, spread=4)
    mixtures.means[:3], mixtures.variances[:3] = 0, 1
    return Hmm(topology, mixtures, np.linspace(0.7, 0.85, topology.state_count), np.full(WIDTH, 0.01))


@pytest.fixture(scope="session")
def sampled(truth):
    """Strings of one to three words, drawn from `truth`."""
    rng = np.random.default_rng(1)
    examples = []
    for _ in range(500):
        words = tuple(rng.integers(2, size=rng.integers(1, 4)).tolist())
        spoken = np.concatenate([truth.topology.word_states[word] for word in words])
        path = np.pad(np.repeat(spoken, rng.geometric(1 - truth.stay[spoken])), 8)
        frames = rng.normal(truth.mixtures.means[path], np.sqrt(truth.mixtures.variances[path]))
        examples.append(Example(np.ascontiguousarray(frames.T, np.float32), words, range(8, len(path) - 8)))
    return examples
