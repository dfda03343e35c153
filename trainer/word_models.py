"""Trains the shared GMM-HMM on whatever features a job's stages give."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from rasr.trainer.draft import Part
from rasr.trainer.hmm.baum_welch import (
    Aligner,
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
from rasr.trainer.job import Job
from rasr.trainer.parallel import map_items

FLAT_START_SNR_DB = 12  # the first alignment uses only takes at least this clean
FLAT_START_PASSES = 3
GUIDE_GAUSSIANS = 4


def train_hmm(job: Job, examples: Sequence[Example], gaussians: int, doing: str = "Training the HMMs") -> Hmm:
    """`examples` are those of the job's first takes, in order. It starts from `job.paths` if there are any."""
    topology = job.topology
    hmm = flat_hmm(topology, examples)
    if job.paths:
        aligned = examples[: len(job.paths)]
        hmm = reestimate(hmm, gather(hmm, aligned, lambda index: path_alignment(topology, job.paths[index])))
    else:
        pairs = [pair for pair in zip(examples, job.takes, strict=False) if pair[1].label.snr_db > FLAT_START_SNR_DB]
        clear = [example for example, _ in pairs]
        courses = [job.phones.courses.get(take.recording) if job.phones else None for _, take in pairs]
        hmm = reestimate(hmm, gather(hmm, clear, lambda index: even_alignment(topology, clear[index], courses[index])))
        for _ in range(FLAT_START_PASSES):
            hmm = reestimate(hmm, gather(hmm, clear))
    return grow(hmm, examples, gaussians, partial(job.track, doing=doing))


def align_takes(job: Job, count: int) -> list[StatePath]:
    """The likeliest state in each frame of the first `count` takes, by a small model of the features with deltas."""
    job.draft.add_stage("deltas", Part({}), name="guide")
    examples = job.examples(job.takes[:count])
    del job.draft.stages["guide"]
    return likeliest_paths(train_hmm(job, examples, GUIDE_GAUSSIANS, "Aligning"), examples)


def likeliest_paths(hmm: Hmm, examples: Sequence[Example]) -> list[StatePath]:
    """The likeliest state in each frame of each example."""

    def new_worker() -> Callable[[Example], StatePath]:
        align = Aligner(hmm)
        return lambda example: np.argmax(align(example)[1], axis=1)

    return list(map_items(new_worker, examples))
