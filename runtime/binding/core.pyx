"""The core's model, lists and recogniser. Nothing here locks: a `CoreRecognizer` is for one thread at a time."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from rasr.runtime.kernels.dispatch cimport BLOCK, Kernels, chosen_kernels


cdef extern from "recognizer.h" nogil:
    enum:
        RASR_BANDS, RASR_PLANES, RASR_STEPS, RASR_MEASURES, RASR_MAX_SECONDS, RASR_MAX_ENTRIES, RASR_RATE

    ctypedef bint c_bool "bool"
    ctypedef int rasr_type

    ctypedef struct rasr_tensor:
        const char* name
        rasr_type type
        size_t count
        const void* data

    ctypedef struct rasr_reader:
        const rasr_tensor* tensors
        size_t count
        char* fault

    ctypedef struct rasr_texts:
        const char* first
        int count

    ctypedef struct rasr_dense:
        int outputs

    ctypedef struct rasr_network:
        rasr_dense output
        int delay

    ctypedef struct rasr_pronouncer:
        pass

    ctypedef struct rasr_tree:
        pass

    ctypedef struct rasr_end:
        int32_t label

    ctypedef struct rasr_model:
        const Kernels* kernels
        rasr_network network
        rasr_pronouncer pronouncer
        int units, grammar_count, list_count
        float threshold

    ctypedef struct rasr_scorer:
        void (*backend)(void*, c_bool, const float*, float*) noexcept nogil
        void* context
        size_t bytes
        int steps
        float* scores

    ctypedef struct rasr_hypothesis:
        float confidence

    ctypedef struct rasr_word:
        int edge, word, entry_count
        const rasr_end* entries
        double start, end
        float confidence

    ctypedef struct rasr_evidence:
        float* measures
        float length

    ctypedef struct rasr_recognizer:
        rasr_scorer scorer
        rasr_hypothesis* hypotheses
        int hypothesis_count, doubt
        rasr_evidence evidence
        float snr_db
        rasr_word* words

    rasr_model* rasr_model_new(rasr_reader*, const Kernels*)
    void rasr_model_free(rasr_model*)
    size_t rasr_network_state_size(const rasr_network*)
    void rasr_network_run(const rasr_network*, const Kernels*, float*, const float*, float*)
    bint rasr_list_build(rasr_tree*, const rasr_pronouncer*, rasr_texts, c_bool*)
    void rasr_tree_free(rasr_tree*)
    rasr_recognizer* rasr_recognizer_new(const rasr_model*, int)
    void rasr_recognizer_free(rasr_recognizer*)
    void rasr_recognizer_reset(rasr_recognizer*)
    void rasr_recognizer_set_grammar(rasr_recognizer*, int)
    void rasr_recognizer_set_list(rasr_recognizer*, int, const rasr_tree*)
    bint rasr_recognizer_accept(rasr_recognizer*, const void*, size_t, bint)
    void rasr_recognizer_peek(rasr_recognizer*)
    void rasr_recognizer_finish(rasr_recognizer*, bint)
    int rasr_recognizer_words(rasr_recognizer*, int)


RATE, MAX_SECONDS, MAX_ENTRIES = RASR_RATE, RASR_MAX_SECONDS, RASR_MAX_ENTRIES
BLOCK_FRAMES, BLOCK_STEPS, FRAME_WIDTH = BLOCK, RASR_STEPS, RASR_BANDS * RASR_PLANES

cdef enum:
    BLOCK_FLOATS = BLOCK * RASR_BANDS * RASR_PLANES


@cython.final
cdef class CoreModel:
    """Raises ValueError, with the cause, if the tensors are not a streaming network's."""

    cdef rasr_model* model
    cdef list held  # all that the model points into
    cdef readonly int units, outputs, delay
    cdef readonly float threshold

    def __cinit__(self, tensors):
        cdef const unsigned char[::1] content
        cdef rasr_reader reader
        cdef const Kernels* kernels = chosen_kernels()
        self.held = [(name.encode(errors="replace"), each, each.cast("B")) for name, each in tensors.items()]
        cdef rasr_tensor* table = <rasr_tensor*>PyMem_Malloc((len(self.held) + 1) * sizeof(rasr_tensor))
        if not table:
            raise MemoryError
        try:
            reader.tensors, reader.count, reader.fault[0] = table, 0, 0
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
        self.delay, self.threshold = self.model.network.delay, self.model.threshold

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
                    &self.model.network, self.model.kernels, history, &planes[block * BLOCK, 0], out + block * size
                )
        return memoryview(result)


@cython.final
cdef class CoreList:
    """`left_out` has the numbers of the entries that can't be pronounced."""

    cdef rasr_tree tree
    cdef CoreModel model
    cdef readonly list left_out

    def __cinit__(self, CoreModel model not None, list entries not None):
        cdef bytes packed = b"\0".join([b"" if b"\0" in entry else entry for entry in entries])
        cdef rasr_texts texts = rasr_texts(packed, len(entries))
        cdef bint built
        if not model.model.list_count or texts.count > RASR_MAX_ENTRIES:
            raise ValueError("the model has no lists, or there are too many entries")
        self.model, flags = model, bytearray(texts.count)
        cdef c_bool* left_out = <c_bool*><char*>flags
        with nogil:
            built = rasr_list_build(&self.tree, &model.model.pronouncer, texts, left_out)
        if not built:
            raise MemoryError
        self.left_out = [number for number, flag in enumerate(flags) if flag]

    def __dealloc__(self):
        rasr_tree_free(&self.tree)


@cython.final
cdef class CoreRecognizer:
    """`backend(first, planes)` may stand in for the network. It takes and gives the bytes of one block."""

    cdef rasr_recognizer* recognizer
    cdef CoreModel model
    cdef dict lists  # which the recogniser points into
    cdef object backend, failure
    cdef readonly size_t size

    def __cinit__(self, CoreModel model not None, int sample_rate, backend=None):
        if not model.model.grammar_count or sample_rate <= 0:
            raise ValueError("a recogniser needs a grammar and a sample rate")
        self.model, self.lists, self.backend = model, {}, backend
        self.recognizer = rasr_recognizer_new(model.model, sample_rate)
        if not self.recognizer:
            raise MemoryError
        self.size = sizeof(rasr_recognizer) + self.recognizer.scorer.bytes
        if backend is not None:
            self.recognizer.scorer.backend, self.recognizer.scorer.context = call_backend, <void*>self

    def __dealloc__(self):
        rasr_recognizer_free(self.recognizer)

    def reset(self):
        rasr_recognizer_reset(self.recognizer)

    def set_grammar(self, int number):
        if not 0 <= number < self.model.model.grammar_count:
            raise IndexError(number)
        rasr_recognizer_set_grammar(self.recognizer, number)

    def set_list(self, int number, CoreList entries not None):
        if not 0 <= number < self.model.model.list_count or entries.model is not self.model:
            raise IndexError(number)
        rasr_recognizer_set_list(self.recognizer, number, &entries.tree)
        self.lists[number] = entries

    def accept(self, const unsigned char[::1] pcm not None, bint floats):
        """Whole samples: float32, or else int16. False if there is sound past MAX_SECONDS."""
        cdef bint fits = True
        if pcm.shape[0]:
            with nogil:
                fits = rasr_recognizer_accept(self.recognizer, &pcm[0], pcm.shape[0] // (4 if floats else 2), floats)
        self.raise_any_failure()
        return fits

    def peek(self):
        with nogil:
            rasr_recognizer_peek(self.recognizer)

    def finish(self, bint insist):
        with nogil:
            rasr_recognizer_finish(self.recognizer, insist)
        self.raise_any_failure()

    def outcome(self):
        """`(confidences, doubt, snr_db)`, with a confidence for each hypothesis."""
        cdef rasr_recognizer* core = self.recognizer
        return [core.hypotheses[each].confidence for each in range(core.hypothesis_count)], core.doubt, core.snr_db

    def words(self, int hypothesis):
        """`(edge, word, entries, start, end, confidence)` for each."""
        if not 0 <= hypothesis < self.recognizer.hypothesis_count:
            raise IndexError(hypothesis)
        cdef rasr_word* word
        cdef int place, each
        words = []
        for place in range(rasr_recognizer_words(self.recognizer, hypothesis)):
            word = &self.recognizer.words[place]
            entries = [word.entries[each].label for each in range(word.entry_count)]
            words.append((word.edge, word.word, entries, word.start, word.end, word.confidence))
        return words

    def evidence(self):
        """`(measures, length)`, on which the best hypothesis's confidence rests."""
        cdef rasr_evidence* evidence = &self.recognizer.evidence
        return [evidence.measures[each] for each in range(<int>RASR_MEASURES)], evidence.length

    def scores(self):
        """The utterance's log likelihoods so far: the bytes of float32, (steps, units)."""
        return (<char*>self.recognizer.scorer.scores)[: self.recognizer.scorer.steps * self.model.units * sizeof(float)]

    cdef raise_any_failure(self):
        failure, self.failure = self.failure, None
        if failure is not None:
            raise failure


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
