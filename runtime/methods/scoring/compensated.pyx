"""What the scorers that adapt a clean model to each utterance's noise have in common."""

from libc.string cimport memcpy

from array import array

from rasr.runtime.native cimport BLOCK


cdef class CompensatedScorer(Scorer):
    """One mixture for each HMM state, over frames that begin with `cepstra` cepstra. A subclass gives the `rule`."""

    def __init__(self, section, context):
        section.require(context.noise_bands > 0, "it needs a noise estimate")
        clean = Mixtures(section, context.arena, 1, context.width)
        terms = section.integer("cepstra", 1, min(context.noise_bands, context.width))
        self.combination = self.rule(section, context, terms)
        memory_frames = section.number("memory_frames", 0, 1e5)
        self.noise = NoiseEstimate(context.arena, self.combination.width, context.noise_bands, memory_frames)
        self.states = AdaptedMixtures(context.arena, clean, self.combination)
        self.width, self.operations = clean.count, clean.operations

    def rule(self, section, context, terms):
        """The `Combination` by which a Gaussian meets the noise."""
        raise section.damaged("it has no rule of combination")

    def noise_inputs(self):
        gain = array("f", [self.combination.gain])
        return {"noise_mean": self.noise.mean, "noise_covariance": self.noise.covariance, "gain": gain}

    cdef void forget(self) noexcept nogil:
        self.noise.forget()

    cdef void prepare(self, Utterance utterance) except * nogil:
        self.noise.update(utterance)
        self.refine(utterance)
        self.combination.set_noise(self.noise)
        self.states.expire()

    cdef void refine(self, Utterance utterance) noexcept nogil:
        """Improve on what the quiet frames alone say."""

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        self.states.score(state, utterance.row(0) + first_frame, utterance.stride, scores)

    def score_all(self, Utterance utterance not None, float[:, ::1] scores not None):
        """Adapt to `utterance` and fill `scores`, (states, frames), with no search."""
        fits = scores.shape[0] == self.width and scores.shape[1] == utterance.count
        if not fits or utterance.width != self.states.clean.width:
            raise ValueError("the scores or the features have the wrong shape")
        cdef float block[BLOCK]
        cdef int state, first
        self.prepare(utterance)
        for state in range(self.width):
            for first in range(0, utterance.count, BLOCK):
                self.score(utterance, state, first, block)
                memcpy(&scores[state, first], block, min(BLOCK, utterance.count - first) * sizeof(float))
