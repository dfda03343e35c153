import numpy as np

from rasr.trainer.data.layout import nearest_step
from rasr.trainer.tuning.snr_map import MAP_SNRS_DB, best_steps

NEAREST = [nearest_step(snr_db) for snr_db in MAP_SNRS_DB]


def test_with_no_evidence_the_nearest_set_is_kept():
    assert best_steps(np.linspace(-10, 30, 100), np.zeros((100, 7))) == NEAREST


def test_the_map_finds_that_a_cleaner_set_hears_better():
    rng = np.random.default_rng(0)
    snrs_db = rng.uniform(-10, 30, 20_000)
    best = np.array([nearest_step(snr_db + 10) for snr_db in snrs_db])
    errors = rng.random((len(best), 7)) < 0.1 + 0.1 * abs(best[:, None] - np.arange(7))
    steps = best_steps(snrs_db, errors.astype(float))
    assert steps == sorted(steps)
    assert [steps[MAP_SNRS_DB.index(snr_db)] for snr_db in (0, 10, 20)] == [3, 5, 6]
