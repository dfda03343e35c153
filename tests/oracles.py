"""Plain NumPy versions of the runtime's stages. Features are (width, frames)."""

import itertools

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import logsumexp, softmax
from scipy.stats import norm


def power_spectrum(samples, length, hop, pre_emphasis):
    emphasised = samples - pre_emphasis * np.append(samples[0], samples[:-1])
    frames = np.lib.stride_tricks.sliding_window_view(emphasised, length)[::hop]
    window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    return (abs(np.fft.rfft(frames * window, 2 ** int(np.ceil(np.log2(length))))) ** 2).T


def mel_edges(bands, low_hz, high_hz):
    return np.linspace(np.log10(1 + low_hz / 700), np.log10(1 + high_hz / 700), bands + 2)


def mel_filters(bins, sample_rate, bands, low_hz, high_hz):
    edges = mel_edges(bands, low_hz, high_hz)
    mels = np.log10(1 + np.linspace(0, sample_rate / 2, bins) / 700)
    return np.array([np.interp(mels, edges[band : band + 3], [0, 1, 0]) for band in range(bands)])


def levels(power, band_hz, floor_db):
    """The normalised log power and noise, and the quiet frames, for audio with a steady background."""

    def smooth(track):
        return uniform_filter1d(track, 5, mode="nearest")

    power = power / power.max() + 1e-9
    loudness = smooth(np.log(power).mean(axis=0))
    quietest, quiet = np.quantile(loudness, [0.05, 0.3], method="inverted_cdf")
    chosen = loudness <= min(quiet, quietest + 1)
    noise = power[:, chosen].mean(axis=1, keepdims=True)
    excess = smooth(np.maximum(power - noise, 0)[(band_hz >= 300) & (band_hz <= 3400)].mean(axis=0))
    level, floor = excess[excess >= excess.max() / 10].mean(), 10 ** (-floor_db / 10)
    return np.log(power / level + floor), np.log(noise[:, 0] / level + floor), chosen


def deltas(features):
    def slope(rows):
        padded = np.pad(rows, ((0, 0), (2, 2)), "edge")
        windows = np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1)
        return np.polyfit(np.arange(5), windows.reshape(-1, 5).T, 1)[0].reshape(rows.shape)

    return np.vstack([features, slope(features), slope(slope(features))])


def joint_densities(features, weights, means, variances):
    """(Gaussians, frames)."""
    densities = norm.logpdf(features[None], means[:, :, None], np.sqrt(variances)[:, :, None])
    return np.log(weights)[:, None] + densities.sum(axis=1)


def state_scores(features, mixtures):
    """(frames, states)."""
    joint = joint_densities(features, mixtures.weights, mixtures.means, mixtures.variances)
    return np.array([logsumexp(part, axis=0) for part in np.split(joint, mixtures.starts[1:-1])]).T


def vts_mmse(features, noise, gmm, training_noise, iterations, keep, noise_variance):
    """The compensated features and the refined noise, with the slopes taken numerically."""

    def noisy(mean, noise):
        return np.log(np.exp(mean) - np.exp(training_noise) + np.exp(noise))

    for iteration in range(iterations + 1):
        means = noisy(gmm.means, noise)
        by_speech = (noisy(gmm.means + 1e-6, noise) - means) / 1e-6
        by_noise = (noisy(gmm.means, noise + 1e-6) - means) / 1e-6
        variances = by_speech**2 * gmm.variances + by_noise**2 * noise_variance + 0.05
        posteriors = softmax(joint_densities(features, gmm.weights, means, variances), axis=0)
        if iteration < iterations:
            residuals = features[None] - means[:, :, None]
            pull = np.einsum("gt,gb,gbt->b", posteriors, by_noise / variances, residuals)
            stiffness = np.einsum("gt,gb->b", posteriors, by_noise**2 / variances)
            noise = noise + np.clip(pull / stiffness, -1, 1)
    targets = np.log(np.exp(gmm.means) + keep * np.exp(noise))
    return features - (means - targets).T @ posteriors, noise


def all_paths(graph, scores):
    """Every path through a graph's arrays, as (log probability, words, states, states that were left)."""
    slots = [(edge, slot) for edge, span in enumerate(itertools.pairwise(graph["starts"])) for slot in range(*span)]

    def said(edge):
        return (int(graph["words"][edge]),) if graph["words"][edge] >= 0 else ()

    def extend(edge, slot, total, words, states, left):
        state = graph["states"][slot]
        total, states = total + scores[len(states), state], (*states, state)
        if total == -np.inf:
            return
        if len(states) == len(scores):
            if graph["endings"][slot] > -np.inf:
                yield total + graph["endings"][slot], words, states, left
            return
        yield from extend(edge, slot, total + graph["stay"][state], words, states, left)
        total, left = total + graph["leave"][state], (*left, state)
        if slot + 1 < graph["starts"][edge + 1]:
            yield from extend(edge, slot + 1, total, words, states, left)
            return
        for after in np.flatnonzero(graph["sources"] == graph["targets"][edge]):
            onward = total + graph["weights"][after]
            yield from extend(after, graph["starts"][after], onward, words + said(after), states, left)

    for edge, slot in slots:
        yield from extend(edge, slot, graph["beginnings"][slot] + graph["weights"][edge], said(edge), (), ())
