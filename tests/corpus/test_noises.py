import numpy as np
import pytest
import soundfile

from rasr.corpus import noises
from rasr.corpus.noises import condition_noise, read_profile
from rasr.runtime.errors import RasrError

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


@pytest.mark.parametrize(("name", "files"), [("a.wav", 1), ("a.flac", 1), ("a.mp3", 1), ("a.wav", 2)])
def test_a_long_recording_is_sampled_from_end_to_end(noise_of, tmp_path, monkeypatch, name, files):
    monkeypatch.setattr(noises, "MOST_SECONDS", 4)
    monkeypatch.setattr(noises, "EXCERPT_SECONDS", 1)
    monkeypatch.setattr(noises, "open_stream", None)  # which would read it all
    pitches = np.repeat([500, 1000, 1500, 2000], 10 * RATE)
    tones = 0.3 * np.sin(2 * np.pi * pitches * np.arange(len(pitches)) / RATE)
    soundfile.write(tmp_path / name, np.c_[tones, -tones], RATE)
    seconds = noise_of(f"recording = {[name] * files}").samples.reshape(4, RATE)
    assert list(abs(np.fft.rfft(seconds)).argmax(axis=1)) == (
        [500, 1000, 1500, 2000] if files == 1 else [1000, 1500] * 2
    )
    assert seconds.std() == pytest.approx(tones.std(), rel=0.1)


def test_a_long_recording_that_cannot_seek_is_read_only_in_part(noise_of, tmp_path, monkeypatch):
    monkeypatch.setattr(noises, "MOST_SECONDS", 1)
    monkeypatch.setattr(noises, "_excerpts", lambda *_: None)
    soundfile.write(tmp_path / "a.wav", np.r_[np.tile(HISS, 40), np.nan], RATE, "FLOAT")
    np.testing.assert_array_equal(noise_of("recording = 'a.wav'").samples, HISS[:RATE])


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
