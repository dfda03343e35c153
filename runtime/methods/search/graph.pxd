cimport cython


@cython.final
cdef class Graph:
    cdef readonly int nodes, edges, slots
    cdef const int[::1] sources, targets, words, starts, states
    cdef const float[::1] weights, stay, leave, beginnings, endings
