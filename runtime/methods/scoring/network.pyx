"""The scorer that is a small convolutional network."""

cimport cython
from libc.math cimport isnan

from math import prod

from rasr.runtime.model.section import Section

from rasr.runtime.native cimport BLOCK, RASR_TOP_CODE

FINDINGS = ("noise", "snr", "condition")
MAX_LAYERS = 32
PLANES, TOP_CODE = 4, RASR_TOP_CODE
# A natural-log power x has the code CODES_PER_UNIT * x + CODE_OF_SPEECH, so codes are 0.6 dB apart.
CODES_PER_UNIT, CODE_OF_SPEECH = 7, 84

cdef enum:
    NOISE, SNR, CONDITION, NOTHING

cdef float GAIN = CODES_PER_UNIT, OFFSET = CODE_OF_SPEECH


@cython.final
cdef class Findings:
    """What the network `hears` of the sniffing stages' work, as two codes for each band."""

    cdef float[:, ::1] codes  # (bands, 2)
    cdef int kinds[2]
    cdef int conditions

    def __init__(self, section, context):
        hears = section.names("hears")
        section.require(len(hears) <= 2 and set(hears) <= set(FINDINGS), "it hears something unknown")
        self.kinds[:] = [*map(FINDINGS.index, hears), NOTHING, NOTHING][:2]
        self.codes, self.conditions = context.arena.take("f", context.noise_bands, 2), max(context.conditions, 1)

    def of(self, Utterance utterance not None):
        """The codes, for the trainer and the back ends. They hold until the next call."""
        if utterance.noise.shape[0] < self.codes.shape[0]:
            raise ValueError("the utterance is of another model")
        self.read(utterance)
        return self.codes

    cdef void read(self, Utterance utterance) noexcept nogil:
        cdef float snr_db = HIGHEST_SNR_DB if isnan(utterance.snr_db) else utterance.snr_db
        cdef float codes[NOTHING + 1]
        cdef int band, plane
        codes[SNR], codes[NOTHING] = 2 * (min(max(snr_db, LOWEST_SNR_DB), HIGHEST_SNR_DB) - LOWEST_SNR_DB) + 24, 0
        for band in range(self.codes.shape[0]):
            codes[NOISE] = GAIN * utterance.noise[band] + OFFSET
            codes[CONDITION] = OFFSET if band % self.conditions == utterance.condition else OFFSET / 2
            for plane in range(2):
                self.codes[band, plane] = codes[self.kinds[plane]]


@cython.final
cdef class Network(Scorer):
    """Each band's input is a pair of frames and the two `findings`. The last layer's sums are the states' scores.

    The layers hear only the past, and a frame's scores are those that come `delay` frames later. The network
    takes one block after another, and only as far as the search has come.
    """

    cdef readonly tuple layers
    cdef readonly Findings findings
    cdef readonly int delay
    cdef Layer first, last
    cdef int taken, scored  # the frames that were taken, and the first of those whose scores `last` holds

    def __init__(self, section, context):
        section.require(0 < 2 * context.noise_bands == self.width, "it needs pairs of log-mel frames")
        self.delay, self.findings = section.integer("delay", 0, MAX_CONTEXT), Findings(section, context)
        cdef Layer layer
        cdef int bands = context.noise_bands, channels = PLANES
        layers, listed = [], section.tables("layers", MAX_LAYERS)
        frames = context.capacity() // context.frame_step + 1 + self.delay + BLOCK
        for number, settings in enumerate(listed):
            part = Section(section.contents, f"{section.name}.{number}", settings)
            layer = Layer(part, context.arena, bands, channels, frames if number == len(listed) - 1 else 0)
            if layers:
                self.last.following = layer
            bands, channels, self.last = layer.positions, layer.outputs, layer
            layers.append(layer)
        self.layers, self.first, self.width = tuple(layers), layers[0], channels
        self.operations = sum([layer.positions * prod(layer.filters.shape) for layer in layers])

    cdef void prepare(self, Utterance utterance) except * nogil:
        self.findings.read(utterance)
        self.first.rewind()
        self.taken, self.scored = 0, -1

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        if self.scored != first_frame:
            while self.taken < min(first_frame + BLOCK, utterance.count) + self.delay:
                self.forward_block(utterance)
            self.last.forward(0, first_frame + self.delay)
            self.scored = first_frame
        cdef int lane
        for lane in range(BLOCK):
            scores[lane] = self.last.sums[state, lane]

    cdef void forward_block(self, Utterance utterance) noexcept nogil:
        cdef float planes[4][BLOCK]
        cdef int band, plane, lane
        cdef const float* row
        for band in range(self.first.bands):
            for plane in range(2):
                row = utterance.row(2 * band + plane) + self.taken
                for lane in range(BLOCK):
                    planes[plane][lane] = GAIN * row[lane] + OFFSET
                    planes[2 + plane][lane] = self.findings.codes[band, plane]
            self.first.take(&planes[0][0], 4 * band, 4, self.taken)
        self.first.pass_on(self.taken)
        self.taken += BLOCK
