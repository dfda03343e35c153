import numpy as np
import pytest
from scipy.signal import welch

from rasr.profiles import Vehicle, acoustics, builtin_profiles, load_profile, simulate_cabin

RATE = 16_000
SALOON, ELECTRIC = Vehicle(), Vehicle(engine="electric")


def cabin(vehicle, speed_kmh, surface="asphalt", seconds=4, rate=RATE, seed=0):
    return simulate_cabin(vehicle, speed_kmh, surface, seconds, rate, np.random.default_rng(seed))


def band_db(samples, low_hz, high_hz, rate=RATE):
    """Sound pressure level between two frequencies."""
    frequencies, density = welch(samples, rate, nperseg=rate)
    return 120 + 10 * np.log10(density[(frequencies >= low_hz) & (frequencies < high_hz)].sum())


@pytest.mark.parametrize("rate", [8000, 16_000, 44_100])
def test_a_standing_electric_car_has_the_levels_of_its_fan_at_any_rate(rate):
    samples = cabin(ELECTRIC, 0, rate=rate)
    assert (samples.dtype, samples.shape) == (np.float32, (4 * rate,))
    levels = [band_db(samples, hz / 2**0.5, hz * 2**0.5, rate) for hz in acoustics.OCTAVES_HZ[2:7]]
    np.testing.assert_allclose(levels, acoustics.FAN_DB[2:7], atol=1)


@pytest.mark.parametrize("name", builtin_profiles())
def test_noise_grows_with_speed_and_lies_mostly_below_the_speech_band(name):
    cabins = [cabin(load_profile(name).vehicle, speed_kmh, seconds=2) for speed_kmh in (0, 50, 80, 120)]
    assert np.all(np.diff([band_db(samples, 300, 3400) for samples in cabins]) > 2)
    assert all(band_db(samples, 20, 300) > band_db(samples, 300, 8000) for samples in cabins)


def test_hiss_grows_faster_with_speed_than_rumble():
    slow, fast = cabin(ELECTRIC, 70), cabin(ELECTRIC, 140)
    assert 4 < band_db(fast, 40, 180) - band_db(slow, 40, 180) < 9
    assert 15 < band_db(fast, 2000, 5000) - band_db(slow, 2000, 5000) < 26


@pytest.mark.parametrize("cylinders", [3, 4, 6])
def test_the_strongest_tone_at_idle_is_a_harmonic_of_the_firing_rate(cylinders):
    frequencies, density = welch(cabin(Vehicle(cylinders=cylinders), 0), RATE, nperseg=2 * RATE)
    harmonic = frequencies[density.argmax()] / (780 / 60 * cylinders / 2)
    assert harmonic == pytest.approx(1, rel=0.04) or harmonic == pytest.approx(2, rel=0.04)


def test_cobbles_rumble_and_a_wet_road_hisses():
    dry, cobbles, wet = (cabin(SALOON, 50, surface) for surface in ("asphalt", "cobbles", "wet"))
    assert band_db(cobbles, 40, 300) > band_db(dry, 40, 300) + 6
    assert band_db(wet, 3000, 6000) > band_db(dry, 3000, 6000) + 6
    assert band_db(wet, 40, 300) == pytest.approx(band_db(dry, 40, 300), abs=0.5)


def test_the_level_wanders_by_a_decibel_or_so():
    seconds = cabin(SALOON, 120, seconds=20).reshape(20, RATE)
    assert 0.4 < np.std([band_db(second, 1000, 6000) for second in seconds]) < 2.5


@pytest.mark.parametrize("vehicle", [ELECTRIC, Vehicle(engine="diesel", cylinders=12, body="van")])
@pytest.mark.parametrize("speed_kmh", [0, 1e-9, 3, 300])
def test_every_speed_gives_sound_within_full_scale(vehicle, speed_kmh):
    assert 0 < np.abs(cabin(vehicle, speed_kmh, "cobbles", seconds=1, rate=4000)).max() < 1
