"""The stage that names the cabin's condition and picks a set from the bank."""

cimport cython
from libc.math cimport INFINITY, isnan

from rasr.runtime.native cimport BLOCK, MAX_WIDTH

cdef float EVIDENCE_FRAMES = 3  # the quiet frames overlap and share one noise, so together they count as few
cdef float SPEED_TOLERANCE_KMH = 20
cdef float LARGEST_SPEED_COST = 4  # in log probability: clear evidence always outweighs the speed
cdef float UNKNOWN_SPEED_COST = 1


@cython.final
cdef class Selection(UtteranceStage):
    """Environmental sniffing: Chung and Hansen (2013), sections 2.2 and 3.

    Each condition has a mixture over the quiet frames' cepstra, which `basis`, (bands, cepstra), makes.
    `speeds_kmh` is negative for a condition with no speed. `snr_map[condition, i]` is the set for
    estimated SNRs nearest to `lowest_db + i * step_db`.
    """

    GRAPH = "conditions"

    cdef Mixtures noises
    cdef const float[:, ::1] basis
    cdef const float[::1] speeds_kmh
    cdef const int[:, ::1] snr_map
    cdef float lowest_db, step_db
    cdef float[:, ::1] cepstra
    cdef float[::1] evidence

    def __init__(self, section, context):
        section.require(context.noise_bands == self.width, "it needs log-mel power and a noise estimate")
        self.basis = section.floats("basis", self.width, range(1, MAX_WIDTH + 1))
        self.noises = Mixtures(section, context.arena, 1, self.basis.shape[1])
        self.operations = self.width * self.noises.width + self.noises.operations
        section.require(self.noises.count == context.conditions, "it needs a mixture for each condition")
        self.speeds_kmh = section.floats("speeds_kmh", context.conditions)
        self.snr_map = section.indices("snr_map", context.sets, context.conditions, None)
        self.lowest_db, self.step_db = section.number("lowest_db", -100, 100), section.number("step_db", 0.1, 100)
        self.cepstra = context.arena.take("f", self.basis.shape[1], BLOCK)
        self.evidence = context.arena.take("f", context.conditions)

    cdef void run(self, Utterance utterance) except * nogil:
        self.choose(utterance, self.score_quiet_frames(utterance))

    def choose_by(self, Utterance utterance not None, const float[::1] evidence not None, int quiet):
        """Choose from each condition's log-likelihood, as something else summed it over `quiet` frames."""
        self.evidence[:] = evidence
        self.choose(utterance, quiet)

    cdef void choose(self, Utterance utterance, int quiet) noexcept nogil:
        cdef int condition
        cdef float score, best = -INFINITY
        utterance.condition = 0
        for condition in range(self.noises.count):
            score = self.evidence[condition] * EVIDENCE_FRAMES / max(quiet, 1)
            score -= speed_cost(utterance.speed_kmh, self.speeds_kmh[condition])
            if score > best:
                best, utterance.condition = score, condition
        cdef float place = (utterance.snr_db - self.lowest_db) / self.step_db + 0.5
        cdef int step = <int>min(place, self.snr_map.shape[1] - 1) if place > 0 else 0
        utterance.chosen_set = self.snr_map[utterance.condition, step]

    cdef int score_quiet_frames(self, Utterance utterance) noexcept nogil:
        """Sum each condition's log-likelihood into `evidence`, and give the number of frames."""
        cdef float scores[BLOCK]
        cdef int first = 0, quiet = 0, condition, lane, lanes
        self.evidence[:] = 0
        while first < utterance.count:
            if not utterance.quiet[first]:
                first += 1
                continue
            lanes = min(<int>BLOCK, utterance.count - first)
            self.kernels.convolve(
                &self.basis[0, 0], self.width, 1, self.noises.width,
                utterance.row(0) + first, utterance.stride, &self.cepstra[0, 0], BLOCK,
            )
            for condition in range(self.noises.count):
                self.noises.score(0, condition, &self.cepstra[0, 0], BLOCK, lanes, scores)
                for lane in range(lanes):
                    if utterance.quiet[first + lane]:
                        self.evidence[condition] += scores[lane]
                        quiet += condition == 0
            first += BLOCK
        return quiet


cdef float speed_cost(float speed_kmh, float condition_kmh) noexcept nogil:
    if isnan(speed_kmh):
        return 0
    if condition_kmh < 0:
        return UNKNOWN_SPEED_COST
    cdef float distance = (speed_kmh - condition_kmh) / SPEED_TOLERANCE_KMH
    return min(distance * distance / 2, LARGEST_SPEED_COST)
