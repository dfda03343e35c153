"""What the quiet frames show of the noise, beyond its mean."""

cimport cython
from libc.math cimport logf

cdef int DISCOUNT_EXPONENT = 6  # half as many frames as a pause lower the noise by 18 dB


@cython.final
cdef class QuietNoise:
    """For a stage after `levels`. Within a stream it keeps the past for as long as `levels` does."""

    def __init__(self, context):
        self.memory = [stage for stage in context.stages if isinstance(stage, Levels)].pop().memory
        self.known = context.arena.take("f", context.width, sizeof(Fluctuation) // sizeof(float))
        context.arena.carry(self.known)

    cdef Fluctuation fluctuation(self, Utterance utterance, int dimension, float mean) noexcept nogil:
        """About `mean`. Ask once for each utterance and dimension."""
        cdef Fluctuation* known = <Fluctuation*>&self.known[dimension, 0]
        cdef Fluctuation observed = measure(utterance, dimension, mean)
        cdef float share = self.memory.fresh_share
        if share == 1:
            known[0] = observed
        else:
            known.variance += share * (observed.variance - known.variance)
            known.correlation += share * (observed.correlation - known.correlation)
        return known[0]

    cdef float discount(self, Utterance utterance) noexcept nogil:
        """How far to lower the noise, in log power. Unless the stream has shown it, a few quiet frames are likely
        the weak end of a trimmed word, which a tracker would otherwise remove."""
        if self.memory.frames:
            return 0
        cdef int frame, count = 0
        for frame in range(utterance.count):
            count += utterance.quiet[frame]
        return DISCOUNT_EXPONENT * logf(<float>PAUSE_FRAMES / min(max(count, 1), <int>PAUSE_FRAMES))


cdef Fluctuation measure(Utterance utterance, int dimension, float mean) noexcept nogil:
    """The correlation is the least-squares slope over the pairs of quiet neighbours."""
    cdef const float* row = utterance.row(dimension)
    cdef float squares = 0, products = 0, earlier_squares = 0, deviation, earlier = 0
    cdef int frame, count = 0
    for frame in range(utterance.count):
        deviation = 0
        if utterance.quiet[frame]:
            deviation = row[frame] - mean
            count += 1
            squares += deviation * deviation
            products += deviation * earlier
            earlier_squares += earlier * earlier
        earlier = deviation
    return Fluctuation(squares / max(count, 1), products / (earlier_squares + 1e-6))
