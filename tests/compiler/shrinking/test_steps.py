"""Each step against the mathematics that it claims."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.cluster.vq import kmeans2

from rasr.compiler.quantising.compact import compacted
from rasr.compiler.quantising.tables import quantise
from rasr.compiler.shrinking.bits import coarsened
from rasr.compiler.shrinking.codewords import pruned_codebook
from rasr.compiler.shrinking.gaussians import pruned, with_shared_variances
from rasr.compiler.shrinking.plan import DEEPEST, Plan
from rasr.compiler.shrinking.sets import fewer_sets
from rasr.compiler.shrinking.shrinker import Shrinker
from rasr.compiler.shrinking.weights import Weights
from rasr.runtime import Recognizer
from rasr.runtime.audio import read_audio
from rasr.runtime.model.container import pack, read
from rasr.runtime.recognizer import model_of
from rasr.trainer.hmm.mixtures import mixture_arrays
from tests.compiler.banks import random_bank, with_tensor
from tests.network_oracles import random_network
from tests.parts import BANDS, random_mixtures

STORED = Path(__file__).parents[2] / "fixtures/format-1"
MEANS, SHARPNESS = "gaussians.means", "gaussians.sharpness"


def mixture_weights(model):
    heights = np.log(model.floats(SHARPNESS) / np.sqrt(2 * np.pi)).sum(axis=-1)
    return np.exp(model.floats("gaussians.log_peaks") - heights)


def moments(model):
    """Each state's mass, mean and mean square, in each set."""
    means, weights = model.floats(MEANS), mixture_weights(model)[..., None]
    terms = np.stack([np.ones_like(means), means, means**2 + model.floats(SHARPNESS) ** -2]) * weights
    return [terms[:, :, start:end].sum(axis=2) for start, end in pairwise(model.integers("gaussians.starts"))]


def heard(model):
    recognizer = Recognizer(model_of(model), reject=False)
    recognizer.accept(read_audio(STORED / "noisy.wav").samples)
    return recognizer.finish()


def test_pruning_keeps_the_mass_mean_and_variance_of_every_state():
    before = Weights(random_bank())
    after = pruned(before, "gaussians")
    assert after.floats(MEANS).shape[1] == int(0.8 * before.floats(MEANS).shape[1])
    np.testing.assert_allclose(moments(after), moments(before), atol=1e-5)


def test_pruning_merges_twins_first():
    arrays = {key: np.array(random_bank().tensors[key]) for key in (MEANS, SHARPNESS, "gaussians.log_peaks")}
    for array in arrays.values():
        array[:, 1::2] = array[:, ::2]
    after = pruned(Weights(random_bank()).changed(arrays), "gaussians")
    np.testing.assert_array_equal(np.unique(after.floats(MEANS), axis=1), np.unique(arrays[MEANS], axis=1))


def test_pruning_a_codebook_keeps_each_states_mass_and_the_overall_covariance():
    def totals(model):
        weights, means = np.exp(model.floats(f"{stream}.log.weights")[0]), model.floats(f"{stream}.means")[0]
        whitening = np.zeros((*means.shape, means.shape[1]))
        whitening[:, *np.tril_indices(means.shape[1])] = model.floats(f"{stream}.whitening.weights")[0]
        squares = np.linalg.inv(whitening.transpose(0, 2, 1) @ whitening) + means[:, :, None] * means[:, None, :]
        return np.concatenate([weights.sum(axis=1), np.einsum("sc,cij->ij", weights, squares).ravel()])

    before = Weights(read(STORED / "semi-continuous.bank"))
    stream = before.codebooks[0]
    after = pruned_codebook(before, stream)
    assert after.floats(f"{stream}.means").shape[1] < before.floats(f"{stream}.means").shape[1]
    np.testing.assert_allclose(totals(after), totals(before), rtol=1e-3, atol=1e-3)


def test_sharing_finds_the_variances_that_there_are_and_keeps_the_mixture_weights():
    rng, before = np.random.default_rng(0), Weights(random_bank())
    shape = before.floats(MEANS).shape
    true = np.array([0.3, 1, 3])[np.arange(shape[1]) % 3, None] * np.ones(shape[2])
    before = before.changed({SHARPNESS: true * rng.uniform(0.99, 1.01, shape)})
    after = with_shared_variances(before, "gaussians", 3)
    assert np.unique(after.floats(SHARPNESS), axis=1).shape == (1, 3, shape[2])
    np.testing.assert_allclose(after.floats(SHARPNESS)[0], true, rtol=0.01)
    np.testing.assert_allclose(mixture_weights(after), mixture_weights(before), rtol=1e-4)


@pytest.mark.parametrize("bits", [1, 3, 4])
def test_fewer_bits_err_about_as_little_as_k_means(bits):
    model = quantise(with_tensor(random_bank(8), SHARPNESS, np.ones((1, 192, 12))))
    models = (model, coarsened(model, MEANS, bits))
    exact, coarse = (Weights.of(each).floats(MEANS).reshape(-1, 12).T for each in models)
    assert max(len(np.unique(column)) for column in coarse) == 1 << bits
    fits = [kmeans2(column, 1 << bits, 30, minit="++", seed=0) for column in exact]
    assert np.square(coarse - exact).mean() < 1.1 * np.square([centres[at] for centres, at in fits] - exact).mean()


def test_fewer_bits_for_the_variances_keep_the_mixture_weights():
    model = quantise(random_bank())
    coarse = Weights.of(coarsened(model, SHARPNESS, 2))
    np.testing.assert_allclose(mixture_weights(coarse), mixture_weights(Weights.of(model)), rtol=1e-4)


def test_packing_and_tying_change_no_value_and_no_result():
    model = quantise(with_shared_variances(Weights(random_bank()), "gaussians", 4).contents)
    model = coarsened(model, MEANS, 3)
    compact = compacted(compacted(model, MEANS), SHARPNESS)
    assert {f"{MEANS}.levels", f"{SHARPNESS}.ties"} < compact.tensors.keys()
    assert len(pack(compact)) < 0.7 * len(pack(model))
    for name in (MEANS, SHARPNESS):
        np.testing.assert_allclose(Weights.of(compact).floats(name), Weights.of(model).floats(name), atol=1e-6)
    assert heard(compact).words == heard(model).words


@pytest.mark.parametrize(
    ("levels", "snr_map", "means"),
    [
        ((0, 1), [[0, 1], [2, 3]], [0, 1, 10, 21]),
        ((1, 0), [[0, 1], [0, 2]], [5, 1, 21]),
        ((0, 2), [[0, 0], [1, 2]], [0.5, 10, 21]),
    ],
    ids=["never chosen", "conditions", "SNR steps"],
)
def test_the_nearest_neighbouring_sets_become_their_mean(levels, snr_map, means):
    bank = random_bank(5)
    stages = [{"stage": "selection", "name": "selection"}]
    arrays = {MEANS: np.reshape([0.0, 1, 99, 10, 21], (5, 1, 1)), "selection.snr_map": np.array([[0, 1], [3, 4]])}
    after = fewer_sets(Weights(bank._replace(tensors={})).changed(arrays, stages=stages), *levels)
    assert after.integers("selection.snr_map").tolist() == snr_map
    assert after.floats(MEANS).ravel().tolist() == means
    assert after.contents.description["sets"] == len(means)


@pytest.mark.parametrize("bank", sorted(STORED.glob("*.bank")), ids=lambda path: path.stem)
def test_every_stage_survives_every_step(bank):
    """The stored banks use all the stages between them."""
    shrinker = Shrinker(read(bank))
    whole, gentle, least = (shrinker.shrink(plan)[0] for plan in (Plan(), Plan(*[1] * len(DEEPEST)), DEEPEST))
    assert pack(whole) == pack(quantise(read(bank)))
    assert len(pack(least)) < len(pack(whole))
    assert heard(gentle).text == heard(whole).text
    assert np.isfinite(heard(least).confidence)


def test_compensation_before_a_network_is_pruned():
    bank = random_network()
    *front_end, pairs, network = bank.description["stages"]
    stage = {"stage": "vts_mmse", "name": "vts_mmse", "keep": 0, "iterations": 1, "noise_variance": 0}
    prior = mixture_arrays([random_mixtures(np.random.default_rng(0), [20], BANDS)])
    arrays = {f"vts_mmse.{key}": each for key, each in {**prior, "training_noise": np.full((1, BANDS), -50.0)}.items()}
    bank = Weights(bank).changed(arrays, stages=[*front_end, stage, pairs, network]).contents

    model, steps = Shrinker(bank).shrink(Plan(priors=1, filter_bits=1))
    assert steps == [
        "pruned Gaussians in the compensation: 20 became 16",
        "fewer bits: 6 for each of the network's weights",
    ]
    assert model.tensors["vts_mmse.log_peaks"].shape == (1, 16)
    assert np.isfinite(heard(model).confidence)
