"""The filler: a competitor to every word that can say anything, and the evidence that it gives against a hypothesis."""

cimport cython
from libc.math cimport INFINITY, asinh, exp, isnan, log, log1p

from array import array

from rasr.runtime.native cimport BLOCK

MEASURES = ("lead", "over silence", "under filler", "own states", "cover", "speechlike", "unexplained", "pace", "SNR")

cdef float DEEPEST = -10  # below the filler in one frame, or a click would outweigh a word
cdef double SMALL = 0.01
cdef double LOWEST_SNR_DB = -10, HIGHEST_SNR_DB = 30


@cython.final
cdef class Regression:
    """Linear log odds of a word's evidence, for each row of `weights`, which ends with a bias.

    The MEASURES are first held between the two rows of `bounds`.
    """

    cdef const float[:, ::1] weights, bounds

    def __init__(self, const float[:, ::1] weights not None, const float[:, ::1] bounds not None):
        if bounds.shape[0] != 2:
            raise ValueError("the bounds must have two rows")
        self.weights, self.bounds = weights, bounds

    def log_odds(self, const double[::1] evidence not None):
        cdef Py_ssize_t row, index, last = self.weights.shape[1] - 1, count = min(last, evidence.shape[0])
        cdef Py_ssize_t bounded = min(self.bounds.shape[1], count)
        cdef double total, value
        totals = []
        for row in range(self.weights.shape[0]):
            total = self.weights[row, last]
            for index in range(bounded):
                value = min(max(evidence[index], self.bounds[0, index]), self.bounds[1, index])
                total += self.weights[row, index] * value
            for index in range(bounded, count):
                total += self.weights[row, index] * evidence[index]
            totals.append(total)
        return totals


@cython.final
cdef class Filler:
    """In each frame the filler is whichever of the model's states fits best, in any order and whatever the grammar.

    So it needs no Gaussians of its own, and follows every compensation and every back end. docs/rejection.md
    defines the MEASURES.
    """

    cdef Scores scores
    cdef int[::1] silent  # the first `silences` are the states of silence
    cdef int silences
    cdef object by_state  # room for the rest of a word's evidence
    cdef float[::1] totals, peaks  # of each state's lag behind the filler: summed, and at its nearest
    cdef float tops[BLOCK]  # the filler's scores in one block

    def __init__(self, Graph graph not None, Scores scores not None, arena):
        self.scores, self.silent = scores, arena.take("i", scores.scorer.width)
        self.totals, self.peaks = [arena.take("f", scores.scorer.width) for _ in range(2)]
        self.by_state = array("d", [0]) * (2 * scores.scorer.width)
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

    cdef object of_word(self, Graph graph, step, float competitor_margin, int first, int last):
        """The word answers for the frames from `first` up to `last`, which reach halfway to its neighbours."""
        cdef int start = step.start, end = step.end, edge = step.edge, frame, slot, state
        if not (0 <= edge < graph.edges and 0 <= first <= start < end <= last <= self.scores.utterance.count):
            raise ValueError("the step is not of this utterance")
        cdef int first_slot = graph.starts[edge], slots = graph.starts[edge + 1] - first_slot, frames = end - start
        cdef double filler = 0, silence = 0, own = 0, unexplained = 0, cover = 0
        cdef float lag_of_silence
        with nogil:
            self.totals[:] = 0
            self.peaks[:] = DEEPEST
            for frame in range(last - 1, first - 1, -1):
                if frame == last - 1 or frame % BLOCK == BLOCK - 1:
                    self.score_block(frame // BLOCK, start, end)
                lag_of_silence = self.least_lag(frame, &self.silent[0], self.silences)
                if start <= frame < end:
                    filler, silence = filler + self.tops[frame % BLOCK], silence + lag_of_silence
                    own += self.least_lag(frame, &graph.states[first_slot], slots)
                else:
                    unexplained -= lag_of_silence
            for slot in range(first_slot, first_slot + slots):
                cover -= self.peaks[graph.states[slot]] / slots
        cdef double lag = step.score - filler, snr_db = self.scores.utterance.snr_db
        measures = [
            asinh(max(step.lead, competitor_margin)),
            asinh(lag - silence),
            lag / frames,
            own / frames,
            log(SMALL + cover),
            log(SMALL - silence / frames),
            log1p(unexplained),
            log(<double>frames / slots),
            0.0 if isnan(snr_db) else min(max(snr_db, LOWEST_SNR_DB), HIGHEST_SNR_DB),
        ]
        cdef int states = self.totals.shape[0], measured = len(measures)
        evidence = array("d", measures) + self.by_state
        cdef double[::1] values = evidence
        for state in range(states):
            values[measured + state] = self.totals[state] / frames
            values[measured + states + state] = exp(self.peaks[state])
        return evidence

    cdef void score_block(self, int number, int start, int end) noexcept nogil:
        """Set `tops`, and add the block's frames from `start` up to `end` to `totals` and `peaks`."""
        cdef rasr_hmm_scores scores = self.scores.core  # copies, which no store can be suspected of changing
        cdef float tops[BLOCK]
        cdef float peak, lag, total, deepest = DEEPEST
        cdef const float* block
        cdef int state, lane, first = max(start - number * BLOCK, 0), last = min(end - number * BLOCK, <int>BLOCK)
        for lane in range(BLOCK):
            tops[lane] = -INFINITY
        for state in range(scores.states):
            block = rasr_hmm_block(&scores, number, state)
            for lane in range(BLOCK):
                tops[lane] = max(tops[lane], scores.scale * block[lane])
        self.tops = tops
        for state in range(scores.states if first < last else 0):
            block, total, peak = rasr_hmm_block(&scores, number, state), 0, self.peaks[state]
            for lane in range(first, last):
                lag = max(deepest, scores.scale * block[lane] - tops[lane])
                total, peak = total + lag, max(peak, lag)
            self.totals[state] += total
            self.peaks[state] = peak

    cdef float least_lag(self, int frame, const int* states, int count) noexcept nogil:
        """Of some states, in a frame of the block that was last scored."""
        cdef float best = DEEPEST
        cdef int place
        for place in range(count):
            best = max(best, rasr_hmm_score(&self.scores.core, frame, states[place]) - self.tops[frame % BLOCK])
        return best
