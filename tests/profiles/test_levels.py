import math

import numpy as np
import pytest

from rasr.corpus.mixing import Noise
from rasr.corpus.noises import condition_noise
from rasr.profiles import highest_snr_db, load_profile
from rasr.profiles.levels import LOMBARD_SLOPE
from rasr.trainer.data.mixer import Mixer, Mixing
from rasr.trainer.data.recordings import Recording

VAN = load_profile("diesel-van")


def test_the_highest_snr_falls_as_the_simulated_noise_rises():
    idle, town, _, motorway = (condition_noise(VAN, each, 8000, 0) for each in VAN.conditions)
    assert idle.highest_snr_db == math.inf
    rise_db = motorway.level_db - town.level_db
    assert town.highest_snr_db - motorway.highest_snr_db == pytest.approx((1 - LOMBARD_SLOPE) * rise_db, abs=1)
    assert highest_snr_db(load_profile("saloon").vehicle, VAN.conditions[-1]) > motorway.highest_snr_db


def test_training_mixes_each_condition_only_up_to_its_highest_snr():
    rng = np.random.default_rng(0)
    sound = rng.normal(size=800).astype(np.float32)
    noises = [Noise("idle", sound, 8000), Noise("motorway", sound, 8000, highest_snr_db=8)]
    mixer = Mixer(8000, False, noises, Mixing(speed=0, speech_colour_db=0, noise_colour_db=0), 0)
    labels = [mixer.in_cabin(mixer.voice(Recording(sound, (0,), (0, 0.1)), rng), rng)[1] for _ in range(300)]
    highest = [max(each.snr_db for each in labels if each.condition == number) for number in (0, 1)]
    assert highest == pytest.approx([22, 7.5], abs=0.6)
