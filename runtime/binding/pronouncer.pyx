"""The core's pronouncer, so that a workstation reads text just as a unit does. Text is given as UTF-8."""

cimport cython
from libc.stdint cimport uint8_t, uint32_t


cdef extern from "text/words.h":
    enum:
        RASR_MAX_WAYS
        RASR_MAX_PHONES
        RASR_MAX_LETTERS

    ctypedef struct rasr_characters:
        pass

    ctypedef struct rasr_pronouncer:
        rasr_characters characters

    ctypedef struct rasr_ways:
        int count
        uint8_t lengths[RASR_MAX_WAYS]
        uint8_t phones[RASR_MAX_WAYS][RASR_MAX_PHONES]

    ctypedef struct rasr_text:
        int length
        uint32_t *characters

    ctypedef void rasr_on_guess(void *, const uint32_t *, int, const uint8_t *, int) noexcept

    bint rasr_pronouncer_open(rasr_pronouncer *, const uint8_t *, size_t, int)
    bint rasr_pronounce_noting(const rasr_pronouncer *, const char *, rasr_ways *, rasr_on_guess *, void *)
    bint rasr_fold(const rasr_characters *, const char *, rasr_text *)

MAX_WAYS = RASR_MAX_WAYS
MAX_PHONES = RASR_MAX_PHONES
MAX_LETTERS = RASR_MAX_LETTERS


cdef str utf32_text(const uint32_t *characters, int length):
    return (<const char *>characters)[: 4 * length].decode("utf-32-le", "replace")


cdef tuple as_phones(const uint8_t *phones, int length):
    return tuple((<const char *>phones)[:length])


cdef void note_guess(void *on_guess, const uint32_t *word, int length, const uint8_t *phones, int count) noexcept:
    (<object>on_guess)(utf32_text(word, length), as_phones(phones, count))


@cython.final
cdef class CorePronouncer:
    cdef rasr_pronouncer pronouncer
    cdef bytes data

    def __init__(self, bytes data not None, int phone_count):
        self.data = data
        if not rasr_pronouncer_open(&self.pronouncer, data, len(data), phone_count):
            raise ValueError(f"not the data of a pronouncer with {phone_count} phones")

    def ways(self, bytes text not None, on_guess=None):
        """The phone numbers of each way to say `text`. `on_guess` is given each unlisted word and its guess."""
        cdef rasr_ways ways
        cdef rasr_on_guess *note = NULL
        if on_guess is not None:
            note = note_guess
        if b"\0" in text or not rasr_pronounce_noting(&self.pronouncer, text, &ways, note, <void *>on_guess):
            return ()
        return tuple([as_phones(ways.phones[way], ways.lengths[way]) for way in range(ways.count)])

    def fold(self, bytes text not None):
        """The form in which dictionaries hold `text`. Empty if it is too long or not UTF-8."""
        cdef rasr_text folded
        if not rasr_fold(&self.pronouncer.characters, text, &folded):
            return ""
        return utf32_text(folded.characters, folded.length)
