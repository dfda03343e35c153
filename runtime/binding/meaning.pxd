cdef extern from "rasr.h" nogil:
    ctypedef struct rasr_value:
        const char* name
        const char* text

    ctypedef struct rasr_meaning:
        const char* const* tags
        size_t tag_count
        const rasr_value* values
        size_t value_count


cdef extern from "scratch.h" nogil:
    ctypedef struct rasr_scratch:
        size_t size
        bint full


cdef inline str as_text(const char* text):
    return text.decode("utf-8", "replace")


cdef inline tuple tags_and_values(const rasr_meaning* meaning):
    cdef size_t each
    cdef dict values = {}
    for each in range(meaning.value_count):
        values[as_text(meaning.values[each].name)] = as_text(meaning.values[each].text)
    return tuple([as_text(meaning.tags[each]) for each in range(meaning.tag_count)]), values
