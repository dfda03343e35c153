"""Cuts a stream into utterances, in a buffer of fixed size."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int16_t
from libc.string cimport memmove

from rasr.runtime.kernels.dispatch cimport BLOCK
from rasr.runtime.listening.activity cimport DROPOUT, FUTURE, SPEECH, SUSTAIN, UNDECIDED, Activity, Verdict
from rasr.runtime.pipeline.pcm cimport copy_floats, copy_integers

# In frames. The margins hold the weak ends of words, and show the recogniser the noise of the moment.
cdef int LEAD_IN = 20, LEAD_OUT = 15
cdef int STALE = 50  # audio that is no longer needed is dropped so much at a time
cdef int LULL = 3 * SUSTAIN  # longer than the closure of a stop


@cython.final
cdef class Endpointer:
    """`fill` it with audio, and after each time call `next_utterance` until that gives None.

    An utterance is the speech up to a pause, with a margin at each end. One that reaches `max_seconds` is cut at
    the deepest lull of its last third, and the rest begins the next. With `keeps_pause`, the margin at the end is all
    of the pause, so that audio can be recognised before the pause is known to be one.

    An utterance is given as `(first, samples, rise_db)`: the first sample's place in the stream, a float32 view
    that holds until the next `fill`, and the most that its speech stands above the noise before it. All places are
    64-bit counts, so times never drift.
    """

    cdef Activity activity
    cdef int pause, longest  # in frames
    cdef bint keeps_pause
    cdef object memory
    cdef float[::1] samples
    cdef int held  # samples
    cdef int lane, lanes  # the next frame of the block that `activity` has analysed, and how many are whole

    # Frames of the stream.
    cdef long long origin  # where `samples` begins
    cdef long long judged  # the first that has no verdict
    cdef long long start  # of the open utterance, or -1
    cdef long long speech_end
    cdef long long lull
    cdef long long ready_start, ready_end
    cdef float lull_loudness
    cdef float rise_db  # of the latest utterance

    def __init__(self, arena, int sample_rate, double pause_seconds, double max_seconds, bint keeps_pause=False):
        self.activity, self.keeps_pause = Activity(arena, sample_rate), keeps_pause
        hop = self.activity.hop
        self.pause, self.longest = round(pause_seconds * sample_rate / hop), int(max_seconds * sample_rate / hop)
        self.samples = self.memory = arena.take("f", (STALE + self.longest + FUTURE + DROPOUT + 4 * BLOCK) * hop)
        self.reset()

    def reset(self):
        """A new stream begins."""
        self.activity.reset()
        self.origin = self.judged = self.held = self.lane = self.lanes = 0
        self.start, self.speech_end = -1, -2 * LEAD_IN

    def fill(self, const unsigned char[::1] pcm, bint floats):
        """Take some of `pcm`, native float32 or else little-endian int16, and give the number of bytes taken."""
        cdef int width = sizeof(float) if floats else sizeof(int16_t), block = BLOCK * self.activity.hop, count
        with nogil:
            self.drop_stale()
            # The last block is kept free, for the transform reads a whole one.
            count = min(pcm.shape[0] // width, block, self.samples.shape[0] - block - self.held)
            if count and floats:
                copy_floats(&pcm[0], &self.samples[self.held], count)
            elif count:
                copy_integers(&pcm[0], &self.samples[self.held], count)
            self.held += count
        return count * width

    def next_utterance(self):
        """Go on through the audio up to the end of an utterance, and give that. None if the audio ends first."""
        cdef bint found
        with nogil:
            found = self.advance()
        return self.excerpt(self.ready_start, self.ready_end, self.rise_db) if found else None

    def utterance_so_far(self):
        """The utterance that is open, or the sound that may yet open one. None if there is neither."""
        if self.start < 0 and self.judged == self.activity.frames:
            return None
        cdef long long start = self.start if self.start >= 0 else self.start_for(self.judged)
        cdef float rise_db = self.rise_db if self.start >= 0 else 0
        cdef long long frame
        for frame in range(self.judged, self.activity.frames):
            rise_db = max(rise_db, self.activity.rise_db(frame))
        return self.excerpt(start, min(self.activity.frames, start + self.longest), rise_db)

    def certain_samples(self):
        """Those that the open utterance will begin with, if it keeps its pause and ends in time. None if none is open."""
        return self.excerpt(self.start, self.certain_end(), 0)[1] if self.start >= 0 else None

    cdef long long certain_end(self) noexcept nogil:
        return min(self.judged, self.start + self.longest)

    cdef tuple excerpt(self, long long start, long long end, float rise_db):
        hop = self.activity.hop
        return start * hop, self.memory[(start - self.origin) * hop : (end - self.origin) * hop], rise_db

    cdef void drop_stale(self) noexcept nogil:
        cdef long long needed = self.start if self.start >= 0 else self.judged - SUSTAIN - LEAD_IN
        if needed - self.origin < STALE:
            return
        cdef int dropped = (needed - self.origin) * self.activity.hop
        self.origin, self.held = needed, self.held - dropped
        memmove(&self.samples[0], &self.samples[dropped], self.held * sizeof(float))

    cdef bint advance(self) noexcept nogil:
        """Verdicts are taken in order and as early as can be, so the size of the pieces changes none."""
        cdef Verdict verdict
        while True:
            while self.judged < self.activity.frames:
                verdict = self.activity.verdict(self.judged)
                if verdict == UNDECIDED:
                    break
                self.judged += 1
                if self.follow(self.judged - 1, verdict == SPEECH):
                    return True
            if self.lane == self.lanes and not self.analyse():
                return False
            self.activity.step(self.lane)
            self.lane += 1

    cdef bint analyse(self) noexcept nogil:
        """Few frames cost as much as a block, so wait for some. Once there is a sound, a result may be due at any."""
        cdef int first = (self.activity.frames - self.origin) * self.activity.hop
        cdef int whole = (self.held - first - self.activity.length + self.activity.hop) // self.activity.hop
        cdef bint idle = self.start < 0 and self.judged == self.activity.frames
        if whole < (<int>SUSTAIN if idle else 1):
            return False
        self.activity.analyse(&self.samples[first])
        self.lane, self.lanes = 0, min(whole, <int>BLOCK)
        return True

    cdef bint follow(self, long long frame, bint speech) noexcept nogil:
        """Take the next verdict, which is on the SUSTAIN frames up to `frame`. True if an utterance is ready."""
        if speech:
            if self.start < 0:
                self.open_at(self.start_for(frame))
                self.rise_db = 0
            self.speech_end, self.rise_db = frame + 1, max(self.rise_db, self.activity.rise_db(frame))
        if self.start < 0:
            return False
        if frame + 1 - SUSTAIN - self.speech_end >= self.pause:
            return self.cut_at(min(self.speech_end + self.pause // 2 + SUSTAIN // 2, self.start + self.longest))
        if 3 * (frame - self.start) >= 2 * self.longest:
            self.note_lull(frame)
        return frame + 1 - self.start >= self.longest and self.cut_at(self.lull)

    cdef long long start_for(self, long long frame) noexcept nogil:
        """The lead-in takes no more than half of the pause before it."""
        cdef long long onset = frame + 1 - SUSTAIN
        return max(onset - LEAD_IN, (self.speech_end + onset) // 2, 0)

    cdef void open_at(self, long long start) noexcept nogil:
        self.start, self.lull_loudness = start, INFINITY

    cdef bint cut_at(self, long long frame) noexcept nogil:
        self.ready_start, self.ready_end = self.start, min(frame, self.speech_end + LEAD_OUT)
        if self.keeps_pause and frame >= self.speech_end:
            self.ready_end = self.certain_end()
        self.open_at(frame if frame < self.speech_end else -1)
        return True

    cdef void note_lull(self, long long frame) noexcept nogil:
        cdef float loudness = 0
        cdef int back
        for back in range(LULL // SUSTAIN):
            loudness += self.activity.loudness(frame - back * SUSTAIN)
        if loudness <= self.lull_loudness:
            self.lull, self.lull_loudness = frame + 1 - LULL // 2, loudness
