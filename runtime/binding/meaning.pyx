"""The core's reading of a grammar's marks, for the HMM decoder and the compiler."""

from libc.string cimport memset


cdef extern from "meaning.h":
    ctypedef struct rasr_mark:
        const char* text
        const char* word

    bint rasr_scratch_grow(rasr_scratch*)
    void rasr_scratch_free(rasr_scratch*)
    rasr_meaning rasr_interpret(const rasr_mark*, size_t, rasr_scratch*)


def meaning_of_marks(marks):
    """`(tags, values)`, from pairs of a mark and the word of its edge."""
    cdef list held = [(mark.encode(errors="replace"), word.encode(errors="replace")) for mark, word in marks]
    cdef rasr_scratch scratch
    cdef rasr_meaning meaning
    cdef size_t number
    table = bytearray(len(held) * sizeof(rasr_mark))
    cdef rasr_mark* listed = <rasr_mark*><char*>table
    for number, (mark, word) in enumerate(held):
        listed[number] = rasr_mark(<bytes>mark, <bytes>word)
    memset(&scratch, 0, sizeof(scratch))
    try:
        while rasr_scratch_grow(&scratch):
            meaning = rasr_interpret(listed, len(held), &scratch)
            if not scratch.full:
                return tags_and_values(&meaning)
        raise MemoryError
    finally:
        rasr_scratch_free(&scratch)
