"""Mends the frames that are neither speech nor the cabin: prompt tones are taken out, and dropouts filled."""

cimport cython
from libc.math cimport INFINITY, M_PI, cos, logf, sqrtf

from rasr.runtime.native cimport BLOCK, chosen_kernels

cdef enum:
    SOUND, GAP, CLICK, REMOVED  # a click is the frame on each side of a gap

cdef double LOW_HZ = 300, HIGH_HZ = 5000
cdef float LEAST_POWER = 1e-30
cdef float NOISE_SHARE = 0.2, NOISE_SPREAD = 2  # the noise is this quantile of the power, and may reach that multiple

cdef double SHORTEST_NOTE_SECONDS = 0.06, EDGE_SECONDS = 0.04
cdef float LOWEST_NOTE_HZ = 380, WAVER_HZ = 1.5
cdef float NOISY_WAVER_HZ = 18  # what noise as strong as the note adds to that, if it lies near a low note
cdef float PROMINENCE = 3  # times the noise: any fainter, a voice in babble passes for a note
cdef float RINGING = 4  # times the noise in its band
cdef float IMPURITY = 0.1  # the share of a note's power that may lie outside its two highest peaks
cdef float DIP = 0.1  # to which the power falls on each side of a tone

cdef float BACKGROUND_SPREAD = 6  # times the quietest frame's power
cdef float SPEECH_RISE = 4  # times that again
cdef double BACKGROUND_SECONDS = 0.25  # longer than a weak phone


@cython.final
cdef class Interference:
    """A beep would pass for the speech level and a dropout for the noise, and every method goes by those two.

    A note is a run of frames whose highest peak holds its frequency, and whose power lies in two peaks. A voice's
    harmonic may do that too, but within a longer sound. So a tone is one note or several with a dip on each side.

    A gap is a dropout if the rest has a background. Otherwise it is the pause, as in synthetic or gated speech.
    """

    def __init__(self, context, Utterance utterance not None, BlockStage spectrum not None):
        self.sample_rate, self.length, self.hop = context.sample_rate, context.frame_length, context.frame_hop
        self.spectrum, self.kernels = spectrum, chosen_kernels()
        self.bin_hz = self.sample_rate / (2.0 * (spectrum.width - 1))
        self.low = max(round(LOW_HZ / self.bin_hz), 1)
        self.high = min(round(HIGH_HZ / self.bin_hz), spectrum.width - 1)
        self.de_emphasis = context.arena.take("f", self.high + 1)
        self.flattened = context.arena.take("f", self.high + 1, BLOCK)
        cdef double emphasis = context.pre_emphasis
        for index in range(1, self.high + 1):
            self.de_emphasis[index] = 1 / (1 + emphasis * (emphasis - 2 * cos(M_PI * index / (spectrum.width - 1))))
        self.lobe = round(2.25 * self.sample_rate / self.length / self.bin_hz)  # half the window's main lobe, in bins
        self.shortest = round(SHORTEST_NOTE_SECONDS * self.sample_rate / self.hop)
        self.edge = round(EDGE_SECONDS * self.sample_rate / self.hop)
        # The utterance's spare rows are free until its stages run.
        cdef Py_ssize_t spare = utterance.cells.shape[0] // 2, stride = spare // utterance.max_width
        self.hertz, self.power = &utterance.cells[spare], &utterance.cells[spare + stride]
        self.rest, self.kinds = &utterance.cells[spare + 2 * stride], <int*>&utterance.cells[spare + 3 * stride]
        self.utterance, self.capacity = utterance, utterance.capacity + BLOCK
        self.removed = context.arena.take("B", self.capacity // 8 + 1)

    cdef void reset(self) noexcept nogil:
        self.analysed = self.count = 0

    cdef void analyse(self, const float* samples, const float* emphasised) noexcept nogil:
        """Take the next BLOCK frames, and what the `spectrum` has made of them."""
        if self.analysed + BLOCK > self.capacity:
            return
        cdef float* power = &self.flattened[0, 0]
        cdef float[BLOCK] places, totals
        cdef int lane, frame, place, bins = self.high - self.low
        cdef float gain
        for place in range(self.low - 1, self.high + 1):
            gain = self.de_emphasis[place]
            for lane in range(BLOCK):
                power[<size_t>place * BLOCK + lane] = gain * emphasised[<size_t>place * BLOCK + lane]
        self.kernels.find_peaks(power + self.low * BLOCK, bins, places, &self.power[self.analysed])
        for lane in range(BLOCK):
            frame, place = self.analysed + lane, self.low + <int>places[lane]
            self.kinds[frame] = GAP if rasr_has_gap(samples + lane * self.hop, self.length, self.sample_rate) else SOUND
            self.hertz[frame] = self.bin_hz * (place + vertex(power + place * BLOCK + lane))
            self.clear_peak(power + lane, place)
        self.kernels.find_peaks(power + self.low * BLOCK, bins, places, totals)
        for lane in range(BLOCK):
            self.rest[self.analysed + lane] = totals[lane] - self.clear_peak(power + lane, self.low + <int>places[lane])
        self.analysed += BLOCK

    cdef float clear_peak(self, float* power, int place) noexcept nogil:
        """Zero the bins of one frame that lie around `place`, and give what they held."""
        cdef float total = 0
        cdef int index
        for index in range(max(place - self.lobe, self.low), min(place + self.lobe + 1, self.high)):
            total += power[index * BLOCK]
            power[index * BLOCK] = 0
        return total

    cdef void mend(self) noexcept nogil:
        """The frames that are not of a tone close up. At least one stays."""
        cdef int frame, dimension, kept = 0
        cdef float* row
        self.count = min(self.utterance.count, self.analysed)
        self.noise = min(self.noise_in(self.power), self.noise_in(self.rest) / IMPURITY)  # it may all be tone
        self.mark_tones()
        self.fill_dropouts()
        self.removed[: self.count // 8 + 1] = 0
        for frame in range(self.count - 1, -1, -1):
            if self.kinds[frame] == REMOVED and (frame or kept):
                self.removed[frame // 8] |= 1 << frame % 8
            else:
                kept += 1
        if kept == self.count:
            return
        for dimension in range(self.utterance.width):
            row, kept = self.utterance.row(dimension), 0
            for frame in range(self.count):
                if self.stays(frame):
                    row[kept], kept = row[frame], kept + 1
        self.utterance.count = kept

    cdef int source_of(self, int frame) noexcept nogil:
        """The audio's frame that has become this one of the utterance. Those beyond its end follow its last."""
        cdef int source, end = 0
        for source in range(self.count):
            if self.stays(source):
                if frame == 0:
                    return source
                frame, end = frame - 1, source + 1
        return end + frame

    cdef bint stays(self, int frame) noexcept nogil:
        return not self.removed[frame // 8] >> frame % 8 & 1

    cdef void mark_tones(self) noexcept nogil:
        cdef int first = 0, end, frame, after
        cdef float peak
        while first < self.count:
            frame = end = self.end_of_note(first)
            if not end:
                first += 1
                continue
            while frame <= end + self.edge:
                end = max(end, self.end_of_note(frame))
                frame = max(end, frame + 1)
            peak = 0
            for frame in range(first, end):
                peak = max(peak, self.power[frame])
            first, after = self.foot(first, -1, peak), self.foot(end - 1, 1, peak)
            if first >= 0 and after >= 0:
                end = self.end_of_ringing(after)
                for frame in range(first, end):
                    self.kinds[frame] = REMOVED
            first = end

    cdef int end_of_note(self, int first) noexcept nogil:
        """Of the one that begins at the frame `first`, or 0 if none does."""
        cdef float lowest = INFINITY, highest = 0, power = 0, rest = 0
        cdef int end = first
        while end < self.count and self.power[end] > NOISE_SPREAD * self.noise and self.hertz[end] > LOWEST_NOTE_HZ:
            lowest, highest = min(lowest, self.hertz[end]), max(highest, self.hertz[end])
            if highest - lowest > WAVER_HZ + NOISY_WAVER_HZ * sqrtf(self.noise / self.power[end]):
                break
            power, rest, end = power + self.power[end], rest + self.rest[end] - NOISE_SPREAD * self.noise, end + 1
        cdef bint stands_out = power >= PROMINENCE * self.noise * (end - first)
        return end if end - first >= self.shortest and stands_out and rest <= IMPURITY * power else 0

    cdef int foot(self, int frame, int way, float peak) noexcept nogil:
        """A tone's outermost frame, going `way` from `frame`: where the power stops falling. -1 if it has no dip."""
        cdef int steps = 0
        while 0 <= frame + way < self.count and self.power[frame] > max(DIP * peak, NOISE_SPREAD * self.noise):
            if steps == self.edge:
                return -1
            frame, steps = frame + way, steps + 1
        while 0 <= frame + way < self.count and (
            self.kinds[frame + way] == GAP or self.power[frame + way] < self.power[frame]
        ):
            frame += way
        return frame

    cdef int end_of_ringing(self, int last) noexcept nogil:
        """A tone rings on in its own bands after its `last` frame, until they sink into the noise or another rises."""
        cdef int band, frame, quiet, faded, end = last + 1, rise = self.count
        cdef const float* row
        cdef float noise
        for band in range(self.utterance.width):
            row, noise, quiet = self.utterance.row(band), 0, 0
            for frame in range(self.count):
                if self.power[frame] <= self.noise:
                    noise, quiet = noise + row[frame], quiet + 1
            noise *= RINGING / max(quiet, 1)
            faded = last
            while faded < self.count and row[faded] > noise:
                faded += 1
            end = max(end, faded)
            for frame in range(last + 1, rise):
                if row[frame] > 2 * max(noise, row[last]):
                    rise = frame
                    break
        return min(end, rise)

    cdef void fill_dropouts(self) noexcept nogil:
        """With the background's frames in turn, if there is one: it is about as quiet as the quietest frame."""
        cdef float least = INFINITY
        cdef int frame, dimension, sounds = 0, source = 0
        for frame in range(1, self.count):
            if self.kinds[frame - 1] == SOUND and self.kinds[frame] == GAP:
                self.kinds[frame - 1] = CLICK
            elif self.kinds[frame - 1] == GAP and self.kinds[frame] == SOUND:
                self.kinds[frame] = CLICK
        for frame in range(self.count):
            if self.kinds[frame] == SOUND:
                least, sounds = min(least, self.power[frame]), sounds + 1
        if not self.has_background(BACKGROUND_SPREAD * least, sounds):
            return
        for frame in range(self.count):
            if self.kinds[frame] in (GAP, CLICK) and not self.borders_on_speech(frame, BACKGROUND_SPREAD * least):
                source = (source + 1) % self.count
                while self.kinds[source] != SOUND or self.power[source] > BACKGROUND_SPREAD * least:
                    source = (source + 1) % self.count
                for dimension in range(self.utterance.width):
                    self.utterance.row(dimension)[frame] = self.utterance.row(dimension)[source]

    cdef bint has_background(self, float limit, int sounds) noexcept nogil:
        """Whether the power stays within `limit` for long, or for half of the `sounds`.

        A rumble's power flutters beyond it, as it has few bins. Such a stretch must be both, or twice as long.
        """
        cdef int steady = self.longest_stretch(limit, 0), fluttering = self.longest_stretch(limit, self.edge)
        cdef double enough = BACKGROUND_SECONDS * self.sample_rate / self.hop
        cdef double half = max(sounds / 2.0, 1)
        return steady >= min(enough, half) or fluttering >= min(max(enough, half), 2 * enough)

    cdef int longest_stretch(self, float limit, int slack) noexcept nogil:
        """Of the frames of sound, in which no more than `slack` in a row are louder than `limit`."""
        cdef int frame, stretch = 0, loud = 0, longest = 0
        for frame in range(self.count):
            if self.kinds[frame] == SOUND and self.power[frame] > limit:
                loud += 1
            elif self.kinds[frame] == SOUND:
                stretch = stretch + loud + 1 if stretch and loud <= slack else 1
                loud, longest = 0, max(longest, stretch)
        return longest

    cdef bint borders_on_speech(self, int frame, float background) noexcept nogil:
        """Whether what a frame holds beside its gap is the edge of a longer sound, and not just the gap's click."""
        cdef int other
        if self.power[frame] > background:
            for other in range(max(frame - self.edge, 0), min(frame + self.edge + 1, self.count)):
                if self.kinds[other] == SOUND and self.power[other] > max(self.power[frame], SPEECH_RISE * background):
                    return True
        return False

    cdef float noise_in(self, const float* power) noexcept nogil:
        """The least power with NOISE_SHARE of the frames at or below it, by bisection: it needs no memory."""
        cdef float low = LEAST_POWER, high = 1 / LEAST_POWER, middle
        cdef int frame, below
        for _ in range(20):
            middle, below = sqrtf(low) * sqrtf(high), 0
            for frame in range(self.count):
                below += power[frame] <= middle
            if below >= NOISE_SHARE * self.count:
                high = middle
            else:
                low = middle
        return high


cdef inline float vertex(const float* peak) noexcept nogil:
    """Of the parabola through the log power of a bin and its neighbours, in bins from that one."""
    cdef float below = logf((peak[-<int>BLOCK] + LEAST_POWER) / (peak[0] + LEAST_POWER))
    cdef float above = logf((peak[BLOCK] + LEAST_POWER) / (peak[0] + LEAST_POWER))
    return (below - above) / (2 * (below + above)) if below + above < 0 else 0
