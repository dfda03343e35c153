import numpy as np
import pytest

from rasr.compiler.quantising.tables import quantise
from rasr.runtime import RasrError
from rasr.runtime.methods.native import Mixtures
from rasr.runtime.model.arena import Arena
from rasr.runtime.model.container import Contents
from rasr.runtime.model.section import Section
from rasr.runtime.native import kernels_in_use
from rasr.trainer.hmm.mixtures import MixtureSet, mixture_arrays
from rasr.trainer.native import Frames
from rasr.trainer.tensors import named_tensors
from tests import oracles
from tests.parts import random_mixtures

SIZES = [1, 7, 32]
EVERYWHERE = np.array([(state, 0, 1000) for state in range(len(SIZES))], np.int32)


@pytest.mark.parametrize("width", [1, 8, 39, 128])
def test_float_scores_match_scipy(each_kernel, width):
    rng = np.random.default_rng(width)
    mixtures, frames = random_mixtures(rng, SIZES, width), rng.normal(0, 3, (width, 37))
    scores = Frames(mixtures.for_scoring(), frames).score(EVERYWHERE)
    np.testing.assert_allclose(scores, oracles.state_scores(frames, mixtures), rtol=2e-5, atol=1e-5)


@pytest.mark.parametrize("width", [3, 8, 39])
def test_int8_scores_are_those_of_the_gaussians_that_the_codes_stand_for(each_kernel, width):
    rng = np.random.default_rng(width)
    exact, frames = random_mixtures(rng, SIZES, width), rng.normal(0, 3, (width, 37))
    contents = quantise(Contents("test", {}, named_tensors("part", mixture_arrays([exact]))))

    def decoded(key):
        codes, scale, offset = (np.asarray(contents.tensors[f"part.{key}{end}"]) for end in ("", ".scale", ".offset"))
        assert codes.dtype == np.int8
        return codes[0] * scale.astype(float) + offset

    rounded = MixtureSet(exact.weights, decoded("means"), decoded("sharpness") ** -2, exact.starts)
    scores = Frames(Mixtures(Section(contents, "part", {}), Arena("test"), 1, width), frames).score(EVERYWHERE)
    np.testing.assert_allclose(scores, oracles.state_scores(frames, rounded), rtol=2e-5, atol=1e-5)


def test_a_mixture_is_scored_alike_over_any_number_of_frames(each_kernel):
    rng = np.random.default_rng(0)
    mixtures, frames = random_mixtures(rng, SIZES, 13), rng.normal(0, 3, (13, 140))
    whole = Frames(mixtures.for_scoring(), frames).score(EVERYWHERE)
    np.testing.assert_allclose(whole, oracles.state_scores(frames, mixtures), rtol=2e-5, atol=1e-5)
    for count in range(1, 70, 3):
        np.testing.assert_array_equal(
            Frames(mixtures.for_scoring(), frames[:, :count]).score(EVERYWHERE), whole[:count]
        )


def test_the_kernels_can_be_named(each_kernel):
    assert kernels_in_use() == each_kernel


def test_kernels_that_the_processor_lacks_are_refused(monkeypatch):
    monkeypatch.setenv("RASR_KERNELS", "altivec")
    with pytest.raises(RasrError, match=r"altivec.*plain"):
        kernels_in_use()
