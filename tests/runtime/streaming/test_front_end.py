"""The core's spectrum, planes and network."""

import numpy as np
import pytest
from scipy.signal import lfilter

from rasr.runtime import native
from rasr.runtime.native import FRAME_WIDTH, CoreModel, available_kernels
from tests.streaming import english

SAMPLES = np.random.default_rng(0).normal(0, 0.1, 9000).astype(np.float32)


def log_mel(samples):
    return np.frombuffer(native.log_mel(samples), np.float32).reshape(-1, native.BANDS)


def planes(samples):
    return np.frombuffer(native.planes(log_mel(samples)), np.float32).reshape(-1, FRAME_WIDTH)


@pytest.mark.usefixtures("each_kernel")
def test_log_mel_is_that_of_numpys_transform():
    emphasised = lfilter([1, -0.97], 1, np.r_[SAMPLES[0], SAMPLES])[1:]
    frames = np.lib.stride_tricks.sliding_window_view(emphasised, 512)[::160]
    power = np.abs(np.fft.rfft(frames * np.sin(np.pi * (np.arange(512) + 0.5) / 512) ** 2)) ** 2
    mels, edges = np.log1p(np.fft.rfftfreq(512, 1 / 16000) / 700), np.linspace(*np.log1p([60 / 700, 7600 / 700]), 50)
    bands = np.array([np.interp(mels, edges[band : band + 3], [0, 1, 0]) for band in range(48)])
    np.testing.assert_allclose(log_mel(SAMPLES), np.log(power @ bands.T), atol=2e-3)


def test_planes_do_not_depend_on_the_gain_or_on_later_audio():
    np.testing.assert_allclose(planes(SAMPLES[:5000] / 300), planes(SAMPLES)[:29], atol=1e-3)


def test_a_dropout_leaves_the_running_levels_alone():
    frames = log_mel(SAMPLES)
    with_gap = np.insert(frames, 20, np.tile(log_mel(np.zeros(512, np.float32)), (30, 1)), axis=0)
    found = np.frombuffer(native.planes(with_gap), np.float32).reshape(-1, FRAME_WIDTH)
    assert not found[20:50].any()
    np.testing.assert_array_equal(np.delete(found, range(20, 50), axis=0), planes(SAMPLES))


@pytest.mark.parametrize(("seconds", "joins_them"), [(0.4, False), (4, True)])
def test_a_beep_stays_out_of_the_running_means_but_a_whine_joins_them(seconds, joins_them):
    noise = np.random.default_rng(0).normal(0, 0.001, round(16_000 * (seconds + 0.6))).astype(np.float32)
    tone = np.pad(np.sin(2 * np.pi * 1000 / 16_000 * np.arange(len(noise) - 9600), dtype=np.float32) / 10, (6400, 3200))
    lowered = (planes(noise) - planes(noise + tone))[-1, 1::2]
    assert lowered.max() > 3 if joins_them else lowered.max() < 0.6


def test_every_kernel_gives_the_network_the_same_bits(monkeypatch):
    scores = set()
    for kernels in available_kernels():
        monkeypatch.setenv("RASR_KERNELS", kernels)
        scores.add(bytes(CoreModel(english().tensors).network_scores(planes(SAMPLES))))
    [only] = scores
    assert np.frombuffer(only, np.float32).std() > 1
