"""The stage that makes the energy independent of the noise's level."""

cimport cython

cdef float LEAST_ENERGY_RANGE = 1  # in c0, so that a steady sound isn't stretched to look like speech


@cython.final
cdef class NormalisedEnergy(UtteranceStage):
    """Replaces c0 by its height between the quiet frames' mean, at 0, and the loudest frame, at 1."""

    def __init__(self, section, context):
        section.require(context.noise_bands > 0, "it needs the quiet frames")

    cdef void run(self, Utterance utterance) except * nogil:
        cdef float* c0 = utterance.row(0)
        cdef float floor = 0, top = c0[0]
        cdef int frame, quiet = 0
        for frame in range(utterance.count):
            top = max(top, c0[frame])
            if utterance.quiet[frame]:
                quiet += 1
                floor += (c0[frame] - floor) / quiet
        for frame in range(utterance.count):
            c0[frame] = (c0[frame] - floor) / max(top - floor, LEAST_ENERGY_RANGE)
