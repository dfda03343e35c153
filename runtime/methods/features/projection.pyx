"""The stage that maps each frame and its neighbours to a feature vector."""

cimport cython

from rasr.runtime.native cimport BLOCK, MAX_WIDTH

cdef int MAX_STEP = 4


@cython.final
cdef class Projection(UtteranceStage):
    """out[r, t] = sum over d and k of weights[d * taps + k, r] * in[d, step * t + k - context].

    There are taps = 2 * context + 1. With a wide context, every `step`-th frame is enough to score.
    Only those are computed: each row is dealt into `step` phases, which the kernel takes as rows with fewer taps.
    """

    cdef Table table
    cdef float[:, :, ::1] weights  # (inputs * step, taps of a phase, outputs), 0 where a phase has fewer
    cdef float[:, ::1] phases
    cdef int context, step, loaded_set

    def __init__(self, section, context):
        self.context = section.integer("context", 0, MAX_CONTEXT)
        self.step = section.integer("step", 1, MAX_STEP)
        self.provides = {"frame_step": self.step * context.frame_step}
        rows = context.width * (2 * self.context + 1)
        self.table = Table(section, "weights", context.sets, rows, range(1, MAX_WIDTH + 1))
        self.width = self.table.columns
        self.operations = rows * self.width
        phase_taps = 2 * self.context // self.step + 1
        self.weights = context.arena.take("f", context.width * self.step, phase_taps, self.width)
        self.phases = context.arena.take("f", context.width * self.step, phase_taps + BLOCK - 1)
        self.loaded_set = -1

    cdef bint is_frame_by_frame(self) noexcept:
        return self.context == 0 and self.step == 1

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int count = (utterance.count + self.step - 1) // self.step, block
        self.load(utterance.chosen_set if self.table.sets > 1 else 0, utterance.width)
        for block in range((count + BLOCK - 1) // BLOCK):
            self.deal(utterance, block * BLOCK * self.step - self.context)
            self.kernels.convolve(
                &self.weights[0, 0, 0], self.weights.shape[0], self.weights.shape[1], self.width,
                &self.phases[0, 0], self.phases.shape[1], utterance.spare_row(0) + block * BLOCK, utterance.stride,
            )
        utterance.adopt_spare(self.width)
        utterance.count = count

    cdef void load(self, int chosen_set, int inputs) noexcept nogil:
        if chosen_set == self.loaded_set:
            return
        cdef int taps = 2 * self.context + 1, dimension, tap
        cdef float* row
        for dimension in range(inputs):
            for tap in range(taps):
                row = &self.weights[dimension * self.step + tap % self.step, tap // self.step, 0]
                self.table.read(chosen_set, dimension * taps + tap, 1, row)
        self.loaded_set = chosen_set

    cdef void deal(self, Utterance utterance, int first) noexcept nogil:
        cdef int step = self.step, last = utterance.count - 1, dimension, phase, place
        cdef const float* row
        cdef float* dealt
        for dimension in range(utterance.width):
            row = utterance.row(dimension)
            for phase in range(step):
                dealt = &self.phases[dimension * step + phase, 0]
                for place in range(self.phases.shape[1]):
                    dealt[place] = row[min(first + phase + place * step, last)]
