"""The network in PyTorch, its optimiser and its batches."""

import numpy as np
import pytest
import torch
from scipy.special import softmax

from rasr.trainer.neural.batches import NO_STATE, batches
from rasr.trainer.neural.design import Design
from rasr.trainer.neural.examples import TrainingExample, cut_short, retimed, taking_turns
from rasr.trainer.neural.fitting import disagreement
from rasr.trainer.neural.model import Model
from rasr.trainer.neural.muon import Muon
from rasr.trainer.neural.sources import Source, evened
from rasr.trainer.stages.network import network_part
from tests.network_oracles import TOPOLOGY, Scoring, input_codes, random_network
from tests.parts import BANDS, LEVELS, MEL, SPECTRUM, builder_of, burst_in_noise, heard


def test_the_runtime_gives_pytorchs_scores():
    torch.manual_seed(0)
    design = Design(filters=(8, 12), width=16, dilations=(1, 5), hears=("noise", "snr"))
    model = Model(design.layers(BANDS, TOPOLOGY.state_count))
    for parameter in model.parameters():
        parameter.data += torch.randn_like(parameter) / 10
    for _ in range(20):  # gives batch normalisation some statistics
        model(torch.rand(2, 30, BANDS, 4) * 127)
    part = network_part(design, model.shapes, model.arrays())
    stages = builder_of(SPECTRUM, MEL, LEVELS, ("pairs", {}), ("network", part.settings, part.arrays)).contents()
    bank, samples = random_network(), burst_in_noise()
    bank = bank._replace(description=bank.description | {"stages": stages.description["stages"]})

    utterance = heard(samples, SPECTRUM, MEL, LEVELS)
    codes = input_codes(np.array(utterance.features), utterance.noise[:BANDS], utterance.snr_db, design.delay)
    expected = model.eval()(torch.from_numpy(codes.clip(0, 127))[None]).detach().numpy()[0, design.delay :]
    scores = Scoring(bank._replace(tensors={**bank.tensors, **stages.tensors})).of_audio(samples)
    assert scores == pytest.approx(expected, abs=1e-3)


def test_muon_steps_as_pytorchs_own_does():
    torch.manual_seed(0)
    ours, theirs = (torch.zeros(8, 24, requires_grad=True) for _ in range(2))
    reference = torch.optim.Muon([theirs], 0.1, weight_decay=0.5, momentum=0.9, adjust_lr_fn="match_rms_adamw")
    optimisers = (Muon([ours], 0.1, 0.5, torch.float32), reference)
    for _ in range(4):
        ours.grad = theirs.grad = torch.randn(8, 24)
        for optimiser in optimisers:
            optimiser.step()
    assert (ours - theirs).norm() < 0.03 * theirs.norm()  # theirs rounds to bfloat16


@pytest.mark.parametrize("voices", [1, 2])
def test_batches_hold_each_example_once_with_its_states_delayed(voices):
    rng = np.random.default_rng(0)
    lengths = [1, 1500, *rng.integers(1, 90, 200)]
    examples = [
        TrainingExample(
            rng.random((voices, length, 2, 4), np.float32),
            rng.integers(9, size=length),
            (number,),
            rng.random((voices, length, 2)),
        )
        for number, length in enumerate(lengths)
    ]
    found = []
    for batch in batches(examples, delay=7):
        assert (batch.states != NO_STATE).sum() == sum(len(example.states) for *_, example in batch.places)
        assert ((batch.planes >= 0) & (batch.planes <= 1)).all()
        for row, frames, example in batch.places:
            assert np.array_equal(batch.states[row, frames], example.states)
            assert np.array_equal(batch.planes[:, row, frames.start - 7 : frames.stop - 7], example.planes)
            np.testing.assert_allclose(batch.clean[:, row, frames], example.clean, rtol=1e-6)
            if example.states[-1] >= 3:
                assert (batch.planes[:, row, frames.stop - 7 : frames.stop] == example.planes[:, -1:]).all()
            found += example.words
    assert found == list(range(len(examples)))


def test_disagreement_pulls_each_voice_toward_the_others_posteriors_and_no_further():
    logits = torch.randn(2, 5, 7, generator=torch.Generator().manual_seed(0), requires_grad=True)
    disagreement(logits).backward()
    posteriors = softmax(logits.detach().numpy(), axis=2)
    assert logits.grad.numpy() == pytest.approx((posteriors - posteriors[::-1]) / 10, abs=1e-6)


def test_each_recording_gets_its_turns_on_average_and_an_epoch_is_never_empty():
    turns, rng = [0.2, 2.5, 1, 0.3], np.random.default_rng(0)
    sources = [Source(number, None, None, share) for number, share in enumerate(turns)]
    epochs = [np.bincount([each.recording for each in taking_turns(sources, rng)], minlength=4) for _ in range(500)]
    assert np.mean(epochs, axis=0) == pytest.approx(turns, abs=0.06)
    assert np.abs(np.subtract(epochs, turns)).max() < 1
    assert all(taking_turns(sources[:1], rng) for _ in range(20))


def test_evened_words_get_as_many_turns_each_and_keep_their_recordings_proportions():
    turns = evened(np.array([1, 3, 2, 2, 0.5]), [(0,), (0,), (0,), (0,), (1,)])
    assert turns == pytest.approx([2.5 / 8, 2.5 * 3 / 8, 2.5 * 2 / 8, 2.5 * 2 / 8, 2.5])


def test_a_change_of_pace_keeps_the_whole_word_in_order():
    states, rng = np.repeat([0, 3, 4, 5, 2], [60, 3, 30, 3, 60]), np.random.default_rng(0)
    takes = [retimed(states, 0.2, rng) for _ in range(100)]
    for frames in takes:
        assert len(frames) % 2 == 0
        assert (np.diff(frames) >= 0).all()
        assert {3, 4, 5} <= set(states[frames])
    middles = [(states[frames] == 4).sum() for frames in takes]
    assert 19 < min(middles) < 27
    assert 34 < max(middles) < 46


def test_a_word_that_is_cut_short_loses_one_end_and_keeps_much_of_itself():
    states, rng = np.repeat([0, 3, 2], [21, 40, 19]), np.random.default_rng(0)
    cuts = [states[cut_short(states, rng)] for _ in range(100)]
    for cut in cuts:
        assert len(cut) % 2 == 0
        assert (cut == 3).sum() >= 17
        assert (cut == 0).sum() == 21 or (cut == 2).sum() == 19
    assert 55 < sum(cut[-1] == 3 for cut in cuts) < 85
    assert cut_short(states[30:], rng) == cut_short(np.zeros(50, int), rng) == slice(None)
