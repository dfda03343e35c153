"""VTS-MMSE. The runtime's stage has the equations."""

from typing import NamedTuple

import numpy as np

from rasr.compiler.export.gaussians import Gaussians, moments, shares_of_top
from rasr.compiler.export.graph import FRAMES, Graph, Value, affine, exceeds, exp, graph_input, log, maximum, minimum
from rasr.compiler.export.weights import ModelStage, of_set
from rasr.runtime.methods.native import VtsMmse

LEAST_SPEECH_SHARE, LEAST_VARIANCE, LARGEST_STEP, LEAST_STIFFNESS = VtsMmse.LIMITS
LEAST_COUNT = 1e-3  # of a Gaussian's frames, below which the clamp on the posteriors would show


class Expansion(NamedTuple):
    """The mixture as it would be in some noise. `slopes` are those of its means by the noise."""

    gaussians: Gaussians
    slopes: Value
    posteriors: Value  # (frames, Gaussians)


def graph(stage: ModelStage) -> Graph:
    bands, settings = stage.width, stage.settings
    frames, first_noise = graph_input("log_mel", FRAMES, bands), graph_input("noise", bands)
    chosen_set = graph_input("set", 1, dtype="int32")
    prior, _ = stage.mixtures(chosen_set)
    training_noise = of_set(np.asarray(stage.section.floats("training_noise", None, bands)), chosen_set)

    terms, power = moments(frames), exp(prior.means)
    speech = maximum(power - exp(training_noise), power * LEAST_SPEECH_SHARE)

    def expand(noise: Value) -> Expansion:
        noisy = speech + exp(noise)
        by_prior, by_noise = minimum(power / noisy, 1), 1 - speech / noisy
        variances = by_prior.squared() / prior.precisions + by_noise.squared() * settings["noise_variance"]
        precisions = 1 / (variances + LEAST_VARIANCE)
        log_peaks = prior.log_peaks + log(precisions / prior.precisions).sum(1) * 0.5
        gaussians = Gaussians(log(noisy), precisions, log_peaks)
        _, shares = shares_of_top(affine(terms, *gaussians.linear_form()))
        return Expansion(gaussians, by_noise, shares / shares.sum(1))

    noise, by_band = first_noise.reshape(1, bands), frames.transposed()
    for _ in range(int(settings["iterations"])):
        noise += _noise_step(by_band, expand(noise))
    noisy, _, posteriors = expand(noise)
    shifts = noisy.means - log(power + exp(noise) * settings["keep"])
    outputs = {"compensated": frames - affine(posteriors, shifts.transposed()), "refined_noise": noise.reshape(bands)}
    return Graph("vts_mmse", (frames, first_noise, chosen_set), outputs)


def _noise_step(by_band: Value, expansion: Expansion) -> Value:
    """One M step, (1, bands), from the frames as (bands, frames)."""
    (means, precisions, _), slopes, posteriors = expansion
    by_gaussian = posteriors.transposed()
    counts = by_gaussian.sum(1)
    weights = slopes * precisions * exceeds(counts, LEAST_COUNT)
    pull = (weights * (affine(by_gaussian, by_band) - counts * means)).sum(0)
    stiffness = (weights * slopes * counts).sum(0)
    return minimum(maximum(pull / (stiffness + LEAST_STIFFNESS), -LARGEST_STEP), LARGEST_STEP)
