"""Plain NumPy versions of the rules of model compensation. Features are (width, frames)."""

from dataclasses import replace

import numpy as np
from scipy.fft import dct
from scipy.special import softmax

from tests.oracles import joint_densities
from tests.parts import BANDS

TERMS = 7
COSINES = dct(np.eye(BANDS), norm="ortho", axis=0)[:TERMS]
INVERSE = np.linalg.pinv(COSINES)


def noise_gaussian(frames, weights=None):
    """The mean of the frames, and their covariance with 10 frames' worth of a prior."""
    weights = np.ones(frames.shape[1]) if weights is None else weights
    scatter = weights.sum() * np.cov(frames, aweights=weights, bias=True)
    return np.average(frames, 1, weights), (scatter + 3 * np.eye(len(frames))) / (weights.sum() + 10)


def noisy_cepstra(speech, noise):
    """The last axis holds the cepstra."""
    return np.logaddexp(speech @ INVERSE.T, noise @ INVERSE.T) @ COSINES.T


def with_statics(mixtures, means, variances=None):
    variances = mixtures.variances[:, :TERMS] if variances is None else variances
    return replace(
        mixtures,
        means=np.hstack([means, mixtures.means[:, TERMS:]]),
        variances=np.hstack([variances, mixtures.variances[:, TERMS:]]),
    )


def log_add(mixtures, noise, _covariance):
    return with_statics(mixtures, noisy_cepstra(mixtures.means[:, :TERMS], noise[:TERMS]))


def pmc(mixtures, noise, covariance, variances=True):
    def linear(mean, covariance):
        spread = INVERSE @ covariance[:TERMS, :TERMS] @ INVERSE.T
        power = np.exp(INVERSE @ mean[:TERMS] + np.diag(spread) / 2)
        return power, np.outer(power, power) * np.expm1(spread)

    def combined(mean, variance):
        power, spread = map(np.add, linear(mean, np.diag(variance)), linear(noise, covariance))
        spread = np.log1p(spread / np.outer(power, power))
        return COSINES @ (np.log(power) - np.diag(spread) / 2), np.diag(COSINES @ spread @ COSINES.T)

    means, moved = map(np.array, zip(*map(combined, mixtures.means, mixtures.variances), strict=True))
    return with_statics(mixtures, means, moved if variances else None)


def pmc_means(mixtures, noise, covariance):
    return pmc(mixtures, noise, covariance, variances=False)


def expanded(mixtures, noise, gain):
    """The static means, and their numerical slopes by the speech and by the noise: (Gaussians, outputs, inputs)."""
    speech, noise, nudges = mixtures.means[:, :TERMS] + gain * np.eye(TERMS)[0], noise[:TERMS], 1e-6 * np.eye(TERMS)
    means = noisy_cepstra(speech, noise)
    by_speech = np.stack([noisy_cepstra(speech + nudge, noise) - means for nudge in nudges], axis=2) / 1e-6
    by_noise = np.stack([noisy_cepstra(speech, noise + nudge) - means for nudge in nudges], axis=2) / 1e-6
    return means, by_speech, by_noise


def vts(mixtures, noise, covariance, gain=0):
    statics, by_speech, by_noise = expanded(mixtures, noise, gain)
    by_order = (len(statics), -1, TERMS)
    means = np.einsum("gij,goj->goi", by_speech, mixtures.means.reshape(by_order))
    means[:, 0] = statics
    variances = np.einsum("gij,goj->goi", by_speech**2, mixtures.variances.reshape(by_order))
    variances += np.einsum("gij,oj->goi", by_noise**2, np.diag(covariance).reshape(-1, TERMS))
    return replace(mixtures, means=means.reshape(len(statics), -1), variances=variances.reshape(len(statics), -1))


def vts_em(features, guide, noise, covariance, iterations):
    """The noise's static mean and the gain."""
    start = np.append(noise[:TERMS], 0)
    point = start
    for _ in range(iterations):
        noisy = vts(guide, point[:-1], covariance, point[-1])
        shares = softmax(joint_densities(features, noisy.weights, noisy.means, noisy.variances), axis=0)
        means, by_speech, by_noise = expanded(guide, point[:-1], point[-1])
        slopes, precision = np.dstack([by_noise, by_speech[:, :, :1]]), 1 / noisy.variances[:, :TERMS]
        pull = np.einsum("gt,giu,gi,git->u", shares, slopes, precision, features[:TERMS] - means[:, :, None])
        stiffness = np.einsum("g,giu,gi,giv->uv", shares.sum(axis=1), slopes, precision, slopes)
        step = np.linalg.solve(stiffness + np.eye(TERMS + 1), pull - (point - start))
        point = point + step / max(np.linalg.norm(step) / np.sqrt(BANDS), 1)
    return point[:-1], point[-1]
