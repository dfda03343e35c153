"""A tensor that the kernels read in place, whether it is stored as floats or quantised."""

cimport cython


@cython.final
cdef class Table:
    """A matrix for each of the bank's `sets`, or one that they all share: (sets or 1, rows, columns).

    As int8 it comes with `key.scale` and `key.offset`, which have a value for each column.
    """

    def __init__(self, section, key, sets, rows, columns):
        tensor = section.tensor(key, "fb", (1, sets), rows, columns)
        self.sets, self.rows, self.columns = tensor.shape
        self.values = tensor.cast("B")
        self.matrix = Matrix(&self.values[0], NULL, NULL, self.columns)
        if tensor.format == "b":
            self.scale = section.floats(f"{key}.scale", self.columns)
            self.offset = section.floats(f"{key}.offset", self.columns)
            self.matrix.scale, self.matrix.offset = &self.scale[0], &self.offset[0]

    cdef size_t first_row(self, int chosen_set) noexcept nogil:
        return <size_t>chosen_set * self.rows if self.sets > 1 else 0
