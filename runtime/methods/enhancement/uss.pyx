"""The stage for unsupervised spectral subtraction."""

cimport cython
from libc.math cimport exp, logf, powf, sqrt

from rasr.runtime.native cimport BLOCK

cdef enum:
    CELLS = 4096
cdef float CELL_WIDTH = 0.04  # in natural-log power; the middle cell holds a power of 1
cdef int ITERATIONS = 20
cdef double TINY = 1e-100

cdef struct Mixture:
    double silence  # P_N
    double sigma
    double decay  # lambda


@cython.final
cdef class Uss(TwoPassStage):
    """Each magnitude m becomes max(1, m / sigma). It takes and gives their squares.

    EM fits one mixture to all the magnitudes of the utterance, whatever their time and frequency:

        P_N m / sigma^2 exp(-m^2 / 2 sigma^2)                              Rayleigh, for the noise
        + (1 - P_N) lambda^2 (m - sigma) exp(-lambda (m - sigma))          shifted Erlang, where m > sigma

    That suits white noise. So with `whiten`, each bin is first divided by its own level in the quietest stretches.

    It runs on a fine histogram, so its cost and memory don't grow with the utterance.
    """

    cdef float[::1] counts, magnitudes, silent
    cdef float[:, ::1] power
    cdef int first, end  # the cells in use
    cdef Background background
    cdef float[::1] gains  # of each bin's power

    def __init__(self, section, context):
        section.require(self.width > 0, "it needs a spectrum")
        self.power = context.arena.take("f", self.width, BLOCK)
        self.counts, self.magnitudes, self.silent = [context.arena.take("f", CELLS) for _ in range(3)]
        self.gains = context.arena.take("f", self.width)
        if section.number("whiten", 0, 1, before=0):
            self.background = Background(context.arena, self.width, context.capacity())
        cdef int cell
        for cell in range(CELLS):
            self.magnitudes[cell] = exp((cell + 0.5 - CELLS // 2) * CELL_WIDTH / 2)

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        cdef int index
        self.gains[:] = 1
        if self.background is not None:
            self.background.study(audio)
            for index in range(self.width):
                self.gains[index] = powf(self.background.noise[index] + LEAST_POWER, -self.background.trust)
        cdef double total = self.count(audio), sigma = self.median(total)
        cdef Mixture mixture = Mixture(0.5, sigma, 1 / sigma)
        for _ in range(ITERATIONS):
            self.expect(mixture)
            mixture = self.maximise(total)
        for index in range(self.width):
            self.gains[index] /= max(mixture.sigma * mixture.sigma, 1e-30)

    cdef double count(self, AudioBuffer audio) noexcept nogil:
        """Fill the histogram, and give its sum."""
        cdef int block, index, lane, cell
        cdef float place, shift
        self.counts[:] = 0
        self.first, self.end = CELLS, 0
        for block in range(audio.blocks()):
            self.kernels.log(audio.play(block), &self.power[0, 0], self.width * BLOCK)
            for index in range(self.width):
                shift = logf(self.gains[index])
                for lane in range(min(BLOCK, audio.frames - block * BLOCK)):
                    place = (self.power[index, lane] + shift) / CELL_WIDTH + CELLS // 2
                    cell = <int>min(place, CELLS - 1) if place > 0 else 0
                    self.counts[cell] += 1
                    self.first, self.end = min(self.first, cell), max(self.end, cell + 1)
        return <double>audio.frames * self.width

    cdef double median(self, double total) noexcept nogil:
        cdef int cell = self.first
        cdef double below = self.counts[cell]
        while below < total / 2 and cell + 1 < self.end:
            cell += 1
            below += self.counts[cell]
        return self.magnitudes[cell]

    cdef void expect(self, Mixture mixture) noexcept nogil:
        """`silent` gets each cell's posterior of being noise."""
        cdef int cell
        cdef double ratio, excess, noise, speech
        for cell in range(self.first, self.end):
            ratio = self.magnitudes[cell] / mixture.sigma
            excess = mixture.decay * max(self.magnitudes[cell] - mixture.sigma, 0)
            noise = mixture.silence * ratio / mixture.sigma * exp(-ratio * ratio / 2)
            speech = (1 - mixture.silence) * mixture.decay * excess * exp(-excess)
            self.silent[cell] = noise / (noise + speech + TINY) if excess else 1

    cdef Mixture maximise(self, double total) noexcept nogil:
        """By moments: sigma^2 = E[m^2] / 2 over the noise, then lambda = E[1 / (m - sigma)] over the speech."""
        cdef int cell
        cdef double weight, silence = TINY, squares = TINY, speech = TINY, inverses = TINY
        for cell in range(self.first, self.end):
            weight = self.counts[cell] * self.silent[cell]
            silence += weight
            squares += weight * self.magnitudes[cell] * self.magnitudes[cell]
        cdef double sigma = sqrt(squares / (2 * silence))
        for cell in range(self.first, self.end):
            # Within a cell of sigma, the inverse would say more of the grid than of the speech.
            if self.magnitudes[cell] > sigma * (1 + CELL_WIDTH / 2):
                weight = self.counts[cell] * (1 - self.silent[cell])
                speech += weight
                inverses += weight / (self.magnitudes[cell] - sigma)
        return Mixture(silence / total, sigma, inverses / speech)

    cdef const float* step(self, const float* noisy) noexcept nogil:
        cdef float* power = &self.power[0, 0]
        cdef int index
        for index in range(self.width * BLOCK):
            power[index] = min(max(noisy[index] * self.gains[index // BLOCK], 1), 1e30)
        return power
