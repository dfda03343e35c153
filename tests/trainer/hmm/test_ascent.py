from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from rasr.trainer.hmm.ascent import Parameters, Schedule, ascend, gradient_of
from rasr.trainer.hmm.lda import splice
from rasr.trainer.hmm.mixtures import Moments
from rasr.trainer.hmm.mmi import BoostedMmi, MixtureOffsets

SCALE = 0.05
SPLICE = partial(splice, context=0, step=1)


@pytest.fixture
def start(truth):
    identity = np.eye(4, dtype=np.float32)
    return Parameters(truth.mixtures.split([2] * len(truth.stay)), identity / 2)


@pytest.fixture
def criterion(truth):
    return BoostedMmi(truth, truth.topology.word_loop(0), SCALE, boost=0)


@pytest.mark.parametrize("part", ["mixtures", "projection"])
def test_the_gradient_agrees_with_finite_differences(start, criterion, sampled, part):
    offsets, examples = MixtureOffsets(start.mixtures), sampled[:20]
    found = gradient_of(start, criterion, SPLICE, examples)
    gradient = offsets.gradient(start.mixtures, Moments(found.moments)) if part == "mixtures" else getattr(found, part)
    step = 0.003 * np.sign(gradient) * np.random.default_rng(0).random(gradient.shape)

    def objective(step):
        moved = offsets.mixtures(step) if part == "mixtures" else np.float32(getattr(start, part) + step)
        return gradient_of(replace(start, **{part: moved}), criterion, SPLICE, examples).objective

    assert (objective(step) - objective(-step)) / 2 == pytest.approx(SCALE * (gradient * step).sum(), rel=0.03)


def test_training_raises_the_objective_on_other_examples(start, criterion, sampled):
    settings, rng = Schedule(epochs=20), np.random.default_rng(0)
    trained = ascend(start, np.eye(4), criterion, SPLICE, sampled[:200], settings, rng)
    before, after = (gradient_of(each, criterion, SPLICE, sampled[200:]).objective for each in (start, trained))
    assert 0.7 * before < after < 0
