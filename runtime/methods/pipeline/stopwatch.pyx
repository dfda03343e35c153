"""The time that each stage takes. An engine is timed through stand-ins for its stages, so any other pays nothing."""

cimport cython
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from array import array


cdef int OUTSIDE = 0  # the account for the time in which no stage runs


@cython.final
cdef class Stopwatch:
    """A back end that times the stages of the engines which are made with it, or those of the `backend` within.

    Each moment goes to one account, so a stage that replays the stages before it is not charged for them.
    """

    cdef list names
    cdef double[::1] seconds
    cdef int running
    cdef double since
    cdef object backend

    def __init__(self, backend=None):
        self.names, self.backend = [], backend
        self.seconds = array("d", [0] * (MAX_STAGES + 1))

    def new_stream(self):
        return self.backend and self.backend.new_stream()

    def stand_ins(self, stages, context):
        stages = self.backend.stand_ins(stages, context) if self.backend else stages
        self.names = [settings["name"] for settings in context.settings]
        return [self.stand_in(stage, context, index + 1) for index, stage in enumerate(stages)]

    def lap(self, str outside):
        """Seconds of real time since the last lap, by stage. `outside` names the time between the stages."""
        self.switch(OUTSIDE)
        cdef int account
        lap = {}
        for account, name in enumerate([outside, *self.names]):
            lap[name] = lap.get(name, 0.0) + self.seconds[account]
        self.seconds[:] = 0
        return lap

    cdef Stage stand_in(self, Stage stage, context, int account):
        if isinstance(stage, TwoPassStage):
            timed = TimedTwoPassStage(None, context)
        elif isinstance(stage, BlockStage):
            timed = TimedBlockStage(None, context)
        elif isinstance(stage, UtteranceStage):
            timed = TimedUtteranceStage(None, context)
        else:
            timed = TimedScorer(None, context)
        timed.stage, timed.watch, timed.account = stage, self, account
        (<Stage>timed).width = stage.width
        return timed

    cdef int switch(self, int account) noexcept nogil:
        """Charge `account` from now on, and give the one that was running."""
        # Real time, since reading the CPU's clock is a system call, and takes longer than scoring a state.
        cdef timespec clock
        clock_gettime(CLOCK_MONOTONIC, &clock)
        cdef double now = clock.tv_sec + 1e-9 * clock.tv_nsec
        self.seconds[self.running] += now - self.since
        self.since = now
        account, self.running = self.running, account
        return account


@cython.final
cdef class TimedBlockStage(BlockStage):
    cdef public BlockStage stage
    cdef public Stopwatch watch
    cdef public int account

    cdef void forget(self) noexcept nogil:
        self.stage.forget()

    cdef void reset(self) noexcept nogil:
        self.stage.reset()

    cdef const float* step(self, const float* block) noexcept nogil:
        return timed_step(self.stage, self.watch, self.account, block)


@cython.final
cdef class TimedTwoPassStage(TwoPassStage):
    cdef public TwoPassStage stage
    cdef public Stopwatch watch
    cdef public int account

    cdef void study(self, AudioBuffer audio) noexcept nogil:
        cdef int caller = self.watch.switch(self.account)
        self.stage.study(audio)
        self.watch.switch(caller)

    cdef const float* step(self, const float* block) noexcept nogil:
        return timed_step(self.stage, self.watch, self.account, block)

    cdef void reset(self) noexcept nogil:
        self.stage.reset()

    cdef void forget(self) noexcept nogil:
        self.stage.forget()


@cython.final
cdef class TimedUtteranceStage(UtteranceStage):
    cdef public UtteranceStage stage
    cdef public Stopwatch watch
    cdef public int account

    cdef void forget(self) noexcept nogil:
        self.stage.forget()

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int caller = self.watch.switch(self.account)
        self.stage.run(utterance)
        self.watch.switch(caller)


@cython.final
cdef class TimedScorer(Scorer):
    cdef public Scorer stage
    cdef public Stopwatch watch
    cdef public int account

    cdef void forget(self) noexcept nogil:
        self.stage.forget()

    cdef void prepare(self, Utterance utterance) except * nogil:
        cdef int caller = self.watch.switch(self.account)
        self.stage.prepare(utterance)
        self.watch.switch(caller)

    cdef void score(self, Utterance utterance, int state, int first_frame, float* scores) noexcept nogil:
        cdef int caller = self.watch.switch(self.account)
        self.stage.score(utterance, state, first_frame, scores)
        self.watch.switch(caller)


cdef const float* timed_step(BlockStage stage, Stopwatch watch, int account, const float* block) noexcept nogil:
    cdef int caller = watch.switch(account)
    block = stage.step(block)
    watch.switch(caller)
    return block
