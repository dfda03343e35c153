"""The stage that estimates the noise while the features are still cepstra, for a scorer that sees them no more."""

cimport cython


@cython.final
cdef class OnlineNoise(UtteranceStage):
    """Leaves the features as they are. A later stage finds the estimate in `context.online_noise`."""

    cdef NoiseEstimate noise

    def __init__(self, section, context):
        section.require(self.width <= context.noise_bands, "it needs cepstra and the quiet frames")
        memory_frames = section.number("memory_seconds", 0, 600) * context.sample_rate / context.frame_hop
        self.noise = NoiseEstimate(context.arena, self.width, context.noise_bands, memory_frames)
        self.provides = {"online_noise": self.noise}

    cdef void forget(self) noexcept nogil:
        self.noise.forget()

    cdef void run(self, Utterance utterance) except * nogil:
        self.noise.update(utterance)
