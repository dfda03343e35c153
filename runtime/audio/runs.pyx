"""Runs of one value at the ends of an array of samples."""

from cpython.buffer cimport PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer


def opening_run(samples, double value):
    """How many of the first samples are `value`."""
    return run_from(samples, value, 0, 1)


def closing_run(samples, double value):
    """How many of the last samples are `value`."""
    return run_from(samples, value, len(samples) - 1, -1)


cdef Py_ssize_t run_from(samples, double value, Py_ssize_t first, int way) except -1:
    cdef Py_buffer view
    cdef Py_ssize_t run = 0, count = len(samples)
    PyObject_GetBuffer(samples, &view, PyBUF_FORMAT)
    while run < count and sample_at(view.buf, view.format[0], first + way * run) == value:
        run += 1
    PyBuffer_Release(&view)
    return run


cdef inline double sample_at(const void* samples, char typecode, Py_ssize_t index) noexcept:
    if typecode == b"h":
        return (<const short*>samples)[index]
    if typecode == b"i":
        return (<const int*>samples)[index]
    return (<const float*>samples)[index] if typecode == b"f" else (<const double*>samples)[index]
