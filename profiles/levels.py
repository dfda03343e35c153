"""The SNR that a speed leaves to a voice."""

import numpy as np

from rasr.profiles import acoustics
from rasr.profiles.schema import Condition, Vehicle
from rasr.profiles.simulator import WALKING_PACE_KMH

IN_SPEECH_BAND = np.array([0, 0, 0, 0.25, 1, 1, 1, 0.25, 0])  # of each octave, from 300 to 3,400 Hz
VOICE_DB = 66  # at the microphone, in a quiet cabin
LOMBARD_ONSET_DB, LOMBARD_SLOPE = 45, 0.4  # people raise their voices by so much of the noise above that level
LOUD_VOICE_DB = 8  # more than the usual one


def highest_snr_db(vehicle: Vehicle, condition: Condition) -> float:
    """That of a loud voice, or infinite if the speed is unknown.

    No speed sets a lowest one, for a fan, rain or an open window can add any noise.
    """
    speed_kmh = condition.simulated_speed_kmh if condition.simulated else condition.speed_kmh
    if speed_kmh is None or speed_kmh < WALKING_PACE_KMH:
        return float("inf")
    sources = [acoustics.FAN_DB, acoustics.wind_levels(vehicle, speed_kmh)]
    sources.append(acoustics.road_levels(vehicle, speed_kmh, condition.surface))
    if vehicle.engine != "electric":
        sources.append(acoustics.combustion_levels(vehicle, acoustics.shaft_rpm(vehicle, speed_kmh)))
    noise_db = 10 * np.log10(np.sum(10 ** (np.array(sources) / 10) @ IN_SPEECH_BAND))
    return float(VOICE_DB + LOUD_VOICE_DB + LOMBARD_SLOPE * max(noise_db - LOMBARD_ONSET_DB, 0) - noise_db)
