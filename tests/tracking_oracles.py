"""The stages that track speech through noise, in plain NumPy and with whole matrices."""

import numpy as np
from scipy.fft import dct
from scipy.special import expit, i0e, i1e, softmax
from scipy.stats import multivariate_normal, norm


def imm(features, noise, quiet, model, drift):
    """Each band's state is (x, n, v, f): the excursion, the noise's level, and the white part of each."""
    flicker = np.clip(((features[:, quiet].T - noise) ** 2).mean(axis=0), 0.05, 2)
    shape = model.transitions.shape
    zeros, ones = np.zeros(shape), np.ones(shape)
    transition = np.stack([model.transitions, ones, zeros, zeros], -1)
    process = np.stack([model.process_variances, drift * ones, model.gmm.variances, flicker * ones], -1)
    to_speech, to_noise = np.array([1, 0, 1, 0]), np.array([0, 1, 0, 1])
    points, weights = np.polynomial.hermite_e.hermegauss(3)
    weights /= weights.sum()

    doubt = min(0.1 + (features[:, :8].T - noise).mean() ** 2, 4)
    mean, covariance = np.outer(noise, [0, 1, 0, 0]), np.diag([0, doubt, 0, 0])
    clean = []
    for frame in features.T:
        means = transition * mean
        covariances = transition[..., None] * covariance * transition[..., None, :] + process[..., None] * np.eye(4)
        spread = np.sqrt(covariances @ (to_speech - to_noise) @ (to_speech - to_noise))
        rises = np.logaddexp(
            0, (model.gmm.means + means @ (to_speech - to_noise))[..., None] + spread[..., None] * points
        )
        rise, slope = rises @ weights, rises @ (weights * points) / spread
        misfit = rises**2 @ weights - rise**2 - (slope * spread) ** 2
        line = slope[..., None] * to_speech + (1 - slope[..., None]) * to_noise
        links = np.einsum("kbij,kbj->kbi", covariances, line)
        error, variance = frame - means @ to_noise - rise, (line * links).sum(-1) + misfit
        means += links * (error / variance)[..., None]
        covariances -= links[..., None] * links[..., None, :] / variance[..., None, None]

        shares = softmax(np.log(model.gmm.weights) + norm.logpdf(error, 0, np.sqrt(variance)).sum(axis=1))
        mean, covariance = collapsed(shares, means, covariances)
        clean.append(shares @ (model.gmm.means + means @ to_speech))
    return np.transpose(clean)


def soft_decision(features, noise, tracked, floor, presence_odds):
    noise_power, last_snr, blended = np.exp(noise), 0, []
    for power, estimate in zip(np.exp(features.T), tracked.T, strict=True):
        posterior = power / noise_power
        prior = np.maximum(0.98 * last_snr + 0.02 * np.maximum(posterior - 1, 0), 0.003)
        v = prior / (1 + prior) * posterior
        gain = np.sqrt(np.pi * v) / (2 * posterior) * ((1 + v) * i0e(v / 2) + v * i1e(v / 2))
        log_odds = np.log(presence_odds) + (v - np.log1p(prior)).sum()
        absence = expit(-log_odds)
        suppressed = np.maximum(np.log((expit(log_odds) * gain) ** 2 * power), floor)
        blended.append((1 - absence) * estimate + absence * suppressed)
        last_snr, noise_power = gain**2 * posterior, noise_power + 0.02 * absence * (power - noise_power)
    return np.transpose(blended)


def sldm(cepstra, log_mel_noise, quiet, model, first_mean, first_covariance, floor, iterations):
    """As Droppo and Acero pose it: the posterior is that of the local SNR r, which fixes both x and n."""
    width = len(cepstra)
    basis = dct(np.eye(len(log_mel_noise)), norm="ortho", axis=0)[:width]
    level = basis @ log_mel_noise
    deviations = cepstra.T - level
    pairs = np.flatnonzero(quiet[:-1] & quiet[1:])
    slope = np.clip((deviations[pairs] * deviations[pairs + 1]).sum(0) / (deviations[pairs] ** 2).sum(0), 0, 0.9)
    spread = np.maximum((deviations[quiet] ** 2).mean(axis=0), 0.05)

    x, x_covariance, n, n_variance, clean = first_mean, first_covariance, level, spread, []
    for y in cepstra.T:
        n, n_variance = level + slope * (n - level), slope**2 * n_variance + (1 - slope**2) * spread
        outcomes = []
        for a, b, c in zip(model.transitions, model.offsets, model.covariances, strict=True):
            prior, prior_covariance = a @ x + b, a @ x_covariance @ a.T + c
            x_precision, n_precision, r = np.linalg.inv(prior_covariance), np.diag(1 / n_variance), prior - n
            for _ in range(iterations):
                g = basis * expit(r @ basis) @ basis.T
                h = np.eye(width) - g
                rest = y - basis @ np.logaddexp(0, r @ basis) + g @ r  # x = rest + h r and n = rest - g r
                r_covariance = np.linalg.inv(h @ x_precision @ h + g @ n_precision @ g)
                r = r_covariance @ (h @ x_precision @ (prior - rest) + g @ n_precision @ (rest - n))
            score = multivariate_normal.logpdf(rest, g @ prior + h @ n, g @ prior_covariance @ g + h * n_variance @ h)
            outcomes.append((score, rest + h @ r, h @ r_covariance @ h, rest - g @ r, g @ r_covariance @ g))
        scores, xs, x_covariances, ns, n_covariances = map(np.array, zip(*outcomes, strict=True))
        shares = softmax(np.log(model.weights) + scores)
        x, x_covariance = collapsed(shares, xs, x_covariances)
        n, n_covariance = collapsed(shares, ns, n_covariances)
        n_variance = np.diag(n_covariance)
        clean.append(x + basis @ np.maximum(floor - x @ basis, 0))
    return np.transpose(clean)


def collapsed(shares, means, covariances):
    mean = np.tensordot(shares, means, 1)
    return mean, np.tensordot(shares, covariances + (means - mean)[..., None] * (means - mean)[..., None, :], 1)
