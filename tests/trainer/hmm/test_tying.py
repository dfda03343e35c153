import numpy as np
import pytest

from rasr.trainer.hmm.phones import PhoneTopology
from rasr.trainer.hmm.topology import Chain
from rasr.trainer.hmm.tying import WORD_EDGE, Context, tie

SOUNDS = {"a": (9, 9), "m": (-6, 0), "n": (-6, 1), "s": (6, -6), "f": (6, -7)}


def moments(rng, mean, frames):
    drawn = rng.normal(mean, 1, (frames, 2))
    return np.array([frames, *drawn.sum(axis=0), *(drawn**2).sum(axis=0)])


def tying_of(frames):
    """The start of `a` changes after a nasal, and nothing else depends on its neighbours. `n a` is never seen."""
    rng, seen = np.random.default_rng(0), {}
    for position in range(3):
        for phone in "mnsf":
            seen[Context(phone, position, WORD_EDGE, "a")] = moments(rng, SOUNDS[phone], frames)
        for left in "msf":
            mean = np.add(SOUNDS["a"], 3 * (left == "m" and position == 0))
            seen[Context("a", position, left, WORD_EDGE)] = moments(rng, mean, frames)
    return tie(sorted(SOUNDS), seen, moments(rng, (0, -20), frames), np.full(2, 0.01))


def test_the_trees_recover_the_contexts_that_matter_and_place_an_unseen_one():
    tying = tying_of(500)
    after = {left: tying.states((left, "a"))[3:] for left in "mnsf"}
    assert tying.phone_sizes == (4, 3, 3, 3, 3)
    assert after["m"] == after["n"] != after["s"] == after["f"]


def test_a_state_is_not_made_from_a_few_frames():
    assert tying_of(40).phone_sizes == (3,) * 5


@pytest.fixture
def topology():
    """Words 0 and 1 sound the same, and word 2 was never recorded."""
    first, second = Chain((3, 4, 5)), Chain((6, 7, 8))
    return PhoneTopology(((first,), (first,), (second,)), phone_sizes=(3, 3), word_counts=(2, 5, 0))


def spoken(graph):
    return {(edge.word, edge.states) for edge in graph.edges if edge.word >= 0}


def test_the_commonest_homophone_is_heard_but_each_can_be_aligned(topology):
    assert spoken(topology.one_word()) == {(1, (3, 4, 5)), (2, (6, 7, 8))}
    assert spoken(topology.transcript([0])) == {(0, (3, 4, 5))}
    assert topology.homophones == {0: 1}


def test_an_unrecorded_word_is_no_competitor_in_training(topology):
    assert spoken(topology.recorded().word_loop(0)) == {(1, (3, 4, 5))}


@pytest.mark.parametrize(("seconds", "fewest_frames"), [(0.01, 3), (0.02, 2), (0.04, 1)])
def test_long_frames_leave_room_for_a_short_phone(topology, seconds, fewest_frames):
    assert min(len(chain.states) for chain in topology.for_frames_of(seconds).chains(0)) == fewest_frames
