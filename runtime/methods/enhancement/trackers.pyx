"""What the two Wiener filters keep track of from frame to frame, with the constants of ETSI ES 202 050."""

cimport cython

cdef float SPEECH_DB = 2.82, STEADY_DB = 3.76  # above the background
cdef int SHORTEST_SPEECH = 5, HANGOVER = 15  # frames

cdef float PAUSE_DB = 3.5, LOW_DB = 10  # above the SNR of the pauses
cdef float WEAKEST = 0.1, STRONGEST = 0.8


@cython.final
cdef class Activity:
    """The first filter's voice activity detector: a frame's level against a slow mean of the quiet ones."""

    cdef void start(self, float background_db) noexcept nogil:
        self.background_db = background_db
        self.run = self.hangover = 0

    cdef bint detects_speech(self, float level_db) noexcept nogil:
        cdef float excess = level_db - self.background_db
        if excess < STEADY_DB:
            self.background_db += (0.03 if excess < 0 else 0.01) * excess
        if level_db - self.background_db > SPEECH_DB:
            self.run += 1
            return True
        if self.run >= SHORTEST_SPEECH:
            self.hangover = HANGOVER
        self.run = 0
        if self.hangover == 0:
            return False
        self.hangover -= 1
        return True


@cython.final
cdef class Factorisation:
    """The share of the second filter that is applied: most of it in pauses, and little during speech."""

    cdef void start(self, float low_snr_db) noexcept nogil:
        self.low_snr_db, self.strength = low_snr_db, STRONGEST

    cdef float strength_at(self, float snr_db) noexcept nogil:
        cdef float excess = snr_db - self.low_snr_db
        if excess < LOW_DB:
            self.low_snr_db += (0.05 if excess < 0 else 0.01) * excess
        self.strength += 0.15 if snr_db < self.low_snr_db + PAUSE_DB else -0.3
        self.strength = min(max(self.strength, WEAKEST), STRONGEST)
        return self.strength
