"""The core's endpointer, with its memory from an arena."""

cimport cython
from libc.stdint cimport int64_t


cdef extern from "listening/endpointer.h" nogil:
    ctypedef struct rasr_utterance:
        int64_t first
        const float* samples
        size_t count
        float rise_db

    ctypedef struct rasr_stream:
        float* samples

    ctypedef struct rasr_endpointer:
        rasr_stream stream

    size_t rasr_endpointer_plan(rasr_endpointer*, int, double, double)
    void rasr_endpointer_init(rasr_endpointer*, const Kernels*, float*)
    void rasr_endpointer_reset(rasr_endpointer*)
    size_t rasr_endpointer_fill(rasr_endpointer*, const void*, size_t, bint)
    bint rasr_endpointer_next(rasr_endpointer*, rasr_utterance*)
    bint rasr_endpointer_so_far(const rasr_endpointer*, rasr_utterance*)


@cython.final
cdef class Endpointer:
    """`fill` it with audio, and after each time call `next_utterance` until that gives None.

    An utterance is given as `(first, samples, rise_db)`, as in `rasr_utterance`. Its samples are a float32 view.
    """

    cdef rasr_endpointer core
    cdef object memory

    def __init__(self, arena, int sample_rate, double pause_seconds, double max_seconds):
        size = rasr_endpointer_plan(&self.core, sample_rate, pause_seconds, max_seconds)
        self.memory = arena.take("f", size)
        cdef float[::1] floats = self.memory
        rasr_endpointer_init(&self.core, chosen_kernels(), &floats[0])

    def reset(self):
        """A new stream begins."""
        rasr_endpointer_reset(&self.core)

    def fill(self, const unsigned char[::1] pcm, bint floats):
        """Take some of `pcm`, native float32 or else little-endian int16, and give the number of bytes taken."""
        cdef size_t width = 4 if floats else 2, count = pcm.shape[0] // width
        if count:
            with nogil:
                count = rasr_endpointer_fill(&self.core, &pcm[0], count, floats)
        return count * width

    def next_utterance(self):
        """Go on through the audio up to the end of an utterance, and give that. None if the audio ends first."""
        cdef rasr_utterance ended
        cdef bint found
        with nogil:
            found = rasr_endpointer_next(&self.core, &ended)
        return self.viewed(&ended) if found else None

    def utterance_so_far(self):
        cdef rasr_utterance open
        return self.viewed(&open) if rasr_endpointer_so_far(&self.core, &open) else None

    cdef tuple viewed(self, const rasr_utterance* utterance):
        cdef size_t start = utterance.samples - self.core.stream.samples
        return utterance.first, self.memory[start : start + utterance.count], utterance.rise_db
