"""What CMS, MVN and HEQ share: which frames their statistics come from, and the mean and variance of those."""

from libc.math cimport expf, sqrtf

# A frame turns from background into speech between these shares of the way from the quiet frames' c0 to the highest.
cdef float BACKGROUND_BELOW = 0.2, SPEECH_ABOVE = 0.4
cdef float LEAST_RISE = 1e-3, LEAST_VARIANCE = 1e-6


cdef class Normaliser(UtteranceStage):
    """Normalises each value by its distribution over the utterance or, if `running`, over the stream.

    That distribution is a mixture: what was known before has the share `kept`, and frame t has `weights[t]`.
    For a whole utterance nothing is kept. A stream starts from the training set's distribution and sees it
    through an exponential window, of `window` frames, that ends with the utterance.
    """

    MOST_BACKGROUND = 2  # times the weight of the speech

    def __init__(self, section, context):
        section.require(context.noise_bands > 0, "it needs the quiet frames")
        self.weights = context.arena.take("f", context.capacity())
        self.mean, self.variance = [context.arena.take("f", self.width) for _ in range(2)]
        context.arena.carry(self.mean, self.variance)
        self.most_background = self.MOST_BACKGROUND
        self.running = section.integer("running", 0, 1)
        if self.running:
            self.window = section.number("window_seconds", 0.1, 600) * context.sample_rate / context.frame_hop
            self.training_mean = section.floats("mean", self.width)
            self.training_variance = section.floats("variance", self.width)

    cdef void forget(self) noexcept nogil:
        cdef int dimension
        for dimension in range(self.width):
            self.mean[dimension] = self.training_mean[dimension] if self.running else 0
            self.variance[dimension] = self.training_variance[dimension] if self.running else 0

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int dimension
        self.share_out(utterance)
        for dimension in range(self.width):
            self.update_moments(dimension, utterance.row(dimension), utterance.count)
            self.normalise(dimension, utterance.row(dimension), utterance.count)

    cdef void share_out(self, Utterance utterance) noexcept nogil:
        """Set `kept` and `weights`, which sum to 1 together."""
        cdef float decay, total = frame_weights(utterance, self.weights, self.most_background)
        cdef int frame
        self.kept = self.running
        for frame in reversed(range(utterance.count)):
            if self.running:
                decay = expf(-self.weights[frame] / self.window)
                self.weights[frame] = self.kept * (1 - decay)
                self.kept *= decay
            else:
                self.weights[frame] /= total

    cdef void update_moments(self, int dimension, const float* row, int count) noexcept nogil:
        cdef double earlier = self.mean[dimension], mean = self.kept * earlier, variance
        cdef int frame
        for frame in range(count):
            mean += self.weights[frame] * row[frame]
        variance = self.kept * (self.variance[dimension] + (earlier - mean) * (earlier - mean))
        for frame in range(count):
            variance += self.weights[frame] * (row[frame] - mean) * (row[frame] - mean)
        self.mean[dimension], self.variance[dimension] = mean, variance

    cdef float deviation(self, int dimension) noexcept nogil:
        return sqrtf(max(self.variance[dimension], LEAST_VARIANCE))

    cdef void normalise(self, int dimension, float* row, int count) noexcept nogil:
        """Change one value's row in place. Its moments are up to date."""

cpdef float frame_weights(Utterance utterance, float[::1] weights, float most_background) noexcept nogil:
    """Write how much each frame counts, from 0 to 1, and give the sum. The first value of a frame must be c0.

    Speech counts in full, and the background up to `most_background` times as much. Otherwise the statistics
    would say more about how long the button was held than about the channel.
    """
    cdef const float* c0 = utterance.row(0)
    cdef int frame, quiet = 0, count = min(utterance.count, weights.shape[0])
    cdef float floor = 0, top = c0[0], speech = 0, height
    for frame in range(count):
        top = max(top, c0[frame])
        if utterance.quiet[frame]:
            floor += c0[frame]
            quiet += 1
    floor /= max(quiet, 1)
    for frame in range(count):
        height = 1 - (top - c0[frame]) / max(top - floor, LEAST_RISE)
        weights[frame] = min(max((height - BACKGROUND_BELOW) / (SPEECH_ABOVE - BACKGROUND_BELOW), 0), 1)
        speech += weights[frame]
    cdef float background = count - speech, discount = 1
    if background > most_background * speech:
        discount = most_background * speech / background
    for frame in range(count):
        weights[frame] += discount * (1 - weights[frame])
    return speech + discount * background
