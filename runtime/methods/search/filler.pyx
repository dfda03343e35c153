"""The filler: a competitor to every word that can say anything, and the evidence that it gives against a hypothesis."""

cimport cython
from libc.math cimport INFINITY, asinh, exp, isnan, log, log1p

MEASURES = ("lead", "over silence", "under filler", "own states", "cover", "speechlike", "unexplained", "pace", "SNR")

cdef float DEEPEST = -10  # below the filler in one frame, or a click would outweigh a word
cdef double SMALL = 0.01
cdef double LOWEST_SNR_DB = -10, HIGHEST_SNR_DB = 30


def linear_score(const float[::1] weights not None, list evidence not None):
    """The dot product, plus the last of the `weights` as a bias."""
    cdef Py_ssize_t index, count = min(weights.shape[0] - 1, len(evidence))
    cdef double total = weights[weights.shape[0] - 1]
    for index in range(count):
        total += weights[index] * <double>evidence[index]
    return total


@cython.final
cdef class Filler:
    """In each frame the filler is whichever of the model's states fits best, in any order and whatever the grammar.

    So it needs no Gaussians of its own, and follows every compensation and every back end. docs/rejection.md
    defines the MEASURES.
    """

    cdef Scores scores
    cdef int[::1] silent  # the first `silences` are the states of silence
    cdef int silences
    cdef float[::1] lags, totals, peaks  # for each state: behind the filler in one frame, summed, and at its nearest

    def __init__(self, Graph graph not None, Scores scores not None, arena):
        self.scores, self.silent = scores, arena.take("i", scores.scorer.width)
        self.lags, self.totals, self.peaks = [arena.take("f", scores.scorer.width) for _ in range(3)]
        cdef int edge, slot
        states = set()
        for edge in range(graph.edges):
            if graph.words[edge] < 0:
                states.update([graph.states[slot] for slot in range(graph.starts[edge], graph.starts[edge + 1])])
        for state in states:
            self.silent[self.silences] = state
            self.silences += 1

    def evidence(self, Graph graph not None, steps, float competitor_margin):
        """For each of the steps that were just decoded: the MEASURES, each state's mean lag, and its peak share."""
        cdef int frames = self.scores.utterance.count
        borders = [0, *[(one.end + other.start) // 2 for one, other in zip(steps, steps[1:])], frames]
        # From the end, where the search has left its scores.
        return [
            self.of_word(graph, steps[place], competitor_margin, borders[place], borders[place + 1])
            for place in reversed(range(len(steps)))
        ][::-1]

    cdef list of_word(self, Graph graph, step, float competitor_margin, int first, int last):
        """The word answers for the frames from `first` up to `last`, which reach halfway to its neighbours."""
        cdef int start = step.start, end = step.end, edge = step.edge, frame, slot, state
        if not (0 <= edge < graph.edges and 0 <= first <= start < end <= last <= self.scores.utterance.count):
            raise ValueError("the step is not of this utterance")
        cdef int first_slot = graph.starts[edge], slots = graph.starts[edge + 1] - first_slot, frames = end - start
        cdef double filler = 0, silence = 0, own = 0, unexplained = 0, cover = 0, top
        with nogil:
            self.totals[:] = 0
            self.peaks[:] = DEEPEST
            for frame in range(last - 1, first - 1, -1):
                top = self.score_frame(frame)
                if not start <= frame < end:
                    unexplained -= self.silence_lag()
                    continue
                filler, silence = filler + top, silence + self.silence_lag()
                own += self.chain_lag(graph, first_slot, slots)
                for state in range(self.lags.shape[0]):
                    self.totals[state] += self.lags[state]
                    self.peaks[state] = max(self.peaks[state], self.lags[state])
            for slot in range(first_slot, first_slot + slots):
                cover -= self.peaks[graph.states[slot]] / slots
        cdef double lag = step.score - filler, snr_db = self.scores.utterance.snr_db
        return [
            asinh(max(step.lead, competitor_margin)),
            asinh(lag - silence),
            lag / frames,
            own / frames,
            log(SMALL + cover),
            log(SMALL - silence / frames),
            log1p(unexplained),
            log(<double>frames / slots),
            0.0 if isnan(snr_db) else min(max(snr_db, LOWEST_SNR_DB), HIGHEST_SNR_DB),
            *[self.totals[state] / frames for state in range(self.totals.shape[0])],
            *[exp(self.peaks[state]) for state in range(self.peaks.shape[0])],
        ]

    cdef float score_frame(self, int frame) noexcept nogil:
        """Fill `lags`, and give the filler's score."""
        cdef float* lags = &self.lags[0]
        cdef float top = -INFINITY, deepest = DEEPEST, lag
        cdef int state, states = self.lags.shape[0]
        for state in range(states):
            lags[state] = lag = rasr_hmm_score(&self.scores.core, frame, state)
            top = max(top, lag)
        for state in range(states):
            lag = lags[state] - top
            lags[state] = lag if lag > deepest else deepest
        return top

    cdef float silence_lag(self) noexcept nogil:
        cdef float best = DEEPEST
        cdef int place
        for place in range(self.silences):
            best = max(best, self.lags[self.silent[place]])
        return best

    cdef float chain_lag(self, Graph graph, int first_slot, int slots) noexcept nogil:
        cdef float best = DEEPEST
        cdef int slot
        for slot in range(first_slot, first_slot + slots):
            best = max(best, self.lags[graph.states[slot]])
        return best
