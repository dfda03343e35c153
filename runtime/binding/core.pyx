"""The core's model, lists, recogniser and listener. Nothing here locks: the last two are for one thread at a time."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.string cimport memcpy, memset


cdef extern from "recognizer.h" nogil:
    const char* RASR_VERSION

    enum:
        RASR_BANDS, RASR_PLANES, RASR_STEPS, RASR_MEASURES, RASR_MAX_SECONDS, RASR_MAX_ENTRIES, RASR_RATE
        RASR_LOWEST_RATE, RASR_HIGHEST_RATE, RASR_NO_MEMORY, RASR_TOO_LONG

    ctypedef bint c_bool "bool"

    ctypedef struct rasr_reader:
        const rasr_tensor* tensors
        size_t count
        char* fault

    ctypedef struct rasr_dense:
        int outputs

    ctypedef struct rasr_network:
        rasr_dense output
        int delay

    ctypedef struct rasr_model:
        const Kernels* kernels
        rasr_network network
        int units

    ctypedef struct rasr_list:
        pass

    ctypedef struct rasr_scorer:
        void (*backend)(void*, c_bool, const float*, float*) noexcept nogil
        void* context
        size_t bytes
        int steps
        float* scores

    ctypedef struct rasr_word:
        const char* text
        double start, end, confidence

    ctypedef struct rasr_alternative:
        const char* text
        double confidence
        rasr_meaning meaning

    ctypedef struct rasr_result:
        int rejection
        const char* text
        rasr_meaning meaning
        const rasr_word* words
        size_t word_count
        double confidence, start, end, snr_db
        const rasr_alternative* alternatives
        size_t alternative_count

    ctypedef struct rasr_evidence:
        float* measures
        float length

    ctypedef struct rasr_outcome:
        rasr_evidence evidence
        rasr_scratch scratch

    ctypedef struct rasr_recognizer:
        rasr_scorer scorer
        rasr_outcome outcome

    ctypedef struct rasr_listener:
        pass

    ctypedef void rasr_on_result(void*, const rasr_result*) noexcept nogil

    rasr_model* rasr_model_new(rasr_reader*, const Kernels*)
    void rasr_model_free(rasr_model*)
    double rasr_model_threshold(const rasr_model*)
    size_t rasr_network_state_size(const rasr_network*)
    void rasr_network_run(const rasr_network*, const Kernels*, float*, int, const float*, float*)
    int rasr_list_new(rasr_model*, const char**, size_t, rasr_list**)
    void rasr_list_free(rasr_list*)
    bint rasr_list_left_out(const rasr_list*, size_t)
    int rasr_recognizer_new(rasr_model*, int, rasr_recognizer**)
    void rasr_recognizer_free(rasr_recognizer*)
    void rasr_recognizer_reset(rasr_recognizer*)
    int rasr_recognizer_set_grammar(rasr_recognizer*, const char*)
    int rasr_recognizer_set_list(rasr_recognizer*, const char*, rasr_list*)
    int rasr_recognizer_set_alternatives(rasr_recognizer*, int)
    int rasr_recognizer_set_threshold(rasr_recognizer*, double)
    int rasr_recognizer_accept(rasr_recognizer*, const void*, size_t, bint)
    int rasr_recognizer_partial(rasr_recognizer*, const rasr_result**)
    int rasr_recognizer_finish(rasr_recognizer*, const rasr_result**)
    int rasr_listener_new(rasr_recognizer*, double, rasr_on_result*, void*, rasr_listener**)
    void rasr_listener_free(rasr_listener*)
    void rasr_listener_on_wake(rasr_listener*, rasr_on_result*)
    void rasr_listener_open(rasr_listener*)
    int rasr_listener_accept(rasr_listener*, const void*, size_t, bint)
    int rasr_listener_finish(rasr_listener*)

VERSION = RASR_VERSION.decode()
RATE, MAX_SECONDS, MAX_ENTRIES = RASR_RATE, RASR_MAX_SECONDS, RASR_MAX_ENTRIES
LOWEST_RATE, HIGHEST_RATE = RASR_LOWEST_RATE, RASR_HIGHEST_RATE
BLOCK_FRAMES, BLOCK_STEPS, FRAME_WIDTH = BLOCK, RASR_STEPS, RASR_BANDS * RASR_PLANES

cdef enum:
    BLOCK_FLOATS = BLOCK * RASR_BANDS * RASR_PLANES


@cython.final
cdef class CoreModel:
    """Raises ValueError, with the cause, if the tensors are not a streaming network's."""

    cdef rasr_model* model
    cdef list held  # all that the model points into
    cdef readonly int units, outputs, delay
    cdef readonly double threshold

    def __cinit__(self, tensors):
        cdef const unsigned char[::1] content
        cdef rasr_reader reader
        cdef const Kernels* kernels = chosen_kernels()
        self.held = [(name.encode(errors="replace"), each, each.cast("B")) for name, each in tensors.items()]
        cdef rasr_tensor* table = <rasr_tensor*>PyMem_Malloc((len(self.held) + 1) * sizeof(rasr_tensor))
        if not table:
            raise MemoryError
        try:
            memset(&reader, 0, sizeof(reader))
            reader.tensors = table
            for name, each, content in self.held:
                count = each.nbytes // each.itemsize
                table[reader.count] = rasr_tensor(<bytes>name, ord(each.format), count, &content[0])
                reader.count += 1
            with nogil:
                self.model = rasr_model_new(&reader, kernels)
        finally:
            PyMem_Free(table)
        if not self.model:
            raise ValueError(reader.fault.decode())
        self.units, self.outputs = self.model.units, self.model.network.output.outputs
        self.delay, self.threshold = self.model.network.delay, rasr_model_threshold(self.model)

    def __dealloc__(self):
        rasr_model_free(self.model)

    def network_scores(self, const float[:, ::1] planes not None):
        """For the whole blocks of `planes`, (frames, FRAME_WIDTH): the bytes of float32, (steps, outputs)."""
        if planes.shape[1] != FRAME_WIDTH:
            raise ValueError(f"a frame has {FRAME_WIDTH} values")
        cdef Py_ssize_t block, blocks = planes.shape[0] // BLOCK, size = RASR_STEPS * self.outputs
        state = bytearray(rasr_network_state_size(&self.model.network) * sizeof(float))
        result = bytearray(blocks * size * sizeof(float))
        cdef float* history = <float*><char*>state
        cdef float* out = <float*><char*>result
        with nogil:
            for block in range(blocks):
                rasr_network_run(
                    &self.model.network, self.model.kernels, history, 1, &planes[block * BLOCK, 0], out + block * size
                )
        return memoryview(result)


@cython.final
cdef class CoreList:
    """`left_out` has the numbers of the entries that can't be pronounced."""

    cdef rasr_list* list
    cdef CoreModel model
    cdef readonly list left_out

    def __cinit__(self, CoreModel model not None, entries):
        cdef list held = [b"" if b"\0" in entry else entry for entry in entries]
        cdef size_t number, count = len(held)
        cdef int status
        cdef bytes text
        self.model, table = model, bytearray(count * sizeof(char*))
        cdef const char** texts = <const char**><char*>table
        for number, text in enumerate(held):
            texts[number] = text
        with nogil:
            status = rasr_list_new(model.model, texts, count, &self.list)
        check(status)
        self.left_out = [number for number in range(count) if rasr_list_left_out(self.list, number)]

    def __dealloc__(self):
        rasr_list_free(self.list)


@cython.final
cdef class CoreRecognizer:
    """`backend(first, planes)` may stand in for the network. It takes and gives the bytes of one block."""

    cdef rasr_recognizer* recognizer
    cdef CoreModel model  # which holds the tensors
    cdef object backend, failure
    cdef readonly size_t size

    def __cinit__(self, CoreModel model not None, int sample_rate, int alternatives, double threshold, backend=None):
        self.model, self.backend = model, backend
        check(rasr_recognizer_new(model.model, sample_rate, &self.recognizer))
        check(rasr_recognizer_set_alternatives(self.recognizer, alternatives))
        check(rasr_recognizer_set_threshold(self.recognizer, threshold))
        self.size = sizeof(rasr_recognizer) + self.recognizer.scorer.bytes + self.recognizer.outcome.scratch.size
        if backend is not None:
            self.recognizer.scorer.backend, self.recognizer.scorer.context = call_backend, <void*>self

    def __dealloc__(self):
        rasr_recognizer_free(self.recognizer)

    def reset(self):
        rasr_recognizer_reset(self.recognizer)

    def set_grammar(self, str name not None):
        check(rasr_recognizer_set_grammar(self.recognizer, name.encode()))

    def set_list(self, str name not None, CoreList entries not None):
        check(rasr_recognizer_set_list(self.recognizer, name.encode(), entries.list))

    def accept(self, const unsigned char[::1] pcm not None, bint floats):
        """Whole samples: float32, or else int16. False if there is sound past MAX_SECONDS."""
        cdef int status = 0
        if pcm.shape[0]:
            with nogil:
                status = rasr_recognizer_accept(self.recognizer, &pcm[0], pcm.shape[0] // (4 if floats else 2), floats)
        self.raise_any_failure()
        return status != RASR_TOO_LONG

    def result(self, bint final):
        cdef const rasr_result* result = NULL
        cdef int status
        with nogil:
            if final:
                status = rasr_recognizer_finish(self.recognizer, &result)
            else:
                status = rasr_recognizer_partial(self.recognizer, &result)
        self.raise_any_failure()
        check(status)
        return fields_of(result)

    def evidence(self):
        """`(measures, length)`, on which the best hypothesis's confidence rests."""
        cdef rasr_evidence* evidence = &self.recognizer.outcome.evidence
        return [evidence.measures[each] for each in range(<int>RASR_MEASURES)], evidence.length

    def scores(self):
        """The utterance's log likelihoods so far: the bytes of float32, (steps, units)."""
        return (<char*>self.recognizer.scorer.scores)[: self.recognizer.scorer.steps * self.model.units * sizeof(float)]

    cdef raise_any_failure(self):
        failure, self.failure = self.failure, None
        if failure is not None:
            raise failure


@cython.final
@cython.no_gc_clear
cdef class CoreListener:
    """It gives what it has heard as `(is a wake event, fields)`. A `pause` of 0 is the usual one."""

    cdef rasr_listener* listener
    cdef CoreRecognizer recognizer
    cdef list events

    def __cinit__(self, CoreRecognizer recognizer not None, double pause):
        self.recognizer, self.events = recognizer, []
        check(rasr_listener_new(recognizer.recognizer, pause, note_result, <void*>self, &self.listener))
        rasr_listener_on_wake(self.listener, note_wake)

    def __dealloc__(self):
        rasr_listener_free(self.listener)

    def open(self):
        rasr_listener_open(self.listener)

    def accept(self, const unsigned char[::1] pcm not None, bint floats):
        cdef int status = 0
        if pcm.shape[0]:
            with nogil:
                status = rasr_listener_accept(self.listener, &pcm[0], pcm.shape[0] // (4 if floats else 2), floats)
        return self.handed_over(status)

    def finish(self):
        cdef int status
        with nogil:
            status = rasr_listener_finish(self.listener)
        return self.handed_over(status)

    cdef list handed_over(self, int status):
        events, self.events = self.events, []
        self.recognizer.raise_any_failure()
        check(status)
        return events


cdef void note_result(void* context, const rasr_result* result) noexcept with gil:
    (<CoreListener>context).events.append((False, fields_of(result)))


cdef void note_wake(void* context, const rasr_result* result) noexcept with gil:
    (<CoreListener>context).events.append((True, fields_of(result)))


cdef dict fields_of(const rasr_result* result):
    return {
        "rejection": result.rejection,
        "text": as_text(result.text),
        "meaning": tags_and_values(&result.meaning),
        "words": [
            (as_text(word.text), word.start, word.end, word.confidence) for word in result.words[: result.word_count]
        ],
        "figures": (result.confidence, result.start, result.end, result.snr_db),
        "alternatives": [
            (as_text(each.text), each.confidence, *tags_and_values(&each.meaning))
            for each in result.alternatives[: result.alternative_count]
        ],
    }


cdef void call_backend(void* context, c_bool first, const float* planes, float* scores) noexcept with gil:
    cdef CoreRecognizer self = <CoreRecognizer>context
    cdef size_t size = RASR_STEPS * self.model.outputs * sizeof(float)
    cdef bytes given = b""
    try:
        if self.failure is None:
            given = self.backend(first, (<const char*>planes)[: BLOCK_FLOATS * sizeof(float)])
    except BaseException as error:
        self.failure = error
    given = given.ljust(size, b"\0")
    memcpy(scores, <char*>given, size)


cdef check(int status):
    if status == RASR_NO_MEMORY:
        raise MemoryError
    if status:
        raise ValueError(f"the core refused an argument, with status {status}")
