"""Semi-continuous HMMs: every state mixes the same full-covariance Gaussians."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from rasr.trainer.data.mixer import Mixing
from rasr.trainer.hmm.tied_mixtures import TiedMixtures, fit_tied_mixtures
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.pipeline.word_models import GUIDE_GAUSSIANS, likeliest_paths, train_hmm
from rasr.trainer.stages.base import FEATURES, Form, Stage, includes
from rasr.trainer.stages.cepstra import Cepstra
from rasr.trainer.tensors import Arrays, Features, Integers

CODEWORDS_PER_DIMENSION = 16  # at most: the three values of the energy need few


class Codebooks(Stage):
    """One codebook, or with `split` one each for the static cepstra, their derivatives and the energy."""

    accepts = FEATURES
    gives = Form.SCORES

    codewords: int = Field(default=128, ge=2, le=4096)
    split: bool = False

    def objection(self, earlier: Sequence[Stage], mixing: Mixing) -> str | None:
        cepstra = any(isinstance(stage, Cepstra) and stage.count > 1 for stage in earlier)
        if self.split and not (cepstra and includes(earlier, "deltas")):
            return "split codebooks need two cepstra or more, and their deltas"
        return None

    def fit(self, run: TrainingRun) -> None:
        vectors, states, _ = aligned_frames(run)
        rows = np.arange(vectors.shape[1])
        streams = [rows]
        if self.split:
            orders = rows.reshape(3, -1)
            streams = [orders[0, 1:], orders[1:, 1:].ravel(), orders[:, 0]]
        arrays: dict[str, NDArray[Any]] = {}
        for number, dimensions in enumerate(streams):
            codewords = min(self.codewords, CODEWORDS_PER_DIMENSION * len(dimensions))
            mixtures = train_codebook(run, np.ascontiguousarray(vectors[:, dimensions]), states, codewords)
            arrays.update(stream_arrays(number, dimensions.tolist(), mixtures))
        run.builder.add_stage(self.stage, Part({"streams": len(streams)}, arrays))


def aligned_frames(run: TrainingRun) -> tuple[Features, Integers, Integers]:
    """The frames of the sampled copies that fit their transcripts, (frames, width), their states, and their numbers.

    A small continuous HMM aligns them. It stays as `run.builder.hmm`, for its transitions.
    """
    examples = run.examples(run.copies)
    run.builder.hmm = guide = train_hmm(run, examples, GUIDE_GAUSSIANS, "Aligning")
    paths = likeliest_paths(guide, examples[: len(run.sample())])
    fitting = {number: path for number, path in enumerate(paths) if path.any()}
    vectors = np.ascontiguousarray(np.hstack([examples[number].features for number in fitting]).T)
    return vectors, np.concatenate(list(fitting.values()), dtype=np.int32), np.array(list(fitting), np.int32)


def train_codebook(run: TrainingRun, vectors: Features, states: Integers, codewords: int) -> TiedMixtures:
    assert run.builder.hmm is not None
    track = partial(run.track, doing="Training a codebook")
    return fit_tied_mixtures(
        vectors, states, len(run.builder.hmm.stay), codewords, np.random.default_rng(run.seed), track
    )


def stream_arrays(number: int, dimensions: Sequence[int], mixtures: TiedMixtures) -> Arrays:
    arrays = {**mixtures.arrays(), "dimensions": np.array(dimensions)}
    return {f"{number}.{key}": array for key, array in arrays.items()}
