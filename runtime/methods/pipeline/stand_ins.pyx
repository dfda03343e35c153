"""Stages that hand their work to a Python function. They take the GIL once for each utterance."""

cimport cython

from rasr.runtime.native cimport BLOCK


@cython.final
cdef class StageStandIn(UtteranceStage):
    """Runs `work(utterance)` in the place of a stage."""

    cdef object work

    def replacing(self, Stage native not None, work):
        self.width, self.work = native.width, work
        return self

    cdef void run(self, Utterance utterance) except * nogil:
        with gil:
            self.work(utterance)


@cython.final
cdef class ScorerStandIn(Scorer):
    """Answers the decoder from `work(utterance)`, which gives every score at once, (frames, states).

    The native scorer first makes any estimate of the noise, for `work` to read. It scores no state.
    """

    cdef Scorer native
    cdef object work
    cdef const float[:, ::1] scores
    cdef int frames

    def replacing(self, Scorer native not None, work):
        self.width, self.native, self.work = native.width, native, work
        return self

    cdef void forget(self) noexcept nogil:
        self.native.forget()

    cdef void prepare(self, Utterance utterance) except * nogil:
        self.frames = 0
        self.native.prepare(utterance)
        with gil:
            self.scores = self.work(utterance)
            self.frames = self.scores.shape[0] if self.scores.shape[1] == self.width else 0

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        cdef int lane
        for lane in range(BLOCK):
            scores[lane] = self.scores[first_frame + lane, state] if first_frame + lane < self.frames else 0
