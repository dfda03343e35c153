"""Plain NumPy versions of the enhancement stages, at 8 kHz. Spectra are (bins, frames)."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter
from scipy.stats import erlang, rayleigh

from tests.oracles import power_spectrum

HOP, LENGTH, BINS = 80, 200, 65


def background(power):
    """The noise, and the frames that it came from."""
    loudness = uniform_filter1d(np.log(power).mean(axis=0), 9, mode="nearest")
    quiet = loudness <= loudness.min() + 0.5
    return power[:, quiet].mean(axis=1) * min(quiet.sum() / 20, 1) ** 8, quiet


def subtraction(power, factor, floor, pause_ratio):
    noise = background(power)[0][:, None]
    pauses = (power / noise).mean(axis=0) < pause_ratio
    return np.where(pauses, power / 1000, np.maximum(power - factor * noise, floor * noise))


def long_spectrum(samples):
    """On the scale and the 129 bins of a frame's spectrum."""
    size = 2 ** int(np.ceil(np.log2(len(samples))))
    power = abs(np.fft.fft(np.diff(samples, prepend=samples[0]), size)) ** 2
    return np.roll(power, size // 512).reshape(256, -1).mean(axis=1)[:129] * (3 * LENGTH / 8) / len(samples)


def uss_sigma(magnitudes):
    """EM on the magnitudes themselves, with no histogram."""
    silence, sigma = 0.5, np.median(magnitudes)
    decay = 1 / sigma
    for _ in range(20):
        noise = silence * rayleigh.pdf(magnitudes, scale=sigma)
        silent = noise / (noise + (1 - silence) * erlang.pdf(magnitudes, 2, sigma, 1 / decay) + 1e-100)
        silence, sigma = silent.mean(), np.sqrt(np.average(magnitudes**2, weights=silent) / 2)
        above = magnitudes > 1.02 * sigma
        decay = np.average(1 / (magnitudes[above] - sigma), weights=1 - silent[above])
    return sigma


def wiener(samples):
    samples = samples / abs(samples).max()
    power = _coarse_power(samples)
    gains, speech = _first_gains(power)
    samples = _filtered(samples, gains)
    samples = _filtered(samples, _second_gains(_coarse_power(samples), speech))
    return lfilter([1, -1], [1, -1023 / 1024], samples - samples[0])


def _coarse_power(samples):
    padded = np.pad(samples, (60, 60 + -len(samples) % HOP), "edge")
    power = power_spectrum(padded, LENGTH, HOP, 0)
    return np.vstack([power, power[-1]]).reshape(BINS, 2, -1).mean(axis=1) + 1e-14


def _two_frame_mean(power):
    return (power + np.hstack([power[:, :1], power[:, :-1]])) / 2


def _gains(power, noises):
    """The gains and the denoised magnitudes."""
    gains, denoised = [], [np.zeros(BINS)]
    for now, mean, noise in zip(np.sqrt(power).T, np.sqrt(_two_frame_mean(power)).T, noises, strict=True):
        first = (0.98 * denoised[-1] + 0.02 * np.maximum(mean - noise, 0)) / noise
        second = np.maximum(first / (1 + first) * mean / noise, 0.0794)
        gains.append(second / (1 + second))
        denoised.append(gains[-1] * now)
    return np.array(gains), np.array(denoised[1:])


def _first_gains(power):
    start = background(power)[0]
    noises, slow_db, run, hangover = [np.sqrt(start)], 10 * np.log10(start[5:].sum()), 0, 0
    for level_db, mean in zip(10 * np.log10(power[5:].sum(axis=0)), _two_frame_mean(power).T, strict=True):
        if level_db < slow_db + 3.76:
            slow_db += (level_db - slow_db) * (0.03 if level_db < slow_db else 0.01)
        loud = level_db > slow_db + 2.82
        hangover = hangover if loud else 15 if run > 4 else hangover - 1
        run = run + 1 if loud else 0
        noises.append(noises[-1] if loud or hangover > 0 else 0.99 * noises[-1] + 0.01 * np.sqrt(mean))
    gains, denoised = _gains(power, noises[1:])
    return gains, denoised.sum(axis=1)


def _second_gains(power, speech):
    start, quiet = background(power)
    noises = [start]
    for mean in _two_frame_mean(power).T:
        ratio = mean / noises[-1]
        noises.append(noises[-1] * (0.9 + 0.1 * ratio / (1 + ratio) * (1 + 1 / (1 + 0.1 * ratio))))
    noises = np.sqrt(noises)
    speech_db = np.convolve(20 * np.log10(np.pad(speech, (0, 2), "edge")), np.ones(3) / 3, "valid")
    noise_db = 20 * np.log10(noises.sum(axis=1))
    low_db, strengths = np.maximum(speech_db - noise_db[0], -100 / 3)[quiet].mean(), [0.8]
    for snr_db in np.maximum(speech_db - noise_db[1:], -100 / 3):
        if snr_db < low_db + 10:
            low_db += (snr_db - low_db) * (0.05 if snr_db < low_db else 0.01)
        strengths.append(np.clip(strengths[-1] + (0.15 if snr_db < low_db + 3.5 else -0.3), 0.1, 0.8))
    return 1 + np.array(strengths[1:])[:, None] * (_gains(power, noises[1:])[0] - 1)


def _filtered(samples, gains):
    hertz = 700 * np.expm1(np.linspace(0, np.log1p(4000 / 700), 25))
    triangles = np.array([np.interp(np.arange(BINS), np.round(hertz / 62.5), band) for band in np.eye(25)])
    triangles /= triangles.sum(axis=1, keepdims=True)
    cycles = np.r_[0, (triangles @ np.linspace(0, 0.5, BINS))[1:-1], 0.5]
    widths = np.convolve(np.pad(cycles, 1, "edge"), [1, 0, -1], "valid")
    window = 0.5 - 0.5 * np.cos(2 * np.pi * (np.arange(17) + 0.5) / 17)
    responses = (gains @ triangles.T * widths) @ np.cos(2 * np.pi * np.outer(cycles, np.arange(-8, 9))) * window
    contexts = np.lib.stride_tricks.sliding_window_view(np.pad(samples, 8, "edge"), 17)
    return (contexts * responses.repeat(HOP, axis=0)[: len(samples)]).sum(axis=1)


def waveform_processing(samples):
    teager = np.pad(abs(samples[1:-1] ** 2 - samples[:-2] * samples[2:]), 1)
    energy = uniform_filter1d(teager, 9)[:-5]
    weights, peak = np.ones(len(samples)), 5 + energy[5:80].argmax()
    while len(candidates := energy[peak + 25 : peak + 81]):
        period = 25 + candidates.argmax()
        weights[peak - 3 : peak - 4 + period] += 0.2 * np.sign(4 * period // 5 - np.arange(1, period))
        peak += period
    return samples * weights


def blind_equalisation(cepstra, flat, bands):
    bias, output = np.zeros(len(cepstra) - 1), cepstra.copy()
    for frame in output.T:
        frame[1:] -= bias
        bias += 0.0087890625 * np.clip(frame[0] / np.sqrt(bands) + 10, 0, 1) * (frame[1:] - flat[1:])
    return output
