import numpy as np
import pytest

from rasr.corpus.word_errors import WordErrors
from rasr.trainer.tuning.confidence import fit_confidence
from rasr.trainer.tuning.trials import Outcome


def test_calibration_recovers_the_slope_and_the_bias_that_made_the_errors():
    rng = np.random.default_rng(0)
    competitors, silences = rng.uniform(0, 10, 5000), rng.uniform(-10, 15, 5000)
    wrong = rng.random(5000) > 1 / (1 + np.exp(-0.5 * competitors) + np.exp(-0.5 * (silences - 4)))
    outcomes = [
        Outcome(WordErrors(1, int(error), 0, 0), competitor, silence, 0, 0)
        for error, competitor, silence in zip(wrong, competitors, silences, strict=True)
    ]
    assert fit_confidence(outcomes) == pytest.approx((0.5, 4), rel=0.1)
