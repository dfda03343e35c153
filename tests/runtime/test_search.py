from collections import defaultdict

import numpy as np
import pytest
from scipy.special import logsumexp

from rasr.runtime.methods.native import Engine
from rasr.runtime.methods.search.assembly import build_decoder
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from rasr.trainer.hmm.topology import Topology
from rasr.trainer.pipeline.builder import Part
from tests import oracles
from tests.parts import MEL, SPECTRUM, builder_of

TOPOLOGY = Topology((3, 2, 3))
STAY = np.linspace(0.4, 0.7, TOPOLOGY.state_count)
# One Gaussian a state, at the state's number (silence's all at 0), so a frame's value says its state.
STATES = MixtureSet(
    np.ones(11),
    np.array([0, 0, 0, *range(3, 11)], float)[:, None],
    np.ones((11, 1)),
    np.arange(12, dtype=np.int32),
)


def decode(graph, values, beam=1e5, scale=1):
    projection = ("projection", {"context": 0, "step": 1}, {"weights": np.ones((1, 20, 1))})
    builder = builder_of(SPECTRUM, MEL, projection, ("gaussians", {}, mixture_arrays([STATES])), words=["a", "b", "c"])
    builder.sections["search"] = Part({"nodes": graph.nodes, "beam": beam, "acoustic_scale": scale}, graph.arrays(STAY))
    engine = Engine(builder.contents())
    engine.utterance.load(np.array([values], np.float32))
    decoder = build_decoder(builder.contents(), engine)
    margins = decoder.decode()
    return [(step.word, step.start, step.end) for step in decoder.steps], *margins


@pytest.mark.parametrize("seed", range(12))
def test_the_best_word_and_its_margin_are_those_of_enumerating_every_path(seed):
    graph = TOPOLOGY.one_word()
    values = np.random.default_rng(seed).uniform(0, 10, 7)
    totals = defaultdict(list)
    for total, words, _, _ in oracles.all_paths(graph.arrays(STAY), oracles.state_scores(values[None], STATES)):
        totals[words].append(total)
    (best, words), (second, _) = sorted(((logsumexp(each), words) for words, each in totals.items()), reverse=True)[:2]
    heard, competitor_margin, _ = decode(graph, values)
    assert tuple(word for word, _, _ in heard) == words
    assert competitor_margin == pytest.approx(best - second, abs=0.15)


def test_a_string_of_words_is_heard_with_its_times():
    values = np.repeat([0, 6, 7, 0, 3, 4, 5, 3, 4, 5, 8, 9, 10, 0], 5)
    words, _, _ = decode(TOPOLOGY.word_loop(4), values, beam=40, scale=5)
    assert words == [(1, 5, 15), (0, 20, 35), (0, 35, 50), (2, 50, 65)]


def test_a_word_that_the_audio_cuts_short_is_still_heard():
    assert decode(TOPOLOGY.one_word(), [0] * 9 + [8, 8, 8])[0] == [(2, 9, 12)]


def test_silence_alone_gives_a_hypothesis_that_trails_it():
    words, _, silence_margin = decode(TOPOLOGY.one_word(), [0] * 30, beam=1)
    assert len(words) == 1
    assert silence_margin < 0
