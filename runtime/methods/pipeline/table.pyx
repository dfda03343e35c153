"""A tensor that is read in place, whether it is stored as floats, as bytes or in fewer bits."""

cimport cython

from rasr.runtime.native cimport chosen_kernels

LEVEL_COUNTS = tuple([1 << bits for bits in range(1, 8)])


@cython.final
cdef class Table:
    """A matrix for each of the bank's `sets`, or one that they all share: (sets or 1, rows, columns).

    As int8 it comes with `key.scale` and `key.offset`, which have a value for each column. It is `compact` if its
    codes are packed or its rows are tied, as docs/format.md describes. The kernels can't take the `matrix` of such
    a table, so stages use only `read` and `window`.
    """

    def __init__(self, section, key, sets, rows, columns):
        self.kernels = chosen_kernels()
        packed, self.tied = section.has(f"{key}.levels"), section.has(f"{key}.ties")
        self.compact = packed or self.tied
        stored_rows = None if self.tied else rows
        if packed:
            self.levels = section.tensor(f"{key}.levels", "b", LEVEL_COUNTS, columns)
            self.bits, self.columns = LEVEL_COUNTS.index(self.levels.shape[0]) + 1, self.levels.shape[1]
            tensor = section.tensor(key, "B", (1, sets), stored_rows, (self.columns * <size_t>self.bits + 7) // 8)
        else:
            tensor = section.tensor(key, "fb", (1, sets), stored_rows, columns)
            self.columns = tensor.shape[2]
        self.sets, self.stored_rows, self.row_bytes = tensor.shape[0], tensor.shape[1], tensor.strides[1]
        self.rows = self.stored_rows
        if self.tied:
            ties = section.tensor(f"{key}.ties", "B", rows)
            section.require(max(ties) < self.stored_rows, f"{key}.ties points outside the model")
            self.ties, self.rows = ties, len(ties)

        self.values = tensor.cast("B")
        self.matrix = Matrix(&self.values[0], NULL, NULL, self.columns)
        if tensor.format != "f":
            self.scale = section.floats(f"{key}.scale", self.columns)
            self.offset = section.floats(f"{key}.offset", self.columns)
            self.matrix.scale, self.matrix.offset = &self.scale[0], &self.offset[0]

    def floats(self):
        """A copy of the whole table as the kernels see it: float32, (sets or 1, rows, columns)."""
        shape = (self.sets, self.rows, self.columns)
        whole = memoryview(bytearray(sizeof(float) * shape[0] * shape[1] * shape[2])).cast("f", shape)
        cdef float[:, :, ::1] out = whole
        for chosen_set in range(self.sets):
            self.read(chosen_set, 0, self.rows, &out[chosen_set, 0, 0])
        return whole

    cdef size_t first_row(self, int chosen_set) noexcept nogil:
        return <size_t>chosen_set * self.stored_rows if self.sets > 1 else 0

    cdef void read(self, int chosen_set, int first, int count, float* out) noexcept nogil:
        """Write `count` rows as floats."""
        cdef size_t base = self.first_row(chosen_set), stored_row
        cdef int row
        if not self.compact:
            self.kernels.read_rows(&self.matrix, base + first, count, out)
            return
        for row in range(first, first + count):
            stored_row = base + (self.ties[row] if self.tied else row)
            if self.bits:
                self.unpack(stored_row, out)
            else:
                self.kernels.read_rows(&self.matrix, stored_row, 1, out)
            out += self.columns

    cdef Matrix window(self, int chosen_set, int first, int count, float* spare) noexcept nogil:
        """`count` rows for a kernel, as its rows from 0. Only a compact table needs `spare`, to hold them."""
        if self.compact:
            self.read(chosen_set, first, count, spare)
            return Matrix(spare, NULL, NULL, self.columns)
        cdef Matrix rows = self.matrix
        rows.values = &self.values[(self.first_row(chosen_set) + first) * self.row_bytes]
        return rows

    cdef void unpack(self, size_t stored_row, float* out) noexcept nogil:
        cdef const unsigned char* packed = &self.values[stored_row * self.row_bytes]
        cdef const signed char* levels = &self.levels[0, 0]
        cdef const float* scale = self.matrix.scale
        cdef const float* offset = self.matrix.offset
        cdef size_t columns = self.columns, column
        cdef unsigned int bits = self.bits, mask = (1 << self.bits) - 1, pending = 0, held = 0
        for column in range(columns):
            if held < bits:
                pending |= packed[0] << held
                packed, held = packed + 1, held + 8
            out[column] = levels[(pending & mask) * columns + column]
            pending, held = pending >> bits, held - bits
        # A loop of its own, which the compiler can vectorise.
        for column in range(columns):
            out[column] = out[column] * scale[column] + offset[column]
