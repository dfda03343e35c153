"""The stage of mean and variance normalisation."""

cimport cython


@cython.final
cdef class Mvn(Normaliser):
    """(x - mean) / deviation, which also gives back the range that noise takes from each value."""

    cdef void normalise(self, int dimension, float* row, int count) noexcept nogil:
        cdef float mean = self.mean[dimension], scale = 1 / self.deviation(dimension)
        cdef int frame
        for frame in range(count):
            row[frame] = (row[frame] - mean) * scale
