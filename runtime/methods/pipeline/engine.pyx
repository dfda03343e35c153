"""Runs a model's stages on one utterance at a time."""

cimport cython

from itertools import takewhile

from rasr.runtime.errors import RasrError
from rasr.runtime.methods.pipeline.context import Context


@cython.final
cdef class Engine:
    """From audio at `sample_rate` to features in `utterance`, ready for `scorer`.

    The trainer also runs lists of stages that stop short of a scorer, and then `scorer` is None.
    An engine that `mends` takes out the `Interference`. The trainer's don't, so its models learn tones too.
    A `backend` may put stand-ins in the place of stages.
    """

    cdef readonly object context
    cdef readonly Utterance utterance
    cdef readonly Scorer scorer
    cdef Intake intake
    cdef tuple stages, utterance_stages
    cdef int sample_rate

    def __init__(self, contents, sample_rate=None, *, bint mends=False, backend=None):
        self.context = context = build_stages(contents, Context.of(contents, sample_rate))
        self.sample_rate = context.source_rate
        stages = list(context.stages)
        if backend is not None:
            stages = backend.stand_ins(stages, context)
        self.stages = tuple(stages)
        if isinstance(stages[len(stages) - 1], Scorer):
            self.scorer = stages.pop()
        block_stages = tuple(takewhile(is_block_stage, stages))
        self.utterance_stages = tuple(stages[len(block_stages) :])
        if not context.frame_hop or not all([isinstance(stage, UtteranceStage) for stage in self.utterance_stages]):
            raise contents.damaged("its stages are out of order")

        max_width = max([stage.width for stage in stages[len(block_stages) - 1 :]])
        self.utterance = Utterance(context.arena, max_width, context.capacity())
        spectrum = stages[[type(stage) for stage in context.stages].index(Spectrum)]  # or its stand-in
        interference = Interference(context, self.utterance, spectrum) if mends else None
        self.intake = Intake(context, block_stages, self.utterance, self.sample_rate, interference)
        self.reset()

    def reset(self, bint same_stream=False):
        """Get ready for the next utterance."""
        cdef Stage stage
        if not same_stream:
            for stage in self.stages:
                stage.forget()
        self.intake.reset()
        self.utterance.forget()

    def accept(self, const unsigned char[::1] pcm, bint floats):
        """Take whole samples: native float32, or else little-endian int16."""
        if pcm.shape[0]:
            with nogil:
                self.intake.accept(&pcm[0], pcm.shape[0], floats)
        if self.intake.overflowed:
            self.reset()
            raise RasrError(f"longer than the {self.context.max_seconds:g} s that the model takes as one utterance")

    def finish(self):
        """End the audio and run the utterance stages."""
        with nogil:
            self.intake.flush()
        self.refine()

    def refine(self):
        """Run the utterance stages on what the buffer holds."""
        cdef UtteranceStage stage
        for stage in self.utterance_stages:
            with nogil:
                stage.run(self.utterance)
                self.utterance.extend_edges()

    def seconds_at(self, int frame, bint end=False):
        """The time in the audio at which a scored frame's share of it begins, or that of the frames before `end`s."""
        context = self.context
        frame *= context.frame_step
        if self.intake.interference is not None:
            frame = self.intake.interference.source_of(frame - end) + end
        samples = frame * context.frame_hop + (context.frame_length - context.frame_hop) / 2
        seconds = min(samples / context.sample_rate, <double>self.intake.audible / self.sample_rate)
        return <double>self.intake.leading_zeros / self.sample_rate + seconds


def is_block_stage(stage):
    return isinstance(stage, BlockStage)
