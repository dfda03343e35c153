import numpy as np
import pytest
import soundfile

from rasr.runtime.errors import RasrError
from rasr.trainer.corpus.noises import condition_noise, read_profile

RATE = 8000
HISS = np.random.default_rng(0).uniform(-0.5, 0.5, 2 * RATE).astype(np.float32)


@pytest.fixture
def noise_of(tmp_path):
    def noise_of(*lines, seed=0):
        (tmp_path / "car.toml").write_text("\n".join(["[[condition]]", "name = 'town'", *lines]))
        profile = read_profile(str(tmp_path / "car.toml"))
        return condition_noise(profile, profile.conditions[0], RATE, seed)

    return noise_of


def test_recordings_are_joined_at_the_asked_rate(noise_of, tmp_path):
    soundfile.write(tmp_path / "a.wav", HISS, RATE, "FLOAT")
    soundfile.write(tmp_path / "b.flac", HISS, 2 * RATE)
    noise = noise_of("recording = ['a.wav', 'b.flac']")
    assert (noise.name, noise.sample_rate, len(noise.samples)) == ("town", RATE, 3 * RATE)
    np.testing.assert_array_equal(noise.samples[: len(HISS)], HISS)


def test_a_condition_without_recordings_is_simulated_from_the_seed(noise_of):
    first = noise_of(seed=1).samples
    assert len(first) == 40 * RATE
    np.testing.assert_array_equal(first, noise_of(seed=1).samples)
    assert not np.allclose(first, noise_of(seed=2).samples)


@pytest.mark.parametrize(("samples", "cause"), [(HISS[:800], "lasts 0.1 s"), (0 * HISS, "is digitally silent")])
def test_an_unusable_recording_is_refused_by_name(noise_of, tmp_path, samples, cause):
    soundfile.write(tmp_path / "a.wav", HISS, RATE)
    soundfile.write(tmp_path / "b.wav", samples, RATE)
    with pytest.raises(RasrError, match=f"b.wav: {cause}"):
        noise_of("recording = ['a.wav', 'b.wav']")


def test_a_bad_profile_is_a_fault_that_commands_report(noise_of):
    with pytest.raises(RasrError, match="condition 1, speed: unknown key"):
        noise_of("speed = 50")
