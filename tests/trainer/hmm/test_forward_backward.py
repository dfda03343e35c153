import numpy as np
import pytest
from scipy.special import logsumexp

from rasr.trainer.hmm.topology import Topology
from rasr.trainer.native import forward_backward
from tests import oracles

TOPOLOGY = Topology((2, 3))
GRAPHS = {
    "transcript": TOPOLOGY.transcript((1, 0, 0)),
    "one": TOPOLOGY.one_word(),
    "loop": TOPOLOGY.word_loop(1),
}
STAY = np.linspace(0.3, 0.8, TOPOLOGY.state_count)


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
def test_it_agrees_with_enumerating_every_path(graph):
    scores = np.random.default_rng(0).normal(-50, 2, (6, TOPOLOGY.state_count)).astype(np.float32)
    scores[2, 5] = -np.inf
    paths = list(oracles.all_paths(graph.arrays(STAY), scores.astype(float)))
    total = logsumexp([path[0] for path in paths])
    posteriors, exits = np.zeros(scores.shape), np.zeros(len(STAY))
    for log_probability, _, states, left in paths:
        posteriors[np.arange(len(states)), states] += np.exp(log_probability - total)
        np.add.at(exits, list(left), np.exp(log_probability - total))

    found = forward_backward(graph.for_search(STAY), scores)
    assert found[0] == pytest.approx(total, abs=1e-4)
    np.testing.assert_allclose(found[1], posteriors, atol=1e-5)
    np.testing.assert_allclose(found[2], exits, atol=1e-5)


def test_too_few_frames_for_the_transcript_count_for_nothing():
    total, posteriors, _ = forward_backward(GRAPHS["transcript"].for_search(STAY), np.zeros((2, 8), np.float32))
    assert total == -np.inf
    assert not posteriors.any()
