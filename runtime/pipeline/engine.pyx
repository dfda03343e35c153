"""Runs a model's stages on one utterance at a time."""

cimport cython

from itertools import takewhile

from rasr.runtime.errors import RasrError
from rasr.runtime.model.section import Section
from rasr.runtime.pipeline.assembly import Context, build_stages

from rasr.runtime.pipeline.intake cimport Intake
from rasr.runtime.pipeline.stage cimport BlockStage, Scorer, UtteranceStage
from rasr.runtime.pipeline.utterance cimport Utterance

MAX_UTTERANCE_SECONDS = 600


@cython.final
cdef class Engine:
    """From audio at `sample_rate` to features in `utterance`, ready for `scorer`.

    The trainer also runs lists of stages that stop short of a scorer, and then `scorer` is None.
    """

    cdef readonly object context
    cdef readonly Utterance utterance
    cdef readonly Scorer scorer
    cdef Intake intake
    cdef tuple utterance_stages
    cdef double max_seconds
    cdef int sample_rate

    def __init__(self, contents, sample_rate=None):
        self.context = context = Context(contents)
        self.sample_rate = sample_rate or context.sample_rate
        stages = build_stages(contents, context)
        if isinstance(stages[len(stages) - 1], Scorer):
            self.scorer = stages.pop()
        block_stages = tuple(takewhile(is_block_stage, stages))
        self.utterance_stages = tuple(stages[len(block_stages) :])
        if not context.frame_hop or not all([isinstance(stage, UtteranceStage) for stage in self.utterance_stages]):
            raise contents.damaged("its stages are out of order")

        self.max_seconds = Section(contents, "model", contents.description).number(
            "max_seconds", 1, MAX_UTTERANCE_SECONDS
        )
        capacity = round(self.max_seconds * context.sample_rate / context.frame_hop)
        max_width = max([stage.width for stage in stages[len(block_stages) - 1 :]])
        self.utterance = Utterance(context.arena, max_width, capacity)
        self.intake = Intake(context, block_stages, self.utterance, self.sample_rate)

    def reset(self):
        self.intake.reset()
        self.utterance.forget()

    def accept(self, const unsigned char[::1] pcm, bint floats):
        """Take whole samples: native float32, or else little-endian int16."""
        if pcm.shape[0]:
            with nogil:
                if floats:
                    self.intake.accept_floats(&pcm[0], pcm.shape[0] // 4)
                else:
                    self.intake.accept_integers(&pcm[0], pcm.shape[0] // 2)
        if self.intake.overflowed:
            self.reset()
            raise RasrError(f"longer than the {self.max_seconds:g} s that the model takes as one utterance")

    def finish(self):
        """End the audio and run the utterance stages."""
        with nogil:
            self.intake.flush()
        self.refine()

    def refine(self, int first=0):
        """Run the utterance stages, from number `first`, on what the buffer holds."""
        cdef UtteranceStage stage
        for stage in self.utterance_stages[first:]:
            with nogil:
                stage.run(self.utterance)
                self.utterance.extend_edges()

    def seconds_at(self, int frame):
        """The time in the audio at which this frame's share of it begins."""
        cdef double samples = frame * self.context.frame_hop + (self.context.frame_length - self.context.frame_hop) / 2
        return <double>self.intake.leading_zeros / self.sample_rate + samples / self.context.sample_rate


def is_block_stage(stage):
    return isinstance(stage, BlockStage)
