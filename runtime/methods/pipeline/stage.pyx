"""The three kinds of stage. A method lists block stages, then utterance stages, then one scorer.

A stage is made from its `Section` of the model and the `Context` that the stages before it left. It checks
its settings and tensors and takes its memory then; its `nogil` methods trust them and allocate nothing.
"""

from rasr.runtime.native cimport chosen_kernels


cdef class Stage:
    """`width` is the number of values in each frame that the stage gives.

    `operations` is roughly the multiply-adds for each of those frames, for comparing models: logs and exponentials are
    left out, and every state counts as scored. `GRAPH` names the graph that does its work in the ONNX and TFLite files.
    `provides` has the fields of the `Context` that it sets for the stages after it.
    """

    GRAPH = None

    def __cinit__(self, section, context):
        self.kernels = chosen_kernels()
        self.width, self.provides = context.width, {}
        self.operations = 2 * context.width  # most touch each value once or twice

    cdef void forget(self) noexcept nogil:
        """A new stream begins: drop what earlier utterances showed. Called before the first, too."""


cdef class BlockStage(Stage):
    """Works as the audio arrives, on BLOCK frames at a time."""

    cdef void reset(self) noexcept nogil:
        """A new utterance begins: drop what was held of the last one's audio."""

    cdef const float* step(self, const float* block) noexcept nogil:
        """Give the next (width, BLOCK) values. The first stage takes samples; the others, the last one's block."""
        return block


cdef class UtteranceStage(Stage):
    """Works on the whole buffer once the utterance has ended."""

    cdef void run(self, Utterance utterance) except * nogil:
        """Change the features or the findings. The margins hold the edge frames on entry."""


cdef class Scorer(Stage):
    """Scores HMM states for the decoder. Its `width` is the number of states.

    Its graph may begin with the work of an `absorbed` stage.
    """

    GRAPH = "states"

    def noise_inputs(self):
        """What its graph must be told of the noise, by name, once it is prepared."""
        return {}

    cdef void prepare(self, Utterance utterance) except * nogil:
        """Called once for each utterance, before any score."""

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        """Write the log-likelihoods of BLOCK frames."""
