"""Small models and signals for tests."""

import numpy as np

from rasr.runtime.methods.native import Engine
from rasr.trainer.hmm.mixtures import MixtureSet
from rasr.trainer.pipeline.builder import ModelBuilder, Part

RATE = 8000
BANDS = 20
SPECTRUM = ("spectrum", {"frame_ms": 25, "hop_ms": 10, "pre_emphasis": 1})
MEL = ("mel", {"bands": BANDS, "low_hz": 64, "high_hz": 3800})
LEVELS = ("levels", {"floor_db": 50})


def builder_of(*stages, **description):
    """Each stage is (name, settings) or (name, settings, arrays)."""
    builder = ModelBuilder({"sample_rate": RATE, "max_seconds": 5, "conditions": [], "sets": 1, **description})
    for name, *rest in stages:
        builder.add_stage(name, Part(*rest))
    return builder


def heard(samples, *stages, **options):
    """The utterance that these stages make of the samples."""
    return heard_last([samples], *stages, **options)


def heard_last(utterances, *stages, same_stream=True, input_rate=None, **description):
    engine = Engine(builder_of(*stages, **description).contents(), input_rate)
    for samples in utterances:
        engine.reset(same_stream)
        engine.accept(np.asarray(samples, np.float32).tobytes(), True)
        engine.finish()
    return engine.utterance


def features(samples, *stages, **options):
    return np.array(heard(samples, *stages, **options).features, float)


def burst_in_noise(seed=0, snr_db=15, seconds=1.03):
    """White noise, whose middle third also holds a louder, duller noise."""
    rng = np.random.default_rng(seed)
    count = round(seconds * RATE)
    samples = rng.normal(size=count) * 10 ** (-snr_db / 20)
    samples[count // 3 : 2 * (count // 3)] += np.convolve(rng.normal(size=count // 3), [0.8, 0.6], "same")
    return (0.05 * samples).astype(np.float32)


def random_mixtures(rng, sizes, width, mean=0.0, spread=1.0):
    total = sum(sizes)
    weights = np.concatenate([rng.dirichlet(np.full(size, 5)) for size in sizes])
    means, variances = rng.normal(mean, spread, (total, width)), rng.uniform(0.5, 2, (total, width))
    return MixtureSet(weights, means, variances, np.cumsum([0, *sizes], dtype=np.int32))
