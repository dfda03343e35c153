"""The stage of histogram equalisation."""

cimport cython
from libc.math cimport M_PI, M_SQRT1_2, erfc, exp, sqrt

cdef int INTERVALS = 500
cdef float REACH = 4  # deviations on each side of the mean
cdef int PROBITS = 1024
cdef int NEWTON_STEPS = 12


@cython.final
cdef class Heq(Normaliser):
    """probit(C(x)), where C is the value's cumulative histogram: each value comes out as a standard Gaussian.

    The histogram has 500 even intervals within four deviations of the mean. A frame's weight is split between the
    two ends of its interval, and C counts half of the weight at x itself, so C is continuous and never 0 or 1.
    What a stream has shown is held as `masses` at `points`, since the intervals move with the mean and deviation.
    """

    cdef const float[:, ::1] training_quantiles
    cdef float[:, ::1] points, masses
    cdef float[::1] histogram, cumulative, probits
    cdef float low, spacing

    MOST_BACKGROUND = 1  # more would squeeze padded speech into the tails, far from where trimmed speech lies

    def __init__(self, section, context):
        Normaliser.__init__(self, section, context)
        take = context.arena.take
        self.histogram, self.cumulative = [take("f", INTERVALS + 1) for _ in range(2)]
        self.probits = take("f", PROBITS)
        cdef int index
        for index in range(PROBITS):
            self.probits[index] = probit((index + 0.5) / PROBITS)
        if self.running:
            self.training_quantiles = section.floats("quantiles", self.width, range(1, INTERVALS + 2))
            self.points, self.masses = [take("f", self.width, INTERVALS + 1) for _ in range(2)]
            context.arena.carry(self.points, self.masses)

    cdef void forget(self) noexcept nogil:
        Normaliser.forget(self)
        if not self.running:
            return
        cdef int dimension, index, quantiles = self.training_quantiles.shape[1]
        self.masses[:, :] = 0
        for dimension in range(self.width):
            for index in range(quantiles):
                self.points[dimension, index] = self.training_quantiles[dimension, index]
                self.masses[dimension, index] = 1.0 / quantiles

    cdef void normalise(self, int dimension, float* row, int count) noexcept nogil:
        cdef int index
        cdef float share, below = 0
        self.low = self.mean[dimension] - REACH * self.deviation(dimension)
        self.spacing = 2 * REACH * self.deviation(dimension) / INTERVALS
        self.histogram[:] = 0
        self.add(row, &self.weights[0], count, 1)
        if self.running:
            self.add(&self.points[dimension, 0], &self.masses[dimension, 0], INTERVALS + 1, self.kept)
            for index in range(INTERVALS + 1):
                self.points[dimension, index] = self.low + index * self.spacing
                self.masses[dimension, index] = self.histogram[index]
        for index in range(INTERVALS + 1):
            self.cumulative[index] = below + self.histogram[index] / 2
            below += self.histogram[index]
        for index in range(count):
            share = interpolate(&self.cumulative[0], INTERVALS, (row[index] - self.low) / self.spacing)
            row[index] = interpolate(&self.probits[0], PROBITS - 1, share * PROBITS - 0.5)

    cdef void add(self, const float* values, const float* weights, int count, float scale) noexcept nogil:
        cdef int index, interval
        cdef float place
        for index in range(count):
            place = clamp((values[index] - self.low) / self.spacing, INTERVALS)
            interval = min(<int>place, INTERVALS - 1)
            self.histogram[interval] += scale * weights[index] * (interval + 1 - place)
            self.histogram[interval + 1] += scale * weights[index] * (place - interval)


cdef inline float clamp(float place, int last) noexcept nogil:
    return min(place, last) if place > 0 else 0  # NaN too


cdef inline float interpolate(const float* table, int last, float place) noexcept nogil:
    place = clamp(place, last)
    cdef int index = min(<int>place, last - 1)
    return table[index] + (place - index) * (table[index + 1] - table[index])


cdef double probit(double share) noexcept:
    """The standard Gaussian's quantile. From 0, Newton's method nears it from one side and never overshoots."""
    cdef double x = 0
    for _ in range(NEWTON_STEPS):
        x -= (erfc(-x * M_SQRT1_2) / 2 - share) * sqrt(2 * M_PI) * exp(x * x / 2)
    return x
