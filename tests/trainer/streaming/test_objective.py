"""The sums over paths that sequence training rests on, and the network in PyTorch and in the core."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import torch

from rasr.runtime.native import CoreModel
from rasr.trainer.native import occupancies
from rasr.trainer.streaming.graphs import denominator, fit_bigram, numerator, word_pairs
from rasr.trainer.streaming.model import Network, _Depthwise
from rasr.trainer.streaming.objective import sequence_loss
from rasr.trainer.streaming.recipe import Shape
from rasr.trainer.streaming.weights import load_tensors, network_tensors
from tests.streaming import english

TRANSCRIPT = (((1, 2), (2,)), ((2,),))


def test_loss_and_slopes_are_those_of_listing_every_path():
    bigram = fit_bigram([(TRANSCRIPT, 50), ((((1,),),), 30)], 3)
    scores = torch.randn(6, 3, dtype=torch.float64, generator=torch.Generator().manual_seed(0), requires_grad=True)
    wanted, every = [], []
    for path in itertools.product(range(3), repeat=6):
        phones = [unit for unit, _ in itertools.groupby(path) if unit]
        every.append(scores[range(6), path].sum() + np.log(bigram[[0, *phones], [*phones, 0]]).sum())
        wanted += every[-1:] * (phones in ([1, 2, 2], [2, 2]))
    expected = torch.stack(every).logsumexp(0) - torch.stack(wanted).logsumexp(0)
    expected.backward()
    likelihoods = scores.detach().softmax(1).float().numpy()[None]
    loss, slopes = sequence_loss(likelihoods, [numerator(TRANSCRIPT, bigram)], denominator(bigram))
    assert loss == pytest.approx(expected.item(), abs=1e-4)
    np.testing.assert_allclose(slopes[0], scores.grad, atol=1e-4)


def test_word_pairs_hold_just_the_strings_whose_neighbours_were_seen():
    one, two, three = ((1,),), ((2, 1), (2,)), ((3,),)
    even, likelihoods = np.ones((4, 4)), np.random.default_rng(0).random((6, 4), np.float32)
    strings = [(one, two), (one, two, three), (two,), (two, three)]
    each = [occupancies(likelihoods, numerator(words, even), np.zeros_like(likelihoods)) for words in strings]
    total = occupancies(likelihoods, word_pairs([(one, two), (two, three)], even), np.zeros_like(likelihoods))
    assert total == pytest.approx(np.logaddexp.reduce(each))


def test_a_row_that_is_too_short_for_its_transcript_is_left_out():
    bigram = fit_bigram([(TRANSCRIPT, 1)], 3)
    loss, slopes = sequence_loss(np.full((1, 2, 3), 1 / 3, np.float32), [numerator(TRANSCRIPT, bigram)], None)
    assert loss == 0 and not slopes.any()


def test_threads_give_the_same_loss_and_slopes():
    bigram, likelihoods = fit_bigram([(TRANSCRIPT, 1)], 3), np.random.default_rng(0).random((40, 30, 3), np.float32)
    arguments = likelihoods, [numerator(TRANSCRIPT, bigram)] * 40, denominator(bigram)
    with ThreadPoolExecutor(4) as threads:
        np.testing.assert_equal(sequence_loss(*arguments, threads.map), sequence_loss(*arguments))


def test_the_depthwise_derivative_is_right():
    shapes = (2, 7, 4), (3, 4), (4,)
    assert torch.autograd.gradcheck(_Depthwise.apply, [torch.randn(each).double().requires_grad_() for each in shapes])


def test_the_core_scores_as_pytorch_does_and_the_weights_can_be_taken_back():
    network, tensors = Network(Shape(), 40), english().tensors
    load_tensors(network, tensors)
    assert all(tensor == tensors[name] for name, tensor in network_tensors(network).items() if "scale" not in name)
    planes = np.random.default_rng(0).random((96, 48, 2), np.float32).cumsum(axis=0) % 2
    expected = network(torch.from_numpy(planes)[None])[0][0].detach().numpy()
    found = np.frombuffer(CoreModel(tensors).network_scores(planes.reshape(96, -1)), np.float32).reshape(24, -1)
    assert (found[:, :40] - expected).std() < 0.05 * expected.std()
