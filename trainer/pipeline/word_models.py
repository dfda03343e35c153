"""Trains the shared GMM-HMM on whatever features a run's stages give."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from rasr.trainer.data.noisy_copies import NoisyCopy
from rasr.trainer.hmm.baum_welch import (
    Aligner,
    Alignment,
    Example,
    Hmm,
    StatePath,
    even_alignment,
    flat_hmm,
    gather,
    path_alignment,
    reestimate,
)
from rasr.trainer.hmm.growth import grow
from rasr.trainer.pipeline.builder import Part
from rasr.trainer.pipeline.run import TrainingRun
from rasr.trainer.work import keep_items, picked

FLAT_START_SNR_DB = 12  # the first alignment uses only copies at least this clean
FLAT_START_PASSES = 3
GUIDE_GAUSSIANS = 4


def train_hmm(run: TrainingRun, examples: Sequence[Example], gaussians: int, doing: str = "Training the HMMs") -> Hmm:
    """`examples` are those of the run's first copies, in order. It starts from `run.builder.paths` if there are any."""
    topology = run.topology
    hmm = flat_hmm(topology, examples)
    if paths := run.builder.paths:
        aligned = examples[: len(paths)]
        hmm = reestimate(hmm, gather(hmm, aligned, lambda index, _: path_alignment(topology, paths[index])))
    else:
        chosen = np.flatnonzero(run.catalogue["snr_db"][: len(examples)] > FLAT_START_SNR_DB)
        clear, courses = picked(examples, chosen), run.phones.courses if run.phones else ()
        if courses:
            courses = picked(courses, run.catalogue["recording"][chosen])

        def flat_start(index: int, example: Example) -> Alignment:
            return even_alignment(topology, example, courses[index] if courses else None)

        hmm = reestimate(hmm, gather(hmm, clear, flat_start))
        for _ in range(FLAT_START_PASSES):
            hmm = reestimate(hmm, gather(hmm, clear))
    return grow(hmm, examples, gaussians, partial(run.track, doing=doing))


def train_guide(
    run: TrainingRun, copies: Sequence[NoisyCopy], *stages: tuple[str, Part]
) -> tuple[Hmm, Sequence[Example]]:
    """A small model for aligning the first `copies`, and those as it hears them: after `stages`, and with deltas."""
    kept = dict(run.builder.stages)
    for stage, part in (*stages, ("deltas", Part({}))):
        run.builder.add_stage(stage, part, name=f"guide_{stage}")
    examples = run.examples(copies)
    run.builder.stages = kept
    return train_hmm(run, examples, GUIDE_GAUSSIANS, "Aligning"), examples


def likeliest_paths(hmm: Hmm, examples: Sequence[Example]) -> Sequence[StatePath]:
    """The likeliest state in each frame of each example. If no path fits, all are the first state of silence."""

    def new_worker() -> Callable[[Example], StatePath]:
        align = Aligner(hmm)
        return lambda example: np.argmax(align(example)[1], axis=1)

    return keep_items("alignment", new_worker, examples)
