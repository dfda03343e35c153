"""The bounded buffer of one utterance's features, and what the stages have found out about it."""

cimport cython
from libc.math cimport NAN
from libc.string cimport memcpy, memmove

from rasr.runtime.native cimport BLOCK

cdef int FIRST_ROOM = 128  # frames, which is enough for a word
cdef int LEAST_ROWS = 4  # so many spare ones may be borrowed for scratch


@cython.final
cdef class Utterance:
    """`count` frames of `width` values, as one row of consecutive frames for each dimension.

    Rows have room for whole blocks and for context at both ends, so kernels need no edge cases.
    A stage changes the rows in place, or fills the spare rows and adopts them. The rows lie only as far apart as
    this utterance needs, so a short one touches few pages.

    `noise` is natural-log mel power on the features' scale, and `quiet` marks the frames that it came from.
    `snr_db` and `speed_kmh` are NaN and `condition` is -1 where they are unknown.
    """

    def __init__(self, arena, int max_width, int capacity):
        max_width = max(max_width, LEAST_ROWS)
        self.capacity, self.max_width = capacity, max_width
        self.cells = arena.take("f", 2 * max_width * stride_for(capacity))
        self.noise = arena.take("f", max_width)
        self.quiet = arena.take("B", capacity + BLOCK)
        self.speed_kmh = NAN
        self.forget()

    cdef int blocks(self) noexcept nogil:
        return (self.count + BLOCK - 1) // BLOCK

    cdef float* row(self, int dimension) noexcept nogil:
        return self.row_of(self.plane, dimension)

    cdef float* spare_row(self, int dimension) noexcept nogil:
        return self.row_of(1 - self.plane, dimension)

    cdef float* row_of(self, int plane, int dimension) noexcept nogil:
        return &self.cells[(plane * self.max_width + dimension) * self.stride + MAX_CONTEXT]

    cdef void make_room(self, int frames, int width) noexcept nogil:
        """For `frames` frames, or else `capacity`. The first `width` rows keep their `count` frames."""
        if min(frames, self.capacity) <= self.room:
            return
        cdef size_t before = self.stride
        self.room = min(max(frames, 2 * self.room), self.capacity)
        self.stride = stride_for(self.room)
        cdef int dimension
        for dimension in range(width - 1, -1, -1):
            memmove(
                self.row(dimension),
                &self.cells[(self.plane * self.max_width + dimension) * before + MAX_CONTEXT],
                self.count * sizeof(float),
            )

    cdef void adopt_spare(self, int width) noexcept nogil:
        self.plane = 1 - self.plane
        self.width = width

    cdef void extend_edges(self) noexcept nogil:
        """Repeat the first and last frames through the margins."""
        cdef int dimension, frame
        cdef float* row
        for dimension in range(self.width):
            row = self.row(dimension)
            for frame in range(-MAX_CONTEXT, 0):
                row[frame] = row[0]
            for frame in range(self.count, self.count + BLOCK + MAX_CONTEXT):
                row[frame] = row[self.count - 1]

    cdef void forget(self) noexcept nogil:
        self.count = self.plane = self.chosen_set = 0
        self.room = min(FIRST_ROOM, self.capacity)
        self.stride = stride_for(self.room)
        self.condition = -1
        self.snr_db = NAN

    def load(self, const float[:, ::1] features):
        """Take stored `features`, (width, frames), in place of audio. The findings stay."""
        if not (0 < features.shape[0] <= self.max_width and 0 < features.shape[1] <= self.capacity):
            raise ValueError("the features don't fit the buffer")
        self.make_room(features.shape[1], 0)
        self.width, self.count = features.shape[0], features.shape[1]
        cdef int dimension
        for dimension in range(self.width):
            memcpy(self.row(dimension), &features[dimension, 0], self.count * sizeof(float))
        self.extend_edges()

    @property
    def features(self):
        """A view, (width, count), that holds until the buffer is next used."""
        shape = (2, self.max_width, self.stride)
        cells = memoryview(self.cells.base)[: 2 * self.max_width * self.stride]
        cdef float[:, :, ::1] planes = cells.cast("B").cast("f", shape)
        return planes[self.plane, : self.width, MAX_CONTEXT : MAX_CONTEXT + self.count]


cdef inline size_t stride_for(int frames) noexcept nogil:
    return MAX_CONTEXT + frames + BLOCK + MAX_CONTEXT
