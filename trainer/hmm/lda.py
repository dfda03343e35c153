"""Linear discriminant analysis of spliced frames, turned to suit diagonal Gaussians."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import dct
from scipy.linalg import eigh

from rasr.trainer.tensors import Features, Floats
from rasr.trainer.work import map_shards

RIDGE = 1e-4
TURNING_PASSES = 40
PRIOR_FRAMES = 50  # of the pooled covariance, in each class's own


def splice(features: Features, context: int, step: int) -> Features:
    """The inputs of the runtime's `Projection`: (frames / step, width * (2 * context + 1))."""
    frames = np.clip(np.arange(-context, features.shape[1] + context), 0, features.shape[1] - 1)
    windows = sliding_window_view(features[:, frames], 2 * context + 1, axis=1)[:, ::step]
    return windows.transpose(1, 0, 2).reshape(windows.shape[1], -1)


def smooth_courses(width: int, context: int, terms: int) -> Features:
    """The matrix that takes a spliced vector to the first cosine terms of each value's course in time."""
    cosines = dct(np.eye(2 * context + 1), norm="ortho")[:, :terms]
    return np.kron(np.eye(width), cosines).astype(np.float32)


def whitener(vectors: Features) -> Floats:
    """The symmetric matrix that gives `vectors`, (frames, inputs), the identity for a covariance."""
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(vectors, rowvar=False)))
    return np.asarray((axes / np.sqrt(variances + RIDGE)) @ axes.T)


def discriminant_projection(vectors: Features, classes: NDArray[np.intp], width: int) -> Floats:
    """The (inputs, width) matrix that best parts the classes of `vectors`, (frames, inputs)."""

    def moments(labels: Sequence[int]) -> tuple[float, Floats, Floats]:
        group = vectors[classes == labels[0]]
        return float(len(group)), group.mean(axis=0, dtype=float), np.cov(group, rowvar=False, bias=True)

    counts, means, scatters = map(np.array, zip(*map_shards(moments, np.unique(classes).tolist(), 1), strict=True))
    within = np.average(scatters, axis=0, weights=counts) + RIDGE * np.eye(vectors.shape[1])
    between = np.cov(means, rowvar=False, aweights=counts, bias=True)
    projection = eigh(between, within)[1][:, ::-1][:, :width]

    trust = (counts / (counts + PRIOR_FRAMES))[:, None, None]
    covariances = trust * (projection.T @ scatters @ projection) + (1 - trust) * np.eye(projection.shape[1])
    return np.asarray(projection @ semi_tied_transform(covariances, counts).T)


def semi_tied_transform(covariances: Floats, counts: Floats) -> Floats:
    """The square A under which the classes lose least likelihood by having diagonal covariances.

    Each row a in turn maximises N log|det A| - a G a' / 2, where G is the sum over classes of
    count * covariance / (a covariance a'), and N is the sum of the counts.
    """
    transform = np.eye(covariances.shape[1])
    for _ in range(TURNING_PASSES):
        variances = ((transform @ covariances) * transform).sum(axis=2)
        inverses = np.linalg.inv(np.tensordot((counts[:, None] / variances).T, covariances, 1))
        for row, inverse in enumerate(inverses):
            cofactors = np.linalg.inv(transform)[:, row]
            transform[row] = cofactors @ inverse * np.sqrt(counts.sum() / (cofactors @ inverse @ cofactors))
    return transform
