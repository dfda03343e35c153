"""One layer of a network, in floats or in int8."""

cimport cython
from libc.string cimport memmove, memset

from rasr.runtime.native cimport BLOCK, RASR_TOP_CODE, chosen_kernels

cdef int QUAD = 4
MAX_OUTPUTS, MAX_TAPS, MAX_DILATION, MAX_INPUTS = 1 << 16, 8, 64, 8192  # within these, no sum overflows


@cython.final
cdef class Layer:
    """A convolution over the past, which slides across `bands` of `channels` each.

    `filters` is (outputs, taps, span * channels). With p as the position and x as the input,

        sum[p, r, t] = bias[r] + scale[r] * filters[r, k, b * channels + c] * x[p * stride + b, c, t - back(k)]

    over k, b and c, where back(k) = (taps - 1 - k) * dilation, and x is 0 before the first frame. The following
    layer takes each sum held between 0 and 127, and also rounded if its filters are int8. Float filters have no
    `scale`. docs/format.md describes those of fewer `bits`.

    The `last` layer keeps its input for that many frames, and so can weigh any of them at any time.
    """

    def __init__(self, section, arena, int bands, int channels, int last=0):
        self.kernels, self.bands, self.channels = chosen_kernels(), bands, channels
        self.span, self.stride = section.integer("span", 1, bands), section.integer("stride", 1, bands)
        self.taps, self.dilation = section.integer("taps", 1, MAX_TAPS), section.integer("dilation", 1, MAX_DILATION)
        self.positions, self.history = (bands - self.span) // self.stride + 1, (self.taps - 1) * self.dilation
        self.bias = section.floats("bias", range(QUAD, MAX_OUTPUTS))
        self.outputs = self.bias.shape[0]
        section.require(channels % QUAD == 0 and bands * channels <= MAX_INPUTS, "it can't take the layer before it")
        section.require(not last or self.positions == self.taps == 1, "it must weigh all of one frame")

        self.bits = section.integer("bits", 2, 32)
        self.filters = read_filters(section, arena, self.bits, (self.outputs, self.taps, self.span * channels))
        self.weights = self.filters.cast("B")
        self.per_cell = 1 if self.filters.format == "f" else QUAD
        rows = self.span * channels // self.per_cell
        self.shape = Filters(&self.weights[0], NULL, &self.bias[0], self.outputs, self.taps, self.dilation, rows)
        if self.per_cell == QUAD:
            self.scale = section.floats("scale", self.outputs)
            self.shape.scale = &self.scale[0]
        self.window = arena.take("f", bands * channels // self.per_cell, self.history + last + BLOCK)
        self.sums = arena.take("f", self.outputs, BLOCK)

    cdef void rewind(self) noexcept nogil:
        """A new utterance begins, for this layer and those after it."""
        cdef int row
        for row in range(self.window.shape[0]):
            memset(&self.window[row, 0], 0, self.history * sizeof(float))
        if self.following is not None:
            self.following.rewind()

    cdef void take(self, const float* values, int first_channel, int channels, int frame) noexcept nogil:
        """Take `values`, (channels, BLOCK), as part of the block of input that starts at `frame`."""
        cdef int column = frame if self.following is None else self.history, channel, lane
        cdef float* cells = &self.window[first_channel // self.per_cell, column]
        cdef size_t stride = self.window.shape[1]
        cdef float value
        if self.per_cell == QUAD:
            self.kernels.pack_quads(values, channels // QUAD, cells, stride)
            return
        for channel in range(channels):
            for lane in range(BLOCK):
                value = values[channel * BLOCK + lane]
                cells[channel * stride + lane] = min(value, <float>RASR_TOP_CODE) if value > 0 else 0

    cdef const float* forward(self, int position, int frame) noexcept nogil:
        """The sums, (outputs, BLOCK), from `frame` of the window on. They hold until the next call."""
        cdef const float* cells = &self.window[position * self.stride * self.channels // self.per_cell, frame]
        if self.per_cell == QUAD:
            self.kernels.multiply_quads(&self.shape, cells, self.window.shape[1], &self.sums[0, 0])
        else:
            self.kernels.multiply_floats(&self.shape, cells, self.window.shape[1], &self.sums[0, 0])
        return &self.sums[0, 0]

    cdef void pass_on(self, int frame) noexcept nogil:
        """Carry the block that was just taken through to the last layer's input."""
        if self.following is None:
            return
        cdef int position, row
        for position in range(self.positions):
            self.following.take(self.forward(position, 0), position * self.outputs, self.outputs, frame)
        for row in range(self.window.shape[0] if self.history else 0):
            memmove(&self.window[row, 0], &self.window[row, BLOCK], self.history * sizeof(float))
        self.following.pass_on(frame)


cdef read_filters(section, arena, int bits, tuple shape):
    """In place, unless they have fewer than 8 bits: those are unpacked into the arena."""
    if bits >= 8:
        return section.tensor("filters", "b" if bits == 8 else "f", *shape)
    cdef size_t count = shape[0] * shape[1] * shape[2], index
    cdef const unsigned char[::1] packed = section.tensor("filters", "B", (count * bits + 7) // 8)
    filters = arena.take("b", *shape)
    cdef signed char[::1] codes = filters.cast("b")
    cdef unsigned int pending = 0, held = 0, width = bits
    cdef size_t read = 0
    for index in range(count):
        if held < width:
            pending |= packed[read] << held
            read, held = read + 1, held + 8
        codes[index] = <int>(pending & ((1u << width) - 1)) - (1 << (bits - 1))
        pending, held = pending >> width, held - width
    return filters
